"""The Poincaré plot of each interval against the next: its spread, and its asymmetry."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Floats, kernel
from ..intervals import Units
from .family import Descriptions, Family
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
_SPREADS = ("sd1d", "sd1a", "sd2d", "sd2a", "sdnnd", "sdnna")
_SHARES = ("c1d", "c1a", "c2d", "c2a", "cd", "ca")


def poincare_measures(rr: ArrayLike, *, definitions: Definitions = "papers", units: Units = "auto") -> dict[str, float]:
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
    across, along = rows.step_moments, Moments.of(sums)
    sd1, sd2 = (
        MS * Moments(n, mean, squares / 2).deviation() for n, mean, squares in (across, along)
    )
    return {
        "sd1": sd1,
        "sd2": sd2,
        "sd1_sd2": sd1 / sd2,
        "ellipse_area": np.pi * sd1 * sd2,
        "csi": sd2 / sd1,
        "csi_modified": 4 * sd2**2 / sd1,
        "cvi": np.log10(16 * sd1 * sd2),
        **_asymmetry(rows, sums, along, sd2, guzik_power),
    }


def _asymmetry(
    rows: Padded, sums: Floats, along: Moments, sd2: Floats, guzik_power: int
) -> dict[str, Floats]:
    sizes, weights = rows.step_sizes, np.empty((6, *sums.shape))
    squares, centred_squares, distances, angles, areas, points = weights
    np.square(sizes, out=squares)
    np.square(sums - along.mean[:, None], out=centred_squares)
    distances[:] = sizes**guzik_power
    np.arctan(sizes / sums, out=angles)
    np.multiply(angles, squares + np.square(sums), out=areas)
    np.sign(sizes, out=points)
    slowing, quickening = sides = np.zeros((2, len(weights), len(rows)))
    _add_by_side(weights, rows.steps, sides)
    guzik, slope, area, porta = 100 * slowing[2:] / (slowing[2:] + quickening[2:])

    scale = np.where(np.isnan(sd2), np.nan, MS**2 / 2 / (along.n - 1))
    short, long = scale * sides[:, 0], scale * sides[:, 1] * (sd2 > 0)
    variances = np.array([short, long, (short + long) / 2])
    spreads, shares = np.sqrt(variances), variances / variances.sum(axis=1, keepdims=True)
    return {
        "guzik_index": guzik,
        "slope_index": slope,
        "area_index": area,
        "porta_index": 100 - porta,
        **dict(zip(_SPREADS, spreads.reshape(-1, len(rows)), strict=True)),
        **dict(zip(_SHARES, shares.reshape(-1, len(rows)), strict=True)),
    }


@kernel
def _add_by_side(weights: Floats, steps: Floats, out: Floats) -> None:
    """Sum each weight over decelerations and over accelerations. A tie is half of each."""
    for kind in range(weights.shape[0]):
        for row in range(weights.shape[1]):
            slowing = quickening = 0.0
            for i in range(weights.shape[2]):
                half, step = weights[kind, row, i] / 2, steps[row, i]
                slowing += (half if step > 0 else 0.0) + (half if step >= 0 else 0.0)
                quickening += (half if step < 0 else 0.0) + (half if step <= 0 else 0.0)
            out[0, kind, row] = slowing
            out[1, kind, row] = quickening
