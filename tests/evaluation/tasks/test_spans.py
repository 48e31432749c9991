"""Labels on spans of time, from a folder of nights to the plot of a new one."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

import rhythmfeatures as rf
from rhythmfeatures.cli.main import main
from rhythmfeatures.evaluation import ClassTask, SpanTask, evaluate, load_model, train

MINUTES = 24
QUICK = {"folds": 2, "ablation": False, "n_resamples": 9}


def night(seed):
    """Simulated: during eight minutes of apnea the heart slows and speeds up every 45 s."""
    rng, name = np.random.default_rng(seed), f"n{seed}"
    base = rf.simulate(2400, heart_rate=rng.uniform(55, 75), random_state=seed).recording
    first = rng.integers(2, 14)
    is_apnea = (np.arange(60) >= first) & (np.arange(60) < first + 8)
    time = base.times[:-1]
    rr = base.rr * (1 + 0.12 * is_apnea[(time // 60).astype(int)] * np.sin(2 * np.pi * time / 45))
    start = 60 * np.arange(MINUTES)
    sheet = pd.DataFrame({"record": name, "start": start, "end": start + 60})
    sheet["class"] = np.where(is_apnea[:MINUTES], "apnea", "normal")
    return rf.Recording.from_rr(rr.round(3), name=name).cut(0, 60 * MINUTES + 5), sheet


*NIGHTS, NEW = (night(seed)[0] for seed in range(5))
LABELS, TRUTH = pd.concat(night(seed)[1] for seed in range(4)), night(4)[1]


@pytest.fixture(scope="module")
def model():
    return train(SpanTask(LABELS), NIGHTS)


def run(command):
    return main(command.split())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("nights").mkdir()
    for record in (*NIGHTS, NEW):
        np.savetxt(f"{'.' if record is NEW else 'nights'}/{record.name}.txt", record.rr, "%.3f")


@pytest.mark.usefixtures("folder")
def test_a_folder_of_nights_a_sheet_of_minutes_three_commands_and_a_plot(capsys):
    LABELS.to_csv("minutes.csv", index=False)
    assert run("evaluate nights --labels minutes.csv --folds 2 --no-ablation -o scores.csv") == 0
    assert pd.read_csv("scores.csv")["auroc"][0] > 0.9
    assert run("train nights --labels minutes.csv --folds 2 --clean limits -o model") == 0
    assert run("predict model n4.txt -o night.csv") == 0
    assert "warning" not in capsys.readouterr().err
    table = pd.read_csv("night.csv")
    assert list(table)[:6] == [*TRUTH, "probability_apnea", "probability_normal"]
    assert table[["record", "start", "end"]].to_numpy().tolist() == TRUTH.to_numpy()[:, :3].tolist()
    assert roc_auc_score(TRUTH["class"] == "apnea", table["probability_apnea"]) > 0.9
    assert (table["removed_share"] < 0.1).all()

    TRUTH[::-5].to_csv("wanted.csv", index=False)
    assert run("predict model n4.txt --spans wanted.csv -o some.csv") == 0
    pd.testing.assert_frame_equal(pd.read_csv("some.csv"), table[::-5].reset_index(drop=True))

    ax = rf.plot.span_predictions(table, TRUTH)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["apnea", "normal"]
    curve = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert curve.max() == pytest.approx(table["probability_apnea"].max())


def test_evaluate_scores_what_train_and_the_public_pipeline_predict(model):
    result = evaluate(
        SpanTask(pd.concat([LABELS, TRUTH])), NIGHTS, [NEW], n_resamples=9, ablation=False
    )
    cases, table = result.predictions(), model.predict(NEW)
    assert cases["start"].tolist() == table["start"].tolist()
    np.testing.assert_allclose(cases["score_apnea"], table["probability_apnea"], rtol=1e-6)
    public = rf.pipelines.span_classifier().fit(rf.span_table(NIGHTS, LABELS), LABELS["class"])
    expected = public.predict_proba(rf.span_table(NEW, TRUTH))[:, 0]
    np.testing.assert_array_equal(table["probability_apnea"], expected)


def test_spans_without_beats_are_neither_learned_nor_judged(model):
    late = NEW.cut(185)
    with pytest.warns(match="mostly outside"), pytest.warns(match="3 of the 24 rows of n4"):
        table = model.predict(late)
    assert table["class"].isna().tolist() == [True] * 3 + [False] * 21
    task = SpanTask(TRUTH)
    with pytest.warns(match="mostly outside"), pytest.warns(match="no beats: 3 spans of n4"):
        task.prepare([late])
    assert len(task.truth(late)) == 21


def test_predict_says_what_it_leaves_out_or_doubts(model):
    with pytest.warns(match="not among the records, and so left out: n0, n1, n2, n3"):
        assert len(model.predict(NEW, spans=pd.concat([LABELS, TRUTH[:2]]))) == 2
    with pytest.warns(match="trained on spans of about 60 s"):
        model.predict(NEW, spans=TRUTH[:1].assign(end=600))
    with pytest.raises(rf.InputError, match="name none of the records"):
        model.predict(NEW, spans=LABELS)
    with pytest.raises(rf.InputError, match="not trained on baseline"):
        model.predict(NEW, baseline=TRUTH[:1])


def test_an_estimator_of_series_gets_each_span():
    own = make_pipeline(rf.TimeDomainHRV(), LogisticRegression(max_iter=999))
    table = train(SpanTask(LABELS), NIGHTS, estimator=own).predict(NEW)
    own.fit(rf.make_windows(NIGHTS, spans=LABELS).X, LABELS["class"])
    expected = own.predict_proba(rf.make_windows(NEW, spans=TRUTH).X)[:, 0]
    np.testing.assert_array_equal(table["probability_apnea"], expected)


def test_a_target_with_a_covariate_and_a_personal_baseline(tmp_path):
    def sheet(labels):
        load = np.arange(len(labels)) % 5
        return labels.drop(columns="class").assign(target=10.0 * load, load=load)

    rests = pd.concat([LABELS, TRUTH]).query("start == 0").drop(columns="class")
    task = SpanTask(sheet(LABELS), covariates=["load"], baseline=rests)
    with pytest.warns(match="overlap their person's baseline: 1 span of n0"):
        train(task, NIGHTS).save(tmp_path / "model")
    model, wanted = load_model(tmp_path / "model"), sheet(TRUTH)
    assert "hrv_rmssd_change" in model.estimator["features"].get_feature_names_out()
    table = model.predict(NEW, spans=wanted, baseline=rests)
    assert list(table) == ["record", "start", "end", "target"]
    assert np.corrcoef(table["target"], wanted["target"])[0, 1] > 0.9
    assert len(rf.plot.span_predictions(table, wanted).lines) == 2
    with pytest.raises(rf.InputError, match="needs a baseline span"):
        model.predict(NEW, spans=wanted)
    with pytest.raises(rf.InputError, match=r"needs the covariates \['load'\]"):
        model.predict(NEW, baseline=rests)


def test_mistakes():
    with pytest.raises(rf.InputError, match="use SpanTask"):
        evaluate(ClassTask(LABELS), NIGHTS)
    with pytest.raises(rf.InputError, match="'n0' from 0 to 60 s twice"):
        evaluate(SpanTask(pd.concat([LABELS, LABELS[:1]])), NIGHTS)
    with pytest.raises(rf.InputError, match="one class for each recording"):
        rf.evaluation.permutation_test(SpanTask(LABELS), NIGHTS)
