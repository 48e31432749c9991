"""The beat detector on simulated ECG, whose true beats are known."""

import tracemalloc

import numpy as np
import pytest
from drawn_ecg import SHAPES, beat_times, draw, errors

from rhythmfeatures.io.ecg.leads import detector_weights
from rhythmfeatures.methods.qrs import filtering, scoring
from rhythmfeatures.methods.qrs.detection import detect

FS = 250
COMPLEXES = [shape for shape in SHAPES if shape != "P only"]


def find(*leads, fs=FS, **options):
    def read(first, stop):
        return [lead[first:stop].astype(np.float32) for lead in leads]

    beats = detect(read, len(leads[0]), fs, detector_weights(), **options)
    return beats.positions / fs, beats.is_gap


def outside(times, start, end):
    return times[(times < start) | (times > end)]


@pytest.mark.parametrize("shape", COMPLEXES)
@pytest.mark.parametrize("bpm", [25, 40, 70, 120])
def test_every_shape_is_timed_to_a_sample(shape, bpm):
    true = beat_times(60, bpm)
    found, is_gap = find(draw(true, 60, FS, shape))
    np.testing.assert_allclose(np.diff(found), np.diff(true), atol=1 / FS)
    assert np.abs(found - true).max() < 0.07
    assert not is_gap.any()


@pytest.mark.parametrize("shape", ["normal", "R equals S", "paced"])
@pytest.mark.parametrize("bpm", [160, 200, 230, 260])
def test_fast_rates_are_not_halved(shape, bpm):
    true = beat_times(30, bpm, scatter=0.02)
    found, _ = find(draw(true, 30, FS, shape))
    np.testing.assert_allclose(np.diff(found), np.diff(true), atol=2 / FS)  # T waves overlap


@pytest.mark.parametrize("fs", [64, 100, 128, 130, 257, 360, 499.7, 1000, 8000])
@pytest.mark.parametrize("edge", [0.06, 0.5])
def test_a_short_signal_keeps_its_first_and_last_beats(fs, edge):
    true = np.linspace(edge, 10 - edge, 12)
    found, _ = find(draw(true, 10, fs), fs=fs)
    np.testing.assert_allclose(found, true, atol=0.003)


@pytest.mark.parametrize("size", [0.4, 1, 3])
def test_ventricular_beats_of_any_size(size):
    true = beat_times(60)
    true[5::4] -= 0.35
    ectopic = draw(true[5::4], 60, FS, "ventricular", noise=0)
    found, is_gap = find(draw(np.delete(true, np.s_[5::4]), 60, FS) + size * ectopic)
    assert errors(found, true) == (0, 0)
    assert not is_gap.any()


@pytest.mark.parametrize("gain", [0.2, 8])
@pytest.mark.parametrize("seconds", [4, 60])
def test_a_sudden_change_of_gain(gain, seconds):
    true = beat_times(150)
    signal = draw(true, 150, FS, noise=0.005)
    signal[40 * FS : (40 + seconds) * FS] *= gain
    assert errors(find(signal)[0], true) == (0, 0)


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_and_wander_hardly_move_a_beat(mains):
    true, time = beat_times(30), np.arange(30 * FS) / FS
    signal = draw(true, 30, FS) + 0.5 * np.sin(2 * np.pi * mains * time) + 2 * np.sin(2 * time)
    np.testing.assert_allclose(find(signal)[0], true, atol=1 / FS)


DEAD = {
    "10 µV of noise": lambda n: np.random.default_rng(1).normal(0, 0.01, n),
    "100 µV of noise": lambda n: np.random.default_rng(2).normal(0, 0.1, n),
    "flickering last bit": lambda n: np.random.default_rng(3).binomial(1, 0.05, n) / 200,
    "hum": lambda n: 0.3 * np.sin(2 * np.pi * 60 / FS * np.arange(n)),
    "flat": np.zeros,
    "saturated": lambda n: np.full(n, 5.0),
    "lost": lambda n: np.full(n, np.nan),
}


@pytest.mark.parametrize("dead", DEAD.values(), ids=DEAD)
@pytest.mark.parametrize(("start", "end"), [(60, 660), (0, 600), (120, 720)])
def test_ten_dead_minutes_have_no_beats(dead, start, end):
    true = outside(beat_times(720), start - 0.3, end + 0.3)
    signal = draw(true, 720, FS)
    signal[start * FS : end * FS] = dead(600 * FS)
    assert errors(find(signal)[0], true) == (0, 0)


@pytest.mark.parametrize("dead", ["flat", "saturated", "lost"])
def test_a_brief_dropout_makes_one_gap(dead):
    true = beat_times(60)
    signal = draw(true, 60, FS)
    first = int((true[30] - 0.3) * FS)
    signal[first : first + 170] = DEAD[dead](170)
    found, is_gap = find(signal)
    assert errors(found, np.delete(true, 30)) == (0, 0)
    assert np.flatnonzero(is_gap).tolist() == [29]


