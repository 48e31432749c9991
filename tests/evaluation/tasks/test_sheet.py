"""Targets, covariates and cleaning, for whole recordings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

import rhythmfeatures as rf
from rhythmfeatures.evaluation import AFTask, BeatTask, ClassTask, evaluate, load_model, train

AGES = np.arange(20, 80, 5)
# Simulated people whose heart rate follows their breathing less as they age.
PEOPLE = [
    rf.simulate(300, rsa=0.09 - age / 1000, name=f"p{age}", random_state=age).recording
    for age in AGES.tolist()
]
SHEET = pd.DataFrame({"record": [record.name for record in PEOPLE]})
CLASSES = SHEET.assign(**{"class": ["a", "b"] * 6})
QUICK = {"folds": 3, "ablation": False, "n_resamples": 50}


def test_a_target_gives_regression_with_its_error_and_a_plot(tmp_path):
    task = ClassTask(SHEET.assign(target=AGES))
    result = evaluate(task, PEOPLE, **QUICK)
    cases, scores = result.predictions(), result.scores.iloc[0]
    assert scores["mae"] == pytest.approx((cases["truth"] - cases["prediction"]).abs().mean())
    assert (
        scores["mae_low"] < scores["mae"] < scores["mae_high"] < np.abs(AGES - AGES.mean()).mean()
    )
    assert "off by" in str(result) and "mae_low" in result.gain()
    points = rf.plot.predicted_against_true(result).collections[0].get_offsets()
    np.testing.assert_array_equal(points, cases[["truth", "prediction"]])
    train(task, PEOPLE, evaluation=result).save(tmp_path / "model")
    assert load_model(tmp_path / "model").predict(PEOPLE)["target"].corr(pd.Series(AGES)) > 0.9


def test_the_importance_for_a_number_is_a_share_of_its_variance(tmp_path):
    own = make_pipeline(rf.FunctionFeatures({"mean": np.mean, "first": min}), LinearRegression())
    task = ClassTask(SHEET.assign(target=[1000 * record.rr.mean() for record in PEOPLE]))
    result = evaluate(task, PEOPLE, estimator=own, importance=True, **QUICK)
    # The squared difference of two independent draws is twice the variance.
    found = result.importance.query("level == 'feature'")["importance"]
    assert found.tolist() == pytest.approx([2, 0], abs=0.2)
    rf.reports.write_evaluation_page(result, tmp_path / "page.html")
    assert "Mean absolute error" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    "values", [AGES, AGES.astype(str), AGES / 100, range(1, 13), [21, 34, 70, 71] + [35] * 8]
)
def test_numbers_given_as_classes_are_refused(values):
    with pytest.raises(rf.InputError, match="head the column 'target'"):
        evaluate(ClassTask(SHEET.assign(**{"class": values})), PEOPLE)


@pytest.mark.parametrize("values", [[0, 1, 2, 3, 4, 5] * 2, [50, 100, 150] * 4])
def test_a_few_codes_are_classes(values):
    task = ClassTask(SHEET.assign(**{"class": values}))
    task.prepare(PEOPLE)
    assert len(task.class_names()) == len(set(values))


def test_covariates_reach_the_model_only_on_request(tmp_path):
    sheet = CLASSES.assign(Sex=["F", "M"] * 6, age=[None, *AGES[1:]])
    with pytest.warns(UserWarning, match=r"not used: \['Sex', 'age'\]") as caught:
        blind = train(task := ClassTask(sheet), PEOPLE)
        train(task, PEOPLE)
    assert len(caught) == 1 and "age" not in blind.estimator["features"].get_feature_names_out()

    train(ClassTask(sheet, covariates=["sex", "age"]), PEOPLE).save(tmp_path / "model")
    model = load_model(tmp_path / "model")
    as_man, as_woman = (
        model.predict(PEOPLE[0], covariates=sheet.assign(Sex=sex))["probability_b"][0]
        for sex in "MF"
    )
    assert as_man > 0.5 > as_woman
    with pytest.warns(UserWarning, match=r"never \['m'\] in training"):
        model.predict(PEOPLE[0], covariates=sheet.assign(Sex="m"))
    for covariates, message in (
        (None, "needs the covariates"),
        (sheet[1:], "0 rows for 'p20'"),
        (sheet.assign(age="old"), "must be a number"),
    ):
        with pytest.raises(rf.InputError, match=message):
            model.predict(PEOPLE[0], covariates=covariates)
    with pytest.raises(rf.InputError, match="would see no covariate"):
        train(ClassTask(sheet, covariates=["age"]), PEOPLE, estimator=blind.estimator)
    with pytest.raises(rf.InputError, match="no covariate 'class'"):
        train(ClassTask(sheet, covariates=["class"]), PEOPLE)


def test_a_model_cleans_as_clean_does_and_remembers_it(tmp_path):
    dirty = [
        rf.simulate(300, missed=0.04, name=r.name, random_state=i).recording
        for i, r in enumerate(PEOPLE)
    ]
    cleaned = [rf.clean(record, "normal") for record in dirty]
    # The same intervals, but nothing says that they were cleaned.
    bare = [replace(record, cleaning=None) for record in cleaned]
    train(ClassTask(CLASSES), dirty, clean="normal").save(tmp_path / "model")
    table = load_model(tmp_path / "model").predict(dirty)
    expected = train(ClassTask(CLASSES), bare).predict(bare)
    pd.testing.assert_frame_equal(table[list(expected)], expected)
    shares = rf.make_windows(cleaned).meta.set_index("record")["removed_share"]
    assert table["removed_share"].tolist() == shares.tolist() and shares.min() > 0
    assert train(ClassTask(CLASSES), cleaned).description["clean"] == "normal"

    result = evaluate(ClassTask(CLASSES), dirty, clean="normal", **QUICK)
    assert result.scores.equals(evaluate(ClassTask(CLASSES), bare, **QUICK).scores)
    assert result.records.set_index("record")["removed_share"].to_dict() == shares.to_dict()


@pytest.mark.parametrize(("task", "way"), [(BeatTask(), "normal"), (AFTask(), "limits")])
def test_cleaning_away_what_is_to_be_learned_is_refused(task, way):
    with pytest.raises(rf.InputError, match="removes what a model of"):
        train(task, PEOPLE, clean=way)
