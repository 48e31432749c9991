"""The experiment that classifies single beats."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from ...data.recording import Recording
from ...models import pipelines
from ...models.beat_typer import BEAT_TYPES, BeatFeatures, BeatTyper, beat_table, true_types
from ...transformers.hrv import HRV
from ..anatomy import Halves
from .base import Examples, Task
from .parts import guarded, with_names


@dataclass
class BeatTask(Task):
    """Classify each beat with a `BeatTyper`: as normal (N), or as ectopic (SVEB or VEB).

    As in the AAMI standard, calling a fusion or unknown beat VEB is no false alarm, and neither
    is calling an unknown one SVEB. The baseline has the beat's own two intervals and `HRV` of the
    ten around it.

    Parameters
    ----------
    variants : int
        Stretches of simulated ectopy to add for each record; see `augmentation.ectopic_variants`.
    max_beats : int
        Train on at most about this many real beats, with an equal limit for each record.

    Examples
    --------
    >>> BeatTask(variants=4).estimator().variants
    4
    """

    variants: int = 12
    max_beats: int = 300_000
    kind = "beats"
    background = "N"

    def estimator(self, classifier: Any = None) -> BeatTyper:
        last = self.classifier() if classifier is None else Pipeline(guarded(classifier))
        return self.adopted(BeatTyper(last, variants=self.variants, max_beats=self.max_beats))

    def classifier(self) -> Any:
        return pipelines.beat_classifier()

    def adopted(self, estimator: Any) -> Any:
        if isinstance(estimator, BeatTyper) and estimator.features is None:
            estimator.set_params(features=BeatFeatures(units="s"))
        return estimator

    def baseline_features(self) -> tuple[Any, list[str]]:
        around, names = with_names(HRV(units="s"))
        return BeatFeatures(around, units="s"), ["rr_pre", "rr_post", *names]

    def prepare(self, records: list[Recording]) -> list[Recording]:
        for record in records:
            true_types(record)
        return records

    def class_names(self) -> list[str]:
        return list(BEAT_TYPES)

    def truth(self, record: Recording) -> Any:
        return true_types(record)

    def scored_cases(self, truth: Any, scores: pd.DataFrame) -> tuple[Any, pd.DataFrame]:
        called = scores.idxmax(axis=1).to_numpy()
        excused = ((truth == "F") & (called == "VEB")) | ((truth == "Q") & (called != "N"))
        return np.where(np.isin(truth, BEAT_TYPES), truth, "N")[~excused], scores[~excused]

    def labelled_rows(self, model: Any, record: Recording) -> tuple[Any, Any]:
        known = np.flatnonzero(np.isin(truth := true_types(record), BEAT_TYPES))
        return beat_table(model.features_, record)[known], truth[known]

    def halves(self, model: Any) -> Halves:
        return _OfTable([], model.features_, model.classifier_)

    def training_examples(
        self, record: Recording, n_records: int, rng: np.random.Generator
    ) -> Examples:
        typer = self.estimator()
        table, classes = typer._examples(typer.features, record, self.max_beats / n_records, rng)
        return Examples(
            pd.DataFrame(table, columns=typer.features.get_feature_names_out()), classes
        )

    def test_rows(self, record: Recording) -> tuple[pd.DataFrame, Any]:
        features = BeatFeatures(units="s").set_output(transform="pandas")
        return features.transform([record.rr]), true_types(record)


class _OfTable(Halves):
    """Halves whose rows are features already."""

    def table(self, X: Any) -> Any:
        return X
