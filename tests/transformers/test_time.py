"""A series keeps its time, from a recording through every step and container to the features."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn import clone
from sklearn.compose import make_column_transformer
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import rhythmfeatures as rf
from rhythmfeatures.core.batch import Batch


def beats(seconds, rr_at):
    """Beat times, where `rr_at` gives the interval in seconds that ends at a time."""
    times = [0.0]
    while times[-1] < seconds:
        end = times[-1]
        for _ in range(6):
            end = times[-1] + rr_at(end)
        times.append(end)
    return np.array(times)


def waves(time):
    return 0.8 + 0.04 * np.sin(0.2 * np.pi * time) + 0.02 * np.sin(0.5 * np.pi * time)


TIMES = beats(1201, waves)


def with_dropout(start, end, times=TIMES):
    return rf.Recording.from_times(times[(times < start) | (times > end)])


def table(transformer, X):
    return clone(transformer).set_output(transform="pandas").fit_transform(X)


@pytest.mark.parametrize("spectrum", ["welch", "lomb", "ar"])
@pytest.mark.parametrize("dropout", [(380, 530), (200, 450), (450, 750)], ids=str)
def test_half_a_window_in_a_dropout_has_no_spectrum(spectrum, dropout):
    windows = rf.make_windows(with_dropout(*dropout), seconds=300)
    found = table(rf.FrequencyHRV(spectrum=spectrum), windows.X)
    assert windows.meta.valid_share[1] == pytest.approx(0.5, abs=0.01)
    np.testing.assert_allclose(found.hrv_gap_share, 1 - windows.meta.valid_share, atol=0.005)
    assert np.isnan(found.hrv_lf[1])
    assert found.hrv_lf[3] == pytest.approx(800, rel=0.03)
    lenient = table(rf.FrequencyHRV(spectrum=spectrum, max_missing=0.9), windows.X)
    assert lenient.hrv_lf[1] == pytest.approx(800, rel=0.3)


@pytest.mark.parametrize("spectrum", ["welch", "lomb"])
def test_waves_stay_in_phase_across_a_short_dropout(spectrum):
    rr = rf.make_windows(with_dropout(120, 135), seconds=300).X[0]
    found = rf.methods.frequency_measures(rr, spectrum=spectrum)
    assert (found["lf"], found["hf"]) == pytest.approx((800, 200), rel=0.05, abs=20)
    assert found["lf_peak"] == pytest.approx(0.1, abs=0.002)
    assert rf.methods.frequency_measures(np.array(rr))["gap_share"] < 0.005


def test_a_gap_of_years_costs_nothing_and_hides_neither_side():
    recording = rf.Recording.from_times(np.append(TIMES, TIMES + 1e9))
    found = table(rf.HRV(), [recording.rr]).iloc[0]
    assert (found.hrv_lf, found.hrv_gap_share) == pytest.approx((800, 1), rel=0.03)
    summary = rf.WindowSummary(rf.FrequencyHRV(), seconds=300)
    assert table(summary, [recording.rr]).hrv_lf_median[0] == pytest.approx(800, rel=0.03)


def test_segments_and_windows_go_by_time():
    """Each five minutes has its own pulse, and a dropout takes half of the first."""
    times = beats(1200, lambda time: 0.6 + 0.1 * min(time // 300, 3))
    X = [with_dropout(100, 250, times).rr]
    sdann = np.std([600, 700, 800, 900], ddof=1)
    assert table(rf.DistributionHRV(), X).hrv_sdann[0] == pytest.approx(sdann, rel=0.005)
    for least, mean in ((0.4, 750), (0.6, 800)):
        summary = rf.WindowSummary(rf.TimeDomainHRV(), seconds=300, min_valid_share=least)
        assert table(summary, X).hrv_mean_rr_median[0] == pytest.approx(mean, rel=0.005)


STEPS = [rf.ArtefactMarker(), rf.CommonResolution(fs=1000), rf.Detrender(), rf.NormalIntervals()]
WINDOWS = rf.make_windows(with_dropout(380, 530), seconds=300).X
GAP_SHARE = rf.FrequencyHRV().get_feature_names_out().tolist().index("hrv_gap_share")


@pytest.mark.parametrize("step", STEPS, ids=repr)
def test_a_step_keeps_the_time_of_gaps_and_of_what_it_masks(step):
    bare = np.diff(np.delete(TIMES[:300], [100, 101, 102, 103]))
    for before, after in zip([bare, *WINDOWS], step.transform([bare, *WINDOWS]), strict=True):
        lengths = Batch.of(before).lengths()
        np.testing.assert_allclose(Batch.of(after).lengths(), lengths, atol=0.0011)


@pytest.mark.parametrize(
    "carried",
    [
        list,
        pd.Series,
        lambda X: pd.DataFrame({"rr": X}).copy().iloc[[0, 1, 2, 3]],
        lambda X: X[::-1][[3, 2, 1, 0]],
        lambda X: pickle.loads(pickle.dumps(X)),
        lambda X: [1000 * rr for rr in X],
        lambda X: rf.ArtefactMarker().set_output(transform="pandas").transform(pd.Series(X)),
    ],
)
def test_containers_keep_it(carried):
    shares = rf.FrequencyHRV().transform(carried(WINDOWS))[:, GAP_SHARE]
    assert shares == pytest.approx([0, 0.5, 0, 0], abs=0.01)


def test_other_processes_and_cross_validation_keep_it():
    X = pd.DataFrame({"rr": np.tile(WINDOWS, 2)})
    features = make_column_transformer((make_pipeline(rf.Detrender(), rf.FrequencyHRV()), "rr"))

    def gap_share(fitted, X, y=None):
        return fitted.transform(X)[1, GAP_SHARE]

    assert cross_val_score(features, X, cv=2, scoring=gap_share, n_jobs=2) == pytest.approx(
        0.5, abs=0.01
    )


@pytest.mark.parametrize(
    "transformer",
    [
        rf.HRV(),
        rf.RhythmFeatures(families=["hrv_distribution", "hrv_frequency"]),
        rf.CoordinationRatios(block_seconds=60),
        rf.BinaryEntropies(slopes=True, block_seconds=100),
        rf.WindowSummary(rf.TimeDomainHRV(), seconds=100),
        rf.SurrogateTester(rf.FrequencyHRV(), n_surrogates=3, method="shuffle", random_state=0),
    ],
    ids=lambda transformer: type(transformer).__name__,
)
def test_use_times_false_treats_a_series_as_a_bare_array(transformer):
    times = rf.simulate(900, fs=1000, random_state=0).recording.times
    X = [with_dropout(100, 250, times).rr]
    bare = table(transformer, [np.array(X[0])])
    assert table(clone(transformer).set_params(use_times=False), X).equals(bare)
    assert not table(transformer, X).equals(bare)


def test_a_wave_keeps_its_frequency_when_a_strong_trend_is_removed():
    rr = np.diff(beats(300, lambda t: 1 - 0.001 * t + 0.03 * np.sin(0.27 * np.pi * t)))
    found = table(rf.HRV(detrend=500), [rr])
    assert (found.hrv_lf[0], found.hrv_hf[0]) == pytest.approx((450, 0), abs=3)
    assert found.equals(table(make_pipeline(rf.Detrender(), rf.HRV()), [rr]))
    assert rf.methods.frequency_measures(rf.methods.detrend(rr))["lf"] == found.hrv_lf[0]


def test_breaths_keep_their_times_when_a_trend_is_removed():
    rr = np.diff(beats(300, lambda t: 1 - 0.001 * t + 0.03 * np.sin(0.4 * np.pi * t)))
    rates = rf.methods.rsa_cycles(rf.methods.detrend(rr)).rate
    assert rates[2:-2] == pytest.approx(12, rel=0.03)
