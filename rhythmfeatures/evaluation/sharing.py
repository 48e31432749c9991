"""Features that are computed once, however many folds and models ask for them.

A transformer that learns nothing gives each row from that row alone. So its output may be kept
under a digest of its parameters and of the row, and a model fitted on kept rows is the very
model that would have been fitted without them. No label and no other row enters a digest.
"""

from __future__ import annotations

import hashlib
from collections import OrderedDict
from collections.abc import Callable, Sequence
from functools import cache
from pickle import PicklingError
from typing import Any, Self

import joblib
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.compose import ColumnTransformer
from sklearn.utils import Tags

from ..core.columns import Column
from ..core.compiled import Floats
from ..core.timed import has_time
from ..data.recording import Recording
from ..data.spans import is_span_table
from ..transformers.composites import as_table, columns_of, learns_nothing, transformed
from ..transformers.indexes import index_of
from ..transformers.rows import as_rows

_MAX_BYTES = 2**30


class FeatureStore:
    """Computed rows. The oldest are dropped when they take more than `max_bytes`."""

    def __init__(self, max_bytes: int = _MAX_BYTES) -> None:
        self.max_bytes = max_bytes
        self._rows: OrderedDict[bytes, Floats] = OrderedDict()
        self._bytes = 0
        self._headings: dict[str, pd.Index | None] = {}

    def __deepcopy__(self, memo: object) -> Self:
        return self  # clones of an estimator share the store

    def features(self, transformer: Any, X: Any) -> Any:
        """What `transformer.fit_transform(X)` gives, computing only the rows that are new.

        A transformer that gives several rows for a series must get one series at a time.
        """
        by_column = isinstance(transformer, ColumnTransformer) or is_span_table(X)
        rows = X if by_column else as_rows(X)
        cells = X.to_numpy() if by_column else ((row,) for row in rows)
        try:
            name = joblib.hash((transformer, list(X.columns) if by_column else None))
        except (PicklingError, TypeError, AttributeError):  # such as a lambda, which has no name
            return clone(transformer).fit_transform(X)
        of_recording = cache(_recording_digest)
        keys = [_digest(name, row, of_recording) for row in cells]
        new = {key: row for row, key in enumerate(keys) if key not in self._rows}
        if new:
            chosen = list(new.values())
            table = clone(transformer).fit_transform(X.iloc[chosen] if by_column else rows[chosen])
            self._headings[name] = table.columns if isinstance(table, pd.DataFrame) else None
            values = np.asarray(table)
            self._rows.update(zip(new, values.reshape(len(new), -1, values.shape[1]), strict=True))
            self._bytes += values.nbytes
        result = np.concatenate([self._rows[key] for key in keys])
        while self._bytes > self.max_bytes:
            self._bytes -= self._rows.popitem(last=False)[1].nbytes
        if self._headings[name] is None:
            return result
        return pd.DataFrame(result, index_of(X), self._headings[name])


class SharedFeatures(BaseEstimator):
    """Stands in for transformers, and gives some or all of their columns.

    The rows of those that learn nothing are kept in the store. Others are fitted in each fold.

    Parameters
    ----------
    sources : sequence of (transformer, sequence of str or None)
        Each transformer with the names of the columns to keep; None keeps all.
    store : FeatureStore
    """

    def __init__(
        self, sources: Sequence[tuple[Any, Sequence[str] | None]], store: FeatureStore
    ) -> None:
        self.sources = sources
        self.store = store

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = not all(learns_nothing(source) for source, _ in self.sources)
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        self.fitted_ = {
            place: clone(source).fit(X, y)
            for place, (source, _) in enumerate(self.sources)
            if not learns_nothing(source)
        }
        return self

    def columns(self) -> list[Column]:
        return [
            column
            for place in range(len(self.sources))
            for column, is_kept in self._choice(place)
            if is_kept
        ]

    def transform(self, X: Any) -> Any:
        parts = []
        for place, (source, names) in enumerate(self.sources):
            if learns_nothing(source):
                table = self.store.features(source, X)
            else:
                table = transformed(self.fitted_[place], X)
                table = table if hasattr(table, "shape") else as_table(table, len(X), source)
            if names is not None:
                kept = np.array([is_kept for _, is_kept in self._choice(place)])
                is_frame = isinstance(table, pd.DataFrame)
                table = table.loc[:, kept] if is_frame else table.compress(kept, axis=1)
            parts.append(table)
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def _choice(self, place: int) -> list[tuple[Column, bool]]:
        """A source's columns, and which are kept. Those that a fit adds go with their family."""
        source, names = self.sources[place]
        columns = planned = columns_of(source)
        if place in getattr(self, "fitted_", {}):
            columns = columns_of(self.fitted_[place])
        if names is None:
            return [(column, True) for column in columns]
        left_out = {column.name for column in planned} - set(names)
        families = {column.family for column in planned if column.name not in left_out}
        return [(c, c.family in families and c.name not in left_out) for c in columns]


def _digest(name: str, row: Any, of_recording: Callable[[Recording], bytes]) -> bytes:
    digest = hashlib.sha256(name.encode())
    for cell in row:
        if isinstance(cell, Recording):
            digest.update(of_recording(cell))
            continue
        series = np.ascontiguousarray(cell)
        digest.update(f"{series.dtype.char}{len(series)}".encode())
        digest.update(series.data if series.dtype != object else repr(series.tolist()).encode())
        if has_time(cell):
            digest.update(np.append(cell.elapsed, cell.lead).data)
    return digest.digest()


def _recording_digest(record: Recording) -> bytes:
    return hashlib.sha256(np.concatenate((record.rr, record.times)).data).digest()
