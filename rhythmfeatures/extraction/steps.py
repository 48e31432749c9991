"""The transformers of an export, made ready to compute. An export learns nothing from its data."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.columns import Column
from ..core.compiled import Floats
from ..transformers.composites import (
    as_table,
    columns_of,
    gives_series,
    in_seconds,
    input_for,
    needs_fit,
    set_seconds,
    transformed,
)
from ..transformers.members import as_transformer
from ..transformers.samples import sample_series
from ..transformers.union import RhythmFeatures
from .stored_steps import holds_own_code

_SAMPLE = [np.array([0.8, 0.9, 0.7])]
_TRIAL_ROWS, _CHECKED_ROWS = 32, 2


def as_steps(features: Any) -> list[Any]:
    """The argument `features` of `extract` as a list of transformers."""
    if features is None:
        return [RhythmFeatures()]
    items = features if isinstance(features, list | tuple) else [features]
    return [
        RhythmFeatures(families=[item]) if isinstance(item, str | tuple) else as_transformer(item)
        for item in items
    ]


class Steps:
    """Transformers side by side. One that gives series changes the input of those after it.

    A user's code is tried on simulated series of `length` intervals.
    """

    def __init__(self, steps: Sequence[Any], length: int) -> None:
        if not steps or gives_series(steps[-1]):
            raise ValueError(
                "features must end in transformers that give columns, like RhythmFeatures(); got "
                f"{list(steps)!r}."
            )
        self._length = length
        self._ready = [self._made_ready(step) for step in steps]
        try:
            self.columns: list[Column] = [
                column for s in self._ready if not gives_series(s) for column in columns_of(s)
            ]
        except TypeError as error:
            raise ValueError(str(error)) from error
        names = [column.name for column in self.columns]
        if len(set(names)) < len(names):
            raise ValueError(
                f"features must give no column twice, but {max(names, key=names.count)!r} is. "
                "Leave one out, or name it with a pair like ('mine', transformer)."
            )
        has_own_code = any(map(holds_own_code, steps))
        #: What the steps give for simulated series, by which a user's code is known again.
        self.answers = self.table(self._sample(_CHECKED_ROWS)) if has_own_code else None

    def table(self, X: NDArray[np.object_]) -> Floats:
        """A row of features for each series in seconds."""
        if len(X) == 0:
            return np.empty((0, len(self.columns)))
        blocks = []
        for step in self._ready:
            if gives_series(step):
                X = transformed(step, X)
            else:
                blocks.append(_table(step, X))
        table = blocks[0] if len(blocks) == 1 else np.hstack(blocks)
        if table.shape[1] != len(self.columns):
            raise ValueError(
                f"The features gave {table.shape[1]} columns in place of {len(self.columns)}. "
                "Their number must not depend on the windows."
            )
        return table

    def _made_ready(self, step: Any) -> Any:
        if holds_own_code(step) and not gives_series(step):
            return self._tried(step)
        # Recordings are in seconds, and records, not rows, are shared out among workers.
        ready = in_seconds(step, n_jobs=1).fit(_SAMPLE)
        if len(transformed(ready, _SAMPLE)) != len(_SAMPLE):
            raise ValueError(
                f"extract writes a row a window, which {type(step).__name__} does not give. Call "
                "its transform yourself."
            )
        return ready

    def _tried(self, step: Any) -> Any:
        """Most classes do not say whether they learn, so two fits on other series are compared."""
        X = self._sample(_TRIAL_ROWS)
        fits = [in_seconds(step, n_jobs=1) for _ in range(2 if needs_fit(step) else 1)]
        for seed, fit in enumerate(fits, start=1):
            fit.fit(input_for(fit, self._sample(_TRIAL_ROWS, seed)), None)
        first, *others = (_table(fit, X) for fit in fits)
        if all(np.array_equal(first, other, equal_nan=True) for other in others):
            return fits[0]
        fitted = set_seconds(deepcopy(step), n_jobs=1)
        try:
            _table(fitted, X)
        except (AttributeError, ValueError, TypeError) as error:
            raise ValueError(
                f"extract learns nothing, but {step!r} depends on what it was fitted on. Fit it "
                "on training windows of the same kind, in seconds, and pass the fitted one."
            ) from error
        return fitted

    def _sample(self, n_series: int, seed: int = 0) -> NDArray[np.object_]:
        return np.fromiter(sample_series(n_series, self._length, seed), object)


def _table(step: Any, X: NDArray[np.object_]) -> Floats:
    return as_table(transformed(step, input_for(step, X)), len(X), step)
