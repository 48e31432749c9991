"""Smoothness-priors detrending, carried out as Kubios does it."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Bools, Floats, Ints, kernel
from ...core.errors import check_number
from ...core.moving import moving_quantiles
from ..intervals import MISSING_FROM, Units, as_seconds
from .padded import Moments, Padded, matrices
from .resampling import RATE, Tachogram, spline

#: Beyond this, rounding errors in the linear system reach a thousandth of the trend.
MOST_SMOOTHING = 1e6
#: Times the local median. It lies between one missed beat and two, and above the range of AF.
PAUSE = 2.5
_PAUSE_REACH = 15  # intervals on each side that form that median


def detrend(
    rr: ArrayLike,
    *,
    smoothing: float = 500,
    rate: float = RATE,
    pause: float | None = PAUSE,
    units: Units = "auto",
) -> Floats:
    """Remove the slow trend from one series, and keep its mean.

    The stages are those of Kubios:

    1. A cubic spline resamples the intervals at `rate`.
    2. The trend is the curve with the least squared distance from the samples plus `smoothing`
       squared times its squared second differences.
    3. A second spline reads the samples less their trend at the original beats.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    smoothing : float
        The parameter lambda. A greater one removes less. At 4 Hz, 500 halves the amplitude of a
        wave of 0.028 Hz, and that frequency falls with the square root of `smoothing`.
    rate : float
        The resampling rate in Hz. It must be well above the heart rate.
    pause : float or None
        An interval this many times the median of the 31 nearest is a pause. It keeps its value and
        does not bend the trend, which would spoil its neighbours. None treats all intervals alike.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    ndarray of shape (n,)
        Seconds. The array keeps the times of its beats, for the spectrum. Missing intervals stay
        missing. One that would come out impossible keeps its value, or with `pause=None` becomes
        missing. A series of fewer than four intervals or four samples comes back as it is.

    References
    ----------
    Tarvainen, Ranta-aho and Karjalainen (2002). IEEE Trans Biomed Eng 49, 172-175.

    Examples
    --------
    >>> detrend([800, 810, 820, np.nan, 840, 850, 860]).round(2)
    array([0.83, 0.83, 0.83,  nan, 0.83, 0.83, 0.83])
    """
    return detrend_batch(Batch.of(as_seconds(rr, units)), smoothing, rate, pause).only()


def detrend_batch(batch: Batch, smoothing: float, rate: float, pause: float | None) -> Batch:
    """Each series without its trend, and with the time that its beats had."""
    check_number("smoothing", smoothing, 1, MOST_SMOOTHING)
    check_number("rate", rate, 1, 100)
    lengths, values = batch.lengths(), batch.values.copy()
    is_pause = _are_pauses(batch, pause)
    steady = Batch(np.where(is_pause, np.nan, values), batch.offsets).lasting(lengths, batch)
    for _, starts, rows in matrices(steady):
        with np.errstate(divide="ignore", invalid="ignore"):
            result = _detrended(rows, smoothing, rate)
        row, column = np.nonzero(result == result)
        places, result = starts[row] + column, result[row, column]
        otherwise = np.nan if pause is None else values[places]
        values[places] = np.where((result > 0) & (result < MISSING_FROM), result, otherwise)
    return Batch(values, batch.offsets).lasting(lengths, batch)


def _are_pauses(batch: Batch, pause: float | None) -> Bools:
    if pause is not None:
        check_number("pause", pause, 1)
    values = batch.values
    if pause is None or not (values > pause * np.fmin.reduce(values, initial=np.inf)).any():
        return np.zeros(len(values), bool)
    return values > pause * moving_quantiles(batch, _PAUSE_REACH, _PAUSE_REACH, [0.5])[:, 0]


def _detrended(rows: Padded, smoothing: float, rate: float) -> Floats:
    tachogram = Tachogram(rows, rate)
    samples = tachogram.resampled()
    _remove_trend(*samples, float(smoothing) ** 2, np.zeros((3, samples.longest + 4)))
    rest = np.full(rows.rr.shape, np.nan)
    rest[rows.known] = spline(tachogram.grid(), samples.values, tachogram.beats()).values
    return rest - Moments.of(rest).mean[:, None] + rows.mean[:, None]


@kernel
def _remove_trend(samples: Floats, offsets: Ints, weight: float, work: Floats) -> None:
    """Solve (I + weight D'D) trend = samples by an LDL' factorisation, and subtract the trend."""
    near, far, trend = work[0], work[1], work[2]  # sample i is at i + 2, between zeros
    for row in range(len(offsets) - 1):
        first, n = offsets[row], offsets[row + 1] - offsets[row]
        pivot = last_pivot = 0.0
        for i in range(n):
            # Whether a second difference starts at this sample, one before it, and two before it.
            here, one, two = i < n - 2, 1 <= i < n - 1, i >= 2
            diagonal = 1 + weight * (here + 4 * one + two)
            diagonal -= near[i + 1] ** 2 * pivot + far[i] ** 2 * last_pivot
            near[i + 2] = (-2 * weight * (here + one) - far[i + 1] * near[i + 1] * pivot) / diagonal
            far[i + 2] = weight * here / diagonal
            carried = near[i + 1] * trend[i + 1] * pivot + far[i] * trend[i] * last_pivot
            trend[i + 2] = (samples[first + i] - carried) / diagonal
            pivot, last_pivot = diagonal, pivot
        trend[n + 2] = trend[n + 3] = 0.0
        for i in range(n + 1, 1, -1):
            trend[i] -= near[i] * trend[i + 1] + far[i] * trend[i + 2]
            samples[first + i - 2] -= trend[i]
