"""Whether classes of recordings can be told apart better than by chance."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.metrics import roc_auc_score

from ..core.compiled import Floats
from ..core.errors import InputError, check_integer
from ..data.recording import Recording
from ..methods.cleaning.ways import Way
from ..models.fitting import fitted_by_person
from ..transformers.composites import learns_nothing, needs_fit
from ..transformers.resolution import CommonResolution
from ..transformers.span_steps import WholeRecordings
from .anatomy import Halves, feature_parameter, halves
from .comparisons import ALL, compared_models
from .splits import assign_folds, settled, training_rows, truth_of
from .tasks import Task


class PermutationTest(NamedTuple):
    """The result of `permutation_test`.

    Attributes
    ----------
    auroc : float
        The cross-validated area under the ROC curve; with more than two classes, their mean.
    shuffled : ndarray of shape (n_permutations,)
        Its values with the classes shuffled.
    p : float
        The share of shuffles that did at least as well, counting the true classes as one.
    """

    auroc: float
    shuffled: Floats
    p: float


def permutation_test(
    task: Task,
    recordings: Iterable[Recording],
    *,
    features: str = ALL,
    n_permutations: int = 199,
    folds: int = 5,
    random_state: int = 0,
    classifier: Any = None,
    estimator: Any = None,
    clean: Way | None = None,
) -> PermutationTest:
    """Repeat a cross-validation with the classes shuffled, to see what chance alone would score.

    If each subject has one class, subjects trade classes. Otherwise classes are shuffled among
    each subject's own recordings.

    Parameters
    ----------
    task : Task
        One with a class for each recording, such as `ClassTask`.
    recordings : iterable of Recording
    features : str
        A value of the column features in `Evaluation.scores`.
    n_permutations : int
        The number of shuffles. The smallest possible p is 1 / (n_permutations + 1).
    folds, random_state, classifier, estimator, clean
        As for `evaluate`.

    Returns
    -------
    PermutationTest

    Examples
    --------
    >>> from rhythmfeatures import simulate_cohort
    >>> from rhythmfeatures.evaluation import ClassTask
    >>> cohort = simulate_cohort(8, 500, random_state=0)
    >>> labels = pd.DataFrame({"record": [r.name for r in cohort], "class": ["well", "AF"] * 4})
    >>> permutation_test(ClassTask(labels), cohort, n_permutations=9, folds=2).shuffled.shape
    (9,)
    """
    check_integer("n_permutations", n_permutations, 1)
    records, _ = settled(task, recordings, None, clean)
    if task.numeric or any(len(truth_of(task, record)) != 1 for record in records):
        raise InputError(
            "A permutation test needs one class for each recording. Use the intervals of evaluate."
        )
    model = compared_models(task, classifier, estimator, [features], random_state)[features]
    X, classes, subjects = training_rows(task, records)
    if _has_fixed_features(model):
        parts = halves(clone(model))
        X, model = _fitted_table(parts, X), parts.classifier
    X = np.fromiter(X, object) if isinstance(X, list) else X
    rows, names = X.iloc if isinstance(X, pd.DataFrame) else X, np.unique(classes)

    def auroc(classes: Any) -> float:
        fold_of = assign_folds(subjects, classes, folds, np.random.default_rng(random_state))
        scores = np.zeros((len(classes), len(names)))
        for fold in np.unique(fold_of):
            held = fold_of == fold
            learner = model if len(set(classes[~held])) > 1 else DummyClassifier()
            fitted = fitted_by_person(learner, rows[~held], classes[~held], subjects[~held])
            known = np.searchsorted(names, fitted.classes_)
            scores[np.ix_(held, known)] = fitted.predict_proba(rows[held])
        return float(
            np.mean([roc_auc_score(classes == n, s) for n, s in zip(names, scores.T, strict=True)])
        )

    rng = np.random.default_rng([random_state, 1])
    observed = auroc(classes)
    shuffled = np.array(
        [auroc(shuffle_classes(classes, subjects, rng)) for _ in range(n_permutations)]
    )
    return PermutationTest(
        observed, shuffled, (1 + int((shuffled >= observed).sum())) / (n_permutations + 1)
    )


def _fitted_table(parts: Halves, X: Any) -> Any:
    for step in parts.before:
        X = step.fit_transform(X)
    return parts.features.transform(X)


def _has_fixed_features(model: Any) -> bool:
    """Whether features may be computed once. A sampling rate is all that they may learn."""
    if feature_parameter(model) is None or getattr(model, "augmenter", None) is not None:
        return False
    before, features, _ = halves(model)
    steps = [step.step if isinstance(step, WholeRecordings) else step for step in before]
    is_plain = all(learns_nothing(step) or isinstance(step, CommonResolution) for step in steps)
    return is_plain and not needs_fit(features)


def shuffle_classes(classes: Any, subjects: Any, rng: np.random.Generator) -> Any:
    """Shuffle between subjects if each has one class, and else within each."""
    _, first, person = np.unique(subjects, return_index=True, return_inverse=True)
    if (classes == classes[first][person]).all():
        return rng.permutation(classes[first])[person]
    shuffled = classes.copy()
    shuffled[np.argsort(person, kind="stable")] = classes[
        np.lexsort((rng.random(len(person)), person))
    ]
    return shuffled
