"""What `evaluate` scores is what a user gets by fitting the public estimator."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.tree import DecisionTreeClassifier

import rhythmfeatures as rf
from rhythmfeatures.evaluation import (
    AFTask,
    BeatTask,
    ClassTask,
    evaluate,
    permutation_test,
    stage_table,
    train,
)
from rhythmfeatures.evaluation.sharing import FeatureStore
from rhythmfeatures.models.af_detector import AFDetector
from rhythmfeatures.models.beat_typer import BeatTyper
from rhythmfeatures.transformers.hrv import HRV
from rhythmfeatures.transformers.union import PAPER_FAMILIES

TREE = DecisionTreeClassifier(min_samples_leaf=5, random_state=0)
COHORT = rf.simulate_cohort(8, 650, random_state=1)
CLASSES = np.array(["well", "ill"] * 4)
LABELS = pd.DataFrame({"record": [record.name for record in COHORT], "class": CLASSES})
SERIES = [record.rr for record in COHORT]
QUICK = {"n_resamples": 9, "ablation": False}


def assert_same(result, column, expected, features="all"):
    found = result.predictions(features)[column].to_numpy()
    assert len(np.unique(found)) > 1
    np.testing.assert_array_equal(found, np.asarray(expected, np.float32))


def by_hand(result, fit_and_score):
    """The scores of each fold of a cross-validation, from estimators fitted without evaluate."""
    fold_of = result.records.set_index("record")["fold"][LABELS["record"]].to_numpy()
    folds = [fold_of == fold for fold in np.unique(fold_of)]
    return np.concatenate([fit_and_score(*map(np.flatnonzero, (~held, held))) for held in folds])


def test_af_equals_the_default_detector():
    def fit_and_score(known, new):
        detector = AFDetector().fit([COHORT[i] for i in known])
        return np.vstack(detector.predict_proba([COHORT[i] for i in new]))[:, 1]

    result = evaluate(AFTask(), COHORT, folds=2, **QUICK)
    assert_same(result, "score_AF", by_hand(result, fit_and_score))


def test_each_ablation_equals_a_pipeline_with_only_those_features():
    result = evaluate(AFTask(), COHORT[:6], COHORT[6:], classifier=TREE, n_resamples=9)
    features = {
        "HRV baseline": HRV(),
        "five papers": rf.RhythmFeatures(),
        "without irregularity": rf.RhythmFeatures(families=(*PAPER_FAMILIES, "hrv")),
    }
    for name, step in features.items():
        detector = AFTask().estimator(TREE).set_params(estimator__features=step).fit(COHORT[:6])
        assert_same(result, "score_AF", np.vstack(detector.predict_proba(COHORT[6:]))[:, 1], name)


def test_beat_types_equal_the_default_typer():
    result = evaluate(BeatTask(variants=1), COHORT[:2], COHORT[2:3], **QUICK)
    (scores,) = BeatTyper(variants=1).fit(COHORT[:2]).predict_proba(COHORT[2])
    assert_same(result, "score_N", scores[:, 0])
    for task, estimator in ((BeatTask(), BeatTyper()), (AFTask(), AFDetector())):
        for name in vars(task).keys() - {"lookalikes"}:
            assert getattr(task, name) == getattr(estimator, name)


def test_classes_equal_the_recording_classifier_and_what_train_keeps():
    def fit_and_score(known, new):
        model = rf.pipelines.recording_classifier(beats=200)
        model.fit([SERIES[i] for i in known], CLASSES[known])
        return model.predict_proba([SERIES[i] for i in new])[:, 0]

    def through_train(known, new):
        model = train(ClassTask(LABELS.iloc[known], beats=200), [COHORT[i] for i in known])
        return model.predict([COHORT[i] for i in new])["probability_ill"]

    result = evaluate(ClassTask(LABELS, beats=200), COHORT, folds=2, **QUICK)
    assert_same(result, "score_ill", by_hand(result, fit_and_score))
    assert_same(result, "score_ill", by_hand(result, through_train))


def test_stages_equal_the_angina_classifier():
    spans = pd.DataFrame({"stage": ["rest", "load"], "start": [0, 150], "end": [150, 300]})
    stages = LABELS[["record"]].merge(spans, how="cross")
    task, table = ClassTask(LABELS, stages=stages), stage_table(COHORT, stages)
    result = evaluate(task, COHORT[:6], COHORT[6:], importance=True, **QUICK)
    model = rf.pipelines.angina_classifier(["rest", "load"]).fit(table[:6], CLASSES[:6])
    assert_same(result, "score_ill", model.predict_proba(table[6:])[:, 0])
    assert "load__brody_beta" in result.importance["name"].tolist()


def by_name(table):
    return table[["hrv_rmssd", "hrv_mean_rr"]]


def spread(X):
    return [[np.nanstd(np.diff(rr))] for rr in X]


OWN = make_pipeline(rf.TimeDomainHRV(), StandardScaler(), LogisticRegression())


@pytest.mark.parametrize(
    "estimator",
    [
        OWN,
        make_pipeline(rf.ArtefactMarker(), OWN),
        make_pipeline(FunctionTransformer(spread), LogisticRegression()),
        GridSearchCV(OWN, {"logisticregression__C": [0.1, 1]}, cv=2),
        make_pipeline(
            rf.TimeDomainHRV().set_output(transform="pandas"),
            FunctionTransformer(by_name),
            LogisticRegression(),
        ),
    ],
)
def test_a_users_own_classifier_of_recordings(estimator):
    result = evaluate(ClassTask(LABELS), COHORT[:6], COHORT[6:], estimator=estimator, **QUICK)
    assert not hasattr(estimator, "classes_")
    expected = clone(estimator).fit(SERIES[:6], CLASSES[:6]).predict_proba(SERIES[6:])
    assert_same(result, "score_ill", expected[:, 0])
    assert result.scores["features"].unique().tolist() == ["all", "HRV baseline"]


def test_a_users_own_classifier_of_windows():
    result = evaluate(AFTask(beats=30), COHORT[:6], COHORT[6:], estimator=OWN, **QUICK)
    expected = AFDetector(OWN, beats=30).fit(COHORT[:6]).predict_proba(COHORT[6:])
    assert_same(result, "score_AF", np.vstack(expected)[:, 1])


def test_the_permutation_test_scores_the_same_model():
    task = ClassTask(LABELS, positive="ill")
    opaque = make_pipeline(FunctionTransformer(spread), LogisticRegression())
    for estimator in (None, opaque):
        result = evaluate(task, COHORT, folds=2, estimator=estimator, **QUICK)
        test = permutation_test(task, COHORT, folds=2, estimator=estimator, n_permutations=1)
        assert test.auroc == pytest.approx(result.scores["auroc"].iloc[0])


def test_a_classifier_never_meets_a_column_that_is_empty_throughout():
    boosting = HistGradientBoostingClassifier(max_iter=3, min_samples_leaf=2)
    result = evaluate(AFTask(), COHORT[:6], COHORT[6:], classifier=boosting, **QUICK)
    assert result.scores["auroc"].min() > 0.9


def test_features_of_a_recording_are_computed_once(monkeypatch):
    windows, compute = [], rf.BrodyFitter._compute
    monkeypatch.setattr(
        rf.BrodyFitter, "_compute", lambda self, b: windows.append(b.n_series) or compute(self, b)
    )
    task = ClassTask(LABELS, beats=300)
    evaluate(task, COHORT, folds=2, ablation=["five papers"], n_resamples=9)
    permutation_test(task, COHORT, n_permutations=2, folds=2)
    assert sum(windows) == 2 * len(COHORT)


def test_the_store_tells_parameters_and_rows_apart_and_may_forget():
    store = FeatureStore(max_bytes=100)
    for length in (5, 3, 5):
        for X in (SERIES[:3], SERIES[::-1], [SERIES[0][:-1], SERIES[0], SERIES[0]]):
            step = rf.BinaryEntropies(word_length=length)
            np.testing.assert_array_equal(store.features(step, X), step.transform(X))
    assert len(store._rows) <= 100 // 16


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classifier": OWN}, "Pass it as estimator"),
        ({"classifier": TREE, "estimator": OWN}, "not both"),
        ({"ablation": ["without luck"]}, "no set of features"),
        ({"estimator": GridSearchCV(OWN, {}), "importance": True}, "Importance needs"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        evaluate(ClassTask(LABELS), COHORT, **options)
