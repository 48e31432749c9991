import copy
import json
import pickle
import runpy
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sklearn
import skops.io
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.tree import DecisionTreeClassifier

import rhythmfeatures as rf
from rhythmfeatures.evaluation import ClassTask, load_model, train
from rhythmfeatures.evaluation.familiarity import sampling_rate

STORED = Path(__file__).parents[1] / "stored" / "model_format_1"
COHORT = rf.simulate_cohort(6, 600, random_state=0)
LABELS = pd.DataFrame({"record": [record.name for record in COHORT], "class": ["well", "ill"] * 3})


@pytest.fixture(scope="module")
def model():
    return train(ClassTask(LABELS, beats=200), COHORT)


@pytest.fixture
def saved(model, tmp_path):
    model.save(tmp_path / "model")
    return tmp_path / "model"


def description_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("rhythmfeatures.json"))


def skip_unless_written_by_this_scikit_learn(path):
    written_by = description_of(path)["versions"]["scikit-learn"]
    if written_by.split(".")[:2] != sklearn.__version__.split(".")[:2]:
        pytest.skip("scikit-learn does not promise to load the models of its other versions")


def rewrite(path, estimator, **changes):
    description = description_of(path) | changes
    skops.io.dump(estimator, path)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("rhythmfeatures.json", json.dumps(description))


def test_a_saved_model_predicts_the_same_and_says_what_it_was_trained_on(model, saved):
    loaded = load_model(saved)
    pd.testing.assert_frame_equal(loaded.predict(COHORT), model.predict(COHORT), check_exact=True)
    assert loaded.description["format"] == 2
    assert loaded.description["training"] == {
        "records": LABELS["record"].tolist(),
        "subjects": 6,
        "sampling_rate_hz": [250, 250],
        "valid_intervals": [600, 600],
        "records_by_class": {"ill": 3, "well": 3},
    }


@pytest.mark.parametrize("kind", ["classes", "af", "beats"])
def test_files_of_format_1_open_and_give_the_same_output(kind):
    skip_unless_written_by_this_scikit_learn(STORED / f"{kind}.model")
    table = load_model(STORED / f"{kind}.model").predict(rf.read(STORED / "simulated.csv"))
    expected = pd.read_csv(STORED / f"{kind}.csv")
    pd.testing.assert_frame_equal(table.head(40), expected, check_dtype=False, atol=1e-5)


@pytest.mark.parametrize("kind", ["spans", "target"])
def test_files_of_format_2_open_and_give_the_same_output(kind):
    folder = STORED.with_name("model_format_2")
    skip_unless_written_by_this_scikit_learn(folder / f"{kind}.model")
    table = runpy.run_path(folder / "write.py")["predictions"](load_model(folder / f"{kind}.model"))
    expected = pd.read_csv(folder / f"{kind}.csv")
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, atol=1e-5)


def test_a_function_is_neither_saved_nor_loaded(model, saved):
    foreign = make_pipeline(FunctionTransformer(copy.copy), model.estimator)
    before = saved.read_bytes()
    with pytest.raises(rf.InputError, match=r"cannot hold copy\.copy"):
        replace(model, estimator=foreign).save(saved)
    assert saved.read_bytes() == before
    rewrite(saved, foreign)
    with pytest.raises(rf.InputError, match=r"copy\.copy, which this version does not trust"):
        load_model(saved)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda good: pickle.dumps({}), "Pickles are never opened"),
        (lambda good: b"", "no model file"),
        (lambda good: skops.io.dumps([1]), "no model file"),
        (lambda good: good[: len(good) // 2], "damaged"),
        (lambda good: good[:200] + bytes(50) + good[250:], "damaged"),
    ],
)
def test_other_and_damaged_files(saved, content, message):
    saved.write_bytes(content(saved.read_bytes()))
    with pytest.raises(rf.InputError, match=message):
        load_model(saved)


def test_a_later_format_is_refused(model, saved):
    rewrite(saved, model.estimator, format=3)
    with pytest.raises(rf.InputError, match=r"has format 3.*upgrade"):
        load_model(saved)


def test_a_model_that_no_longer_gives_its_stored_answer_says_so(model, saved):
    rewrite(saved, copy.deepcopy(model.estimator).set_params(features__beats=50))
    with pytest.warns(UserWarning, match="differ by .* from those at training"):
        load_model(saved)


@pytest.mark.parametrize("part", [0, 2])  # the left child and the feature
@pytest.mark.parametrize("is_boosted", [False, True])
def test_a_tree_with_a_broken_link_is_refused_before_it_is_used(saved, is_boosted, part):
    X, y = np.arange(9.0)[:, None], np.arange(9) > 4
    if is_boosted:
        trees = HistGradientBoostingClassifier(max_iter=1, min_samples_leaf=1).fit(X, y)
        trees._predictors[0][0].nodes[("left", "right", "feature_idx")[part]][0] = 99
    else:
        trees = DecisionTreeClassifier().fit(X, y)
        getattr(trees.tree_, ("children_left", "children_right", "feature")[part])[0] = 99
    rewrite(saved, make_pipeline(trees))
    with pytest.raises(rf.InputError, match="a tree points to a node or a feature"):
        load_model(saved)


@pytest.mark.parametrize("fs", [128, 250, 360, 500, 1000])
def test_the_sampling_rate_shows_in_intervals_of_whole_milliseconds(fs):
    rr = (1000 * rf.simulate(300, fs=fs, random_state=fs).recording.rr).round()
    assert sampling_rate(rf.Recording.from_rr(rr)) == pytest.approx(fs, rel=0.06)


def test_unfamiliar_recordings_get_a_warning_and_hopeless_ones_no_class(model):
    coarse = replace(rf.simulate(600, fs=128, name="coarse", random_state=0).recording, fs=None)
    with pytest.warns(UserWarning, match=r"sampling rate of coarse \(128 Hz\).*\(250 Hz\)"):
        model.predict(coarse)
    with pytest.warns(UserWarning, match=r"length of simulated \(5,000 intervals\)"):
        model.predict(rf.simulate(5000, fs=250, random_state=0).recording)
    gappy = np.where(np.arange(1200) % 3, np.nan, 0.8)
    hopeless = [rf.Recording.from_rr(rr, name=n) for n, rr in (("a", [0.8] * 3), ("b", gappy))]
    with pytest.warns(UserWarning, match="length of a"), pytest.warns(match="left empty: a, b$"):
        table = model.predict([*hopeless, COHORT[0]])
    assert table["class"].isna().tolist() == table["probability_ill"].isna().tolist() == [1, 1, 0]
