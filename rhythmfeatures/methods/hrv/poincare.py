"""The Poincaré plot of each interval against the next: its spread, and its asymmetry."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import Floats, kernel
from ..intervals import Units
from .family import Descriptions, Family, by_name
from .padded import MS, Moments, Padded
from .parameters import Definitions, follows_papers

MEASURES: Descriptions = {
    "sd1": ("Spread of the Poincaré plot across its diagonal", "ms"),
    "sd2": ("Spread of the Poincaré plot along its diagonal", "ms"),
    "sd1_sd2": ("SD1 over SD2", "ratio"),
    "ellipse_area": ("Area of the ellipse with the half-axes SD1 and SD2", "ms^2"),
    "csi": ("Cardiac sympathetic index: SD2 over SD1", "ratio"),
    "csi_modified": ("Modified cardiac sympathetic index: 4 SD2^2 / SD1", "ms"),
    "cvi": ("Cardiac vagal index: log10(16 SD1 SD2)", "log10 ms^2"),
    "guzik_index": ("Decelerations' share of the squared distances from the diagonal", "%"),
    "slope_index": ("Decelerations' share of the angles from the diagonal", "%"),
    "area_index": ("Decelerations' share of the sector areas from the diagonal", "%"),
    "porta_index": ("Accelerations' share of the points off the diagonal", "%"),
    "sd1d": ("The part of SD1 that comes from decelerations", "ms"),
    "sd1a": ("The part of SD1 that comes from accelerations", "ms"),
    "c1d": ("Decelerations' share of the variance across the diagonal", "ratio"),
    "c1a": ("Accelerations' share of the variance across the diagonal", "ratio"),
    "sd2d": ("The part of SD2 that comes from decelerations", "ms"),
    "sd2a": ("The part of SD2 that comes from accelerations", "ms"),
    "c2d": ("Decelerations' share of the variance along the diagonal", "ratio"),
    "c2a": ("Accelerations' share of the variance along the diagonal", "ratio"),
    "sdnnd": ("The part of SDNN that comes from decelerations", "ms"),
    "sdnna": ("The part of SDNN that comes from accelerations", "ms"),
    "cd": ("Decelerations' share of the whole variance", "ratio"),
    "ca": ("Accelerations' share of the whole variance", "ratio"),
}
_NEUROKIT: Descriptions = {
    "guzik_index": ("Decelerations' share of the distances from the diagonal", "%")
}
# The spreads and shares of both sides: across the diagonal, along it, and in all.
_PARTS = list(MEASURES)[-12:]


def poincare_measures(
    rr: ArrayLike, *, definitions: Definitions = "papers", units: Units = "auto"
) -> dict[str, float]:
    """Compute the spread and the asymmetry of the Poincaré plot of one series.

    Each point of the plot is an interval and the next one, so no point spans a missing interval.
    A point above the diagonal is a deceleration, and one below it is an acceleration.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    definitions : {"papers", "neurokit2"}
        Guzik's index sums squared distances. NeuroKit2 sums plain ones, which cancel to about 50.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    dict of str to float
        The columns of `PoincareHRV`, without the prefix "hrv_". Times are in milliseconds.

    References
    ----------
    Brennan, Palaniswami and Kamen (2001). IEEE Trans Biomed Eng 48, 1342-1347.

    Piskorski and Guzik (2011). Med Biol Eng Comput 49, 1289-1297.

    Examples
    --------
    >>> poincare_measures([800, 860, 840, 820, 800])["porta_index"]
    75.0
    """
    return family(definitions).of_series(rr, units)


def family(definitions: Definitions) -> Family:
    """The measures under these definitions."""
    if follows_papers(definitions):
        return Family(MEASURES, partial(_measure, guzik_power=2))
    return Family(MEASURES | _NEUROKIT, partial(_measure, guzik_power=1))


def _measure(rows: Padded, guzik_power: int) -> dict[str, Floats]:
    # A point's distances across the diagonal and along it are its step and its sum, over root 2.
    sums = rows.rr[:, 1:] + rows.rr[:, :-1]
    along, sizes = Moments.of(sums), rows.step_sizes
    sd1, sd2 = MS / 2**0.5 * rows.step_moments.deviation, MS / 2**0.5 * along.deviation
    csi, product = sd2 / sd1, sd1 * sd2

    weights = np.empty((6, *sums.shape))
    squares = np.square(sizes, out=weights[0])
    np.square(sums - along.mean[:, None], out=weights[1])
    weights[2] = squares if guzik_power == 2 else sizes
    angles = np.arctan(sizes / sums, out=weights[3])
    np.multiply(angles, squares + np.square(sums), out=weights[4])
    weights[5] = sizes > 0
    sides = np.empty((len(weights), 2, len(rows)))
    _add_by_side(weights, rows.steps, sides)
    sides[1] *= sd2 > 0
    indices = 100 * sides[2:, 0] / (sides[2:, 0] + sides[2:, 1])
    variances = sides[:3] * np.where(sd2 == sd2, MS**2 / 2 / (along.n - 1), np.nan)
    variances[2] = (variances[0] + variances[1]) / 2
    shares = variances / (variances[:, :1] + variances[:, 1:])
    parts = np.concatenate((np.sqrt(variances), shares), axis=1).reshape(-1, len(rows))
    return {
        "sd1": sd1,
        "sd2": sd2,
        "sd1_sd2": sd1 / sd2,
        "ellipse_area": np.pi * product,
        "csi": csi,
        "csi_modified": 4 * sd2 * csi,
        "cvi": np.log10(16 * product),
        "guzik_index": indices[0],
        "slope_index": indices[1],
        "area_index": indices[2],
        "porta_index": 100 - indices[3],
        **by_name(_PARTS, parts),
    }


@kernel
def _add_by_side(weights: Floats, steps: Floats, out: Floats) -> None:
    """Sum each weight over decelerations and over accelerations. A tie is half of each."""
    for kind in range(weights.shape[0]):
        for row in range(weights.shape[1]):
            slowing = quickening = 0.0
            for i in range(weights.shape[2]):
                weight, step = weights[kind, row, i], steps[row, i]
                if step == step:
                    share = (1 + (step > 0) - (step < 0)) / 2
                    slowing += weight * share
                    quickening += weight * (1 - share)
            out[kind, 0, row] = slowing
            out[kind, 1, row] = quickening
