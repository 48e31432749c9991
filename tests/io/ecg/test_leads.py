"""Where the detector is out of its depth, it says so. All signals are simulated."""

import numpy as np
import pytest
from drawn_ecg import beat_times, draw, errors

import rhythmfeatures as rf

SECONDS = 30


def bells(times, fs, *waves):
    """Each wave is a delay and a width in seconds, and a height."""
    time = np.arange(SECONDS * fs) / fs
    signal = np.random.default_rng(0).normal(0, 0.01, len(time))
    for delay, width, height in waves:
        for beat in times + delay:
            near = slice(*np.searchsorted(time, (beat - 5 * width, beat + 5 * width)))
            signal[near] += height * np.exp(-0.5 * ((time[near] - beat) / width) ** 2)
    return signal


def narrow(times, fs, width):
    rr = np.median(np.diff(times))
    waves = (-rr / 4, rr / 25, 0.1), (0, width, 1), (2.5 * width, width, -0.25)
    return bells(times, fs, *waves, (0.4 * rr, 0.08 * rr, 0.2))


def read(signal, fs):
    return rf.read(signal, fs=fs, kind="ecg")


@pytest.mark.parametrize("fs", [128, 360, 1000])
@pytest.mark.parametrize("height", [10, -30, 100])
@pytest.mark.parametrize("delays", [[-0.04], [-0.2], [-0.2, -0.04]], ids=["V", "A", "both"])
def test_beats_are_found_behind_towering_spikes(fs, height, delays):
    true = beat_times(SECONDS)
    signal = draw(true, SECONDS, fs)
    for offset in range(max(fs // 500, 1)):
        signal[np.rint(np.add.outer(true, delays) * fs).astype(int) + offset] += height
    with pytest.warns(UserWarning, match="spikes tower over the ECG"):
        record = read(signal, fs)
    np.testing.assert_allclose(record.times, true, atol=0.01)


@pytest.mark.parametrize("bpm", [180, 300])
def test_narrow_complexes_that_are_passed_over_leave_gaps_and_a_warning(bpm):
    true = beat_times(SECONDS, bpm, scatter=0.01)
    with pytest.warns(UserWarning, match="passed over"):
        record = read(narrow(true, 500, 0.004), 500)
    assert errors(record.times, true)[0] > 10
    assert np.nanmax(record.rr) < 1.2 * 60 / bpm


@pytest.mark.parametrize(
    ("bpm", "width", "fs", "message"),
    [
        (300, 0.002, 1000, "about (29|30). times a minute, but the detector misses most"),
        (400, 0.004, 500, "about (39|40). times a minute.*too fast.*animals"),
        (600, 0.002, 4000, "about (59|60). times a minute.*too fast.*animals"),
    ],
)
def test_a_pulse_beyond_the_detector_is_named(bpm, width, fs, message):
    with pytest.raises(rf.InputError, match=message):
        read(narrow(beat_times(SECONDS, bpm, scatter=0.01), fs, width), fs)


@pytest.mark.parametrize("bpm", [55, 75, 120])
@pytest.mark.parametrize("rise", [0.05, 0.08])
def test_a_pulse_wave_is_refused_by_its_shape(bpm, rise):
    waves = (0, rise, 1), (1.6 * rise, 1.6 * rise, 0.6), (0.3, 0.08, 0.35)
    with pytest.raises(rf.InputError, match="pulse wave"):
        read(bells(beat_times(SECONDS, bpm), 125, *waves), 125)


@pytest.mark.parametrize("shape", ["normal", "tall T", "notched", "paced", "ventricular"])
@pytest.mark.parametrize("bpm", [40, 110, 150])
def test_a_human_ecg_raises_no_doubt(shape, bpm):
    true = beat_times(SECONDS, bpm)
    record = read(draw(true, SECONDS, 250, shape), 250)
    assert errors(record.times, true) == (0, 0)
    assert not np.isnan(record.rr).any()


@pytest.mark.parametrize(
    "name", ["mitdb/102", "mitdb/104", "mitdb/207", "nstdb/118e06", "svdb/862"]
)
def test_hard_real_records_raise_no_doubt(data, name):
    assert rf.read(data / "ecg" / name, kind="ecg").reading.warnings == ()
