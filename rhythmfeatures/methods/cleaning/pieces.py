"""Long series are judged in pieces, so that a week needs little memory."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...core.compiled import Bools, Ints
from ...core.threads import in_order

_PIECE = 32_768  # intervals


def in_pieces(find: Callable[[slice], Bools], offsets: Ints, margin: int) -> Bools:
    """What `find` says of each interval of a batch, given `margin` more on each side of a piece."""
    # Cuts are counted from the start of each series, so its result depends on no other.
    long_rows, n = np.flatnonzero(np.diff(offsets) > _PIECE), int(offsets[-1])
    cuts = [cut for i in long_rows for cut in range(offsets[i] + _PIECE, offsets[i + 1], _PIECE)]
    found = np.zeros(n, np.bool_)

    def fill(piece: tuple[int, int]) -> None:
        start, end = piece
        low = max(start - margin, 0)
        found[start:end] = find(slice(low, min(end + margin, n)))[start - low : end - low]

    list(in_order(fill, pairwise([0, *cuts, n] if n else [])))
    return found
