"""The weights of the shipped network: plain float32 arrays, which `training/` makes."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import numpy as np

from ..methods.network.forward import Weights

WEIGHTS_FILE = Path(__file__).with_name("network.npz")


def read_weights(path: Path) -> Weights:
    """The arrays of a file that `python -m training.train` wrote, by the name of their layer."""
    with np.load(path, allow_pickle=False) as arrays:
        return dict(arrays)


@cache
def shipped_weights() -> Weights:
    """The weights in the package, which are read once."""
    return read_weights(WEIGHTS_FILE)
