"""Count each point's neighbours in a box, in n log^(d-1) n steps for d axes.

Sorting by the first axis makes a box a range of places. Each further axis is a wavelet matrix
(Claude and Navarro 2012): the points are parted by one bit of their level after another, and a
range stays a range. Equal points are counted together.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Ints, index, kernel

_Places = NDArray[np.int32]


def count_in_ranges(points: Ints, lows: Ints, highs: Ints) -> Ints:
    """For each column of levels, the number of columns that are close to it on every axis.

    A level is close to those from its entry in `lows` up to, but not including, that in `highs`.
    """
    distinct, weights, inverse = _distinct(points, len(lows))
    first, others = distinct[0], distinct[1:]
    places = first.searchsorted(np.arange(len(lows) + 1)).astype(np.int32)
    ranges = np.array([places[lows][first], places[highs][first]])
    limits = np.array([lows[others], highs[others]], np.int32)
    return _count(others, weights, ranges, limits, len(lows).bit_length())[inverse]


def _distinct(points: Ints, n_levels: int) -> tuple[_Places, _Places, Ints]:
    """The distinct columns in order, how often each occurs, and which of them each column is."""
    numbers = points[0]
    for axis in points[1:]:
        if numbers.max(initial=0) > np.iinfo(np.int64).max // (2 * n_levels):
            numbers = np.unique(numbers, return_inverse=True)[1]
        numbers = numbers * n_levels + axis
    _, inverse, weights = np.unique(numbers, return_inverse=True, return_counts=True)
    distinct = np.empty((len(points), len(weights)), np.int32)
    distinct[:, inverse] = points
    return distinct, weights.astype(np.int32), inverse


def _count(points: _Places, weights: _Places, ranges: _Places, limits: _Places, bits: int) -> Ints:
    """The weight of the points in each range of places that lie within its limits on each axis."""
    counts = np.zeros(ranges.shape[1], np.int64)
    if len(points) == 0:
        before = np.append(0, weights.cumsum())
        return before[ranges[1]] - before[ranges[0]]
    # The points within two limits are those below the upper, less those below the lower.
    cursors = np.array([ranges, ranges])
    if len(points) == 1:
        columns, work = np.array([[points[0], weights]] * 2), np.zeros((2, len(weights) + 1), np.int32)
        _count_on_last_axis(columns, np.ascontiguousarray(limits[:, 0]), cursors, bits, work, counts)
        return counts
    for bit in reversed(range(bits)):
        is_zero = points[0] >> bit & 1 == 0
        zeros_before = np.append(np.int32(0), is_zero.cumsum(dtype=np.int32))
        among_zeros = zeros_before[cursors]
        is_one = (limits[:, 0] >> bit & 1).astype(bool)
        # Until the limits part ways, what one adds the other takes away.
        is_parted = (limits[0, 0] ^ limits[1, 0]) >> bit > 0
        side, query = np.nonzero(is_one & is_parted & (among_zeros[:, 0] < among_zeros[:, 1]))
        order = np.argsort(~is_zero, kind="stable")
        points, weights, zeros = points[:, order], weights[order], slice(zeros_before[-1])
        inner = among_zeros[side, :, query].T, limits[:, 1:, query]
        found = _count(points[1:, zeros], weights[zeros], *inner, bits)
        counts += np.bincount(query, found * (2 * side - 1), len(counts)).astype(np.int64)
        cursors = np.where(is_one[:, None], cursors - among_zeros + zeros_before[-1], among_zeros)
    return counts


@kernel
def _count_on_last_axis(
    columns: _Places, limits: _Places, cursors: _Places, bits: int, work: _Places, counts: Ints
) -> None:
    """`_count` for one axis. `columns` holds the levels and weights, and room for their next order."""
    n = columns.shape[2]
    for turn in range(bits):
        bit, old, new = bits - 1 - turn, turn & 1, 1 - (turn & 1)
        n_zeros = weight = 0
        for i in range(n):
            is_zero = 1 - (columns[old, 0, i] >> bit & 1)
            n_zeros += is_zero
            weight += is_zero * columns[old, 1, i]
            work[0, i + 1] = n_zeros
            work[1, i + 1] = weight
        for i in range(n):
            level = columns[old, 0, i]
            place = index(work[0, i] + (level >> bit & 1) * (n_zeros + i - 2 * work[0, i]))
            columns[new, 0, place] = level
            columns[new, 1, place] = columns[old, 1, i]
        for side in range(2):
            for query in range(len(counts)):
                first, stop = cursors[side, 0, query], cursors[side, 1, query]
                is_one = limits[side, query] >> bit & 1
                below = work[1, index(stop)] - work[1, index(first)]
                counts[query] += is_one * (2 * side - 1) * below
                zeros, more = work[0, index(first)], work[0, index(stop)]
                cursors[side, 0, query] = zeros + is_one * (n_zeros + first - 2 * zeros)
                cursors[side, 1, query] = more + is_one * (n_zeros + stop - 2 * more)
