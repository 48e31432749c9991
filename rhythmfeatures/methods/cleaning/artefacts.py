"""Implausible intervals in unlabelled recordings."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Floats
from ...core.errors import check_number
from ...core.moving import moving_quantiles
from ..intervals import TIME_TOLERANCE, Units, as_seconds

#: The default limits: a pulse of 240 to 30 a minute, and a quarter off the local median.
MIN_RR, MAX_RR, MAX_JUMP = 0.25, 2.0, 0.25
_REACH = 5  # intervals on each side that form the local median
#: A jump changes the interval by this share, and by this many times the lower quartile of the
#: changes. The second bound, three standard deviations of a normal law, spares AF and deep breaths.
_JUMP, _JUMP_IN_QUARTILES = 0.2, 10
_FEWEST_STEPS = 20


def mark_artefacts(
    rr: ArrayLike,
    *,
    min_rr: float = MIN_RR,
    max_rr: float = MAX_RR,
    max_jump: float | None = MAX_JUMP,
    units: Units = "auto",
) -> Floats:
    """Turn implausible intervals into NaN, by fixed rules; see `ArtefactMarker`.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals: the time from each heartbeat to the next. NaN marks a missing one.
    min_rr : float
        Seconds. Shorter intervals are implausible.
    max_rr : float
        Seconds. Longer intervals are implausible.
    max_jump : float or None
        The greatest plausible departure from the median of the 11 nearest intervals, as a share of
        that median. None checks the range alone.
    units : {"auto", "s", "ms"}
        The unit of the intervals. "auto" tells seconds from milliseconds.

    Returns
    -------
    ndarray of shape (n,)
        The intervals in seconds.

    Examples
    --------
    >>> mark_artefacts([800, 810, 1620, 790, 800])
    array([0.8 , 0.81,  nan, 0.79, 0.8 ])
    """
    batch = Batch.of(as_seconds(rr, units))
    return mark_artefacts_batch(batch, min_rr, max_rr, max_jump).in_time_of(batch).only()


def mark_artefacts_batch(
    batch: Batch, min_rr: float, max_rr: float, max_jump: float | None
) -> Batch:
    """`mark_artefacts` for each series."""
    check_number("min_rr (in seconds)", min_rr, 0, 10)
    check_number("max_rr (in seconds)", max_rr, min_rr, 10)
    plausible = (batch.values >= min_rr - TIME_TOLERANCE) & (
        batch.values <= max_rr + TIME_TOLERANCE
    )
    values = np.where(plausible, batch.values, np.nan)
    if max_jump is not None:
        check_number("max_jump (a share)", max_jump, 0, 5)
        medians = moving_quantiles(Batch(values, batch.offsets), _REACH, _REACH, [0.5])[:, 0]
        values[np.abs(values - medians) > max_jump * medians + TIME_TOLERANCE] = np.nan
    return Batch(values, batch.offsets)


def are_plainly_dirty(rr: Floats) -> bool:
    """Whether sudden jumps at least double the RMSSD of these intervals, in seconds.

    This is far cheaper than the network, and only decides whether to advise cleaning.
    """
    steps = np.abs(np.diff(rr))
    is_known = ~np.isnan(steps)
    steps, shorter = steps[is_known], np.minimum(rr[:-1], rr[1:])[is_known]
    if len(steps) < _FEWEST_STEPS:
        return False
    is_jump = (steps > _JUMP * shorter) & (steps > _JUMP_IN_QUARTILES * np.quantile(steps, 0.25))
    return bool(np.mean(steps**2) > 2**2 * np.mean(steps[~is_jump] ** 2))
