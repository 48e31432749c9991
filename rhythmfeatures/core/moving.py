"""Statistics of each interval's neighbourhood."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .batch import Batch
from .compiled import Bools, Floats, Ints
from .ordered import slide


def moving_quantiles(batch: Batch, before: int, after: int, shares: Sequence[float]) -> Floats:
    """Quantiles of the valid values from `before` places back to `after` ahead, a column each."""
    out = np.empty((len(batch.values), len(shares)))
    values = np.require(batch.values, np.float64, ["C", "W"])  # one type, so it compiles once
    slide(values, batch.offsets, before, after, np.array(shares, float), out)
    return out


def series_quantiles(values: Floats, before: int, after: int, *shares: float) -> Floats:
    """`moving_quantiles` of one series, with a row for each share."""
    return moving_quantiles(Batch.of(values), before, after, shares).T


def shifted(values: np.ndarray, by: int) -> np.ndarray:
    """Entry `i` is `values[i + by]`, or NaN beyond either end. Single precision stays so."""
    room, n = abs(by), len(values)
    padded = np.empty(n + 2 * room, np.float32 if values.dtype == np.float32 else np.float64)
    padded[:room] = padded[room + n :] = np.nan
    padded[room : room + n] = values
    return padded[room + by : room + by + n]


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
