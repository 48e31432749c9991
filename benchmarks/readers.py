"""How fast the readers are, and how well they tell beats from other signals.

    python benchmarks/readers.py [speed] [evidence] [--against FOLDER]

`speed` times FIT and xlsx files beside fitdecode and openpyxl, and beside the version of this
library in FOLDER. `evidence` writes every real RR series as text with no heading and reads it
back, and does the same with real ECGs.
"""

import argparse
import os
import struct
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from common import folder, hardware, show

import rhythmfeatures as rf
from rhythmfeatures.io.discovery import find_inputs

DATABASES = ["mitdb", "afdb", "ltafdb", "nsrdb", "nsr2db", "chf2db", "svdb", "ltstdb", "incartdb"]
DATABASES += ["fantasia", "vitaldb", "apnea-ecg", "slpdb", "gudb"]
#: In these, the pulse surges again and again, which is the nearest that RR series come to an ECG.
SURGING = ("fantasia", "apnea-ecg", "slpdb")
LONG_TABLES = {"actes": "test_measure.csv", "cinc2017": "beats.csv"}
TIMER = """
import sys, time, rhythmfeatures as rf
rf.read(sys.argv[1])
for path in sys.stdin:
    start = time.process_time()
    rf.read(path.strip())
    print(time.process_time() - start, flush=True)
"""


def write_fit(path: Path, ms: np.ndarray) -> None:
    """An hrv message and a record for every two beats, as a watch writes them on a run."""
    from fitdecode.utils import compute_crc

    body = struct.pack("<BBBHB3B", 0x40, 0, 0, 78, 1, 0, 10, 0x84)
    body += struct.pack("<BBBHB6B", 0x41, 0, 0, 20, 2, 253, 4, 0x86, 3, 1, 2)
    stamps = 10**9 + np.cumsum(ms)[1::2] // 1000 + 1
    body += b"".join(
        struct.pack("<B5HBIB", 0, first, second, *[0xFFFF] * 3, 1, stamp, 70)
        for first, second, stamp in zip(ms[::2], ms[1::2], stamps, strict=True)
    )
    content = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    path.write_bytes(content + struct.pack("<H", compute_crc(content)))


def write_workbook(path: Path, ms: np.ndarray, has_clock: bool) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [("RR", "time"), *zip(ms.tolist(), (np.cumsum(ms) / 1000).tolist(), strict=True)]:
        sheet.append(row[: 1 + has_clock])
    book.save(path)


def decode_with_peer(path: Path) -> None:
    """Only decode the file, with the usual library."""
    if path.suffix == ".fit":
        import fitdecode

        with fitdecode.FitReader(path) as frames:
            sum(1 for _ in frames)
    else:
        import openpyxl

        book = openpyxl.load_workbook(path, read_only=True, data_only=True)
        list(book.worksheets[0].iter_rows(values_only=True))
        book.close()


