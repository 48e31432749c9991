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

from ...core.compiled import Floats, Ints, index, kernel, whole
from . import padded
from .templates import LEAST_TEMPLATES

# Orders come from whole ticks, whose sums are exact. A 64-bit key holds the ticks and an index.
_TICKS_PER_SECOND = 2.0**30
_INDEX_BITS = 27
_INDEX_MASK = 2**_INDEX_BITS - 1
_LAST = np.iinfo(np.int64).max
# For each of the four axes of `_on_axes`, the two that order its pairs.
_OUTER, _INNER = np.array([0, 2, 1, 1]), np.array([0, 3, 3, 2])
# Equal templates must not lie in one order on all three axes, or they would count thrice.
_FLIPS = np.array([[0], [0], [0], [_INDEX_MASK]])
# Exponents are taken in bands of this width, within which no sum of factors can overflow.
_BAND = 600.0


def fuzzy_entropies(rr: Floats, radii: Floats) -> Floats:
    """The fuzzy entropy of each row, for templates of two and three intervals."""
    steps = rr[:, 1:] - rr[:, :-1]
    is_missing = np.isnan(steps)
    is_broken = is_missing[:, 1:] | is_missing[:, :-1]
    n = padded.count(~is_broken)
    is_defined = (n >= LEAST_TEMPLATES) & (radii > 0)
    steps[is_missing] = 0.0

    orders = _on_axes(np.rint(steps * _TICKS_PER_SECOND).astype(np.int64) << _INDEX_BITS)
    orders |= (np.arange(orders.shape[2]) ^ _FLIPS)[:, None]
    np.copyto(orders, _LAST, where=is_broken)
    orders.sort(axis=2)

    steps /= np.where(is_defined, -3 * radii, np.inf)[:, None]
    exponents = _on_axes(steps)
    exponents[0] *= -3 / 2
    sums, size = np.zeros((len(orders), len(rr))), orders.shape[2]
    work = np.empty(size, np.int64), np.empty(4 * size)
    for earlier, later in _factors(exponents):
        _add_ordered_pairs(orders, earlier, later, n * is_defined, *work, sums)
    return np.log(sums[0] / (sums[1] + sums[2] + sums[3]))


def _on_axes(steps: NDArray[Any]) -> NDArray[Any]:
    """A short template's step, and three times each of a long one's values less their mean."""
    first, second = steps[:, :-1], steps[:, 1:]
    axes = np.empty((4, *first.shape), steps.dtype)
    axes[0] = first
    np.subtract(first, second, out=axes[2])
    np.add(first, 2 * second, out=axes[3])
    np.subtract(-2 * first, second, out=axes[1])
    return axes


def _factors(exponents: Floats) -> Iterator[tuple[Floats, Floats]]:
    """For each band, each template's factor as the earlier of a pair, and its divisor as the later.

    The earlier never has the greater exponent, so the factors above a band are never used.
    """
    if max(exponents.max(), -exponents.min()) < _BAND / 2:
        factors = np.exp(exponents, out=exponents)
        yield factors, factors
        return
    bands = np.rint(exponents / _BAND)
    for band in np.unique(bands):
        factors = np.exp(np.minimum(exponents - band * _BAND, _BAND / 2 + 1))
        yield factors, np.where(bands == band, factors, np.inf)


@kernel
def _add_ordered_pairs(
    orders: Ints,
    earlier: Floats,
    later: Floats,
    n: NDArray[np.int32],
    leaves: Ints,
    tree: Floats,
    out: Floats,
) -> None:
    """Add up earlier[j] / later[i] wherever j comes before i in both of an axis' orders.

    A binary tree over the inner order holds the sums of the templates that have come so far.
    """
    one = index(1)
    for axis in range(out.shape[0]):
        outer, inner = _OUTER[axis], _INNER[axis]
        for row in range(out.shape[1]):
            # Where both orders are the same, all templates can share one leaf.
            size, spread, first_leaf = whole(n[row]), whole(inner != outer), 2
            while first_leaf < size * spread:
                first_leaf *= 2
            for k in range(size):
                i = index((orders[inner, row, k] ^ _FLIPS[inner, 0]) & _INDEX_MASK)
                leaves[i] = first_leaf + k * spread
            for k in range(2 * first_leaf):
                tree[k] = 0.0
            total = 0.0
            for k in range(size):
                i = index(orders[outer, row, k] & _INDEX_MASK)
                factor, node = earlier[axis, row, i], index(leaves[i])
                below = tree[node]
                while node > one:
                    below += tree[node ^ one] * whole(node & one)
                    tree[node] += factor
                    node >>= one
                total += below / later[axis, row, i]
            out[axis, row] += total
