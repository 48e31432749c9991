import itertools

import numpy as np

from rhythmfeatures._compat.segmentation import account_probabilities


def test_accounts_against_every_tiling():
    rng = np.random.default_rng(0)
    single, double = (
        rng.exponential(size=(6, 1)),
        rng.exponential(size=(6, 1)) * (np.arange(6) < 5)[:, None],
    )
    odds, total, mass = {"o": np.ones((6, 1)), "s": single, "d": double}, 0, np.zeros((2, 6))
    for tiles in itertools.product("osd-", repeat=6):
        if all((a == "d") == (b == "-") for a, b in itertools.pairwise(("o", *tiles, "o"))):
            weight = np.prod([odds[tile][i, 0] for i, tile in enumerate(tiles) if tile != "-"])
            total += weight
            mass += weight * (np.array(tiles) == [["s"], ["d"]])
    np.testing.assert_allclose(np.hstack(account_probabilities(single, double)).T, mass / total)
