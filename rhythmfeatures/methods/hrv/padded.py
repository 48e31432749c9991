"""Series as the rows of a matrix padded with NaN, and statistics of such rows.

In this form NumPy treats a whole batch at once and has nothing to compile. Padding and missing
intervals are both NaN, so one rule serves both: whatever touches a NaN is NaN, and is left out.
Sums run from left to right, so that no result depends on the width of the matrix.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.batch import Batch
from ...core.compiled import Bools, Floats, Ints, kernel
from ..intervals import TIME_TOLERANCE

_Value = TypeVar("_Value")

MS = 1000.0
# Wide enough that a slice by any fixed lag is not empty.
_LEAST_WIDTH = 16
# Values in one matrix: few enough that NumPy's temporary arrays stay in the processor's cache.
_MATRIX_SIZE = 2**15


class _once(Generic[_Value]):  # noqa: N801
    """`functools.cached_property` without its lock, which makes threads queue in Python 3.11."""

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute = compute

    def __get__(self, instance: object, owner: type | None = None) -> _Value:
        value = vars(instance)[self._compute.__name__] = self._compute(instance)
        return value


class Moments(NamedTuple):
    """Each row's number of known values, their mean, and their summed squares about it."""

    n: Floats
    mean: Floats
    squares: Floats

    @classmethod
    def of(cls, rows: Floats) -> Moments:
        found = np.empty((3, len(rows)))
        _moments(np.ascontiguousarray(rows), found)
        return cls(*found)

    def deviation(self) -> Floats:
        """The sample standard deviation of seconds; zero if it is only float noise."""
        spread = np.sqrt(self.squares / np.maximum(self.n - 1, 0))
        return spread * (spread >= TIME_TOLERANCE)


class Padded:
    """Rows of intervals in seconds, with what several families of measures need of them.

    Attributes
    ----------
    rr : ndarray
        Each row runs from its series' first known interval to its last.
    lengths : ndarray
        The seconds that each interval took; NaN where that is unknown.
    outside : ndarray
        For each row, the seconds of known gaps before its first interval and after its last.
    """

    def __init__(self, rr: Floats, lengths: Floats, outside: Floats) -> None:
        self.rr, self.lengths, self.outside = rr, lengths, outside
        self.moments = Moments.of(rr)
        self.n, self.mean = self.moments.n, self.moments.mean

    def __len__(self) -> int:
        return len(self.rr)

    @_once
    def known(self) -> Bools:
        return self.rr == self.rr

    @_once
    def deviation(self) -> Floats:
        return self.moments.deviation()

    @_once
    def ordered(self) -> Floats:
        """Each row sorted, with the missing values last."""
        return np.sort(self.rr, axis=1)

    @_once
    def order(self) -> Ints:
        return ranking(self.rr)

    @_once
    def steps(self) -> Floats:
        """Successive differences: NaN beside a missing interval, and zero if only float noise."""
        differences = self.rr[:, 1:] - self.rr[:, :-1]
        differences *= np.abs(differences) > TIME_TOLERANCE
        return differences

    @_once
    def step_sizes(self) -> Floats:
        return np.abs(self.steps)

    @_once
    def step_moments(self) -> Moments:
        return Moments.of(self.steps)

    @_once
    def rms_step(self) -> Floats:
        n, mean, squares = self.step_moments
        return np.sqrt(squares / n + np.square(mean))

    @_once
    def percentiles(self) -> dict[int, Floats]:
        """Those that any family needs, by their percent."""
        percents = (0, 20, 25, 50, 75, 80, 100)
        found = quantiles(self.ordered, self.n, [percent / 100 for percent in percents])
        return dict(zip(percents, found, strict=True))


def matrices(batch: Batch) -> Iterator[tuple[Ints, Ints, Padded]]:
    """Groups of series of like length: their rows, their starts in the batch, and their matrix.

    Series with no known interval are in no group.
    """
    starts, stops = _known_parts(batch)
    sizes, outside = stops - starts, _time_outside(batch, starts, stops)
    padding = np.full(max(sizes.max(initial=0), _LEAST_WIDTH), np.nan)
    values = np.concatenate((batch.values, padding))
    lengths = values if batch.timing is None else np.concatenate((batch.lengths(), padding))
    for rows in _groups(sizes):
        rr = _matrix(values, starts[rows], sizes[rows])
        own = rr if lengths is values else _matrix(lengths, starts[rows], sizes[rows])
        yield rows, starts[rows], Padded(rr, own, outside[rows])


