"""The models of a cross-validation, which annotate a training record as if its person were new."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from rhythmfeatures.annotation.weights import read_weights, shape_weights, shipped_weights
from rhythmfeatures.data.labels import are_ectopic
from rhythmfeatures.methods.network.forward import Weights

from .records import Strip

N_FOLDS = 3
N_STAND_INS = 2


def stand_in_for(person: str) -> int:
    """The number of the stand-in for the timing network that never sees a person's record."""
    return sum(int(digit) for digit in person if digit.isdigit()) % N_STAND_INS


def fold_of_people(strips: Sequence[Strip]) -> dict[str, int]:
    """Deal the people out, so that the folds share the databases, pacing and ectopy evenly."""
    order = sorted(strips, key=lambda s: (s.fs, "/" in s.labels, are_ectopic(s.labels).sum()))
    return {strip.person: place % N_FOLDS for place, strip in enumerate(order)}


class Folds(NamedTuple):
    """Each person's fold, the shape model without each fold, and the timing network's stand-ins."""

    people: dict[str, int]
    shapes: list[Weights]
    timing: list[Weights]

    @contextmanager
    def unseen(self, person: str) -> Iterator[None]:
        """Within this, `annotate` runs on weights that never saw the record of this name."""
        with (
            patch.dict(shape_weights(), self.shapes[self.people[person]]),
            patch.dict(shipped_weights(), self.timing[stand_in_for(person)]),
        ):
            yield

    def save(self, path: Path) -> None:
        """Write all into one .npz file."""
        arrays = {f"people/0/{person}": np.array(fold) for person, fold in self.people.items()}
        for kind, models in (("shapes", self.shapes), ("timing", self.timing)):
            for number, model in enumerate(models):
                arrays |= {f"{kind}/{number}/{name}": array for name, array in model.items()}
        np.savez(path, **arrays)

    @classmethod
    def load(cls, path: Path) -> "Folds":
        """Read the file that `python -m training.shapes.fit --folds FILE` wrote."""
        parts: dict[str, dict] = defaultdict(lambda: defaultdict(dict))
        for key, array in read_weights(path).items():
            kind, number, name = key.split("/")
            parts[kind][number][name] = array
        people = {person: int(fold) for person, fold in parts["people"]["0"].items()}
        return cls(people, list(parts["shapes"].values()), list(parts["timing"].values()))
