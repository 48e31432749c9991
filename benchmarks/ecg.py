"""Beats from raw ECG: accuracy, steadiness, speed and memory, beside sleepecg."""

import argparse
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from pathlib import Path

import numpy as np
import sleepecg
import wfdb
from common import folder, hardware, show

import rhythmfeatures as rf
from rhythmfeatures.core.layers import layer
from rhythmfeatures.core.threads import in_order
from rhythmfeatures.data.labels import BEAT_SYMBOLS, are_normal
from rhythmfeatures.methods.qrs.scope import slope_times

TOLERANCE = 0.15  # seconds
#: No weight and no setting was chosen on these people.
HELD_OUT = (
    "ecg/mitdb/114", "ecg/mitdb/223", "ecg/svdb/803",
    "ecg/cpsc2021/data_21_8", "ecg/cpsc2021/data_92_4",
)  # fmt: skip
TRAINED_ON = (*(f"ecg/mitdb/{name}" for name in (101, 106, 108, 119, 203, 207)), "mitdb/208")
#: No weight was fitted on this record, but its first 15 minutes guided the design.
NOISY, NOISY_FROM = "ecg/nstdb/118e06", 900.0


def path_of(name: str) -> Path:
    return folder("mitdb").parent / name


def peer(record: Path) -> np.ndarray:
    signal = wfdb.rdrecord(str(record), channels=[0])
    return sleepecg.detect_heartbeats(signal.p_signal[:, 0], signal.fs) / signal.fs


def ours(record: Path, channel: int | None = None) -> np.ndarray:
    return rf.read(record, kind="ecg", channel=channel).times


DETECTORS = {"default": ours, "first lead": partial(ours, channel=0), "sleepecg": peer}


def compare(record: Path, found: np.ndarray, start: float = 0.0) -> dict[str, float]:
    """Count errors from `start` on. Ventricular flutter has no reference beats and is left out."""
    marks = wfdb.rdann(str(record), "atr")
    times, symbols = marks.sample / marks.fs, np.array(marks.symbol)
    for begin, end in zip(times[symbols == "["], times[symbols == "]"], strict=True):
        found = found[(found < begin) | (found > end)]
    is_beat = np.isin(symbols, BEAT_SYMBOLS) & (times >= start)
    true, found = times[is_beat], found[found >= start]
    nearest = np.searchsorted((found[1:] + found[:-1]) / 2, true)
    offsets = found[nearest] - true
    is_hit = np.abs(offsets) <= TOLERANCE
    n_hits = len(np.unique(nearest[is_hit]))
    is_plain = is_hit & are_normal(symbols[is_beat])
    slips = np.abs(np.diff(offsets))[is_plain[1:] & is_plain[:-1]] * marks.fs
    return {
        "beats": len(true),
        "missed": len(true) - n_hits,
        "false": len(found) - n_hits,
        "slip": float(slips.mean()),
    }


def accuracy(title: str, names: tuple[str, ...], start: float = 0.0) -> None:
    rows, totals = [], []
    scores = {
        label: [compare(path_of(name), detect(path_of(name)), start) for name in names]
        for label, detect in DETECTORS.items()
    }
    for i, name in enumerate(names):
        cells = {
            label: "{missed} / {false} / {slip:.2f}".format(**score[i])
            for label, score in scores.items()
        }
        rows.append({"Record": name, "Beats": scores["default"][i]["beats"], **cells})
    for label, score in scores.items():
        beats, missed, false = (sum(s[key] for s in score) for key in ("beats", "missed", "false"))
        hits = beats - missed
        totals.append(
            {"Detector": label, "Se": 100 * hits / beats, "PPV": 100 * hits / (hits + false)}
        )
    show(f"{title}: missed / false / mean error of normal intervals in samples", rows)
    show(f"{title}: per cent, over all beats", totals, 2)


