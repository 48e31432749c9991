import pickle

import numpy as np
import pytest
from dirty import rmssd, strap_run
from sklearn.base import clone

import rhythmfeatures as rf
from rhythmfeatures.core.batch import Batch
from rhythmfeatures.methods.cleaning import pieces
from rhythmfeatures.methods.cleaning.disturbances import find_disturbances
from rhythmfeatures.methods.cleaning.dropouts import multiples


def test_single_faults_do_not_disturb_a_calm_run():
    calm = [0.8] * 12
    rr = np.array([*calm, 1.6, *calm, 0.3, 0.5, *calm, np.nan, *calm, 0.5, 1.2, 0.6, *calm])
    found = find_disturbances(Batch.of(rr))
    assert (found.first.tolist(), found.stop.tolist()) == ([52], [55])


def test_a_disturbance_ends_with_its_series():
    rr = np.array([*[0.8] * 12, 0.5, 1.2, 0.6, 1.1, *[0.8] * 12])
    found = find_disturbances(Batch(rr, np.array([0, 14, 14, 28])))
    assert (found.first.tolist(), found.stop.tolist()) == ([12, 14], [14, 16])


@pytest.mark.parametrize(("heart_rate", "rsa"), [(65, 0.04), (110, 0.01), (165, 0.002)])
@pytest.mark.parametrize("burst", [30, 120])
def test_a_burst_is_a_gap_as_a_whole(heart_rate, rsa, burst):
    run = strap_run(burst, heart_rate=heart_rate, rsa=rsa, burst=burst)
    found = rf.annotate(run.recording)
    assert found.in_noise[run.in_burst].mean() > 0.95
    assert found.in_noise[~run.in_burst].mean() < 0.02
    assert (found.labels != "N").sum() <= 2
    assert found.af_burden == 0
    assert rmssd(found.normal_rr()) == pytest.approx(rmssd(run.truth.rr), rel=0.2)
    noisy = run.recording.rr[found.in_noise].sum() / run.recording.duration
    assert found.summary["valid_share"] == pytest.approx(1 - noisy)
    kept = rf.NormalIntervals().transform([run.recording.rr])[0]
    np.testing.assert_array_equal(kept, found.normal_rr())


@pytest.mark.parametrize(
    "rhythm",
    [
        {"ventricular": 0.2},
        {"supraventricular": 0.2},
        {"ventricular": 0.05, "heart_rate": 140, "rsa": 0.003},
        {"af": 0.03},
        {"af": 0.4},
        {"rsa": 0.18, "resp_rate": 7},
    ],
)
def test_the_hearts_own_disturbances_are_no_noise(rhythm):
    records = [rf.simulate(2000, random_state=seed, **rhythm).recording for seed in range(5)]
    assert np.mean([rf.annotate(record).in_noise for record in records]) < 0.002


def test_real_ectopy_and_sinus_arrhythmia_are_no_noise(data):
    for name in ("mitdb/201", "mitdb/208", "mitdb/209", "mitdb/119", "fantasia/f1y01"):
        assert rf.annotate(rf.read(data / name)).in_noise.mean() < 0.005


def test_neither_pieces_nor_neighbours_change_what_is_found(monkeypatch):
    X = [strap_run(seed).recording.rr for seed in range(3)]
    X.insert(1, rf.simulate(300, random_state=0).recording.rr)
    alone = [rf.NormalIntervals().transform([rr])[0] for rr in X]
    monkeypatch.setattr(pieces, "_PIECE", 330)
    for own, together in zip(alone, rf.NormalIntervals().transform(X), strict=True):
        np.testing.assert_array_equal(own, together)


def test_a_step_that_was_stored_before_keeps_the_noise():
    run, step = strap_run(0), rf.NormalIntervals()
    del step.drop_noise
    stored = clone(pickle.loads(pickle.dumps(step)))
    assert np.isnan(stored.transform([run.recording.rr])[0][run.in_burst]).mean() < 0.6


@pytest.mark.parametrize(("heart_rate", "rsa"), [(65, 0.04), (160, 0.003)])
def test_beats_lost_in_a_row_leave_no_false_ectopy(heart_rate, rsa):
    truth = rf.simulate(2000, heart_rate=heart_rate, rsa=rsa, random_state=0).truth
    rng = np.random.default_rng(0)
    is_lost = np.repeat(rng.random(1001) < 0.1, 2)[:2001] | (rng.random(2001) < 0.1)
    found = rf.annotate(rf.Recording.from_times(truth.times[~is_lost]))
    assert (found.labels != "N").sum() <= 2
    assert rmssd(found.normal_rr()) == pytest.approx(rmssd(truth.rr), rel=0.1)


def test_the_pauses_of_blocked_atrial_beats_are_no_dropouts():
    rr = np.array(rf.simulate(1000, rsa=0.01, random_state=0).recording.rr)
    sure = np.ones(1000, np.float32)
    for ratio, n_found in ((2.0, 40), (1.83, 0)):
        paused = rr * np.where(np.arange(1000) % 25 == 5, ratio, 1)
        assert multiples(Batch.of(paused), sure).sum() == n_found
