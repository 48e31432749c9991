"""What can be known of any transformer of series: ours, a user's, or a pipeline or union."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import get_tags

from ..core.columns import Column
from ..core.compiled import Floats
from .base import SeriesEstimator, SeriesTransformer
from .functions import name_of
from .samples import sample_series

_SAMPLE_ROWS = 32  # enough for the usual numbers of components and clusters


def columns_of(transformer: Any, name: str = "") -> list[Column]:
    """The columns that a transformer gives. One that does not describe them is tried out.

    `name` is the family of columns that state none. A `TypeError` says that it gives no features.
    """
    name = name or title_of(transformer)
    if callable(getattr(transformer, "columns", None)):
        return [c if c.family else c.replace(family=name) for c in transformer.columns()]
    parts = parts_of(transformer)
    if not parts:
        return _tried_columns(transformer, name, [])
    if not isinstance(transformer, Pipeline):
        prefix = "{}__" if transformer.verbose_feature_names_out else ""
        return [
            column.replace(name=prefix.format(title) + column.name)
            for title, part in parts
            for column in columns_of(part, title)
        ]
    steps = [step for _, step in parts]
    if takes_series(steps[-1]) or all(map(gives_series, steps[:-1])):
        return columns_of(steps[-1], name)
    earlier: list[Column] = []
    if ours := [step for step in steps if takes_series(step)]:
        with suppress(TypeError):
            earlier = columns_of(ours[-1], name)
    return _tried_columns(transformer, name, earlier)


def title_of(transformer: Any) -> str:
    """A short name for a transformer, such as "pca"."""
    if isinstance(transformer, Pipeline) and parts_of(transformer):
        return title_of(parts_of(transformer)[-1][1])
    if isinstance(transformer, FunctionTransformer) and transformer.func is not None:
        return name_of(transformer.func)
    return type(transformer).__name__.lower()


def learns_nothing(transformer: Any) -> bool:
    """Whether each row of the output is known to depend on that row of X alone."""
    if isinstance(transformer, SeriesEstimator):
        return not get_tags(transformer).requires_fit
    parts = parts_of(transformer)
    return bool(parts) and all(learns_nothing(part) for _, part in parts)


def needs_fit(transformer: Any) -> bool:
    """Whether a transformer or one of its parts says that it must be fitted, or says nothing."""
    if parts := parts_of(transformer):
        return any(needs_fit(part) for _, part in parts)
    is_silent = not hasattr(transformer, "__sklearn_tags__")
    try:
        return is_silent or get_tags(transformer).requires_fit
    except AttributeError:  # it has a mixin of scikit-learn's, but not its base class
        return True


def takes_series(estimator: Any) -> bool:
    """Whether one of our transformers of RR series is anywhere inside an estimator."""
    return any(isinstance(part, SeriesEstimator) for part in all_parts(estimator))


def gives_series(transformer: Any) -> bool:
    """Whether this is one of our series steps, or a pipeline that ends in one."""
    if isinstance(transformer, Pipeline) and parts_of(transformer):
        return gives_series(parts_of(transformer)[-1][1])
    return isinstance(transformer, SeriesTransformer)


def in_seconds(transformer: Any, **settings: Any) -> Any:
    """`set_seconds` on an unfitted copy."""
    return set_seconds(clone(transformer, safe=False), **settings)


def set_seconds(transformer: Any, **settings: Any) -> Any:
    """Make each of our transformers within take seconds, and the settings that it knows."""
    for part in all_parts(transformer):
        if isinstance(part, SeriesEstimator):
            for name in settings.keys() & vars(part).keys():
                setattr(part, name, settings[name])
            part.units = "s"
    return transformer


def input_for(transformer: Any, series: NDArray[np.object_]) -> Any:
    """Series as X. Most of scikit-learn needs a 2-D array, so it gets one where lengths allow."""
    if takes_series(transformer) or len({len(rr) for rr in series}) != 1:
        return series
    return np.stack(series.tolist())


def transformed(transformer: Any, X: Any) -> Any:
    """`transform`. A pipeline's own refuses a last step whose `fit` leaves no trace."""
    if not isinstance(transformer, Pipeline):
        return transformer.transform(X)
    for _, step in parts_of(transformer):
        X = transformed(step, X)
    return X


