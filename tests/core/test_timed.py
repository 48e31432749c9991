"""A series that keeps its time, alone and in a batch."""

import copy
import pickle

import numpy as np
import pytest

from rhythmfeatures.core.batch import Batch
from rhythmfeatures.core.blocks import split_into_blocks
from rhythmfeatures.core.timed import has_time, timed
from rhythmfeatures.methods.intervals import as_seconds

NAN = np.nan


@pytest.fixture
def series():
    return timed(np.array([0.8, NAN, 0.9, 0.7]), np.array([NAN, 150, NAN, NAN]), lead=2.0)


@pytest.mark.parametrize(
    "same",
    [
        copy.copy,
        copy.deepcopy,
        lambda rr: pickle.loads(pickle.dumps(rr, protocol=5)),
        lambda rr: rr.copy(),
        lambda rr: rr.astype(np.float32),
        lambda rr: rr[:],
        lambda rr: 1000 * rr,
        lambda rr: rr - np.nanmean(rr) + 0.8,
    ],
)
def test_what_keeps_the_beats_keeps_their_time(series, same):
    kept = as_seconds(same(series))
    assert Batch.of(kept).lengths() == pytest.approx([0.8, 150, 0.9, 0.7])
    assert kept.lead == 2


def test_a_slice_has_the_time_of_its_own_beats(series):
    assert Batch.of(series[1:3]).lengths().tolist() == [150, 0.9]
    assert (series[1:].lead, series[:1].lead) == (0, 2)
    assert type(series[2:]) is np.ndarray


def test_whatever_picks_or_reorders_values_gives_no_time(series):
    others = [series[::-1], series[[1, 0, 2, 3]], np.diff(series), series > 0, np.roll(series, 1)]
    assert not any(map(has_time, [*others, np.concatenate((series, series))]))
    for statistic in (np.nanmedian, np.nanstd, np.sum, lambda rr: np.nanquantile(rr, 0.2)):
        assert type(statistic(series)) is np.float64
    assert repr(series) == "array([0.8, nan, 0.9, 0.7])"


def test_a_value_written_into_a_gap_does_not_last_as_long_as_the_gap(series):
    series[1] = 0.85
    assert Batch.of(as_seconds(series)).lengths().tolist() == [0.8, 0.85, 0.9, 0.7]


def test_a_value_too_long_for_an_interval_is_a_gap_of_that_length():
    rr = as_seconds([800, 150_000, 900, 9999, 700, 0])
    np.testing.assert_array_equal(rr, [0.8, NAN, 0.9, NAN, 0.7, NAN])
    np.testing.assert_array_equal(Batch.of(rr).lengths(), [0.8, 150, 0.9, NAN, 0.7, NAN])
    assert not has_time(as_seconds([0.8, 9999, 0.9, 9.999]))


@pytest.mark.parametrize(
    ("gap", "sizes"), [(NAN, [20, 20, 11]), (15, [20, 11, 20]), (1e9 + 15, [20, 11, 20])]
)
def test_blocks_go_by_time(gap, sizes):
    values, elapsed = np.ones(51), np.full(51, NAN)
    values[30], elapsed[30] = NAN, gap
    blocks, _ = split_into_blocks(Batch.of(timed(values, elapsed)), 20)
    assert np.diff(blocks.offsets).tolist() == sizes
