import numpy as np
import pytest
from dirty import rmssd, strap_run

import rhythmfeatures as rf
from rhythmfeatures.core.batch import Batch
from rhythmfeatures.methods.cleaning.placing import place_beats

CALM = [0.8, 0.81, 0.8, 0.79] * 10


def repaired(rr, **options):
    return rf.BeatRepair(**options).transform([rr])[0]


@pytest.mark.parametrize(
    ("fault", "n_true"),
    [
        ([1.6], 2),
        ([3.2], 4),
        ([0.3, 0.5], 1),
        ([0.06, 0.74], 1),
        ([0.25, 0.3, 0.25], 1),
        ([0.5, 1.1], 2),
        ([0.5, 0.45, 1.45], 3),
        ([1.1, 0.5, 1.6], 4),
    ],
)
def test_a_fault_is_mended_and_nothing_else_moves(fault, n_true):
    rr = repaired(CALM + fault + CALM)
    np.testing.assert_allclose(rr[40:-40], [0.8] * n_true, atol=0.02)
    np.testing.assert_array_equal(np.append(rr[:40], rr[-40:]), CALM + CALM)
    assert rr[40:-40].sum() == pytest.approx(sum(fault), abs=1e-12)


def test_an_atrial_beat_borrows_the_time_that_it_lacks():
    rr = repaired([0.8] * 40 + [0.54, 0.82] + [0.8] * 40)
    np.testing.assert_allclose(
        rr[37:45], 0.8 - 0.02 * np.array([0, 1, 2, 3, 3, 2, 1, 0]), atol=1e-3
    )
    assert rr.sum() == pytest.approx(80 * 0.8 + 1.36, abs=1e-9)


def test_the_measures_come_back():
    runs = [rf.simulate(300, missed=0.05, extra=0.02, random_state=seed) for seed in range(30)]
    columns = ["hrv_rmssd", "hrv_lf", "hrv_hf", "hrv_dfa_alpha1", "hrv_sampen"]
    hrv = rf.HRV().set_output(transform="pandas")
    mended = rf.BeatRepair().transform([run.recording.rr for run in runs])
    errors = hrv.transform(mended)[columns] / hrv.transform([r.truth.rr for r in runs])[columns] - 1
    assert (errors.abs().median(skipna=False) < 0.05).all()
    for rr, run in zip(mended, runs, strict=True):
        assert Batch.of(rr).lengths().sum() == pytest.approx(run.truth.duration)
        np.testing.assert_array_equal(rr, repaired(run.recording.rr))


def test_a_beat_goes_back_onto_the_breathing_wave():
    true = 0.9 + 0.06 * np.sin(2 * np.pi * np.arange(300) / 4.3)
    movable = np.arange(20, 280, 23)
    even = true.copy()
    even[movable - 1] = even[movable] = (true[movable - 1] + true[movable]) / 2
    assert np.abs(even - true).max() > 0.035
    np.testing.assert_allclose(place_beats(Batch.of(even), movable), true, atol=0.004)


@pytest.mark.parametrize("options", [{}, {"rsa": 0.15, "resp_rate": 8}, {"af": 1}])
def test_clean_beats_and_af_are_left_alone(options):
    rr = rf.simulate(600, random_state=0, **options).recording.rr
    np.testing.assert_array_equal(repaired(rr), rr)


def test_a_long_gap_is_not_filled_and_keeps_its_length():
    record = rf.Recording.from_rr([*CALM, 30, *CALM, 5.6, *CALM, 1.6, *CALM])
    rr = repaired(rf.make_windows(record).X[0])
    assert (len(rr), np.flatnonzero(np.isnan(rr)).tolist()) == (164, [40, 81])
    assert Batch.of(rr).lengths()[[40, 81]] == pytest.approx([30, 5.6])
    assert len(repaired([*CALM, 5.6, *CALM], max_missed=6)) == 87


def test_noise_is_removed_and_not_mended():
    run = strap_run(0)
    rr = repaired(run.recording.rr)
    assert np.isnan(rr).sum() == pytest.approx(run.in_burst.sum(), rel=0.05)
    assert rmssd(rr) == pytest.approx(rmssd(run.truth.rr), rel=0.1)


def test_max_missed_is_a_count():
    with pytest.raises(ValueError, match="max_missed"):
        rf.BeatRepair(max_missed=-1).fit([CALM])
