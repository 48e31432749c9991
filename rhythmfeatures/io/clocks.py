"""Beat times and dropouts from intervals that come with clock readings."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..core.compiled import Floats, Ints
from ..core.errors import InputError, warn_of_doubt

# Seconds of clock time that the intervals must fail to explain, to make a dropout.
_EXACT_CLOCK = 0.15  # less than the shortest beat
_ARRIVAL_CLOCK = 1.5  # straps send about once a second, so their delay varies by that much
_CATCH_UP = 301  # rows within which late arrivals are back on time
_COARSE_TICK = 30.0  # seconds; a clock that moves no oftener shows only minutes
_CLOCK_ERROR = 0.002  # of the time; crystals and rounded intervals are off by no more
_MOST_MISSING, _MOST_EXTRA = 0.5, 0.15  # of the intervals' sum; beyond that, they are misread
# A lost beat makes later rows late by about its length. A slow drift takes more rows to do so.
_PART_OF_A_BEAT, _ROWS_OF_A_LOSS = 0.6, 100
_IDLE_SECONDS, _IDLE_SHARE = 15.0, 0.05  # a device runs for a while with no beat
_LAST_ROWS, _NEAR_ROWS = 10, 30  # among which one is likely to have arrived on time


def align_with_clock(
    rr: Floats, clock: Floats, tolerance: float | None = None
) -> tuple[Floats, Floats, Ints]:
    """Insert a missing interval wherever the clock runs ahead of the intervals for good.

    `clock` is in seconds, and may give the start of each interval, its end, or when it arrived.
    Returns the intervals, the beat times on the clock, and the place of each given interval.
    """
    from scipy.ndimage import minimum_filter1d  # slow to import

    steps = np.diff(clock)
    misfit_of_ends, misfit_of_starts = _typical(steps - rr[1:]), _typical(steps - rr[:-1])
    is_exact = min(misfit_of_ends, misfit_of_starts) < 0.01
    if is_exact and _count_off(steps - rr[:-1]) < _count_off(steps - rr[1:]):
        clock = np.where(np.isnan(rr), np.append(clock[1:], np.nan), clock + rr)
        steps = np.diff(clock)
    tolerance = tolerance or (_EXACT_CLOCK if is_exact else _ARRIVAL_CLOCK * _tick(steps))
    if (steps < -2 * tolerance).any():
        row = int(np.argmax(steps < -2 * tolerance))
        is_reset = bool((steps < -2 * tolerance).sum() == 1 < len(steps) - row)
        raise InputError(
            f"the clock goes back by {-steps[row]:g} s after interval {row + 1}. Sort the rows; "
            "or, if there are several people, name their column as subject_column."
            + " If the clock was merely reset, ignore it with time_column=''."
            * is_reset
        )

    by_clock = np.concatenate(([np.nan], steps))
    lengths = np.where(np.isnan(rr), np.where(by_clock > 0, by_clock, _typical(rr)), rr)
    lag = clock - np.cumsum(lengths)
    read = np.flatnonzero(~np.isnan(lag))
    if len(read) == 0:
        return rr, np.concatenate(([0.0], np.cumsum(lengths))), np.arange(len(rr))
    lasting = minimum_filter1d(lag[read], _CATCH_UP, origin=-(_CATCH_UP // 2), mode="nearest")
    jumps = np.zeros(len(rr))
    jumps[read[1:]] = np.where(lasting[1:] - lag[read[:-1]] > tolerance, np.diff(lasting), 0.0)

    if not is_exact:
        jumps[read] = _remeasured(jumps[read], lag[read])
    jumps[read] += _short_dropouts((lag - np.cumsum(jumps))[read], lengths, tolerance, is_exact)

    after_gap = np.flatnonzero(jumps)
    places = np.arange(len(rr)) + np.cumsum(jumps > 0)
    lengths = np.insert(lengths, after_gap, jumps[after_gap])
    origin = lag[read[0]] if is_exact else lasting[0]
    times = origin + np.concatenate(([0.0], np.cumsum(lengths)))
    return np.insert(rr, after_gap, np.nan), times, places


def runs_at(clock: Floats, rr: Floats, ratio: float) -> bool:
    """Whether the clock shows beyond doubt that each interval is `ratio` times its value."""
    steps = np.diff(clock)
    if min(_typical(steps - ratio * rr[1:]), _typical(steps - ratio * rr[:-1])) < 0.002:
        return len(rr) > _LAST_ROWS and bool(np.nanstd(rr) > 0.002)
    ends, lag = np.nancumsum(rr), min(_CATCH_UP, len(rr) // 2)
    if abs(1 - ratio) * ends[-1] < 2 * _ARRIVAL_CLOCK:
        return False
    spans = np.maximum(ends[lag:] - ends[:-lag], 1e-3)
    return abs(_typical((clock[lag:] - clock[:-lag]) / spans) - ratio) < abs(1 - ratio) / 5


def check_duration(stated: float | None, found: float) -> None:
    """Warn if the beats span another time than the file states, both in seconds."""
    if stated and abs(found - stated) > _IDLE_SECONDS + _IDLE_SHARE * stated:
        warn_of_doubt(
            f"it states a duration of {stated:.0f} s, but its beats span {found:.0f} s. Check the "
            "units, and that no beats were lost."
        )


def _remeasured(jumps: Floats, lag: Floats) -> Floats:
    """Each dropout's length by the least delayed rows on either side, so that no errors add up."""
    places = np.flatnonzero(jumps)
    stretches = np.split(lag, places)
    for place, (before, after) in zip(places, pairwise(stretches), strict=True):
        jumps[place] = max(after[:_NEAR_ROWS].min() - before[-_NEAR_ROWS:].min(), _EXACT_CLOCK)
    return jumps


