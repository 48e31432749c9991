"""`NormalIntervals`."""

from __future__ import annotations

import numpy as np

from ..annotation.noise import timing_findings
from ..core.batch import Batch
from ..core.errors import check_number
from ..methods.intervals import Units
from ..methods.network.findings import DOUBT
from .base import SeriesTransformer


class NormalIntervals(SeriesTransformer):
    """Keep the intervals between normal beats (NN intervals), with no need for beat labels.

    Heart rate variability is defined on NN intervals, and one ectopic beat can double RMSSD. The
    shipped network of `annotate` finds ectopic beats, a beat detector's errors and bursts of noise,
    and the intervals that they touch become NaN. The others are returned unchanged, in seconds.
    Unlike a limit on the size of a jump, this leaves healthy sinus arrhythmia alone.

    Parameters
    ----------
    doubt : float
        An interval is left out if the chance that it is wrong, or that one of its two beats is
        ectopic, exceeds this. A lower value leaves out more.
    drop_af : bool
        Also leave out episodes of atrial fibrillation, whose beats otherwise count as normal.
    drop_noise : bool
        Leave out each burst of noise as a whole, and beats that a sensor loses in runs. Otherwise
        their intervals are judged one by one, and many pass for normal.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Examples
    --------
    >>> NormalIntervals().transform([[800] * 40 + [480, 1120] + [800] * 40])[0][39:43]
    array([0.8, nan, nan, 0.8])
    """

    _output_name = "rr"

    def __init__(
        self,
        *,
        doubt: float = DOUBT,
        drop_af: bool = False,
        drop_noise: bool = True,
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.doubt = doubt
        self.drop_af = drop_af
        self.drop_noise = drop_noise
        self.units = units
        self.n_jobs = n_jobs

    def _compute(self, batch: Batch) -> Batch:
        check_number("doubt", self.doubt, 0, 1)
        found = timing_findings(batch, drop_noise=self.drop_noise)
        is_kept = found.are_normal(self.doubt)
        if self.drop_af:
            is_kept &= ~found.in_af()
        return Batch(np.where(is_kept, batch.values, np.nan), batch.offsets)
