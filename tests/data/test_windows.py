import datetime
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rhythmfeatures as rf

STEADY = rf.Recording.from_rr([1.0] * 100, name="a")


def test_by_beats():
    rr = np.random.default_rng(0).uniform(0.7, 0.9, 100)
    rr[35] = np.nan
    windows = rf.make_windows(rf.Recording.from_rr(rr, subject="p"), beats=40, step=30)
    np.testing.assert_array_equal(np.stack(windows.X), [rr[:40], rr[30:70], rr[60:]])
    assert windows.meta.first_beat.tolist() == [0, 30, 60]
    assert windows.meta.valid_share.tolist() == pytest.approx([39 / 40, 39 / 40, 1], abs=0.002)
    assert set(windows.meta.subject) == {"p"}
    assert not windows.X[0].flags.writeable


def test_by_seconds_keeps_time_across_a_gap():
    record = rf.Recording.from_times([*range(15), *range(32, 46)])
    windows = rf.make_windows(record, seconds=10)
    assert windows.meta.start.tolist() == [0, 10, 20, 30]
    assert windows.meta.n_intervals.tolist() == [10, 5, 0, 8]
    assert windows.meta.valid_share.tolist() == [1, 0.4, 0, 0.8]


def test_float_noise_does_not_lose_the_last_window():
    windows = rf.make_windows(rf.Recording.from_rr([0.6] * 3000), seconds=600)
    assert windows.meta.n_intervals.tolist() == [1000] * 3


def test_clock_periods_repeat_daily_and_pass_midnight():
    record = rf.Recording.from_rr([1.0] * 48 * 3600, start=datetime.time(23, 30))
    hours = rf.make_windows(record, clock=("23:00", "01:00")).meta[["start", "end"]] / 3600
    assert hours.to_numpy().tolist() == [[0, 1.5], [23.5, 25.5], [47.5, 48]]
    nightly = rf.make_windows(record, clock=("1:00", "05:00"), seconds=3600)
    assert (nightly.meta.start / 3600).tolist() == [1.5, 2.5, 3.5, 4.5, 25.5, 26.5, 27.5, 28.5]
    assert len(rf.make_windows(record, clock=("23:00", "24:00"), beats=1000)) == 1 + 3 + 1


def test_normal_only_masks_both_intervals_of_an_ectopic_beat():
    record = rf.Recording.from_rr([0.8, 0.5, 1.1, 0.8], labels=list("NNVNN"))
    assert np.isnan(rf.make_windows(record, normal_only=True).X[0]).tolist() == [0, 1, 1, 0]
    assert not np.isnan(rf.make_windows(record).X[0]).any()


def test_rhythm_is_the_majority():
    rng = np.random.default_rng(0)
    rhythms = np.repeat(rng.choice(["N", "AFIB", "B"], 400), rng.integers(1, 9, 400))
    record = rf.Recording.from_rr([0.8] * (len(rhythms) - 1), rhythms=rhythms)
    meta = rf.make_windows(record, beats=21, step=5).meta
    for first, rhythm in zip(meta.first_beat, meta.rhythm, strict=True):
        counts = Counter(rhythms[first : first + 21])
        assert counts[rhythm] == max(counts.values())
    assert rf.make_windows(STEADY, beats=10).meta.rhythm.isna().all()


def test_records_of_one_name_stay_distinct():
    records = [replace(STEADY, sources=(Path(folder, "a.txt"),)) for folder in ("x/day", "y/day")]
    meta = rf.make_windows(records).meta
    assert meta.record.tolist() == meta.subject.tolist() == ["x/day/a", "y/day/a"]
    assert rf.make_windows([STEADY, STEADY]).meta.record.tolist() == ["a", "a#2"]


def test_nothing_to_cut():
    for windows in (
        rf.make_windows([]),
        rf.make_windows(STEADY, beats=101),
        rf.make_windows(STEADY, seconds=500),
    ):
        assert (len(windows), windows.meta.shape) == (0, (0, 8))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"beats": 10, "seconds": 10}, "not both"),
        ({"beats": 0}, "beats must be"),
        ({"beats": 10, "step": 0}, "step must be"),
        ({"step": 5}, "window length"),
        ({"clock": ("1am", "5am")}, "two times of day"),
        ({"clock": ("01:00", "05:00")}, "a has no start time"),
        ({"normal_only": True}, "a has no beat labels"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        rf.make_windows(STEADY, **options)


@pytest.mark.parametrize("step", [None, 25, 90])
def test_a_jump_of_the_clock_costs_no_windows(step):
    def jumping(seconds):
        times = np.cumsum(np.random.default_rng(0).uniform(0.7, 0.9, 600))
        times[300:] += seconds
        return rf.Recording.from_times(times, name="p", start=datetime.time(0))

    # Both jumps are whole days, and so whole steps.
    every = rf.make_windows(jumping(86_400), seconds=60, step=step)
    with pytest.warns(UserWarning, match="p has a gap of 473,376.0 hours after beat 299"):
        kept = rf.make_windows(jumping(19_724 * 86_400), seconds=60, step=step)
    held = every.meta[every.meta.n_intervals > 0]
    assert len(held) < len(every)
    columns = ["first_beat", "n_intervals"]
    np.testing.assert_array_equal(kept.meta[columns], held[columns])
    with pytest.warns(UserWarning, match="has a gap"):
        nights = rf.make_windows(jumping(19_724 * 86_400), clock=("23:00", "05:00"))
    assert nights.meta.n_intervals.tolist() == [300, 299]
