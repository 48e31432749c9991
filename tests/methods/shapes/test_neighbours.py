import numpy as np
import pytest

from rhythmfeatures.methods.shapes.families import families
from rhythmfeatures.methods.shapes.neighbours import N_NEIGHBOURS, means_over, nearest


def clusters(sizes, seed=0):
    """Points around the origin, and around further centres, in random order."""
    rng = np.random.default_rng(seed)
    kinds = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    centres = rng.normal(0, 1, (len(sizes), 20)) * (np.arange(len(sizes)) > 0)[:, None]
    return (centres[kinds] + rng.normal(0, 0.1, (len(kinds), 20))).astype(np.float32), kinds


@pytest.mark.parametrize("n", [1, 2, 15, 16, 17, 100, 384])
def test_the_nearest_of_a_few_is_exact(n):
    points = clusters([n])[0]
    every = np.square(points[:, None] - points).sum(axis=2) + np.diag(np.full(n, np.inf))
    beats, distances = nearest(points)
    np.testing.assert_allclose(distances, np.take_along_axis(every, beats, 1), rtol=1e-3)
    np.testing.assert_allclose(distances[:, 0], every.min(axis=1), rtol=1e-3)
    assert (distances[:, 1:] >= distances[:, :-1]).all()
    assert (np.isfinite(distances).sum(axis=1) >= min(n, N_NEIGHBOURS) - 1).all()


def test_rare_shapes_find_each_other_among_many():
    points, kinds = clusters([5000, 600, 40, 3])
    beats = nearest(points).beats
    assert (kinds[beats[:, 0]] == kinds).all()
    assert (kinds[beats] == kinds[:, None])[kinds < 2].all()


def test_weighted_sums_over_neighbours():
    values = np.array([[1, 10], [2, 20], [4, 40]], np.float32)
    weights = np.array([[1, 0.5], [0, 2]], np.float32)
    assert means_over(np.array([[1, 2], [2, 0]]), weights, values).tolist() == [[4, 40], [2, 20]]


def test_families_are_numbered_by_size_and_leave_out_rare_shapes():
    points, kinds = clusters([0, 40, 20_000, 3, 600, 2, 1])
    assert families(points).tolist() == np.array([9, 2, 0, 3, 1, -1, -1])[kinds].tolist()
    assert families(points[:2]).tolist() == [-1, -1]
