"""From whatever a user gives as features to transformers that work on a batch."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, Self

import numpy as np
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from .base import FeatureTransformer
from .composites import (
    as_table,
    columns_of,
    gives_series,
    in_seconds,
    input_for,
    needs_fit,
    set_seconds,
    transformed,
)
from .functions import FunctionFeatures


def as_transformer(features: Any) -> Any:
    """A transformer for a function or a dict of functions. A transformer stays as it is."""
    if hasattr(features, "transform") and not isinstance(features, type):
        return features
    if isinstance(features, Mapping) or (callable(features) and not isinstance(features, type)):
        return FunctionFeatures(features)
    raise ValueError(
        "Features are given as a transformer, like HRV(), a function of one series, or a dict of "
        f"such functions; got {features!r}."
    )


def as_member(features: Any) -> FeatureTransformer:
    """A transformer, a function, a dict of functions, or a pair of a name and one of these."""
    name = ""
    if isinstance(features, tuple | list) and len(features) == 2 and isinstance(features[0], str):
        name, features = features
        if callable(features) and not hasattr(features, "transform"):
            return FunctionFeatures({name: features})
    transformer = as_transformer(features)
    if gives_series(transformer):
        raise ValueError(
            f"{transformer!r} gives series, not features. Put it before them, as in "
            "make_pipeline(step, HRV())."
        )
    is_direct = (
        isinstance(transformer, FeatureTransformer)
        and type(transformer)._compute is not FeatureTransformer._compute
        and not needs_fit(transformer)
    )
    return transformer if is_direct and not name else Member(transformer, name)


class Member(FeatureTransformer):
    """Any transformer, behind the interface of ours. With a name, its columns form that family."""

    def __init__(self, transformer: Any, name: str = "") -> None:
        self.transformer = transformer
        self.name = name

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = needs_fit(self.transformer)
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        """Fit a copy on checked series in seconds. No label reaches it."""
        self.transformer_ = in_seconds(self.transformer)
        self.transformer_.fit(input_for(self.transformer, X), None)
        return self

    def columns(self) -> list[Column]:
        columns = columns_of(getattr(self, "transformer_", self.transformer), self.name)
        if not self.name:
            return columns
        is_numbered = columns[0].name in (self.name, f"{self.name}_0")
        prefix = "" if is_numbered else f"{self.name}__"
        return [column.replace(name=prefix + column.name, family=self.name) for column in columns]

    def _compute(self, batch: Batch) -> Floats:
        if batch.n_series == 0:
            return np.empty((0, len(self.columns())))
        # A copy, since the code may write to its input, which other features read too.
        series = np.fromiter((rr.copy() for rr in batch.split()), object, batch.n_series)
        try:
            output = transformed(self._ready(series), input_for(self.transformer, series))
        except AttributeError:
            check_is_fitted(self)  # not every transformer says itself that it lacks a fit
            raise
        return as_table(output, batch.n_series, self.transformer)

    def _ready(self, series: Any) -> Any:
        """Before `fit`, the transformer as it was given: fitted, or with nothing to learn."""
        if hasattr(self, "transformer_"):
            return self.transformer_
        if needs_fit(self.transformer):
            return set_seconds(deepcopy(self.transformer))
        return Member(self.transformer).fit(series).transformer_
