"""The usual beat of a stretch of ECG, which need not be its commonest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.compiled import Floats, Ints, Singles, index, kernel
from ...core.layers import layer
from .cutting import SPANS, Lead, cut, forms, outlines

#: The usual shape is sought among this many beats, spread evenly.
_CANDIDATES = 128
#: Two complexes that differ by this share of their power count as half alike.
_HALF_ALIKE = 0.15
#: Where shapes compete, the narrower one and the one after longer intervals count these powers of
#: their ratio more. Timing alone takes a long run of ventricular beats for normal.
_NARROW, _LATE = 6.0, 5.0
#: Ticks. Shorter and longer intervals say no more about the beat that ends them.
_WAITS = (20, 120)
#: Leads whose beats differ by less than this share of their power are all equally clear.
_CLEAREST = 0.02
TINY = np.float32(1e-12)


def product(left: Singles, right: Singles) -> Singles:
    """`left @ right` without BLAS, whose threads and rounding vary."""
    left = np.asarray(left, np.float32, "F" if left.flags.f_contiguous else "C")
    right = np.ascontiguousarray(right, np.float32)
    return layer(left, right, np.zeros(right.shape[1], np.float32))[:, : right.shape[1]]


def mean_of(rows: Singles, weights: Singles) -> Singles:
    """The weighted mean of the rows."""
    return np.einsum("i,ij->j", weights / (weights.sum() + TINY), rows)


def powers(rows: Singles) -> Singles:
    """The sum of the squares of each row."""
    return np.einsum("ij,ij->i", rows, rows)


def spread_evenly(n: int, most: int) -> Ints:
    """At most `most` of `n` places. The golden ratio keeps them out of step with any rhythm."""
    if n <= most:
        return np.arange(n)
    return ((np.arange(most) + np.arange(most) * 0.618034 % 1) * (n / most)).astype(np.int64)


class Usual(NamedTuple):
    """Some beats, how much each counts toward the usual beat, and how much say each lead has."""

    beats: Ints
    weights: Singles
    says: Singles


def find_usual(leads: Sequence[Lead], ticks: Floats, normal: Singles) -> Usual:
    """The shape that most normal beats share. `normal` weighs each beat by its timing."""
    has_signal = np.flatnonzero(np.any([lead.is_live for lead in leads], axis=0))
    beats = has_signal[spread_evenly(len(has_signal), _CANDIDATES)]
    cuts = [cut(lead, ticks, beats) for lead in leads]
    complexes = [outlines(own)[:, SPANS["qrs"]] for own in cuts]
    apart = np.array([unlikeness(own, own) for own in complexes])
    says = clarity(apart)
    says /= says.sum()
    alike = likeness(np.einsum("i,ijk", says, apart)) * normal[beats]
    support = alike.sum(axis=1) + TINY
    widths = [np.log((size + TINY) / (slopes + TINY)) / 2 for size, slopes, *_ in map(forms, cuts)]
    waits = np.diff(ticks, prepend=ticks[0] - np.median(np.diff(ticks)))[beats]
    merits = _LATE * np.log(waits.clip(*_WAITS)) - _NARROW * np.einsum("i,ij", says, widths)
    best = np.argmax(np.log(support) + (alike * merits).sum(axis=1) / support)
    return Usual(beats, alike[best], says)


def clarity(apart: Singles) -> Singles:
    """How clear each lead is, from the `unlikeness` of its beats. In noise, no two are alike."""
    pairs = apart.reshape(len(apart), -1)
    place = pairs.shape[1] // 4
    return 1 / (np.partition(pairs, place, axis=1)[:, place] + np.float32(_CLEAREST))


def unlikeness(rows: Singles, others: Singles) -> Singles:
    """The power of each difference over that of its two beats: 0 if equal, 1 if unrelated."""
    sizes = powers(rows)[:, None] + powers(others) + TINY
    return np.asarray(1 - 2 * product(rows, others.T) / sizes, np.float32)


def likeness(apart: Singles) -> Singles:
    """Near 1 for a small `unlikeness`, and near 0 for a large one."""
    return 1 / (1 + np.square(np.square(apart / np.float32(_HALF_ALIKE))))


def running_means(
    table: Singles, weights: Singles, start: Singles, memory: float
) -> tuple[Singles, Singles]:
    """Fading means of the columns before each column, and of those after it, without its own.

    Both begin at `start`, and forget over `memory` columns of weight 1.
    """
    before, after = np.empty((2, *table.shape), np.float32)
    _run(table, weights / np.float32(memory), start, before, after)
    return before, after


@kernel
def _run(table: Singles, rates: Singles, start: Singles, before: Singles, after: Singles) -> None:
    for row in range(0, len(table), 2):  # each step waits for the last, so four run side by side
        other = min(row + 1, len(table) - 1)
        a = b = start[row]
        c = d = start[other]
        for i in range(len(rates)):
            j = index(len(rates) - 1 - i)
            before[row, i], after[row, j], before[other, i], after[other, j] = a, b, c, d
            early, late = np.float32(1) - rates[i], np.float32(1) - rates[j]
            a, c = a * early + rates[i] * table[row, i], c * early + rates[i] * table[other, i]
            b, d = b * late + rates[j] * table[row, j], d * late + rates[j] * table[other, j]
