from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics
from sklearn.tree import DecisionTreeClassifier

import rhythmfeatures as rf
from rhythmfeatures.evaluation import (
    AFTask,
    BeatTask,
    ClassTask,
    evaluate,
    permutation_test,
    stage_features,
    stage_table,
)
from rhythmfeatures.evaluation.metrics import metric_draws, with_intervals
from rhythmfeatures.evaluation.permutation import shuffle_classes
from rhythmfeatures.evaluation.splits import assign_folds

TREE = DecisionTreeClassifier(min_samples_leaf=3, random_state=0)


def people(n, records_each=1):
    """Simulated people with a rate and a breath of their own. Odd ones have little RSA."""
    rng, records, rows = np.random.default_rng(0), [], []
    for person in range(n):
        own = {"heart_rate": rng.uniform(50, 100), "resp_rate": rng.uniform(9, 22)}
        for visit in range(records_each):
            name = f"p{person}_{visit}"
            rsa = 0.01 if person % 2 else 0.06
            records.append(rf.simulate(500, rsa=rsa, name=name, random_state=rng, **own).recording)
            rows.append((name, f"p{person}", "ill" if person % 2 else "well"))
    return records, pd.DataFrame(rows, columns=["record", "subject", "class"])


def test_figures_against_scikit_learn_and_a_plain_bootstrap():
    rng = np.random.default_rng(0)
    subjects = np.repeat(np.arange(15), 60)
    truth = rng.random(900) < 0.3
    score = truth * rng.uniform(0, 2, 15)[subjects] + rng.normal(size=900)
    found = with_intervals(metric_draws(truth, score > 0.5, score, subjects, 2000, 0))
    peers = {
        "sensitivity": metrics.recall_score,
        "ppv": metrics.precision_score,
        "f1": metrics.f1_score,
    }
    for name, peer in peers.items():
        assert found[name] == pytest.approx(peer(truth, score > 0.5))
    assert found["specificity"] == pytest.approx(metrics.recall_score(~truth, score <= 0.5))
    draws = (np.arange(900).reshape(15, 60)[rng.integers(15, size=15)].ravel() for _ in range(600))
    interval = np.quantile(
        [metrics.roc_auc_score(truth[i], score[i]) for i in draws], [0.025, 0.975]
    )
    assert [found["auroc_low"], found["auroc_high"]] == pytest.approx(interval, abs=0.015)


def test_af_is_scored_on_every_beat_beside_the_baseline():
    cohort = rf.simulate_cohort(6, 1500, random_state=0)
    result = evaluate(AFTask(), cohort, classifier=TREE, folds=3)
    scores = result.scores.set_index("features")
    assert {"all", "HRV baseline", "five papers", "without acd"} <= set(scores.index)
    assert scores.loc["all", "positives"] == sum((r.rhythms == "AFIB").sum() for r in cohort)
    assert scores.loc["all", ["positives", "negatives"]].sum() == 6 * 1501
    assert scores.loc["all", "f1"] > 0.9
    assert result.records["errors"].is_monotonic_decreasing
    assert "Worst records" in str(result)
    cases = result.predictions()
    assert (
        metrics.f1_score(cases["truth"] == "AF", cases["score_AF"] >= 0.5)
        == scores.loc["all", "f1"]
    )


def test_beats_from_one_set_to_another_drop_a_shared_person():
    records = [
        rf.simulate(
            900, ventricular=0.08, supraventricular=0.08, name=f"r{i}", random_state=i
        ).recording
        for i in range(4)
    ]
    test = [records[3], replace(records[2], name="again")]
    with pytest.warns(UserWarning, match="their subjects are tested: r2$"):
        result = evaluate(BeatTask(variants=2), records[:3], test, classifier=TREE, ablation=False)
    scores = result.scores.query("features == 'all'").set_index("class")
    assert scores.index.tolist() == ["SVEB", "VEB"]
    assert scores["f1"].min() > 0.7


