"""The odds that each candidate is a beat, from two small networks that `training/qrs` fits.

The first network sees a candidate's shape in each lead. The second reconsiders the doubtful
candidates in the light of the beats around them: their rhythm, and how alike they look.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...core.compiled import Bools, Floats, Ints, Singles, kernel
from ...core.layers import layer
from .candidates import Candidates, describe
from .filtering import RATE, Curves

Weights = Mapping[str, Singles]

#: Ticks. Two beats are never closer; at 260 beats a minute they are 23 apart.
REFRACTORY = 19
#: Log odds beyond which a candidate is not reconsidered.
DOUBT = 5.0
#: The beats on each side that a candidate is compared with, and their greatest distance in ticks.
_NEIGHBOURS, CONTEXT_REACH = 6, 8 * RATE
#: Ticks on each side over which shapes are compared.
SHAPE_REACH = 9
_SHAPE_WIDTH, _N_LIKENESSES = 2 * SHAPE_REACH + 1, 11
_AT_ONCE = 1536  # candidates, whose layers then stay in the processor's cache


def log_odds(leads: Sequence[Curves], candidates: Candidates, weights: Weights) -> Singles:
    """The log odds of a beat for each candidate."""
    odds, summary = judge_shapes(leads, candidates, weights)
    doubtful = np.flatnonzero(np.abs(odds) < DOUBT)
    if len(doubtful):
        features = context(leads, candidates, odds, summary, doubtful)
        hidden = _layer(_layer(features, weights, "context1"), weights, "context2")
        odds[doubtful] += _output(hidden, weights, "change")
    return odds


def judge_shapes(
    leads: Sequence[Curves], candidates: Candidates, weights: Weights
) -> tuple[Singles, Singles]:
    """Log odds from shape alone, and the last hidden layer. The leads' order does not matter."""
    n = len(candidates.ticks)
    summary = np.empty((n, len(weights["joint.bias"])), np.float32)
    for first in range(0, n, _AT_ONCE):
        features = describe(leads, candidates, first, first + _AT_ONCE)
        hidden = _layer(features.reshape(-1, features.shape[2]), weights, "lead1")
        views = _layer(hidden, weights, "lead2").reshape(*features.shape[:2], -1)
        pooled = np.empty((views.shape[1], len(weights["joint.weight"])), np.float32)
        _pool(views[0], views[-1], pooled)
        summary[first : first + _AT_ONCE] = _layer(pooled, weights, "joint")
    return _output(summary, weights, "odds"), summary


def _layer(inputs: Singles, weights: Weights, name: str) -> Singles:
    return layer(inputs, weights[f"{name}.weight"], weights[f"{name}.bias"], rectify=True)


@kernel
def _pool(first: Singles, last: Singles, pooled: Singles) -> None:
    """Each unit's greater value in the two leads, and then its lesser."""
    n_units = pooled.shape[1] // 2
    for i in range(len(pooled)):
        for unit in range(n_units):
            a, b = first[i, unit], last[i, unit]
            pooled[i, unit] = a if a > b else b
            pooled[i, np.uint64(n_units + unit)] = b if a > b else a


def _output(hidden: Singles, weights: Weights, name: str) -> Singles:
    return np.einsum("ch,h->c", hidden, weights[f"{name}.weight"][:, 0]) + weights[f"{name}.bias"]


def choose_beats(ticks: Ints | Floats, odds: Singles) -> Ints:
    """The candidates that are likelier beats than not, and than any such rival too close by."""
    chosen = np.flatnonzero(odds > 0)
    while (np.diff(ticks[chosen]) < REFRACTORY).any():
        places, chances = ticks[chosen], odds[chosen]
        # Candidates lie over a third of that time apart, so a rival is at most two places away.
        pairs = [np.flatnonzero(places[k:] - places[:-k] < REFRACTORY) for k in (1, 2)]
        early, late = np.concatenate(pairs), np.concatenate((pairs[0] + 1, pairs[1] + 2))
        rises = chances[late] > chances[early]
        winners, losers = np.where(rises, late, early), np.where(rises, early, late)
        # A winner that loses to another puts nobody out.
        has_lost = np.bincount(losers, minlength=len(chosen)) > 0
        chosen = np.delete(chosen, losers[~has_lost[winners]])
    return chosen


def context(
    leads: Sequence[Curves], candidates: Candidates, odds: Singles, summary: Singles, which: Ints
) -> Singles:
    """A row of features for each of the candidates `which`, given the present odds of all."""
    ticks = candidates.ticks
    beats = choose_beats(ticks, odds)
    own = ticks[which]
    steps = np.arange(_NEIGHBOURS)
    earlier = np.searchsorted(ticks[beats], own - REFRACTORY, "right")[:, None] - 1 - steps[::-1]
    later = np.searchsorted(ticks[beats], own + REFRACTORY)[:, None] + steps
    places = np.hstack((earlier, later))
    exists = (places >= 0) & (places < len(beats))
    around = np.append(beats, 0)[np.where(exists, places, -1)]
    offsets = ticks[around] - own[:, None]
    exists &= np.abs(offsets) <= CONTEXT_REACH
    trust = np.where(exists, np.tanh(odds[around] / 4), np.float32(0))

    likeness = np.empty((len(leads), len(which), _N_LIKENESSES), np.float32)
    scratch = np.empty((3, _SHAPE_WIDTH + 4), np.float32)
    for lead, sizes, rows in zip(leads, candidates.sizes, likeness, strict=True):
        _likeness(lead.band, ticks, np.log(sizes), which, around, trust, scratch, rows)
    # The lead whose beats are most alike comes first.
    is_swapped = (likeness[-1, :, 0] > likeness[0, :, 0])[:, None]
    return np.column_stack((
        summary[which] / 4,
        odds[which] / 4,
        trust[:, _NEIGHBOURS - 2 : _NEIGHBOURS + 2],
        trust.mean(axis=1),
        exists.mean(axis=1, dtype=np.float32),
        _rivals(ticks, odds, which),
        _rhythm(offsets.astype(np.float32), exists),
        np.where(is_swapped, likeness[-1], likeness[0]),
        np.where(is_swapped, likeness[0], likeness[-1]),
    ))  # fmt: skip


