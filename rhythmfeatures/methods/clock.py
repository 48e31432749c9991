"""Intervals with the times of their beats, and windows that are cut from them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..core.batch import Batch, Timing, views
from ..core.compiled import Floats, Ints
from ..core.timed import timed
from .intervals import TIME_TOLERANCE


def on_clock(rr: Floats, times: Floats) -> Floats:
    """Intervals that know these beat times, wherever their values do not tell them."""
    return timed(rr, _untold(rr, times))


def cut(
    rr: Floats, times: Floats, first: Ints, stop: Ints, start: Floats, end: Floats
) -> NDArray[np.object_]:
    """Views of the intervals from each `first` up to its `stop`, which keep their time.

    A gap that reaches into a window from before its `start`, or out of it past its `end`, counts
    for the part that lies inside.
    """
    rr = np.asarray(rr)
    windows, elapsed = views(rr, first, stop), _untold(rr, times)
    untold = np.flatnonzero(elapsed == elapsed)
    is_near = np.searchsorted(untold, stop) > np.searchsorted(untold, first - 1)
    rows = np.flatnonzero(is_near & (stop > first))
    first, stop = first[rows], stop[rows]
    leads = (times[first] - start[rows]) * ((first > 0) & np.isnan(rr[first - 1]))
    overhangs = (times[stop] - end[rows]) * np.isnan(rr[stop - 1])
    for row, a, b, lead, overhang in zip(
        *(part.tolist() for part in (rows, first, stop, leads, overhangs)), strict=True
    ):
        own = elapsed[a:b]
        if overhang > 0:
            own = np.append(own[:-1], own[-1] - overhang)
        windows[row] = timed(windows[row], own, lead if lead > TIME_TOLERANCE else 0.0)
    return windows


def joined(parts: Sequence[Floats]) -> Floats:
    """Series end to end, each with its time."""
    offsets, values = np.cumsum([0, *map(len, parts)]), np.asarray(np.concatenate(parts))
    timing = Timing.of(parts, offsets)
    whole = timing and timing._replace(leads=timing.leads[:1])
    return Batch(values, offsets[[0, -1]], whole).only()


def known_shares(rr: Floats, times: Floats, start: Floats, end: Floats) -> Floats:
    """The share of the time from each `start` to its `end` that lies in known intervals."""
    if len(rr) == 0:
        return np.zeros(len(start))
    missing, inside = np.flatnonzero(np.isnan(rr)), np.clip((start, end), times[0], times[-1])
    lengths = np.append(times[missing + 1] - times[missing], 0.0)
    # The time lost before each limit: all gaps that have ended, and the part of the next one.
    n_ended = times[missing + 1].searchsorted(inside, side="right")
    begun = inside - np.append(times[missing], np.inf)[n_ended]
    lost = (lengths.cumsum() - lengths)[n_ended] + np.maximum(begun, 0.0)
    known, length = (inside[1] - inside[0]) - (lost[1] - lost[0]), end - start
    known = np.where(length - known < TIME_TOLERANCE, length, known)
    return np.where(known < TIME_TOLERANCE, 0.0, known / np.maximum(length, TIME_TOLERANCE))


def _untold(rr: Floats, times: Floats) -> Floats:
    """The seconds from each beat to the next, and NaN where the interval's value says the same."""
    steps = np.diff(times)
    steps -= rr
    untold = np.flatnonzero(~(np.abs(steps, out=steps) <= TIME_TOLERANCE))
    steps[:] = np.nan
    steps[untold] = np.maximum(times[untold + 1] - times[untold], 0.0)
    return steps
