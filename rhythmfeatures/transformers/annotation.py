"""`AnnotationFeatures`."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..annotation.noise import timing_findings
from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..methods.intervals import Units
from .base import FeatureTransformer

_MEANINGS = {
    "af_burden": ("Share of the time that lies in episodes of atrial fibrillation (AF)", "share"),
    "af_chance": ("Mean chance that an interval is AF", "probability"),
    "s_share": (
        "Mean chance that an interval ends in a supraventricular ectopic beat",
        "probability",
    ),
    "v_share": ("Mean chance that an interval ends in a ventricular ectopic beat", "probability"),
    "run_share": (
        "Share of the intervals that join two beats labelled ectopic, in couplets or runs",
        "share",
    ),
    "wrong_share": (
        "Mean chance that an interval comes from a beat detector's error",
        "probability",
    ),
    "normal_share": ("Share of the intervals that NormalIntervals keeps", "share"),
}


class AnnotationFeatures(FeatureTransformer):
    """Summaries of what the shipped network of `annotate` finds in each series.

    The columns give the amount of atrial fibrillation, ectopic beats and detector errors. Missing
    intervals are not counted, and a series with no known interval gives NaN.

    The network was trained on ltafdb, vitaldb, cinc2017, svdb, incartdb, DS1 of mitdb, ltstdb,
    chf2db, nsr2db, fantasia and actes. It has seen their rhythm and beat labels, so
    cross-validating these features on those databases gives results that are too good. It has not
    seen afdb, nsrdb or DS2 of mitdb.

    Parameters
    ----------
    drop_noise : bool
        Take no burst of noise for normal rhythm, ectopy or AF, as in `annotate`. Otherwise its
        intervals are judged one by one.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Examples
    --------
    >>> from rhythmfeatures import simulate
    >>> X = [simulate(200, af=share, random_state=0).recording.rr for share in (0, 1)]
    >>> AnnotationFeatures().set_output(transform="pandas").transform(X)["ann_af_burden"].tolist()
    [0.0, 1.0]
    """

    def __init__(
        self, *, drop_noise: bool = True, units: Units = "auto", n_jobs: int | None = None
    ) -> None:
        self.drop_noise = drop_noise
        self.units = units
        self.n_jobs = n_jobs

    def columns(self) -> list[Column]:
        return [
            Column(f"ann_{name}", text, unit, "", "annotation")
            for name, (text, unit) in _MEANINGS.items()
        ]

    def _compute(self, batch: Batch) -> Floats:
        found, known = timing_findings(batch, drop_noise=self.drop_noise), ~np.isnan(batch.values)
        rows = np.repeat(np.arange(batch.n_series), np.diff(batch.offsets))

        def mean(values: ArrayLike, weights: ArrayLike = 1.0) -> Floats:
            total, weight = (
                np.bincount(rows, np.where(known, terms, 0), batch.n_series)
                for terms in (np.multiply(values, weights), weights)
            )
            return total / np.where(weight > 0, weight, np.nan)

        columns = {
            "af_burden": mean(found.in_af(), np.where(found.in_noise, 0, batch.values)),
            "af_chance": mean(found.at_intervals("af")),
            "s_share": mean(found.at_intervals("S")),
            "v_share": mean(found.at_intervals("V")),
            "run_share": mean(found.at_both_ends(found.beat_types() > 0)),
            "wrong_share": mean(found.at_intervals("wrong")),
            "normal_share": mean(found.are_normal()),
        }
        return np.column_stack([columns[name] for name in _MEANINGS])
