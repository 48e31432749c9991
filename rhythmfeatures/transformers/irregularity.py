"""`Irregularity`."""

from __future__ import annotations

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..methods.arrhythmia.irregularity import MEASURES, irregularity_batch
from .base import FeatureTransformer


class Irregularity(FeatureTransformer):
    """Measures that tell the disorder of atrial fibrillation from ectopy and sinus arrhythmia.

    They come from none of the five papers. Intervals are divided by their median first.

    Parameters
    ----------
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads.

    Examples
    --------
    >>> table = Irregularity().set_output(transform="pandas").transform([[600, 1000] * 20])
    >>> table.loc[0, ["irr_rank_acf1", "irr_rank_acf2"]].tolist()
    [-1.0, 1.0]
    """

    def columns(self) -> list[Column]:
        return [
            Column(f"irr_{name}", text, unit, "", "irregularity")
            for name, (text, unit) in MEASURES.items()
        ]

    def _compute(self, batch: Batch) -> Floats:
        return irregularity_batch(batch)
