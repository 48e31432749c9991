import numpy as np
import pytest

import rhythmfeatures as rf
from rhythmfeatures.annotation.result import annotate
from rhythmfeatures.transformers.annotation import AnnotationFeatures
from rhythmfeatures.transformers.normal_intervals import NormalIntervals


def rmssd(rr):
    return np.sqrt(np.nanmean(np.diff(rr) ** 2))


@pytest.fixture(scope="module")
def runs():
    options = {"ventricular": 0.04, "supraventricular": 0.04, "missed": 0.01, "extra": 0.01}
    return [rf.simulate(300, random_state=seed, **options) for seed in range(100)]


def test_rmssd_is_restored_without_labels(runs):
    X = [run.recording.rr for run in runs]
    truth = np.array([rmssd(run.truth.normal_rr()) for run in runs])

    def share_restored(series):
        return np.mean(np.abs(np.array([rmssd(rr) for rr in series]) / truth - 1) <= 0.1)

    assert share_restored(X) == 0
    # The default is lenient, to match real labels. The model card gives both figures.
    assert share_restored(NormalIntervals().transform(X)) >= 0.5
    assert share_restored(NormalIntervals(doubt=0.3).transform(X)) >= 0.85


def test_kept_intervals_are_unchanged_and_those_of_annotate(runs):
    cleaned = NormalIntervals().transform([run.recording.rr for run in runs])
    for rr, run in zip(cleaned, runs, strict=True):
        np.testing.assert_array_equal(rr, annotate(run.recording).normal_rr())
        np.testing.assert_array_equal(rr[~np.isnan(rr)], run.recording.rr[~np.isnan(rr)])


@pytest.mark.parametrize(("mean", "swing"), [(1.0, 0.15), (0.36, 0.005)])
def test_deep_breathing_and_exercise_are_left_alone(mean, swing):
    noise = np.random.default_rng(0).normal(0, swing / 6, 600)
    rr = mean * (1 + swing * np.sin(2 * np.pi * np.arange(600) / 5.3) + noise)
    assert np.isnan(NormalIntervals().transform([rr])[0]).mean() < 0.01


def test_af_is_dropped_on_request():
    X = [rf.simulate(300, af=1, random_state=0).recording.rr]
    assert np.isnan(NormalIntervals().transform(X)[0]).mean() < 0.5
    assert np.isnan(NormalIntervals(drop_af=True).transform(X)[0]).all()


def test_doubt_is_a_chance():
    with pytest.raises(ValueError, match="doubt"):
        NormalIntervals(doubt=2).fit([[0.8] * 9])


@pytest.mark.parametrize("kind", [AnnotationFeatures, NormalIntervals])
def test_a_row_depends_on_nothing_else(kind):
    rr = rf.simulate(30_000, af=0.3, ventricular=0.05, random_state=0).recording.rr
    X = [*np.split(rr, np.sort(np.random.default_rng(0).integers(30_000, size=300))), rr[:0]]
    together = kind(n_jobs=2).transform(X)
    for row in [*range(0, len(X), 13), -1]:
        np.testing.assert_array_equal(together[row], kind().transform([X[row]])[0])
