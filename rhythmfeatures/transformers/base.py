"""What all transformers share: validation, tags, column names and parallel work."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import ThreadingBackend, get_active_backend
from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.base import TransformerMixin
from sklearn.utils import Tags

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..core.threads import in_order
from ..methods.intervals import Units
from .indexes import KeepsIndex, index_of, with_index
from .rows import Rows, as_batch, as_rows, chunks
from .stored import StoredEstimator

_Result = TypeVar("_Result")

NO_SERIES = Batch(np.empty(0), np.zeros(1, np.int64))


class SeriesEstimator(StoredEstimator):
    """An estimator over one series a row, which needs no fitting unless a subclass says so."""

    units: Units = "auto"
    use_times = True  # a parameter of the estimators whose results depend on time
    # Values per piece of work: few enough to stay in the processor's cache.
    _chunk_size = 2**18

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.allow_nan = True
        tags.input_tags.positive_only = True
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        """Check the parameters and X. Nothing is learned.

        Parameters
        ----------
        X : sequence of 1-D arrays
            One series of RR intervals a row.
        y : ignored
            Labels never reach a feature.

        Returns
        -------
        self
        """
        self._compute(NO_SERIES)
        self._map(as_rows(X), _nothing)
        return self

    def _compute(self, batch: Batch) -> Any:
        raise NotImplementedError

    def _takes_symbols(self) -> bool:
        return False

    def _map(self, rows: Rows, function: Callable[[Batch], _Result]) -> list[_Result]:
        """Apply `function` to each chunk of the rows, as a checked batch."""
        work = partial(_on_batch, function, self.units, self._takes_symbols(), self.use_times)
        return self._map_chunks(rows, work)

    def _map_chunks(self, rows: Rows, work: Callable[[int, Rows], _Result]) -> list[_Result]:
        n_jobs = getattr(self, "n_jobs", 1)
        n_workers = effective_n_jobs(n_jobs) if len(rows) > 1 else 1
        pieces = chunks(rows, self._chunk_size, n_workers)
        if len(pieces) == 1 or n_workers == 1:
            return [work(*piece) for piece in pieces]
        if isinstance(get_active_backend(prefer="threads")[0], ThreadingBackend):
            # joblib looks for results every 10 ms, which is as long as a day of beats takes.
            return list(in_order(lambda piece: work(*piece), pieces, n_workers, len(pieces)))
        return Parallel(n_jobs)(delayed(work)(*piece) for piece in pieces)


class FeatureTransformer(KeepsIndex, TransformerMixin, SeriesEstimator):
    """The base class of every transformer that turns each series into a row of features.

    A subclass describes its output in `columns`, and computes it in one hook, `_compute(batch)`.
    `batch.split()` gives the series, checked and in seconds, with NaN for each missing interval.
    The hook returns a row of numbers for each, which must depend on that series alone. The base
    class adds the checks of X, units, threads, the names of the columns and pandas output.

    Parameters
    ----------
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads.

    See Also
    --------
    FunctionFeatures : The shorter way for a feature without parameters.

    Examples
    --------
    >>> class Pauses(FeatureTransformer):
    ...     def columns(self):
    ...         return [Column("pauses", "Number of intervals over 2 s", "count")]
    ...
    ...     def _compute(self, batch):
    ...         return [[(rr > 2).sum()] for rr in batch.split()]
    >>> Pauses().transform([[800, 2100, 790], [800, 810]])
    array([[1.],
           [0.]])
    """

    def __init__(self, *, units: Units = "auto", n_jobs: int | None = None) -> None:
        self.units = units
        self.n_jobs = n_jobs

    def columns(self) -> list[Column]:
        """Describe the output columns.

        Returns
        -------
        list of Column
            Each one's `name`, `meaning`, `unit`, `paper` and `family`.
        """
        raise NotImplementedError

    def transform(self, X: Any) -> Floats:
        """Compute the features.

        Parameters
        ----------
        X : sequence of 1-D arrays, one-column DataFrame of arrays, or 2-D array padded with NaN
            One series of RR intervals a row. NaN, zero and 9999 ms mark a missing interval.

        Returns
        -------
        ndarray of shape (n_series, n_features)
            NaN where a series is too short, empty or constant for a feature.
        """
        parts = self._map(as_rows(X), self._table)
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _table(self, batch: Batch) -> Floats:
        """The hook's result as a 2-D array, though a user's may be lists or one flat column."""
        table = self._compute(batch)
        if isinstance(table, np.ndarray) and table.ndim == 2:
            return table
        return np.asarray(table, np.float64).reshape(batch.n_series, len(self.columns()))

    def fit_transform(self, X: Any, y: object = None) -> Floats:
        """Fit if there is anything to learn, then compute the features.

        Parameters
        ----------
        X : sequence of 1-D arrays
            One series of RR intervals a row.
        y : ignored
            Labels never reach a feature.

        Returns
        -------
        ndarray of shape (n_series, n_features)
            As from `transform`.
        """
        if self.__sklearn_tags__().requires_fit:
            X = X if hasattr(X, "__len__") else as_rows(X)  # an iterator can be read only once
            self.fit(X)
        return self.transform(X)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Name the output columns.

        Parameters
        ----------
        input_features : ignored
            The names do not depend on the input.

        Returns
        -------
        ndarray of str
        """
        return np.array([column.name for column in self.columns()], dtype=object)


class SeriesTransformer(TransformerMixin, SeriesEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Turns each series into another series. Subclasses give `_compute` and `_output_name`."""

    _output_name: str

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(auto_wrap_output_keys=None, **options)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags

    def transform(self, X: Any) -> Any:
        """Transform each series.

        Parameters
        ----------
        X : sequence of 1-D arrays, one-column DataFrame of arrays, or 2-D array padded with NaN
            One series of RR intervals a row.

        Returns
        -------
        ndarray of object of shape (n_series,)
            An array for each series. A pandas X passes its index on to the steps that follow, and
            with pandas output it comes back as a Series or a one-column DataFrame.
        """
        rows = np.concatenate([batch.split() for batch in self._map(as_rows(X), self._series)])
        index = index_of(X)
        if index is None or self._output_kind() != "pandas":
            return with_index(rows, index)
        series = pd.Series(rows, index=index, name=self._output_name, dtype=object)
        return series.to_frame() if isinstance(X, pd.DataFrame) else series

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose the container of the output.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, optional
            Series of any lengths are no table, so only "pandas" has an effect, on a pandas X.

        Returns
        -------
        self
        """
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}  # the name that `clone` copies
        return self

    def _series(self, batch: Batch) -> Batch:
        return self._compute(batch).in_time_of(batch)

    def _output_kind(self) -> str:
        chosen = getattr(self, "_sklearn_output_config", {})
        return chosen.get("transform", get_config()["transform_output"])

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Name the one column of series.

        Parameters
        ----------
        input_features : ignored
            The names do not depend on the input.

        Returns
        -------
        ndarray of str
        """
        return np.array([self._output_name], dtype=object)


def _on_batch(
    function: Callable[[Batch], _Result],
    units: Units,
    symbols: bool,
    use_times: bool,
    first_row: int,
    rows: Rows,
) -> _Result:
    batch = as_batch(rows, units, first_row, symbols=symbols)
    return function(batch if use_times else batch.without_time())


def _nothing(batch: Batch) -> None:
    pass