def test_single_lost_samples_are_bridged():
    true = beat_times(60)
    signal = draw(true, 60, FS)
    signal[::37] = np.nan
    found, is_gap = find(signal)
    np.testing.assert_allclose(found, true, atol=1 / FS)
    assert not is_gap.any()


def test_a_burst_of_noise_leaves_no_interval_that_spans_a_beat():
    true = beat_times(60)
    signal = draw(true, 60, FS)
    signal[30 * FS : 34 * FS] += np.random.default_rng(0).normal(0, 2, 4 * FS)
    found, is_gap = find(signal)
    assert is_gap.any()
    assert np.diff(found)[~is_gap].max() < 1.5


@pytest.mark.parametrize("seconds", [3, 5, 20])
@pytest.mark.parametrize("atria_beat_on", [False, True])
def test_a_pause_is_not_filled(seconds, atria_beat_on):
    every = beat_times(120)
    true = outside(every, 50, 50 + seconds)
    blocked = draw(np.setdiff1d(every, true), 120, FS, "P only", noise=0)
    found, is_gap = find(draw(true, 120, FS) + atria_beat_on * blocked)
    assert errors(found, true) == (0, 0)
    assert atria_beat_on or seconds > 6 or not is_gap.any()


@pytest.mark.parametrize("bpm", [25, 70])
def test_a_level_baseline_without_noise_is_no_gap(bpm):
    true = beat_times(60, bpm)
    found, is_gap = find(draw(true, 60, FS, noise=0))
    assert errors(found, true) == (0, 0)
    assert not is_gap.any()


@pytest.mark.parametrize("dead", ["100 µV of noise", "saturated", "lost"])
def test_one_lead_stands_in_for_the_other_without_a_jump(dead):
    true = beat_times(120)
    first, second = draw(true, 120, FS), draw(true + 0.02, 120, FS, "R equals S", seed=1)
    first[30 * FS : 60 * FS] = second[80 * FS : 110 * FS] = DEAD[dead](30 * FS)
    found, is_gap = find(first, second)
    np.testing.assert_allclose(np.diff(found), np.diff(true), atol=1 / FS)
    assert not is_gap.any()


@pytest.mark.parametrize("fs", [128, 360])
@pytest.mark.parametrize("block_cells", [7, 50])
def test_the_size_of_blocks_changes_nothing(fs, block_cells):
    true = beat_times(400, scatter=0.2)
    leads = [draw(true, 400, fs, noise=0.2, seed=seed) for seed in (0, 1)]
    for lead in leads:
        lead[120 * fs : 130 * fs], lead[200 * fs : 260 * fs] = np.nan, 3
    whole, in_blocks = find(*leads, fs=fs), find(*leads, fs=fs, block_cells=block_cells)
    assert whole[1].sum() >= 2
    np.testing.assert_allclose(in_blocks[0], whole[0], atol=1e-5)
    np.testing.assert_array_equal(in_blocks[1], whole[1])


def test_half_a_day_takes_little_memory_and_does_not_drift():
    true = np.linspace(0.4, 59.6, 75)
    minute = draw(true, 60, FS).astype(np.float32)
    hour = np.tile(minute, 60)

    def read(first, stop):
        return [hour[first % len(minute) :][: stop - first]]

    find(minute)  # compiling takes memory too
    tracemalloc.start()
    beats = detect(read, 720 * len(minute), FS, detector_weights())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # the signal itself has 43 MB
    expected = (true + 60 * np.arange(720)[:, None]).ravel()
    np.testing.assert_allclose(beats.positions / FS, expected, atol=0.002)


@pytest.mark.parametrize("fs", [50, 128, 257, 1000])
def test_resampling_matches_a_hann_window_at_each_tick(fs):
    samples = np.random.default_rng(0).normal(size=3 * fs).astype(np.float32)
    memory = np.empty((4, 250), np.float32)
    wave = filtering.curves(samples, 0, fs, 0, memory[:3], memory[3]).wave
    distances = np.arange(250)[:, None] * filtering.samples_per_tick(fs) - np.arange(3 * fs)
    window = np.cos(np.pi / 2 * np.clip(distances / max(0.019 * fs, 1.5), -1, 1)) ** 2
    np.testing.assert_allclose(wave[5:], (window @ samples / window.sum(axis=1))[5:], atol=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_chosen_beats_match_taking_the_likeliest_first(seed):
    rng = np.random.default_rng(seed)
    ticks, odds = np.cumsum(rng.integers(7, 25, 300)), rng.normal(1, 2, 300)
    taken = []
    for i in np.argsort(-odds):
        if odds[i] > 0 and all(abs(ticks[i] - ticks[j]) >= scoring.REFRACTORY for j in taken):
            taken.append(i)
    assert scoring.choose_beats(ticks, odds).tolist() == sorted(taken)


@pytest.mark.parametrize("bpm", [160, 200, 230])
def test_a_tachycardia_of_wide_complexes(bpm):
    true = beat_times(30, bpm, scatter=0.02)
    assert errors(find(draw(true, 30, FS, "ventricular"))[0], true) == (0, 0)
