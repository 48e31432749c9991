"""A series of intervals that knows the time which its values do not tell."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .compiled import Floats


class TimedSeries(np.ndarray):
    """Intervals with gaps, or with altered values, that still know when their beats fell.

    It is an ordinary array otherwise. A slice, a copy, a pickle and the result of arithmetic keep
    the time. Whatever picks, reorders or joins values gives an array without it.

    Attributes
    ----------
    elapsed : ndarray or None
        The seconds that each interval took. NaN where its value says so, or where nobody knows.
    lead : float
        Seconds of a gap that ends at the first beat, as in a window that opens inside a gap.
    """

    elapsed: Floats | None = None
    lead = 0.0

    def __getitem__(self, key: Any) -> Any:
        part = np.asarray(self)[key]
        if self.elapsed is None or not isinstance(key, slice):
            return part
        first, _, step = key.indices(len(self))
        return timed(part, self.elapsed[key], 0.0 if first else self.lead) if step == 1 else part

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if array is self:
            return self
        plain = np.asarray(array)
        is_alone = context and sum(isinstance(item, TimedSeries) for item in context[1]) == 1
        if is_alone and plain.shape == self.shape:
            return timed_like(plain, self)
        return plain[()] if return_scalar else plain

    def __reduce__(self) -> tuple[Any, ...]:
        return timed, (np.asarray(self), self.elapsed, self.lead)

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __copy__(self) -> Any:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Any:
        return self.copy()

    def copy(self, order: Any = "C") -> Any:
        return timed_like(np.asarray(self).copy(order), self)

    def astype(self, *arguments: Any, **options: Any) -> Any:
        return timed_like(np.asarray(self).astype(*arguments, **options), self)


def timed(values: NDArray[Any], elapsed: Floats | None, lead: float = 0.0) -> NDArray[Any]:
    """A view of the values with this time, or a plain one if the time says nothing."""
    if elapsed is None or (not lead and np.isnan(elapsed).all()):
        return np.asarray(values)
    series = values.view(TimedSeries)
    series.elapsed, series.lead = elapsed, lead
    return series


def timed_like(values: NDArray[Any], model: object) -> NDArray[Any]:
    """New values for the same beats as `model`, with any time that it has."""
    if isinstance(model, TimedSeries) and values.dtype.kind == "f":
        return timed(values, model.elapsed, model.lead)
    return values


def has_time(series: object) -> bool:
    """Whether a series knows more of its time than its values tell."""
    return isinstance(series, TimedSeries) and series.elapsed is not None