def _short_dropouts(lag: Floats, lengths: Floats, tolerance: float, is_exact: bool) -> Floats:
    """The seconds lost before each row, in dropouts that show only as they add up.

    `lag` is how far the clock is ahead of the intervals and the plain dropouts. What no dropout
    explains is warned of, or refused.
    """
    total, few = lengths.sum(), min(_LAST_ROWS, max(len(lag) // 10, 1))
    drift = lag[-few:].min() - lag[:few].min()
    if (
        not -max(_MOST_EXTRA * total, 4 * tolerance)
        <= drift
        <= max(_MOST_MISSING * total, 4 * tolerance)
    ):
        raise InputError(
            f"the intervals add up to {total:.0f} s, but the clock runs for {total + drift:.0f} s "
            "without its dropouts. Check that each row is one beat, put the unit of the intervals "
            "in their heading, or give fs for sample counts."
        )
    lost, allowed = np.zeros(len(lag)), max(tolerance, _ARRIVAL_CLOCK)
    if drift > allowed and not is_exact:
        floor = np.minimum.accumulate(lag[::-1])[::-1]  # a row may be late, but never early
        least, last = _PART_OF_A_BEAT * np.median(lengths), 0
        for row in (np.flatnonzero(np.diff(floor[: len(floor) - 2]) > 0) + 1).tolist():
            if floor[row] - floor[max(last, row - _ROWS_OF_A_LOSS)] >= least:
                lost[row], last = floor[row] - floor[last], row
    if lost.any():
        warn_of_doubt(
            f"its clock shows that {lost.sum():.0f} s of beats were lost, in about "
            f"{np.count_nonzero(lost)} dropouts that are too short to place exactly. Each gap may "
            "be off by a few beats, so some intervals that seem to follow one another do not."
        )
    elif abs(drift) > allowed + _CLOCK_ERROR * total:
        warn_of_doubt(
            f"its intervals add up to {total:.0f} s, but drift from its clock, which runs for "
            f"{total + drift:.0f} s without its dropouts. Check their unit, and that no row is "
            "missing or repeated."
        )
    return lost


def _tick(steps: Floats) -> float:
    """The seconds by which a clock moves at a time, or 1 if it moves oftener than that matters."""
    tick = _typical(steps[steps > 0])
    return tick if _typical(steps) == 0 and _COARSE_TICK <= tick < np.inf else 1.0


def _typical(values: Floats) -> float:
    known = np.abs(values[~np.isnan(values)])
    return float(np.median(known)) if len(known) else np.inf


def _count_off(misfits: Floats) -> int:
    return int((np.abs(misfits) > 0.002).sum())
