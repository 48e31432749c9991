import numpy as np
import pytest

import rhythmfeatures as rf


def series(fs, seed=0):
    return np.array(rf.simulate(300, fs=fs, random_state=seed).recording.rr)


@pytest.mark.parametrize("fs", [64, 100, 128, 130, 250, 257, 360, 500, 1000])
@pytest.mark.parametrize("digits", [9, 3])
def test_the_coarsest_rate_is_found_even_in_whole_milliseconds(fs, digits):
    X = [series(1000), series(fs, fs).round(digits), [0.8] * 99, []]
    assert rf.CommonResolution(fs="coarsest").fit(X).fs_ == fs


def test_small_variation_is_not_taken_for_a_coarse_grid():
    rng = np.random.default_rng(0)
    X = [
        rng.normal(rng.uniform(0.3, 1), sd, n).round(3)
        for sd in (0.002, 0.005, 0.05)
        for n in (10, 60, 999)
        for _ in range(30)
    ]
    X += [np.where(rng.random(999) < 0.8, 0.857, rng.normal(0.7, 0.1, 999))]
    assert rf.CommonResolution(fs="coarsest").fit(X).fs_ == 1000


def test_the_recording_classifier_keeps_the_detail_that_all_its_recordings_have():
    X = [series(250, seed) for seed in range(4)]
    step = rf.pipelines.recording_classifier().fit(X, [0, 1, 0, 1])["resolution"]
    np.testing.assert_allclose(np.stack(step.transform(X)), X)
    assert rf.pipelines.recording_classifier().fit([*X, series(128)], [0, 1, 0, 1, 0])[0].fs_ == 128
