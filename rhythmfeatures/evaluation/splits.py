"""Who is trained on and who is scored. No person is ever on both sides."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ..annotation.cleaning import check_way, clean
from ..core.errors import InputError, check_integer
from ..data.names import check_subjects, with_identities
from ..data.recording import Recording
from ..data.windows import as_recordings
from ..methods.cleaning.ways import Way
from .tasks import Task

CROSS_VALIDATED = "cross-validated"


def assign_folds(subjects: Any, strata: Any, folds: int, rng: np.random.Generator) -> Any:
    """Each row's fold. Subjects are shuffled, ordered by their stratum, and dealt out in turn."""
    check_integer("folds", folds, 2)
    of_subject = pd.Series(np.asarray(strata)).groupby(np.asarray(subjects)).max()
    if len(of_subject) < 2:
        raise InputError(
            "Splitting by subject needs at least two subjects. Add more, or a test set."
        )
    shuffled = of_subject.iloc[rng.permutation(len(of_subject))]
    if shuffled.dtype.kind == "f":
        # Numbers seldom tie, and would leave nothing to the seed. Each round of the deal is a tie.
        shuffled = (shuffled.rank(method="first") - 1) // folds
    order = shuffled.sort_values(kind="stable").index
    return order.get_indexer(subjects) % folds


def settled(
    task: Task, recordings: Iterable[Recording], test: Any, way: Way | None = None
) -> tuple[list[Recording], dict[str, list[Recording]]]:
    """Clean recordings, with names that hold across all sets and no subject on both sides."""
    check_way(way)
    if way is not None and way not in task.cleanings:
        others = f", or choose from {list(task.cleanings)}" if task.cleanings else ""
        raise InputError(
            f"Cleaning by {way!r} removes what a model of {task.title} learns. "
            f"Leave it out{others}."
        )
    named = test if isinstance(test, Mapping) else {} if test is None else {"test": test}
    groups = [as_recordings(recordings), *map(as_recordings, named.values())]
    everything = with_identities([clean(record, way) for group in groups for record in group])
    prepared, queue = {record.name: record for record in task.prepare(everything)}, iter(everything)
    training, *tests = (
        [prepared[record.name] for record in islice(queue, len(group)) if record.name in prepared]
        for group in groups
    )
    check_subjects(list(prepared.values()))  # a sheet may have given new ones
    unseen = {record.subject for group in tests for record in group}
    if shared := [record.name for record in training if record.subject in unseen]:
        warnings.warn(
            f"Left out of training, because their subjects are tested: {', '.join(shared)}",
            stacklevel=3,
        )
    training = [record for record in training if record.subject not in unseen]
    if not training:
        raise InputError(
            "There is nothing to train on. Give recordings of people who are not tested."
        )
    return training, dict(zip(named, tests, strict=True))


def truth_of(task: Task, record: Recording) -> Any:
    """A recording's truth as an array of numbers or of text, whatever the task gives."""
    return np.atleast_1d(np.asarray(task.truth(record), float if task.numeric else str))


def classes_of(task: Task, records: list[Recording]) -> list[str]:
    """The classes of the prepared recordings, in alphabetical order; none for a number."""
    if task.numeric:
        return []
    names = task.class_names() or {n for r in records for n in truth_of(task, r).tolist()}
    return sorted(map(str, names))


def training_rows(task: Task, records: list[Recording]) -> tuple[Any, Any, Any]:
    """X and y for `fit`, and the subject of each row."""
    X, y = task.training_data(records)
    subjects = np.array([record.subject for record in records])
    if y is None:
        return X, y, subjects
    if len(X) != len(y):
        raise mismatch(task, len(X), len(y))
    subjects = subjects.repeat([len(truth_of(task, record)) for record in records])
    # A task that trains on other rows than it scores does not say whose they are.
    return X, y, subjects if len(subjects) == len(y) else None


def mismatch(task: Task, n_rows: int, n_truths: int) -> InputError:
    """The error for a task whose methods disagree about its cases."""
    return InputError(
        f"{type(task).__name__}.inputs gives {n_rows} rows, but its truth has {n_truths} values. "
        "Both must have one for each case."
    )


def splits(
    task: Task,
    training: list[Recording],
    tests: dict[str, list[Recording]],
    folds: int,
    random_state: int,
) -> Iterator[tuple[list[Recording], dict[str, list[Recording]]]]:
    """For each fold, the recordings to train on, and those to score under their test set."""
    if tests:
        yield training, tests
        return
    subjects, strata = [record.subject for record in training], list(map(task.stratum, training))
    fold_of = assign_folds(subjects, strata, folds, np.random.default_rng(random_state))
    for fold in np.unique(fold_of):
        yield (
            [training[i] for i in np.flatnonzero(fold_of != fold)],
            {CROSS_VALIDATED: [training[i] for i in np.flatnonzero(fold_of == fold)]},
        )
