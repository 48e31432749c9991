"""A user's own task trains, is scored, prints, predicts and saves."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rhythmfeatures as rf
from rhythmfeatures.cli.main import main
from rhythmfeatures.evaluation import ClassTask, Task, evaluate, load_model, train

COHORT = rf.simulate_cohort(6, 600, random_state=0)
LABELS = pd.DataFrame({"record": [record.name for record in COHORT], "class": ["well", "ill"] * 3})


class WindowsOfAF(Task):
    def __init__(self, beats=50):
        self.beats = beats

    def estimator(self):
        return make_pipeline(rf.TimeDomainHRV(), StandardScaler(), LogisticRegression())

    def inputs(self, records):
        return rf.make_windows(records, beats=self.beats).X

    def truth(self, record):
        return rf.are_af(rf.make_windows(record, beats=self.beats).meta["rhythm"])


class Pulse(Task):
    numeric = True

    def estimator(self):
        return make_pipeline(rf.FunctionFeatures({"rate": np.mean}), Ridge(1e-9))

    def inputs(self, records):
        return [record.rr for record in records]

    def truth(self, record):
        return 1000 * record.rr.mean()


def test_from_scores_to_a_loaded_model(tmp_path):
    result = evaluate(WindowsOfAF(100), COHORT, folds=3, importance=True, n_resamples=9)
    assert result.scores[["features", "class"]].to_numpy().tolist() == [
        ["all", "False"],
        ["all", "True"],
    ]
    assert result.scores["auroc"].min() > 0.9 and "Worst records" in str(result)
    rf.reports.write_evaluation_page(result, tmp_path / "page.html")

    model = train(WindowsOfAF(100), COHORT[1:], evaluation=result)
    assert str(model).startswith("A model of WindowsOfAF (False, True), trained on 5 records")
    table = model.predict(COHORT[1])
    assert table["case"].tolist() == list(range(6))
    expected = model.estimator.predict_proba(rf.make_windows(COHORT[1], beats=100).X)
    np.testing.assert_array_equal(table[["probability_False", "probability_True"]], expected)

    model.save(tmp_path / "model")
    with pytest.raises(rf.InputError, match=r"trusted=\['.*WindowsOfAF'\]"):
        load_model(tmp_path / "model")
    loaded = load_model(tmp_path / "model", trusted=[WindowsOfAF])
    pd.testing.assert_frame_equal(loaded.predict(COHORT[1]), table)
    with pytest.warns(match="length of"), pytest.warns(match="left empty: short"):
        assert loaded.predict(rf.Recording.from_rr([0.8] * 9, name="short"))["class"].isna().all()

    np.savetxt(tmp_path / "new.txt", COHORT[1].rr)
    name, out = loaded.description["task_class"], tmp_path / "out.csv"
    assert (
        main(f"predict {tmp_path}/model {tmp_path}/new.txt -o {out} --trusted {name}".split()) == 0
    )
    assert pd.read_csv(out)["probability_True"].tolist() == pytest.approx(expected[:, 1], abs=1e-4)


def test_a_number_of_ones_own():
    assert evaluate(Pulse(), COHORT, n_resamples=9).scores["mae"].max() < 0.01
    assert train(Pulse(), COHORT[1:]).predict(COHORT[0])["target"][0] == pytest.approx(
        1000 * COHORT[0].rr.mean()
    )


def test_a_task_that_predicts_as_ours_does_needs_no_trust(tmp_path):
    class Disease(ClassTask):
        kind = "disease"

        def classifier(self):
            return rf.pipelines.recording_classifier()[2:].set_params(classifier__C=1)

    train(Disease(LABELS), COHORT).save(tmp_path / "model")
    model = load_model(tmp_path / "model")
    assert str(model).startswith("A model of disease (ill, well)")
    assert model.predict(COHORT)["class"].tolist() == LABELS["class"].tolist()


def test_a_setting_that_a_file_would_lose_is_refused(tmp_path):
    model = train(WindowsOfAF(np.int64(100)), COHORT)
    with pytest.raises(rf.InputError, match="JSON can hold"):
        model.save(tmp_path / "model")


def test_cases_that_do_not_match_are_refused():
    class Wrong(WindowsOfAF):
        def truth(self, record):
            return ["a", "b"]

    with pytest.raises(rf.InputError, match="inputs gives 72 rows, but its truth has 12"):
        train(Wrong(), COHORT)
