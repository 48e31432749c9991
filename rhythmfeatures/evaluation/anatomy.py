"""Where an estimator turns series into features, found by what each step is."""

from __future__ import annotations

from typing import Any, NamedTuple

from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline

from ..models.af_detector import AFDetector
from ..models.beat_typer import BeatTyper
from ..transformers.composites import columns_of, takes_series, transformed
from .sharing import SharedFeatures


class Halves(NamedTuple):
    """A pipeline cut after its features. The steps are the pipeline's own, not copies."""

    before: list[Any]
    features: Any
    classifier: Pipeline

    def table(self, X: Any) -> Any:
        """The features of X, from steps that are fitted or need no fitting."""
        for step in (*self.before, self.features):
            X = transformed(step, X)
        return X


def feature_parameter(model: Any) -> str | None:
    """The name in `get_params` of the step that turns series into features."""
    if isinstance(model, BeatTyper):
        return "features" if _gives_features(model.features) else None
    if isinstance(model, AFDetector):
        name, inner = "estimator", model.estimator
    elif isinstance(model, Pipeline):
        for position, (name, inner) in enumerate(model.steps[:-1]):
            is_followed = any(takes_series(step) for _, step in model.steps[position + 1 :])
            if not is_followed and _gives_features(inner):
                return name
        name, inner = model.steps[-1]
    else:
        return None
    within = feature_parameter(inner)
    return within and f"{name}__{within}"


def halves(model: Pipeline) -> Halves:
    """Cut a pipeline that has a `feature_parameter`."""
    name, _, within = str(feature_parameter(model)).partition("__")
    position = list(model.named_steps).index(name)
    before = [step for _, step in model.steps[:position] if step not in (None, "passthrough")]
    if within:
        inner = halves(model[name])
        return inner._replace(before=before + inner.before)
    return Halves(before, model[name], Pipeline(model.steps[position + 1 :]))


def _gives_features(step: Any) -> bool:
    if isinstance(step, SharedFeatures):
        return True
    try:
        return bool(columns_of(step))
    except (TypeError, NotFittedError):
        return False
