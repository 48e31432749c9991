import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.impute import SimpleImputer
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import rhythmfeatures as rf
from rhythmfeatures.audit import true_errors, write_suspect_annotations
from rhythmfeatures.methods.arrhythmia.segmentation import account_probabilities


def simulated(seed=0, n=2000, **options):
    return rf.simulate(n, name=f"r{seed}", random_state=seed, **options)


def relabelled(record, beats, label):
    labels = record.labels.copy()
    labels[beats] = label
    return replace(record, labels=labels)


def test_each_kind_is_found_at_its_beat_and_nothing_else():
    truth = simulated(ventricular=0.02).recording
    calm = [b for b in range(50, 1950, 50) if (truth.labels[b - 5 : b + 5] == "N").all()]
    missed, extra, moved, false, pause = calm[:5]
    hidden = np.flatnonzero(truth.labels == "V")[-3]
    changed = relabelled(relabelled(truth, hidden, "N"), false, "A")
    times = changed.times.copy()
    times[moved] += 0.3
    times[pause + 1 :] += 3.2
    expected = {
        times[missed - 1]: "missed beat",
        times[extra] + 0.4: "extra beat",
        times[moved]: "misplaced beat",
        times[false]: "normal labelled ectopic",
        times[pause]: "implausible pause",
        times[hidden]: "ectopic labelled normal",
    }
    times = np.delete(np.insert(times, extra + 1, times[extra] + 0.4), missed)
    labels = np.delete(np.insert(changed.labels, extra + 1, "N"), missed)
    suspects = rf.find_label_errors(rf.Recording.from_times(times, labels=labels))
    assert dict(zip(suspects["time"], suspects["kind"], strict=True)) == expected
    assert suspects["score"].is_monotonic_decreasing
    row = suspects.set_index("kind").loc["missed beat"]
    assert row["reason"].startswith("N-N-N with rhythm 1-1-2")
    assert float(row["fix"].split()[-2]) == pytest.approx(truth.times[missed], abs=0.06)


def test_simulated_detector_errors():
    run = simulated(n=10_000, missed=0.005, extra=0.005)
    truth, suspects = true_errors(run.recording, run.truth), rf.find_label_errors(run.recording)
    assert (truth == "extra beat").sum() == pytest.approx(len(run.extra), abs=2)
    assert (truth[suspects["beat"]] == suspects["kind"]).sum() > 0.95 * max(
        len(suspects), (truth != "").sum()
    )


@pytest.mark.parametrize("labelled", [True, False])
def test_irregularity_inside_af_is_no_error(labelled):
    record = simulated(n=5000, af=1).recording
    assert len(rf.find_label_errors(record if labelled else replace(record, rhythms=None))) < 10


def test_wrong_rhythm_labels():
    record = simulated(af=0.5).recording
    assert "wrong rhythm label" not in set(rf.find_label_errors(record)["kind"])
    for label, wrong in (("AFIB", "N"), ("N", "AFIB")):
        suspects = rf.find_label_errors(replace(record, rhythms=np.full(2001, label)))
        beats = suspects.query("kind == 'wrong rhythm label'")["beat"]
        assert len(beats) and (record.rhythms[beats + 30] == wrong).mean() > 0.6


@pytest.mark.parametrize("rr", [[], [0.8], [0.8] * 3, [0.8] * 200, [np.nan] * 50])
def test_nothing_to_find(rr):
    suspects = rf.find_label_errors(rf.Recording.from_rr(rr))
    assert suspects.empty and "reason" in suspects


def test_accounts_against_every_tiling():
    rng = np.random.default_rng(0)
    single, double = (
        rng.exponential(size=(6, 1)),
        rng.exponential(size=(6, 1)) * (np.arange(6) < 5)[:, None],
    )
    odds, total, mass = {"o": np.ones((6, 1)), "s": single, "d": double}, 0, np.zeros((2, 6))
    for tiles in itertools.product("osd-", repeat=6):
        if all((a == "d") == (b == "-") for a, b in itertools.pairwise(("o", *tiles, "o"))):
            weight = np.prod([odds[tile][i, 0] for i, tile in enumerate(tiles) if tile != "-"])
            total += weight
            mass += weight * (np.array(tiles) == [["s"], ["d"]])
    np.testing.assert_allclose(np.hstack(account_probabilities(single, double)).T, mass / total)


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


