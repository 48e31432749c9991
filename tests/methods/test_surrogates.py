import numpy as np
import pytest
import twins

import rhythmfeatures as rf
from rhythmfeatures.methods import make_surrogates, spectral_error
from rhythmfeatures.methods.surrogates import rank_test


@pytest.mark.parametrize("method", ["shuffle", "iaaft"])
@pytest.mark.parametrize("seed", range(6))
def test_surrogates_are_reorderings_with_gaps_in_place(method, seed):
    rr = twins.random_series(seed)
    copies = make_surrogates(rr, 5, method=method, random_state=0)
    np.testing.assert_array_equal(np.sort(copies), np.tile(np.sort(rr), (5, 1)))
    assert (np.isnan(copies) == np.isnan(rr)).all()
    assert len(np.unique(np.nan_to_num(copies), axis=0)) == 5


def test_iaaft_keeps_the_spectrum_and_shuffling_does_not():
    rr = rf.simulate(800, random_state=0).recording.rr
    iaaft, shuffled = (
        make_surrogates(rr, 9, method=m, random_state=0) for m in ("iaaft", "shuffle")
    )
    target = np.abs(np.fft.rfft(rr))[1:]
    error = np.linalg.norm(np.abs(np.fft.rfft(iaaft))[:, 1:] - target, axis=1) / np.linalg.norm(
        target
    )
    np.testing.assert_allclose(spectral_error(rr, iaaft), error)
    assert error.max() < 0.03
    assert spectral_error(rr, shuffled).min() > 0.5


def test_strict_bigeminy_stays_bigeminy():
    copies = make_surrogates([0.5, 1.0] * 64, 20, random_state=0)
    assert (np.abs(np.diff(copies)) == 0.5).all()


def test_blocks_keep_their_own_values():
    rr = np.concatenate((np.tile([0.49, 0.51], 600), np.tile([0.99, 1.01], 300)))
    copies = make_surrogates(rr, 3, method="shuffle", block_seconds=600, random_state=0)
    assert copies[:, :1200].max() < 0.6 < copies[:, 1200:].min()


def test_rank_test_by_hand():
    null = np.array([[1, 1, 5], [2, 2, 5], [3, np.nan, 5.0]])
    z, p = rank_test(np.array([4, 2, 5.0]), null, "greater")
    np.testing.assert_allclose(z, [2, np.sqrt(0.5), np.nan])
    np.testing.assert_allclose(p, [1 / 4, 2 / 3, 1])
    np.testing.assert_allclose(rank_test(np.array([0, 2, 5.0]), null, "two-sided")[1], [0.5, 1, 1])
