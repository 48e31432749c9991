"""What a model file may hold, and that it reaches no other file."""

import inspect
import json
import re
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skops.io
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import GradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.linear_model import LogisticRegression, SGDClassifier
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import rhythmfeatures as rf
from rhythmfeatures.evaluation import listed_classes
from rhythmfeatures.evaluation.model_file import read_model, write_model

X, y = np.random.default_rng(0).normal(0.8, 0.05, (40, 30)), np.arange(40) % 2


class Longest(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        return self

    def transform(self, X):
        return np.array([[np.nanmax(rr)] for rr in X])


def forge(path, estimator, version=2):
    """A file that `write_model` would refuse to write."""
    skops.io.dump(estimator, path)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("rhythmfeatures.json", json.dumps({"format": version}))
    return path


def assert_round_trip(path, model, trusted=()):
    write_model(path, model.fit(X, y), {}, trusted)
    np.testing.assert_array_equal(read_model(path, trusted)[0].predict(X), model.predict(X))


@pytest.mark.parametrize(
    "model",
    [
        GradientBoostingClassifier(n_estimators=2),
        HistGradientBoostingRegressor(max_iter=2),
        SGDClassifier(),
        CalibratedClassifierCV(LogisticRegression(), cv=2),
        GridSearchCV(LogisticRegression(), {"C": [1, 2]}, cv=KFold(2), scoring="roc_auc"),
        make_pipeline(
            rf.SurrogateTester(rf.BinaryEntropies(), n_surrogates=3, random_state=0),
            HistGradientBoostingRegressor(max_iter=2),
        ),
    ],
    ids=lambda model: type(model).__name__,
)
def test_listed_classes_need_no_trust(model, tmp_path):
    assert_round_trip(tmp_path / "model", model)


def test_own_code_is_kept_only_if_trusted_at_both_ends(tmp_path):
    features = rf.RhythmFeatures(families=["entropy", Longest(), np.nanstd])
    model, path = make_pipeline(features, LogisticRegression()).fit(X, y), tmp_path / "model"
    with pytest.raises(rf.InputError, match=r"trusted=\['numpy\.nanstd', '[\w.]+Longest'\]"):
        write_model(path, model, {})
    assert not path.exists()
    assert_round_trip(path, model, [Longest, np.nanstd])
    with pytest.raises(rf.InputError, match=r"holds numpy\.nanstd, which .* does not trust"):
        read_model(path, [Longest])


@pytest.mark.parametrize("name", ["xgboost.XGBClassifier", "lightgbm.LGBMClassifier"])
def test_boosting_libraries(name, tmp_path):
    module, kind = name.split(".")
    kind = getattr(pytest.importorskip(module), kind)
    assert_round_trip(tmp_path / "model", kind(n_estimators=2, n_jobs=1), [kind])


def test_code_that_could_not_be_loaded_is_not_saved(tmp_path):
    def local(rr):
        return 0

    for function, cause in ((lambda rr: 0, "a lambda"), (local, "cannot be imported again")):
        with pytest.raises(rf.InputError, match=cause):
            write_model(tmp_path / "model", rf.FunctionFeatures([function]), {}, [function])


def test_an_untrusted_module_is_never_imported(tmp_path, monkeypatch):
    (tmp_path / "strange.py").write_text("def spread(rr): return 0")
    monkeypatch.syspath_prepend(tmp_path)
    path = forge(tmp_path / "model", rf.FunctionFeatures([import_module("strange").spread]))
    del sys.modules["strange"]
    with pytest.raises(rf.InputError, match=r"strange\.spread"):
        read_model(path)
    assert "strange" not in sys.modules


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (make_union(make_pipeline(StandardScaler(), memory="memo")), "memory='memo'"),
        (CountVectorizer(input="filename"), "CountVectorizer"),
        (FunctionTransformer(np.log1p), "log1p"),
    ],
)
def test_paths_callables_and_unlisted_classes_are_refused(step, cause, tmp_path):
    model = make_pipeline(step, LogisticRegression())
    with pytest.raises(rf.InputError, match=cause):
        write_model(tmp_path / "model", model, {})
    with pytest.raises(rf.InputError, match=cause):
        read_model(forge(tmp_path / "model", model))


def test_format_1_keeps_its_answers_and_loses_its_cache(tmp_path):
    model = make_pipeline(FunctionTransformer(np.log1p), LogisticRegression()).fit(X, y)
    loaded, _ = read_model(forge(tmp_path / "model", model.set_params(memory="memo"), version=1))
    assert loaded.memory is None
    np.testing.assert_array_equal(loaded.predict_proba(X), model.predict_proba(X))


def test_memory_is_the_only_parameter_that_may_name_a_path():
    kinds = [getattr(rf, name) for name in rf.__all__] + [
        getattr(import_module(f"sklearn.{room}"), name, None)
        for room, names in listed_classes._SCIKIT_LEARN.items()
        for name in names.split()
    ]
    estimators = [k for k in kinds if inspect.isclass(k) and issubclass(k, BaseEstimator)]
    names = {name for kind in estimators for name in inspect.signature(kind).parameters}
    paths = {n for n in names if re.search(r"^memory$|^input$|file|folder|dir$|(?<!fit_)path$", n)}
    assert len(estimators) > 150
    assert paths == {"memory"}


WATCHED = """
import sys, warnings
import rhythmfeatures as rf
warnings.simplefilter("ignore")
new = rf.simulate(600, random_state=0).recording
rf.evaluation.load_model("plain").predict(new)  # imports modules and loads kernels
touched = []
sys.addaudithook(lambda event, about: event in ("open", "os.mkdir") and touched.append(about[0]))
rf.evaluation.load_model("cached").predict(new)
print(*set(map(str, touched)))
"""


def test_loading_and_predicting_open_no_other_file(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(rf.__file__).parents[1]))
    cohort = rf.simulate_cohort(4, 600, random_state=0)
    sheet = pd.DataFrame({"record": [record.name for record in cohort], "class": list("abab")})
    summary = rf.WindowSummary(make_pipeline(rf.CommonResolution(), rf.BinaryEntropies()))
    estimator = make_pipeline(summary, LogisticRegression())
    model = rf.evaluation.train(rf.evaluation.ClassTask(sheet), cohort, estimator=estimator)
    model.save(tmp_path / "plain")
    estimator, description = read_model(tmp_path / "plain")
    estimator.set_params(**{name: "memo" for name in estimator.get_params() if "memory" in name})
    skops.io.dump(estimator, tmp_path / "cached")
    with zipfile.ZipFile(tmp_path / "cached", "a") as archive:
        archive.writestr("rhythmfeatures.json", json.dumps(description | {"format": 1}))
    opened = subprocess.check_output([sys.executable, "-c", WATCHED], cwd=tmp_path, text=True)
    assert opened.split() == ["cached"]
