"""`BeatRepair`."""

from __future__ import annotations

from ..annotation.noise import timing_findings
from ..core.batch import Batch
from ..methods.cleaning.repair import MAX_MISSED, repair_batch
from ..methods.intervals import Units
from .base import SeriesTransformer


class BeatRepair(SeriesTransformer):
    """Put back missed beats, drop false ones and re-time ectopic ones. The output is in seconds.

    Each series keeps its duration, but the number of intervals changes. The other beats keep their
    time, except the two on each side of an early beat whose pause does not make up for it. Gaps
    and atrial fibrillation stay as they are. What cannot be mended, such as a burst of noise or a
    long run of ectopic beats, becomes NaN.

    Repair suits the measures that need unbroken rhythm, such as spectra, DFA and entropies. It
    invents intervals, so prefer `NormalIntervals` where many beats are ectopic.

    Parameters
    ----------
    max_missed : int
        The most beats in a row that are put back. A longer interval becomes a gap.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    See Also
    --------
    clean : Repairs a whole `Recording`, and remembers where.

    Examples
    --------
    >>> rr = [800] * 30 + [1600] + [800] * 30 + [300, 500] + [800] * 30
    >>> (repaired,) = BeatRepair().transform([rr])
    >>> len(repaired), repaired.min().round(3), repaired.max().round(3)
    (93, np.float64(0.8), np.float64(0.8))
    """

    _output_name = "rr"

    def __init__(
        self, *, max_missed: int = MAX_MISSED, units: Units = "auto", n_jobs: int | None = None
    ) -> None:
        self.max_missed = max_missed
        self.units = units
        self.n_jobs = n_jobs

    def _compute(self, batch: Batch) -> Batch:
        return repair_batch(batch, timing_findings(batch), self.max_missed).batch
