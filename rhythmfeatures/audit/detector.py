"""`find_label_errors`, and the estimator that learns to do it better."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import GroupKFold
from sklearn.utils.validation import check_is_fitted

from ..annotation.result import findings_of
from ..core.compiled import Floats, Ints
from ..core.errors import InputError, check_integer, check_number
from ..data.labels import beat_classes
from ..data.names import with_identities
from ..data.recording import Recording
from ..data.windows import as_recordings
from ..methods.network.findings import Findings
from . import kinds, release_0_1
from .chances import error_chances, without_impossible
from .evidence import Evidence, gather_evidence
from .learning import Model, Sample, error_table, sample, timing_table, with_learned
from .rhythm_labels import rhythm_suspects
from .suspects import COLUMNS, beat_suspects
from .truth import true_errors

Recordings = Recording | Iterable[Recording]
Rows = list[dict[str, Any]]

_CLASSES = ("N", "SVEB", "VEB")
#: A model is too timid about a detector's errors in new people, so their odds are multiplied.
_BOLDNESS = 2
#: What a fitted model counts against the untrained chances, which rest on far more people. On
#: people set aside, their mean beat the model alone. Over a half lets a sure model have its way.
_LEARNED_SHARE = 0.6
_NO_FOLD = -1  # of a person whom every fitted model has seen


def find_label_errors(recordings: Recordings, *, min_score: float = 0.5) -> pd.DataFrame:
    """Rank the suspect beats and rhythm labels of each recording, with no training by the user.

    The shipped network of `annotate` judges the timing, and the labels are compared with it. A
    recording without labels is checked for missed, extra and misplaced beats and for pauses.

    Parameters
    ----------
    recordings : Recording or iterable of Recording
        Each is judged on its own. `LabelErrorDetector` learns across them.
    min_score : float
        Leave out suspects below this score. Scores run from 0 to 1, and are rough chances.

    Returns
    -------
    DataFrame
        Worst first: record, beat (its index), time (s), kind, score, reason and fix. For a missed
        beat or a pause, `beat` starts the long interval.

    Examples
    --------
    >>> suspects = find_label_errors(Recording.from_rr([800] * 30 + [1600] + [800] * 30))
    >>> suspects[["beat", "kind", "fix"]].to_numpy()[0].tolist()
    [30, 'missed beat', 'Insert a beat near 24.800 s.']
    """
    return _rank(recordings, min_score, _untrained_suspects)


class LabelErrorDetector(BaseEstimator):
    """Learn to find wrong beat labels, from noisy labels or from reviewed recordings.

    `fit(recordings)` learns each beat's class from its timing, and doubts the labels that disagree.
    `fit(recordings, reviewed)` learns the errors themselves, from the differences. Both build on
    the shipped network of `annotate`. Either way, a person who was among the recordings is only
    ever judged by a fitted model that did not see them. With reviewed recordings, only
    `fit_predict` fits such models; after `fit`, those people are judged by the network alone.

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

    Attributes
    ----------
    classes_ : ndarray
        "N", "SVEB" and "VEB": the columns of `predict_proba`.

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
    ) -> None:
        self.classifier = classifier
        self.cv = cv
        self.min_score = min_score
        self.max_beats = max_beats
        self.random_state = random_state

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
        return self._fit(X, y, with_error_folds=False)

    def _fit(self, X: Recordings, y: Recordings | None, *, with_error_folds: bool) -> Self:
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
        self.classes_ = np.array(_CLASSES)
        self.label_models_: list[Model] = []
        self.error_model_: Model | None = None
        self.error_folds_: list[Model] = []
        self.fold_of_subject_ = dict.fromkeys((record.subject for record in records), _NO_FOLD)
        if reviewed is None:
            self.label_models_ = self._fit_folds(records, self._label_sample(records))
            return self
        examples = self._error_sample(records, reviewed)
        self.error_model_ = examples.fit(self._classifier())
        if with_error_folds:
            self.error_folds_ = self._fit_folds(records, examples)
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
        is_from_release = not hasattr(self, "error_folds_")
        return _rank(X, self.min_score, self._as_released if is_from_release else self._suspects)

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
        return self._fit(records, y, with_error_folds=True).predict(records)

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
        return sample(tables, classes, len(_CLASSES), self.max_beats // 2, self.random_state)

    def _error_sample(self, records: list[Recording], reviewed: list[Recording]) -> Sample:
        errors = [
            pd.Index(kinds.BEAT_KINDS).get_indexer(true_errors(record, truth)) + 1
            for record, truth in zip(records, reviewed, strict=True)
        ]
        if not any(map(np.any, errors)):
            raise InputError("The reviewed recordings do not differ from the others. Omit them.")

        def table(record: Recording) -> Floats:
            evidence, network = gather_evidence(record), findings_of(record)
            return error_table(record, evidence, network, error_chances(record, evidence, network))

        n_classes = len(kinds.BEAT_KINDS) + 1
        examples = sample(map(table, records), errors, n_classes, self.max_beats, self.random_state)
        boldness = np.where(np.isin(kinds.BEAT_KINDS, kinds.LABEL_KINDS), 1, _BOLDNESS)
        return examples._replace(chances=examples.chances / np.append(1, boldness))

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

    def _suspects(self, record: Recording, min_score: float) -> Rows:
        evidence, network = gather_evidence(record), findings_of(record)
        normal = self._class_probabilities(record)[:, 0] if self.label_models_ else None
        found = error_chances(record, evidence, network, normal)
        if self.error_model_ is not None:
            for model in self._unacquainted(record, self.error_folds_, [self.error_model_]):
                table = error_table(record, evidence, network, found)
                learned = without_impossible(record, with_learned(found, evidence, model, table))
                found += _LEARNED_SHARE * (learned - found)
        return _rows(record, evidence, network, found, min_score)

    def _as_released(self, record: Recording, min_score: float) -> Rows:
        evidence, model = gather_evidence(record), self.error_model_
        if model is None:
            normal = self._class_probabilities(record)[:, 0]
            found = release_0_1.from_noisy_labels(record, evidence, normal)
        else:
            found = release_0_1.from_reviewed(record, evidence, model)
        rows = beat_suspects(record, evidence, found, min_score)
        return rows + release_0_1.rhythm_suspects(record, min_score)


def _untrained_suspects(record: Recording, min_score: float) -> Rows:
    evidence, network = gather_evidence(record), findings_of(record)
    return _rows(record, evidence, network, error_chances(record, evidence, network), min_score)


def _rows(
    record: Recording, evidence: Evidence, network: Findings, found: Floats, min_score: float
) -> Rows:
    rows = beat_suspects(record, evidence, found, min_score)
    return rows + rhythm_suspects(record, network, min_score)


def _rank(
    recordings: Recordings, min_score: float, judge: Callable[[Recording, float], Rows]
) -> pd.DataFrame:
    check_number("min_score", min_score, 0, 1)
    rows = []
    for record in with_identities(as_recordings(recordings)):
        if len(record.rr) > 2:
            rows += [{"record": record.name, **row} for row in judge(record, min_score)]
    table = pd.DataFrame(rows, columns=COLUMNS).astype({"beat": int, "time": float, "score": float})
    return table.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def _class_indices(record: Recording) -> Ints:
    if record.labels is None:
        return np.zeros(len(record.times), np.int64)
    return np.maximum(pd.Index(_CLASSES).get_indexer(beat_classes(record.labels)), 0)
