"""The estimator that adds what it learns from a user's recordings to the audit."""

from __future__ import annotations

from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import GroupKFold
from sklearn.utils.validation import check_is_fitted

from ..annotation.result import findings_of
from ..core.compiled import Floats, Ints
from ..core.errors import InputError, check_integer
from ..data.labels import LONG_BEAT_TYPES, beat_classes
from ..data.names import with_identities
from ..data.recording import Recording
from ..data.windows import as_recordings
from ..methods.network.findings import Findings
from . import kinds
from .chances import error_chances
from .evidence import Evidence, gather_evidence
from .finding import find_label_errors as find_label_errors  # it was released under this path
from .finding import suspects_of
from .learning import (
    Model,
    Sample,
    additions,
    blended,
    error_table,
    proven_kinds,
    raised,
    sample,
    timing_table,
)
from .suspects import Recordings, ranked
from .truth import true_errors

#: A model is too timid about a detector's errors in new people, so their odds are multiplied.
_BOLDNESS = 2
_NO_FOLD = -1  # of a person whom every fitted model has seen


class LabelErrorDetector(BaseEstimator):
    """Learn to find wrong beat labels, from noisy labels or from reviewed recordings.

    `fit(recordings)` learns each beat's class from its timing, and doubts the labels that disagree.
    `fit(recordings, reviewed)` learns the errors themselves, from the differences. Either way, a
    person who was among the recordings is only ever judged by a model that did not see them.

    Training only adds to `find_label_errors`: it lowers no score, and never overrules the ECG.
    With reviewed recordings, it is heard only on the kinds of error for which its additions
    proved right on people whom it had not seen. That takes at least two people.

    Parameters
    ----------
    classifier : classifier, optional
        It must give probabilities, and take NaN. Default: gradient boosting.
    cv : int
        The number of folds, by subject.
    min_score : float
        `predict` leaves out suspects below this score.
    max_beats : int
        Train on about this many beats, rare classes first.
    random_state : int
        The seed.
    ecg : bool
        Use the ECG of a recording that has one.

    Attributes
    ----------
    classes_ : ndarray
        "N", "SVEB" and "VEB": the columns of `predict_proba`.
    learned_kinds_ : tuple of str
        The kinds of error on which the fitted models are heard.

    Examples
    --------
    >>> from rhythmfeatures import simulate_cohort
    >>> records = simulate_cohort(4, 500, random_state=0)
    >>> detector = LabelErrorDetector(cv=2).fit(records)
    >>> detector.predict_proba(records).shape, detector.given_labels(records).shape
    ((2004, 3), (2004,))
    """

    def __init__(
        self,
        classifier: Any = None,
        *,
        cv: int = 5,
        min_score: float = 0.5,
        max_beats: int = 200_000,
        random_state: int = 0,
        ecg: bool = True,
    ) -> None:
        self.classifier = classifier
        self.cv = cv
        self.min_score = min_score
        self.max_beats = max_beats
        self.random_state = random_state
        self.ecg = ecg

    def __setstate__(self, state: dict[str, Any]) -> None:
        from .._compat.pickles import with_former_values

        super().__setstate__(with_former_values(type(self), state))

    def fit(self, X: Recordings, y: Recordings | None = None) -> Self:
        """Learn from recordings, and from their reviewed versions if there are any.

        Parameters
        ----------
        X : Recording or iterable of Recording
            Without `y`, they need beat labels and at least two subjects.
        y : Recording or iterable of Recording, optional
            The same recordings after review, in the same order and over the same time.

        Returns
        -------
        LabelErrorDetector
            This detector.
        """
        check_integer("cv", self.cv, 2)
        check_integer("max_beats", self.max_beats, 100)
        records = with_identities(as_recordings(X))
        reviewed = None if y is None else as_recordings(y)
        if reviewed is not None and len(reviewed) != len(records):
            raise InputError(
                f"Give one reviewed recording for each of the {len(records)}, in the same order; "
                f"got {len(reviewed)}."
            )
        n_subjects = len({record.subject for record in records})
        if n_subjects < (2 if reviewed is None else 1):
            raise InputError(
                "Learning from noisy labels needs at least two subjects. For one, use "
                "find_label_errors, which needs no training."
            )
        self.classes_ = np.array(LONG_BEAT_TYPES)
        self.label_models_: list[Model] = []
        self.error_folds_: list[Model] = []
        self.fold_of_subject_ = dict.fromkeys((record.subject for record in records), _NO_FOLD)
        if reviewed is None:
            self.label_models_ = self._fit_folds(records, self._label_sample(records))
            self.learned_kinds_: tuple[str, ...] = (kinds.HIDDEN_ECTOPIC, kinds.FALSE_ECTOPIC)
            return self
        errors = [
            pd.Index(kinds.BEAT_KINDS).get_indexer(true_errors(record, truth))
            for record, truth in zip(records, reviewed, strict=True)
        ]
        if all((own < 0).all() for own in errors):
            raise InputError(
                "The reviewed recordings do not differ from the others in any way that timing can "
                "show. Omit them."
            )
        self.error_folds_ = self._fit_folds(records, self._error_sample(records, errors))
        self.learned_kinds_ = proven_kinds(
            [record.subject for record in records], list(map(self._additions, records, errors))
        )
        return self

    def predict(self, X: Recordings) -> pd.DataFrame:
        """Rank the suspects.

        Parameters
        ----------
        X : Recording or iterable of Recording

        Returns
        -------
        DataFrame
            As from `find_label_errors`.
        """
        check_is_fitted(self)
        if not hasattr(self, "learned_kinds_"):
            from .._compat.label_detectors import stored_suspects

            return ranked(X, self.min_score, partial(stored_suspects, self))
        return ranked(X, self.min_score, partial(suspects_of, ecg=self.ecg, judge=self._chances))

    def fit_predict(self, X: Recordings, y: Recordings | None = None) -> pd.DataFrame:
        """Fit, and rank the suspects of the same recordings, each person out of fold.

        Parameters
        ----------
        X, y : Recording or iterable of Recording
            As for `fit`.

        Returns
        -------
        DataFrame
            As from `find_label_errors`.
        """
        records = as_recordings(X)
        return self.fit(records, y).predict(records)

    def predict_proba(self, X: Recordings) -> Floats:
        """Give each beat's class probabilities from its timing alone: cleanlab's `pred_probs`.

        Parameters
        ----------
        X : Recording or iterable of Recording

        Returns
        -------
        ndarray of shape (n_beats, 3)
            A column for each of `classes_`. A detector that was fitted to reviewed recordings has
            learned errors and not classes, and gives the chances of the shipped network.
        """
        check_is_fitted(self)
        return np.vstack([self._class_probabilities(r) for r in with_identities(as_recordings(X))])

    def given_labels(self, X: Recordings) -> Ints:
        """Give each beat's label as an index into `classes_`: cleanlab's `labels`.

        Parameters
        ----------
        X : Recording or iterable of Recording

        Returns
        -------
        ndarray of int of shape (n_beats,)
        """
        return np.concatenate([_class_indices(record) for record in as_recordings(X)])

    def _label_sample(self, records: list[Recording]) -> Sample:
        classes, tables = list(map(_class_indices, records)), map(timing_table, records)
        return sample(tables, classes, len(LONG_BEAT_TYPES), self.max_beats // 2, self.random_state)

    def _error_sample(self, records: list[Recording], errors: list[Ints]) -> Sample:
        def table(record: Recording) -> Floats:
            evidence, network = gather_evidence(record), findings_of(record)
            return error_table(record, evidence, network, error_chances(record, evidence, network))

        classes, n_classes = [own + 1 for own in errors], len(kinds.BEAT_KINDS) + 1
        drawn = sample(map(table, records), classes, n_classes, self.max_beats, self.random_state)
        boldness = np.where(np.isin(kinds.BEAT_KINDS, kinds.LABEL_KINDS), 1, _BOLDNESS)
        return drawn._replace(chances=drawn.chances / np.append(1, boldness))

    def _fit_folds(self, records: list[Recording], examples: Sample) -> list[Model]:
        """A model for each fold, which has not seen that fold's people."""
        subjects = np.array([record.subject for record in records])[examples.owners]
        n_folds = min(self.cv, len(set(subjects)))
        models: list[Model] = []
        if n_folds < 2:
            return models
        for fold, (train, test) in enumerate(GroupKFold(n_folds).split(subjects, groups=subjects)):
            models.append(examples.fit(self._classifier(), train))
            self.fold_of_subject_ |= dict.fromkeys(subjects[test].tolist(), fold)
        return models

    def _unacquainted(
        self, record: Recording, folds: list[Model], others: list[Model]
    ) -> list[Model]:
        """The model of the person's fold, if there is one; `others` for a person who is new."""
        fold = self.fold_of_subject_.get(record.subject)
        if fold is None:
            return others
        return [] if fold == _NO_FOLD else [folds[fold]]

    def _classifier(self) -> Any:
        if self.classifier is not None:
            return clone(self.classifier)
        return HistGradientBoostingClassifier(
            max_iter=120,
            min_samples_leaf=50,
            l2_regularization=20.0,
            max_features=0.15,
            early_stopping=False,
            random_state=self.random_state,
        )

    def _class_probabilities(self, record: Recording) -> Floats:
        models = self.label_models_
        models = models and self._unacquainted(record, models, models)
        if not models:
            return findings_of(record).type_chances()[: len(record.times)].astype(np.float64)
        table = timing_table(record)
        return np.mean([model.probabilities(table) for model in models], axis=0)

    def _second_opinion(
        self, record: Recording, evidence: Evidence, network: Findings, found: Floats
    ) -> Floats:
        if self.label_models_:
            return error_chances(record, evidence, network, self._class_probabilities(record)[:, 0])
        models = self._unacquainted(record, self.error_folds_, self.error_folds_)
        return blended(record, evidence, network, found, models)

    def _additions(self, record: Recording, errors: Ints) -> Ints:
        evidence, network = gather_evidence(record), findings_of(record)
        found = error_chances(record, evidence, network)
        return additions(found, self._second_opinion(record, evidence, network, found), errors)

    def _chances(self, record: Recording, evidence: Evidence, network: Findings) -> Floats:
        found = error_chances(record, evidence, network)
        if not self.learned_kinds_:
            return found
        opinion = self._second_opinion(record, evidence, network, found)
        return raised(found, opinion, self.learned_kinds_)


def _class_indices(record: Recording) -> Ints:
    if record.labels is None:
        return np.zeros(len(record.times), np.int64)
    return np.maximum(pd.Index(LONG_BEAT_TYPES).get_indexer(beat_classes(record.labels)), 0)