def as_table(output: Any, n_rows: int, transformer: Any) -> Floats:
    """A transformer's output as a row of numbers for each series."""
    try:
        table = np.asarray(output.toarray() if issparse(output) else output, dtype=np.float64)
    except (TypeError, ValueError):
        table = np.empty((n_rows, 0, 0))
    if table.ndim not in (1, 2) or len(table) != n_rows:
        raise ValueError(
            f"{type(transformer).__name__} must give one row of numbers for each series. A step "
            "that gives series goes before the features, as in make_pipeline(step, HRV())."
        )
    return table[:, None] if table.ndim == 1 else table


def parts_of(composite: Any) -> list[tuple[str, Any]]:
    """The named parts that are in use; none if this is no pipeline or union."""
    if isinstance(composite, Pipeline):
        return [(name, step) for name, step in composite.steps if step not in (None, "passthrough")]
    if isinstance(composite, FeatureUnion):
        parts = composite.transformer_list
    elif isinstance(composite, ColumnTransformer):
        unfitted = [*composite.transformers, ("remainder", composite.remainder)]
        parts = getattr(composite, "transformers_", unfitted)
    else:
        return []
    return [(name, part) for name, part, *_ in parts if part != "drop"]


def all_parts(estimator: Any) -> Iterator[Any]:
    """An estimator, and every estimator among its parameters at any depth."""
    if isinstance(estimator, list | tuple):
        for item in estimator:
            yield from all_parts(item)
    elif hasattr(estimator, "get_params") and not isinstance(estimator, type):
        yield estimator
        yield from all_parts(list(estimator.get_params(deep=False).values()))


def _tried_columns(transformer: Any, family: str, earlier: list[Column]) -> list[Column]:
    """Columns by the names that scikit-learn's interface or a trial gives.

    Those that come through from the `earlier` columns of a pipeline keep their description.
    """
    if gives_series(transformer) or not hasattr(transformer, "transform"):
        raise TypeError(f"{transformer!r} gives no features.")
    last = parts_of(transformer)[-1][1] if parts_of(transformer) else transformer
    try:
        names = _offered_names(transformer) or _tried_names(transformer, family)
    except Exception as error:  # the code is not ours, and may fail in any way
        raise TypeError(
            f"{transformer!r} gives no features for simulated series ({error!r}). It must turn a "
            "sequence of 1-D arrays of seconds into a row of numbers for each."
        ) from error
    known, source = {column.name: column for column in earlier}, type(last).__name__
    return [
        known[name].replace(meaning=f"{known[name].meaning}, after {source}", unit="")
        if name in known
        else Column(name, f"Computed by {source}", family=family)
        for name in names
    ]


def _offered_names(transformer: Any) -> list[str]:
    try:
        return [str(name) for name in transformer.get_feature_names_out()]
    except (AttributeError, ValueError, TypeError):  # none, or none before it is fitted
        return []


def _tried_names(transformer: Any, family: str) -> list[str]:
    length = 300 if takes_series(transformer) else getattr(transformer, "n_features_in_", 300)
    X = input_for(transformer, np.fromiter(sample_series(_SAMPLE_ROWS, max(length, 2)), object))
    try:
        output = transformed(transformer, X)
    except Exception:  # it is not fitted yet
        transformer = in_seconds(transformer)
        transformer.fit(X, None)
        output = transformed(transformer, X)
    width = as_table(output, _SAMPLE_ROWS, transformer).shape[1]
    headings = [name for name in getattr(output, "columns", ()) if isinstance(name, str)]
    for names in (_offered_names(transformer), headings):
        if len(names) == width:
            return names
    return [family] if width == 1 else [f"{family}_{i}" for i in range(width)]
