"""Features of a span of time in its context: a wider window, its neighbours, its recording.

Their X is a `span_table`, each row of which holds a whole recording. So a row's features still
depend on that row alone, and never on a label or on which other spans a sheet lists.
"""

from __future__ import annotations

from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..core.columns import Column
from ..core.compiled import Floats
from ..core.errors import InputError, check_choice, check_integer, check_number
from ..data.recording import Recording
from ..data.spans import BASELINE_COLUMNS, by_recording
from ..data.windows import grid_from_zero, span_series
from .base import FeatureTransformer
from .composites import as_table, columns_of, in_seconds, needs_fit
from .members import as_member
from .union import RhythmFeatures

_DIGITS = 6  # spans that agree to a microsecond are computed once


class SpanTransformer(FeatureTransformer):
    """Turns spans into features by way of another transformer. Subclasses give `_of_spans`."""

    transformer: Any

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = needs_fit(self._inner(fitted=False))
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        """Check the parameters and X, and fit the transformer on the spans if it learns.

        Parameters
        ----------
        X : DataFrame
            From `span_table`.
        y : ignored
            Labels never reach a feature.

        Returns
        -------
        self
        """
        self.columns()
        list(by_recording(X))
        self.__dict__.pop("transformer_", None)
        if needs_fit(inner := self._inner()):
            self.transformer_ = clone(inner).fit(self._to_learn_from(X))
        return self

    def transform(self, X: Any) -> Floats:
        """Compute the features.

        Parameters
        ----------
        X : DataFrame
            From `span_table`.

        Returns
        -------
        ndarray of shape (n_spans, n_features)
            NaN where a span holds too few beats for a feature.
        """
        check_is_fitted(self)
        return self._of_table(X)

    def _of_table(self, X: pd.DataFrame) -> Floats:
        parts = list(by_recording(X))
        table = np.empty((len(X), len(self.columns())))
        for rows, record, spans in parts:
            table[rows] = self._of_spans(record, spans)
        return table

    def _of_spans(self, record: Recording, spans: Floats) -> Floats:
        """The features of one recording's spans, which are rows of start and end."""
        raise NotImplementedError

    def _inner(self, fitted: bool = True) -> Any:
        if fitted and hasattr(self, "transformer_"):
            return self.transformer_
        is_ready = isinstance(self.transformer, SpanTransformer)
        return self.transformer if is_ready else SpanFeatures(self.transformer)

    def _to_learn_from(self, X: pd.DataFrame) -> Any:
        return X

    def _renamed(self, suffix: str, words: str, unit: str | None = None) -> list[Column]:
        return [
            column.replace(
                name=column.name + suffix,
                meaning=words + column.meaning,
                unit=column.unit if unit is None else unit,
            )
            for column in columns_of(self._inner())
        ]


class SpanFeatures(SpanTransformer):
    """Compute features of each span, or of a wider window around it.

    Parameters
    ----------
    transformer : transformer, optional
        Anything that turns series into features. The default is `RhythmFeatures()`.
    seconds : float, optional
        Widen a shorter span to this length, equally on both sides. Columns gain a suffix such
        as `_300s`. The window ends where the recording does.

    Examples
    --------
    >>> from rhythmfeatures import Recording, TimeDomainHRV, span_table
    >>> night = Recording.from_rr([1.0] * 60 + [0.5] * 120, name="night")
    >>> X = span_table(night, pd.DataFrame({"record": ["night"], "start": 50, "end": 60}))
    >>> wider = SpanFeatures(TimeDomainHRV(), seconds=30).set_output(transform="pandas")
    >>> float(wider.transform(X).loc[0, "hrv_mean_rr_30s"])
    750.0
    """

    def __init__(self, transformer: Any = None, *, seconds: float | None = None) -> None:
        self.transformer = transformer
        self.seconds = seconds

    def columns(self) -> list[Column]:
        if self.seconds is None:
            return self._renamed("", "")
        check_number("seconds", self.seconds, 0.1)
        return self._renamed(f"_{self.seconds:g}s", f"In {self.seconds:g} s around the span: ")

    def _of_spans(self, record: Recording, spans: Floats) -> Floats:
        distinct, rows = np.unique(self._widened(spans), axis=0, return_inverse=True)
        inner = self._inner()
        table = as_table(inner.transform(span_series(record, distinct)), len(distinct), inner)
        return table[rows.ravel()]  # NumPy 2.0.0 gives the rows as a column

    def _widened(self, spans: Floats) -> Floats:
        margin = np.maximum((self.seconds or 0) - np.diff(spans), 0) / 2
        return (spans + margin * (-1, 1)).round(_DIGITS)

    def _inner(self, fitted: bool = True) -> Any:
        if fitted and hasattr(self, "transformer_"):
            return self.transformer_
        if isinstance(self.transformer, SpanTransformer):
            raise ValueError(
                f"SpanFeatures takes a transformer of series. Put it inside "
                f"{type(self.transformer).__name__}, and not around it."
            )
        features = RhythmFeatures() if self.transformer is None else self.transformer
        return in_seconds(as_member(features))

    def _to_learn_from(self, X: pd.DataFrame) -> Any:
        return np.concatenate([span_series(r, self._widened(s)) for _, r, s in by_recording(X)])


