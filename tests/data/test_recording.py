import pickle

import numpy as np
import pandas as pd
import pytest

import rhythmfeatures as rf


@pytest.mark.parametrize(
    ("times", "options"),
    [([1, 1.75, 2.25], {}), ([1000, 1750, 2250], {}), ([128, 224, 288], {"fs": 128})],
)
def test_from_times(times, options):
    record = rf.Recording.from_times(times, **options)
    assert (record.rr.tolist(), record.times.tolist()) == ([0.75, 0.5], [1, 1.75, 2.25])


def test_a_missing_interval_keeps_the_clock_running():
    record = rf.Recording.from_rr([1000, 9999, 1000, 0, 30_000, 1000])
    assert record.times.tolist() == [0, 1, 2, 3, 4, 34, 35]
    assert np.isnan(record.rr).tolist() == [0, 1, 0, 1, 1, 0]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rf.Recording.from_times([0.8, 0.9, 0.8]), "must not fall"),
        (lambda: rf.Recording.from_times([100, 205, 310]), "unclear"),
        (lambda: rf.Recording.from_times([1, 2], units="samples"), "sampling rate"),
        (lambda: rf.Recording.from_rr(np.arange(1, 20) * 0.8), "beat times"),
        (lambda: rf.Recording.from_rr([0.8, 0.8], labels=["N", "N"]), "one entry per beat"),
        (lambda: rf.Recording([0.8], [0.0]), "one beat time more"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(rf.InputError, match=message):
        build()


COUNTS = np.array([288, 297, 279, 284, 290, 281, 286])  # about 0.8 s at 360 Hz
IN_MEMORY = [
    lambda values, **options: rf.Recording.from_rr(values, **options).rr.mean(),
    lambda values, **options: rf.Recording.from_times(np.cumsum([0, *values]), **options).rr.mean(),
    lambda values, **options: rf.TimeDomainHRV(**options).transform([values])[0, 0] / 1e3,
    lambda values, **options: rf.methods.time_domain(values, **options)["mean_rr"] / 1e3,
]


@pytest.mark.parametrize("mean_of", IN_MEMORY)
def test_sample_counts_are_not_taken_for_milliseconds(mean_of):
    with pytest.raises(rf.InputError, match="may be sample counts"):
        mean_of(COUNTS)
    with pytest.warns(UserWarning, match="near 336 may be sample counts"):
        assert mean_of(COUNTS + 50) == pytest.approx(0.3364, abs=1e-4)
    assert mean_of(COUNTS, units="ms") == pytest.approx(0.2864, abs=1e-4)
    assert mean_of(COUNTS + 0.3) == pytest.approx(0.2867, abs=1e-4)


def test_a_doubtful_row_does_not_hide_a_wrong_one():
    with pytest.raises(rf.InputError, match="row 2 of X"):
        rf.TimeDomainHRV().transform([COUNTS + 50, COUNTS + 500, COUNTS])


def test_a_stated_rate_settles_sample_counts():
    np.testing.assert_allclose(rf.Recording.from_rr(COUNTS, fs=360).rr, COUNTS / 360)
    assert rf.Recording.from_rr([400, 9999], fs=500, units="samples").times[-1] == 1.6
    assert rf.Recording.from_rr([800, 812], fs=250).rr[0] == 0.8  # 3.2 s as samples
    assert rf.Recording.from_rr([1, 1], fs=250).rr[0] == 1
    with pytest.warns(UserWarning, match="sample counts at 500 Hz"):
        assert rf.Recording.from_rr([400, 410], fs=500).rr[0] == 0.4


@pytest.mark.parametrize("dtype", ["Int64", "Float64", object])
def test_pandas_missing_values_are_missing_intervals(dtype):
    rr = pd.Series([800, pd.NA, 810], dtype=dtype)
    np.testing.assert_array_equal(rf.Recording.from_rr(rr).rr, [0.8, np.nan, 0.81])
    for X in ([rr], pd.DataFrame([rr, rr], dtype=dtype)):
        assert rf.TimeDomainHRV().transform(X)[0, 0] == pytest.approx(805)


@pytest.fixture
def whole():
    return rf.Recording.from_times(
        [1, 2, 3, 10, 11, 12],
        labels=list("NVNNAN"),
        rhythms=["N"] * 3 + ["AFIB"] * 3,
        noted_pauses=(1.5, 6.0),
    ).with_ecg(np.arange(1300), 100)


def test_a_cut_keeps_everything_on_one_clock(whole):
    part = whole.cut(2, 11)
    np.testing.assert_array_equal(part.rr, [1, np.nan])
    assert (part.times.tolist(), part.noted_pauses) == ([2, 3, 10], (6.0,))
    assert (part.labels.tolist(), part.rhythms.tolist()) == (list("VNN"), ["N", "N", "AFIB"])
    assert part.ecg.between(part.times[0], 11)[1][0, 0] == 200


@pytest.mark.parametrize("time", [-5, 1, 2.5, 12, 99])
def test_the_two_sides_of_a_cut_hold_each_beat_once(whole, time):
    assert [*whole.cut(end=time).times, *whole.cut(time).times] == whole.times.tolist()


@pytest.mark.parametrize("limits", [(5, 2), (np.nan, 2), ("01:00", None)])
def test_a_cut_needs_seconds_in_order(whole, limits):
    with pytest.raises(ValueError, match="must be seconds"):
        whole.cut(*limits)


def test_a_pickle_from_before_a_field_existed(whole):
    for field in ("ecg", "noted_pauses", "reading", "cleaning"):
        del vars(whole)[field]
    part = pickle.loads(pickle.dumps(whole)).cut(2, 11)
    assert (len(part.times), part.ecg, part.noted_pauses, part.reading) == (3, None, (), None)
