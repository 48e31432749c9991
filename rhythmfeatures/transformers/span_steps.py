"""The parts of the ready pipelines that take a `span_table`, besides the features of context."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin

from ..core.columns import Column
from ..core.compiled import Floats
from ..core.errors import InputError
from ..data.spans import RECORDING_COLUMNS, by_recording
from ..data.windows import span_series
from .base import FeatureTransformer
from .composites import in_seconds

COVARIATES = "covariates"  # their family
#: The values of each covariate that is text, and None for each that is a number.
Levels = Mapping[str, Sequence[str] | None]


class WholeRecordings(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Apply a series step, which must keep the number of beats, to the recordings of a table."""

    def __init__(self, step: Any) -> None:
        self.step = step

    def fit(self, X: pd.DataFrame, y: object = None) -> Self:
        """Fit a copy of the step on each recording once."""
        self.step_ = in_seconds(self.step).fit([record.rr for _, record, _ in by_recording(X)])
        return self

    def transform(self, X: pd.DataFrame) -> pd.DataFrame:
        """The same table, with the new intervals in its recordings."""
        list(by_recording(X))
        names = [name for name in RECORDING_COLUMNS if name in X]
        records = list(dict.fromkeys(X[names].to_numpy().ravel()))
        series = self.step_.transform([record.rr for record in records])
        new = {old: replace(old, rr=rr) for old, rr in zip(records, series, strict=True)}
        return X.assign(**{name: [new[record] for record in X[name]] for name in names})


class SpanSeries(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Give each span's own intervals, for the steps that take series."""

    def fit(self, X: pd.DataFrame, y: object = None) -> Self:
        """Nothing is learned."""
        return self

    def transform(self, X: pd.DataFrame) -> Any:
        """An object array with a series for each row of the table."""
        series = np.empty(len(X), object)
        for rows, record, spans in by_recording(X):
            series[rows] = span_series(record, spans)
        return series


class Covariates(FeatureTransformer):
    """Other columns of a table as features. Text gives a column of 0 and 1 for each value."""

    def __init__(self, levels: Levels) -> None:
        self.levels = levels

    def columns(self) -> list[Column]:
        names: list[str] = []
        for name, levels in self.levels.items():
            names += [name] if levels is None else [f"{name}={level}" for level in levels]
        return [Column(name, "From the sheet", family=COVARIATES) for name in names]

    def fit(self, X: pd.DataFrame, y: object = None) -> Self:
        """Nothing is learned."""
        return self

    def transform(self, X: pd.DataFrame) -> Floats:
        """The numbers; NaN for an empty cell."""
        check_covariates(X, self.levels)
        parts = []
        for name, levels in self.levels.items():
            if levels is None:
                parts.append(pd.to_numeric(X[name]).to_numpy(float, na_value=np.nan))
            else:
                cells, is_empty = X[name].astype(str), X[name].isna()
                parts += [np.where(is_empty, np.nan, cells == level) for level in levels]
        return np.column_stack(parts)


def levels_of(table: pd.DataFrame, names: Sequence[str]) -> dict[str, list[str] | None]:
    """The `Levels` of some columns of a sheet."""
    return {
        name: sorted(set(table[name].dropna().astype(str))) if len(_words(table[name])) else None
        for name in names
    }


def n_columns(levels: Levels) -> int:
    """The number of columns that `Covariates` gives."""
    return len(Covariates(levels).columns())


def check_covariates(table: pd.DataFrame, levels: Levels) -> None:
    """Refuse a table that lacks a covariate, or has text where numbers were trained on."""
    if missing := [name for name in levels if name not in table]:
        raise InputError(
            f"The model needs the covariates {missing}. Give them as columns of the spans, or of "
            "a sheet of covariates with the column record."
        )
    for name in levels:
        if levels[name] is None and len(words := _words(table[name])):
            raise InputError(f"The covariate {name!r} must be a number; got {words.iloc[0]!r}.")


def _words(cells: pd.Series) -> pd.Series:
    return cells[pd.to_numeric(cells.astype(object), errors="coerce").isna() & cells.notna()]