def _rivals(ticks: Ints, odds: Singles, which: Ints) -> Singles:
    """The odds and the distances of the two candidates on each side."""
    places = which[:, None] + np.array([-2, -1, 1, 2])
    inside = np.clip(places, 0, len(ticks) - 1)
    distances = np.abs(ticks[inside] - ticks[which, None]).astype(np.float32) / (RATE / 2)
    is_near = (places == inside) & (distances < 1)
    chances = np.tanh(odds[inside] / 4)
    return np.hstack((np.where(is_near, chances, -1), np.where(is_near, distances, 1)))


def _rhythm(offsets: Singles, exists: Bools) -> Singles:
    """How the intervals that a beat here would make compare with those around it."""
    middle = _NEIGHBOURS - 1
    intervals = np.diff(offsets, axis=1)
    is_known = exists[:, 1:] & exists[:, :-1]
    is_known[:, middle] = False  # the interval that the candidate would split
    count = is_known.sum(axis=1)
    ordered = np.sort(np.where(is_known, intervals, np.float32(CONTEXT_REACH)), axis=1)
    usual = np.take_along_axis(ordered, count[:, None] // 2, axis=1)
    ratios = np.log(np.where(is_known, intervals, usual) / usual)
    spread = np.minimum(np.abs(ratios), 0.3).sum(axis=1) / np.maximum(count, 1).astype(np.float32)
    inner = slice(middle, middle + 2)
    sides = np.where(exists[:, inner], np.abs(offsets[:, inner]), np.float32(CONTEXT_REACH))
    made = np.log(np.column_stack((sides, sides.sum(axis=1))) / usual)
    return np.column_stack((
        np.log(sides / 50), np.log(usual / 80), 5 * spread, made, np.exp(-8 * np.abs(made)),
        np.clip(ratios[:, [middle - 2, middle - 1, middle + 1, middle + 2]], -1, 1),
    ))  # fmt: skip


@kernel
def _likeness(
    band: Singles,
    ticks: Ints,
    log_sizes: Singles,
    which: Ints,
    around: Ints,
    trust: Singles,
    scratch: Singles,
    rows: Singles,
) -> None:
    """In one lead: how alike the neighbours are, and how like them each candidate looks.

    Slopes are compared, since they tell a complex from the slower waves of motion.
    """
    zero, tiny = np.float32(0), np.float32(1e-30)
    for i in range(len(which)):
        # Noise moves the peak of an envelope, so the candidate is tried at shifts of up to 2.
        start = ticks[which[i]] - SHAPE_REACH - 2
        own_power = tiny
        for k in range(_SHAPE_WIDTH + 4):
            slope = band[np.uint64(start + k + 1)] - band[np.uint64(start + k - 1)]
            scratch[0, k], scratch[1, k] = slope, zero
            own_power += slope * slope
        own_norm = np.sqrt(own_power)
        total = np.float32(1e-3)
        best = second = larger = differs = sharper = zero
        for n in range(2 * _NEIGHBOURS):
            share = trust[i, n]
            ratio = log_sizes[which[i]] - log_sizes[around[i, n]] if share > 0 else zero
            if _NEIGHBOURS - 1 <= n <= _NEIGHBOURS:
                rows[i, 9 + n - (_NEIGHBOURS - 1)] = ratio
            if share <= 0:
                continue
            start = ticks[around[i, n]] - SHAPE_REACH
            power, early, level, late = tiny, zero, zero, zero
            for k in range(_SHAPE_WIDTH):
                slope = band[np.uint64(start + k + 1)] - band[np.uint64(start + k - 1)]
                scratch[2, k] = slope
                power += slope * slope
                early += slope * scratch[0, k + 1]
                level += slope * scratch[0, k + 2]
                late += slope * scratch[0, k + 3]
            norm = np.sqrt(power)
            scale = share / norm
            for k in range(_SHAPE_WIDTH):
                scratch[1, k] += scale * scratch[2, k]
            fit = early if early > level else level
            fit = (late if late > fit else fit) / (norm * own_norm)
            if fit > second:
                best, second = (fit, best) if fit > best else (best, fit)
            total += share
            larger += share * ratio
            differs += share * abs(ratio)
            sharper += share * (own_norm - norm) / (own_norm + norm)
        power, fit = tiny, zero
        for k in range(_SHAPE_WIDTH):
            power += scratch[1, k] * scratch[1, k]
        for shift in range(5):
            level = zero
            for k in range(_SHAPE_WIDTH):
                level += scratch[1, k] * scratch[0, k + shift]
            fit = level if level > fit else fit
        fit /= np.sqrt(power) * own_norm
        rows[i, 0] = 2 * power / (total * total)
        rows[i, 1], rows[i, 2] = fit, 2 * fit * fit * fit * fit
        rows[i, 3], rows[i, 4] = 2 * best * best * best, 2 * second * second * second
        rows[i, 5], rows[i, 6] = larger / total, differs / total
        rows[i, 7], rows[i, 8] = 3 * sharper / total, 3 * (2 * sharper - larger) / total
