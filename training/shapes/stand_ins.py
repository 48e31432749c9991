"""Timing networks that stand in for the shipped one while the shape model is trained.

The shipped network has learnt the labels of nearly all records that have an ECG. A model trained on
its chances there would trust them more than they deserve on a new person. So each record gets its
chances from a network that was trained in the same way, more briefly, and without that record.
"""

from collections.abc import Iterator

from rhythmfeatures.methods.network.forward import Weights

from ..calibration import fit_calibration
from ..corpus import load_corpus
from ..train import train
from .folds import N_STAND_INS, stand_in_for

#: A sixth of the shipped network's steps, which types the beats of new people about as well.
STEPS = 3000
_WITH_ECG = ("mitdb", "svdb")


def train_stand_ins(steps: int = STEPS, seed: int = 0) -> Iterator[Weights]:
    """The weights of each stand-in."""
    corpus, set_aside = load_corpus()
    for number in range(N_STAND_INS):
        seen = {
            source: [example for example in corpus[source] if stand_in_for(example.name) != number]
            for source in _WITH_ECG
        }
        weights = train(corpus | seen, steps, seed=seed + number).arrays()
        yield {**weights, "calibration": fit_calibration(weights, set_aside)}
