"""Compile kernels into the cache, in jobs that several processes share out among themselves."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np

from .. import methods
from ..annotation.weights import shipped_weights
from ..core.batch import Batch
from ..core.compiled import Floats, Symbols
from ..core.moving import series_quantiles
from ..methods.cleaning.disturbances import find_disturbances
from ..methods.network.context import nearby_means
from ..methods.network.forward import forward
from ..methods.network.inputs import INPUT_NAMES
from ..methods.shapes.cutting import Lead
from ..methods.shapes.measures import measure
from ..methods.shapes.neighbours import means_over, nearest
from ..methods.spacing.brody import brody_batch
from ..methods.symbolic.class_stats import ClassStats
from ..methods.transcription.durations import Settings, Transcription, transcribe_batch
from ..methods.transcription.features import summarise_path, summarise_runs

Jobs = tuple[tuple[str, Callable[[Floats], object]], ...]


def _even_path(rr: Floats) -> Transcription:
    """A transcription that needs no kernel, since another process may be compiling that one."""
    return Transcription(rr, np.ones(len(rr), np.int32), rr, rr, np.zeros(len(rr), np.bool_))


def _summarise_path(rr: Floats) -> None:
    summarise_path(Batch.of(rr), _even_path(rr), np.empty((1, len(rr))))


def _summarise_runs(rr: Floats) -> None:
    summarise_runs(Batch.of(rr), _even_path(rr), [(1, 1, 1)], 3, True, np.empty((1, len(rr))))


def _symbols(rr: Floats) -> Symbols:
    """Made without their kernel, which the command is often compiling already."""
    return (np.diff(rr) < 0).astype(np.int8)


def _find_predominant(rr: Floats) -> None:
    ClassStats(rr, rr).any_predominant([(1,)])


def _run_network(rr: Floats) -> None:
    series_quantiles(rr, 1, 1, 0.5)
    nearby_means(rr.astype(np.float32), Batch.of(rr).offsets, 1)
    forward(np.zeros((len(INPUT_NAMES), 1), np.float32), np.array([1]), shipped_weights())


def _detect_beats(rr: Floats) -> None:
    from ..io.ecg.signals import recording_from_signal  # these bring pandas, which is slow
    from ..io.options import ReadOptions

    fs, times = 360.0, np.cumsum(rr[:20])
    spikes = np.exp(-(((np.arange(times[-1] * fs)[:, None] / fs - times) / 0.015) ** 2))
    recording_from_signal(spikes.sum(axis=1), fs, ReadOptions())


def _measure_shapes(rr: Floats) -> None:
    ticks = 100 + np.cumsum(100 * rr[:20])
    lead = Lead(np.sin(np.arange(2000, dtype=np.float32)), np.ones(len(ticks), np.bool_))
    points = measure([lead], ticks, np.ones(len(ticks), np.float32)).outlines[0].T
    means_over(*nearest(points), points)


#: The families of features and other work that need a job, and a call that compiles it. The longest
#: come first, so that the processes finish together.
JOBS: Jobs = (
    ("acd annotation", lambda rr: transcribe_batch(Batch.of(rr), Settings())),
    ("ecg", _detect_beats),
    ("shapes", _measure_shapes),
    ("irregularity", lambda rr: methods.irregularity(rr)),
    ("hrv_entropy", lambda rr: methods.entropy_measures(rr)),
    ("brody", lambda rr: brody_batch(Batch.of(rr), True)),
    ("coordination", lambda rr: methods.respiration(rr)),
    ("acd", _summarise_runs),
    ("annotation", _run_network),
    ("acd", _summarise_path),
    ("hrv_fractal", lambda rr: methods.fractal_measures(rr)),
    ("hrv", lambda rr: methods.time_domain(rr)),
    ("hrv_frequency", lambda rr: methods.frequency_measures(rr)),
    ("annotation", lambda rr: find_disturbances(Batch.of(rr))),
    ("derler coordination", lambda rr: methods.class_stats(_symbols(rr))),
    ("entropy", lambda rr: methods.binapen(_symbols(rr))),
    ("grid", lambda rr: methods.requantise(rr)),
    ("hrv_symbolic", lambda rr: methods.symbolic_measures(rr)),
    ("hrv_distribution", lambda rr: methods.distribution_measures(rr)),
    ("hrv_poincare", lambda rr: methods.poincare_measures(rr)),
    ("hrv_fragmentation", lambda rr: methods.fragmentation_measures(rr)),
    ("hrv_capacity", lambda rr: methods.capacity_measures(rr)),
    ("derler", _find_predominant),
    ("derler coordination entropy", lambda rr: methods.symbolize(rr)),
)
#: A command needs these last, so it gets on with its work while the helpers do them.
LATE_JOBS: Jobs = (("surrogates", lambda rr: methods.make_surrogates(np.tile(rr, 4), 1)),)


def warm_up(work: Collection[str], claims: Path, is_late: bool = False) -> None:
    """Do each job of this work that no other process has claimed, by a file in `claims`."""
    rr = 0.8 + 0.05 * np.sin(np.arange(400.0))
    phase, jobs = ("late", LATE_JOBS) if is_late else ("early", JOBS)
    for number, (needed_by, job) in enumerate(jobs):
        if any(name in work for name in needed_by.split()):
            try:
                (claims / f"{phase}-{number}").touch(exist_ok=False)
            except OSError:
                continue
            job(rr)


def end_of_share(claims: Path, process: int) -> Path:
    """The file by which a helper tells that it has only late jobs left."""
    return claims / f"done-{process}"


if __name__ == "__main__":
    gc.disable()  # the process is short-lived, and compiles faster so
    claims, work = Path(sys.argv[1]), sys.argv[2:]
    warm_up(work, claims)
    end_of_share(claims, os.getpid()).touch()
    warm_up(work, claims, is_late=True)
    os._exit(0)  # an orderly exit takes long
