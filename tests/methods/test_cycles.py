import numpy as np
import pytest

import rhythmfeatures as rf

CYCLES = rf.SlowCycles().set_output(transform="pandas")
BEATS = np.arange(600)


def test_a_wave_has_its_variance_in_its_band_and_breaths_that_fade_show_in_the_depth():
    breaths = 0.02 * np.sin(2 * np.pi * BEATS / 4)
    slow = np.sin(2 * np.pi * BEATS / 54)
    wave, fading = CYCLES.transform([np.exp(0.1 * slow + breaths), 1 + breaths * (1 + slow)]).iloc
    assert np.exp(wave["cycle_power"]) == pytest.approx(0.1**2 / 2, rel=0.05)
    assert wave.filter(like="share").idxmax() == "cycle_share_19mhz"
    assert fading.filter(regex="depth_.*mhz").idxmax() == "cycle_depth_19mhz"
    assert wave["cycle_period"] == pytest.approx(54, abs=1)
    assert fading["cycle_breath_rate"] == pytest.approx(0.25, abs=0.01)


def test_hopeless_series_give_nan_and_no_row_depends_on_another():
    good = rf.simulate(300, random_state=0).recording.rr
    mostly_gaps = np.where(BEATS[:300] % 4, np.nan, good)
    table = CYCLES.transform([[], [0.8] * 300, good[:20], mostly_gaps, good, good[::-1]])
    assert table[:4].isna().all(axis=None) and table[4:].notna().all(axis=None)
    np.testing.assert_array_equal(table.iloc[4], CYCLES.transform([good]).iloc[0])
