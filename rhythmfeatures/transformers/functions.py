"""`FunctionFeatures`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..methods.intervals import Units
from .base import FeatureTransformer
from .samples import sample_series

Function = Callable[[Floats], Any]


class FunctionFeatures(FeatureTransformer):
    """Features of your own, from plain functions.

    Parameters
    ----------
    functions : dict of str to callable
        A column for each function. It gets one series in seconds, with NaN for each missing
        interval, and returns one number. A list of functions gives columns of their own names.
    family : str, optional
        The name under which importance and ablation take these columns together. By default each
        column is a family of its own.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads.

    Notes
    -----
    A series with no known interval gives NaN without a call. If a function raises an error on one
    series, that cell is NaN, with a warning unless the series is short or constant. If it also
    fails on an ordinary simulated series, the fault is the function's, and its error is raised.

    Examples
    --------
    >>> FunctionFeatures({"longest": np.nanmax}).transform([[800, 900], [750, np.nan, 700]])
    array([[0.9 ],
           [0.75]])
    """

    def __init__(
        self,
        functions: Mapping[str, Function] | Iterable[Function],
        *,
        family: str | None = None,
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.functions = functions
        self.family = family
        self.units = units
        self.n_jobs = n_jobs

    def columns(self) -> list[Column]:
        return [
            Column(
                name,
                f"The function {name_of(function)} of the intervals in seconds",
                family=self.family or name,
            )
            for name, function in self._by_name().items()
        ]

    def _compute(self, batch: Batch) -> Floats:
        functions = self._by_name()
        table = np.full((batch.n_series, len(functions)), np.nan)
        for row, rr in enumerate(batch.split()):
            if not np.isnan(rr).all():
                table[row] = [_value(name, function, rr) for name, function in functions.items()]
        return table

    def _by_name(self) -> dict[str, Function]:
        given: Any = [self.functions] if callable(self.functions) else self.functions
        if isinstance(given, Mapping):
            pairs = list(given.items())
        else:
            pairs = [(name_of(item), item) for item in given] if isinstance(given, Iterable) else []
        is_sound = all(isinstance(name, str) and callable(item) for name, item in pairs)
        if not (pairs and is_sound and len(dict(pairs)) == len(pairs)):
            raise ValueError(
                "functions must give each function a name of its own, like "
                f"{{'spread': np.nanstd}}; got {self.functions!r}."
            )
        return dict(pairs)


def name_of(function: Any) -> str:
    """What to call a function, or the columns that come from it."""
    function = function.func if isinstance(function, partial) else function
    return getattr(function, "__name__", type(function).__name__).replace("<lambda>", "function")


def _value(name: str, function: Function, rr: Floats) -> float:
    try:
        with np.errstate(all="ignore"):
            result = function(np.array(rr))  # a copy, since other features read the same series
    except Exception as error:
        _blame(name, function, rr[~np.isnan(rr)], error)
        return np.nan
    value = np.asarray(np.nan if result is None else result)
    if value.size != 1 or value.dtype.kind not in "biuf":
        raise ValueError(
            f"The function of the column {name!r} must return one number; got {result!r:.80}. "
            "Give each number a function of its own, or write a transformer."
        )
    return float(value.item())


def _blame(name: str, function: Function, known: Floats, error: Exception) -> None:
    """Raise if the function is at fault, and warn unless the series plainly is."""
    (ordinary,) = sample_series(1)
    try:
        function(ordinary)
    except Exception:
        error.add_note(f"This happened in the function of the column {name!r}.")
        raise error from None
    if len(known) >= len(ordinary) // 10 and np.ptp(known) > 0:
        warnings.warn(
            f"The column {name!r} is NaN where its function raised {error!r}. A series may be "
            "short, and holds NaN for each missing interval.",
            stacklevel=2,
        )
