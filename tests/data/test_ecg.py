import pickle

import numpy as np
import pandas as pd
import pytest

import rhythmfeatures as rf
from rhythmfeatures.data.ecg import ECG

BEATS = rf.Recording.from_times([10.5, 11.3, 12.1])


def test_a_signal_joins_beats_on_their_clock():
    frame = pd.DataFrame({"II": np.arange(300), "V1": -np.arange(300)})
    ecg = pickle.loads(pickle.dumps(BEATS.with_ecg(frame, 100, start=10))).ecg
    assert (ecg.names, ecg.end) == (("II", "V1"), 13)
    np.testing.assert_allclose(ecg.positions(BEATS.times), [50, 130, 210])
    times, values = ecg.between(11.3, 11.32)
    np.testing.assert_allclose(times, [11.3, 11.31])
    assert values.tolist() == [[130, 131], [-130, -131]]


@pytest.mark.parametrize("seed", range(10))
def test_any_stretch_with_dropouts_matches_the_filled_array(seed):
    rng = np.random.default_rng(seed)
    signal, after = rng.normal(size=(200, 3)), np.sort(rng.choice(199, 4, replace=False) + 1)
    lost = rng.integers(0, 30, 4)
    filled = np.insert(signal, np.repeat(after, lost), np.nan, axis=0)
    padded = np.pad(filled, ((50, 400), (0, 0)), constant_values=np.nan)
    ecg = ECG.from_array(signal, 100).with_dropouts(after, lost / 100)
    assert ecg.n_samples == len(filled)
    for first, stop in np.sort(rng.integers(-50, 400, (20, 2))):
        expected = padded[first + 50 : stop + 50, [2, 0]].T
        np.testing.assert_allclose(ecg.read(first, stop, [2, 0]), expected, rtol=1e-6)


def test_a_large_offset_costs_no_precision_and_a_code_for_no_value_is_nan():
    wave = np.sin(np.arange(1000) / 10)
    signal = 1e12 + wave
    signal[7] = -9e37
    ecg = ECG.from_array(signal, 100, unit="mV")
    (values,) = ecg.read(0, 1000)
    assert np.flatnonzero(np.isnan(values)).tolist() == [7]
    assert np.corrcoef(values[8:], wave[8:])[0, 1] > 0.99999
    assert ecg.unit == ""


def test_beats_outside_the_signal_are_warned_of():
    with pytest.warns(UserWarning, match="1 of the 3 beats lie outside"):
        BEATS.with_ecg(np.zeros(1200), 100)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: BEATS.with_ecg(np.zeros(500), 100), "3 of the 3 beats lie outside"),
        (lambda: BEATS.with_ecg(np.zeros((1500, 2)), 100, names=["I"]), "2 leads but 1 names"),
        (lambda: BEATS.with_ecg(["a", "b"], 100), "array of numbers"),
        (lambda: BEATS.with_ecg(np.zeros(1500), 0), "fs must be"),
        (lambda: rf.Recording.from_rr([800], ecg=np.zeros(9)), "with_ecg"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(ValueError, match=message):
        build()
