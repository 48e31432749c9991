"""`SlowCycles`."""

from __future__ import annotations

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..methods.cycles import MEASURES, cycles_batch
from .base import FeatureTransformer


class SlowCycles(FeatureTransformer):
    """Slow cycles of heart rate and of the depth of breathing, and how evenly the breaths come.

    In sleep apnea, breathing stops and the heart slows about once a minute. In deep sleep the
    breaths are even. These measures come from none of the five papers. They suit windows of two
    to ten minutes, and change with the window's length. Under 30 s they are NaN. Intervals that
    lie a fifth or more from the median of the five around them are passed over.

    Parameters
    ----------
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads.

    Examples
    --------
    >>> import numpy as np
    >>> rr = 1 + 0.1 * np.sin(2 * np.pi * np.arange(600) / 50)
    >>> float(SlowCycles().set_output(transform="pandas").transform([rr]).loc[0, "cycle_period"])
    50.0
    """

    def columns(self) -> list[Column]:
        return [
            Column(f"cycle_{name}", text, unit, "", "cycles")
            for name, (text, unit) in MEASURES.items()
        ]

    def _compute(self, batch: Batch) -> Floats:
        return cycles_batch(batch)
