"""Deceleration and acceleration capacity, by phase-rectified signal averaging."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Floats
from ..intervals import TIME_TOLERANCE, Units
from . import padded
from .family import Descriptions, Family
from .padded import MS, Padded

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


def _measure(rows: Padded) -> dict[str, Floats]:
    rr, changes = rows.rr, rows.steps[:, 1:-1]
    pairs = rr[:, 1:] + rr[:, :-1]
    contrasts = pairs[:, 2:] - pairs[:, :-2]
    usable = rows.step_sizes[:, 1:-1] <= _LARGEST_CHANGE * rr[:, 1:-2] + TIME_TOLERANCE
    anchors = np.array([changes > 0, changes < 0]) & (usable & (contrasts == contrasts))
    dc, ac = MS / 4 * padded.total(contrasts * anchors) / padded.count(anchors)
    return {"dc": dc, "ac": ac}


FAMILY = Family(MEASURES, _measure)
