import numpy as np
import pytest
from scipy import linalg, signal

from rhythmfeatures.methods import frequency_measures, power_spectrum
from rhythmfeatures.methods.hrv.autoregression import _burg, _power_below
from rhythmfeatures.methods.hrv.slow_waves import first_magnitudes

METHODS = ["welch", "lomb", "ar"]


def waves(seconds, *parts, level=800.0):
    """Intervals in ms that sample sinusoids of (Hz, amplitude) at their own ends."""
    rr, clock = [], 0.0
    while clock < seconds:
        interval = level
        for _ in range(4):
            end = clock + interval / 1000
            interval = level + sum(size * np.sin(2 * np.pi * f * end) for f, size in parts)
        rr.append(interval)
        clock += interval / 1000
    return np.array(rr)


TWO_WAVES = waves(600, (0.1, 40), (0.25, 20))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [150, 375, 750])
def test_a_sinusoid_has_half_its_squared_amplitude(method, n):
    found = frequency_measures(TWO_WAVES[:n], spectrum=method)
    within = 0.06 if method == "ar" else 0.03  # Burg's method shares power out less exactly
    assert (found["lf"], found["hf"]) == pytest.approx((800, 200), rel=within)
    assert (found["lf_peak"], found["hf_peak"]) == pytest.approx((0.1, 0.25), abs=0.003)
    assert (found["lf_nu"], found["total_power"]) == pytest.approx((80, 1000), rel=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_slow_waves(method):
    found = frequency_measures(waves(4000, (0.001, 20), (0.02, 30)), spectrum=method)
    assert found["ulf"] == pytest.approx(200, rel=0.01)
    assert found["vlf"] == pytest.approx(450, rel=0.05)
    assert found["vlf_peak"] == pytest.approx(0.02, abs=0.002)


def test_free_bands_and_rate():
    mouse = waves(60, (1.0, 2), (2.5, 1), level=100)
    bands = {"lf": [0.4, 1.5], "hf": [1.5, 4]}
    found = frequency_measures(mouse, rate=20, window_seconds=30, units="ms", **bands)
    assert (found["lf"], found["hf"]) == pytest.approx((2, 0.5), rel=0.04)


def test_a_band_too_slow_for_the_window_comes_from_the_whole_series():
    found = frequency_measures(waves(600, (0.01, 30)), window_seconds=60)
    assert (found["vlf"], found["vlf_peak"]) == pytest.approx((450, 0.01), rel=0.01)


@pytest.mark.parametrize(("band", "seconds"), [("hf", 19), ("lf", 53), ("vlf", 231), ("ulf", 3031)])
def test_a_band_needs_five_waves(band, seconds):
    rr = 1 + 0.001 * np.sin(2.0 * np.arange(seconds + 1))
    assert frequency_measures(rr)[band] >= 0
    assert np.isnan(frequency_measures(rr[:-1])[band])


@pytest.mark.parametrize("method", METHODS)
def test_no_variation_has_no_power_and_no_peak(method):
    found = frequency_measures(np.diff(0.8 * np.arange(400)), spectrum=method)
    assert (found["lf"], found["hf"]) == (0, 0)
    assert np.isnan([found["lf_hf"], found["hf_peak"], found["ln_hf"]]).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("every", "length"), [(50, 2), (150, 20)])
def test_gaps_are_reported_and_cost_little(method, every, length):
    rr = np.where((np.arange(len(TWO_WAVES)) + 80) % every < length, np.nan, TWO_WAVES)
    found = frequency_measures(rr, spectrum=method)
    assert found["gap_share"] == pytest.approx(length / every, abs=0.003)
    leaked = 50 if method == "lomb" else 15
    assert (found["lf"], found["hf"]) == pytest.approx((800, 200), rel=0.08, abs=leaked)
    assert np.isnan(frequency_measures(rr, spectrum=method, max_missing=0)["hf"])