class Neighbours(SpanTransformer):
    """Compute features of the spans before and after each span, or their mean.

    Neighbours are cut from the recording, whether or not a sheet lists them. One whose middle
    lies outside the recording is NaN, and does not count in a mean.

    Parameters
    ----------
    transformer : transformer, optional
        A transformer of series, or one of spans such as `SpanFeatures`.
    count : int
        The number of neighbours on each side. Columns gain suffixes such as `_before1`.
    step : float, optional
        Seconds from one neighbour to the next. The default is the span's own length.
    mean : bool
        Give only the mean over the span and its neighbours, with a suffix such as `_mean5`.

    Examples
    --------
    >>> from rhythmfeatures import Recording, TimeDomainHRV, span_table
    >>> night = Recording.from_rr([1.0] * 60 + [0.5] * 120, name="night")
    >>> X = span_table(night, pd.DataFrame({"record": ["night"], "start": 0, "end": 60}))
    >>> table = Neighbours(TimeDomainHRV()).set_output(transform="pandas").transform(X)
    >>> table.loc[0, ["hrv_mean_rr_before1", "hrv_mean_rr_after1"]].tolist()
    [nan, 500.0]
    """

    def __init__(
        self,
        transformer: Any = None,
        *,
        count: int = 1,
        step: float | None = None,
        mean: bool = False,
    ) -> None:
        self.transformer = transformer
        self.count = count
        self.step = step
        self.mean = mean

    def columns(self) -> list[Column]:
        places = self._places()
        if self.mean:
            return self._renamed(f"_mean{len(places)}", f"Mean over {len(places)} spans of: ")
        sides = [("before" if place < 0 else "after", abs(place)) for place in places]
        return [c for side, n in sides for c in self._renamed(f"_{side}{n}", f"Span {n} {side}: ")]

    def _places(self) -> list[int]:
        check_integer("count", self.count, 1)
        if self.step is not None:
            check_number("step", self.step, 0.1)
        return [place for place in range(-self.count, self.count + 1) if place or self.mean]

    def _of_spans(self, record: Recording, spans: Floats) -> Floats:
        shifts = (self.step or np.diff(spans)) * np.array(self._places())
        around = (spans[:, None] + shifts[..., None]).reshape(-1, 2)
        values = self._inner()._of_spans(record, around)
        first, last = record.times[[0, -1]] if len(record.times) else (np.inf, -np.inf)
        values[(around.mean(axis=1) < first) | (around.mean(axis=1) > last)] = np.nan
        values = values.reshape(len(spans), -1, values.shape[1])
        return _known_mean(values, axis=1) if self.mean else values.reshape(len(spans), -1)


