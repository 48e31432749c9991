"""Multifractal DFA (Kantelhardt et al. 2002), summed up in the eight numbers of NeuroKit2."""

from __future__ import annotations

import numpy as np

from ...core.compiled import Floats
from .family import Descriptions
from .padded import Moments

#: The powers q of the fluctuations. Negative ones stress calm boxes, and positive ones wild boxes.
ORDERS = np.arange(-5.0, 6.0)

MEASURES: Descriptions = {
    "width": ("Range of the singularity exponents", "exponent"),
    "peak": ("Singularity exponent at the top of the multifractal spectrum", "exponent"),
    "mean": ("Midpoint of the singularity exponents", "exponent"),
    "max": ("Height of the multifractal spectrum at its greatest exponent", "dimension"),
    "delta": ("That height less the one at the least exponent", "dimension"),
    "asymmetry": ("Least exponent less the peak's, over the multifractal width", "ratio"),
    "fluctuation": ("Power of the second derivative of the Hurst exponents h(q)", "ratio"),
    "increment": ("Sum of the squared slopes of the Hurst exponents h(q)", "ratio"),
}
# A box with less of the greatest variance is flat, and would swamp the negative powers.
_FLAT = 1e-8


def log_fluctuations(variances: Floats) -> Floats:
    """The log of each power mean of (rows, sizes, boxes), as (rows, orders, sizes)."""
    n_boxes = (variances == variances).sum(axis=2).max(axis=0)
    return np.stack([_of_one_size(variances[:, k, :n]) for k, n in enumerate(n_boxes)], axis=-1)


def _of_one_size(variances: Floats) -> Floats:
    greatest = np.fmax.reduce(variances, axis=1, keepdims=True, initial=0.0)
    logs = np.log(np.where(variances > _FLAT * greatest, variances, np.nan)) / 2
    powers = np.exp(ORDERS[:, None] * logs[:, None, :])
    means = Moments.of(powers.reshape(len(logs) * len(ORDERS), -1)).mean.reshape(len(logs), -1)
    return np.where(ORDERS == 0, Moments.of(logs).mean[:, None], np.log(means) / ORDERS)


def describe(hurst: Floats) -> dict[str, Floats]:
    """The measures in `MEASURES`, from each row's Hurst exponent at each of the orders."""
    mass = ORDERS * hurst - 1
    exponents = np.gradient(mass, axis=1)
    heights = ORDERS * exponents - mass
    rows = np.arange(len(hurst))
    least, greatest = exponents.min(axis=1), exponents.max(axis=1)
    peak = exponents[rows, heights.argmax(axis=1)]
    last = heights[rows, exponents.argmax(axis=1)]
    slopes = np.gradient(hurst, axis=1)
    return {
        "width": greatest - least,
        "peak": peak,
        "mean": (greatest + least) / 2,
        "max": last,
        "delta": last - heights[rows, exponents.argmin(axis=1)],
        "asymmetry": (least - peak) / (greatest - least),
        "fluctuation": np.square(np.gradient(slopes, axis=1)).sum(axis=1) / (2 * ORDERS[-1] + 2),
        "increment": np.square(slopes).sum(axis=1),
    }
