"""Time and memory from one day to a hundred, and the cost of starting up. Linux and macOS.

With --against, a checkout of another version runs each command too, turn and turn about.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import folder, hardware, show

import rhythmfeatures as rf

ONE_SERIES = """
import sys, time, numpy as np, rhythmfeatures as rf
day = rf.read(sys.argv[1]).rr[:100_000]
features = rf.RhythmFeatures()
features.transform([day])
rr = np.tile(day, int(sys.argv[2]))
start = time.perf_counter()
features.transform([rr])
print(time.perf_counter() - start)
"""


def run(*arguments: str, **environment: str) -> tuple[float, float, str]:
    """The seconds, peak megabytes and output of a fresh Python process."""
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed.")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - start, megabytes, output


def first_and_later_runs(
    scratch: Path, against: Path | None, repeats: int
) -> Iterator[dict[str, Any]]:
    """Each command on a small input, where compiling counts the most."""
    record, model = folder("mitdb") / "100", scratch / "model"
    names = [str(number) for number in range(100, 110)]
    study = [folder("mitdb") / name for name in names]
    sheet = scratch / "classes.csv"
    sheet.write_text("record,class\n" + "".join(f"{name},{int(name) % 2}\n" for name in names))
    commands = {
        "extract": ("extract", record, "-q", "--beats", "60", "-o", scratch / "features.csv"),
        "extract, from raw ECG": (
            "extract",
            folder("mitdb") / "208.dat",
            "-q",
            "-o",
            scratch / "ecg.csv",
        ),
        "report": ("report", record, "-o", scratch / "report.html"),
        "annotate": ("annotate", record, "-o", scratch / "findings"),
        "audit": ("audit", record, "-o", scratch / "audit"),
        "evaluate": ("evaluate", *study, "--labels", sheet),
        "train": ("train", *study, "--labels", sheet, "-o", model),
        "predict": ("predict", model, record, "-o", scratch / "prediction.csv"),
        "demo": ("demo", "-o", scratch / "demo.csv"),
    }
    versions = [Path(rf.__file__).parents[1], *([against.resolve()] if against else [])]
    for version in versions:
        compileall.compile_dir(version / "rhythmfeatures", quiet=1)  # as pip does when it installs
    for name, arguments in commands.items():
        line, times = ("-P", "-m", "rhythmfeatures", *map(str, arguments)), []
        for version in versions * repeats:
            settings = {
                "NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=scratch),
                "PYTHONPATH": str(version),
            }
            own = [word.replace(str(model), f"{model}-{version.name}") for word in line]
            times.append([run(*own, **settings)[0] for _ in range(2)])
        ours, *other = np.median(np.reshape(times, (repeats, len(versions), 2)), axis=0)
        row = {"command": name, "first (s)": ours[0], "later (s)": ours[1]}
        for theirs in other:
            faster = theirs / ours
            row |= {"first, times as fast": faster[0], "later, times as fast": faster[1]}
        yield row


def main(against: Path | None, repeats: int) -> None:
    print(hardware())
    day = str(folder("nsrdb") / "16265")
    run("-c", ONE_SERIES, day, "1")  # so that no row pays for compiling
    rows = []
    for days in (1, 10, 100):
        _, megabytes, output = run("-c", ONE_SERIES, day, str(days))
        rows.append(
            {
                "days": days,
                "seconds": float(output),
                "ns a beat": round(float(output) / days * 1e4),
                "peak MB": round(megabytes),
            }
        )
    show("All default features of one series: 100,000 real beats, repeated", rows)

    with tempfile.TemporaryDirectory() as scratch:
        commands = first_and_later_runs(Path(scratch), against, repeats)
        show("Whole commands, first with an empty cache", commands, 2)
    print(f"\n`--help` takes {run('-m', 'rhythmfeatures', '--help')[0]:.2f} s.")

    window, features = [rf.read(day).rr[:60]], rf.RhythmFeatures()
    best = min(timeit.repeat(lambda: features.transform(window), number=200, repeat=7)) / 200
    print(f"\nOne call on one 60-beat window: {best * 1e6:.0f} microseconds.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=3)
    main(**vars(parser.parse_args()))
