"""Parts of kernels that put values in order and take their quantiles."""

from __future__ import annotations

import numpy as np

from .compiled import Floats, Ints, index, kernel, subroutine, whole


@subroutine
def sort(values: Floats) -> None:
    """Shell's sort, in place and without NaN. numba's own takes ten times as long to compile."""
    gap = len(values)
    while gap > 1:
        gap = (5 * gap - 1) // 11 if gap > 4 else 1  # Gonnet and Baeza-Yates' gaps
        for i in range(gap, len(values)):
            value, place = values[index(i)], i
            while place >= gap and values[index(place - gap)] > value:
                values[index(place)] = values[index(place - gap)]
                place -= gap
            values[index(place)] = value


@subroutine
def quantile(ordered: Floats, share: float) -> float:
    """NumPy's default quantile of values that are in order; NaN if there are none."""
    if len(ordered) == 0:
        return np.nan
    position = share * (len(ordered) - 1)
    below = whole(position)
    step = ordered[index(min(below + 1, len(ordered) - 1))] - ordered[index(below)]
    return ordered[index(below)] + step * (position - below)


def slide(
    values: Floats, offsets: Ints, before: int, after: int, shares: Floats, out: Floats
) -> None:
    """Write the quantiles of the window around each value into its row of `out`."""
    _slide(values, offsets, before, after, shares, np.empty(before + after + 3), out)


@kernel
def _slide(
    values: Floats,
    offsets: Ints,
    before: int,
    after: int,
    shares: Floats,
    window: Floats,
    out: Floats,
) -> None:
    for row in range(len(offsets) - 1):
        start, stop = offsets[row], offsets[row + 1]
        _slide_along(values[start:stop], before, after, shares, window, out[start:stop])


@subroutine
def _slide_along(
    values: Floats, before: int, after: int, shares: Floats, window: Floats, out: Floats
) -> None:
    count = 0
    for place in range(len(window)):
        window[place] = np.inf
    for i in range(-after, len(values)):
        coming = values[index(i + after)] if i + after < len(values) else np.nan
        leaving = values[index(i - before - 1)] if i > before else np.nan
        comes, leaves = not np.isnan(coming), not np.isnan(leaving)
        if comes or leaves:
            _exchange(window, count, leaving if leaves else np.inf, coming if comes else np.inf)
            count += comes - leaves
        for column in range(len(shares) if i >= 0 else 0):
            out[index(i), column] = quantile(window[:count], shares[column])


@subroutine
def _exchange(window: Floats, count: int, leaving: float, coming: float) -> None:
    """Update a window of `count` values in order, then infinities. Infinity stands for no value."""
    below = -np.inf
    for i in range(count + 1):  # it only selects and never branches, which is twice as fast
        this, above = window[index(i)], window[index(i + 1)]
        rest = this if this < leaving else above
        raised = below if coming < below else coming
        window[index(i)] = raised if raised < rest else rest
        below = rest
