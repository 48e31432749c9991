"""Intervals as a recorder with another sampling rate would have measured them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Floats, Ints, kernel
from ...core.errors import check_number
from ..intervals import Units, as_seconds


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
