"""What every kind of experiment must provide."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data.recording import Recording
from ...transformers.composites import columns_of
from ..anatomy import Halves, feature_parameter, halves
from ..sharing import FeatureStore


class Examples(NamedTuple):
    """Rows of features with their classes."""

    features: pd.DataFrame
    classes: Any


class Task:
    """One kind of experiment. A task learns nothing itself: that is its estimator's work."""

    #: What a model file calls this task.
    kind = ""
    #: The family that is the baseline, and the class whose figures are not reported.
    baseline = "hrv"
    background: str | None = None

    def estimator(self, classifier: Any = None) -> Any:
        """Build the public estimator that `evaluate` scores and `train` fits.

        Parameters
        ----------
        classifier : classifier, optional
            Replaces all that follows the features.

        Returns
        -------
        estimator
            Not yet fitted.
        """
        raise NotImplementedError

    def classifier(self) -> Any:
        """The last stage of `estimator`, which classifies a table of features."""
        raise NotImplementedError

    def adopted(self, estimator: Any) -> Any:
        """A user's estimator in the form of `estimator()`."""
        return estimator

    def baseline_features(self) -> tuple[Any, list[str]]:
        """A transformer that gives the baseline's features, and the names of those columns."""
        raise NotImplementedError

    def prepare(self, records: list[Recording]) -> list[Recording]:
        """The recordings to use, with their subjects settled."""
        return records

    def stratum(self, record: Recording) -> str:
        """Folds get a like share of each stratum."""
        return ""

    def class_names(self) -> list[str]:
        """The classes of the prepared recordings, in alphabetical order."""
        raise NotImplementedError

    def feature_store(self) -> FeatureStore:
        """Where the models of one evaluation share their features."""
        return FeatureStore()

    def training_data(self, records: list[Recording]) -> tuple[Any, Any]:
        """X and y for the estimator's `fit`."""
        return records, None

    def inputs(self, records: list[Recording]) -> Any:
        """X for the estimator's `predict_proba`. It holds no label."""
        return [replace(record, labels=None, rhythms=None) for record in records]

    def probabilities(self, model: Any, X: Any) -> list[pd.DataFrame]:
        """For each recording, a row for each beat or for the whole, and a column a class."""
        return [pd.DataFrame(rows, columns=model.classes_) for rows in model.predict_proba(X)]

    def truth(self, record: Recording) -> Any:
        """The true class of each row of `probabilities`."""
        raise NotImplementedError

    def scored_cases(self, truth: Any, scores: pd.DataFrame) -> tuple[Any, pd.DataFrame]:
        """The classes and scores of the rows that count."""
        return truth, scores

    def labelled_rows(self, model: Any, record: Recording) -> tuple[Any, Any]:
        """What `halves(model).table` takes from a recording, and the class of each row."""
        raise NotImplementedError

    def halves(self, model: Any) -> Halves:
        """A fitted estimator, cut after its features."""
        return halves(model)

    # For programs that take an experiment's steps one at a time; `evaluate` needs none of these.

    def family(self, column: str) -> str:
        """The family of one of the estimator's features."""
        model = self.estimator()
        columns = columns_of(model.get_params()[feature_parameter(model)])
        return {each.name: each.family for each in columns}[column]

    def training_examples(
        self, record: Recording, n_records: int, rng: np.random.Generator
    ) -> Examples:
        """The rows that the estimator would learn from one of `n_records` recordings."""
        return Examples(*self.test_rows(record))

    def test_rows(self, record: Recording) -> tuple[pd.DataFrame, Any]:
        """The features to predict from, and whatever `cases` needs to know about them."""
        raise NotImplementedError

    def cases(
        self, record: Recording, context: Any, scores: pd.DataFrame
    ) -> tuple[Any, pd.DataFrame]:
        """The true class and the scores of each case, given the scores of `test_rows`."""
        return self.scored_cases(context, scores)
