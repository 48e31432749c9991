"""One annotation for each beat, where a file marks beats on several channels."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Bools, Ints
from ...methods.qrs.evidence import SAME_BEAT

#: A channel repeats the main one, as a pressure pulse repeats the ECG, if this share of its marks
#: take turns with the main channel's and have the same label.
_ECHO_SHARE = 0.9
_FEWEST_ECHOES = 8


def distinct_beats(
    samples: Ints, codes: NDArray[np.integer], channels: NDArray[np.integer], fs: float
) -> Bools:
    """Tell which beat annotations to keep.

    The channel with the most beats is kept whole, so that the timing comes from one lead. The
    other channels add the beats that it lacks.
    """
    counts = np.bincount(channels)
    main, *others = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    keep: Bools = channels == main
    for channel in others:
        kept, own = np.flatnonzero(keep), np.flatnonzero(channels == channel)
        kept = kept[np.argsort(samples[kept], kind="stable")]
        places = np.searchsorted(samples[kept], samples[own])
        before, after = kept[np.maximum(places - 1, 0)], kept[np.minimum(places, len(kept) - 1)]
        distances = np.minimum(
            np.abs(samples[own] - samples[before]), np.abs(samples[after] - samples[own])
        )
        is_new = distances > SAME_BEAT * fs
        is_echo = is_new[1:] & (np.diff(places) == 1) & (codes[own] == codes[before])[1:]
        if len(is_echo) < _FEWEST_ECHOES or is_echo.mean() < _ECHO_SHARE:
            keep[own[is_new]] = True
    return keep
