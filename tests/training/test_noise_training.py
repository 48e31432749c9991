import numpy as np
import pytest

import rhythmfeatures as rf
from rhythmfeatures.annotation.noise import noise_weights
from rhythmfeatures.methods.cleaning.noise import log_odds_of_noise
from training.noise import MARGIN, as_sensed, examples_of, fit


def test_the_classifier_of_noise_learns_and_has_the_shipped_shape():
    pytest.importorskip("sklearn", minversion="1.7")  # for weights in MLPClassifier
    rng = np.random.default_rng(0)
    rhythms = [rf.simulate(600, ventricular=0.05, random_state=seed).truth.rr for seed in range(80)]
    table, is_noise, lengths = examples_of([as_sensed(rr, rng) for rr in rhythms])
    weights = fit(table[::2], is_noise[::2], lengths[::2], epochs=150)
    assert {name: array.shape for name, array in weights.items()} == {
        name: array.shape for name, array in noise_weights().items()
    }
    called = log_odds_of_noise(table[1::2], weights) + MARGIN > 0
    assert called[is_noise[1::2]].mean() > 0.7
    assert called[~is_noise[1::2]].mean() < 0.05
