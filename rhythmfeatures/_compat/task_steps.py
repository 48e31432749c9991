"""The methods with which programs took an experiment's steps one at a time, without `evaluate`."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ..data.recording import Recording
from ..data.windows import make_windows
from ..evaluation.anatomy import feature_parameter, halves
from ..evaluation.tasks import AFTask, BeatTask, ClassTask, Task
from ..evaluation.tasks.af import af_names
from ..models import pipelines
from ..models.beat_typer import BeatFeatures
from ..transformers.composites import columns_of
from ..transformers.resolution import CommonResolution


class Examples(NamedTuple):
    """Rows of features with their classes."""

    features: pd.DataFrame
    classes: Any


baseline = property(lambda task: "hrv")


def family(self: Task, column: str) -> str:
    """The family of one of the estimator's features."""
    model = self.estimator()
    columns = columns_of(model.get_params()[feature_parameter(model)])
    return {each.name: each.family for each in columns}[column]


def training_examples(
    self: Task, record: Recording, n_records: int, rng: np.random.Generator
) -> Examples:
    """The rows that the estimator would learn from one of `n_records` recordings."""
    if isinstance(self, AFTask):
        detector = self.estimator()
        series, is_af = detector._examples(record, max(self.max_windows // n_records, 1), rng)
        augmenter = detector.estimator.augmenter.set_params(random_state=rng)
        made, sources = augmenter.simulate(series, is_af, "s")
        classes = af_names(np.append(is_af, is_af[sources]))
        return Examples(_feature_frame(detector.estimator, [*series, *made]), classes)
    if isinstance(self, BeatTask):
        typer = self.estimator()
        table, classes = typer._examples(typer.features, record, self.max_beats / n_records, rng)
        names = typer.features.get_feature_names_out()
        return Examples(pd.DataFrame(table, columns=names), classes)
    return Examples(*self.test_rows(record))


def test_rows(self: Task, record: Recording) -> tuple[pd.DataFrame, Any]:
    """The features to predict from, and whatever `cases` needs to know about them."""
    if isinstance(self, AFTask):
        windows = make_windows(record, beats=self.beats, step=self.step, use_times=False)
        return _feature_frame(pipelines.af_classifier(), windows.X), windows
    if isinstance(self, BeatTask):
        features = BeatFeatures(units="s").set_output(transform="pandas")
        return features.transform([record.rr]), self.truth(record)
    if isinstance(self, ClassTask):
        return _feature_frame(self.estimator(), self.inputs([record])), self.truth(record)
    raise NotImplementedError


def cases(
    self: Task, record: Recording, context: Any, scores: pd.DataFrame
) -> tuple[Any, pd.DataFrame]:
    """The true class and the scores of each case, given the scores of `test_rows`."""
    if isinstance(self, AFTask):
        af = self.estimator()._by_beat(record, context, scores["AF"])
        return self.scored_cases(self.truth(record), pd.DataFrame({"other": 1 - af, "AF": af}))
    return self.scored_cases(context, scores)


def _feature_frame(model: Pipeline, X: Any) -> pd.DataFrame:
    """The features that a pipeline would compute, from fresh copies of its steps."""
    before, features, _ = halves(model)
    for step in (*before, features):
        # One recording cannot tell the coarsest rate of all, so the rate stays that of the release.
        X = (
            CommonResolution() if isinstance(step, CommonResolution) else clone(step)
        ).fit_transform(X)
    return pd.DataFrame(X, columns=[column.name for column in columns_of(features)])
