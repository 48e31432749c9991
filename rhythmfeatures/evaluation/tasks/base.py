"""`Task`: all that `evaluate`, `train`, a saved model and the commands know of an experiment."""

from __future__ import annotations

import json
from collections.abc import Collection
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..._compat.superseded import FormerMember, with_superseded
from ...core.errors import InputError
from ...data.recording import Recording
from ...methods.cleaning.ways import WAYS
from ..anatomy import Halves, halves
from ..sharing import FeatureStore
from .answers import called, identities

_STEPS, _SUCCESSOR = "_compat.task_steps:", "evaluate, or task.estimator()"
__getattr__ = with_superseded(__name__, {"Examples": (_STEPS + "Examples", _SUCCESSOR)})


class Task:
    """One kind of experiment. Subclass it to evaluate, train, save and apply a model of your own.

    A *case* is what gets one answer: a recording, a window, a span or a beat. A subclass gives
    three methods: `estimator`, `inputs` with a row a case, and `truth`. All else has a default.

    Attributes
    ----------
    kind : str
        The task's name in a model's description. The default is the name of the class.
    numeric : bool
        Whether the truth is a number, which a regressor predicts, and not a class.
    background : str or None
        A class whose scores are not reported, such as "normal".

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> import rhythmfeatures as rf
    >>> class HasAF(Task):
    ...     def estimator(self):
    ...         return make_pipeline(rf.TimeDomainHRV(), LogisticRegression(max_iter=1000))
    ...
    ...     def inputs(self, records):
    ...         return [record.rr for record in records]
    ...
    ...     def truth(self, record):
    ...         return ["AF" if rf.are_af(record.rhythms).any() else "none"]
    >>> *known, new = rf.simulate_cohort(6, 500, random_state=0)
    >>> rf.evaluation.train(HasAF(), known).predict(new)["class"].tolist()
    ['AF']
    """

    kind = ""
    numeric = False
    background: str | None = None
    #: What a model of this task is a model of, in words. The default is `kind`.
    title = "a task of its author's"
    #: The ways of cleaning that leave in what is to be learned.
    cleanings: Collection[str] = tuple(WAYS)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.kind = cls.kind or cls.__name__
        if "kind" in vars(cls) and "title" not in vars(cls):
            cls.title = cls.kind

    def estimator(self, classifier: Any = None) -> Any:
        """Build the estimator that `evaluate` scores and `train` fits.

        Parameters
        ----------
        classifier : estimator, optional
            Replaces all that follows the features. A subclass may leave this argument out.

        Returns
        -------
        estimator
            Not yet fitted. It has `predict_proba` and `classes_`, or `predict` for numbers.
        """
        raise NotImplementedError(f"{type(self).__name__} needs the method estimator.")

    def inputs(self, records: list[Recording]) -> Any:
        """X for the estimator, with a row a case. It must use no label.

        The default is the recordings themselves, for estimators like `AFDetector`.
        """
        return [replace(record, labels=None, rhythms=None) for record in records]

    def truth(self, record: Recording) -> Any:
        """The true class, or number, of each of a recording's cases."""
        raise NotImplementedError(f"{type(self).__name__} needs the method truth.")

    # Training and scoring.

    def prepare(self, records: list[Recording]) -> list[Recording]:
        """The recordings to use, with their subjects settled. It is called before all else."""
        return records

    def stratum(self, record: Recording) -> Any:
        """Folds get a like share of each stratum."""
        return ""

    def class_names(self) -> list[str]:
        """The classes in alphabetical order. If there are none, they are taken from `truth`."""
        return []

    def training_data(self, records: list[Recording]) -> tuple[Any, Any]:
        """X and y for `fit`. An estimator of whole recordings finds the labels in them."""
        X = self.inputs(records)
        if isinstance(X, list) and X and isinstance(X[0], Recording):
            return records, None
        return X, np.concatenate([np.atleast_1d(self.truth(record)) for record in records])

    def probabilities(self, model: Any, X: Any) -> list[pd.DataFrame]:
        """Tables that together have a row a case, and a column a class or the one "target"."""
        if self.numeric:
            return [pd.DataFrame({"target": model.predict(X)})]
        answer, names = model.predict_proba(X), np.asarray(model.classes_).astype(str)
        return [
            pd.DataFrame(p, columns=names)
            for p in (answer if isinstance(answer, list) else [answer])
        ]

    def scored_cases(self, truth: Any, scores: pd.DataFrame) -> tuple[Any, pd.DataFrame]:
        """The truth and the scores of those cases of one recording that count."""
        return truth, scores

    def places(self, record: Recording) -> pd.DataFrame | None:
        """Columns that say where each scored case lies, for `Evaluation.predictions`."""
        return None

    # Comparisons and importance.

    def classifier(self) -> Any:
        """The last stage of `estimator`, which takes a table of features."""
        return halves(self.estimator()).classifier

    def adopted(self, estimator: Any) -> Any:
        """A user's estimator in the form of `estimator()`."""
        return estimator

    def baseline_features(self) -> tuple[Any, list[str]] | None:
        """The transformer and the columns of a baseline to score beside the estimator, if any."""
        return None

    def feature_store(self) -> FeatureStore:
        """Where the models of one evaluation share their features."""
        return FeatureStore()

    def halves(self, model: Any) -> Halves:
        """A fitted estimator, cut after its features."""
        return halves(model)

    def labelled_rows(self, model: Any, record: Recording) -> tuple[Any, Any]:
        """What `halves(model).table` takes from a recording, and the truth of each row."""
        return self.inputs([record]), np.atleast_1d(self.truth(record))

    # Predicting and saving.

    def predict(self, model: Any, records: list[Recording]) -> pd.DataFrame:
        """The table of `TrainedModel.predict`, with a row a case, which are numbered from 0."""
        tables = []
        for record in records:
            X = self.inputs([record])
            parts = self.probabilities(model, X) if len(X) else [pd.DataFrame(index=[0])]
            scores = pd.concat(parts, ignore_index=True)
            about = identities([record]).loc[[0] * len(scores)].reset_index(drop=True)
            tables.append((about.assign(case=scores.index), scores))
        about, scores = (pd.concat(part, ignore_index=True) for part in zip(*tables, strict=True))
        names = ["target"] if self.numeric else np.asarray(model.classes_).astype(str)
        return called(about, scores.reindex(columns=names), self.numeric)

    def predict_episodes(
        self, model: Any, records: list[Recording]
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The table of `predict`, and one of episodes."""
        raise InputError(f"This is a model of {self.title}; it finds no episodes.")

    def options(self) -> Collection[str]:
        """The keywords that `predict` takes, and "episodes" if it has `predict_episodes`."""
        return ()

    def sample_inputs(self, record: Recording) -> Any:
        """X for a simulated recording, with which a model file checks itself."""
        return self.inputs([record])

    def described(self, records: list[Recording]) -> dict[str, Any]:
        """What a model's description says of this task, and of the recordings that it learned from.

        The settings are the public attributes that JSON can hold.
        """
        attributes = {"numeric": self.numeric} | vars(self)
        settings = {k: v for k, v in attributes.items() if k[0] != "_" and _is_plain(v)}
        return {"stages": None, "settings": settings, "training": {}}

    @classmethod
    def restored(cls, description: dict[str, Any]) -> Self:
        """A task that can predict, from a model's description. `__init__` is not called."""
        task = object.__new__(cls)
        vars(task).update(description.get("settings", {}))
        return task

    baseline = FormerMember(_STEPS + "baseline", "baseline_features()")
    family = FormerMember(_STEPS + "family", "the family of each of the transformer's columns()")
    training_examples = FormerMember(_STEPS + "training_examples", _SUCCESSOR)
    test_rows = FormerMember(_STEPS + "test_rows", _SUCCESSOR)
    cases = FormerMember(_STEPS + "cases", _SUCCESSOR)


def _is_plain(value: object) -> bool:
    try:
        copy = json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return False
    return bool(copy == (list(value) if isinstance(value, tuple) else value))
