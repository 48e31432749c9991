"""The shapes of beats take the detector's waves, and must not depend on whether they could."""

import gc
import pickle
from dataclasses import replace

import numpy as np
import pytest
from drawn_ecg import beat_times, draw

import rhythmfeatures as rf
from rhythmfeatures.data.ecg import ECG
from rhythmfeatures.methods.qrs import detection, waves
from rhythmfeatures.methods.shapes import stretches


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(detection, "_BLOCK_CELLS", 30)
    monkeypatch.setattr(stretches, "_MOST_BEATS", 70)


def signal_of(fs, seconds=400.3):
    times = beat_times(seconds)
    times += 0.1 - times[0]  # so near the start that a cut reaches beyond it
    return np.column_stack([draw(times, seconds, fs, shape) for shape in ("normal", "notched")])


def reads_of_annotate(record, monkeypatch):
    calls, read = [], ECG.read
    with monkeypatch.context() as patched:
        patched.setattr(ECG, "read", lambda *given: calls.append(given) or read(*given))
        found = rf.annotate(record)
    afresh = rf.annotate(replace(record, ecg=replace(record.ecg)))
    np.testing.assert_array_equal(found.chances, afresh.chances)
    np.testing.assert_array_equal(found.shapes.is_judged, afresh.shapes.is_judged)
    return len(calls)


@pytest.mark.parametrize("fs", [128, 257, 360])
def test_a_signal_is_read_once(fs, monkeypatch):
    assert reads_of_annotate(rf.read(signal_of(fs), fs=fs, kind="ecg"), monkeypatch) == 0


@pytest.mark.parametrize("fault", [np.nan, 7.0])
def test_only_the_stretches_near_a_fault_are_read_again(fault, monkeypatch):
    signal = signal_of(250)
    signal[250 * 20 : 250 * 23, 1] = fault
    assert 0 < reads_of_annotate(rf.read(signal, fs=250, kind="ecg"), monkeypatch) <= 2


def test_only_the_latest_signal_is_kept_and_only_while_it_is_in_use(monkeypatch):
    signal = signal_of(128, 60)
    earlier, latest = (rf.read(sign * signal, fs=128, kind="ecg") for sign in (1, -1))
    assert reads_of_annotate(earlier, monkeypatch) > 0
    assert list(waves._latest) == [latest.ecg]
    assert len(pickle.dumps(latest)) == len(pickle.dumps(earlier))
    del latest
    gc.collect()
    assert not waves._latest


def test_a_very_long_signal_is_not_kept(monkeypatch):
    monkeypatch.setattr(waves, "_LONGEST", 5000)
    assert waves.kept_waves(rf.read(signal_of(128, 60), fs=128, kind="ecg").ecg) is None


def test_threads_change_no_bit():
    signal = signal_of(250)
    one, two = (
        rf.annotate(rf.read(signal, fs=250, kind="ecg", n_jobs=n), n_jobs=n) for n in (1, 2)
    )
    assert one.beats.equals(two.beats)
    assert one.intervals.equals(two.intervals)
    np.testing.assert_array_equal(one.shapes.neighbours.beats, two.shapes.neighbours.beats)