def cpu_seconds(work: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    work(path)
    return time.process_time() - start


def speed(scratch: Path, n_intervals: int, against: Path | None) -> None:
    ms = np.rint(1000 * rf.simulate(n_intervals, random_state=0).recording.rr).astype(int)
    files = {
        "FIT": scratch / "a.fit",
        "xlsx, intervals": scratch / "a.xlsx",
        "xlsx, intervals and times": scratch / "b.xlsx",
    }
    write_fit(scratch / "first.fit", ms[:100])
    write_fit(scratch / "a.fit", ms)
    write_workbook(scratch / "a.xlsx", ms, has_clock=False)
    write_workbook(scratch / "b.xlsx", ms, has_clock=True)
    other = against and subprocess.Popen(
        [sys.executable, "-c", TIMER, scratch / "first.fit"],
        cwd=against,
        env=os.environ | {"PYTHONPATH": str(against.absolute())},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    rows = []
    for name, path in files.items():
        np.testing.assert_allclose(rf.read(path).rr * 1000, ms)
        runs = []
        for _ in range(3):
            runs.append([cpu_seconds(rf.read, path), cpu_seconds(decode_with_peer, path), np.nan])
            if other:
                print(path, file=other.stdin, flush=True)
                runs[-1][2] = float(other.stdout.readline())
        ours, peer, theirs = np.min(runs, axis=0)
        rows.append(
            {
                "file": name,
                "CPU s a million intervals": ours * 1e6 / n_intervals,
                "times as fast as fitdecode or openpyxl": peer / ours,
                "times as fast as the other version": theirs / ours,
            }
        )
    if other:
        other.communicate()
    show(f"Reading {n_intervals:,} simulated intervals ({hardware()})", rows, 1)


def real_series() -> Iterator[tuple[str, rf.Recording]]:
    for name in DATABASES:
        for path in find_inputs(folder(name)):
            yield name, rf.read(path)
    for name, file in LONG_TABLES.items():
        yield from ((name, record) for record in rf.read_all(folder(name) / file))
    yield from (("bidmc", rf.read(path)) for path in sorted(folder("bidmc").glob("*_beats_s.txt")))


def outcome(path: Path, values: np.ndarray, expected: np.ndarray | None) -> str:
    path.write_text("\n".join(map(str, values.tolist())))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            rr = rf.read(path).rr
        except rf.InputError as error:
            return "asks for the rate or unit" if " fs" in str(error) else "refused"
    is_right = expected is not None and rr.shape == expected.shape
    if not (is_right and np.allclose(rr, expected, atol=6e-4, rtol=0, equal_nan=True)):
        return "misread with a warning" if caught else "misread"
    return "read with a warning" if caught else "read"


def evidence(scratch: Path) -> None:
    import wfdb

    path = scratch / "values.txt"
    counts: dict[str, Counter[str]] = {}

    def count(form: str, source: str, values: np.ndarray, expected: np.ndarray | None) -> None:
        result = outcome(path, values, expected)
        counts.setdefault(form, Counter())[result] += 1
        if result.startswith(("misread", "refused")) and expected is not None:
            print(f"{source} as {form}: {result}", file=sys.stderr)

    for database, record in real_series():
        rr = record.rr[~np.isnan(record.rr)]
        source = f"{database}/{record.name}"
        count("RR series, seconds", source, rr.round(4), rr)
        for part in np.split(rr[:6000], range(500, 6000, 500)) if database in SURGING else ():
            if len(part) == 500:
                count("RR series, stretches of 500", source, part.round(4), part)
        first = rr[:1000]
        whole = np.rint(first * 1000).astype(int)
        count("RR series, first 1,000 as whole milliseconds", source, whole, first)
        count(
            "RR series, first 1,000 as beat times",
            source,
            np.append(0, first.cumsum()).round(4),
            first,
        )
    for header in sorted(folder("ecg").glob("*/*.hea")):
        signal = wfdb.rdrecord(header.with_suffix(""), physical=False, channels=[0]).d_signal[:, 0]
        signal = signal[:30_000] - np.median(signal[:30_000])
        levels = np.rint(1024 + 500 * signal / np.abs(signal).max()).astype(int)
        count("ECG, as whole numbers near 1024", header.stem, levels, None)
    for breaths in sorted(folder("bidmc").glob("*_breaths1_s.txt")):
        count("Times of breaths", breaths.stem, np.loadtxt(breaths), None)
    results = ["read", "read with a warning", "asks for the rate or unit", "refused"]
    results += ["misread with a warning", "misread"]
    rows = [{"file": form} | {key: found[key] for key in results} for form, found in counts.items()]
    show("Real data as a bare column of numbers", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "evidence"])
    parser.add_argument("--intervals", type=int, default=100_000)
    parser.add_argument("--against", type=Path, help="folder that holds another rhythmfeatures")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if "speed" in options.parts:
            speed(Path(scratch), options.intervals, options.against)
        if "evidence" in options.parts:
            evidence(Path(scratch))


if __name__ == "__main__":
    main()
