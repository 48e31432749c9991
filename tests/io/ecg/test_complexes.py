"""The detector's evidence on others' beats, in simulated ECG."""

import numpy as np
import pytest
from drawn_ecg import beat_times, draw

import rhythmfeatures as rf
from rhythmfeatures.io.ecg.complexes import find_complexes

TRUE = np.delete(beat_times(60), 40)  # the heart pauses once


@pytest.mark.parametrize("start", [0, 5000])
def test_a_missed_beat_a_false_beat_a_pause_and_lost_signal(start):
    signal = draw(TRUE, 60, 250)
    signal[round((TRUE[55] - 0.3) * 250) :][:150] = np.nan
    marks = TRUE + start + 0.03  # this annotator marks each beat late
    beats = np.sort(np.append(np.delete(marks, [10, 55]), marks[20] + 0.45))
    found = find_complexes(rf.Recording.from_times(beats).with_ecg(signal, 250, start=start))

    times, chances = found.between(beats[:-1], beats[1:])
    assert np.flatnonzero(chances > 0.5).tolist() == [9]
    assert times[9] == pytest.approx(marks[10], abs=0.003)
    assert np.flatnonzero(np.isnan(chances)).tolist() == [54]
    assert np.flatnonzero(found.at(beats)[1] < 0.5).tolist() == [20]
    assert np.isnan(found.at([start - 10, start + 70])[1]).all()


def test_only_the_signal_around_the_beats_is_read():
    record = rf.Recording.from_times(TRUE).with_ecg(draw(TRUE, 60, 250), 250)
    ecg = record.ecg.with_dropouts(np.array([7560]), np.array([1e9]))
    times = TRUE + 1e9 * (TRUE > 7560 / 250)
    found = find_complexes(rf.Recording(record.rr, times, ecg=ecg))
    np.testing.assert_allclose(found.times[found.chances > 0.5], times, atol=0.003)


def test_without_an_ecg_there_is_no_evidence():
    assert find_complexes(rf.Recording.from_times(TRUE)) is None
