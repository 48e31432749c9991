"""The transformers of an export, made ready to compute. An export learns nothing from its data."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.columns import Column
from ..core.compiled import Floats
from ..data.recording import Recording
from ..data.spans import whole_spans
from ..transformers.composites import (
    all_parts,
    as_table,
    columns_of,
    gives_series,
    in_seconds,
    input_for,
    needs_fit,
    set_seconds,
    transformed,
)
from ..transformers.context import SpanTransformer
from ..transformers.members import as_transformer
from ..transformers.samples import sample_series
from ..transformers.union import RhythmFeatures
from .stored_steps import holds_own_code

_TRIAL_ROWS, _CHECKED_ROWS = 32, 2
_SHORT_SAMPLE = 3  # intervals; our own transformers need no more to check their parameters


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
        self.needs_context = any(map(_needs_context, steps))
        if self.needs_context and any(map(gives_series, steps)):
            raise ValueError(
                "Features with context take their series from the whole recording, so no step can "
                "go before them. Use clean, or put the step into the transformer that they wrap."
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

    def table(self, X: NDArray[np.object_], spans: pd.DataFrame | None = None) -> Floats:
        """A row of features for each series in seconds. `spans` is their `span_table`."""
        if len(X) == 0:
            return np.empty((0, len(self.columns)))
        blocks = []
        for step in self._ready:
            if gives_series(step):
                X = transformed(step, X)
            else:
                blocks.append(_table(step, X, spans))
        table = blocks[0] if len(blocks) == 1 else np.hstack(blocks)
        if table.shape[1] != len(self.columns):
            raise ValueError(
                f"The features gave {table.shape[1]} columns in place of {len(self.columns)}. "
                "Their number must not depend on the windows. A step of your own that gives series "
                "goes into a pipeline, as in make_pipeline(step, HRV())."
            )
        return table

    def _made_ready(self, step: Any) -> Any:
        if holds_own_code(step) and not gives_series(step):
            return self._tried(step)
        # Recordings are in seconds, and records, not rows, are shared out among workers.
        sample = _input(step, np.fromiter(sample_series(1, _SHORT_SAMPLE), object))
        ready = in_seconds(step, n_jobs=1).fit(sample)
        if len(transformed(ready, sample)) != len(sample):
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
            fit.fit(_input(fit, self._sample(_TRIAL_ROWS, seed)), None)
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


def _needs_context(step: Any) -> bool:
    return any(isinstance(part, SpanTransformer) for part in all_parts(step))


def _input(step: Any, X: NDArray[np.object_], spans: pd.DataFrame | None = None) -> Any:
    """Without `spans`, each series is a whole recording."""
    if not _needs_context(step):
        return input_for(step, X)
    return whole_spans([Recording.from_rr(rr, units="s") for rr in X]) if spans is None else spans


def _table(step: Any, X: NDArray[np.object_], spans: pd.DataFrame | None = None) -> Floats:
    return as_table(transformed(step, _input(step, X, spans)), len(X), step)
