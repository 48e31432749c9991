"""One lead at any rate becomes three smooth curves at about 100 Hz. No filter has a delay."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Bools, Ints, Singles, kernel
from ...core.layers import COLUMNS, layer
from ...core.moving import true_runs

#: Hz. The nominal working rate, whose samples are called ticks.
RATE = 100
#: The ticks that are made from a whole number of samples, so that resampling is a matrix product.
SLOT = 10
#: Seconds. A Hann window of this half-width has its first null between 50 and 60 Hz mains.
_HALF_WINDOW = 0.019
#: Seconds. A loss this long can hide a QRS complex; shorter ones are bridged by a line.
_SHORTEST_LOSS = 0.04
#: Seconds. A lead that holds one value for this long is disconnected or saturated.
_SHORTEST_FLAT = 0.3
LIVE, FLAT, LOST = 0, 1, 2
_TAP_REACH = 7
_NO_BIAS = np.zeros(SLOT, np.float32)


def _hann(half_width: int) -> Singles:
    window = 1 + np.cos(np.pi * np.clip(np.arange(-_TAP_REACH, _TAP_REACH + 1) / half_width, -1, 1))
    return (window / window.sum()).astype(np.float32)


#: A band around 13 Hz, where QRS complexes are strong and P and T waves are weak.
_BAND_PASS = _hann(2) - _hann(8)
_SLOPE_GAIN = 0.6  # makes a difference over two ticks as large as the wave itself in that band
_ENVELOPE_WINDOW = _hann(6)


class Curves(NamedTuple):
    """A lead without mains hum, its QRS band, that band's envelope, and each tick's state."""

    wave: Singles
    band: Singles
    envelope: Singles
    state: NDArray[np.uint8]


def samples_per_tick(fs: float) -> float:
    """The step of the working rate, which is within 5 % of `RATE` for leads of 100 Hz or more."""
    return round(fs * SLOT / RATE) / SLOT


def count_ticks(n_samples: int, fs: float) -> int:
    """The number of ticks that lie within a signal."""
    return math.ceil(n_samples / samples_per_tick(fs))


def samples_needed(first_tick: int, stop_tick: int, fs: float, n_samples: int) -> tuple[int, int]:
    """The first and the stop sample from which these ticks are made."""
    step = samples_per_tick(fs)
    return max(int((first_tick - SLOT) * step), 0), min(int((stop_tick + SLOT) * step), n_samples)


def curves(
    samples: Singles, first_sample: int, fs: float, first_tick: int, rows: Singles, scratch: Singles
) -> Curves:
    """Filter one lead into the three `rows`. Beyond the ends of `samples`, it counts as lost."""
    wave, band, envelope = rows
    state = resample(samples, first_sample, fs, first_tick, wave)
    _smooth(wave, _BAND_PASS, band)
    for first, stop in true_runs(state != LIVE).tolist():
        band[first:stop] = 0  # rather than rounding errors
    _power(band, scratch)
    _smooth(scratch, _ENVELOPE_WINDOW, envelope)
    return Curves(wave, band, np.sqrt(envelope, out=envelope), state)


def resample(
    samples: Singles, first_sample: int, fs: float, first_tick: int, wave: Singles
) -> NDArray[np.uint8]:
    """Fill `wave`, whose length is a multiple of `SLOT`, and return each tick's state."""
    n_ticks = len(wave)
    step = samples_per_tick(fs)
    origin = round(first_tick * step) - first_sample
    state = np.zeros(n_ticks, np.uint8)
    _fill_slots(samples, fs, origin, wave.reshape(-1, SLOT))
    if np.isnan(wave.max()) or _may_be_flat(samples, fs):  # the wave is quicker to search
        samples, flat, lost = _mend(samples, fs)
        _fill_slots(samples, fs, origin, wave.reshape(-1, SLOT))
        for kind, stretches in ((FLAT, flat), (LOST, lost)):
            for first, stop in np.ceil((stretches + first_sample) / step).astype(np.int64).tolist():
                state[max(first - first_tick, 0) : max(stop - first_tick, 0)] = kind
    state[: max(math.ceil(-origin / step), 0)] = LOST
    state[math.ceil((len(samples) - origin) / step) :] = LOST
    return state


