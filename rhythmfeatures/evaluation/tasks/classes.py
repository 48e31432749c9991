"""The experiment that gives each whole recording a class or a number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import Pipeline

from ...core.errors import InputError
from ...data.recording import Recording
from ...data.spans import Origin, whole_spans
from ...models import pipelines
from ...models.span_models import on_spans
from ...transformers.hrv import HRV
from ...transformers.span_steps import n_columns
from ..anatomy import feature_parameter, halves
from ..stages import checked_stages, recording_stages, stage_names
from .answers import called, identities, is_too_short
from .parts import with_names
from .sheet import SheetTask


@dataclass
class ClassTask(SheetTask):
    """Predict a class, such as patient or control, or a number, such as age, for each recording.

    The estimator is `pipelines.recording_classifier`, or with stages `pipelines.angina_classifier`.
    For a number, ridge regression replaces their last step.

    Parameters
    ----------
    labels : DataFrame
        Columns record, and class or target; and subject if a person has several recordings. See
        `read_labels`.
    beats : int
        A recording's features are their medians over windows of this many intervals.
    stages : DataFrame, optional
        Use the features of each named stage instead; see `stage_table`.
    positive : str, optional
        Tell this class from all others, and report it alone. By default all classes are told
        apart, and each is reported against the rest.
    covariates : sequence of str, optional
        Other columns of the labels that the model reads too. X is then a `span_table` of whole
        recordings. By default it reads none, and a warning names them; `[]` gives no warning.
    origin : {"zero", "first_beat"}, optional
        Where the seconds of the stages count from; see `make_windows`.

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
    _: KW_ONLY
    covariates: Sequence[str] | None = None
    origin: Origin | None = None
    kind = "classes"
    title = "whole recordings"
    _stage_names = None  # of a restored task, which has no sheet

    def classifier(self) -> Any:
        return Pipeline(pipelines.linear_steps(self.numeric, n_columns(self.levels)))

    def baseline_features(self) -> tuple[Any, list[str]]:
        features = self._pipeline(HRV())["features"]
        if isinstance(features, ColumnTransformer):
            features.set_params(**{f"{stage}__features": HRV() for stage in self._stages()})
        return with_names(features)

    def prepare(self, records: list[Recording]) -> list[Recording]:
        if self.stages is not None:
            self.stages = checked_stages(self.stages)
        return super().prepare(records)

    def inputs(self, records: list[Recording]) -> Any:
        if self.stages is not None:
            return recording_stages(records, self.stages, self.origin)
        if not self.levels:
            return np.fromiter((record.rr for record in records), object)
        rows = self._table.iloc[self._rows_of(records)].reset_index(drop=True)
        return whole_spans(records).join(rows[list(self.levels)])

    def probabilities(self, model: Any, X: Any) -> list[pd.DataFrame]:
        (table,) = super().probabilities(model, X)
        return [pd.DataFrame([row], columns=table.columns) for row in table.to_numpy()]

    def predict(
        self,
        model: Any,
        records: list[Recording],
        *,
        stages: pd.DataFrame | None = None,
        covariates: pd.DataFrame | None = None,
        origin: Origin | None = None,
    ) -> pd.DataFrame:
        series = [record.rr for record in records]
        if wanted := self._stages():
            X = _stages_to_judge(records, stages, wanted, origin or self.origin)
            series = [np.concatenate(row) for row in X.to_numpy()]
        elif self.levels:
            X = self._with_covariates(whole_spans(records), records, covariates)
        else:
            X = self.inputs(records)
        is_unjudged = np.array([is_too_short(rr) for rr in series])
        if feature_parameter(model) is not None:
            cut = halves(model)
            X, model = cut.table(X), cut.classifier
            # Gaps can spoil every window, and the imputer would then answer for an average person.
            of_beats = np.asarray(X, float)[:, : -n_columns(self.levels) or None]
            is_unjudged |= np.isnan(of_beats).all(axis=1)
        scores = pd.concat(self.probabilities(model, X), ignore_index=True)
        scores.loc[is_unjudged] = np.nan
        return called(identities(records), scores, self.numeric)

    def options(self) -> tuple[str, ...]:
        return ("stages", "origin") if self._stages() else ("covariates",) if self.levels else ()

    def sample_inputs(self, record: Recording) -> Any:
        if stages := self._stages():
            return pd.DataFrame({name: [record.rr] for name in stages})
        if self.levels:
            return whole_spans([record]).assign(**dict.fromkeys(self.levels, 0))
        return self.inputs([record])

    def described(self, records: list[Recording]) -> dict[str, Any]:
        about = super().described(records)
        about["stages"] = self._stages() or None
        if not self.numeric:
            counts = Counter(map(self.stratum, records))
            about["training"]["records_by_class"] = dict(sorted(counts.items()))
        return about

    @classmethod
    def restored(cls, description: dict[str, Any]) -> Self:
        task = super().restored(description)
        task._stage_names = description["stages"]
        return task

    def _check(self, table: pd.DataFrame) -> None:
        if {"start", "end"} <= set(table):
            raise InputError("These labels have a start and an end. For spans, use SpanTask.")
        if self.stages is not None and self.covariates:
            raise InputError(
                "A model of stages reads no covariates. Leave them out, or join them to "
                "stage_features yourself."
            )

    def _stages(self) -> list[str]:
        return list(self._stage_names or ()) if self.stages is None else stage_names(self.stages)

    def _pipeline(self, features: Any = None) -> Pipeline:
        if self.stages is not None:
            return pipelines.angina_classifier(self._stages())
        model = pipelines.recording_classifier(features, beats=self.beats)
        return on_spans(model, self.levels) if self.levels else model


def _stages_to_judge(
    records: list[Recording], stages: pd.DataFrame | None, wanted: list[str], origin: Origin | None
) -> pd.DataFrame:
    if stages is None:
        raise InputError(
            f"This model needs the stages {wanted}. Give a sheet with the columns record, stage, "
            "start and end."
        )
    if missing := [name for name in wanted if name not in stage_names(stages)]:
        raise InputError(f"The model needs the stages {missing}. Add them to the sheet.")
    return recording_stages(records, stages, origin)[wanted]
