import numpy as np
import pandas as pd
import pytest
import twins

from rhythmfeatures.core import ordered
from rhythmfeatures.core.batch import Batch
from rhythmfeatures.core.moving import moving_mean, moving_quantiles


@pytest.mark.parametrize("seed", range(4))
def test_neighbourhoods_against_pandas(seed):
    rr = twins.random_series(seed)
    rolling = pd.Series(rr).rolling(9, center=True, min_periods=1)
    np.testing.assert_allclose(
        moving_quantiles(Batch.of(rr), 4, 4, [0.3])[:, 0], rolling.quantile(0.3)
    )
    np.testing.assert_allclose(moving_mean(rr, 4, 4), rolling.mean())


@pytest.mark.parametrize(
    ("before", "after"), [(0, 0), (0, 3), (2, 0), (3, 4), (8, 8), (20, 20), (400, 400)]
)
@pytest.mark.parametrize("missing", [0, 0.3, 0.9])
def test_quantiles_of_a_batch_with_ties_and_gaps(before, after, missing):
    rng = np.random.default_rng(before + after)
    values = np.where(rng.random(300) < missing, np.nan, rng.integers(-5, 6, 300))
    batch, shares = Batch(values, np.array([0, 0, 1, 180, 300])), [0, 0.3, 1]
    windows = [s[max(i - before, 0) : i + after + 1] for s in batch.split() for i in range(len(s))]
    expected = [np.nanquantile(w, shares) if (w == w).any() else [np.nan] * 3 for w in windows]
    np.testing.assert_allclose(moving_quantiles(batch, before, after, shares), expected, atol=1e-12)


@pytest.mark.parametrize("width", [1, 7, 8, 9, 16, 41])
def test_a_full_window_stays_inside_its_room(width, monkeypatch):
    slide, room = ordered._slide, np.full(2 * width + 40, -1.0)

    def guarded(*arguments):
        *first, windows, out = arguments
        slide(*first, room[: windows.size].reshape(windows.shape), out)
        assert (room[windows.size :] == -1).all()

    monkeypatch.setattr(ordered, "_slide", guarded)
    values = np.random.default_rng(width).random(200)
    found = moving_quantiles(Batch.of(values), width - 1, 0, [1])[:, 0]
    np.testing.assert_array_equal(found, pd.Series(values).rolling(width, min_periods=1).max())
