"""`evaluate`: split by person, fit the public estimator, and score it."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from ..core.errors import InputError, check_integer
from ..data.recording import Recording
from ..methods.cleaning.ways import Way
from ..models.beatwise import OneClassError
from ..models.fitting import fitted_by_person
from .anatomy import feature_parameter
from .comparisons import ALL, compared_models
from .importance import HeldOut, held_out, importance_table
from .result import Evaluation, evaluation_of
from .splits import classes_of, mismatch, settled, splits, training_rows, truth_of
from .tasks import Task
from .tasks.answers import identities

# Few enough that their features are still in the store when the next model asks for them.
_BEATS_AT_ONCE = 200_000


def evaluate(
    task: Task,
    recordings: Iterable[Recording],
    test: Iterable[Recording] | Mapping[str, Iterable[Recording]] | None = None,
    *,
    classifier: Any = None,
    folds: int = 5,
    ablation: bool | Sequence[str] = True,
    n_resamples: int = 1000,
    random_state: int = 0,
    progress: bool = False,
    estimator: Any = None,
    importance: bool = False,
    clean: Way | None = None,
) -> Evaluation:
    """Score an estimator on people whom it has not seen, beside a baseline of standard HRV.

    The predictions are those of `task.estimator()`, fitted on the same recordings.

    Parameters
    ----------
    task : Task
        `ClassTask`, `SpanTask`, `AFTask`, `BeatTask` or your own.
    recordings : iterable of Recording
        Cross-validated by subject; or, if `test` is given, only trained on.
    test : iterable of Recording, or a dict of them by name, optional
        Only scored. A subject who is here is dropped from training, with a warning.
    classifier : estimator, optional
        Replaces all that follows the features, in the baseline too. It gets an array of
        features, with NaN, and gives probabilities or, for a target, numbers.
    folds : int
        The number of folds, if there is no `test`.
    ablation : bool or sequence of str
        Also score the five papers' features alone, those together with the baseline's, and all
        features less each family. A sequence names the ones wanted, such as "without brody";
        it may also ask for "without papers" and "without hrv_all".
    n_resamples : int
        The number of resamples of the subjects, for the 95 % intervals.
    random_state : int
        The seed of the folds and the intervals, and of the task's own choice of training rows.
    progress : bool
        Show progress bars.
    estimator : estimator, optional
        Your own, in place of the task's; the baseline stays the task's. For `ClassTask` it is
        any classifier of one series a recording. For `SpanTask` it takes a `span_table`, or one
        series a span. For `AFTask` it is an `AFDetector`, or any classifier of windows. For
        `BeatTask` it is a `BeatTyper`, or has the same methods. A search whose `cv` splits by
        groups, such as `GroupKFold()`, is given the subjects. Ablation and importance need a
        pipeline with a step of features.
    importance : bool
        Also measure how much the estimator relies on each feature and each family.
    clean : {"limits", "normal", "repair"}, optional
        Clean each whole recording first; see `clean`.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> from rhythmfeatures import simulate_cohort
    >>> from rhythmfeatures.evaluation import ClassTask
    >>> cohort = simulate_cohort(8, 500, random_state=0)
    >>> labels = pd.DataFrame({"record": [r.name for r in cohort], "class": ["well", "AF"] * 4})
    >>> result = evaluate(ClassTask(labels, positive="AF"), cohort, folds=2, ablation=False)
    >>> result.scores[["features", "subjects"]].to_numpy().tolist()
    [['all', 8], ['HRV baseline', 8]]
    """
    check_integer("n_resamples", n_resamples, 1)
    training, tests = settled(task, recordings, test, clean)
    models = compared_models(task, classifier, estimator, ablation, random_state)
    if importance and feature_parameter(models[ALL]) is None:
        raise InputError(
            "Importance needs a pipeline with a step that turns series into features. Put such a "
            "step in the estimator, or leave importance off."
        )

    names = classes_of(task, [*training, *chain.from_iterable(tests.values())])
    found, outcomes = [], []
    unseen: dict[str, list[HeldOut]] = {}
    for fold, (train, scored) in enumerate(splits(task, training, tests, folds, random_state), 1):
        fitted = _fitted(task, models, train, f"Fold {fold}" if progress else None)
        outcomes.append(fitted[ALL])
        for name, records in scored.items():
            for batch in tqdm(list(_batches(records)), name, disable=not progress, leave=False):
                cases = _cases(task, fitted, batch, names)
                found += [{"test": name, "fold": fold} | case for case in cases]
            if importance and not isinstance(fitted[ALL], OneClassError):
                n_records = len(records if tests else training)
                rows = held_out(task, fitted[ALL], records, n_records, random_state)
                unseen.setdefault(name, []).extend(rows)
    if all(isinstance(outcome, OneClassError) for outcome in outcomes):
        raise outcomes[0]
    if not found:
        raise InputError("No test record could be scored. Use shorter windows.")
    table = importance_table(unseen, n_resamples, random_state) if importance else None
    return evaluation_of(
        pd.DataFrame(found), names, task.background, n_resamples, random_state, table
    )


def _fitted(
    task: Task, models: dict[str, Any], records: list[Recording], title: str | None
) -> dict[str, Any]:
    """A fitted clone of each model; or, if the fold holds one class, the error that names it."""
    try:
        rows = training_rows(task, records)
        each = tqdm(models.items(), title, disable=title is None, leave=False)
        return {label: fitted_by_person(model, *rows) for label, model in each}
    except OneClassError as error:
        return dict.fromkeys(models, error)


def _batches(records: list[Recording]) -> Iterator[list[Recording]]:
    numbers = np.cumsum([len(record.rr) for record in records]) // _BEATS_AT_ONCE
    for number in np.unique(numbers):
        yield [records[i] for i in np.flatnonzero(numbers == number)]


def _cases(
    task: Task, fitted: dict[str, Any], records: list[Recording], names: list[str]
) -> Iterator[dict[str, Any]]:
    """For each model and record: its truth, what the model called each case, and the scores."""
    X, truths = task.inputs(records), [truth_of(task, record) for record in records]
    edges = np.cumsum([0, *map(len, truths)])
    about = identities(records).to_dict("records")
    for own, record in zip(about, records, strict=True):
        if (places := task.places(record)) is not None:
            own["places"] = places
    for label, model in fitted.items():
        if isinstance(model, OneClassError):  # all that could be learned is to say that class
            scores = pd.DataFrame({model.name: np.ones(edges[-1])})
        else:
            scores = pd.concat(task.probabilities(model, X) if len(X) else [pd.DataFrame()])
        if len(scores) != edges[-1]:
            raise mismatch(task, len(scores), edges[-1])
        for own, truth, (first, stop) in zip(about, truths, pairwise(edges), strict=True):
            table = scores.iloc[first:stop].reset_index(drop=True)
            if not table.isna().all(axis=None):
                yield {"features": label} | own | _scored(task, truth, table, names)
            elif label == ALL:
                message = f"{own['record']} is too short to score, or nearly all gaps."
                warnings.warn(message, stacklevel=4)


def _scored(task: Task, truth: Any, table: pd.DataFrame, names: list[str]) -> dict[str, Any]:
    if task.numeric:
        truth, table = task.scored_cases(truth, table)
        return {
            "truth": truth,
            "called": table["target"].to_numpy(),
            "scores": np.empty((len(truth), 0)),
        }
    truth, table = task.scored_cases(truth, table.reindex(columns=names, fill_value=0.0))
    codes, scores = np.searchsorted(names, truth).astype(np.int16), table.to_numpy(np.float32)
    return {"truth": codes, "called": scores.argmax(axis=1).astype(np.int16), "scores": scores}
