"""What the tasks share that learn from a sheet: its classes or targets, and its covariates."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from ...core.errors import InputError
from ...data.recording import Recording
from ...data.sheets import (
    RecordFinder,
    are_measurements,
    checked_labels,
    checked_sheet,
    covariates_of,
    listed_records,
    match_labels,
    warn_of_unused,
)
from ...models.beatwise import OneClassError
from ...models.span_models import takes_only_series
from ...transformers.span_steps import Levels, check_covariates, levels_of
from ..sharing import FeatureStore
from .base import Task
from .parts import ending_in

_NO_COVARIATES = ("record", "subject", "class", "target")
UNTRAINED = "The model was trained without them."
_UNUSED = (
    "Name those that the model may read as covariates. If one says whose recording each row is, "
    "rename it to 'subject'."
)


class SheetTask(Task):
    """A task whose truth stands in a sheet. A subclass gives `_pipeline` and `inputs`."""

    labels: pd.DataFrame
    positive: str | None
    covariates: Sequence[str] | None
    #: The covariates that the model reads.
    levels: Levels = MappingProxyType({})
    #: The columns that say which case a row is about.
    _keys: tuple[str, ...] = ("record",)
    _answers: Any = np.empty(0)

    def estimator(self, classifier: Any = None) -> Pipeline:
        self._read_labels()
        return ending_in(self._pipeline(), self.classifier() if classifier is None else classifier)

    def adopted(self, estimator: Any) -> Any:
        if self.levels and takes_only_series(estimator):
            raise InputError(
                "This estimator takes series, so it would see no covariate. Build it from "
                "transformers of a span_table, or pass only a classifier."
            )
        return estimator

    def prepare(self, records: list[Recording]) -> list[Recording]:
        table = match_labels(self._read_labels(), RecordFinder.of(records))
        labelled = listed_records(records, table)
        if not self.numeric:
            table["class"] = self._classes_of(table, labelled)
        self._keep(table)
        return labelled

    def stratum(self, record: Recording) -> Any:
        truth = self.truth(record)
        return truth.mean() if self.numeric else str(truth[0])

    def class_names(self) -> list[str]:
        return [] if self.numeric else sorted(set(self._answers.tolist()))

    def truth(self, record: Recording) -> Any:
        return self._answers[self._rows[record.name]]

    def training_data(self, records: list[Recording]) -> tuple[Any, Any]:
        X, y = super().training_data(records)
        if not self.numeric and (y == y[0]).all():
            raise OneClassError(str(y[0]))
        return X, y

    def feature_store(self) -> FeatureStore:
        return self._store

    @cached_property
    def _store(self) -> FeatureStore:
        # A permutation test, or a further seed of the folds, asks for the same rows again.
        return FeatureStore()

    def _pipeline(self) -> Pipeline:
        raise NotImplementedError

    def _read_labels(self) -> pd.DataFrame:
        """The columns in use. They are checked again, with any warning, only after a change."""
        labels, covariates = getattr(self, "_as_read", (None, None))
        if labels is None or not labels.equals(self.labels) or covariates != repr(self.covariates):
            table = checked_labels(self.labels)
            self.numeric = "class" not in table
            self.levels = levels_of(table, _chosen_covariates(table, self.covariates))
            used = [*self._keys, "subject", "target" if self.numeric else "class", *self.levels]
            self._check(table)
            declined = [] if self.covariates is None else covariates_of(table)
            warn_of_unused(table, used + declined, "labels", _UNUSED)
            self._sheet = table[[name for name in table if name in used]]
            self._as_read = self.labels.copy(), repr(self.covariates)
        if self.numeric and self.positive is not None:
            raise InputError("positive names a class, but the labels give numbers. Leave it out.")
        return self._sheet

    def _check(self, table: pd.DataFrame) -> None:
        """A subclass's own look at the sheet."""

    def _keep(self, table: pd.DataFrame) -> None:
        """Remember the matched sheet, whose rows are the cases."""
        self._table = table.reset_index(drop=True)
        self._rows = self._table.groupby("record").indices
        self._answers = table["target"].to_numpy() if self.numeric else table["class"].to_numpy(str)

    def _rows_of(self, records: list[Recording]) -> Any:
        return np.concatenate([self._rows[record.name] for record in records])

    def _classes_of(self, table: pd.DataFrame, records: list[Recording]) -> pd.Series:
        classes = table["class"]
        names = sorted(set(classes))
        if len(names) < 2:
            raise InputError("The labels must hold at least two classes.")
        if self.positive is None:
            if are_measurements(classes, table["record"].map({r.name: r.subject for r in records})):
                raise InputError(
                    f"The column 'class' holds {len(names)} different numbers, and each would be a "
                    "class of its own. To predict the number, head the column 'target'. If they "
                    "are classes, name them with words."
                )
            return classes
        if (positive := str(self.positive)) not in names:
            raise InputError(f"positive must be one of the classes {names}.")
        self.background = "other" if positive != "other" else "rest"
        return classes.where(classes == positive, self.background)

    def _with_covariates(
        self, X: pd.DataFrame, records: list[Recording], covariates: pd.DataFrame | None
    ) -> pd.DataFrame:
        """A `span_table` of new recordings, with the covariates that a sheet gives each record."""
        if covariates is not None:
            finder, sheet = (
                RecordFinder.of(records),
                checked_sheet(covariates, ["record"], "covariates"),
            )
            warn_of_unused(sheet, (*_NO_COVARIATES, *self.levels), "covariates", UNTRAINED)
            sheet = finder.matched(sheet[finder.knows(sheet)], "covariates")
            sheet = sheet[["record", *(n for n in self.levels if n in sheet and n not in X)]]
            sheet = sheet.drop_duplicates()
            counts = sheet["record"].value_counts().reindex(X["record"].unique(), fill_value=0)
            if len(wrong := counts[counts != 1]):
                raise InputError(
                    f"The covariates have {wrong.iloc[0]} rows for {wrong.index[0]!r}. Give one."
                )
            X = X.join(sheet.set_index("record"), on="record")
        check_covariates(X, self.levels)
        for name, known in self.levels.items():
            if known is not None and (new := set(X[name].dropna().astype(str)) - set(known)):
                warnings.warn(
                    f"The covariate {name!r} was never {sorted(new)} in training, only {known}. "
                    "The model's scores may not hold there.",
                    stacklevel=4,
                )
        return X


def _chosen_covariates(table: pd.DataFrame, wanted: Sequence[str] | None) -> list[str]:
    offered = {name.casefold(): name for name in covariates_of(table)}
    names = [wanted] if isinstance(wanted, str) else list(wanted or ())
    if unknown := [
        n for n in names if n not in covariates_of(table) and n.casefold() not in offered
    ]:
        raise InputError(
            f"The labels have no covariate {unknown[0]!r}. Choose from {covariates_of(table)}."
        )
    return list(dict.fromkeys(n if n in table else offered[n.casefold()] for n in names))
