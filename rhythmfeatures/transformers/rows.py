"""The one validator of X: from any accepted container to checked batches."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

from ..core.batch import Batch, Timing, as_floats
from ..core.compiled import Ints
from ..core.errors import InputError
from ..core.timed import TimedSeries
from ..methods.intervals import Units, to_seconds
from ..methods.symbolic.symbols import check_symbols, holds_symbols
from .long_tables import refuse_long_table

#: A 1-D object array of series, or a 2-D array of numbers with a series in each row.
Rows = NDArray[Any]

_SHAPES = (
    "X takes one series a row: a list or Series of 1-D arrays, a one-column DataFrame of arrays, "
    "or an array padded with NaN, of shape (series, intervals) or (series, 1, intervals)."
)


def as_rows(X: Any) -> Rows:
    """Check the shape of X without reading its values."""
    if issparse(X):
        raise TypeError(f"Sparse data are not supported. {_SHAPES}")
    if isinstance(X, str | bytes | Mapping) or not (
        isinstance(X, Iterable) or hasattr(X, "__array__")
    ):
        raise InputError(
            f"{_SHAPES} Got {type(X).__name__}. From recordings, pass make_windows(recordings).X."
        )
    if not hasattr(X, "__array__"):
        rows = np.fromiter(X, dtype=object)
    elif isinstance(X, np.ma.MaskedArray):
        rows = np.ma.filled(X.astype(np.float64), np.nan)
    else:
        rows = np.asarray(X)
    if rows.ndim == 3:
        _check_channels(rows.shape[1], f"X has the shape {rows.shape}")
        rows = rows[:, 0]
    if rows.ndim == 2 and rows.dtype == object and rows.size and _is_series(rows[0, 0]):
        if rows.shape[1] > 1:
            raise InputError(f"{_SHAPES} Got {rows.shape[1]} columns; select the one of arrays.")
        rows = rows[:, 0]
    if rows.ndim == 1 and len(rows) and not _is_series(rows[0]):
        raise InputError(
            f"{_SHAPES} Got a flat sequence of {type(rows[0]).__name__}. Reshape your data: pass "
            "[rr] for one series, or make_windows(recordings).X for recordings."
        )
    if rows.ndim == 1 and len(rows) and _is_panel_case(rows[0]):
        rows = np.fromiter(map(_only_channel, rows, range(len(rows))), object, len(rows))
    if rows.ndim not in (1, 2):
        raise InputError(f"{_SHAPES} Got an array of shape {rows.shape}.")
    if rows.ndim == 2 and rows.shape[1] == 1 and len(rows) > 1 and rows.dtype.kind in "iuf":
        raise InputError(
            f"{_SHAPES} Got one column of numbers, which would be {len(rows)} series of one "
            "interval each (n_features = 1). Pass [rr] for one series."
        )
    if rows.ndim == 2:
        refuse_long_table(rows, list(getattr(X, "columns", ())))
    return rows


def row_lengths(rows: Rows) -> NDArray[np.int64]:
    """The number of values in each row, padding included."""
    if rows.ndim == 2:
        return np.full(len(rows), rows.shape[1])
    try:
        return np.fromiter(map(len, rows), np.int64, len(rows))
    except TypeError:
        row = next(i for i, item in enumerate(rows) if not _is_series(item))
        raise InputError(
            f"Row {row} of X is {rows[row]!r}, not a series. Use an empty array for no data."
        ) from None


def chunks(rows: Rows, size: int, n_workers: int) -> list[tuple[int, Rows]]:
    """Runs of whole rows with about `size` values each, and the index of each run's first row."""
    if len(rows) <= 1:
        return [(0, rows)]
    # Each row costs about as much as 20 values, whatever its length.
    ends = np.cumsum(row_lengths(rows) + 20)
    n_chunks = int(ends[-1] // size) + 1
    if ends[-1] > size / 16:  # enough to share out, in equal parts
        n_chunks += -n_chunks % n_workers
    cuts = np.searchsorted(ends, np.arange(1, n_chunks) * ends[-1] / n_chunks, side="right")
    starts = sorted({0, *cuts.tolist()})
    return [(a, rows[a:b]) for a, b in zip(starts, [*starts[1:], len(rows)], strict=True)]


def as_batch(rows: Rows, units: Units, first_row: int = 0, *, symbols: bool = False) -> Batch:
    """Check the values, and join them as seconds; or as symbols, where `symbols` allows them."""
    batch = raw_batch(rows, first_row)
    if not holds_symbols(batch.values):
        return to_seconds(batch, units, "X", first_row)
    if not symbols:
        raise InputError(
            "X holds symbols (dtype int8), but this transformer needs RR intervals. Only "
            "DerlerClassStats and BinaryEntropies, without slopes, can follow a Symbolizer."
        )
    return Batch(check_symbols(batch.values), batch.offsets)


def raw_batch(rows: Rows, first_row: int = 0) -> Batch:
    """Copy the rows end to end, as float64 in their own unit or as int8, without any padding."""
    lengths = row_lengths(rows)
    if rows.ndim == 1:
        return _join(rows.tolist(), _offsets(lengths), first_row)
    if holds_symbols(rows):
        values = rows.ravel()
    else:
        values = as_floats(rows.ravel(), "X")
        if rows.size and np.isnan(values[rows.shape[1] - 1 :: rows.shape[1]]).any():
            present = ~np.isnan(values.reshape(rows.shape))
            kept = np.logical_or.accumulate(present[:, ::-1], axis=1)[:, ::-1]
            values, lengths = values[kept.ravel()], kept.sum(axis=1)
    return Batch(values, _offsets(lengths))


def _offsets(lengths: Ints) -> Ints:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, out=offsets[1:])
    return offsets


