from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from planted import FS, drawn, relabelled, with_beats, without

import rhythmfeatures as rf
from rhythmfeatures.annotation.result import findings_of
from rhythmfeatures.audit import beat_types, true_errors
from rhythmfeatures.audit.presence import beats_at


@pytest.fixture(scope="module")
def truth():
    return drawn(n=1000, ventricular=0.06, supraventricular=0.05)


def calm_beats(record):
    beats = range(20, len(record.times) - 20, 12)
    return [beat for beat in beats if len(set(record.labels[beat - 3 : beat + 4])) == 1]


def signal_of(record):
    return record.ecg.read(0, record.ecg.n_samples).T.copy()


@pytest.mark.parametrize("normal", ["N", "L"])
def test_every_kind_is_found_and_fixed(truth, normal):
    truth = relabelled(truth, truth.labels == "N", normal)
    assert rf.find_label_errors(truth).empty
    wide, early = (np.flatnonzero(truth.labels == label) for label in "VA")
    false, moved, split, doubled, *lost = calm_beats(truth)[:5]
    faulty = relabelled(truth, [wide[2], early[2]], normal)
    faulty = relabelled(relabelled(faulty, wide[5], "A"), [early[5], false], "V")
    times = faulty.times.copy()
    times[moved] += 0.3
    faulty = without(replace(faulty, times=times), [*lost, lost[0] + 1, wide[9]])
    faulty = with_beats(faulty, truth.times[[split, doubled]] + [0.4, 0.08])

    suspects = rf.find_label_errors(faulty)
    assert suspects["kind"].value_counts().to_dict() == {
        "missed beat": 3,
        "extra beat": 2,
        "misplaced beat": 1,
        "ectopic labelled normal": 2,
        "normal labelled ectopic": 1,
        "wrong ectopic type": 2,
    }
    assert (true_errors(faulty, truth) == "wrong ectopic type").sum() == 2
    fixed = rf.apply_fixes(faulty, suspects)
    np.testing.assert_array_equal(fixed.labels, truth.labels)
    np.testing.assert_allclose(fixed.times, truth.times, atol=0.02)
    # Even the least likely suspects never contradict each other.
    rf.apply_fixes(faulty, rf.find_label_errors(faulty, min_score=0))


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_beat_that_the_heart_dropped_is_not_missed(noise):
    record = drawn()
    signal, first = signal_of(record), round((record.times[300] - 0.3) * FS)
    signal[first : first + 190] = np.random.default_rng(0).normal(0, noise, (190, 2))
    blocked = without(record, 300).with_ecg(signal, FS)
    assert rf.find_label_errors(blocked).empty
    assert rf.find_label_errors(blocked, ecg=False)["kind"].tolist() == ["missed beat"]


def test_beats_deleted_in_af_are_found():
    record = drawn(af=1)
    lost = np.arange(20, 580, 40)
    suspects = rf.find_label_errors(without(record, lost)).sort_values("beat")
    np.testing.assert_allclose(suspects["new_time"], record.times[lost], atol=0.02)


def test_timing_speaks_where_the_signal_is_lost(truth):
    signal, calm = signal_of(truth), calm_beats(truth)
    signal[len(signal) // 2 :] = np.nan
    hidden = np.flatnonzero(truth.labels == "V")[-3]
    faulty = without(relabelled(truth, hidden, "N"), [calm[0], calm[-1]]).with_ecg(signal, FS)
    suspects = rf.find_label_errors(faulty).sort_values("beat")
    assert len(suspects) == 3
    assert suspects["reason"].str.contains("The ECG shows").tolist() == [True, False, False]


def test_a_signal_that_is_not_the_beats_own_is_set_aside(truth):
    faulty = without(truth, calm_beats(truth)[0])
    faulty = faulty.with_ecg(signal_of(truth)[::-1], FS)
    with pytest.warns(UserWarning, match="belong together"):
        suspects = rf.find_label_errors(faulty)
    pd.testing.assert_frame_equal(suspects, rf.find_label_errors(faulty, ecg=False))


def test_a_detector_that_calls_every_beat_normal(truth):
    suspects = rf.find_label_errors(relabelled(truth, slice(None), "N"))
    wide = suspects[suspects["new_label"] == "V"]
    assert set(wide["beat"]) == set(np.flatnonzero(truth.labels == "V"))
    assert wide["family"].nunique() == 1 and (truth.labels[suspects["beat"]] != "N").all()


def test_a_recording_without_labels_gets_beats_but_no_labels(truth):
    suspects = rf.find_label_errors(replace(without(truth, 500), labels=None))
    assert suspects[["beat", "action", "new_label"]].to_numpy().tolist() == [[499, "insert", ""]]


@pytest.mark.parametrize("seconds", [0, 2, 4, 6, 12])
def test_an_excerpt_of_any_length(seconds):
    assert rf.find_label_errors(drawn(n=40).cut(5, 5 + seconds)).empty


def test_a_beat_is_judged_without_its_own_label(truth):
    beats = beats_at(truth, truth.times, np.arange(len(truth.times)), findings_of(truth))
    alike, given = beat_types.likeness_of(beats), beat_types.given_types(beats)
    inputs = beat_types.type_inputs(alike, given)
    for beat in (0, np.argmax(given == 1), np.argmax(given == 2)):
        changed = given.copy()
        changed[beat] = (given[beat] + 1) % 3
        others = beat_types.type_inputs(alike, changed)
        np.testing.assert_allclose(others[beat], inputs[beat], atol=1e-6)
        assert not np.allclose(others, inputs)


def test_training_never_overrules_the_ecg(truth):
    faulty = relabelled(truth, calm_beats(truth)[:3], "V")
    others = [drawn(seed, 300, ventricular=0.1) for seed in (1, 2)]
    detector = rf.LabelErrorDetector(cv=2).fit(others)
    pd.testing.assert_frame_equal(detector.predict(faulty), rf.find_label_errors(faulty))


def test_swapped_types_in_a_real_record(data):
    truth = rf.read(data / "ecg/mitdb/209")
    swapped = np.flatnonzero(truth.labels == "A")[10::40]
    suspects = rf.find_label_errors(relabelled(truth, swapped, "V"))
    assert set(suspects["beat"]) == set(swapped) and set(suspects["new_label"]) == {"A"}
