import numpy as np
import pandas as pd
import pytest

import rhythmfeatures as rf
from rhythmfeatures.annotation.cleaning import clean


def steady(first, last, name="a", **details):
    return rf.Recording.from_times(np.arange(first, last + 0.5), units="s", name=name, **details)


def sheet(*rows, columns=("record", "start", "end")):
    return pd.DataFrame(rows, columns=list(columns))


def test_spans_hold_the_intervals_that_start_in_them_in_the_sheets_order():
    rng = np.random.default_rng(0)
    records = {n: rf.simulate(400, name=n, random_state=i).recording for i, n in enumerate("abc")}
    start = rng.uniform(0, 200, 40)
    spans = pd.DataFrame(
        {"record": rng.choice(["c", "a"], 40), "start": start, "end": start + 50, "age": range(40)},
        index=rng.permutation(40),
    )
    windows = rf.make_windows(records.values(), spans=spans)
    pd.testing.assert_frame_equal(windows.meta[list(spans)], spans.reset_index(drop=True))
    for rr, row in zip(windows.X, spans.itertuples(), strict=True):
        times, whole = records[row.record].times[:-1], records[row.record].rr
        np.testing.assert_array_equal(rr, whole[(times >= row.start) & (times < row.end)])


def test_the_sheets_columns_reach_meta_and_replace_none_but_the_subject():
    columns = ("Record", "Start (s)", "end_s", "Patient ID", "Class", "rhythm")
    meta = rf.make_windows(
        steady(0, 99), spans=sheet(("a", 0, 9, 7, 1, "x"), columns=columns)
    ).meta.iloc[0]
    assert meta[["subject", "class", "sheet_rhythm", "end"]].tolist() == ["7", "1", "x", 9]
    assert pd.isna(meta["rhythm"])
    assert len(rf.make_windows(steady(0, 99), spans=sheet())) == 0


def test_a_late_first_beat_shifts_no_minute_in_silence():
    night = steady(631, 1000)
    with pytest.warns(UserWarning, match=r"far from time 0 in a \(631 s\)"):
        released = rf.make_windows(night, seconds=60).meta
    assert released["start"][0] == 631
    assert released.equals(rf.make_windows(night, seconds=60, origin="first_beat").meta)
    grid = rf.make_windows(night, seconds=60, origin="zero").meta
    assert grid["start"].tolist() == list(range(0, 960, 60))
    assert grid["n_intervals"].tolist() == [0] * 10 + [29] + [60] * 5
    with pytest.warns(UserWarning, match=r"outside their recording: 11 rows of a \(beats from 631"):
        spans = rf.make_windows(night, spans=grid[["record", "start", "end"]]).meta
    pd.testing.assert_frame_equal(spans, grid)


@pytest.mark.parametrize(("first", "start"), [(-130, -120), (1.7e9, 1.7e9 - 20)])
def test_a_grid_from_time_zero_on_other_clocks(first, start):
    meta = rf.make_windows(steady(first, first + 300), seconds=60, origin="zero").meta
    assert meta["start"][0] == start


def test_beats_before_time_zero_need_a_stated_origin():
    test, spans = steady(-130, 300), sheet(("a", 0, 120))
    with pytest.warns(UserWarning, match=r"first beat comes before it in a \(-130 s\)"):
        assert rf.make_windows(test, spans=spans).meta["first_beat"][0] == 130
    assert rf.make_windows(test, spans=spans, origin="zero").meta["first_beat"][0] == 130
    meta = rf.make_windows(test, spans=spans, origin="first_beat").meta
    assert meta.loc[0, ["first_beat", "start"]].tolist() == [0, 0]
    assert rf.make_windows(test, spans=sheet(("a", -120, 0))).meta["first_beat"][0] == 10


def test_windows_say_how_much_was_cleaned_away():
    dirty = rf.Recording.from_rr([1.0] * 5 + [0.1] * 10 + [1.0] * 14, name="dirty")
    cleaned = clean(dirty, "limits")
    meta = rf.make_windows([steady(0, 10), cleaned], seconds=10).meta
    assert meta["removed_share"].tolist() == pytest.approx([0, 0.1, 0])
    assert "removed_share" not in rf.make_windows(dirty).meta


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spans": sheet(("b", 0, 9))}, "'b', which was not read"),
        ({"spans": sheet(("a", 60, 30))}, "not its length"),
        ({"spans": sheet(("a", "0:00", "1:00"))}, "'0:00', which is not a number. Give seconds"),
        ({"spans": sheet(("a", 0, np.inf))}, "not a number"),
        ({"spans": sheet(("a", 0, None))}, "empty cell under 'end'"),
        ({"spans": sheet(("a", 0, 9)).drop(columns="end")}, "lacks"),
        ({"spans": "spans.csv"}, "read_spans"),
        ({"spans": sheet(("a", 0, 9), ("a", 9, 19)).assign(subject=[1, 2])}, "two subjects"),
        ({"spans": sheet(("a", 0, 9)), "beats": 5}, "Leave out beats"),
        ({"beats": 5, "origin": "zero"}, "only on spans"),
        ({"seconds": 5, "origin": "noon"}, "origin must be"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(ValueError, match=message):
        rf.make_windows(steady(0, 99), **options)


def test_the_first_two_minutes_of_a_real_exercise_test(data):
    test = rf.read_all(data / "actes" / "test_measure.csv")[0]
    stages = sheet((test.name, "rest", 0, 120), columns=("record", "stage", "start", "end"))
    with pytest.warns(UserWarning, match="Set origin to 'first_beat'"):
        rf.evaluation.stage_table([test], stages)
    rest = rf.evaluation.stage_table([test], stages, origin="first_beat").iloc[0, 0]
    assert np.nanmean(rest) == pytest.approx(0.75, abs=0.005)
