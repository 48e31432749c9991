"""How much a fitted model relies on each feature and family, measured on people it has not seen.

The values of a feature, or of all features of a family at once, are swapped for those of other
held-out rows. Importance is the rise in the Brier score, the squared error of the probabilities:
0 for a perfect model, 0.25 for a toss of a coin between two classes, and at most 1. Each class
weighs the same, however rare it is. For a number it is the rise in the squared error, as a share of
the number's variance.
"""

from __future__ import annotations

import math
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.columns import Column
from ..core.compiled import Floats, Ints
from ..data.recording import Recording
from ..models.af_detector import AF_CLASSES, AFDetector
from .tasks import Task

# About this many rows are predicted for each feature: a sample of many, or few rows many times.
_ROWS = 3000
_FIGURES = ("importance", "importance_low", "importance_high")
_COLUMNS = ["test", "level", "name", "family", *_FIGURES, "meaning"]


class HeldOut(NamedTuple):
    """Rows of features that a fitted classifier has not seen."""

    classifier: Any
    classes: list[str]
    columns: list[Column]
    table: Any
    truth: Any
    subjects: Any

    def errors(self, values: Floats) -> Floats:
        """The mean loss of each row, of which `values` holds one or more versions."""
        is_frame = isinstance(self.table, pd.DataFrame)
        X = pd.DataFrame(values, columns=self.table.columns) if is_frame else values
        if not self.classes:
            return (
                (self.classifier.predict(X).reshape(-1, len(self.truth)) - self.truth) ** 2
            ).mean(axis=0)
        scores = self.classifier.predict_proba(X).reshape(-1, len(self.truth), len(self.classes))
        wanted = self.truth[:, None] == np.array(self.classes)
        unknown_class = ~wanted.any(axis=1)
        return (((scores - wanted) ** 2).sum(axis=2).mean(axis=0) + unknown_class) / 2


def held_out(
    task: Task, model: Any, records: list[Recording], n_records: int, random_state: int
) -> list[HeldOut]:
    """A sample of the recordings' rows, with a like limit for each recording and class."""
    rng, parts = np.random.default_rng(random_state), task.halves(model)
    limit = math.ceil(_ROWS / n_records / 2)
    tables, truths, subjects = [], [], []
    for record in records:
        X, truth = task.labelled_rows(model, record)
        order = rng.permutation(len(truth))
        kinds = np.zeros(len(truth)) if task.numeric else truth[order]
        rows = order[pd.Series(kinds).groupby(kinds).cumcount() < limit]
        X = np.fromiter(X, object) if isinstance(X, list) else X
        if len(rows):
            tables.append(parts.table(X.iloc[rows] if isinstance(X, pd.DataFrame) else X[rows]))
            truths.append(truth[rows])
            subjects += [record.subject] * len(rows)
    if not tables:
        return []
    table = pd.concat(tables) if isinstance(tables[0], pd.DataFrame) else np.concatenate(tables)
    classes = list(AF_CLASSES if isinstance(model, AFDetector) else getattr(model, "classes_", ()))
    columns, truth = parts.features.columns(), np.concatenate(truths)
    return [HeldOut(parts.classifier, classes, columns, table, truth, np.array(subjects))]


def importance_table(
    unseen: dict[str, list[HeldOut]], n_resamples: int, random_state: int
) -> pd.DataFrame:
    """`Evaluation.importance`, from the folds of each test set."""
    rows = [
        {"test": test} | row
        for test, folds in unseen.items()
        if folds
        for row in _importances(folds, n_resamples, np.random.default_rng(random_state))
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _importances(
    folds: list[HeldOut], n_resamples: int, rng: np.random.Generator
) -> list[dict[str, Any]]:
    tables = [np.asarray(fold.table) for fold in folds]
    # A fold may hold one person, so the other values come from the rows of all folds.
    pool = np.concatenate(tables)
    repeats = max(_ROWS // len(pool), 1)
    donors = [pool[rng.integers(len(pool), size=repeats * len(table))] for table in tables]
    intact = np.concatenate([f.errors(table) for f, table in zip(folds, tables, strict=True)])
    weights = _weights(folds, n_resamples, rng)

    def rise(columns: Ints) -> dict[str, Any]:
        errors = []
        for fold, table, donor in zip(folds, tables, donors, strict=True):
            swapped = np.tile(table, (repeats, 1))
            swapped[:, columns] = donor[:, columns]
            errors.append(fold.errors(swapped))
        # Rounded, so that a feature that the model never reads gets exactly 0.
        value, *resampled = (weights @ (np.concatenate(errors) - intact)).round(12)
        low, high = np.quantile(resampled, [0.025, 0.975]) if resampled else (np.nan, np.nan)
        return dict(zip(_FIGURES, (value, low, high), strict=True))

    columns = folds[0].columns
    families = np.array([column.family for column in columns])
    by_family = [
        {"level": "family", "name": name, "family": name, "meaning": ""}
        | rise(np.flatnonzero(families == name))
        for name in dict.fromkeys(families.tolist())
    ]
    by_feature = [
        {"level": "feature", "name": c.name, "family": c.family, "meaning": c.meaning}
        | rise(np.array([position]))
        for position, c in enumerate(columns)
    ]
    return [
        row
        for rows in (by_family, by_feature)
        for row in sorted(rows, key=itemgetter("importance"), reverse=True)
    ]


def _weights(folds: list[HeldOut], n_resamples: int, rng: np.random.Generator) -> Floats:
    """The weight of each row in a mean over classes: as observed, then for each resample."""
    person, people = pd.factorize(np.concatenate([fold.subjects for fold in folds]))
    truth, is_numeric = np.concatenate([fold.truth for fold in folds]), not folds[0].classes
    kind, kinds = pd.factorize(np.zeros(len(truth)) if is_numeric else truth)
    chances = np.full(len(people), 1 / len(people))
    draws = rng.multinomial(len(people), chances, n_resamples if len(people) > 1 else 0)
    counts = np.vstack((np.ones(len(people)), draws))[:, person]
    by_class = counts @ np.eye(len(kinds))[kind]
    weights = counts / np.maximum(by_class, 1)[:, kind]
    return weights / weights.sum(axis=1, keepdims=True) / ((is_numeric and truth.var()) or 1)
