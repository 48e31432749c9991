"""The weights of the shipped networks: plain float32 arrays, which `training/` makes."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import numpy as np

from ..methods.network.forward import Weights

WEIGHTS_FILE = Path(__file__).with_name("network.npz")
SHAPE_WEIGHTS_FILE = Path(__file__).with_name("shapes.npz")


def read_weights(path: Path) -> Weights:
    """The arrays of a file that `training/` wrote, by the name of their layer."""
    with np.load(path, allow_pickle=False) as arrays:
        return dict(arrays)


@cache
def shipped_weights() -> Weights:
    """The timing network's weights, which are read once."""
    return read_weights(WEIGHTS_FILE)


@cache
def shape_weights() -> Weights:
    """The shape model's weights, which are read once."""
    return read_weights(SHAPE_WEIGHTS_FILE)
