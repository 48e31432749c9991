import numpy as np
import pytest
import twins
from scipy.interpolate import CubicSpline
from sklearn.pipeline import make_pipeline

import rhythmfeatures as rf
from rhythmfeatures.methods import detrend


@pytest.mark.parametrize(
    ("n", "smoothing", "rate"), [(4, 3, 4), (5, 500, 4), (90, 256, 4), (60, 10, 7)]
)
def test_against_the_papers_matrices(n, smoothing, rate):
    rr = np.random.default_rng(n).normal(0.8, 0.05, n)
    times = np.cumsum(rr)
    grid = np.arange(times[0], times[-1], 1 / rate)
    samples, identity = CubicSpline(times, rr)(grid), np.eye(len(grid))
    second = np.diff(identity, 2, axis=0)
    trend = np.linalg.solve(identity + smoothing**2 * second.T @ second, samples)
    rest = CubicSpline(grid, samples - trend)(times)
    expected = rest - rest.mean() + rr.mean()
    np.testing.assert_allclose(detrend(rr, smoothing=smoothing, rate=rate), expected, atol=1e-8)


@pytest.mark.parametrize("frequency", [0.01, 0.028, 0.1])
def test_the_gain_at_a_frequency(frequency):
    wave = 0.002 * np.sin(2 * np.pi * frequency * 0.8 * np.arange(2000))
    stiffness = (500 * 4 * np.sin(np.pi * frequency / 4) ** 2) ** 2
    gain = detrend(0.8 + wave)[500:1500].std() / wave[500:1500].std()
    assert gain == pytest.approx(stiffness / (1 + stiffness), rel=0.01)


def test_gaps_and_the_mean_stay_and_the_trend_goes():
    wave = 0.02 * np.sin(1.3 * np.arange(400))
    rr = np.linspace(0.7, 1.0, 400) + wave
    rr[[0, 50, 100, 101, *range(200, 230), 399]] = np.nan
    found = detrend(rr)
    np.testing.assert_array_equal(np.isnan(found), np.isnan(rr))
    assert np.nanmean(found) == pytest.approx(np.nanmean(rr), abs=1e-12)
    assert np.nanmax(np.abs(found - wave - np.nanmean(rr))) < 0.008


def test_a_row_depends_on_itself_alone():
    series = [twins.random_series(seed) for seed in range(12)]
    series += [np.array(rr) for rr in ([], [np.nan] * 5, [0.8], [0.8, 0.9, 0.7], [0.8] * 50)]
    together = rf.Detrender().transform(series)
    for rr, found in zip(series, together, strict=True):
        np.testing.assert_array_equal(found, detrend(rr))
    assert together[-2].tolist() == [0.8, 0.9, 0.7]
    assert together[-1] == pytest.approx(0.8)


@pytest.mark.parametrize("pauses", [[5.5, 5.5], [5.9], [3.0] * 10, [5.5, 0.8, 5.5, 0.8, 9.9]])
def test_pauses_keep_their_values_and_spoil_no_neighbour(pauses):
    calm = 0.8 + 0.02 * np.sin(1.3 * np.arange(400))
    rr = np.insert(calm, 200, pauses)
    found = detrend(rr)
    assert found[rr > 2].tolist() == rr[rr > 2].tolist()
    assert np.abs(found - rr).max() < 0.015


def test_an_impossible_result_keeps_its_value_or_is_missing():
    rr = np.r_[np.full(200, 0.3), np.full(40, 5.0), np.full(200, 0.3)]
    is_impossible = np.isnan(detrend(rr, pause=None))
    assert is_impossible.any()
    assert detrend(rr).min() > 0
    assert detrend(rr)[is_impossible].tolist() == rr[is_impossible].tolist()
    assert make_pipeline(rf.Detrender(pause=None), rf.HRV()).fit_transform([rr]).shape[0] == 1


@pytest.mark.parametrize(
    "options", [{"smoothing": 0}, {"smoothing": 1e9}, {"rate": "4"}, {"pause": 0.5}]
)
def test_bad_parameters(options):
    with pytest.raises(ValueError, match="must be a number"):
        rf.Detrender(**options).fit([[800, 810]])