@pytest.mark.parametrize("method", METHODS)
def test_a_segment_with_too_many_gaps_is_left_out(method):
    wild = np.tile([500, 1100, np.nan, np.nan], 80)
    found = frequency_measures(np.r_[TWO_WAVES[:330], wild[:310]], spectrum=method, max_missing=0.2)
    assert (found["lf"], found["hf"]) == pytest.approx((800, 200), rel=0.04)
    assert np.isnan(frequency_measures(wild, spectrum=method)["hf"])


def test_ulf_is_not_made_up_from_gaps():
    rr = waves(4000, (0.001, 50))
    rr[1000:3000] = np.nan
    assert np.isnan(frequency_measures(rr)["ulf"])


def test_lomb_against_scipy():
    rr = np.random.default_rng(0).normal(1.1, 0.05, 500)
    rr[[40, 300]] = np.nan
    filled = np.where(np.isnan(rr), (np.roll(rr, 1) + np.roll(rr, -1)) / 2, rr)
    times = np.cumsum(filled) - filled[0]
    frequencies, density = power_spectrum(rr, spectrum="lomb")
    below, expected = (frequencies > 0) & (frequencies < 0.44), []
    middle = (int(times[-1] * 4) + 1) // 2 / 4
    for block in (times < middle, times >= middle):
        t, ms = times[block & (rr > 0)], 1000 * rr[block & (rr > 0)]
        power = signal.lombscargle(t, ms - ms.mean(), 2 * np.pi * frequencies[below])
        expected.append(2 * power * ms.mean() / 1000)
    np.testing.assert_allclose(density[below], np.mean(expected, axis=0), rtol=1e-8)
    assert not density[frequencies > 0.47].any()


def test_burg_finds_a_known_model_and_its_power():
    model = np.poly([0.9 * np.exp(0.5j), 0.9 * np.exp(-0.5j), -0.4]).real
    x = signal.lfilter([1], model, np.random.default_rng(0).normal(0, 2, 40_000))
    polynomial, variance = _burg(x, 3)
    assert (*polynomial, variance) == pytest.approx((*model, 4), abs=0.03)
    lags = [x[k:] @ x[: len(x) - k] for k in range(4)]
    assert -polynomial[1:] == pytest.approx(linalg.solve_toeplitz(lags[:3], lags[1:]), abs=1e-3)
    angles = np.linspace(0, 0.7, 5000)
    density = variance * np.abs(signal.freqz(1, polynomial, angles)[1]) ** 2 / np.pi
    powers = _power_below(polynomial, variance, np.array([0, 0.7, np.pi]))
    assert powers == pytest.approx([0, np.trapezoid(density, angles), np.mean(x**2)], abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_spectrum_adds_up_to_the_variance(method):
    frequencies, density = power_spectrum(TWO_WAVES, spectrum=method)
    assert frequencies[-1] == 2
    assert density.sum() * frequencies[1] == pytest.approx(1000, rel=0.02)
    for too_short in ([], [800, 810, 790]):
        assert np.isnan(power_spectrum(too_short, spectrum=method)[1]).all()


@pytest.mark.parametrize(("n", "count"), [(20_011, 17), (9000, 1), (5000, 52), (101, 30)])
def test_the_first_terms_of_a_long_transform(n, count):
    samples = np.random.default_rng(0).normal(size=n).cumsum()
    expected = np.abs(np.fft.rfft(samples))[:count]
    np.testing.assert_allclose(first_magnitudes(samples, count), expected, rtol=1e-10)


@pytest.mark.parametrize("order", [1, 16, 64])
@pytest.mark.parametrize(
    ("rr", "variance"),
    [
        # One of four blocks holds the step of 200 ms, 22 % of the way from its start.
        ([1000] * 600 + [800] * 600, 200**2 * 0.22 * 0.78 / 4),
        (np.linspace(1000, 990, 250), 10**2 / 12),
    ],
    ids=["step", "ramp"],
)
def test_an_autoregressive_model_of_what_is_foretold_exactly(rr, variance, order):
    found = frequency_measures(rr, spectrum="ar", ar_order=order)
    assert found["total_power"] == pytest.approx(variance, rel=0.03)
