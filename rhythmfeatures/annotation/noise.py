"""The timing network's findings, where neither noise nor many lost beats mislead it."""

from __future__ import annotations

from functools import cache
from pathlib import Path

from ..core.batch import Batch
from ..methods.cleaning.dropouts import find_dropouts
from ..methods.cleaning.noise import find_noise
from ..methods.network.findings import Findings
from ..methods.network.forward import Weights
from .weights import read_weights, shipped_weights

#: `python -m training.noise` makes it.
NOISE_WEIGHTS_FILE = Path(__file__).with_name("noise.npz")


def timing_findings(batch: Batch, *, drop_noise: bool = True) -> Findings:
    """What the shipped models find in each series, from the intervals alone."""
    found = Findings(batch, shipped_weights())
    if drop_noise:
        in_noise = find_noise(found, noise_weights())
        found.leave_out(in_noise, shipped_weights(), find_dropouts(found, in_noise))
    return found


@cache
def noise_weights() -> Weights:
    """The weights of the classifier of noise, which are read once."""
    return read_weights(NOISE_WEIGHTS_FILE)
