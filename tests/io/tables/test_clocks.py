"""A clock in any spelling gives the start and the dropouts, and one that cannot be used says so."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest
from layouts import END, MS, assert_ms, column, rows, series

import rhythmfeatures as rf

START = datetime.datetime(2021, 3, 15, 23, 59, 30)
SECONDS = END / 1000 + 20 * (np.arange(90) >= 40)
WITH_GAP = np.insert(MS.astype(float), 40, np.nan)


def spelt(pattern, seconds=SECONDS, start=START):
    moments = (start + datetime.timedelta(seconds=second) for second in seconds)
    return [f'"{m.strftime(pattern.replace("%f", f"{m:%f}"[:3]))}"' for m in moments]


@pytest.mark.parametrize(
    "pattern",
    [
        "%d-%b-%Y %H:%M:%S.%f",
        "%d %B %Y %H:%M:%S,%f",
        "%b %d, %Y %I:%M:%S.%f\u202f%p",
        "%a %b %d %H:%M:%S.%f %Y",
        "%Y%m%dT%H%M%S.%f",
        "%Y%m%d%H%M%S%f",
        "%Y/%m/%d %H:%M:%S:%f",
        "%Y-%m-%d %H:%M:%S:%f",
        "%Y-%m-%d %H:%M:%S,%f",
        "%d-%m-%y/%H:%M:%S.%f",
        "%m/%d/%Y %H:%M:%S.%f",
        "%d.%m.%Y %H.%M.%S.%f",
        "[%H:%M:%S.%f %d/%m/%Y]",
    ],
)
def test_spellings_of_a_date(read, pattern):
    record = read(rows("stamp,rr\n", spelt(pattern), MS))
    assert_ms(record, WITH_GAP)
    assert record.start == START
    assert record.duration == pytest.approx(SECONDS[-1])


@pytest.mark.parametrize("first_day", [44_270, 738_230, 2_459_288.5])
def test_numbered_days(read, first_day):
    days = first_day + (86_370 + SECONDS) / 86_400
    record = read(rows("time,rr\n", days, MS))
    assert_ms(record, WITH_GAP)
    assert abs(record.start - START).total_seconds() < 0.002
    beats = read(column(days, "R peak\n"))
    assert_ms(beats, np.r_[MS[1:40], np.nan, MS[41:]], 0.1)
    assert beats.start.date() == START.date()


def test_seconds_since_1904_give_no_start_in_the_future(read):
    record = read(rows("time,rr\n", 3_698_697_570 + SECONDS, MS))
    assert (record.start, record.times[0]) == (None, 0)


def test_a_time_zone_is_kept(read):
    record = read(rows("time,rr\n", spelt("%d %b %Y %H:%M:%S.%f GMT+0100"), MS))
    assert record.start == START.replace(tzinfo=datetime.timezone(datetime.timedelta(hours=1)))


def test_dates_count_across_days_also_in_a_column_of_their_own(read):
    seconds = END / 1000 + 2 * 86_400 * (np.arange(90) >= 40)
    dates, times = spelt("%d/%m/%Y", seconds), spelt("%H:%M:%S.%f", seconds)
    together = rows("time,rr\n", spelt("%d/%m/%Y %H:%M:%S.%f", seconds), MS)
    for record in (read(together), read(rows("Date,Time,rr\n", dates, times, MS))):
        assert_ms(record, WITH_GAP)
        assert (record.start, record.duration) == (START, pytest.approx(seconds[-1]))


def test_an_ambiguous_date_is_settled_by_the_next_day_or_left_out(read):
    start = START.replace(day=4)
    for pattern in ("%d/%m/%Y %H:%M:%S.%f", "%m/%d/%Y %H:%M:%S.%f"):
        assert read(rows("time,rr\n", spelt(pattern, start=start), MS)).start == start
        early = spelt(pattern, start=start.replace(hour=9))
        assert read(rows("time,rr\n", early, MS)).start == datetime.time(9, 59, 30)


def test_a_clock_of_whole_minutes_makes_no_gaps(read):
    ms = series(900)
    assert_ms(read(rows("time,rr\n", spelt("%d/%m/%Y %H:%M", ms.cumsum() / 1000), ms)), ms)


@pytest.mark.parametrize(
    "clock",
    [spelt("%d März %Y %H:%M:%S"), spelt("%Hh%Mm%S"), np.random.default_rng(0).permutation(END)],
)
def test_a_clock_that_cannot_be_read_is_warned_of(read, clock):
    text = rows("time,rr\n", clock, MS)
    with pytest.warns(UserWarning, match="'time' cannot be read as a clock"):
        assert "cannot be read" in read(text).reading.warnings[0]
    assert_ms(read(text, time_column=""))


def arrivals(ms, seed):
    return np.ceil(ms.cumsum() / 1000) + np.random.default_rng(seed).uniform(0, 0.2, len(ms))


@pytest.mark.parametrize(("n", "every"), [(90, 8), (600, 5), (3000, 40), (9000, 1500)])
@pytest.mark.parametrize("heart_rate", [55, 80, 150])
def test_short_dropouts_keep_the_time_with_a_warning(read, n, every, heart_rate):
    ms = series(n, heart_rate)
    kept = np.arange(n) % every != every // 2
    with pytest.warns(UserWarning, match="too short to place exactly"):
        record = read(rows("time,rr\n", np.sort(arrivals(ms, n))[kept], ms[kept]))
    assert record.duration == pytest.approx(ms.sum() / 1000, abs=1.5)
    np.testing.assert_allclose(record.rr[~np.isnan(record.rr)] * 1000, ms[kept])


@pytest.mark.parametrize("seed", range(12))
def test_late_delivery_and_a_slow_crystal_are_no_dropouts(read, seed):
    ms = series([40, 200, 9000][seed % 3], [48, 60, 75, 170][seed % 4], seed)
    assert_ms(read(rows("time,rr\n", 1.0003 * np.sort(arrivals(ms, seed)), ms)), ms)


def test_intervals_that_outrun_their_clock_are_warned_of(read):
    with pytest.warns(UserWarning, match="drift from its clock"):
        read(rows("time (s),rr (ms)\n", END / 1050, MS))


@pytest.mark.parametrize(("n", "is_exact"), [(90, True), (900, False)])
def test_the_clock_shows_the_unit_of_bluetooth(read, n, is_exact):
    ms = series(n)
    clock = ms.cumsum() / 1000 if is_exact else np.sort(arrivals(ms, 0))
    record = read(rows("time,rr\n", clock, np.rint(ms * 1.024).astype(int)))
    assert_ms(record, ms, 0.5)
    assert record.reading["unit"].startswith("1/1024 s")


def test_a_running_sum_does_not_hide_the_real_clock(read):
    record = read(rows("since_start,timestamp,rr\n", END, 1615852770 + SECONDS, MS))
    assert_ms(record, WITH_GAP)


def test_the_order_of_two_clocks_does_not_cost_the_start(read):
    record = read(rows("since_start,timestamp,rr\n", END, 1615852770_000 + END, MS))
    assert record.start == START.replace(tzinfo=datetime.UTC)


def test_a_second_clock_gives_the_start_and_must_agree(read):
    stamps = spelt("%F %T.%f", END / 1000)
    assert read(
        rows("time (s),date,rr\n", 5 + END / 1000, stamps, MS)
    ).start == START - pd.Timedelta("5s")
    with pytest.warns(UserWarning, match="column 'date' runs for"):
        read(rows("R peak,date\n", END // 4, stamps), fs=500)


def test_a_stated_start(read):
    assert (
        read(column(MS, "Born: 1.1.1980 0:00:00\nStart time: 15.03.2021 23:59:30\nRR\n")).start
        == START
    )
    assert rf.read(pd.DataFrame({"rr": MS})).start is None


@pytest.mark.parametrize("pattern", ["%H%M%S.%f", "0 days %H:%M:%S.%f"])
def test_other_ways_to_write_the_time_of_day(read, pattern):
    record = read(rows("time,rr\n", spelt(pattern), MS))
    assert_ms(record, WITH_GAP)
    assert record.start == START.time()


def test_clocks_beside_nested_intervals(read):
    times = np.append(0, SECONDS).tolist()
    assert_ms(read(json.dumps({"rr": MS.tolist(), "times": times})), WITH_GAP)
    packets = [{"ts": t, "rr": [v]} for t, v in zip(times[1:], MS.tolist(), strict=True)]
    assert_ms(read(json.dumps(packets)), WITH_GAP)
