import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from planted import relabelled, simulated, without
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.impute import SimpleImputer
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier

import rhythmfeatures as rf
from rhythmfeatures.audit import true_errors


def test_learning_from_noisy_labels_and_handing_over_to_cleanlab():
    truths = [
        simulated(
            seed, 1000, supraventricular=0.08, ventricular=0.03, heart_rate=55 + 8 * seed
        ).recording
        for seed in range(4)
    ]
    noisy = [relabelled(r, np.flatnonzero(r.labels == "A")[3::12], "N") for r in truths]
    wrong = np.flatnonzero(
        np.concatenate([a.labels != b.labels for a, b in zip(noisy, truths, strict=True)])
    )
    detector = pickle.loads(pickle.dumps(clone(rf.LabelErrorDetector(cv=4)).fit(noisy)))
    suspects = detector.predict(noisy)
    assert set(suspects["beat"] + 1001 * suspects["record"].str[1].astype(int)) == set(wrong)
    find = pytest.importorskip("cleanlab.filter").find_label_issues
    issues = find(detector.given_labels(noisy), detector.predict_proba(noisy), n_jobs=1)
    assert issues[wrong].mean() > 0.6 and issues.mean() < 0.03


def test_a_person_is_never_judged_by_a_model_that_saw_them():
    rng = np.random.default_rng(0)
    records = [
        relabelled(simulated(seed, 300).recording, rng.random(301) < 0.5, "A") for seed in range(4)
    ]
    memoriser = make_pipeline(SimpleImputer(keep_empty_features=True), KNeighborsClassifier(1))
    detector = rf.LabelErrorDetector(memoriser, cv=4).fit(records)

    def agreement(records):
        return (
            detector.predict_proba(records).argmax(axis=1) == detector.given_labels(records)
        ).mean()

    assert agreement(records) < 0.6
    assert agreement([replace(record, subject="stranger") for record in records]) > 0.9


def test_learning_from_reviewed_records():
    runs = [simulated(seed, missed=0.02, extra=0.02, heart_rate=55 + 8 * seed) for seed in range(4)]
    detector = rf.LabelErrorDetector(cv=2).fit(
        [r.recording for r in runs[1:]], [r.truth for r in runs[1:]]
    )
    suspects, truth = (
        detector.predict(runs[0].recording),
        true_errors(runs[0].recording, runs[0].truth),
    )
    assert (truth[suspects["beat"]] == suspects["kind"]).sum() > 0.85 * max(
        len(suspects), (truth != "").sum()
    )
    for X, y, message in (
        ([runs[0].truth], None, "two subjects"),
        ([runs[0].truth], [], "one reviewed"),
        ([runs[0].truth], [runs[0].truth], "do not differ"),
    ):
        with pytest.raises(rf.InputError, match=message):
            detector.fit(X, y)


def test_a_model_that_only_memorises_is_not_heard():
    rng = np.random.default_rng(0)
    records = [simulated(seed, 400).recording for seed in range(4)]
    reviewed = [relabelled(record, rng.random(401) < 0.1, "V") for record in records]
    memoriser = make_pipeline(SimpleImputer(keep_empty_features=True), KNeighborsClassifier(1))
    for n_people in (1, 4):
        detector = rf.LabelErrorDetector(memoriser, cv=4)
        assert detector.fit_predict(records[:n_people], reviewed[:n_people]).empty
        assert detector.predict(replace(records[0], subject="stranger")).empty
        assert detector.learned_kinds_ == ()
    assert detector.predict_proba(records[0]).argmax(axis=1).tolist() == [0] * 401


def with_a_habit(seed):
    """A reviewer who calls each beat after a ventricular one an escape beat, unlike any other."""
    record = simulated(seed, 600, ventricular=0.05).recording
    habit = np.flatnonzero((record.labels[:-1] == "V") & (record.labels[1:] == "N")) + 1
    return record, relabelled(record, habit, "E"), set(habit)


def test_training_adds_what_holds_for_new_people_and_loses_nothing():
    *taught, (new, _, habit) = map(with_a_habit, range(5))
    detector = rf.LabelErrorDetector(DecisionTreeClassifier(random_state=0), cv=2)
    detector.fit([pair[0] for pair in taught], [pair[1] for pair in taught])
    assert detector.learned_kinds_ == ("ectopic labelled normal",)
    assert habit.isdisjoint(rf.find_label_errors(new)["beat"])
    assert len(habit & set(detector.predict(new)["beat"])) > 0.9 * len(habit)

    calm = [b for b in range(20, 580, 20) if (new.labels[b - 4 : b + 5] == "N").all()]
    faulty = without(relabelled(new, calm[:3], "V"), calm[3:6])
    untrained, trained = rf.find_label_errors(faulty), detector.predict(faulty)
    both = untrained.merge(trained, on=["beat", "kind", "fix"])
    assert len(both) == len(untrained) >= 6 and (both["score_y"] >= both["score_x"]).all()


def test_a_model_that_learned_nothing_changes_nothing():
    runs = [simulated(seed, 600, missed=0.02) for seed in range(3)]
    detector = rf.LabelErrorDetector(DummyClassifier(), cv=2)
    detector.fit([run.recording for run in runs[:2]], [run.truth for run in runs[:2]])
    untrained = rf.find_label_errors(runs[2].recording)
    assert len(untrained) > 5
    pd.testing.assert_frame_equal(detector.predict(runs[2].recording), untrained)
