"""`WindowSummary`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..core.batch import Batch, views
from ..core.columns import Column
from ..core.compiled import Floats, Ints
from ..core.errors import check_number
from ..core.timed import has_time
from ..data.windows import check_window_options
from ..methods.clock import cut, known_shares
from ..methods.intervals import MISSING_FROM, TIME_TOLERANCE, Units
from .base import FeatureTransformer
from .composites import as_table, columns_of, in_seconds, input_for, needs_fit, transformed
from .members import as_transformer
from .rows import as_rows
from .samples import sample_series
from .union import RhythmFeatures

_NAMED: dict[str, tuple[str, Callable[..., Any]]] = {
    "median": ("Median", np.nanmedian),
    "mean": ("Mean", np.nanmean),
    "std": ("Standard deviation", partial(np.nanstd, ddof=1)),
}


class WindowSummary(FeatureTransformer):
    """Cut each series into windows, compute features in each, and summarise them in one row.

    Many features change with the length of a series. Windows of one length make recordings of
    different lengths comparable, and the median ignores the few windows that noise has spoiled.

    Parameters
    ----------
    transformer : transformer, callable or dict of callables, optional
        Any transformer that turns series into rows of numbers, or functions as in
        `FunctionFeatures`. It is given the windows in seconds. The default is `RhythmFeatures()`.
    beats : int
        The number of intervals in a window. A last window that would be incomplete is left out,
        but a series that is shorter than one window is used whole.
    seconds : float, optional
        The length of a window in seconds, in place of `beats`. A missing interval of unknown
        length is taken to last as long as the median interval of its series.
    step : float, optional
        The distance from one window's start to the next, in the unit of the window's length.
        By default windows do not overlap.
    summaries : sequence of str or float
        Any of "median", "mean" and "std", and quantiles from 0 to 1. Each adds a column for each
        feature, such as `brody_beta_median`, or `brody_beta_q90` for 0.9. A window in which a
        feature is NaN does not count for that feature.
    min_valid_share : float
        A window is left out if a smaller share of its time is known; in a bare array, of its
        intervals.
    use_times : bool
        Whether to go by the true times of the beats, where a series knows them. If not, a gap
        counts as one interval, as it does in a bare array.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Attributes
    ----------
    transformer_ : transformer
        The transformer, fitted on all windows. It is set only if there is something to learn.

    Examples
    --------
    >>> from rhythmfeatures import TimeDomainHRV
    >>> rr = [800] * 100 + [1000] * 100 + [600] * 100
    >>> summary = WindowSummary(TimeDomainHRV(), beats=100, summaries=["median", 0.25])
    >>> table = summary.set_output(transform="pandas").fit_transform([rr])
    >>> table.loc[0, ["hrv_mean_rr_median", "hrv_mean_rr_q25"]].round().tolist()
    [800.0, 700.0]
    """

    def __init__(
        self,
        transformer: Any = None,
        *,
        beats: int = 500,
        seconds: float | None = None,
        step: float | None = None,
        summaries: Sequence[str | float] = ("median",),
        min_valid_share: float = 0.5,
        use_times: bool = True,
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.transformer = transformer
        self.beats = beats
        self.seconds = seconds
        self.step = step
        self.summaries = summaries
        self.min_valid_share = min_valid_share
        self.use_times = use_times
        self.units = units
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = self._learns()
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        """Check the parameters and X, and fit the transformer on all windows if it learns.

        Parameters
        ----------
        X : sequence of 1-D arrays, one-column DataFrame of arrays, or 2-D array padded with NaN
            One series of RR intervals a row.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        if not self._learns():
            return super().fit(X)
        self._summaries()
        parts = self._map(as_rows(X), self._windows)
        self.transformer_ = self._fitted(np.concatenate([windows for windows, _ in parts]))
        return self

    def columns(self) -> list[Column]:
        inner = columns_of(self.transformer_ if self._is_trained() else self._inner())
        return [
            column.replace(
                name=f"{column.name}_{suffix}", meaning=f"{words} over windows of: {column.meaning}"
            )
            for suffix, (words, _) in self._summaries().items()
            for column in inner
        ]

    def _compute(self, batch: Batch) -> Floats:
        if self._learns():
            check_is_fitted(self)
        summaries = [function for _, function in self._summaries().values()]
        windows, counts = self._windows(batch)
        # Without any window, a simulated one still gives the number of columns.
        values = self._features(windows if len(windows) else self._stand_in())
        result = np.full((batch.n_series, len(summaries) * values.shape[1]), np.nan)
        stops = counts.cumsum()
        for row in np.flatnonzero(counts):
            own = values[stops[row] - counts[row] : stops[row]]
            result[row] = np.concatenate([_where_known(function, own) for function in summaries])
        return result

    def _learns(self) -> bool:
        return self.transformer is not None and needs_fit(as_transformer(self.transformer))

    def _is_trained(self) -> bool:
        return self._learns() and hasattr(self, "transformer_")

    def _inner(self) -> Any:
        given = RhythmFeatures() if self.transformer is None else self.transformer
        return in_seconds(as_transformer(given))

    def _fitted(self, windows: NDArray[np.object_]) -> Any:
        inner = self._inner()
        inner.fit(input_for(inner, windows), None)
        return inner

    def _features(self, windows: NDArray[np.object_]) -> Floats:
        inner = self.transformer_ if self._learns() else self._inner()
        X = input_for(inner, windows)
        output = transformed(inner, X) if self._learns() else inner.fit_transform(X)
        return as_table(output, len(windows), inner)

    def _stand_in(self) -> NDArray[np.object_]:
        return np.fromiter(sample_series(1, self.beats), object)

    def _summaries(self) -> dict[str, tuple[str, Callable[..., Floats]]]:
        """The words and the function of each summary, under the suffix of its columns."""
        wanted: Any = self.summaries
        found = {}
        for item in [wanted] if isinstance(wanted, str | Real) else list(wanted) or [None]:
            if isinstance(item, str) and item in _NAMED:
                found[item] = _NAMED[item]
            elif isinstance(item, Real) and 0 <= (share := float(item)) <= 1:
                found[f"q{100 * share:g}"] = (f"Quantile {share:g}", partial(_quantile, share))
            else:
                raise ValueError(
                    "Each of summaries must be 'median', 'mean', 'std' or a quantile from 0 to 1; "
                    f"got {item!r}."
                )
        return found

    def _windows(self, batch: Batch) -> tuple[NDArray[np.object_], Ints]:
        """The usable windows of all series, and how many each series has."""
        beats = self.beats if self.seconds is None else None
        check_window_options(beats, self.seconds, self.step, None)
        check_number("min_valid_share", self.min_valid_share, 0, 1)
        windows = [self._usable_windows(rr) for rr in batch.split()]
        counts = np.fromiter(map(len, windows), np.int64, len(windows))
        return np.concatenate([np.empty(0, object), *windows]), counts

    def _usable_windows(self, rr: Floats) -> NDArray[np.object_]:
        times = self._beat_times(rr)
        first, stop, start, end = self._limits(times)
        if has_time(rr):
            kept = known_shares(rr, times, start, end) >= self.min_valid_share
            return cut(rr, times, first[kept], stop[kept], start[kept], end[kept])
        valid_before = np.concatenate(([0], np.cumsum(~np.isnan(rr))))
        kept = valid_before[stop] - valid_before[first] >= self.min_valid_share * (stop - first)
        return views(rr, first[kept], stop[kept])

    def _beat_times(self, rr: Floats) -> Floats:
        lengths, known = Batch.of(rr).lengths(), rr[rr == rr]
        if np.isnan(lengths).any():
            lengths = np.nan_to_num(lengths, nan=np.median(known) if len(known) else 0.0)
        if self.seconds is not None:  # windows inside a gap hold nothing, so few are made
            hop = self.step or self.seconds
            lengths = lengths - hop * np.maximum((lengths - self.seconds - MISSING_FROM) // hop, 0)
        return np.concatenate(([0.0], lengths.cumsum()))

    def _limits(self, times: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """Each window's first interval, the interval after its last, and its start and end."""
        if self.seconds is None:
            first = np.arange(0, len(times) - self.beats, int(self.step or self.beats))
            limits = first, first + self.beats, times[first], times[first + self.beats]
        else:
            hop = self.step or self.seconds
            start = hop * np.arange((times[-1] - self.seconds + TIME_TOLERANCE) // hop + 1)
            end = start + self.seconds
            first, stop = np.searchsorted(times[:-1], np.array([start, end]) - TIME_TOLERANCE)
            limits = first, stop, start, end
        whole = np.array([0]), np.array([len(times) - 1]), times[:1], times[-1:]
        return limits if len(first) else whole


def _quantile(share: float, values: Floats, axis: int) -> Floats:
    return np.nanquantile(values, share, axis=axis)


def _where_known(summary: Callable[..., Floats], values: Floats) -> Floats:
    """The summary of each column; NaN, and no warning, where too few windows have a value."""
    enough = (~np.isnan(values)).sum(axis=0) >= (2 if summary is _NAMED["std"][1] else 1)
    result = np.full(values.shape[1], np.nan)
    if enough.any():
        result[enough] = summary(values[:, enough], axis=0)
    return result
