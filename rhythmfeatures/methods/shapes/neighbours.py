"""The beats that are most alike in shape, at a cost that grows in step with their number.

Two beats that are alike lie about equally far from the usual beat. So the beats are sorted by that
distance, and each is compared only with the few hundred around it in that order. Those take in all
beats of a rare shape, and plenty of a common one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.compiled import Ints, Singles, index, kernel
from ...core.layers import layer
from .usual import powers

#: The beats that are compared are dealt into this many hands, and each hand gives its nearest.
#: That needs no sorting, and finds the very nearest and most of the next.
N_NEIGHBOURS = 16
#: The beats that are looked up together, and those that they are compared with.
_BLOCK, _WINDOW = 96, 384
#: The low bits of a distance, which hold the beat's place in the window instead.
_PLACE = 511
_FAR = np.float32(1e30)
_FAR_KEY = int(_FAR.view(np.int32)) & ~_PLACE


class Neighbours(NamedTuple):
    """For each beat, `N_NEIGHBOURS` others from the nearest on, and their squared distances.

    Where there are too few, the beat itself fills the row, at an infinite distance.
    """

    beats: Ints
    distances: Singles


def nearest(points: Singles) -> Neighbours:
    """The neighbours of each row of `points`, which are measured from the usual beat."""
    n, sizes = len(points), powers(points)
    order = np.argsort(sizes, kind="stable")
    points, sizes = points[order], sizes[order]
    width = min(_WINDOW, -(-n // N_NEIGHBOURS) * N_NEIGHBOURS)
    columns = np.zeros((points.shape[1], max(n, width)), np.float32)
    columns[:, :n] = -2 * points.T
    biases = np.append(sizes, np.full(width, _FAR))
    keys, starts = np.empty((n, N_NEIGHBOURS), np.int32), np.empty((n, 1), np.int64)
    table = np.empty((_BLOCK, width), np.float32)
    for first in range(0, n, _BLOCK):
        rows = slice(first, min(first + _BLOCK, n))
        starts[rows] = low = max(min(first - (width - _BLOCK) // 2, n - width), 0)
        out = table[: rows.stop - first]
        layer(points[rows], columns[:, low : low + width].copy(), biases[low : low + width], out)
        _nearest_of_hands(out, out.view(np.int32), sizes[rows], first - low, keys[rows])
    keys.sort(axis=1)
    is_missing = keys >= _FAR_KEY
    places = np.where(is_missing, np.arange(n)[:, None], starts + (keys & _PLACE))
    found = Neighbours(np.empty_like(places), np.empty(keys.shape, np.float32))
    found.beats[order] = order[places]
    found.distances[order] = np.where(is_missing, np.inf, (keys & ~_PLACE).view(np.float32))
    return found


@kernel
def _nearest_of_hands(
    table: Singles, bits: np.ndarray, sizes: Singles, own_place: int, keys: np.ndarray
) -> None:
    """`bits` is the memory of `table` as integers, which sort as the distances do."""
    for i in range(len(table)):
        row, row_bits, best, size = table[i], bits[i], keys[i], sizes[i]
        for j in range(len(row)):
            row[j] = abs(row[j] + size)
        row[own_place + i] = _FAR
        for j in range(len(row_bits)):
            row_bits[j] = np.int32(row_bits[j] & ~_PLACE) | np.int32(j)
        for hand in range(len(best)):
            best[hand] = row_bits[hand]
        for deal in range(1, len(row_bits) // N_NEIGHBOURS):
            for hand in range(len(best)):
                best[hand] = min(best[hand], row_bits[index(deal * N_NEIGHBOURS + hand)])


def means_over(beats: Ints, weights: Singles, values: Singles) -> Singles:
    """For each row of `beats`, the weighted sum of their rows of `values`."""
    out = np.zeros((len(beats), values.shape[1]), np.float32)
    _sum_over(beats, weights, np.ascontiguousarray(values), out)
    return out


@kernel
def _sum_over(beats: Ints, weights: Singles, values: Singles, out: Singles) -> None:
    for i in range(len(out)):
        total = out[i]
        for j in range(weights.shape[1]):
            row, weight = values[index(beats[i, j])], weights[i, j]
            for k in range(len(total)):
                total[k] += weight * row[k]
