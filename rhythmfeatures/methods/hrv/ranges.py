"""Count the neighbours of each template of a long series, without comparing all pairs.

Equal templates are counted together. A window slides along the first axis, and a Fenwick tree
counts the templates in it by their cell of a grid over the next two. A sampling grid has so few
levels that each is a cell. Otherwise a few hundred templates share a row of cells, and those in
the rows that a box cuts through are compared one by one.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Ints, index, kernel

_Levels = NDArray[np.int32]

_AXES = 4
# The rows of cells on each axis, besides those for single levels. More would leave the cache.
_ROWS = 1024


def count_in_ranges(points: Ints, lows: Ints, highs: Ints) -> Ints:
    """For each column of levels, the number of columns that are close to it on every axis.

    A level is close to those from its entry in `lows` up to, but not including, that in `highs`.
    """
    levels, weights, inverse = _distinct(points, len(lows))
    n_axes, counts = len(points), np.zeros(len(weights), np.int64)
    low, high = lows.astype(np.int32)[levels], highs.astype(np.int32)[levels]
    low[n_axes:], high[n_axes:] = 0, 1
    cells = np.zeros((3, 2, len(weights)), np.int32)  # of each template, and of its box's two ends
    cells[2], shape = 1, [1, 1]
    for k, axis in enumerate(range(1, min(n_axes, 3))):
        order = np.argsort(levels[axis])
        ordered, all_levels = levels.take(order, axis=1), np.arange(len(lows) + 1)
        # The grid has no fourth axis, so then it has no cells either, and all are compared.
        marks = ordered[axis, :: len(order) // _ROWS + 1][: _ROWS * (n_axes < _AXES)]
        edges = np.unique(np.concatenate(([0], marks, marks + 1)))
        cell_of = edges.searchsorted(all_levels, side="right") - 1
        first, stop = edges.searchsorted(all_levels)[low[axis]], cell_of[high[axis]]
        first = np.minimum(first, stop)
        inner = [np.minimum(np.maximum(edges[at], low[axis]), high[axis]) for at in (first, stop)]
        places, in_order = ordered[axis].searchsorted(all_levels), weights[order]
        for cut in (low[axis], inner[0]), (inner[1], high[axis]):
            _compare(ordered, in_order, places[cut[0]], places[cut[1]], low, high, counts)
        low[axis], high[axis] = inner  # what lies outside has been counted
        cells[:, k], shape[k] = (cell_of[levels[axis]], first, stop), len(edges)
        if n_axes == _AXES:
            return counts[inverse]
    tree = np.zeros(np.add(shape, 1), np.int32)
    _slide(levels[0], weights, low[0], high[0], cells, tree, counts)
    return counts[inverse]


def _distinct(points: Ints, n_levels: int) -> tuple[_Levels, _Levels, Ints]:
    """The distinct columns in order, how often each occurs, and which of them each column is."""
    numbers = points[0]
    for axis in points[1:]:
        if numbers.max(initial=0) > np.iinfo(np.int64).max // (2 * n_levels):
            numbers = np.unique(numbers, return_inverse=True)[1]
        numbers = numbers * n_levels + axis
    _, inverse, weights = np.unique(numbers, return_inverse=True, return_counts=True)
    distinct = np.zeros((_AXES, len(weights)), np.int32)
    distinct[: len(points), inverse] = points
    return distinct, weights.astype(np.int32), inverse


@kernel
def _compare(
    levels: _Levels,
    weights: _Levels,
    firsts: Ints,
    stops: Ints,
    low: _Levels,
    high: _Levels,
    counts: Ints,
) -> None:
    """Add the weight of the templates from each first to its stop that lie within that box."""
    for box in range(len(counts)):
        a, b, c, d = low[0, box], low[1, box], low[2, box], low[3, box]
        a_end, b_end, c_end, d_end = high[0, box], high[1, box], high[2, box], high[3, box]
        found = np.int32(0)  # narrow, so that a vector holds twice as many
        for i in range(index(firsts[box]), index(stops[box])):
            is_inside = (levels[0, i] >= a) & (levels[0, i] < a_end)
            is_inside &= (levels[1, i] >= b) & (levels[1, i] < b_end)
            is_inside &= (levels[2, i] >= c) & (levels[2, i] < c_end)
            is_inside &= (levels[3, i] >= d) & (levels[3, i] < d_end)
            found = np.int32(found + weights[i] * is_inside)
        counts[box] += found


@kernel
def _slide(
    levels: _Levels,
    weights: _Levels,
    low: _Levels,
    high: _Levels,
    cells: _Levels,
    tree: _Levels,
    counts: Ints,
) -> None:
    """Add the weight of the templates in each box's whole cells."""
    oldest = coming = 0
    for box in range(len(counts)):
        while True:
            if coming < len(counts) and levels[coming] < high[box]:
                i, weight, coming = coming, weights[coming], coming + 1
            elif levels[oldest] < low[box]:
                i, weight, oldest = oldest, -weights[oldest], oldest + 1
            else:
                break
            row = cells[0, 0, i] + 1
            while row < tree.shape[0]:
                column = cells[0, 1, i] + 1
                while column < tree.shape[1]:
                    tree[index(row), index(column)] += weight
                    column += column & -column
                row += row & -row
        # Each pair of walks towards the root stops where they meet, since the rest would cancel.
        top, bottom = cells[1, 0, box], cells[2, 0, box]
        while top != bottom:
            row, left, right, found = max(top, bottom), cells[1, 1, box], cells[2, 1, box], 0
            while right > left:
                found += tree[index(row), index(right)]
                right &= right - 1
            while left > right:
                found -= tree[index(row), index(left)]
                left &= left - 1
            if bottom > top:
                counts[box] += found
                bottom &= bottom - 1
            else:
                counts[box] -= found
                top &= top - 1
