"""Porta's symbolic dynamics: the shapes of three successive intervals on a few levels."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import Floats
from ..intervals import TIME_TOLERANCE, Units
from . import padded
from .family import Descriptions, Family, by_name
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
_PORTA_BORDERS = np.arange(1, 6)[:, None] / 6  # between six equal levels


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
    percentiles, known = rows.percentiles, rows.known
    least, extent = percentiles[0], percentiles[100] - percentiles[0]
    equal = least + extent * _PORTA_BORDERS
    borders = np.concatenate((equal, [percentiles[25], percentiles[50], percentiles[75]]))
    above = (rows.rr >= borders[:, :, None] - TIME_TOLERANCE).view(np.int8)
    levels = np.array([np.add.reduce(part, dtype=np.int8) for part in (above[:-3], above[-3:])])
    moves = levels[..., 1:] - levels[..., :-1]
    stays, bends = moves == 0, moves[..., :-1] * moves[..., 1:]
    first, second = stays[..., :-1], stays[..., 1:]
    whole = known[:, :-2] & known[:, 1:-1] & known[:, 2:]
    counts = padded.count(np.array([first & second, first != second, bends > 0, bends < 0]) & whole)
    shares = counts / np.where(extent > TIME_TOLERANCE, np.add.reduce(counts), np.nan)
    return by_name(MEASURES, shares.swapaxes(0, 1).reshape(-1, len(rows)))


FAMILY = Family(MEASURES, _measure)
