"""Statistics of each interval's neighbourhood."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .batch import Batch
from .compiled import Bools, Floats, Ints, index, kernel, subroutine, whole


def moving_quantiles(batch: Batch, before: int, after: int, shares: Sequence[float]) -> Floats:
    """Quantiles of the valid values from `before` places back to `after` ahead, a column each."""
    out, windows = np.empty((len(batch.values), len(shares))), np.empty((2, before + after + 6))
    values = np.require(batch.values, np.float64, ["C", "W"])  # one type, so it compiles once
    _moving_quantiles(values, batch.offsets, before, after, np.array(shares, float), windows, out)
    return out


def series_quantiles(values: Floats, before: int, after: int, *shares: float) -> Floats:
    """`moving_quantiles` of one series, with a row for each share."""
    return moving_quantiles(Batch.of(values), before, after, shares).T


def shifted(values: Floats, by: int) -> Floats:
    """Entry `i` is `values[i + by]`, or NaN beyond either end."""
    padding = np.full(abs(by), np.nan)
    return np.concatenate((padding, values, padding))[abs(by) + by :][: len(values)]


def true_runs(mask: Bools) -> Ints:
    """A row of (first, stop) for each unbroken run of True."""
    padded = np.zeros(len(mask) + 2, np.bool_)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def moving_mean(values: Floats, before: int, after: int) -> Floats:
    """The mean of the valid values from `before` places back to `after` ahead."""
    known = ~np.isnan(values)

    def window_sums(terms: Floats) -> Floats:
        sums = np.cumsum(np.concatenate((np.zeros(before + 1), terms, np.zeros(after))))
        return sums[before + after + 1 :] - sums[: len(terms)]

    counts = window_sums(known * 1.0)
    return window_sums(np.where(known, values, 0.0)) / np.where(counts > 0, counts, np.nan)


@kernel
def _moving_quantiles(
    values: Floats,
    offsets: Ints,
    before: int,
    after: int,
    shares: Floats,
    windows: Floats,
    out: Floats,
) -> None:
    # The window's values stand in order from place 1, between minus infinity and infinities. Each
    # step copies them to the other row of `windows`, with one value leaving and one coming.
    for row in range(len(offsets) - 1):
        start, stop, count, side = offsets[row], offsets[row + 1], 0, 0
        for place in range(windows.shape[1]):
            windows[0, place] = windows[1, place] = np.inf if place else -np.inf
        for i in range(start - after, stop):
            coming = values[index(i + after)] if i + after < stop else np.nan
            leaving = values[index(i - before - 1)] if i - before > start else np.nan
            comes, leaves = not np.isnan(coming), not np.isnan(leaving)
            if comes or leaves:
                coming, leaving = coming if comes else np.inf, leaving if leaves else np.inf
                _exchange(windows[side], windows[1 - side], count + 2, leaving, coming)
                side, count = 1 - side, count + comes - leaves
            for column in range(len(shares) if i >= start else 0):
                position = shares[column] * max(count - 1, 0)
                below = whole(position)
                lower = windows[index(side), index(below + 1)]
                upper = windows[index(side), index(min(below + 2, count))]
                value = lower + (upper - lower) * (position - below)
                out[index(i), column] = value if count else np.nan


@subroutine
def _exchange(old: Floats, new: Floats, length: int, leaving: float, coming: float) -> None:
    for i in range(length):  # no branches, so that the compiler can vectorise it
        a, b, c = old[i], old[i + 1], old[i + 2]
        lower, upper = a if a < leaving else b, b if b < leaving else c
        raised = lower if lower > coming else coming
        new[i + 1] = raised if raised < upper else upper
