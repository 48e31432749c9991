import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import wfdb

import rhythmfeatures as rf
from rhythmfeatures.annotation.result import annotate
from rhythmfeatures.audit.truth import match_beats, wrong_intervals


def f1(truth, found):
    return 2 * (truth & found).sum() / (truth.sum() + found.sum())


@pytest.fixture(scope="module")
def record():
    options = {"af": 0.4, "ventricular": 0.02, "supraventricular": 0.02, "random_state": 0}
    return rf.simulate(6000, name="simulated", **options).recording


def test_af_and_its_episodes(record):
    found, truth = annotate(record), record.rhythms[:-1] == "AFIB"
    assert f1(truth, found.af > 0.5) > 0.97 and f1(truth, found.in_af) > 0.97
    assert found.af_burden == pytest.approx(record.rr[truth].sum() / record.duration, abs=0.02)
    assert found.episodes["duration"].sum() == pytest.approx(found.af_burden * record.duration)
    starts = np.flatnonzero(np.diff(truth * 1, prepend=0) == 1)
    assert np.median(np.abs(found.episodes["first_beat"].to_numpy()[:, None] - starts).min(0)) < 6


def test_ectopic_beats():
    record = rf.simulate(4000, ventricular=0.03, supraventricular=0.03, random_state=1).recording
    found = annotate(record)
    assert f1(record.labels != "N", found.labels != "N") > 0.95
    assert f1(record.labels == "V", found.labels == "V") > 0.7
    assert f1(record.labels == "A", found.labels == "S") > 0.7
    np.testing.assert_allclose(found.chances.sum(axis=1), 1, atol=1e-6)
    assert found.summary["n_v"] == (found.beats["label"] == "V").sum()


def test_detector_errors():
    run = rf.simulate(5000, missed=0.01, extra=0.01, random_state=2)
    truth = wrong_intervals(match_beats(run.recording.times, run.truth.times))
    assert f1(truth, annotate(run.recording).wrong > 0.5) > 0.95


def test_labels_and_units_are_not_looked_at(record):
    expected = annotate(record).af
    np.testing.assert_array_equal(annotate(replace(record, labels=None, rhythms=None)).af, expected)
    np.testing.assert_allclose(annotate(1000 * record.rr).af, expected, atol=1e-3)


@pytest.mark.parametrize("fs", [100, 128, 500])
def test_the_sampling_rate_matters_little(record, fs):
    sampled = annotate(rf.Recording.from_times(np.rint(record.times * fs), fs=fs))
    assert (sampled.in_af == annotate(record).in_af).mean() > 0.99
    assert (sampled.labels == annotate(record).labels).mean() > 0.98


@pytest.mark.parametrize(("seconds", "n_episodes"), [(10, 1), (60, 2)])
def test_only_a_long_gap_ends_an_episode(seconds, n_episodes):
    times = rf.simulate(600, af=1, random_state=0).recording.times
    found = annotate(rf.Recording.from_times(times + seconds * (np.arange(601) > 300)))
    assert len(found.episodes) == n_episodes and found.af_burden == 1
    assert np.isnan([found.af[300], found.wrong[300]]).all() and not found.in_af[300]
    assert found.episodes["n_intervals"].sum() == 601 - n_episodes
    assert found.summary["valid_share"] == pytest.approx(1 - seconds / times[-1], abs=0.02)


@pytest.mark.parametrize("rr", [[], [0.8], [np.nan] * 5, [0.8] * 9, [0.8] * 500])
def test_little_or_nothing(rr, tmp_path):
    found = annotate(rf.Recording.from_rr(rr))
    assert found.labels.tolist() == ["N"] * (len(rr) + 1) and found.episodes.empty
    assert len(found.intervals) == len(rr) and len(found.beats) == len(rr) + 1
    np.testing.assert_equal(found.af_burden, 0 if np.isfinite(rr).any() else np.nan)
    assert f"{len(rr) + 1} beats" in repr(found)
    found.write_wfdb(tmp_path / "a.ann")
    assert wfdb.rdann(str(tmp_path / "a"), "ann").symbol.count("N") == len(rr) + 1


def test_a_recording_without_beats():
    found = annotate(rf.Recording(np.empty(0), np.empty(0)))
    assert found.beats.empty and found.intervals.empty and found.summary["n_beats"] == 0


def test_what_is_no_recording_is_refused(record):
    for given, message in (([record], "once for each"), ("a.csv", "Pass read"), ([[1, 1]], "1-D")):
        with pytest.raises(rf.InputError, match=message):
            annotate(given)


def test_memory_grows_only_with_the_result(record):
    def peak(repeats):
        long = rf.Recording.from_rr(np.tile(record.rr, repeats))
        tracemalloc.start()
        annotate(long)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert (peak(36) - peak(6)) / (30 * len(record.rr)) < 60  # bytes a beat


@pytest.mark.parametrize("fs", [None, 128, 1000])
def test_the_wfdb_file_gives_it_all_back(record, tmp_path, fs):
    times = record.times + 40 * (np.arange(6001) > 100) + 3e6 * (np.arange(6001) > 5000)
    source = replace(rf.Recording.from_times(times), fs=fs)
    source.rr[[7, 8, 2000]] = np.nan
    found = pickle.loads(pickle.dumps(annotate(source)))
    found.write_wfdb(tmp_path / "a.ann")
    marks, back = wfdb.rdann(str(tmp_path / "a"), "ann"), rf.read(tmp_path / "a", annotator="ann")
    is_beat = np.isin(marks.symbol, list("NSV"))
    assert marks.fs == (fs or 1000) and marks.aux_note.count("(AFIB") == len(found.episodes)
    np.testing.assert_array_equal(marks.sample[is_beat], np.rint(times * marks.fs))
    np.testing.assert_array_equal(back.labels, found.labels)
    np.testing.assert_allclose(back.rr, source.rr, atol=1.01 / marks.fs)
    np.testing.assert_array_equal((back.rhythms[:-1] == "AFIB") & ~np.isnan(back.rr), found.in_af)


def test_threads_change_no_bit_of_a_long_series():
    record = rf.simulate(70_000, af=0.2, ventricular=0.05, random_state=0).recording
    one, every = (rf.annotate(record, n_jobs=n_jobs) for n_jobs in (None, -1))
    assert one.beats.equals(every.beats)
    assert one.intervals.equals(every.intervals)
