"""The ready pipeline for spans of time, and its parts. They were chosen on Apnea-ECG and slpdb."""

from __future__ import annotations

from typing import Any

from sklearn.base import clone
from sklearn.ensemble import (
    HistGradientBoostingClassifier,
    HistGradientBoostingRegressor,
    VotingClassifier,
    VotingRegressor,
)
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import FeatureUnion, Pipeline, make_pipeline
from sklearn.preprocessing import MinMaxScaler

from ..core.errors import check_number
from ..transformers.composites import all_parts, takes_series
from ..transformers.context import (
    AgainstBaseline,
    Neighbours,
    SpanFeatures,
    SpanTransformer,
    WithinRecording,
)
from ..transformers.cycles import SlowCycles
from ..transformers.hrv import HRV
from ..transformers.resolution import CommonResolution
from ..transformers.span_steps import Covariates, Levels, SpanSeries, WholeRecordings, n_columns
from ..transformers.time_domain import TimeDomainHRV
from ..transformers.union import RhythmFeatures
from .covariate_scaler import scaler

#: Seconds. The usual window of short-term HRV, and the windows in which cycles are sought.
_AROUND, _CYCLE_WINDOWS = 300, (120, 300, 600)
#: The neighbours on each side that are seen one by one, and those that are seen as a mean.
_NEAR, _FAR = 2, 15
#: The linear models' C. It is small because a study has few people, however many spans they give.
_FREEDOM = 0.003


def span_classifier(
    seconds: float = 60.0,
    *,
    baseline: bool = False,
    covariates: Levels | None = None,
    random_state: int | None = 0,
) -> Pipeline:
    """Classify spans of time, such as the minutes of a night, each in the context of its recording.

    X is a `span_table`. The features are time-domain HRV of the span, with its rank in the
    recording and that of two neighbours on each side; the five papers' features of five minutes
    around it, with their ranks; and `SlowCycles` of two, five and ten minutes, with their mean
    over 31 spans. It needs whole recordings, so it suits no live monitoring.

    Parameters
    ----------
    seconds : float
        The usual length of a span. It is the step to a neighbour, and the grid of the ranks.
    baseline : bool
        Add how the span's HRV differs from that of the person's baseline span, which X must hold.
    covariates : dict, optional
        Other columns of X to use. Each name has None for a number, or the list of its values.
    random_state : int, optional
        The seed.

    Returns
    -------
    Pipeline
        Its classifier is the mean of logistic regression and gradient boosting.

    Examples
    --------
    >>> model = span_classifier(30, covariates={"age": None, "sex": ["F", "M"]})
    >>> model["features"].get_feature_names_out()[-3:].tolist()
    ['age', 'sex=F', 'sex=M']
    """
    check_number("seconds", seconds, 0.1)
    parts = {
        "span": SpanFeatures(TimeDomainHRV()),
        **_around(RhythmFeatures(), seconds),
        **{f"cycles{s}": SpanFeatures(SlowCycles(), seconds=s) for s in _CYCLE_WINDOWS},
        "far": Neighbours(
            SpanFeatures(SlowCycles(), seconds=_AROUND), count=_FAR, step=seconds, mean=True
        ),
    }
    resolution = WholeRecordings(CommonResolution(fs="coarsest"))
    features = _union(parts, baseline, covariates)
    steps = last_steps(False, n_columns(covariates or {}), random_state)
    return Pipeline([("resolution", resolution), ("features", features), *steps])


def hrv_in_context(seconds: float, baseline: bool, covariates: Levels) -> FeatureUnion:
    """The features of the baseline: all of `HRV`, of the span and around it."""
    return _union({"span": SpanFeatures(HRV()), **_around(HRV(), seconds)}, baseline, covariates)


def last_steps(
    numeric: bool, n_covariates: int, random_state: int | None = 0
) -> list[tuple[str, Any]]:
    """The steps after the features, for classes or for a number."""
    boosting = HistGradientBoostingRegressor if numeric else HistGradientBoostingClassifier
    trees = boosting(
        learning_rate=0.08,
        max_leaf_nodes=15,
        max_features=0.1,
        max_bins=31,
        early_stopping=False,
        random_state=random_state,
    )
    linear = Ridge(1 / _FREEDOM) if numeric else LogisticRegression(C=_FREEDOM, max_iter=1000)
    # Clipped to the training range, so that one wild value cannot decide the linear model.
    members = [("linear", make_pipeline(MinMaxScaler(clip=True), scaler(n_covariates), linear))]
    members.append(("trees", trees))
    vote = VotingRegressor(members) if numeric else VotingClassifier(members, voting="soft")
    return [("impute", SimpleImputer(keep_empty_features=True)), ("classifier", vote)]


def on_spans(model: Pipeline, covariates: Levels) -> Pipeline:
    """A pipeline of resolution, features and the rest, for a `span_table` with covariates."""
    features = _union({"recording": SpanFeatures(model["features"])}, False, covariates)
    return model.set_params(resolution=WholeRecordings(model["resolution"]), features=features)


def takes_only_series(estimator: Any) -> bool:
    """Whether an estimator holds our transformers of series, and none that takes a `span_table`."""
    of_spans = (isinstance(part, SpanTransformer | SpanSeries) for part in all_parts(estimator))
    return takes_series(estimator) and not any(of_spans)


def _around(features: Any, seconds: float) -> dict[str, Any]:
    wider = SpanFeatures(features, seconds=_AROUND)
    return {
        "span_rank": WithinRecording(TimeDomainHRV(), seconds=seconds),
        "near": Neighbours(
            WithinRecording(TimeDomainHRV(), seconds=seconds), count=_NEAR, step=seconds
        ),
        "around": wider,
        "around_rank": WithinRecording(clone(wider), seconds=seconds),
    }


def _union(parts: dict[str, Any], baseline: bool, covariates: Levels | None) -> FeatureUnion:
    if baseline:
        parts["baseline"] = AgainstBaseline(HRV())
    if covariates:
        parts["covariates"] = Covariates(covariates)
    return FeatureUnion(list(parts.items()), verbose_feature_names_out=False)
