"""Deceleration and acceleration capacity, by phase-rectified signal averaging."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import Floats, kernel
from ..intervals import TIME_TOLERANCE, Units
from .family import Descriptions, Family, filled_by
from .padded import MS

MEASURES: Descriptions = {
    "dc": ("Deceleration capacity: the mean change around an interval that lengthens", "ms"),
    "ac": ("Acceleration capacity: the mean change around an interval that shortens", "ms"),
}
# Bauer et al. (2006) take a larger change from one interval to the next for an artefact.
_LARGEST_CHANGE = 0.05


def capacity_measures(rr: ArrayLike, *, units: Units = "auto") -> dict[str, float]:
    """Compute the deceleration and acceleration capacity of one series.

    An anchor is an interval that is longer (or shorter) than the one before it, by at most 5 %.
    The capacity is the mean over the anchors of (anchor + next - previous - second previous) / 4.
    An anchor counts only if all four intervals are known.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    dict of str to float
        "dc" and "ac" in milliseconds. The acceleration capacity is usually negative.

    References
    ----------
    Bauer et al. (2006). Lancet 367, 1674-1681.

    Examples
    --------
    >>> round(capacity_measures([800, 800, 820, 820])["dc"], 6)
    10.0
    """
    return FAMILY.of_series(rr, units)


@kernel
def _capacities(rr: Floats, out: Floats) -> None:
    for row in range(len(rr)):
        slowing = n_slowing = quickening = n_quickening = 0.0
        earlier = before = anchor = np.nan
        for i in range(rr.shape[1]):
            after = rr[row, i]
            contrast, change = (anchor + after) - (earlier + before), anchor - before
            limit = _LARGEST_CHANGE * before + TIME_TOLERANCE
            if contrast == contrast:
                slows = (change > TIME_TOLERANCE) & (change <= limit)
                quickens = (change < -TIME_TOLERANCE) & (change >= -limit)
                slowing += contrast * slows
                n_slowing += slows
                quickening += contrast * quickens
                n_quickening += quickens
            earlier, before, anchor = before, anchor, after
        out[0, row] = MS / 4 * slowing / n_slowing
        out[1, row] = MS / 4 * quickening / n_quickening


FAMILY = Family(MEASURES, lambda rows: filled_by(_capacities, MEASURES, rows.rr))
