"""Fuzzy entropy in n log n steps, with no approximation.

Templates lose their own mean, and two of them are alike by exp(-distance / radius), where the
distance is their greatest difference. The three values of a template then add up to zero. So
between two templates two of the values move one way, and the third moves the other way by the
whole distance. The sum over all pairs thus splits into three sums over pairs that lie in the same
order on two axes, each of a product of one factor from either template.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Floats, Ints, index, kernel
from . import padded
from .templates import LEAST_TEMPLATES

# Orders come from whole ticks, whose sums are exact. A 64-bit key holds the ticks and an index.
_TICKS_PER_SECOND = 2.0**30
_INDEX_BITS = 27
_INDEX_MASK = 2**_INDEX_BITS - 1
# The four axes are a short template's step, and three times a long one's values less their mean.
# For each axis: the share of it that is a distance, and the two axes that order its pairs.
_SHARES = np.array([1 / 2, -1 / 3, -1 / 3, -1 / 3])[:, None, None]
_OUTER, _INNER = np.array([0, 2, 1, 1]), np.array([0, 3, 3, 2])
# Equal templates must not lie in one order on all three axes, or they would count thrice.
_FLIPS = np.array([0, 0, 0, _INDEX_MASK])[:, None, None]
# Exponents are taken in bands of this width, within which no sum of factors can overflow.
_BAND = 600.0
# A node of the tree of sums has 2**_DIGIT_BITS children, which fill one vector of the processor.
_DIGIT_BITS = 3
_FAN = 2**_DIGIT_BITS


def fuzzy_entropies(rr: Floats, radii: Floats) -> Floats:
    """The fuzzy entropy of each row, for templates of two and three intervals."""
    steps = rr[:, 1:] - rr[:, :-1]
    is_missing = np.isnan(steps)
    is_broken = is_missing[:, 1:] | is_missing[:, :-1]
    n = padded.count(~is_broken).astype(np.int64)
    n[(n < LEAST_TEMPLATES) | ~(radii > 0)] = 0
    steps[is_missing] = 0.0

    ticks = np.rint(steps * _TICKS_PER_SECOND).astype(np.int64)
    orders = _on_axes(ticks << _INDEX_BITS)
    orders |= np.arange(orders.shape[2]) ^ _FLIPS
    orders[:, is_broken] = np.iinfo(np.int64).max
    orders.sort(axis=2)
    orders ^= _FLIPS
    orders &= _INDEX_MASK

    exponents = _on_axes(steps / np.where(n > 0, radii, np.inf)[:, None])
    exponents *= _SHARES
    sums = np.zeros((len(_SHARES), len(rr)))
    work = np.empty(orders.shape[2], np.int64), np.empty(2 * orders.shape[2] + _FAN**2 * 2)
    for earlier, later in _factors(exponents):
        _add_ordered_pairs(orders, earlier, later, n, *work, sums)
    return np.log(sums[0] / (sums[1] + sums[2] + sums[3]))


def _on_axes(steps: NDArray[Any]) -> NDArray[Any]:
    """Each template's place on the four axes, from its two steps."""
    first, second = steps[:, :-1], steps[:, 1:]
    return np.array([first, -2 * first - second, first - second, first + 2 * second])


def _factors(exponents: Floats) -> Iterator[tuple[Floats, Floats]]:
    """For each band, each template's factor as the earlier of a pair, and as the later.

    The earlier never has the greater exponent, so the factors above a band are never used.
    """
    if max(exponents.max(), -exponents.min()) < _BAND / 2:
        factors = np.exp(exponents)
        yield factors, 1 / factors
        return
    bands = np.rint(exponents / _BAND)
    for band in np.unique(bands):
        factors = np.exp(np.minimum(exponents - band * _BAND, _BAND / 2 + 1))
        yield factors, np.divide(1, factors, np.zeros(factors.shape), where=bands == band)


@kernel
def _add_ordered_pairs(
    orders: Ints, earlier: Floats, later: Floats, n: Ints, ranks: Ints, tree: Floats, out: Floats
) -> None:
    """Add up earlier[j] * later[i] wherever j comes before i in both of an axis' orders.

    Each node of the tree holds, for each of its children, the sum over the children before it.
    """
    for axis in range(out.shape[0]):
        for row in range(out.shape[1]):
            size = n[row]
            for k in range(size):
                ranks[index(orders[_INNER[axis], row, k])] = k
            for k in range(2 * size + _FAN**2 * 2):
                tree[k] = 0.0
            total = 0.0
            for k in range(size):
                i = index(orders[_OUTER[axis], row, k])
                factor, rank, below = earlier[axis, row, i], ranks[i], 0.0
                level, last = 0, size - 1
                while last > 0:
                    below += tree[index(level + rank)]
                    node, digit = index(level + (rank & -_FAN)), rank & (_FAN - 1)
                    for child in range(_FAN):
                        tree[node + index(child)] += factor if child > digit else 0.0
                    level += (last | (_FAN - 1)) + 1
                    rank >>= _DIGIT_BITS
                    last >>= _DIGIT_BITS
                total += below * later[axis, row, i]
            out[axis, row] += total
