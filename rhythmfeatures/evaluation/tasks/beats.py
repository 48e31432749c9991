"""The experiment that classifies single beats."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from ...core.errors import InputError
from ...data.labels import LONG_BEAT_TYPES, TypeNames, named_types
from ...data.recording import Recording
from ...models import pipelines
from ...models.beat_typer import BeatFeatures, BeatTyper, beat_table, true_types
from ...transformers.hrv import HRV
from ..anatomy import Halves
from .answers import called, is_too_short
from .base import Task
from .parts import guarded, with_names


@dataclass
class BeatTask(Task):
    """Classify each beat with a `BeatTyper`: as normal, supraventricular or ventricular ectopic.

    As in the AAMI standard, calling a fusion or unknown beat ventricular is no false alarm, and
    neither is calling an unknown one supraventricular. The baseline has the beat's own two
    intervals and `HRV` of the ten around it.

    Parameters
    ----------
    variants : int
        Stretches of simulated ectopy to add for each record; see `augmentation.ectopic_variants`.
    max_beats : int
        Train on at most about this many real beats, with an equal limit for each record.
    type_names : {"long", "short"}
        "short" calls the types N, S and V, as `annotate` does. "long" spells them N, SVEB and VEB.

    Examples
    --------
    >>> BeatTask(variants=4).estimator().variants
    4
    """

    variants: int = 12
    max_beats: int = 300_000
    type_names: TypeNames = "long"
    kind = "beats"
    title = "beat types"
    background = "N"
    cleanings = ()  # each way removes or moves the ectopic beats

    def estimator(self, classifier: Any = None) -> BeatTyper:
        last = self.classifier() if classifier is None else Pipeline(guarded(classifier))
        return self.adopted(BeatTyper(last, variants=self.variants, max_beats=self.max_beats))

    def classifier(self) -> Any:
        return pipelines.beat_classifier()

    def adopted(self, estimator: Any) -> Any:
        if not isinstance(estimator, BeatTyper):
            return estimator
        if estimator.type_names == "short" != self.type_names:
            raise InputError("The estimator has type_names='short'. Give BeatTask the same.")
        features = BeatFeatures(units="s") if estimator.features is None else estimator.features
        return estimator.set_params(features=features, type_names=self.type_names)

    def baseline_features(self) -> tuple[Any, list[str]]:
        around, names = with_names(HRV(units="s"))
        return BeatFeatures(around, units="s"), ["rr_pre", "rr_post", *names]

    def prepare(self, records: list[Recording]) -> list[Recording]:
        for record in records:
            true_types(record)
        return records

    def class_names(self) -> list[str]:
        return list(map(str, named_types(LONG_BEAT_TYPES, self.type_names)))

    def truth(self, record: Recording) -> Any:
        return named_types(true_types(record), self.type_names)

    def scored_cases(self, truth: Any, scores: pd.DataFrame) -> tuple[Any, pd.DataFrame]:
        types, found = self.class_names(), scores.idxmax(axis=1).to_numpy()
        excused = ((truth == "F") & (found == types[-1])) | ((truth == "Q") & (found != "N"))
        return np.where(np.isin(truth, types), truth, "N")[~excused], scores[~excused]

    def labelled_rows(self, model: Any, record: Recording) -> tuple[Any, Any]:
        known = np.flatnonzero(np.isin(truth := self.truth(record), self.class_names()))
        return beat_table(model.features_, record)[known], truth[known]

    def halves(self, model: Any) -> Halves:
        return _OfTable([], model.features_, model.classifier_)

    def predict(self, model: Any, records: list[Recording]) -> pd.DataFrame:
        tables = self.probabilities(model, records)
        for record, table in zip(records, tables, strict=True):
            if is_too_short(record.rr):
                table.loc[:] = np.nan
        beats = [
            pd.DataFrame({"record": r.name, "beat": range(len(r.times)), "time": r.times})
            for r in records
        ]
        about, scores = (pd.concat(part, ignore_index=True) for part in (beats, tables))
        return called(about, scores, numeric=False)


class _OfTable(Halves):
    """Halves whose rows are features already."""

    def table(self, X: Any) -> Any:
        return X
