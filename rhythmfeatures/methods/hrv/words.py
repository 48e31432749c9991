"""Porta's symbolic dynamics: the shapes of three successive intervals on a few levels."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Floats, Symbols
from ..intervals import TIME_TOLERANCE, Units
from . import padded
from .family import Descriptions, Family
from .padded import Padded

_SHAPES = {
    "0v": "stay on one level",
    "1v": "change level once",
    "2lv": "rise twice or fall twice",
    "2uv": "form a peak or a valley",
}
_LEVELS = {"porta": "six equal levels", "quartile": "the four quartiles"}
MEASURES: Descriptions = {
    f"{coding}_{shape}": (f"Share of the words of three intervals that {does}, on {on}", "ratio")
    for coding, on in _LEVELS.items()
    for shape, does in _SHAPES.items()
}
_PORTA_LEVELS = 6


def symbolic_measures(rr: ArrayLike, *, units: Units = "auto") -> dict[str, float]:
    """Compute the shares of the four shapes that three successive intervals can take.

    Each interval is first given a level, in two ways: Porta's six equal parts of the range, and
    the quartiles, which one outlier cannot upset. No word holds a missing interval.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    dict of str to float
        The columns of `SymbolicHRV`, without the prefix "hrv_".

    References
    ----------
    Porta et al. (2001). IEEE Trans Biomed Eng 48, 1282-1291.

    Examples
    --------
    >>> symbolic_measures([800, 900, 800, 800])["porta_2uv"]
    0.5
    """
    return FAMILY.of_series(rr, units)


def _measure(rows: Padded) -> dict[str, Floats]:
    least, extent = rows.percentiles[0], rows.percentiles[100] - rows.percentiles[0]
    equal = least + extent * np.arange(1, _PORTA_LEVELS)[:, None] / _PORTA_LEVELS
    quartiles = np.array([rows.percentiles[percent] for percent in (25, 50, 75)])
    levels = np.array([_levels(rows.rr, borders) for borders in (equal, quartiles)])
    moves = levels[..., 1:] - levels[..., :-1]
    stays, bends = moves == 0, moves[..., :-1] * moves[..., 1:]
    first, second = stays[..., :-1], stays[..., 1:]
    whole = rows.known[:, :-2] & rows.known[:, 1:-1] & rows.known[:, 2:]
    counts = padded.count(np.array([first & second, first != second, bends > 0, bends < 0]) & whole)
    shares = counts / np.where(extent > TIME_TOLERANCE, counts.sum(axis=0), np.nan)
    return dict(zip(MEASURES, shares.swapaxes(0, 1).reshape(-1, len(rows)), strict=True))


def _levels(rr: Floats, borders: Floats) -> Symbols:
    above = rr >= borders[:, :, None] - TIME_TOLERANCE
    return np.add.reduce(above.view(np.int8), dtype=np.int8)


FAMILY = Family(MEASURES, _measure)
