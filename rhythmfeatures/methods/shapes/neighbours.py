"""The beats that are most alike in shape, at a cost that grows in step with their number.

Two beats that are alike lie about equally far from the usual beat. So the beats are sorted by that
distance, and each is compared only with the few hundred around it in that order. Those take in all
beats of a rare shape, and plenty of a common one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.compiled import Ints, Singles, index, kernel
from ...core.layers import layer
from .usual import powers

#: The beats that are compared are dealt into this many hands, and each hand gives its nearest.
#: That needs no sorting, and finds the very nearest and most of the next.
N_NEIGHBOURS = 16
#: The beats that are looked up together, and those that they are compared with.
_BLOCK, _WINDOW = 128, 384
_GROUP = 32  # blocks whose windows are copied together
#: The low bits of a distance, which hold the beat's place in the window instead.
_PLACE = 511
_FAR = np.float32(1e30)
_FAR_KEY = int(_FAR.view(np.int32)) & ~_PLACE
_INFINITE_BITS = int(np.float32(np.inf).view(np.int32))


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
    points, sizes = np.ascontiguousarray(points).take(order, axis=0), sizes[order]
    # The squared distance is a layer's sum, less the beat's own size. Padding lies far from all.
    table = np.zeros((points.shape[1] + 1, max(n, _WINDOW)), np.float32)
    table[:-1, :n], table[-1, :n], table[-1, n:] = -2 * points.T, sizes, _FAR
    firsts = np.arange(0, n, _BLOCK)
    starts = np.clip(firsts - (_WINDOW - _BLOCK) // 2, 0, table.shape[1] - _WINDOW)
    keys, squares = np.empty((n, N_NEIGHBOURS), np.int32), np.empty((_BLOCK, _WINDOW), np.float32)
    for group in range(0, len(firsts), _GROUP):
        own = slice(group, group + _GROUP)
        windows = sliding_window_view(table, _WINDOW, axis=1).swapaxes(0, 1)[starts[own]].copy()
        for first, start, window in zip(
            firsts[own].tolist(), starts[own].tolist(), windows, strict=True
        ):
            rows = slice(first, first + _BLOCK)
            out = layer(points[rows], window[:-1], window[-1], squares[: n - first])
            _nearest_of_hands(out, out.view(np.int32), sizes[rows], first - start, keys[rows])
    keys.sort(axis=1)
    found = Neighbours(np.empty(keys.shape, np.int64), np.empty(keys.shape, np.float32))
    _unpack(keys, starts, order, found.beats, found.distances.view(np.int32))
    return found


@kernel
def _nearest_of_hands(
    table: Singles, bits: np.ndarray, sizes: Singles, own_place: int, keys: np.ndarray
) -> None:
    """`bits` is the memory of `table` as integers, which sort as the distances do."""
    for i in range(len(table)):
        row, size = table[i], sizes[i]
        for j in range(len(row)):
            row[j] = abs(row[j] + size)
        row[own_place + i] = _FAR
    for i in range(len(table)):
        for hand in range(keys.shape[1]):  # the inner loop is unrolled, and this runs on vectors
            best = np.int32(_FAR_KEY)
            for deal in range(_WINDOW // N_NEIGHBOURS):
                j = deal * N_NEIGHBOURS + hand
                best = min(best, np.int32(np.int32(bits[i, index(j)] & ~_PLACE) | np.int32(j)))
            keys[i, hand] = best


@kernel
def _unpack(keys: np.ndarray, starts: Ints, order: Ints, beats: Ints, bits: np.ndarray) -> None:
    for i in range(len(keys)):
        own, start = index(order[i]), starts[i // _BLOCK]
        for j in range(keys.shape[1]):
            key = keys[i, j]
            beats[own, j] = order[index(start + (key & _PLACE) if key < _FAR_KEY else i)]
            bits[own, j] = key & ~_PLACE if key < _FAR_KEY else _INFINITE_BITS


def means_over(beats: Ints, weights: Singles, values: Singles) -> Singles:
    """For each row of `beats`, the weighted sum of their rows of `values`."""
    out = np.zeros((len(beats), values.shape[1]), np.float32)
    _sum_over(beats, np.ascontiguousarray(weights.T), np.ascontiguousarray(values), out)
    return out


@kernel
def _sum_over(beats: Ints, weights: Singles, values: Singles, out: Singles) -> None:
    for i in range(len(out)):
        total = out[i]
        for j in range(len(weights)):
            row, weight = values[index(beats[i, j])], weights[j, i]
            for k in range(len(total)):
                total[k] += weight * row[k]
