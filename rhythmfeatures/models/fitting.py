"""What a user's estimator needs in order to be fitted: its people, and classes that it accepts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin, clone
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import check_is_fitted

from ..core.compiled import Floats
from ..transformers.composites import all_parts, parts_of


def fitted_by_person(estimator: Any, X: Any, y: Any, subjects: Any) -> Any:
    """A fitted clone. A search within it, such as one by `GroupKFold`, gets each row's subject."""
    model = clone(estimator)
    if y is not None and np.asarray(y).dtype.kind in "OUS":
        model = _taking_text(model)
    keywords = () if subjects is None else _group_parameters(model)
    return model.fit(X, y, **dict.fromkeys(keywords, subjects))


class NumberedClasses(MetaEstimatorMixin, ClassifierMixin, BaseEstimator):
    """Give classes of text to a classifier that takes only 0, 1, 2 and so on, as XGBoost does."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, X: Any, y: Any, **params: Any) -> Self:
        """Fit a clone on the classes' places in the alphabet."""
        self.classes_, numbers = np.unique(y, return_inverse=True)
        self.estimator_ = clone(self.estimator).fit(X, numbers, **params)
        return self

    def predict_proba(self, X: Any) -> Floats:
        """The probability of each of `classes_`."""
        check_is_fitted(self)
        return np.asarray(self.estimator_.predict_proba(X), np.float64)

    def predict(self, X: Any) -> Any:
        """The class that the classifier chooses."""
        check_is_fitted(self)
        return self.classes_[self.estimator_.predict(X)]


def _taking_text(model: Any) -> Any:
    if isinstance(model, Pipeline):
        name, last = model.steps[-1]
        return model.set_params(**{name: _taking_text(last)})
    packages = {kind.__module__ for part in all_parts(model) for kind in type(part).__mro__}
    needs_numbers = "xgboost.sklearn" in packages and not isinstance(model, NumberedClasses)
    return NumberedClasses(model) if needs_numbers else model


def _group_parameters(model: Any) -> Iterator[str]:
    """The keywords of `fit` that lead to a splitter by groups."""
    if isinstance(model, NumberedClasses):
        yield from _group_parameters(model.estimator)
    elif isinstance(model, Pipeline):
        is_routed = get_config()["enable_metadata_routing"]
        for name, step in parts_of(model):
            yield from (key if is_routed else f"{name}__{key}" for key in _group_parameters(step))
    elif hasattr(cv := getattr(model, "cv", None), "split"):
        yield from get_routing_for_object(cv).consumes("split", ["groups"])
