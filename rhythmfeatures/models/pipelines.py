"""Ready, unfitted scikit-learn pipelines. Take them apart: `model[:-1]` gives the features."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.compose import ColumnTransformer
from sklearn.ensemble import ExtraTreesClassifier, HistGradientBoostingClassifier, VotingClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from ..transformers.families import family_transformer
from ..transformers.hrv import HRV
from ..transformers.resolution import CommonResolution
from ..transformers.union import PAPER_FAMILIES, RhythmFeatures
from ..transformers.window_summary import WindowSummary
from .augmented import AFLookalikes, AugmentedPipeline
from .covariate_scaler import scaler
from .family_union import FamilyUnion
from .rebalancing import Rebalanced
from .span_models import span_classifier

__all__ = [
    "af_classifier",
    "angina_classifier",
    "beat_classifier",
    "recording_classifier",
    "span_classifier",
]

_AF_FAMILIES = (*PAPER_FAMILIES, "hrv", "irregularity")


def af_classifier(
    *, n_jobs: int | None = None, random_state: int | None = 0, lookalikes: float = 1.25
) -> Pipeline:
    """Classify windows of about 60 beats as atrial fibrillation (AF) or not.

    X is `make_windows(recordings, beats=60).X`, and y such as `are_af(meta.rhythm)`. Beats are
    moved to 128 Hz first, so that a model carries over to recordings of another rate. `fit` adds
    simulated windows that are irregular but not AF; without them, the strong sinus arrhythmia of
    healthy young people is taken for AF. `AFDetector` applies this pipeline to whole recordings.

    Parameters
    ----------
    n_jobs : int, optional
        Number of threads for the features.
    random_state : int, optional
        The seed of the simulation and of the classifier.
    lookalikes : float
        The number of simulated windows for each real window that is not AF. 0 adds none.

    Returns
    -------
    Pipeline
        Its classifier is the mean of gradient boosting and a small neural network.

    Examples
    --------
    >>> list(af_classifier().named_steps)
    ['resolution', 'features', 'impute', 'classifier']
    """
    trees = HistGradientBoostingClassifier(
        max_iter=200,
        max_features=0.3,
        l2_regularization=5.0,
        early_stopping=False,
        random_state=random_state,
    )
    vote = VotingClassifier(
        [("trees", trees), ("network", _network((64, 32), 0.01, random_state))], voting="soft"
    )
    return AugmentedPipeline(
        [
            ("resolution", CommonResolution()),
            ("features", RhythmFeatures(families=_AF_FAMILIES, n_jobs=n_jobs)),
            ("impute", _imputer()),
            ("classifier", vote),
        ],
        augmenter=AFLookalikes(share=lookalikes, random_state=random_state),
    )


def beat_classifier(*, n_jobs: int | None = None, random_state: int | None = 0) -> Pipeline:
    """Classify single beats from a table of their features.

    X is `make_beats(recordings).X`, and y such as `meta.beat_class`. This is only the last stage
    of `BeatTyper`, which also adds simulated ectopic beats, and which the results measure.

    Parameters
    ----------
    n_jobs : int, optional
        Number of threads for the trees.
    random_state : int, optional
        The seed.

    Returns
    -------
    Pipeline
        Its classifier is the mean of extra trees and a small neural network, trained on fewer
        normal beats so that it heeds the rare classes.

    Examples
    --------
    >>> list(beat_classifier().named_steps)
    ['impute', 'classifier']
    """
    trees = ExtraTreesClassifier(200, min_samples_leaf=5, n_jobs=n_jobs, random_state=random_state)
    vote = VotingClassifier(
        [("trees", trees), ("network", _network((48,), 0.3, random_state))], voting="soft"
    )
    return Pipeline(
        [
            ("impute", _imputer()),
            ("classifier", Rebalanced(vote, weights={"SVEB": 1.4}, random_state=random_state)),
        ]
    )


def recording_classifier(
    transformer: Any = None,
    *,
    beats: int = 500,
    summaries: Sequence[str | float] = ("median",),
    n_jobs: int | None = None,
) -> Pipeline:
    """Classify whole recordings, such as those of patients and controls.

    X holds one series a recording, such as `[record.rr for record in recordings]`. Beats are
    moved to the coarsest sampling rate in the training data, and `WindowSummary` turns each series
    into one row. A strongly regularised logistic regression classifies the rows, since a study
    seldom has many people.

    Parameters
    ----------
    transformer : transformer, optional
        What to compute in each window. The default is a union of the five papers' families and
        `HRV`, under the names derler, coordination, entropy, acd, brody and hrv_all.
    beats : int
        The number of intervals in a window.
    summaries : sequence of str or float
        How to summarise the windows; see `WindowSummary`.
    n_jobs : int, optional
        Number of threads.

    Returns
    -------
    Pipeline
        Its steps are resolution, features, impute, scale and classifier.

    Examples
    --------
    A grid search reaches the window length and each family's parameters by these names.

    >>> model = recording_classifier().set_params(
    ...     features__beats=300,
    ...     features__transformer__entropy__word_length=4,
    ...     features__transformer__acd="drop",
    ... )
    """
    if transformer is None:
        families = [(name, family_transformer(name)) for name in PAPER_FAMILIES]
        transformer = FamilyUnion([*families, ("hrv_all", HRV())], verbose_feature_names_out=False)
    summary = WindowSummary(transformer, beats=beats, summaries=summaries, n_jobs=n_jobs)
    resolution = CommonResolution(fs="coarsest")
    return Pipeline([("resolution", resolution), ("features", summary), *linear_steps()])


def angina_classifier(
    stages: Sequence[str] | None = None, *, n_jobs: int | None = None
) -> Pipeline:
    """Classify people by the stages of an exercise test, with a strongly regularised linear model.

    It has not been shown to detect angina: see docs/results.md. It computes each feature once
    over a whole stage or series, so prefer `recording_classifier` for long recordings.

    Parameters
    ----------
    stages : sequence of str, optional
        The columns of X to use, if X is a `evaluation.stage_table`. Otherwise X holds one series
        a person.
    n_jobs : int, optional
        Number of threads.

    Returns
    -------
    Pipeline

    References
    ----------
    Martinis M, Mikuta-Martinis V, Knežević A, Črnugelj J. Spectral statistics of RR intervals in
    ECG. 2003.

    Examples
    --------
    >>> list(angina_classifier(["rest", "load"]).named_steps)
    ['features', 'impute', 'scale', 'classifier']
    """
    features = Pipeline(
        [
            ("resolution", CommonResolution()),
            ("features", RhythmFeatures(families=(*PAPER_FAMILIES, "hrv"), n_jobs=n_jobs)),
        ]
    )
    first = (
        features.steps
        if stages is None
        else [("features", ColumnTransformer([(s, features, [s]) for s in stages]))]
    )
    return Pipeline([*first, *linear_steps()])


def linear_steps(numeric: bool = False, n_covariates: int = 0) -> list[tuple[str, Any]]:
    """The steps after the features of whole recordings, for classes or for a number."""
    last = LogisticRegression(C=0.05, class_weight="balanced", max_iter=1000)
    if numeric:
        last = RidgeCV(np.logspace(1, 4, 7).tolist())
    return [("impute", _imputer()), ("scale", scaler(n_covariates)), ("classifier", last)]


def _imputer() -> SimpleImputer:
    return SimpleImputer(keep_empty_features=True)


def _network(layers: tuple[int, ...], penalty: float, random_state: int | None) -> Pipeline:
    network = MLPClassifier(
        layers,
        alpha=penalty,
        max_iter=1000,
        tol=2e-3,
        n_iter_no_change=4,
        random_state=random_state,
    )
    return make_pipeline(StandardScaler(), network)