def test_unlabelled_records_are_not_silently_taken_as_healthy():
    with pytest.raises(rf.InputError, match="a has no rhythm labels"):
        evaluate(AFTask(), [rf.Recording.from_rr([0.8] * 99, name="a")])


def test_shuffled_subject_labels_give_chance_although_each_person_is_recognisable():
    records, labels = people(24, records_each=3)
    task = ClassTask(labels, positive="ill")
    assert (
        evaluate(task, records, ablation=False).records.groupby("subject")["fold"].nunique().max()
        == 1
    )
    test = permutation_test(task, records, n_permutations=39)
    assert test.auroc > 0.95 and test.p == 1 / 40
    assert test.shuffled.mean() == pytest.approx(0.5, abs=0.08)

    # The same through evaluate; splitting by record instead would leak, and is seen to.
    rng, by_person, by_record = np.random.default_rng(0), [], []
    for _ in range(4):
        shuffled = labels.assign(
            **{"class": shuffle_classes(labels["class"].to_numpy(), labels["subject"], rng)}
        )
        for found, table in (
            (by_person, shuffled),
            (by_record, shuffled.assign(subject=labels["record"])),
        ):
            result = evaluate(
                ClassTask(table, positive="ill"), records, ablation=False, n_resamples=9
            )
            found.append(result.scores["auroc"].iloc[0])
    assert np.mean(by_person) == pytest.approx(0.5, abs=0.15)
    assert np.mean(by_record) > np.mean(by_person) + 0.2


def test_folds_by_a_number_are_balanced_and_still_follow_the_seed():
    ages = np.arange(20.0)
    first, second = (assign_folds(ages, ages, 5, np.random.default_rng(seed)) for seed in (0, 1))
    assert (np.sort(first.reshape(4, 5)) == np.arange(5)).all()
    assert metrics.adjusted_rand_score(first, second) < 0.5


def test_classes_within_people_are_shuffled_within_people():
    classes, subjects = np.array(list("aabb" * 3 + "abbb")), np.repeat(list("zxyw"), 4)
    shuffled = shuffle_classes(classes, subjects, np.random.default_rng(0))
    assert (shuffled != classes).any()
    assert (np.sort(shuffled.reshape(4, 4)) == classes.reshape(4, 4)).all()


def test_stages_give_one_row_a_subject():
    records, labels = people(10)
    stages = pd.DataFrame(
        [
            (r.name, stage, start, start + 120)
            for r in records
            for stage, start in (("Pt", 0), ("P1", 150))
        ],
        columns=["record", "stage", "start", "end"],
    )[:-1]
    features = stage_features(records, stages)
    rest = records[0].rr[records[0].times[:-1] < 120]
    assert features.loc["p0_0", "Pt__brody_beta"] == rf.methods.fit_brody(rest).beta
    assert np.isnan(features.loc["p9_0", "P1__brody_beta"])
    table = stage_table(records, stages)
    model = rf.pipelines.angina_classifier(["Pt", "P1"]).fit(table[:6], labels["class"][:6])
    assert model.score(table[6:], labels["class"][6:]) == 1
    result = evaluate(ClassTask(labels, stages=stages, positive="ill"), records, ablation=False)
    assert result.scores["auroc"].iloc[0] > 0.9
    with pytest.raises(rf.InputError, match="holds no beats"), pytest.warns(match="outside"):
        stage_table(records, stages.assign(start=9000, end=9900))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="class"), "lacks"),
        (lambda t: t.replace("p1_0", "typo"), "'typo', which was not read"),
        (lambda t: t.replace("p1_0", "p0_0"), "twice"),
        (lambda t: t.replace("ill", ""), "empty cell"),
        (lambda t: t.replace("ill", "well"), "two classes"),
    ],
)
def test_bad_labels(change, message):
    records, labels = people(4)
    with pytest.raises(rf.InputError, match=message):
        evaluate(ClassTask(change(labels)), records)
