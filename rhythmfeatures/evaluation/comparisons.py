"""The models that `evaluate` compares: one estimator, with other features in turn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sklearn.base import clone

from ..core.errors import InputError
from ..models.beatwise import BeatwiseEstimator
from ..models.covariate_scaler import CovariateScaler
from ..transformers.composites import all_parts, columns_of, takes_series
from ..transformers.families import GROUPS, PAPER_FAMILIES
from ..transformers.span_steps import COVARIATES
from .anatomy import feature_parameter
from .sharing import SharedFeatures
from .tasks import Task

ALL, BASELINE, PAPERS = "all", "HRV baseline", "five papers"
BASELINE_AND_PAPERS = "HRV and five papers"
_ON_REQUEST = {f"without {name}": families for name, families in GROUPS.items()}


def chosen_estimator(task: Task, classifier: Any, estimator: Any, random_state: int) -> Any:
    """The task's own estimator, with `classifier` as its last stage; or the user's."""
    if estimator is None:
        if takes_series(classifier):
            raise InputError(
                "classifier gets a table of features, but this one computes features itself. "
                "Pass it as estimator."
            )
        model = clone(task.estimator() if classifier is None else task.estimator(classifier))
        if isinstance(model, BeatwiseEstimator):
            model.set_params(random_state=random_state)
        return model
    if classifier is not None:
        raise ValueError("Give classifier, which replaces the last stage, or estimator; not both.")
    return task.adopted(clone(estimator))


def compared_models(
    task: Task, classifier: Any, estimator: Any, ablation: bool | Sequence[str], random_state: int
) -> dict[str, Any]:
    """An unfitted estimator for each value of the column features in `Evaluation.scores`."""
    models = _all_models(task, classifier, estimator, bool(ablation), random_state)
    if not isinstance(ablation, Sequence):
        return {name: model for name, model in models.items() if name not in _ON_REQUEST}
    wanted = [ablation] if isinstance(ablation, str) else ablation
    if unknown := [name for name in wanted if name not in models]:
        raise ValueError(f"There is no set of features {unknown[0]!r}. Choose from {list(models)}.")
    return {name: model for name, model in models.items() if name in (ALL, BASELINE, *wanted)}


def _all_models(
    task: Task, classifier: Any, estimator: Any, ablation: bool, random_state: int
) -> dict[str, Any]:
    store = task.feature_store()

    def using(model: Any, *sources: tuple[Any, list[str] | None]) -> Any:
        step, model = SharedFeatures(sources, store), clone(model)
        for part in all_parts(model):
            if isinstance(part, CovariateScaler):
                part.count = sum(column.family == COVARIATES for column in step.columns())
        return model.set_params(**{str(feature_parameter(model)): step})

    model = chosen_estimator(task, classifier, estimator, random_state)
    models, hrv_names = {ALL: model}, list[str]()
    if (baseline := task.baseline_features()) is not None:
        hrv, hrv_names = baseline
        reference = chosen_estimator(task, classifier, None, random_state)
        usual = reference.get_params()[feature_parameter(reference)]
        if set(hrv_names) <= {column.name for column in columns_of(usual)}:
            hrv = usual  # which has computed them already
        models[BASELINE] = using(reference, (hrv, hrv_names))
    if (parameter := feature_parameter(model)) is None:
        return models

    features = model.get_params()[parameter]
    models[ALL] = using(model, (features, None))
    if not ablation:
        return models
    family = {column.name: column.family for column in columns_of(features)}
    tried = [set(family), set(hrv_names) if estimator is None else set()]
    if set(PAPER_FAMILIES) <= set(family.values()):
        papers = [name for name in family if family[name] in PAPER_FAMILIES]
        if set(papers) not in tried:
            models[PAPERS] = using(model, (features, papers))
            tried.append(set(papers))
        if estimator is None and hrv_names and {*hrv_names, *papers} not in tried:
            models[BASELINE_AND_PAPERS] = using(model, (features, papers), (hrv, hrv_names))
    for left_out in dict.fromkeys(family.values()):
        others = [name for name in family if family[name] != left_out]
        if others and set(others) not in tried:
            models[f"without {left_out}"] = using(model, (features, others))
    for label, group in _ON_REQUEST.items():
        if 0 < len(others := [name for name in family if family[name] not in group]) < len(family):
            models[label] = using(model, (features, others))
    return models
