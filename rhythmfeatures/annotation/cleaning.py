"""`clean`: the one way in which every command and function cleans a recording."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.batch import Batch
from ..core.compiled import Bools, Floats
from ..core.errors import InputError, check_choice
from ..core.moving import true_runs
from ..core.words import listed
from ..data.cleaning import Cleaning
from ..data.recording import Recording, without_gaps
from ..methods.cleaning.artefacts import (
    MAX_JUMP,
    MAX_RR,
    MIN_RR,
    are_plainly_dirty,
    mark_artefacts_batch,
)
from ..methods.cleaning.repair import repair_batch
from ..methods.cleaning.ways import WAYS, Way
from ..methods.clock import on_clock
from ..methods.intervals import MISSING_FROM
from .noise import timing_findings
from .result import annotate


def clean(recording: Recording, way: Way | None) -> Recording:
    """Remove or repair the faulty intervals of a recording, as `--clean` does in every command.

    The whole recording is judged at once, and its labels play no part. So a window has the same
    intervals however the recording is cut afterwards.

    Parameters
    ----------
    recording : Recording
        One that has been cleaned in this way already is returned as it is.
    way : {"limits", "normal", "repair"} or None
        "limits" removes what `ArtefactMarker` does, "normal" keeps what `NormalIntervals` does,
        and "repair" mends the beats as `BeatRepair` does. None changes nothing.

    Returns
    -------
    Recording
        It has the same duration. Its attribute `cleaning` says what was removed and repaired, and
        its windows gain the columns `removed_share` and `repaired_share`. A beat that was put back
        or re-timed has the label "N", if there are labels.

    Examples
    --------
    >>> clean(Recording.from_rr([800] * 40 + [1600] + [800] * 40), "normal").rr[39:42]
    array([0.8, nan, 0.8])
    """
    check_way(way)
    if not isinstance(recording, Recording):
        raise InputError(
            f"clean takes one Recording; got {type(recording).__name__}. Use read or "
            "Recording.from_rr, or a step such as NormalIntervals for plain intervals."
        )
    done = recording.cleaning and recording.cleaning.way
    if way is None or way == done:
        return recording
    if done:
        raise InputError(
            f"{recording.name or 'The recording'} has been cleaned by {done!r}, so it cannot be "
            f"cleaned by {way!r}. Pass the recording as it was read."
        )
    rr = without_gaps(recording.rr, MISSING_FROM)
    if way == "repair":
        return _repaired(recording, Batch.of(on_clock(rr, recording.times)))
    if way == "limits":
        kept = mark_artefacts_batch(Batch.of(rr), MIN_RR, MAX_RR, MAX_JUMP).values
    else:
        kept = annotate(recording).normal_rr()
    removed = _stretches(recording.times, np.isnan(kept) & ~np.isnan(rr))
    return replace(recording, rr=kept, cleaning=Cleaning(way, removed, np.empty((0, 2))))


def check_way(way: object) -> None:
    """Refuse a value of `clean=` before any work is done."""
    if way is not None:
        check_choice("clean", way, WAYS)


def needs_cleaning(recording: Recording) -> bool:
    """Whether a recording is not cleaned, and so dirty that its HRV would mean nothing."""
    return recording.cleaning is None and are_plainly_dirty(recording.rr)


def warn_of_dirty(names: Sequence[str]) -> None:
    """Give one warning for all the recordings that `needs_cleaning` picked, if there are any."""
    if not names:
        return
    warnings.warn(
        f"Missed, false or ectopic beats at least double the RMSSD of {listed(names)}, and "
        "distort the other measures of HRV. Use --clean normal or --clean repair (in Python, "
        "clean='normal').",
        stacklevel=3,
    )


def _repaired(recording: Recording, batch: Batch) -> Recording:
    repair, given = repair_batch(batch, timing_findings(batch)), recording.times
    rr, times = repair.batch.values, np.append(given[repair.source] + repair.delay, given[-1:])
    source = np.append(repair.source, np.arange(len(given))[-1:])
    labels, rhythms = recording.labels, recording.rhythms
    if labels is not None:
        labels = labels[source]
        labels[:-1][repair.is_put_back] = "N"
    removed = _stretches(times, np.isnan(rr) & ~np.isnan(batch.values[repair.source]))
    return replace(
        recording,
        rr=rr,
        times=times,
        labels=labels,
        rhythms=None if rhythms is None else rhythms[source],
        cleaning=Cleaning("repair", removed, _stretches(times, repair.is_repaired)),
    )


def _stretches(times: Floats, is_chosen: Bools) -> Floats:
    return times[true_runs(is_chosen)]