def _join(series: list[Any], offsets: Ints, first_row: int) -> Batch:
    types = set(map(type, series))
    values = _joined_values(series, types <= {np.ndarray, TimedSeries}, first_row)
    return Batch(values, offsets, Timing.of(series, offsets) if TimedSeries in types else None)


def _joined_values(series: list[Any], are_arrays: bool, first_row: int) -> NDArray[Any]:
    if are_arrays:
        try:
            values = np.asarray(np.concatenate(series, casting="no"))
        except (TypeError, ValueError):
            pass  # the rows differ in type or shape, and the slow way below says how
        else:
            if values.ndim == 1 and (values.dtype == np.float64 or holds_symbols(values)):
                return values
    kinds = {holds_symbols(item) for item in series if len(item)}
    if len(kinds) > 1:
        raise InputError("X mixes symbols (dtype int8) with RR intervals. Pass one kind.")
    if kinds == {True}:
        return np.concatenate([check_symbols(item) for item in series if len(item)])
    checked = (as_floats(item, f"row {first_row + i} of X") for i, item in enumerate(series))
    return np.concatenate([np.empty(0), *checked])


def _is_panel_case(row: Any) -> bool:
    """Whether a row has the shape (channels, intervals), as in a ragged panel of aeon."""
    if isinstance(row, list | tuple):
        return len(row) > 0 and _is_series(row[0])
    return isinstance(row, np.ndarray) and row.ndim == 2


def _only_channel(row: Any, number: int) -> Any:
    if not _is_panel_case(row):
        return row
    _check_channels(len(row), f"Row {number} of X is not one 1-D series")
    return row[0]


def _check_channels(n_channels: int, finding: str) -> None:
    if n_channels != 1:
        raise InputError(
            f"{finding}: as a panel of (series, channels, intervals) it has {n_channels} channels, "
            "and X takes one. Select the channel of RR intervals, as with X[:, [0]]; or, if the "
            "channels are on the last axis, pass X[:, :, 0]."
        )


def _is_series(item: object) -> bool:
    return (
        hasattr(item, "__len__")
        and not isinstance(item, str | bytes | Mapping)
        and getattr(item, "ndim", 1) > 0
    )
