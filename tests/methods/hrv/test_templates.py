"""Both ways of counting matches, against comparing every pair."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from rhythmfeatures.methods import fuzzy_entropy
from rhythmfeatures.methods.hrv import ranges, templates
from rhythmfeatures.methods.hrv.padded import ranking


def series(seed):
    """On a grid or not, even or wandering, and with few gaps or many."""
    rng = np.random.default_rng(seed)
    n = rng.choice([3, 63, 64, 125, 400])
    rr = 0.8 + rng.normal(0, 0.03, n) + rng.choice([0, 0.1]) * np.sin(np.arange(n) / 9)
    grid = rng.choice([10, 128, 1000, 1e9])
    return np.where(rng.random(n) < rng.choice([0, 0.05, 0.6]), np.nan, np.rint(rr * grid) / grid)


def every_pair(rr, length, radius):
    """Whether the templates at each two places match."""
    windows = sliding_window_view(np.append(rr, [np.nan] * (length - 1)), length)
    return (np.abs(windows[:, None] - windows) <= radius).all(axis=2)


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize(("longest", "rows"), [(1000, 1024), (0, 1024), (0, 7)], ids=str)
def test_against_every_pair(monkeypatch, dimension, longest, rows):
    monkeypatch.setattr(templates, "_LONGEST_FOR_BITS", longest)
    monkeypatch.setattr(ranges, "_ROWS", rows)
    for seed in range(30):
        rr, radius = series(seed), (0.0004, 0.0203, 0.3001)[seed % 3]
        found = templates.count_matches(rr[None], ranking(rr[None]), dimension, np.array([radius]))
        short, long = (every_pair(rr, dimension + more, radius) for more in (0, 1))
        goes_on = long.diagonal()
        assert found.n_templates == goes_on.sum()
        assert found.shorter == np.triu(short[goes_on][:, goes_on], 1).sum()
        assert found.longer == np.triu(long, 1).sum()
        np.testing.assert_array_equal(
            np.nan_to_num(found.neighbours[:, 0]), [short.sum(0), long.sum(0)]
        )


@pytest.mark.parametrize("tolerance", [0.2, 0.01, 0.001])
def test_fuzzy_entropy_with_outliers_beyond_the_range_of_exp(tolerance):
    rr = 0.8 + np.random.default_rng(0).integers(0, 3, 400) / 1000
    rr[[50, 200, 201, 300]] = 1.6, 0.4, 1.2, 1.6
    triples, sums = sliding_window_view(rr, 3), []
    for part in (triples[:, :2], triples):
        centred = part - part.mean(axis=1, keepdims=True)
        distances = np.abs(centred[:, None] - centred).max(axis=2)
        sums.append(np.triu(np.exp(-distances / (tolerance * rr.std(ddof=1))), 1).sum())
    assert fuzzy_entropy(rr, tolerance=tolerance) == pytest.approx(np.log(sums[0] / sums[1]), 1e-9)