def _known_parts(batch: Batch) -> tuple[Ints, Ints]:
    """Where each series' first known interval lies, and where its last one ends."""
    starts, stops = batch.offsets[:-1], batch.offsets[1:]
    missing = np.isnan(batch.values)
    if not missing.any():
        return starts, stops
    known = np.append(np.flatnonzero(~missing), len(missing))
    first, beyond = np.searchsorted(known, starts), np.searchsorted(known, stops)
    has_any = beyond > first
    return np.where(has_any, known[first], starts), np.where(has_any, known[beyond - 1] + 1, starts)


def _time_outside(batch: Batch, starts: Ints, stops: Ints) -> Floats:
    if batch.timing is None:
        return np.zeros(batch.n_series)
    places = np.flatnonzero(np.isnan(batch.values) & (batch.timing.elapsed > 0))
    rows = np.searchsorted(batch.offsets, places, side="right") - 1
    at_edges = batch.timing.elapsed[places] * ((places < starts[rows]) | (places >= stops[rows]))
    return batch.timing.leads + np.bincount(rows, at_edges, batch.n_series)


def _groups(sizes: Ints) -> Iterator[Ints]:
    """Rows whose sizes lie within an octave, each group in rising order of size."""
    order = np.argsort(sizes, kind="stable")
    ordered = sizes[order]
    first = int(ordered.searchsorted(1))
    while first < len(order):
        width = max(int(ordered[first]), _LEAST_WIDTH)
        stop = min(int(ordered.searchsorted(2 * width)), first + _MATRIX_SIZE // width + 1)
        yield order[first:stop]
        first = stop


def _matrix(values: Floats, starts: Ints, sizes: Ints) -> Floats:
    width = max(sizes[-1], _LEAST_WIDTH)
    if len(starts) == 1 and sizes[0] == width:
        return values[None, starts[0] : starts[0] + width]
    matrix = sliding_window_view(values, width)[starts]
    matrix[np.arange(width) >= sizes[:, None]] = np.nan
    return matrix


def total(rows: Floats) -> Floats:
    """The sum of the known values along the last axis."""
    totals = np.empty(rows.shape[:-1])
    _add_up(np.ascontiguousarray(rows).reshape(totals.size, rows.shape[-1]), totals.reshape(-1))
    return totals


def count(marks: Bools) -> Floats:
    """The number of marks along the last axis."""
    return np.add.reduce(np.bitwise_count(np.packbits(marks, axis=-1)), axis=-1, dtype=np.float64)


def quantiles(ordered: Floats, counts: Floats, shares: Sequence[float]) -> Floats:
    """For each share, NumPy's quantile of each sorted row that has `counts` known values."""
    position = np.multiply.outer(shares, np.maximum(counts - 1, 0))
    below, rows = position.astype(np.int64), np.arange(len(ordered))
    low, high = ordered[rows, below], ordered[rows, below + (position > below)]
    return low + (high - low) * (position - below)


def ranking(rows: Floats) -> Ints:
    """The indices that sort each row of positive values, with the missing ones last.

    The index takes the place of a value's last bits, since sorting is far quicker than `argsort`.
    Values that differ only in those bits, which is float noise, may change places.
    """
    mask = np.uint64(2 ** rows.shape[1].bit_length() - 1)
    keys = (rows.view(np.uint64) & ~mask) | np.arange(rows.shape[1], dtype=np.uint64)
    keys.sort(axis=1)
    return (keys & mask).view(np.int64)


def slope(x: Floats, rows: Floats) -> Floats:
    """The least-squares slope along the last axis against `x`; not finite unless all of it is."""
    centred = x - x.sum() / len(x)
    return (rows * centred).sum(axis=-1) / (centred @ centred)


def numbered(counts: Ints) -> tuple[Ints, Ints]:
    """For `counts` items in each row: the row of each item, and its place in the row."""
    rows = np.arange(len(counts)).repeat(counts)
    return rows, np.arange(len(rows)) - (counts.cumsum() - counts)[rows]


@kernel
def _add_up(rows: Floats, totals: Floats) -> None:
    for row in range(rows.shape[0]):
        added = 0.0
        for i in range(rows.shape[1]):
            value = rows[row, i]
            added += value if value == value else 0.0
        totals[row] = added


@kernel
def _moments(rows: Floats, out: Floats) -> None:
    for row in range(rows.shape[0]):
        n = added = squares = 0.0
        for i in range(rows.shape[1]):
            value = rows[row, i]
            added += value if value == value else 0.0
            n += value == value
        mean = added / n
        for i in range(rows.shape[1]):
            square = (rows[row, i] - mean) * (rows[row, i] - mean)
            squares += square if square == square else 0.0
        out[0, row] = n
        out[1, row] = mean
        out[2, row] = squares
