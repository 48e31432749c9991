"""Many series as one flat buffer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .compiled import Floats, Ints
from .errors import InputError
from .timed import TimedSeries, has_time, timed


class Timing(NamedTuple):
    """What a `TimedSeries` knows, for a batch. Gaps are few, so only their places are listed."""

    #: The intervals whose values do not tell their length, in order, and the seconds of each.
    places: Ints
    seconds: Floats
    #: For each series, the seconds of a gap that ends at its first beat.
    leads: Floats

    @classmethod
    def of(cls, series: Sequence[Any], offsets: Ints) -> Timing | None:
        """The time of series that lie end to end; None if their values tell it all."""
        rows = [
            row for row, item in enumerate(series) if type(item) is TimedSeries and has_time(item)
        ]
        if not rows:
            return None
        elapsed, leads = (
            np.concatenate([series[row].elapsed for row in rows]),
            np.zeros(len(series)),
        )
        leads[rows] = [series[row].lead for row in rows]
        known, ends = np.flatnonzero(elapsed == elapsed), np.diff(offsets)[rows].cumsum()
        shifts = offsets[1:][rows] - ends
        return cls(known + shifts[ends.searchsorted(known, side="right")], elapsed[known], leads)

    def written_over(self, values: Floats) -> Floats:
        """The same array, with these seconds at their places."""
        values[self.places] = self.seconds
        return values


class _Buffer(NamedTuple):
    values: NDArray[Any]
    offsets: Ints


class Batch(_Buffer):
    """Series `i` is `values[offsets[i]:offsets[i + 1]]`: float64 seconds, or int8 symbols.

    `timing` is no item of the tuple, so a batch unpacks into the two arrays that kernels take.
    """

    timing: Timing | None = None

    def __new__(cls, values: NDArray[Any], offsets: Ints, timing: Timing | None = None) -> Self:
        batch = super().__new__(cls, values, offsets)
        batch.timing = timing
        return batch

    @classmethod
    def of(cls, series: NDArray[Any]) -> Batch:
        """Wrap one series that is already checked."""
        offsets = np.array([0, len(series)], dtype=np.int64)
        return cls(np.asarray(series), offsets, Timing.of([series], offsets))

    @property
    def n_series(self) -> int:
        return len(self.offsets) - 1

    @property
    def longest(self) -> int:
        """The length of the longest series."""
        return int((self.offsets[1:] - self.offsets[:-1]).max(initial=0))

    def lengths(self) -> Floats:
        """The seconds that each interval took; NaN for a missing one of unknown length."""
        return self.values if self.timing is None else self.timing.written_over(self.values.copy())

    def lasting(self, lengths: Floats, like: Batch) -> Batch:
        """These series, made from those of `like`, with the seconds that each interval took."""
        places = np.flatnonzero((lengths != self.values) & (lengths == lengths))
        leads = np.zeros(self.n_series) if like.timing is None else like.timing.leads
        says_more = len(places) or leads.any()
        return Batch(*self, Timing(places, lengths[places], leads) if says_more else None)

    def in_time_of(self, source: Batch) -> Batch:
        """What a series step made of `source`, where each interval that it masked keeps its length.

        A step that adds or drops beats, or whose values are no longer lengths, uses `lasting`.
        """
        is_aligned = self.values.dtype.kind == "f" and np.array_equal(self.offsets, source.offsets)
        if self.timing is not None or not is_aligned:
            return self
        is_masked = np.isnan(self.values) > np.isnan(source.values)
        if not is_masked.any():
            return Batch(*self, source.timing)
        lengths = np.where(is_masked, source.values, np.nan)
        return self.lasting(
            source.timing.written_over(lengths) if source.timing else lengths, source
        )

    def without_time(self) -> Batch:
        """The same series as bare arrays."""
        return Batch(self.values, self.offsets)

    def only(self) -> NDArray[Any]:
        """The series of a batch of one."""
        return self.values if self.timing is None else self.split()[0]

    def split(self) -> NDArray[np.object_]:
        """The series as a 1-D object array of views, each with its time."""
        starts, stops = self.offsets[:-1], self.offsets[1:]
        series = views(self.values, starts, stops)
        if self.timing is not None:
            places, _, leads = self.timing
            elapsed = self.timing.written_over(np.full(len(self.values), np.nan))
            has_places = np.diff(places.searchsorted(self.offsets)) > 0
            for row in np.flatnonzero(has_places | (leads > 0)).tolist():
                series[row] = timed(series[row], elapsed[starts[row] : stops[row]], leads[row])
        return series


def views(values: NDArray[Any], starts: Ints, stops: Ints) -> NDArray[np.object_]:
    """Slices of `values` as an object array, which stays 1-D when all lengths are equal."""
    slices = map(slice, starts.tolist(), stops.tolist())
    return np.fromiter(map(values.__getitem__, slices), dtype=object, count=len(starts))


def as_floats(values: ArrayLike, name: str) -> Floats:
    """Check that `values` is one series of numbers, and return a float64 copy."""
    try:
        array = np.asanyarray(values)
    except ValueError as error:
        raise InputError(f"{name} must be one 1-D series; its parts differ in length.") from error
    if array.ndim != 1:
        raise InputError(f"{name} must be one 1-D series of numbers; got shape {array.shape}.")
    if array.dtype.kind == "c":
        raise InputError(f"Complex data not supported: {name} must hold real numbers.")
    if array.dtype.kind in "mM":
        raise InputError(
            f"{name} holds {array.dtype} values. Convert them to plain seconds, for example by "
            "dividing durations by numpy.timedelta64(1, 's')."
        )
    if array.dtype.kind in "US" or (
        array.dtype.kind == "O" and any(isinstance(item, str | bytes) for item in array)
    ):
        raise InputError(f"{name} holds text, not numbers. Read files with rhythmfeatures.read.")
    if array.dtype.kind == "b":
        raise InputError(f"{name} holds True and False, not times. Pass the intervals themselves.")
    if array.dtype.kind == "O":
        array = np.array([np.nan if _is_pandas_missing(item) else item for item in array], object)
    return np.ascontiguousarray(np.ma.filled(array.astype(np.float64), np.nan))


def _is_pandas_missing(item: object) -> bool:
    return type(item).__name__ == "NAType"  # by name, so that pandas need not be imported
