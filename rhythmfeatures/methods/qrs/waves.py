"""The waves that the detector has filtered, kept so that the shapes of beats need no second pass.

Only those of the latest signal are kept, and only while it is in use. They equal what filtering it
again would give.
"""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from ...core.compiled import Singles
from .candidates import CELL
from .filtering import RATE, Curves

#: Ticks. Two leads take 69 MB a day, so longer recordings are filtered again.
_LONGEST = 32 * 3600 * RATE
_latest: WeakKeyDictionary[object, Waves] = WeakKeyDictionary()


class Waves:
    """Each lead at the working rate, from a cell before the signal to a cell after it."""

    def __init__(self, n_leads: int, n_ticks: int) -> None:
        self.n_ticks = n_ticks
        self._waves = np.empty((n_leads, n_ticks + 2 * CELL), np.float32)
        self._whole = np.zeros(n_ticks // CELL + 1, np.bool_)

    def keep(self, leads: Sequence[Curves], origin: int, start: int, end: int) -> None:
        """Take a block of cells from curves that begin at the tick `origin`.

        A block with lost or flat signal is left out, since mending has shifted its level.
        """
        inside = slice(CELL, self.n_ticks - origin)
        if any(lead.state[inside][: len(lead.state) - 2 * CELL].any() for lead in leads):
            return
        first, stop = start or -CELL, end + CELL * (end == self.n_ticks)
        for row, lead in zip(self._waves, leads, strict=True):
            row[CELL + first : CELL + stop] = lead.wave[first - origin : stop - origin]
        self._whole[start // CELL : stop // CELL] = True

    def between(self, first: int, stop: int) -> Singles | None:
        """A row for each lead, if all these ticks are kept."""
        is_inside = first >= -CELL and stop <= self.n_ticks + CELL
        if is_inside and self._whole[max(first, 0) // CELL : -(-stop // CELL)].all():
            return self._waves[:, CELL + first : CELL + stop]
        return None


def new_waves(signal: object, n_leads: int, n_ticks: int) -> Waves | None:
    """Room for the waves of this signal, in place of any earlier one's; None if it is too long."""
    _latest.clear()
    if n_ticks > _LONGEST:
        return None
    _latest[signal] = waves = Waves(n_leads, n_ticks)
    return waves


def kept_waves(signal: object) -> Waves | None:
    """The waves of this signal, if it was the latest in which beats were found."""
    return _latest.get(signal)
