"""`HRV` beside NeuroKit2, antropy or a release, on one thread; and what gaps do to spectra."""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import antropy
import neurokit2
import numpy as np
from common import hardware, load, show
from threadpoolctl import threadpool_limits

import rhythmfeatures as rf
from rhythmfeatures.core.compiled import Floats

BEATS, FS, PEER_WINDOWS = 300, 128, 5
DAYS = ["16265", "16272", "16273", "16420", "16483", "16539"]
TIMER = """
import pickle, sys, time
import rhythmfeatures as rf
hrv = rf.HRV()
while sys.stdin.buffer.peek():
    calls = pickle.load(sys.stdin.buffer)
    start = time.process_time()
    for X in calls:
        hrv.transform(X)
    print(time.process_time() - start, flush=True)
"""
Row = dict[str, Any]
Work = Callable[[], Any]


def best_times(*works: Work, repeats: int = 5) -> list[float]:
    """The least processor time of each piece of work, taken in turns after a first run."""
    times = np.empty((repeats + 1, len(works)))
    for turn in times:
        for k, work in enumerate(works):
            start = time.process_time()
            work()
            turn[k] = time.process_time() - start
    return times[1:].min(axis=0).tolist()


def each(function: Callable[[Any], Any], items: Any) -> Work:
    """Work that calls `function` on each item."""
    return lambda: [function(item) for item in items]


