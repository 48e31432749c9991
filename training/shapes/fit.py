"""Train the shape model and write its weights: python -m training.shapes.fit"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rhythmfeatures.annotation.weights import SHAPE_WEIGHTS_FILE
from rhythmfeatures.methods.network.forward import Weights

from . import stand_ins
from .examples import Beats, make_examples
from .folds import N_FOLDS, Folds, fold_of_people
from .network import STEPS, train
from .records import Sources, load_sources

#: The varied excerpts and grafts that are made.
N_STRIPS = 6000


def cross_validate(
    sources: Sources, examples: Sequence[Beats], timing: list[Weights], steps: int, seed: int
) -> Folds:
    """Train a model without each fold of people, and without the grafts of their beats."""
    people = fold_of_people(sources.strips)
    models = [
        train([one for one in examples if people.get(one.person) != fold], steps, seed).arrays()
        for fold in range(N_FOLDS)
    ]
    return Folds(people, models, timing)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "-o", "--output", type=Path, default=SHAPE_WEIGHTS_FILE, help="an .npz file"
    )
    parser.add_argument(
        "--folds", type=Path, help="also cross-validate, and write those models here"
    )
    parser.add_argument("--strips", type=int, default=N_STRIPS)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--stand-in-steps", type=int, default=stand_ins.STEPS)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    sources = load_sources()
    timing = list(stand_ins.train_stand_ins(options.stand_in_steps, options.seed))
    rng = np.random.default_rng(options.seed)
    examples = list(make_examples(rng, sources, timing, options.strips))
    np.savez(options.output, **train(examples, options.steps, options.seed).arrays())
    if options.folds:
        cross_validate(sources, examples, timing, options.steps, options.seed).save(options.folds)


if __name__ == "__main__":
    main()
