"""Where a beat that is put back most likely fell.

Halving an interval flattens the breathing wave, and so lowers RMSSD and the high-frequency power.
Here the beat goes where an autoregressive model of the intervals around it is least surprised
(least-squares interpolation, as for lost samples of sound), while its neighbours stay in place.
"""

from __future__ import annotations

import numpy as np

from ...core.batch import Batch
from ...core.compiled import Bools, Floats, Ints, kernel, subroutine

_ORDER = 10  # intervals, which hold a slow breath
_REACH = 150  # intervals on each side, to which the model is fitted
_RIDGE = 1.001  # a little white noise keeps the fit stable on a pure wave
_SWEEPS = 12  # over the beats, since neighbours that both move depend on each other
_MOST_SHIFT = 0.2  # of an interval


def easing(is_free: Bools, offsets: Ints, starts: Ints, shortfalls: Floats) -> Floats:
    """Seconds to move each beat, so that two intervals on each side share a span's shortfall.

    An atrial beat restarts the heart's rhythm, so re-timing it leaves two short intervals, and a
    step into and out of them. They keep half of the shortfall, and the step becomes a slope.
    Span `k` holds the intervals from `starts[k]` up to the next start.
    """
    shifts, short = np.zeros(len(is_free) + 1), np.flatnonzero(shortfalls)
    first, stop, quarter = starts[short], starts[short + 1], shortfalls[short] / 4
    rows, n_fixed = np.searchsorted(offsets, first, "right"), np.append(0, np.cumsum(~is_free))
    low, high = np.maximum(first - 2, offsets[rows - 1]), np.minimum(stop + 2, offsets[rows])
    has_room = (high - low == stop - first + 4) & (n_fixed[high] == n_fixed[low])
    first, stop, quarter = first[has_room], stop[has_room], quarter[has_room]
    np.add.at(shifts, first - 1, -quarter / 3)
    np.add.at(shifts, stop + 1, quarter / 3)
    for place in range((stop - first).max(initial=-1) + 1):
        is_in = place <= stop - first
        np.add.at(shifts, first[is_in] + place, (quarter * (2 * place / (stop - first) - 1))[is_in])
    return shifts


def place_beats(batch: Batch, movable: Ints) -> Floats:
    """The intervals after moving the beats that start the `movable` ones. Sums do not change."""
    values, rows = batch.values.copy(), np.searchsorted(batch.offsets, movable, "right")
    first, stop = batch.offsets[rows - 1], batch.offsets[rows]
    means, products = np.empty(len(movable)), np.zeros((len(movable), _ORDER + 1))
    low, high = np.maximum(movable - _REACH, first), np.minimum(movable + _REACH, stop)
    _autocovariances(values, low, high, means, products)
    products[:, 0] = products[:, 0] * _RIDGE + 1e-12
    lags = np.abs(np.subtract.outer(np.arange(_ORDER), np.arange(_ORDER)))
    fitted = np.linalg.solve(products[:, lags], products[:, 1:, None])[..., 0]
    model = np.column_stack((np.ones(len(movable)), -fitted))
    # The squared errors of the model's predictions are a quadratic form with these diagonals.
    form = [
        (model[:, lag:] * model[:, : _ORDER + 1 - lag]).sum(axis=1) for lag in range(_ORDER + 1)
    ]
    _settle(values, movable, first, stop, means, np.column_stack(form), np.zeros(len(movable)))
    return values


@kernel
def _autocovariances(rr: Floats, low: Ints, high: Ints, means: Floats, products: Floats) -> None:
    for k in range(len(low)):
        total, count = 0.0, 0
        for i in range(low[k], high[k]):
            if not np.isnan(rr[i]):
                total, count = total + rr[i], count + 1
        means[k] = total / count
        for lag in range(_ORDER + 1):
            total = 0.0
            for i in range(low[k] + lag, high[k]):
                product = (rr[i] - means[k]) * (rr[i - lag] - means[k])
                total += 0.0 if np.isnan(product) else product
            products[k, lag] = total


@kernel
def _settle(
    rr: Floats, movable: Ints, first: Ints, stop: Ints, means: Floats, form: Floats, shifts: Floats
) -> None:
    for _ in range(_SWEEPS):
        for k in range(len(movable)):
            i, pull = movable[k], 0.0
            for lag in range(-_ORDER, _ORDER + 1):
                later = _departure(rr, i + lag, first[k], stop[k], means[k])
                earlier = _departure(rr, i - 1 + lag, first[k], stop[k], means[k])
                pull += form[k, abs(lag)] * (later - earlier)
            most = _MOST_SHIFT * min(rr[i - 1], rr[i])
            shift = min(max(shifts[k] + pull / (2 * (form[k, 0] - form[k, 1])), -most), most)
            rr[i - 1], rr[i] = rr[i - 1] + shift - shifts[k], rr[i] - shift + shifts[k]
            shifts[k] = shift


@subroutine
def _departure(rr: Floats, i: int, first: int, stop: int, mean: float) -> float:
    """From the mean. A gap has none, and a series goes on beyond its ends as it ended."""
    value = rr[min(max(i, first), stop - 1)]
    return 0.0 if np.isnan(value) else value - mean
