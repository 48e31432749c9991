"""What a cleaned recording remembers of its cleaning."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core.compiled import Floats
from ..methods.cleaning.ways import Way

#: The columns that the rows of cleaned recordings gain: each one's meaning and unit.
CLEANING_COLUMNS = {
    "removed_share": ("Share of the time whose intervals the cleaning removed", "share"),
    "repaired_share": ("Share of the time whose intervals the cleaning repaired", "share"),
}


@dataclass(frozen=True, eq=False)
class Cleaning:
    """How a recording was cleaned, and where. It is kept as times, so it holds for any excerpt.

    Attributes
    ----------
    way : {"limits", "normal", "repair"}
    removed, repaired : ndarray of shape (n_stretches, 2)
        The start and end of each stretch, in seconds on the recording's clock. What was missing
        before the cleaning is in neither.
    """

    way: Way
    removed: Floats
    repaired: Floats

    def shares(self, start: ArrayLike, end: ArrayLike) -> dict[str, Floats]:
        """Tell how much of each span was removed and repaired.

        Parameters
        ----------
        start, end : float or array-like
            Seconds on the recording's clock.

        Returns
        -------
        dict
            `removed_share` and `repaired_share`, each from 0 to 1.
        """
        kinds = zip(CLEANING_COLUMNS, (self.removed, self.repaired), strict=True)
        return {name: _covered_share(stretches, start, end) for name, stretches in kinds}


def _covered_share(stretches: Floats, start: ArrayLike, end: ArrayLike) -> Floats:
    length = np.subtract(end, start, dtype=np.float64)
    if len(stretches) == 0:
        return np.zeros_like(length)
    edges = stretches.ravel()
    covered_by_edge = np.repeat(np.append(0, np.cumsum(np.diff(stretches))), 2)[1:-1]
    until_start, until_end = np.interp(np.array((start, end), np.float64), edges, covered_by_edge)
    return np.clip((until_end - until_start) / np.where(length > 0, length, np.inf), 0, 1)
