"""Time and memory from one day to a hundred, and the cost of starting up. Linux and macOS."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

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


def main() -> None:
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
        extract = ("-m", "rhythmfeatures", "extract", "-q", "--beats", "60", "-o")
        one = (*extract, f"{scratch}/one.csv", str(folder("mitdb") / "100"))
        runs = {"`--help`": run("-m", "rhythmfeatures", "--help")}
        for name in ("`extract` of 30 minutes, first ever", "The same, again"):
            runs[name] = run(*one, NUMBA_CACHE_DIR=f"{scratch}/cache")
        sizes = {}
        for kind in ("csv", "parquet", "npz"):
            name = f"`extract` of all ltafdb to {kind}"
            runs[name] = run(*extract, f"{scratch}/all.{kind}", str(folder("ltafdb")))
            sizes[name] = round(Path(scratch, f"all.{kind}").stat().st_size / 2**20)
    show(
        "Whole commands",
        [
            {
                "command": n,
                "seconds": s,
                "peak MB": round(m) if "extract" in n or "same" in n else "",
                "output MB": sizes.get(n, ""),
            }
            for n, (s, m, _) in runs.items()
        ],
        2,
    )

    window, features = [rf.read(day).rr[:60]], rf.RhythmFeatures()
    best = min(timeit.repeat(lambda: features.transform(window), number=200, repeat=7)) / 200
    print(f"\nOne call on one 60-beat window: {best * 1e6:.0f} microseconds.")


if __name__ == "__main__":
    main()