class WithinRecording(SpanTransformer):
    """Rank or centre each span's features within its own recording.

    This takes away much of what sets one person apart from another. The span is compared with a
    grid of spans over the whole recording, so it suits no live monitoring, and an excerpt gives
    other values than the full night.

    Parameters
    ----------
    transformer : transformer, optional
        A transformer of series, or one of spans such as `SpanFeatures`.
    how : {"rank", "centre"}
        "rank" gives the share of the grid with a lower value, in which a tie counts half.
        "centre" subtracts the grid's mean. Columns gain the suffix `_rank` or `_centred`.
    seconds : float, optional
        The length of the grid's spans. The default is each span's own length, which is slow
        where spans have many lengths.

    Examples
    --------
    >>> from rhythmfeatures import Recording, TimeDomainHRV, span_table
    >>> night = Recording.from_rr([1.0] * 60 + [0.5] * 360, name="night")
    >>> X = span_table(night, pd.DataFrame({"record": ["night"], "start": 0, "end": 60}))
    >>> table = WithinRecording(TimeDomainHRV()).set_output(transform="pandas").transform(X)
    >>> float(table.loc[0, "hrv_mean_rr_rank"])
    0.875
    """

    def __init__(
        self,
        transformer: Any = None,
        *,
        how: Literal["rank", "centre"] = "rank",
        seconds: float | None = None,
    ) -> None:
        self.transformer = transformer
        self.how = how
        self.seconds = seconds

    def columns(self) -> list[Column]:
        check_choice("how", self.how, ("rank", "centre"))
        if self.seconds is not None:
            check_number("seconds", self.seconds, 0.1)
        if self.how == "rank":
            return self._renamed("_rank", "Rank in the recording of: ", "share")
        return self._renamed("_centred", "Less the recording's mean: ")

    def _of_spans(self, record: Recording, spans: Floats) -> Floats:
        lengths = np.full(len(spans), self.seconds or np.diff(spans)[:, 0]).round(_DIGITS)
        parts, order = [], np.argsort(lengths, kind="stable")
        for length in np.unique(lengths):
            own = spans[lengths == length]
            both = np.concatenate((own, grid_from_zero(record, length)))
            values, grid = np.split(self._inner()._of_spans(record, both), [len(own)])
            is_ranked = self.how == "rank"
            parts.append(_ranks(values, grid) if is_ranked else values - _known_mean(grid, axis=0))
        return np.concatenate(parts)[np.argsort(order)]


class AgainstBaseline(SpanTransformer):
    """Subtract from each span's features those of the same person's baseline span.

    X must come from `span_table` with `baseline`. Columns gain the suffix `_change`.

    Parameters
    ----------
    transformer : transformer, optional
        A transformer of series, or one of spans such as `SpanFeatures`.

    Examples
    --------
    >>> from rhythmfeatures import Recording, TimeDomainHRV, span_table
    >>> test = Recording.from_rr([1.0] * 60 + [0.5] * 120, name="test")
    >>> spans = pd.DataFrame({"record": "test", "start": [0, 60], "end": [60, 120]})
    >>> X = span_table(test, spans[1:], baseline=spans[:1])
    >>> table = AgainstBaseline(TimeDomainHRV()).set_output(transform="pandas").transform(X)
    >>> float(table.loc[0, "hrv_mean_rr_change"])
    -500.0
    """

    def __init__(self, transformer: Any = None) -> None:
        self.transformer = transformer

    def columns(self) -> list[Column]:
        return self._renamed("_change", "Less the person's baseline: ")

    def _of_table(self, X: pd.DataFrame) -> Floats:
        values = self._inner()._of_table(X)
        if not set(BASELINE_COLUMNS) <= set(X):
            raise InputError("X holds no baseline spans. Pass baseline to span_table.")
        baselines = X[list(BASELINE_COLUMNS)].rename(columns=BASELINE_COLUMNS)
        return values - self._inner()._of_table(baselines)

    def _of_spans(self, record: Recording, spans: Floats) -> Floats:
        raise ValueError("Put AgainstBaseline around the other transformers, and not inside one.")


def _known_mean(values: Floats, axis: int) -> Floats:
    counts = (values == values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts > 0, counts, np.nan)


def _ranks(values: Floats, grid: Floats) -> Floats:
    ranks = np.full(values.shape, np.nan)
    # In single precision, so that rounding errors break no tie.
    for column, own in enumerate(values.astype(np.float32).T):
        others = grid[:, column].astype(np.float32)
        if len(known := np.sort(others[others == others])):
            below, not_above = (np.searchsorted(known, own, side) for side in ("left", "right"))
            ranks[:, column] = (below + not_above) / (2 * len(known))
    return np.where(np.isnan(values), np.nan, ranks)
