from dataclasses import replace

import numpy as np
import pytest
import wfdb
from planted import relabelled, simulated

import rhythmfeatures as rf
from rhythmfeatures.audit import true_errors, write_suspect_annotations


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
    assert {73137, 79906} <= set(np.searchsorted(record.times, record.noted_pauses) - 1)
    suspects = rf.find_label_errors(replace(record, noted_pauses=()))
    assert record.rr[[73137, 79906]] == pytest.approx(2.195, abs=1e-3)
    assert {73137, 79906} <= set(suspects["beat"])
    assert len(suspects) < 0.003 * len(record.rr)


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


def test_timing_names_a_type_only_where_it_can_tell():
    def fixes(record, label):
        hidden = np.flatnonzero(record.labels == label)[2::8]
        suspects = rf.find_label_errors(relabelled(record, hidden, "N"))
        return suspects[suspects["beat"].isin(hidden)]

    for label, options in (("V", {"ventricular": 0.04}), ("A", {"supraventricular": 0.04})):
        found = fixes(simulated(**options).recording, label)
        assert len(found) > 5 and set(found["new_label"]) == {label}

    mixed = simulated(ventricular=0.06).recording
    mixed = relabelled(mixed, np.flatnonzero(mixed.labels == "V")[::3], "A")
    mixed = relabelled(mixed, np.flatnonzero(mixed.labels == "V")[::3], "A")
    open_ones = fixes(mixed, "V").query("action == 'review'")
    assert len(open_ones) > 3 and set(open_ones["new_label"]) == {"S or V"}
    assert open_ones["fix"].str.contains("S or V").all()


def test_each_of_several_missed_beats_has_its_row():
    suspects = rf.find_label_errors(rf.Recording.from_rr([800] * 40 + [2400] + [800] * 40))
    assert suspects["new_time"].tolist() == pytest.approx([32.8, 33.6])


def test_a_pause_that_the_file_notes_is_no_error():
    record = rf.Recording.from_rr([800] * 30 + [1600] + [800] * 30 + [3600] + [800] * 30)
    assert sorted(rf.find_label_errors(record)["beat"]) == [30, 61]
    for pause, left in ((24.8, 61), (51.0, 30)):
        noted = replace(record, noted_pauses=(pause,))
        assert rf.find_label_errors(noted)["beat"].tolist() == [left]


def test_the_blocked_beats_of_mitdb_219_and_231_are_not_missed(data):
    for name in ("219", "231"):
        record = rf.read(data / "mitdb" / name)
        noted = np.searchsorted(record.times, record.noted_pauses) - 1
        found, unaware = (
            rf.find_label_errors(version, min_score=0.1).query("kind == 'missed beat'")["beat"]
            for version in (record, replace(record, noted_pauses=()))
        )
        assert unaware.isin(noted).any() and not found.isin(noted).any()
