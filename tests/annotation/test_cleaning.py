import numpy as np
import pytest
from dirty import strap_run

import rhythmfeatures as rf
from rhythmfeatures.annotation.cleaning import needs_cleaning

STEPS = {"limits": rf.ArtefactMarker, "normal": rf.NormalIntervals, "repair": rf.BeatRepair}
CALM = [0.8] * 50


@pytest.mark.parametrize("way", STEPS)
def test_a_recording_is_cleaned_as_by_the_step_and_keeps_its_time(way):
    record = strap_run(0, ventricular=0.01, supraventricular=0.02).recording
    cleaned = rf.clean(record, way)
    np.testing.assert_array_equal(cleaned.rr, STEPS[way]().transform([record.rr])[0])
    assert cleaned.duration == record.duration
    is_known = ~np.isnan(cleaned.rr)
    np.testing.assert_allclose(np.diff(cleaned.times)[is_known], cleaned.rr[is_known], atol=1e-9)
    assert rf.clean(cleaned, way) is rf.clean(cleaned, None) is cleaned


@pytest.mark.parametrize("way", STEPS)
@pytest.mark.parametrize("times", [[], [0.0], [0.0, 0.8], [0.0, 20.0, 40.0]])
def test_next_to_nothing_can_be_cleaned(way, times):
    assert rf.clean(rf.Recording.from_times(times, units="s"), way).times.tolist() == times


@pytest.mark.parametrize(
    ("way", "removed", "repaired"), [("normal", [1.6, 5.6], [0, 0]), ("repair", [0, 5.6], [1.6, 0])]
)
def test_each_row_says_what_was_done_to_it(way, removed, repaired):
    """The gap of 20 s was there before, so the cleaning did not remove it."""
    record = rf.Recording.from_rr([*CALM, 1.6, *CALM, 20, *CALM, 5.6, *CALM, *CALM])
    meta = rf.make_windows(rf.clean(record, way), seconds=110).meta
    np.testing.assert_allclose(110 * meta["removed_share"], removed, atol=1e-9)
    np.testing.assert_allclose(110 * meta["repaired_share"], repaired, atol=1e-9)
    np.testing.assert_allclose(110 * (1 - meta["valid_share"]), np.add(removed, [20, 0]))


def test_labels_follow_their_beats():
    rr = [*CALM, 1.6, *CALM, 0.5, 1.1, *CALM]
    labels, rhythms = ["L"] * 102 + ["V"] + ["R"] * 51, ["SBR"] * 60 + ["N"] * 94
    cleaned = rf.clean(rf.Recording.from_rr(rr, labels=labels, rhythms=rhythms), "repair")
    assert "".join(cleaned.labels) == "L" * 51 + "N" + "L" * 51 + "N" + "R" * 51
    assert cleaned.rhythms.tolist() == ["SBR"] * 61 + ["N"] * 94


def test_mistakes_are_refused():
    record = rf.Recording.from_rr(CALM)
    with pytest.raises(ValueError, match="clean must be one of 'limits', 'normal', 'repair'"):
        rf.clean(record, True)
    with pytest.raises(rf.InputError, match="has been cleaned by 'limits'"):
        rf.clean(rf.clean(record, "limits"), "repair")
    with pytest.raises(rf.InputError, match="takes one Recording"):
        rf.clean(CALM, "normal")


@pytest.mark.parametrize(
    ("options", "is_dirty"),
    [
        ({"missed": 0.01}, True),
        ({"extra": 0.02}, True),
        ({"ventricular": 0.05}, True),
        ({}, False),
        ({"rsa": 0.2}, False),
        ({"af": 1}, False),
    ],
)
def test_plainly_dirty_beats_are_told(options, is_dirty):
    record = rf.simulate(1000, random_state=0, **options).recording
    assert needs_cleaning(record) == is_dirty
    assert not needs_cleaning(rf.clean(record, "limits"))
