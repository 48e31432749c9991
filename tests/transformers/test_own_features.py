"""Users' functions and transformers stand beside the built-in families."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import rhythmfeatures as rf
from rhythmfeatures.transformers.families import FAMILIES, family_transformer

SECONDS = [np.random.default_rng(n).normal(0.8, 0.05, n).round(3) for n in (60, 90, 120)]
X = [rr * 1000 for rr in SECONDS]
LONGEST = [rr.max() for rr in SECONDS]


class Longest(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        assert y is None
        return self

    def transform(self, X):
        return np.array([[np.nanmax(rr)] for rr in X])


class NamedLongest(Longest):
    def get_feature_names_out(self, input_features=None):
        return np.array(["top"], dtype=object)


class OnOurBase(rf.FeatureTransformer):
    def __init__(self, share=1.0):
        self.share = share

    def columns(self):
        return [rf.Column("top", "A quantile", "s")]

    def _compute(self, batch):
        return [np.nanquantile(rr, self.share) for rr in batch.split()]


def longest(X):
    return pd.DataFrame({"top": [np.nanmax(rr) for rr in X]})


OWN = {
    "function": (np.nanmax, "nanmax"),
    "dict": ({"top": np.nanmax}, "top"),
    "FunctionFeatures": (rf.FunctionFeatures({"top": lambda rr: rr.max()}), "top"),
    "plain": (Longest(), "longest"),
    "plain with names": (NamedLongest(), "top"),
    "subclass": (OnOurBase(), "top"),
    "FunctionTransformer": (FunctionTransformer(longest), "top"),
    "after a step": (make_pipeline(rf.ArtefactMarker(max_jump=None), Longest()), "longest"),
}
each_kind = pytest.mark.parametrize(("own", "name"), OWN.values(), ids=OWN)


@each_kind
def test_in_rhythm_features(own, name):
    union = clone(rf.RhythmFeatures(families=["entropy", own])).set_output(transform="pandas")
    table = union.fit_transform(X, [0, 1, 0])
    assert table.columns.tolist() == ["binapen", "binshan", name]
    np.testing.assert_allclose(table[name], LONGEST)
    np.testing.assert_allclose(rf.RhythmFeatures(families=[own]).transform(X)[:, 0], LONGEST)
    np.testing.assert_array_equal(table.iloc[:, :2], rf.BinaryEntropies().transform(X))


@each_kind
def test_in_window_summary(own, name):
    table = rf.WindowSummary(own, beats=30).set_output(transform="pandas").fit_transform(X)
    expected = [np.median(rr.reshape(-1, 30).max(axis=1)) for rr in SECONDS]
    np.testing.assert_allclose(table[f"{name}_median"], expected)


def test_a_pair_names_a_family():
    cleaned = make_pipeline(rf.ArtefactMarker(), rf.BinaryEntropies())
    union = rf.RhythmFeatures(families=["entropy", ("nn", cleaned), ("a", Longest()), ("b", max)])
    assert [(c.name, c.family) for c in union.columns()[2:]] == [
        *(("nn__binapen", "nn"), ("nn__binshan", "nn"), ("a", "a"), ("b", "b"))
    ]
    with pytest.raises(ValueError, match="Two families give the column 'binapen'"):
        rf.RhythmFeatures(families=["entropy", cleaned]).columns()


def test_a_member_that_learns_is_fitted_on_the_training_rows_only():
    rows = np.random.default_rng(0).normal(0.8, 0.05, (12, 40))
    union = rf.RhythmFeatures(families=["entropy", PCA(2)])
    with pytest.raises(NotFittedError):
        union.transform(rows)
    found = union.fit(rows[:8] * 1000).transform(rows[8:])
    np.testing.assert_allclose(found[:, 2:], PCA(2).fit(rows[:8]).transform(rows[8:]), atol=1e-12)
    assert union.get_feature_names_out()[2:].tolist() == ["pca0", "pca1"]


def test_a_given_transformer_keeps_its_own_parameters():
    own = rf.CoordinationRatios(stability="class")
    found = rf.RhythmFeatures(families=["derler", own]).transform(X)
    np.testing.assert_array_equal(found[:, -len(own.columns()) :], own.transform(X))


def test_columns_keep_their_family_through_a_scaler():
    scaled = make_pipeline(rf.BinaryEntropies(), StandardScaler())
    assert {c.family for c in rf.RhythmFeatures(families=[scaled]).fit(X).columns()} == {"entropy"}


def test_own_code_cannot_spoil_other_families():
    def spoil(X):
        for rr in X:
            rr[:] = 1
        return np.zeros(len(X))

    families = [lambda rr: rr.sort(), ("b", FunctionTransformer(spoil)), "entropy"]
    found = rf.RhythmFeatures(families=families).transform(X)
    np.testing.assert_array_equal(found[:, 2:], rf.BinaryEntropies().transform(X))


def test_a_function_never_stops_the_batch_for_a_poor_series():
    fifth = rf.FunctionFeatures({"fifth": lambda rr: rr[4]}, units="s")
    np.testing.assert_array_equal(
        fifth.transform([[], [np.nan], [0.8], SECONDS[0]])[:, 0], [*[np.nan] * 3, SECONDS[0][4]]
    )
    with pytest.warns(UserWarning, match="'whole' is NaN where its function raised ValueError"):
        rf.FunctionFeatures({"whole": lambda rr: int(rr.sum())}).transform([[np.nan, *X[0]]])


def test_faults_of_own_code_are_plain():
    with pytest.raises(AttributeError, match="column 'typo'"):
        rf.FunctionFeatures({"typo": lambda rr: rr.maxx()}).transform(X)
    with pytest.raises(ValueError, match="'steps' must return one number"):
        rf.FunctionFeatures({"steps": np.diff}).transform(X)
    with pytest.raises(ValueError, match="a name of its own"):
        rf.FunctionFeatures({"a": 1}).fit(X)
    with pytest.raises(ValueError, match="gives series, not features"):
        rf.RhythmFeatures(families=[rf.NormalIntervals()]).fit(X)
    with pytest.raises(ValueError, match="given as a transformer"):
        rf.RhythmFeatures(families=[Longest]).fit(X)


def test_each_name_has_one_meaning():
    def names(*families):
        return rf.RhythmFeatures(families=families).get_feature_names_out().tolist()

    assert names("hrv") == rf.TimeDomainHRV().get_feature_names_out().tolist()
    assert names("hrv_all") == names("hrv", "hrv_all") == rf.HRV().get_feature_names_out().tolist()
    assert names("papers") == rf.RhythmFeatures().get_feature_names_out().tolist()
    for family in FAMILIES:
        assert {column.family for column in family_transformer(family).columns()} == {family}


@pytest.mark.parametrize(
    "features",
    [
        rf.RhythmFeatures(families=["entropy", ("own", lambda rr: np.nanmax(rr))]),
        rf.RhythmFeatures(families=["entropy", ("own", Longest())]),
        make_union(rf.BinaryEntropies(), Longest()).set_params(
            transformer_list=[("entropy", rf.BinaryEntropies()), ("own", Longest())]
        ),
    ],
)
def test_importance_and_ablation_find_an_own_feature(features, monkeypatch):
    monkeypatch.setattr(Longest, "fit", lambda self, X, y=None: self)
    rng, records = np.random.default_rng(0), []
    for person in range(16):
        rr = rng.normal(0.8, 0.03, 200)
        rr[100] = 1.5 if person % 2 else 0.9
        records.append(rf.Recording.from_rr(rr, name=f"p{person}"))
    sheet = pd.DataFrame({"record": [r.name for r in records], "class": ["a", "b"] * 8})
    model = make_pipeline(features, StandardScaler(), LogisticRegression())
    result = rf.evaluation.evaluate(
        rf.evaluation.ClassTask(sheet), records, estimator=model, folds=2, importance=True
    )
    auroc = result.scores.groupby("features")["auroc"].mean()
    assert auroc["all"] == auroc["without entropy"] > auroc["without own"]
    assert result.importance.query("level == 'family'")["name"].tolist() == ["own", "entropy"]
