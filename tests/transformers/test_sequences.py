import numpy as np
import pytest

import rhythmfeatures as rf

GAPPY = rf.simulate(50, ventricular=0.1, random_state=0).recording.rr.copy()
GAPPY[20] = np.nan
X = [GAPPY * 1000, [], [0.8], GAPPY[:30]]


def test_each_signal_is_its_papers_function():
    names = ["rr", "quickens", "slows", "duration", "tatum", "spacing"]
    values, mask = rf.padded_sequences(X, names, fill=np.nan)
    assert values.shape == (4, 6, 50)
    np.testing.assert_array_equal(mask, ~np.isnan(values))
    assert mask.sum(axis=2)[1:3].tolist() == [[0] * 6, [1, 0, 0, 0, 0, 0]]
    for row, rr in ((0, GAPPY), (3, GAPPY[:30])):
        steps, notes = np.diff(rr, prepend=np.nan).round(6), rf.transcribe(rr)
        expected = [
            rr,
            *(np.where(np.isnan(steps), np.nan, symbol) for symbol in (steps < 0, steps > 0)),
            np.where(notes.durations, notes.durations, np.nan),
            notes.tatums,
            (rr - np.nanmin(rr)) / np.nanmean(rr - np.nanmin(rr)),
        ]
        np.testing.assert_allclose(values[row, :, : len(rr)], expected, atol=1e-9)
        assert not mask[row, :, len(rr) :].any()


def test_a_length_cuts_and_pads():
    values, mask = rf.padded_sequences([[800, np.nan, 900], [700]], length=2, fill=-1)
    assert (values.tolist(), mask.tolist()) == ([[0.8, -1], [0.7, -1]], [[True, False]] * 2)
    with pytest.raises(ValueError, match="Each of signals"):
        rf.padded_sequences(X, ["pulse"])


def test_a_wave_keeps_its_time_across_a_dropout():
    def wave(time):
        return 0.8 + 0.05 * np.sin(2 * np.pi * 0.03 * time)

    times = [0.0]
    while times[-1] < 200:
        times.append(times[-1] + wave(times[-1] + wave(times[-1])))
    times = np.array(times)
    record = rf.Recording.from_times(times[(times < 60) | (times > 100)])
    (values,), (mask,) = rf.resampled_sequences(rf.make_windows(record).X, length=780)
    grid = np.arange(780) / 4
    assert not mask[(grid > 60) & (grid < 100)].any()
    far = (grid > 1) & ((grid < 59) | (grid > 102))
    assert mask[far].all()
    np.testing.assert_allclose(values[far], wave(grid[far]), atol=5e-4)


def test_poor_series_give_empty_rows():
    values, mask = rf.resampled_sequences([[], [np.nan], [1000, np.nan, 1000]], rate=1)
    assert values.tolist() == [[0] * 4, [0] * 4, [1, 1, 0, 1]]
    assert mask.tolist() == (values > 0).tolist()
