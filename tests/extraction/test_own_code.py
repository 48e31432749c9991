"""Users' features, series steps and pipelines in an export, and in its repeat."""

import json
import sys
from importlib import import_module

import numpy as np
import pytest
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import rhythmfeatures as rf


class Quantile(TransformerMixin, BaseEstimator):
    def __init__(self, share=1.0):
        self.share = share

    def fit(self, X, y=None):
        self.is_fitted_ = True
        return self

    def transform(self, X):
        return np.array([[np.nanquantile(rr, self.share)] for rr in X])


def values(result):
    return rf.read_features(result.output).iloc[:, 8:].to_numpy()


@pytest.fixture
def X(folder):
    return rf.make_windows(rf.read_all(folder), beats=60).X


@pytest.mark.parametrize(
    "own",
    [
        np.nanmax,
        {"top": lambda rr: rr.max()},
        Quantile(),
        FunctionTransformer(lambda X: np.max(X, axis=1)),
        rf.RhythmFeatures(families=[Quantile()]),
        rf.WindowSummary(Quantile(), beats=60),
        make_pipeline(rf.ArtefactMarker(max_jump=None), Quantile()),
        [("top", Quantile())],
    ],
    ids=lambda own: type(own).__name__,
)
def test_own_features_are_exported_and_a_repeat_asks_for_them(folder, tmp_path, X, own):
    first = rf.extract(folder, tmp_path / "out.csv", beats=60, features=own, n_jobs=2)
    np.testing.assert_allclose(values(first), [[rr.max()] for rr in X])
    with pytest.raises(rf.InputError, match=r"outside this library.*features=\.\.\."):
        rf.repeat_extraction(first.description, tmp_path / "again.csv")
    again = rf.repeat_extraction(first.description, tmp_path / "again.csv", features=own)
    assert again.output.read_bytes() == first.output.read_bytes()


def test_a_repeat_imports_nothing_and_knows_other_code(folder, tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text("def top(rr):\n    return rr.max()\n")
    monkeypatch.syspath_prepend(tmp_path)
    first = rf.extract(folder, tmp_path / "out.csv", features=[import_module("mine").top, "hrv"])
    del sys.modules["mine"]
    with pytest.raises(rf.InputError, match=r"mine\.top"):
        rf.repeat_extraction(first.description, tmp_path / "again.csv")
    assert "mine" not in sys.modules

    def top(rr):
        return rr.min()

    with pytest.raises(rf.InputError, match="not the features that made the table"):
        rf.repeat_extraction(first.description, tmp_path / "again.csv", features=[top, "hrv"])

    def top(rr):
        return min(rr.max(), 3)

    with pytest.warns(UserWarning, match=r"source of mine\.top has changed"):
        rf.repeat_extraction(first.description, tmp_path / "again.csv", features=[top, "hrv"])


@pytest.mark.parametrize("as_list", [False, True])
def test_series_steps_and_pipelines_are_repeated_unaided(folder, tmp_path, as_list):
    rr = rf.simulate(200, ventricular=0.05, random_state=0).recording.rr
    np.savetxt(folder / "ectopic.txt", rr, "%.3f")
    steps = [rf.NormalIntervals(), make_union(rf.TimeDomainHRV(), rf.BinaryEntropies())]
    pipeline = make_pipeline(*steps)
    first = rf.extract(folder, tmp_path / "out.csv", features=steps if as_list else pipeline)
    X = rf.make_windows(rf.read_all(folder)).X
    np.testing.assert_array_equal(values(first), pipeline.transform(X))
    assert not np.array_equal(values(first), steps[1].transform(X))
    again = rf.repeat_extraction(first.description, tmp_path / "again.csv")
    assert again.output.read_bytes() == first.output.read_bytes()


def test_a_description_cannot_give_a_pipeline_a_folder(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    features = make_pipeline(rf.ArtefactMarker(), rf.BinaryEntropies())
    stored = json.loads(rf.extract(folder, "out.csv", features=features).description.read_text())
    stored["parameters"]["features"][0]["parameters"]["memory"] = "memo"
    (tmp_path / "out.csv.json").write_text(json.dumps(stored))
    rf.repeat_extraction("out.csv.json", "again.csv")
    assert not (tmp_path / "memo").exists()


@pytest.mark.parametrize("learner", [PCA(2), make_pipeline(rf.BinaryEntropies(), StandardScaler())])
def test_what_learns_must_have_been_fitted(folder, tmp_path, X, learner):
    with pytest.raises(ValueError, match="learns nothing"):
        rf.extract(folder, tmp_path / "out.csv", beats=60, features=learner)
    learner.fit(np.stack(X[:5]))
    result = rf.extract(folder, tmp_path / "out.csv", beats=60, features=learner)
    np.testing.assert_allclose(values(result), learner.transform(np.stack(X)), atol=1e-12)


def test_a_repeat_asks_for_an_own_reader(tmp_path, monkeypatch):
    monkeypatch.setattr("rhythmfeatures.io.readers._added", {})
    (tmp_path / "night.acme").write_text("800\n810\n" * 40)
    rf.register_reader("Acme", "*.acme", lambda path: rf.Recording.from_rr(np.loadtxt(path) + 1))
    first = rf.extract(tmp_path / "night.acme", tmp_path / "out.csv")
    monkeypatch.setattr("rhythmfeatures.io.readers._added", {})
    with pytest.raises(rf.InputError, match=r"\(Acme\).*register_reader"):
        rf.repeat_extraction(first.description, tmp_path / "again.csv")
