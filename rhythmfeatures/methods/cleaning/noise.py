"""Bursts of noise: the disturbances that no heart made.

The timing network judges one beat at a time, so it takes some beats of a burst for ectopic ones and
most for normal ones. Here each disturbance is judged as a whole, by a small classifier that
`training/noise.py` fits. Any change to the clues needs new weights.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ...core.batch import Batch
from ...core.compiled import Bools, Floats, Ints, Singles
from ...core.moving import shifted
from ..network.context import nearby_means
from ..network.findings import Findings
from ..network.forward import Weights
from .disturbances import CALM_RUN, Disturbances, find_disturbances
from .pieces import in_pieces

#: Each of the network's outputs, at the end of each interval.
Chances = Mapping[str, Singles]

#: Intervals. Fewer are a single odd beat, and more have too little calm rhythm to be judged by.
SHORTEST_BURST, LONGEST_BURST = 3, 1000
#: A calm of fewer intervals than this may be chance. So a burst goes on over it, and takes in the
#: disturbance beyond if that has at least these log odds.
_BRIEF_CALM, _BESIDE_NOISE = 2 * CALM_RUN, -4.0
#: Where the pulse differs by this log ratio on the two sides, and this share of the surroundings is
#: AF, the heart has changed its rhythm. The two columns of the clues that say so follow.
_NEW_RHYTHM, _SOME_AF = 0.3, 0.1
_PULSE_CHANGE, _AF_SHARE = 1, 3
#: Intervals on each side that say what else this recording holds.
_SURROUNDINGS = (30, 600)
#: Log ratios to the calm rhythm, and seconds. A clue is the share of the intervals below each.
_RATIOS = (-1.0, -0.7, -0.45, -0.25, -0.1, 0.1, 0.25, 0.45, 0.8)
_LENGTHS = (0.22, 0.27, 0.33, 0.42)
#: Log ratio. Ectopic beats repeat their intervals more closely than this, and noise does not.
_SAME = 0.04


def find_noise(found: Findings, weights: Weights) -> Bools:
    """Whether each known interval lies in a burst of noise."""

    def find(span: slice) -> Bools:
        return _bursts(*found.excerpt(span.start, span.stop), weights)

    return in_pieces(find, found.batch.offsets, LONGEST_BURST + max(_SURROUNDINGS))


def _bursts(batch: Batch, chances: Chances, weights: Weights) -> Bools:
    rr, offsets = batch
    first, stop, table = clues(batch, chances)
    odds = log_odds_of_noise(table, weights)
    odds[(table[:, _PULSE_CHANGE] > _NEW_RHYTHM) & (table[:, _AF_SHARE] > _SOME_AF)] = -np.inf
    may_be = odds > _BESIDE_NOISE
    first, stop, odds = first[may_be], stop[may_be], odds[may_be]
    rows = np.searchsorted(offsets, first, "right")
    is_joined = (first[1:] - stop[:-1] < _BRIEF_CALM) & (rows[1:] == rows[:-1])
    stop[:-1][is_joined] = first[1:][is_joined]
    burst = np.cumsum(np.append(True, ~is_joined))[: len(first)]
    is_noise = np.isin(burst, burst[odds > 0])
    first, stop = first[is_noise], stop[is_noise]
    in_noise = np.zeros(len(rr), np.bool_)
    in_noise[_positions(first, stop)] = True
    return in_noise & ~np.isnan(rr)


def log_odds_of_noise(table: Floats, weights: Weights) -> Floats:
    """The classifier, with one hidden layer. Unlike BLAS, einsum sums a row alike in any table."""
    hidden = np.einsum("ij,jk->ik", table, weights["hidden.weight"]) + weights["hidden.bias"]
    return (
        np.einsum("ij,j->i", np.maximum(hidden, 0), weights["head.weight"]) + weights["head.bias"]
    )


def clues(batch: Batch, chances: Chances) -> tuple[Ints, Ints, Floats]:
    """The first and stop of each disturbance that can be judged, and a row of clues for each."""
    every = find_disturbances(batch)
    calm = np.where(every.is_calm, np.log(batch.values), np.nan).astype(np.float32)
    levels = nearby_means(calm, batch.offsets, 2 * CALM_RUN)
    before, after = levels[every.first], levels[every.stop - 1]
    before, after = (
        np.where(np.isnan(before), after, before),
        np.where(np.isnan(after), before, after),
    )
    known = _counts(~np.isnan(batch.values), every.first, every.stop)
    around = _surroundings(batch, chances, every)
    # Inside AF, timing cannot tell noise from the rhythm.
    is_judged = (around[0] < 0.5) & ~np.isnan(before)
    is_judged &= (known >= SHORTEST_BURST) & (known <= LONGEST_BURST)
    first, stop, level = every.first[is_judged], every.stop[is_judged], (before + after) / 2
    of_whole = (level, np.abs(before - after), np.log(every.tolerance[every.first]), *around)
    columns = [column[is_judged] for column in of_whole]
    columns += [*_contents(batch, chances, first, stop, level[is_judged])]
    return first, stop, np.column_stack(columns)


def _surroundings(batch: Batch, chances: Chances, every: Disturbances) -> list[Floats]:
    """The shares of AF, odd beats, errors and calm around each disturbance; first the widest."""
    offsets, first, stop = batch.offsets, every.first, every.stop
    rows = np.searchsorted(offsets, first, "right")
    is_known = ~np.isnan(batch.values)
    is_af, is_wrong = (is_known & (chances[name] > 0.5) for name in ("af", "wrong"))
    is_ectopic = is_known & (chances["N"] < 0.5)
    after_calm = np.roll(every.is_calm, 1)
    after_calm[offsets[:-1]] = False
    kinds = (is_af, is_wrong, is_ectopic, is_ectopic & after_calm, ~every.is_calm)
    shares = []
    for is_of_kind in kinds:
        until = np.append(0, np.cumsum(is_of_kind))
        for reach in reversed(_SURROUNDINGS):
            low = np.maximum(first - reach, offsets[rows - 1])
            high = np.minimum(stop + reach, offsets[rows])
            count = until[high] - until[stop] + until[first] - until[low]
            shares.append(count / np.maximum(high - stop + first - low, 1))
    return [shares[0], *np.sqrt(shares)]


def _contents(
    batch: Batch, chances: Chances, first: Ints, stop: Ints, level: Floats
) -> Iterator[Floats]:
    """Clues from the known intervals of each disturbance. `level` is the log of the calm ones."""
    at, owner = _positions(first, stop), np.repeat(np.arange(len(first)), stop - first)
    is_known = ~np.isnan(batch.values[at])
    at, owner = at[is_known], owner[is_known]
    rr, counts = batch.values[at], np.bincount(owner, minlength=len(first))
    starts, ratio = np.cumsum(counts) - counts, np.log(rr) - level[owner]

    def mean(terms: Floats | Bools) -> Floats:
        return np.add.reduceat(terms, starts, dtype=np.float64) / counts

    def later(by: int) -> Floats:
        """The ratio so many intervals on. Beyond the disturbance, the rhythm is calm."""
        return np.where(shifted(owner, by) == owner, shifted(ratio, by), 0)

    yield from (np.log(counts), 1 / counts, np.log(stop - first) - np.log(counts))
    yield from (mean(ratio < bound) for bound in _RATIOS)
    yield from (mean(rr < bound) for bound in _LENGTHS)
    yield from (
        mean(ratio),
        np.log(mean(rr)) - level,
        np.sqrt(mean((ratio - mean(ratio)[owner]) ** 2)),
    )
    yield from (np.minimum.reduceat(ratio, starts), np.maximum.reduceat(ratio, starts))
    yield from (ratio[starts], ratio[starts + counts - 1])
    following = [later(by) for by in (1, 2, 3, 4)]
    changes = np.abs(ratio - following)
    yield from map(mean, changes[:2])
    yield from map(mean, changes < _SAME)
    # Ectopy leaves ordinary intervals between its beats, and makes up for each early one.
    is_ordinary, pair = (
        np.abs(ratio) < 2 * _SAME,
        np.log((np.exp(ratio) + np.exp(following[0])) / 2),
    )
    yield from (mean(is_ordinary), mean((changes.min(axis=0) < _SAME) & ~is_ordinary))
    yield mean((np.abs(pair) < _SAME) & (ratio < -2 * _SAME))
    yield mean((ratio < -0.2) & (following[0] > -2 * _SAME))
    yield mean((ratio > 0.2) & (later(-1) > -2 * _SAME))
    yield from (mean(chance[at]) for chance in chances.values())


def _counts(is_chosen: Bools, first: Ints, stop: Ints) -> Ints:
    until = np.append(0, np.cumsum(is_chosen))
    return until[stop] - until[first]


def _positions(first: Ints, stop: Ints) -> Ints:
    """Every position from each `first` up to its `stop`."""
    lengths = stop - first
    return np.repeat(stop - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