def clean_windows(rr: Floats) -> Floats:
    """The windows that have no gap."""
    windows = np.asarray(rr)[: len(rr) // BEATS * BEATS].reshape(-1, BEATS)
    return windows[~np.isnan(windows).any(axis=1)]


def shared_measures(peaks: Any) -> None:
    """NeuroKit2's calls for just those of its measures that the default `HRV` also computes."""
    parts = sys.modules["neurokit2.hrv.hrv_nonlinear"]
    ms = np.diff(peaks) * 1000 / FS
    options = {"dimension": 2, "tolerance": 0.2 * ms.std(ddof=1)}
    neurokit2.hrv_time(peaks, FS)
    neurokit2.hrv_frequency(peaks, FS)
    for part in ("poincare", "poincare_hra", "fragmentation"):
        getattr(parts, f"_hrv_nonlinear_{part}")(ms, out={})
    parts._hrv_symbolic_dynamics(ms)
    for sizes in (np.arange(4, 13), np.arange(13, 65)):
        neurokit2.fractal_dfa(ms, scale=sizes, overlap=False)
    neurokit2.entropy_approximate(ms, **options)
    neurokit2.entropy_fuzzy(ms, **options)
    neurokit2.entropy_multiscale(ms, scale=5, **options)  # its first scale is sample entropy
    neurokit2.entropy_shannon(ms)
    neurokit2.fractal_higuchi(ms, k_max=10)
    neurokit2.fractal_katz(ms)
    neurokit2.complexity_lempelziv(ms)


def against_neurokit(windows: Floats) -> Iterator[Row]:
    """NeuroKit2 takes one window a call, so it is timed on a few, spread over the day."""
    few = windows[:: len(windows) // PEER_WINDOWS][:PEER_WINDOWS]
    peaks = [np.rint(np.cumsum(np.append(0, rr)) * FS).astype(int) for rr in few]
    hrv = rf.HRV()
    whole, shared, batch, extended, single = best_times(
        each(partial(neurokit2.hrv, sampling_rate=FS), peaks),
        each(shared_measures, peaks),
        partial(hrv.transform, windows),
        partial(rf.HRV(extended=True).transform, windows),
        each(hrv.transform, few[:, None]),
        repeats=3,
    )
    for task, theirs, ours in (
        ("`HRV()` against `neurokit2.hrv`", whole, batch / len(windows)),
        ("Only the measures that both compute", shared, batch / len(windows)),
        ("`HRV(extended=True)` against `neurokit2.hrv`", whole, extended / len(windows)),
        ("`HRV()` called once for each window", whole, single / len(few)),
    ):
        yield row(task, theirs / len(few), ours)


def against_antropy(windows: Floats, day: Floats) -> Iterator[Row]:
    """Both sides are called once for each series."""
    pairs = {
        "Sample entropy": (antropy.sample_entropy, rf.methods.sample_entropy),
        "Approximate entropy": (antropy.app_entropy, rf.methods.approximate_entropy),
        "Lempel-Ziv complexity": (
            lambda rr: antropy.lziv_complexity(rr > rr.mean(), normalize=True),
            rf.methods.lempel_ziv_complexity,
        ),
    }
    for name, functions in pairs.items():
        for size, series, repeats in ((BEATS, windows, 5), (20_000, [day[:20_000]], 1)):
            theirs, ours = best_times(*(each(f, series) for f in functions), repeats=repeats)
            yield row(f"{name}, {size:,} beats", theirs / len(series), ours / len(series))


def row(task: str, theirs: float, ours: float) -> Row:
    """A line of a table of speeds."""
    return {
        "Task": task,
        "Peer (ms)": 1e3 * theirs,
        "Ours (ms)": 1e3 * ours,
        "Ratio": f"{theirs / ours:,.2f}",
    }


def against_release(release: Path, day: rf.Recording, long: Floats) -> Iterator[Row]:
    """Two processes take turns, one for each version, so that both meet the same load."""
    windows = [np.array(rr) for rr in rf.make_windows(day, seconds=300).X]
    rng = np.random.default_rng(0)
    paced = 0.8 + rng.integers(0, 2, 200_000) / FS
    unsampled = long + rng.normal(0, 0.003, len(long))
    tasks = {
        f"{len(windows)} windows of five minutes at once": ([windows], 15),
        "One window a call": ([[rr] for rr in windows[::10]], 15),
    }
    for name, rr in (("real", long), ("simulated paced", paced), ("real, off any grid", unsampled)):
        tasks[f"50,000 beats, {name}"] = [[rr[:50_000]]], 3
        tasks[f"{len(rr):,} beats, {name}"] = [[rr]], 1
    with tempfile.TemporaryDirectory() as caches:
        timers = [
            _timer(folder, Path(caches)) for folder in (release, Path(rf.__file__).parents[1])
        ]
        first_call = {"The first call, which compiles": ([[windows[0]]], 1)}
        for task, (calls, repeats) in (first_call | tasks).items():
            theirs, ours = np.min(
                [[_ask(timer, calls) for timer in timers] for _ in range(repeats)], axis=0
            )
            yield row(task, theirs / len(calls), ours / len(calls))
        for timer in timers:
            timer.communicate()


def _timer(folder: Path, cache: Path) -> subprocess.Popen[bytes]:
    """A process that times `HRV` of the package in this folder, with no compiled code on disk."""
    environment = os.environ | {"PYTHONPATH": str(folder.resolve()), "NUMBA_CACHE_DIR": str(cache)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-P", "-c", TIMER], env=environment, **pipes)


def _ask(timer: subprocess.Popen[bytes], calls: list[Any]) -> float:
    pickle.dump(calls, timer.stdin)
    timer.stdin.flush()
    return float(timer.stdout.readline())


def gap_errors() -> Iterator[Row]:
    """Powers after intervals are taken out of clean windows, against the powers before."""
    windows = np.vstack([clean_windows(record.normal_rr())[:5] for record in load("fantasia")])
    rng = np.random.default_rng(0)
    for length, n_gaps in ((2, 3), (2, 15), (2, 30), (2, 45), (10, 3), (80, 1)):
        holed = windows.copy()
        for rr in holed:
            for start in rng.choice(np.arange(1, BEATS - length - 1, length + 1), n_gaps, False):
                rr[start : start + length] = np.nan
        line = {"Gaps": f"{n_gaps} of {length} intervals", "Windows": len(windows)}
        for method in ("welch", "lomb"):
            powers = rf.FrequencyHRV(spectrum=method, max_missing=0.9).set_output(
                transform="pandas"
            )
            changes = 100 * (powers.transform(holed) / powers.transform(windows) - 1)
            for band in ("lf", "hf"):
                change = changes[f"hrv_{band}"]
                line[f"{method} {band}"] = f"{change.median():+.0f} ({change.abs().median():.0f})"
        yield line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--release", type=Path, help="a checkout to compare with, in place of peers"
    )
    release = parser.parse_args().release
    print(hardware())
    if release:
        days = load("nsrdb", DAYS)
        long = np.concatenate([np.array(day.rr) for day in days])[:500_000]
        show(f"`HRV()` against {release}", against_release(release, days[0], long))
        return
    day = np.array(load("nsrdb", DAYS[:1])[0].rr)
    windows = clean_windows(day)
    print(f"NeuroKit2 {neurokit2.__version__}, antropy {antropy.__version__}")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        show(f"{len(windows)} windows of {BEATS} beats, per window", against_neurokit(windows))
        show("Entropies against antropy", against_antropy(windows, day[~np.isnan(day)]))
    show("Median change in % (and median size of the change) that gaps cause", gap_errors())


if __name__ == "__main__":
    main()
