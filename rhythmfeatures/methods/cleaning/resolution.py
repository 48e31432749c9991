"""Intervals as a recorder with another sampling rate would have measured them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Floats, Ints, kernel
from ...core.errors import check_number
from ..intervals import Units, as_seconds

#: Hz. Finer clocks make no difference to any feature, and no device has a coarser one than this.
FINEST_RATE, _COARSEST_RATE = 1000.0, 60
_BINS = 10_000  # in a second
#: How well a grid must fit, as the mean cosine of the intervals' phases. A grid of 360 Hz whose
#: times were rounded to milliseconds still has 0.64.
_LEAST_FIT = 0.6
#: With fewer intervals or distinct values, some grid would fit that well by chance.
_FEWEST_INTERVALS, _FEWEST_VALUES = 60, 5
#: No one value counts for more than this share, so that a pacemaker's interval sets no grid.
_MOST_SHARE = 0.05


def grid_rates(batch: Batch) -> Floats:
    """The lowest rate in Hz on whose grid each series lies; NaN if too few values tell."""
    return np.array([_grid_rate(np.asarray(rr)[~np.isnan(rr)]) for rr in batch.split()])


def _grid_rate(rr: Floats) -> float:
    counts = np.bincount(np.rint(rr * _BINS).astype(np.int64) % _BINS, minlength=_BINS)
    if len(rr) < _FEWEST_INTERVALS or np.count_nonzero(counts) < _FEWEST_VALUES:
        return np.nan
    weights = np.minimum(counts, _MOST_SHARE * len(rr))
    rates = np.arange(_COARSEST_RATE, int(FINEST_RATE) + 1)
    fit = np.fft.rfft(weights).real[rates] / weights.sum()
    # Values that lie within two steps of a grid fit it whatever their own rate.
    fit[rates * np.ptp(np.quantile(rr, (0.05, 0.95))) < 2.5] = 0
    if not (fit >= _LEAST_FIT).any():
        return FINEST_RATE
    # Rates just below the true one fit nearly as well. Its multiples lie further off.
    lowest = rates[np.argmax(fit >= _LEAST_FIT)]
    return float(rates[np.argmax(fit * (rates < 1.5 * lowest))])


def requantise(rr: ArrayLike, fs: float = 128.0, *, units: Units = "auto") -> Floats:
    """Give the intervals that a recorder with a lower sampling rate would have measured.

    The beat times are rounded, not the intervals, as sampling does.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals: the time from each heartbeat to the next. NaN marks a missing one.
    fs : float
        The sampling rate in Hz.
    units : {"auto", "s", "ms"}
        The unit of the intervals. "auto" tells seconds from milliseconds.

    Returns
    -------
    ndarray of shape (n,)
        The intervals in seconds.

    Examples
    --------
    >>> requantise([840, 840, 840], fs=10)
    array([0.8, 0.9, 0.8])
    """
    batch = Batch.of(as_seconds(rr, units))
    return requantise_batch(batch, fs).in_time_of(batch).only()


def requantise_batch(batch: Batch, fs: float) -> Batch:
    """`requantise` for each series."""
    check_number("fs", fs, 1)
    return Batch(_requantise(*batch, float(fs)), batch.offsets)


@kernel
def _requantise(rr: Floats, offsets: Ints, fs: float) -> Floats:
    out = np.full(len(rr), np.nan)
    for row in range(len(offsets) - 1):
        left_over = 0.0
        for i in range(offsets[row], offsets[row + 1]):
            if not np.isnan(rr[i]):
                # A little over a half, so that float noise does not decide an exact tie.
                samples = max(np.floor(rr[i] * fs + left_over + 0.500_137), 1.0)
                left_over += rr[i] * fs - samples
                out[i] = samples / fs
    return out