def _fill_slots(samples: Singles, fs: float, origin: int, slots: Singles) -> None:
    """Fill each slot's ticks. The first tick lies on the sample `origin`, which may be negative."""
    taps = _resampling_taps(fs)
    own = round(samples_per_tick(fs) * SLOT)
    shared = len(taps) - own
    origin -= shared // 2
    # The slots at either end reach beyond the samples, whose first and last are then repeated.
    head = min(max(-(origin // own), 0), len(slots))
    tail = min(max((len(samples) - origin) // own - 1, head), len(slots))
    for first, stop in ((0, head), (head, tail), (tail, len(slots))):
        low, high = origin + first * own, origin + (stop + 1) * own
        is_inside = low >= 0 and high <= len(samples)
        piece = samples[low:high] if is_inside else samples.take(np.arange(low, high), mode="clip")
        ticks = np.empty((stop - first, COLUMNS), np.float32)
        layer(np.ascontiguousarray(piece).reshape(-1, own), taps, _NO_BIAS, ticks)
        slots[first:stop] = ticks[:, :SLOT]


@lru_cache(maxsize=16)
def _resampling_taps(fs: float) -> Singles:
    """A column for each tick of a slot, which holds a Hann window around it."""
    step, half_width = samples_per_tick(fs), max(_HALF_WINDOW * fs, 1.5)
    reach = math.ceil(half_width)
    offsets = np.arange(-reach, round(step * SLOT) + reach)[:, None] - step * np.arange(SLOT)
    taps = 1 + np.cos(np.pi * np.clip(offsets / half_width, -1, 1))
    return (taps / taps.sum(axis=0)).astype(np.float32)


def _may_be_flat(samples: Singles, fs: float) -> bool:
    """A quick test that passes most leads that have no flat stretch."""
    length = math.ceil(_SHORTEST_FLAT * fs) // 2  # a flat stretch covers one of these rows
    rows = samples[: len(samples) // length * length].reshape(-1, length)
    first = rows[:, 0].copy()
    suspects = rows[(first == rows[:, length // 2]) & (first == rows[:, -1])]
    return bool((suspects == suspects[:, :1]).all(axis=1).any())


def _mend(samples: Singles, fs: float) -> tuple[Singles, Ints, Ints]:
    """The lead with its flat and its lost stretches levelled out, and those stretches.

    The steps at their ends go too, because a step looks like a beat.
    """
    is_lost = np.isnan(samples)
    holes = true_runs(is_lost)
    lost = holes[holes[:, 1] - holes[:, 0] >= math.ceil(_SHORTEST_LOSS * fs)]
    is_held = samples[1:] == samples[:-1]
    # Pairs of equal samples are common, so only runs of four are listed.
    is_held = is_held[2:] & is_held[1:-1] & is_held[:-2]
    flat = runs(is_held, math.ceil(_SHORTEST_FLAT * fs) - 3) + np.array([0, 3])
    if is_lost.all():
        return np.zeros_like(samples), flat, lost
    mended = samples.copy()
    if len(holes):
        borders = np.unique(np.clip(holes - np.array([1, 0]), 0, len(samples) - 1))
        known = borders[~is_lost[borders]]
        mended[is_lost] = np.interp(np.flatnonzero(is_lost), known, samples[known])
    stretches = np.concatenate((lost, flat))
    stretches = stretches[np.argsort(stretches[:, 0])]
    level, end = mended[0], 0
    for first, stop in stretches.tolist():
        if first > end:
            mended[end:first] += level - mended[end]
            level = mended[first - 1]
        mended[first:stop], end = level, stop
    mended[end:] += level - mended[min(end, len(mended) - 1)]
    return mended, flat, lost


def runs(holds: Bools, shortest: int = 1) -> Ints:
    """A row of the first and the stop index for each run of True."""
    found = true_runs(holds)
    return found[found[:, 1] - found[:, 0] >= shortest]


@kernel
def _power(band: Singles, power: Singles) -> None:
    """The band's slope is a quarter of a cycle ahead of it, and fills in its zero crossings."""
    power[0] = power[len(band) - 1] = 0
    for i in range(len(band) - 2):
        slope = np.float32(_SLOPE_GAIN) * (band[np.uint64(i + 2)] - band[i])
        value = band[np.uint64(i + 1)]
        power[np.uint64(i + 1)] = slope * slope + value * value


@kernel
def _smooth(values: Singles, taps: Singles, out: Singles) -> None:
    """Convolve with symmetric taps. With a fixed count, the loop runs on whole vectors."""
    for i in range(_TAP_REACH):
        out[i] = out[len(out) - 1 - i] = 0
    for i in range(len(values) - 2 * _TAP_REACH):
        total = taps[_TAP_REACH] * values[np.uint64(i + _TAP_REACH)]
        for k in range(_TAP_REACH):  # unsigned, since numba checks signed indices for a minus
            total += taps[k] * (
                values[np.uint64(i + k)] + values[np.uint64(i + 2 * _TAP_REACH - k)]
            )
        out[np.uint64(i + _TAP_REACH)] = total
