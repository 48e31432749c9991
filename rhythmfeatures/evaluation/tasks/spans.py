"""The experiment that gives each span of time a class or a number."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from ...core.compiled import Bools
from ...core.errors import InputError
from ...core.words import counted, listed
from ...data.recording import Recording
from ...data.sheets import ANSWERS, RecordFinder, warn_of_unused
from ...data.spans import (
    BASELINE_COLUMNS,
    SPAN_COLUMNS,
    Origin,
    by_recording,
    checked_spans,
    intervals_from,
    origin_time,
    span_table,
    whole_spans,
)
from ...data.windows import make_windows
from ...models import span_models
from ...transformers.span_steps import SpanSeries, n_columns
from .answers import called
from .parts import with_names
from .sheet import UNTRAINED, SheetTask

#: A span is unlike the training spans if its length differs from theirs by this factor.
_UNLIKE = 2.0


@dataclass
class SpanTask(SheetTask):
    """Predict a class or a number for each span of time, such as apnea for each minute of a night.

    The estimator is `pipelines.span_classifier`, and its X is a `span_table`. It sees the whole
    recording around each span, but no label. Spans that hold no beats are left out.

    Parameters
    ----------
    labels : DataFrame
        Columns record, start, end (seconds), and class or target; and subject if a person has
        several recordings. See `read_labels`.
    positive, covariates
        As for `ClassTask`.
    baseline : DataFrame, optional
        One span for each person, such as their first minutes at rest; see `span_table`. The
        model also sees how each span differs from it. Spans that overlap it are left out.
    origin : {"zero", "first_beat"}, optional
        Where the seconds count from; see `make_windows`.

    Examples
    --------
    >>> labels = pd.DataFrame({"record": ["a"], "start": 0, "end": 30, "class": "wake"})
    >>> list(SpanTask(labels).estimator().named_steps)
    ['resolution', 'features', 'impute', 'classifier']
    """

    labels: pd.DataFrame
    _: KW_ONLY
    positive: str | None = None
    covariates: Sequence[str] | None = None
    baseline: pd.DataFrame | None = None  # type: ignore[assignment]
    origin: Origin | None = None
    kind = "spans"
    title = "spans of time"
    #: What predicting needs of the sheets: the spans' median length and its range, in seconds.
    seconds = 60.0
    lengths = (60.0, 60.0)
    has_baseline = False
    _keys = SPAN_COLUMNS

    def classifier(self) -> Any:
        return Pipeline(span_models.last_steps(self.numeric, n_columns(self.levels)))

    def adopted(self, estimator: Any) -> Any:
        if not span_models.takes_only_series(super().adopted(estimator)):
            return estimator
        if self.has_baseline:
            raise InputError("This estimator would see no baseline. Put AgainstBaseline in it.")
        steps = estimator.steps if type(estimator) is Pipeline else [("estimator", estimator)]
        return Pipeline([("span_series", SpanSeries()), *steps])

    def baseline_features(self) -> tuple[Any, list[str]]:
        return with_names(span_models.hrv_in_context(self.seconds, self.has_baseline, self.levels))

    def prepare(self, records: list[Recording]) -> list[Recording]:
        labelled = super().prepare(records)
        X = span_table(records, self._table, baseline=self.baseline, origin=self.origin)
        is_kept = ~_left_out(X, _are_empty(X), "hold no beats")
        if self.has_baseline:
            # Such a span differs from the baseline by nothing, which would give its class away.
            is_kept &= ~_left_out(X, _overlap_baseline(X), "overlap their person's baseline")
        if not is_kept.any():
            raise InputError("No span is left. Check that start and end are seconds.")
        self._keep(self._table[is_kept])
        self._X = X[is_kept].reset_index(drop=True)
        return [record for record in labelled if record.name in self._rows]

    def stratum(self, record: Recording) -> Any:
        truth = self.truth(record)
        return truth.mean() if self.numeric else (truth == self._answers[0]).mean()

    def inputs(self, records: list[Recording]) -> Any:
        return self._X.iloc[self._rows_of(records)].reset_index(drop=True)

    def places(self, record: Recording) -> pd.DataFrame:
        rows = self._rows[record.name]
        return _about(self._table.iloc[rows], self._X.iloc[rows]).drop(columns="record")

    def predict(
        self,
        model: Any,
        records: list[Recording],
        *,
        spans: pd.DataFrame | None = None,
        covariates: pd.DataFrame | None = None,
        baseline: pd.DataFrame | None = None,
        origin: Origin | None = None,
    ) -> pd.DataFrame:
        if self.has_baseline and baseline is None:
            raise InputError(
                "This model needs a baseline span for each person. Give a sheet with the columns "
                "record, start and end as baseline."
            )
        origin = origin or self.origin
        sheet = self._grid(records, origin) if spans is None else self._wanted(records, spans)
        X = span_table(records, sheet, baseline=baseline, origin=origin)
        X = self._with_covariates(X, records, covariates)
        scores = pd.concat(self.probabilities(model, X), ignore_index=True)
        scores.loc[_are_empty(X)] = np.nan
        return called(_about(sheet, X), scores, self.numeric)

    def options(self) -> tuple[str, ...]:
        needed = {"covariates": bool(self.levels), "baseline": self.has_baseline}
        return ("spans", "origin", *(name for name in needed if needed[name]))

    def sample_inputs(self, record: Recording) -> Any:
        X = whole_spans([record]).assign(end=self.seconds, **dict.fromkeys(self.levels, 0))
        return X.assign(**{name: X[own] for name, own in BASELINE_COLUMNS.items()})

    def described(self, records: list[Recording]) -> dict[str, Any]:
        about = super().described(records)
        about["training"]["spans"] = len(self._rows_of(records))
        return about

    def _check(self, table: pd.DataFrame) -> None:
        table = checked_spans(table, "labels")
        if len(lengths := (table["end"] - table["start"]).round(6)):
            self.seconds = float(lengths.median())
            self.lengths = (float(lengths.min()), float(lengths.max()))

    def _read_labels(self) -> pd.DataFrame:
        self.has_baseline = self.baseline is not None
        return super()._read_labels()

    def _pipeline(self) -> Pipeline:
        return span_models.span_classifier(
            self.seconds, baseline=self.has_baseline, covariates=self.levels
        )

    def _grid(self, records: list[Recording], origin: Origin | None) -> pd.DataFrame:
        """Spans of the training length, one after the other, from the origin to each end."""
        grid = make_windows(records, seconds=self.seconds, origin=origin or "zero").meta
        origins = grid["record"].map({r.name: origin_time(r, origin) for r in records})
        grid[["start", "end"]] = grid[["start", "end"]].sub(origins, axis=0).round(6)
        if short := [r.name for r in records if r.name not in set(grid["record"].unique())]:
            problem = (
                f"Shorter than one span of {self.seconds:g} s, and so left out: {listed(short)}"
            )
            if grid.empty:
                raise InputError(f"{problem}. Give longer recordings.")
            warnings.warn(problem, stacklevel=4)
        return grid[list(SPAN_COLUMNS)]

    def _wanted(self, records: list[Recording], spans: pd.DataFrame) -> pd.DataFrame:
        """The rows of a sheet that lie in these recordings, with warnings of whatever is odd."""
        sheet, finder = checked_spans(spans), RecordFinder.of(records)
        used = (*SPAN_COLUMNS, "subject", *ANSWERS, *self.levels)
        warn_of_unused(sheet, used, "spans", UNTRAINED)
        if not (is_known := finder.knows(sheet)).any():
            raise InputError(
                f"The spans name none of the records, which are named like {finder.names[:3]}. "
                "Put those names in the column 'record'."
            )
        matched = finder.matched(sheet[is_known], "spans")
        lengths, (low, high) = matched["end"] - matched["start"], self.lengths
        unlike = matched["record"][~lengths.between(low / _UNLIKE, high * _UNLIKE)]
        for problem, names in {
            "In the spans, but not among the records, and so left out": sheet["record"][~is_known],
            "Not in the spans, and so left out": pd.Series(finder.names).drop(matched.index),
            f"The model was trained on spans of about {self.seconds:g} s, and its scores may not "
            "hold for those of": unlike,
        }.items():
            if len(names):
                warnings.warn(f"{problem}: {listed(names.unique().tolist())}", stacklevel=4)
        return matched


def _about(sheet: pd.DataFrame, X: pd.DataFrame) -> pd.DataFrame:
    """Each span as its sheet has it, and how much of it was cleaned, if it was."""
    about = sheet[list(SPAN_COLUMNS)].reset_index(drop=True)
    for rows, record, spans in by_recording(X):
        if record.cleaning is not None:
            for name, shares in record.cleaning.shares(*spans.T).items():
                about.loc[rows, name] = shares
    return about


def _are_empty(X: pd.DataFrame) -> Bools:
    is_empty = np.zeros(len(X), bool)
    for rows, record, spans in by_recording(X):
        known_before = np.append(0, np.cumsum(~np.isnan(record.rr)))
        is_empty[rows] = np.diff(known_before[intervals_from(record, spans)])[:, 0] == 0
    return is_empty


def _overlap_baseline(X: pd.DataFrame) -> Bools:
    meets = (X["start"] < X["baseline_end"]) & (X["end"] > X["baseline_start"])
    return (meets & (X["recording"] == X["baseline_recording"])).to_numpy()


def _left_out(X: pd.DataFrame, is_chosen: Bools, reason: str) -> Bools:
    if is_chosen.any():
        counts = X["record"][is_chosen].value_counts(sort=False)
        names = [f"{counted(count, 'span')} of {name}" for name, count in counts.items()]
        warnings.warn(f"Left out, because they {reason}: {listed(names)}", stacklevel=5)
    return is_chosen
