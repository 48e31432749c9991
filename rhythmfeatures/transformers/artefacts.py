"""`ArtefactMarker`."""

from __future__ import annotations

from ..core.batch import Batch
from ..methods.cleaning.artefacts import MAX_JUMP, MAX_RR, MIN_RR, mark_artefacts_batch
from ..methods.intervals import Units
from .base import SeriesTransformer


class ArtefactMarker(SeriesTransformer):
    """Turn implausible intervals of unlabelled wearable data into NaN. The output is in seconds.

    Ectopic beats and atrial fibrillation look like artefacts, so leave this step out of any study
    of arrhythmia.

    Parameters
    ----------
    min_rr, max_rr : float
        Seconds. The plausible range.
    max_jump : float or None
        The greatest plausible departure from the median of the 11 nearest intervals, as a share
        of that median. None checks the range alone.
    units : {"auto", "s", "ms"}
        The unit of X.

    Examples
    --------
    >>> ArtefactMarker().transform([[800, 810, 1620, 790, 800]])[0]
    array([0.8 , 0.81,  nan, 0.79, 0.8 ])
    """

    _output_name = "rr"

    def __init__(
        self,
        *,
        min_rr: float = MIN_RR,
        max_rr: float = MAX_RR,
        max_jump: float | None = MAX_JUMP,
        units: Units = "auto",
    ) -> None:
        self.min_rr = min_rr
        self.max_rr = max_rr
        self.max_jump = max_jump
        self.units = units

    def _compute(self, batch: Batch) -> Batch:
        return mark_artefacts_batch(batch, self.min_rr, self.max_rr, self.max_jump)
