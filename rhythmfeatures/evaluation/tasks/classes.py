"""The experiment that classifies whole recordings."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import Pipeline

from ...core.errors import InputError
from ...data.recording import Recording
from ...data.sheets import apply_labels
from ...models import pipelines
from ...models.beatwise import OneClassError
from ...transformers.hrv import HRV
from ..anatomy import halves
from ..sharing import FeatureStore
from ..stages import recording_stages, stage_names
from .base import Task
from .parts import ending_in, feature_frame, with_names


@dataclass
class ClassTask(Task):
    """Classify whole recordings by a table of classes, such as patients and controls.

    The estimator is `pipelines.recording_classifier`, or with stages `pipelines.angina_classifier`.

    Parameters
    ----------
    labels : DataFrame
        Columns record and class, and subject if a person has several recordings; see
        `read_labels`.
    beats : int
        A recording's features are their medians over windows of this many intervals.
    stages : DataFrame, optional
        Use the features of each named stage instead; see `stage_table`.
    positive : str, optional
        Tell this class from all others, and report it alone. By default all classes are told
        apart, and each is reported against the rest.

    Examples
    --------
    >>> labels = pd.DataFrame({"record": ["a", "b"], "class": ["patient", "control"]})
    >>> ClassTask(labels, beats=300).estimator()["features"].beats
    300
    """

    labels: pd.DataFrame
    beats: int = 500
    stages: pd.DataFrame | None = None
    positive: str | None = None
    _classes: dict[str, str] = field(default_factory=dict, init=False, repr=False)
    kind = "classes"

    def estimator(self, classifier: Any = None) -> Pipeline:
        return ending_in(self._pipeline(), self.classifier() if classifier is None else classifier)

    def classifier(self) -> Any:
        return halves(pipelines.recording_classifier()).classifier

    def baseline_features(self) -> tuple[Any, list[str]]:
        features = self._pipeline()["features"]
        if isinstance(features, ColumnTransformer):
            stages = [name for name, _, _ in features.transformers]
            return with_names(features.set_params(**{f"{s}__features": HRV() for s in stages}))
        return with_names(features.set_params(transformer=HRV()))

    def prepare(self, records: list[Recording]) -> list[Recording]:
        labelled, self._classes = apply_labels(records, self.labels)
        names = self.class_names()
        if len(names) < 2:
            raise InputError("The labels must hold at least two classes.")
        if self.positive is not None:
            if (positive := str(self.positive)) not in names:
                raise InputError(f"positive must be one of the classes {names}.")
            self.background = "other" if positive != "other" else "rest"
            self._classes = {
                r: c if c == positive else self.background for r, c in self._classes.items()
            }
        return labelled

    def stratum(self, record: Recording) -> str:
        return self._classes[record.name]

    def class_names(self) -> list[str]:
        return sorted(set(self._classes.values()))

    def feature_store(self) -> FeatureStore:
        return self._store

    def training_data(self, records: list[Recording]) -> tuple[Any, Any]:
        classes = np.array([self._classes[record.name] for record in records])
        if (classes == classes[0]).all():
            raise OneClassError(str(classes[0]))
        return self.inputs(records), classes

    def inputs(self, records: list[Recording]) -> Any:
        if self.stages is None:
            return np.fromiter((record.rr for record in records), object)
        return recording_stages(records, self.stages)

    def probabilities(self, model: Any, X: Any) -> list[pd.DataFrame]:
        return [pd.DataFrame([row], columns=model.classes_) for row in model.predict_proba(X)]

    def truth(self, record: Recording) -> Any:
        return np.array([self._classes[record.name]])

    def labelled_rows(self, model: Any, record: Recording) -> tuple[Any, Any]:
        return self.inputs([record]), self.truth(record)

    def test_rows(self, record: Recording) -> tuple[pd.DataFrame, Any]:
        return feature_frame(self._pipeline(), self.inputs([record])), self.truth(record)

    @cached_property
    def _store(self) -> FeatureStore:
        # A row a recording is little to keep, and a permutation test asks for the same rows again.
        return FeatureStore()

    def _pipeline(self) -> Pipeline:
        if self.stages is None:
            return pipelines.recording_classifier(beats=self.beats)
        return pipelines.angina_classifier(stage_names(self.stages))
