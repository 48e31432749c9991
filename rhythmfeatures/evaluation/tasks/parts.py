"""The steps on pipelines that several tasks share."""

from __future__ import annotations

from typing import Any

from sklearn.pipeline import Pipeline

from ...models.empty_columns import ZeroEmptyColumns
from ...transformers.composites import columns_of
from ..anatomy import halves


def ending_in(model: Pipeline, classifier: Any) -> Pipeline:
    """The pipeline with `classifier` after its features. The usual steps keep their names."""
    usual = list(halves(model).classifier.named_steps)
    is_alike = isinstance(classifier, Pipeline) and list(classifier.named_steps) == usual
    ending = classifier.steps if is_alike else guarded(classifier)
    model.steps = [step for step in model.steps if step[0] not in usual] + ending
    return model


def guarded(classifier: Any) -> list[tuple[str, Any]]:
    """The steps of a classifier that can take columns with no value at all."""
    return [("empty", ZeroEmptyColumns()), ("classifier", classifier)]


def with_names(transformer: Any) -> tuple[Any, list[str]]:
    """A transformer, and the names of its columns."""
    return transformer, [column.name for column in columns_of(transformer)]
