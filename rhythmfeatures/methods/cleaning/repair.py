"""Repair of single faults: which beats to drop, and how many to put back.

The network says where to look. Among all ways to drop beats there and to divide the spans between
the others, the likeliest is chosen, so faults that lie side by side are mended together.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.batch import Batch
from ...core.compiled import Bools, Floats, Ints, kernel, subroutine, whole
from ...core.errors import check_integer
from ...core.moving import moving_quantiles
from ..network.findings import Findings
from .disturbances import runs_within
from .placing import easing, place_beats

#: Beats in a row. Where more are lost, the intervals that filled the gap would be mostly invention.
MAX_MISSED = 4
#: An interval may be changed if the network's chance against it exceeds this, or if it departs
#: from the rhythm around it by this log ratio.
_SUSPECT_DOUBT, _SUSPECT_RATIO = 0.1, 0.4
#: More faulty intervals in a row, be they noise or ectopy, are removed and not mended.
_LONGEST_FAULT = 15
#: A faulty interval is removed if no repair brings it within this log ratio, or so many spreads.
_MISFIT_RATIO, _MISFIT_SPREADS = 0.25, 8
#: Re-timed intervals that are short by more spreads than this borrow time from their neighbours.
_SHORT_SPREADS = 2
#: Intervals on each side for the local rhythm, and for the spread around it.
_NEAR, _WIDE = 4, 45
_LEAST_SPREAD = 0.015  # as a log ratio, about two samples at 128 Hz
#: Minus the log of the chances that a beat is missed (5 %) and false (2 %), as in a poor recording.
_MISSED_COST, _FALSE_COST = 3.0, 3.9
#: What a certainly ectopic beat takes off that. It outweighs both, so that the beat is re-timed.
_ECTOPIC_GAIN = 8.0
_MOST_DROPPED = 5  # beats in a row


class Repair(NamedTuple):
    """The repaired series, and for each of their intervals where it comes from."""

    batch: Batch
    #: It starts so many seconds after the given interval `source` does.
    source: Ints
    delay: Floats
    #: Whether its length is new, and whether the beat that starts it is.
    is_repaired: Bools
    is_put_back: Bools


class _Spans(NamedTuple):
    """The given intervals from one kept beat to the next, and how many they become."""

    first: Ints
    n_parts: Ints
    is_removed: Bools
    is_repaired: Bools
    #: Seconds by which a re-timed span is too short for the rhythm; otherwise 0.
    shortfall: Floats


def repair_batch(batch: Batch, found: Findings, max_missed: int = MAX_MISSED) -> Repair:
    """Mend each series; see `BeatRepair`. `found` is what the network finds in `batch`."""
    check_integer("max_missed", max_missed, 0, 100)
    spans = _spans(batch, found, max_missed)
    starts = np.append(0, np.cumsum(spans.n_parts))
    span_of = np.repeat(np.arange(len(spans.first)), spans.n_parts)
    rank = np.arange(len(span_of)) - starts[span_of]
    offsets, source = starts[np.searchsorted(spans.first, batch.offsets)], spans.first[span_of]

    def evenly(intervals: Floats) -> Floats:
        return (np.add.reduceat(intervals, spans.first) / spans.n_parts)[span_of]

    even, took = evenly(batch.values), evenly(batch.lengths())
    even[spans.is_removed[span_of]] = np.nan
    is_free = ~np.isnan(even) & ~found.in_af()[source]
    eased = even + np.diff(shifts := easing(is_free, offsets, starts, spans.shortfall))
    values = place_beats(Batch(eased, offsets), np.flatnonzero(rank))
    lengths = np.where(took == even, values, took + np.nan_to_num(values - even))
    delay = shifts[:-1].copy()
    for place in range(1, rank.max(initial=0) + 1):
        at = np.flatnonzero(rank == place)
        delay[at] = delay[at - 1] + lengths[at - 1]
    is_repaired = spans.is_repaired[span_of] | (np.diff(shifts) != 0)
    repaired = Batch(values, offsets).lasting(lengths, like=batch)
    return Repair(repaired, source, delay, is_repaired, rank > 0)


def _spans(batch: Batch, found: Findings, max_missed: int) -> _Spans:
    offsets, is_open = batch.offsets, ~np.isnan(batch.values) & ~(found.in_af() & ~found.in_noise)
    is_faulty = is_open & ~found.are_normal()
    is_lost = _in_long_runs(is_faulty, offsets, _LONGEST_FAULT)
    rr = np.where(is_open & ~is_lost, batch.values, np.nan)
    level, spread = _local_rhythm(Batch(np.where(is_faulty, np.nan, rr), offsets))
    is_suspect = ~found.are_normal(_SUSPECT_DOUBT) | (np.abs(np.log(rr / level)) > _SUSPECT_RATIO)
    drop_costs = _FALSE_COST - _ECTOPIC_GAIN * (1 - found.at_intervals("N").astype(np.float64))
    n_parts = np.zeros(len(rr), np.int64)
    _divide(rr, offsets, level, spread, is_suspect, drop_costs, max_missed, n_parts)

    first = np.flatnonzero(n_parts)
    n_given = np.diff(first, append=len(rr))
    n_parts, level, spread = n_parts[first], level[first], spread[first]
    seconds = np.add.reduceat(batch.values, first)
    misfit = np.log(seconds / n_parts / level)
    fits = np.abs(misfit) <= np.maximum(_MISFIT_RATIO, _MISFIT_SPREADS * spread)
    is_removed = is_lost[first] | (np.logical_or.reduceat(is_faulty, first) & ~fits)
    is_removed |= is_open[first] & (np.abs(misfit) > np.log(2))
    is_repaired = ((n_parts > 1) | (n_given > 1)) & ~is_removed
    is_short = is_repaired & (n_parts == n_given) & (misfit < -_SHORT_SPREADS * spread)
    shortfall = np.where(is_short, n_parts * level - seconds, 0)
    return _Spans(first, np.where(is_removed, 1, n_parts), is_removed, is_repaired, shortfall)


def _in_long_runs(is_chosen: Bools, offsets: Ints, longest: int) -> Bools:
    first, stop = runs_within(is_chosen, offsets)
    in_long = np.zeros(len(is_chosen), np.bool_)
    in_long[is_chosen] = np.repeat(stop - first > longest, stop - first)
    return in_long


def _local_rhythm(normal: Batch) -> tuple[Floats, Floats]:
    """The interval to expect at each place, and the standard deviation of the log ratio to it."""

    def quantile(values: Floats, reach: int, share: float) -> Floats:
        return moving_quantiles(Batch(values, normal.offsets), reach, reach, [share])[:, 0]

    level = quantile(normal.values, _NEAR, 0.5)
    level = np.where(np.isnan(level), quantile(normal.values, _WIDE, 0.5), level)
    spread = quantile(np.abs(np.log(normal.values / level)), _WIDE, 0.75)
    return level, np.fmax(spread, _LEAST_SPREAD)


@kernel
def _divide(
    rr: Floats,
    offsets: Ints,
    level: Floats,
    spread: Floats,
    is_suspect: Bools,
    drop_costs: Floats,
    max_missed: int,
    n_parts: Ints,
) -> None:
    """Note at the first interval of each span how many it becomes, by the cheapest path."""
    costs = np.empty(len(rr) + 1)
    firsts, parts = np.empty(len(rr) + 1, np.int64), np.empty(len(rr) + 1, np.int64)
    for row in range(len(offsets) - 1):
        costs[offsets[row]] = 0.0
        for stop in range(offsets[row] + 1, offsets[row + 1] + 1):
            costs[stop], span, dropping, may_change = np.inf, 0.0, 0.0, False
            for first in range(stop - 1, max(stop - 2 - _MOST_DROPPED, offsets[row] - 1), -1):
                span, may_change = span + rr[first], may_change or is_suspect[first]
                beats = span / level[first]
                if np.isnan(beats) or not may_change:
                    if first == stop - 1:
                        own = 0.0 if np.isnan(beats) else _cost(beats, spread[first])
                        costs[stop], firsts[stop], parts[stop] = costs[first] + own, first, 1
                    if np.isnan(beats):
                        break
                else:
                    n_given, n = stop - first, max(whole(beats + 0.5), 1)
                    for n_new in (n_given, n if n - n_given <= max_missed else n_given):
                        cost = costs[first] + dropping + _MISSED_COST * (n_new - 1)
                        cost += _cost(beats / n_new, spread[first])
                        if cost < costs[stop]:
                            costs[stop], firsts[stop], parts[stop] = cost, first, n_new
                dropping += drop_costs[max(first - 1, 0)]
        stop = offsets[row + 1]
        while stop > offsets[row]:
            n_parts[firsts[stop]], stop = parts[stop], firsts[stop]


@subroutine
def _cost(ratio: float, spread: float) -> float:
    """Minus the log density of an interval at this ratio to the rhythm, by Student's law.

    With four degrees of freedom, its tails allow for the sudden changes of a healthy heart.
    """
    return np.log(spread * 8 / 3) + 2.5 * np.log1p((np.log(ratio) / spread) ** 2 / 4)
