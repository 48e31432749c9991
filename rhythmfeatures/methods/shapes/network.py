"""The shape model's forward pass, and the beats that it must leave to timing.

Two layers read each lead's measures, alike for every lead. The larger and the mean of their
findings join the inputs that the leads share, and residual blocks then look at the beats around.
"""

from __future__ import annotations

import numpy as np

from ...core.compiled import Bools, Singles
from ...core.layers import layer
from ...core.moving import moving_mean
from ..network.forward import Weights
from .inputs import Inputs
from .measures import Measured

#: The classes of a beat. A false one is a mark on noise.
CLASSES = ("N", "S", "V", "false", "paced")
#: Each block looks at a beat and its two neighbours.
N_BLOCKS, BLOCK_WIDTH = 2, 3

#: A stretch is too noisy where this share of the beats within reach exceeds this strangeness in
#: every lead, and for a margin beyond. On training people with recorded noise, timing alone makes
#: fewer errors from about there on, and hardly a beat without added noise gets that far.
_STRANGE, _NOISY_SHARE, _NOISY_REACH, _NOISY_MARGIN = 0.2, 0.7, 6, 3


def class_chances(inputs: Inputs, weights: Weights) -> Singles:
    """A row for each beat, with the chance of each of `CLASSES`."""

    def apply(name: str, x: Singles, out: Singles | None = None, **how: bool) -> Singles:
        return layer(x, weights[f"{name}.weight"], weights[f"{name}.bias"], out, **how)

    seen = []
    leads = map(np.asfortranarray, inputs.leads.swapaxes(0, 1))  # as `model_inputs` lays them out
    for lead, is_live in zip(leads, inputs.is_live.T, strict=True):
        seen.append(apply("lead.1", apply("lead.0", lead, rectify=True), rectify=True))
        seen[-1][~is_live] = 0
    # The joining layer takes its three kinds of input in turn, which spares a copy of them all.
    weight, bias, width = weights["join.weight"], weights["join.bias"], seen[0].shape[1]
    padded = np.zeros((len(inputs.shared) + BLOCK_WIDTH - 1, len(bias)), np.float32)
    x, larger = padded[1:-1], np.maximum(seen[0], seen[-1])
    doubled = np.add(seen[0], seen[-1], out=seen[0])
    if len(seen) > 1:
        doubled[~(inputs.is_live[:, 0] & inputs.is_live[:, 1])] *= 2
    layer(larger, weight[:width], bias, x)
    layer(doubled, weight[width : 2 * width] / np.float32(2), 0 * bias, x, add=True)
    layer(inputs.shared, weight[2 * width :], 0 * bias, x, add=True)
    for block in range(N_BLOCKS):
        around = np.empty((len(x), len(weights[f"look.{block}.bias"])), np.float32)
        apply(f"mix.{block}", apply(f"look.{block}", padded, around, rectify=True), x, add=True)
    odds = apply("head", np.maximum(x, 0, out=x))[:, : len(CLASSES)].T.copy()
    shares = np.exp(odds - odds.max(axis=0))
    return (shares / shares.sum(axis=0)).T


def can_be_judged(measured: Measured) -> Bools:
    """Whether each beat has a signal, and lies outside stretches that are too noisy."""
    is_strange = (~measured.is_live | (measured.strangeness > _STRANGE)).all(axis=0)
    is_live = measured.is_live.any(axis=0)
    is_noisy = (
        moving_mean(np.where(is_live, is_strange, np.nan), _NOISY_REACH, _NOISY_REACH)
        > _NOISY_SHARE
    )
    return is_live & (moving_mean(is_noisy.astype(float), _NOISY_MARGIN, _NOISY_MARGIN) == 0)