@pytest.mark.parametrize("missed", [0, 0.01])
def test_wfdb_opens_the_suspects(tmp_path, missed):
    record = simulated(missed=missed, fs=250).recording
    suspects = rf.find_label_errors(record)
    write_suspect_annotations(suspects, record, tmp_path / "a.b.suspects")
    marks = wfdb.rdann(str(tmp_path / "a.b"), "suspects")
    assert marks.sample.tolist() == sorted(np.rint(suspects["time"] * 250))
    assert len(marks.sample) > 0 if missed else len(marks.sample) == 0
    assert all(note.startswith("missed beat") for note in marks.aux_note)


def test_the_two_long_pauses_of_ltafdb_01_and_little_else_in_its_af(data):
    record = rf.read(data / "ltafdb/01")
    suspects = rf.find_label_errors(record)
    assert record.rr[[73137, 79906]] == pytest.approx(2.195, abs=1e-3)
    assert {73137, 79906} <= set(suspects["beat"])
    assert len(suspects) < 0.003 * len(record.rr)


@pytest.mark.parametrize("n_people", [1, 4])
def test_random_errors_are_not_recovered_from_a_persons_own_review(n_people):
    rng = np.random.default_rng(0)
    records = [simulated(seed, 400).recording for seed in range(n_people)]
    reviewed = [relabelled(record, rng.random(401) < 0.1, "V") for record in records]
    memoriser = make_pipeline(SimpleImputer(keep_empty_features=True), KNeighborsClassifier(1))
    detector = rf.LabelErrorDetector(memoriser, cv=4)

    def recovered(suspects):
        beats = suspects.loc[suspects["record"] == "r0", "beat"]
        return (reviewed[0].labels[beats] == "V").sum() / (reviewed[0].labels == "V").sum()

    assert recovered(detector.fit_predict(records, reviewed)) < 0.3
    assert recovered(detector.predict(replace(records[0], subject="stranger"))) > 0.9
    assert not detector.label_models_
    assert detector.predict_proba(records[0]).argmax(axis=1).tolist() == [0] * 401


def test_a_file_without_labels_is_never_told_to_relabel():
    run = simulated(ventricular=0.03, missed=0.005)
    all_normal = replace(run.recording, labels=np.full(len(run.recording.times), "N"))
    unlabelled = replace(run.recording, labels=None, rhythms=None)
    assert rf.find_label_errors(all_normal)["fix"].str.contains("Relabel").sum() > 30
    detector = rf.LabelErrorDetector(min_score=0.01).fit(all_normal, run.truth)
    for suspects in (
        rf.find_label_errors(unlabelled, min_score=0.01),
        detector.predict(replace(unlabelled, subject="stranger")),
    ):
        assert len(suspects) and not suspects["fix"].str.contains("Relabel").any()


def test_the_ventricular_beats_of_mitdb_208_are_not_doubted(data):
    assert "normal labelled ectopic" not in set(
        rf.find_label_errors(rf.read(data / "mitdb/208"))["kind"]
    )


def test_a_model_that_learned_nothing_leaves_plain_errors_their_rank():
    runs = [rf.simulate(600, missed=0.02, name=f"p{i}", random_state=i) for i in range(2)]
    detector = rf.LabelErrorDetector(DummyClassifier(), min_score=0.3)
    detector.fit(runs[0].recording, runs[0].truth)
    sure = rf.find_label_errors(runs[1].recording, min_score=0.9)
    assert len(sure) and set(sure["beat"]) <= set(detector.predict(runs[1].recording)["beat"])
