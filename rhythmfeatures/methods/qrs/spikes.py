"""A pacemaker's spikes, where they tower over the complexes and would hide them."""

from __future__ import annotations

import math

import numpy as np

from ...core.compiled import Ints, Singles, index, kernel, subroutine

#: Seconds. A spike is no wider than the first, and a QRS complex rises within the second.
_WIDEST, _RISE = 0.009, 0.04
#: A spike towers if it is this many times the steepest rise of the rest of its stretch. Up to
#: there the networks cope, since they learnt from spikes of up to about that size.
_TOWERING = 5.0
#: Seconds of a stretch, which holds a complex even at 25 beats a minute.
_STRETCH = 2.5
_LANES = 64  # running maxima side by side, so that the loop runs on vectors


def without_spikes(samples: Singles, fs: float) -> tuple[Singles, Ints] | None:
    """A lead without its towering spikes, and the stretches that had them; None if none did."""
    width, rise = math.ceil(_WIDEST * fs), math.ceil(_RISE * fs)
    length = _LANES * math.ceil(_STRETCH * fs / _LANES)
    n_usable = len(samples) - 2 * width - rise
    if n_usable < length:
        return None
    firsts = np.minimum(np.arange(0, n_usable, length), n_usable - length) + width
    heights, rises = np.zeros((2, len(firsts), _LANES), np.float32)
    _measure(np.ascontiguousarray(samples), firsts, length, width, rise, heights, rises)
    sizes = rises.max(axis=1)
    has_spikes = (heights.max(axis=1) > _TOWERING * sizes) & (sizes > 0)
    if not has_spikes.any():
        return None
    from scipy.ndimage import maximum_filter1d  # slow to import

    cut = samples.copy()
    for first, size in zip(firsts[has_spikes].tolist(), sizes[has_spikes], strict=True):
        own = slice(first, first + length)
        shifted = [samples[first + shift :][:length] for shift in (-width, 0, width)]
        body = np.median(shifted, axis=0)
        is_spike = maximum_filter1d(np.abs(samples[own] - body) > size, 2 * width + 1)
        cut[own] = np.where(is_spike & ~np.isnan(body), body, cut[own])
    return cut, firsts[has_spikes, None] + np.array([0, length])


@kernel
def _measure(
    samples: Singles,
    firsts: Ints,
    length: int,
    width: int,
    rise: int,
    heights: Singles,
    rises: Singles,
) -> None:
    """For each stretch, how far a sample stands out of the lead's body, and how far that rises."""
    for stretch in range(len(firsts)):
        highest, steepest = heights[stretch], rises[stretch]
        for first in range(firsts[stretch], firsts[stretch] + length, _LANES):
            for lane in range(len(highest)):
                body = _body(samples, first + lane, width)
                height = abs(samples[index(first + lane)] - body)
                change = abs(_body(samples, first + lane + rise, width) - body)
                highest[lane] = height if height > highest[lane] else highest[lane]
                steepest[lane] = change if change > steepest[lane] else steepest[lane]


@subroutine
def _body(samples: Singles, at: int, width: int) -> float:
    """The median of three samples that lie `width` apart, which a narrower spike cannot move."""
    a, b, c = samples[index(at - width)], samples[index(at)], samples[index(at + width)]
    low, high = (a if a < b else b), (b if a < b else a)
    return low if c < low else high if c > high else c
