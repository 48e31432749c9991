"""Series as the rows of a matrix padded with NaN, and statistics of such rows.

In this form NumPy treats a whole batch at once and has nothing to compile. Padding and missing
intervals are both NaN, so one rule serves both: whatever touches a NaN is NaN, and is left out.
Sums run from left to right, so that no result depends on the width of the matrix.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...core.batch import Batch
from ...core.compiled import Bools, Floats, Ints, kernel, whole
from ...core.ordered import quantile
from ..intervals import TIME_TOLERANCE

_Value = TypeVar("_Value")

MS = 1000.0
# Wide enough that a slice by any fixed lag is not empty.
_LEAST_WIDTH = 16
# Values in one matrix: few enough that NumPy's temporary arrays stay in the processor's cache.
_MATRIX_SIZE = 2**14
_ALL_BUT_SIGN = 2**63 - 1
_PERCENTS = (0, 20, 25, 50, 75, 80, 100)
_SHARES, _HALF = np.array(_PERCENTS) / 100, np.array([0.5])


class _once(Generic[_Value]):
    """`functools.cached_property` without its lock, which makes threads queue in Python 3.11."""

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute = compute

    def __get__(self, instance: object, owner: type | None = None) -> _Value:
        value = vars(instance)[self._compute.__name__] = self._compute(instance)
        return value


class Moments(NamedTuple):
    """Each row's number of known values, their mean, standard deviation and root mean square.

    The deviation is that of a sample of seconds, and zero if it is only float noise.
    """

    n: Floats
    mean: Floats
    deviation: Floats
    rms: Floats

    @classmethod
    def of(cls, rows: Floats) -> Moments:
        found = np.empty((4, len(rows)))
        _moments(np.ascontiguousarray(rows), found)
        return cls(found[0], found[1], found[2], found[3])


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
        self.n, self.mean, self.deviation, _ = Moments.of(rr)

    def __len__(self) -> int:
        return len(self.rr)

    @_once
    def known(self) -> Bools:
        return self.rr == self.rr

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
    def n_steps_above(self) -> dict[int, NDArray[np.int32]]:
        """How many differences exceed 20 ms, and 50 ms."""
        return {ms: count(self.step_sizes > ms / MS + TIME_TOLERANCE) for ms in (20, 50)}

    @_once
    def percentiles(self) -> dict[int, Floats]:
        """Those that any family needs, by their percent."""
        found = _quantiles_of(self.ordered, self.n, _SHARES)
        return dict(zip(_PERCENTS, found, strict=False))


def matrices(batch: Batch) -> Iterator[tuple[Ints, Ints, Padded]]:
    """Groups of series of like length: their rows, their starts in the batch, and their matrix.

    Series with no known interval are in no group.
    """
    if batch.n_series == 1 and len(rr := batch.values) >= _LEAST_WIDTH and rr[0] + rr[-1] > 0:
        # The usual single call need not pay for trimming and grouping.
        outside = np.zeros(1) if batch.timing is None else batch.timing.leads
        yield batch.offsets[:1], batch.offsets[:1], Padded(rr[None], batch.lengths()[None], outside)
        return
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
    places, seconds, leads = batch.timing
    rows = np.searchsorted(batch.offsets, places, side="right") - 1
    at_edges = seconds * ((places < starts[rows]) | (places >= stops[rows]))
    return leads + np.bincount(rows, at_edges, batch.n_series)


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


def count(marks: Bools) -> NDArray[np.int32]:
    """The number of marks along the last axis."""
    return np.add.reduce(marks, axis=-1, dtype=np.int32)


def median(rows: Floats, counts: Floats) -> Floats:
    """The median of each row that has `counts` known values. The rows are sorted in place."""
    rows.sort(axis=1)
    return _quantiles_of(rows, counts, _HALF)[0]


def _quantiles_of(ordered: Floats, counts: Floats, shares: Floats) -> Floats:
    found = np.empty((len(shares), len(ordered)))
    _quantiles(ordered, counts, shares, found)
    return found


def ranking(rows: Floats) -> Ints:
    """The indices that sort each row of positive values, with the missing ones last.

    The index takes the place of a value's last bits, since sorting is far quicker than `argsort`.
    Values that differ only in those bits, which is float noise, may change places.
    """
    mask = 2 ** rows.shape[1].bit_length() - 1
    keys = rows.view(np.int64) & (_ALL_BUT_SIGN - mask)  # a NaN may have its sign set
    keys |= np.arange(rows.shape[1])
    keys.sort(axis=1)
    keys &= mask
    return keys


def numbered(counts: Ints) -> tuple[Ints, Ints]:
    """For `counts` items in each row: the row of each item, and its place in the row."""
    rows = np.arange(len(counts)).repeat(counts)
    return rows, np.arange(len(rows)) - (counts.cumsum() - counts)[rows]


@kernel
def _moments(rows: Floats, out: Floats) -> None:
    for row in range(rows.shape[0]):
        n = added = squares = 0.0
        for i in range(rows.shape[1]):
            value = rows[row, i]
            if value == value:
                added += value
                n += 1.0
        mean = added / n
        for i in range(rows.shape[1]):
            offset = rows[row, i] - mean
            if offset == offset:
                squares += offset * offset
        deviation = math.sqrt(squares / (n - 1)) if n > 1 else np.nan
        out[0, row] = n
        out[1, row] = mean
        out[2, row] = 0.0 if deviation < TIME_TOLERANCE else deviation
        out[3, row] = math.sqrt(squares / n + mean * mean)


@kernel
def _quantiles(ordered: Floats, counts: Floats, shares: Floats, out: Floats) -> None:
    for row in range(len(ordered)):
        for k in range(len(shares)):
            out[k, row] = quantile(ordered[row, : whole(counts[row])], shares[k])