def scope() -> None:
    """How near real ECG comes to what the detector refuses as a pulse wave."""
    rows = []
    for database in ("mitdb", "svdb"):
        for path in sorted(path_of(f"ecg/{database}").glob("*.atr")):
            record = rf.read(path)
            ecg, length = record.ecg, round(5 * record.ecg.fs)
            beats = ecg.positions(record.times)
            for name, lead in zip(ecg.names, ecg.read(0, ecg.n_samples), strict=True):
                firsts = beats[:: len(beats) // 40].astype(int)
                times = [
                    slope_times(lead[first : first + length], ecg.fs, own - first)
                    for first in firsts
                    if len(own := beats[(beats > first) & (beats < first + length)])
                ]
                quick, slow = 1000 * np.median(times, axis=0)
                rows.append(
                    {"Lead": f"{database}/{record.name} {name}", "Quick": quick, "Slow": slow}
                )
    for side in ("Quick", "Slow"):
        title = f"Of {len(rows)} leads, those whose {side.lower()} side takes the most ms"
        show(title, sorted(rows, key=itemgetter(side))[-3:], 0)


def repeated(folder: Path, times: int) -> Path:
    """A long record, which is mitdb/208 again and again."""
    content = path_of("mitdb/208.dat").read_bytes()
    with (folder / "long.dat").open("wb") as file:
        for _ in range(times):
            file.write(content)
    lines = "".join(f"long.dat 212 200 11 1024 0 0 0 {lead}\n" for lead in ("MLII", "V1"))
    (folder / "long.hea").write_text(f"long 2 360 {times * len(content) // 3}\n{lines}")
    return folder / "long"


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def speed_row(name: str, record: Path, repeats: int) -> dict[str, object]:
    runs = [
        [cpu_seconds(partial(detect, record)) for detect in DETECTORS.values()]
        for _ in range(repeats)
    ]
    both, first, theirs = np.min(runs, axis=0)
    return {
        "Signal": name,
        "Ours (ms)": 1000 * both,
        "wfdb and sleepecg (ms)": 1000 * theirs,
        "Times faster": theirs / both,
        "With one lead": theirs / first,
    }


def speed() -> None:
    names = ("mitdb/208", "ecg/mitdb/114", NOISY, "ecg/cpsc2021/data_0_1", "ecg/svdb/803")
    rows = [speed_row(name, path_of(name), 9) for name in names]
    with tempfile.TemporaryDirectory() as temporary:
        rows.append(speed_row("a day of mitdb/208", repeated(Path(temporary), 48), 3))
    show(f"From file to beats ({hardware()})", rows, 1)


def everything(record: Path, n_jobs: int = 1) -> object:
    """Typed beats, episodes of AF, and the papers' and the HRV features of five-minute windows."""
    recording = rf.read(record, n_jobs=n_jobs)
    found, windows = (
        rf.annotate(recording, n_jobs=n_jobs),
        rf.make_windows([recording], seconds=300),
    )
    tables = [kind(n_jobs=n_jobs).transform(windows.X) for kind in (rf.RhythmFeatures, rf.HRV)]
    return found.labels, found.episodes, tables


def pure_arithmetic(n_threads: int) -> object:
    """Work that hardly needs Python, and so shows the most that threads can gain here."""
    rows, weight = np.ones((2, 512, 512), np.float32)
    return list(in_order(lambda _: layer(rows, weight, rows[0]).sum(), range(200), n_threads))


def day(rounds: int = 15) -> None:
    """By the clock. The jobs take turns, so that all meet the same load on the machine."""
    with tempfile.TemporaryDirectory() as temporary:
        record = repeated(Path(temporary), 48)
        jobs = [partial(peer, record)]
        jobs += [
            partial(job, n)
            for job in (partial(everything, record), pure_arithmetic)
            for n in (1, 2)
        ]
        times = np.array(
            [[timeit.timeit(job, number=1) for job in jobs] for _ in range(rounds + 1)]
        )
    rows = [
        {
            "Round": name,
            "wfdb and sleepecg (s)": theirs,
            "Ours (s)": one,
            "Times faster": theirs / one,
            "Gain from two threads": one / two,
            "That of pure arithmetic": pure_one / pure_two,
        }
        for name, pick in (("median", np.median), ("best", np.min))
        for theirs, one, two, pure_one, pure_two in [pick(times[1:], axis=0)]
    ]
    show(f"Everything from a day of two leads, against its beats alone ({hardware()})", rows, 2)


def memory() -> None:
    ours(path_of("mitdb/208"))  # compiling takes memory too
    with tempfile.TemporaryDirectory() as temporary:
        record = repeated(Path(temporary), 7 * 48)
        tracemalloc.start()
        n_beats = len(ours(record))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        size = record.with_suffix(".dat").stat().st_size
    show("A week", [{"File (MB)": size / 1e6, "Beats": n_beats, "Peak (MB)": peak / 1e6}], 0)


PARTS: dict[str, Callable[[], None]] = {
    "held-out": partial(accuracy, "People held out", HELD_OUT),
    "noise": partial(accuracy, "Electrode motion at 6 dB", (NOISY,), NOISY_FROM),
    "trained-on": partial(accuracy, "mitdb records trained on", TRAINED_ON),
    "scope": scope,
    "speed": speed,
    "day": day,
    "memory": memory,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    for part in parser.parse_args().parts or PARTS:
        PARTS[part]()
