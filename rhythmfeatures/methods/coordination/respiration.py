"""Breaths from respiratory sinus arrhythmia (Bettermann et al. 2000, sections 2.6 and 2.7).

1. Each run of valid intervals is resampled at 4 Hz and filtered to 6 to 30 cycles a minute.
2. Each minute of this RSA curve is scaled by the 75th percentile of its local maxima.
3. A cycle runs from a maximum above 0.2 to the next, with one minimum, below zero, between them.
4. Its length gives the momentary rate, and its length in beats the pulse-respiration quotient.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.blocks import filled_lengths
from ...core.compiled import Floats, Ints, index, kernel, subroutine, whole
from ...core.moving import true_runs
from ...core.ordered import quantile
from ..intervals import TIME_TOLERANCE, Units, as_seconds

RESAMPLING_HZ = 4.0
BAND_HZ = (0.1, 0.5)
_LEAST_HEIGHT = 0.2
_MINUTE = int(60 * RESAMPLING_HZ)
_PADDING = 15  # samples mirrored at each end, as in scipy.signal.sosfiltfilt
_LONG_SERIES = 10_000
_GROUP = 5  # samples, which cover an interval of up to a second


class RSACycles(NamedTuple):
    """The accepted cycles, and the scaled RSA curve in which they were found.

    Times are seconds from the first beat; an interval of unknown length counts as the mean one.
    """

    start: Floats
    end: Floats
    prq: Floats
    curve_time: Floats
    curve: Floats

    @property
    def rate(self) -> Floats:
        """Each cycle's respiratory rate, per minute."""
        return 60.0 / (self.end - self.start)


class Respiration(NamedTuple):
    """Mean rate per minute, mean PRQ, the accepted cycles' share of valid time, and their count."""

    resp_rate: float
    prq_mean: float
    rsa_coverage: float
    rsa_cycles: float


_RATE, _PRQ, _COVERAGE, _COUNT = range(len(Respiration._fields))


def respiration(rr: ArrayLike, *, units: Units = "auto") -> Respiration:
    """Estimate the breathing rate from RR intervals alone.

    The pulse quickens with each breath in, which is called respiratory sinus arrhythmia (RSA).
    Ectopic beats and atrial fibrillation give false breaths.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals: the time from each heartbeat to the next. NaN marks a missing one.
    units : {"auto", "s", "ms"}
        The unit of the intervals. "auto" tells seconds from milliseconds.

    Returns
    -------
    Respiration
        `resp_rate` is in breaths a minute, and `prq_mean`, the pulse-respiration quotient, in beats
        a breath. `rsa_coverage` is the share of the time in which breaths were found, and
        `rsa_cycles` their number.

    References
    ----------
    Bettermann H, Cysarz D, Van Leeuwen P (2000). Detecting cardiorespiratory coordination by
    respiratory pattern analysis of heart period dynamics.

    Examples
    --------
    >>> rr = 1 + 0.05 * np.sin(np.arange(300) * 2 * np.pi / 4)
    >>> round(respiration(rr).resp_rate), round(respiration(rr).prq_mean, 1)
    (15, 4.0)
    """
    return Respiration(*respiration_batch(Batch.of(as_seconds(rr, units)))[0].tolist())


def rsa_cycles(rr: ArrayLike, *, units: Units = "auto") -> RSACycles:
    """Find the single breaths in RR intervals, from respiratory sinus arrhythmia (RSA).

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals: the time from each heartbeat to the next. NaN marks a missing one.
    units : {"auto", "s", "ms"}
        The unit of the intervals. "auto" tells seconds from milliseconds.

    Returns
    -------
    RSACycles
        Each breath's `start` and `end` in seconds, its `rate` a minute and its length in beats
        (`prq`); and the filtered `curve` in which they were found, at `curve_time`.

    References
    ----------
    Bettermann H, Cysarz D, Van Leeuwen P (2000). Detecting cardiorespiratory coordination by
    respiratory pattern analysis of heart period dynamics.

    Examples
    --------
    >>> rr = 1 + 0.05 * np.sin(np.arange(300) * 2 * np.pi / 4 + 0.1)  # four beats to a breath
    >>> float(np.median(rsa_cycles(rr).rate).round())
    15.0
    """
    seconds = as_seconds(rr, units)
    beat_times = np.cumsum(filled_lengths(Batch.of(seconds)))
    parts = [[np.empty(0)] * len(RSACycles._fields)]
    for first, stop in true_runs(~np.isnan(seconds)):
        _, room, (n_samples, n_cycles) = _breaths(Batch.of(seconds[first:stop]))
        samples, cycles = np.arange(n_samples), room.cycles[:n_cycles]
        minutes = np.minimum(samples // _MINUTE, max((n_samples + _MINUTE // 2) // _MINUTE - 1, 0))
        scaled = room.padded[_PADDING + samples] / room.scales[minutes]
        start, end = beat_times[first] + cycles[:, :2].T / RESAMPLING_HZ
        parts.append(
            [start, end, cycles[:, 2], beat_times[first] + samples / RESAMPLING_HZ, scaled]
        )
    return RSACycles(*map(np.concatenate, zip(*parts, strict=True)))


def respiration_batch(batch: Batch) -> Floats:
    """The fields of `Respiration` for each series."""
    return _breaths(batch)[0]


class _Room(NamedTuple):
    """The arrays that the kernel works in. Afterwards they hold the last run of intervals."""

    #: The sample at which each interval ends, counted from the end of the first.
    knots: Floats
    #: The RSA curve, after `_PADDING` mirrored samples.
    padded: Floats
    turns: Ints
    scales: Floats
    heights: Floats
    #: A row a cycle: its start and end in samples, and its PRQ.
    cycles: Floats


def _breaths(batch: Batch) -> tuple[Floats, _Room, tuple[int, int]]:
    """The summaries; and the arrays and the counts of samples and cycles of the last run."""
    longest, lengths = batch.longest, batch.values
    if batch.timing is not None and (lengths[batch.timing.places] > 0).any():  # as if detrended
        lengths = np.where(np.isnan(batch.values), np.nan, batch.lengths())
    seconds = longest * np.fmax.reduce(lengths, initial=0.0)
    if longest > _LONG_SERIES:  # a tighter bound, which costs more
        seconds = np.sum(lengths, where=lengths > 0)
    size = int(seconds * RESAMPLING_HZ) + 4 * _PADDING
    room = _Room(
        np.empty(longest),
        np.empty(size),
        np.empty(size, np.int64),
        np.empty(size // _MINUTE + 1),
        np.empty(2 * _MINUTE),
        np.empty((size // 2, 3)),
    )
    out = np.full((batch.n_series, len(Respiration._fields)), np.nan)
    return out, room, _summarise(batch.values, lengths, batch.offsets, _band_pass(), *room, out)


@cache
def _band_pass() -> tuple[float, ...]:
    """The gain and the two pairs of feedback coefficients of `scipy.signal.butter(2, BAND_HZ)`.

    It is worked out here by the bilinear transform, since SciPy's module is slow to import.
    """
    low, high = np.tan(np.pi * np.array(BAND_HZ) / RESAMPLING_HZ)
    centre = np.exp(0.75j * np.pi) * (high - low) / 2  # from the low-pass filter's upper pole
    analog = centre + np.array([1, -1]) * np.sqrt(centre**2 - low * high)
    first, second = ((1 + analog) / (1 - analog)).tolist()
    gain = (high - low) ** 2 / np.prod(np.abs(1 - analog) ** 2)
    return float(gain), -2 * first.real, abs(first) ** 2, -2 * second.real, abs(second) ** 2


@kernel
def _summarise(
    rr: Floats,
    lengths: Floats,
    offsets: Ints,
    band_pass: tuple[float, ...],
    knots: Floats,
    padded: Floats,
    turns: Ints,
    scales: Floats,
    heights: Floats,
    cycles: Floats,
    out: Floats,
) -> tuple[int, int]:
    n_samples = n_cycles = 0
    for row in range(len(out)):
        rates = quotients = covered = valid_time = 0.0
        count, first, analysed = 0, offsets[row], False
        while first < offsets[row + 1]:
            stop = offsets[row + 1]
            n_knots, n_samples = _resample(
                rr[first:stop], lengths[first:stop], knots, padded[_PADDING:]
            )
            if n_knots:
                valid_time += lengths[first] + knots[n_knots - 1] / RESAMPLING_HZ
            first += n_knots + 1
            if n_samples:
                analysed = True
                curve = padded[_PADDING : _PADDING + n_samples]
                found = turns[_filter(padded[: n_samples + 2 * _PADDING], band_pass, turns) :]
                n_minutes = _minute_scales(curve, found, heights, scales)
                n_cycles = _accept_cycles(curve, found, scales[:n_minutes], knots[:n_knots], cycles)
                for i in range(n_cycles):
                    length = (cycles[i, 1] - cycles[i, 0]) / RESAMPLING_HZ
                    rates += 60.0 / length
                    covered += length
                    quotients += cycles[i, 2]
                count += n_cycles
        if analysed:
            out[row, _RATE], out[row, _PRQ] = rates / count, quotients / count
            out[row, _COVERAGE], out[row, _COUNT] = covered / valid_time, count
    return n_samples, n_cycles


@subroutine
def _resample(rr: Floats, lengths: Floats, knots: Floats, curve: Floats) -> tuple[int, int]:
    """Interpolate the intervals up to the first missing one, each placed at the beat that ends it.

    Returns their number, and that of the samples: 0 if they are too few or too even to filter.
    """
    if np.isnan(rr[0]):
        return 0, 0
    clock, varies, count, slope = 0.0, False, 1, 0.0
    knots[0] = clock
    while count < len(rr) and not np.isnan(rr[index(count)]):
        before, this = rr[index(count - 1)], rr[index(count)]
        width = lengths[index(count)] * RESAMPLING_HZ
        slope, sample = (this - before) / width, np.ceil(clock)
        value, at = before + slope * (sample - clock), index(sample)
        clock += width
        # Whole groups are written, and the next interval overwrites the excess. A loop that
        # stopped exactly would mispredict its end at most beats.
        while True:
            for k in range(_GROUP):
                curve[at + index(k)] = value + slope * k
            value, at, sample = value + slope * _GROUP, at + index(_GROUP), sample + _GROUP
            if sample > clock + 1e-3:
                break
        knots[index(count)] = clock
        varies |= abs(this - rr[0]) > TIME_TOLERANCE
        count += 1
    n_samples = whole(clock + 10 * TIME_TOLERANCE) + 1
    return count, n_samples if n_samples > _PADDING and count >= 3 and varies else 0


@subroutine
def _filter(padded: Floats, band_pass: tuple[float, ...], turns: Ints) -> int:
    """Mirror the ends and filter in place, forwards and then backwards.

    Each pass has two sections (1 - z^-2) / (1 + a z^-1 + b z^-2). The second pass also notes the
    curve's maxima and minima at the end of `turns`, and returns where the first maximum stands.
    """
    gain, a1, b1, a2, b2 = band_pass
    last = len(padded) - 1 - _PADDING
    for i in range(1, _PADDING + 1):
        padded[_PADDING - i] = 2 * padded[_PADDING] - padded[_PADDING + i]
        padded[last + i] = 2 * padded[last] - padded[last - i]
    x1 = x2 = padded[0]
    y1 = y2 = z1 = z2 = 0.0
    for i in range(len(padded)):
        x = padded[i]
        y = (x - x2 - b1 * y2) - a1 * y1
        z = (y - y2 - b2 * z2) - a2 * z1
        padded[i] = gain * z
        x1, x2, y1, y2, z1, z2 = x, x1, y, y1, z, z1
    x1 = x2 = padded[len(padded) - 1]
    y1 = y2 = z1 = z2 = 0.0
    free, rises = len(turns) - 1, False
    for i in range(len(padded) - 1, _PADDING - 1, -1):
        x = padded[index(i)]
        y = (x - x2 - b1 * y2) - a1 * y1
        z = (y - y2 - b2 * z2) - a2 * z1
        padded[index(i)] = gain * z
        turns[index(free)] = i + (1 - _PADDING)
        free -= ((z1 > z) != rises) & (i < last - 1)
        rises = z1 > z
        x1, x2, y1, y2, z1, z2 = x, x1, y, y1, z, z1
    return free + 2 - rises


@subroutine
def _minute_scales(curve: Floats, turns: Ints, heights: Floats, scales: Floats) -> int:
    """Write the 75th percentile of each minute's maxima, or NaN where it is not positive."""
    n_minutes, turn = max(1, (len(curve) + _MINUTE // 2) // _MINUTE), 0
    for minute in range(n_minutes):
        stop = (minute + 1) * _MINUTE if minute + 1 < n_minutes else len(curve)
        count = 0
        while turn < len(turns) and turns[index(turn)] < stop:
            heights[index(count)] = curve[index(turns[index(turn)])]
            count += 1
            turn += 2
        ordered = heights[count : 2 * count]
        for i in range(count):
            ordered[i] = -np.inf
        for i in range(count):  # ranking by counting has no branches, and there are few maxima
            height, rank = heights[i], 0
            for j in range(count):
                rank += heights[j] < height
            ordered[index(rank)] = height
        for i in range(1, count):  # equal heights have left places empty
            ordered[i] = max(ordered[i], ordered[index(i - 1)])
        percentile = quantile(ordered, 0.75)
        scales[minute] = percentile if percentile > TIME_TOLERANCE else np.nan
    return n_minutes


@subroutine
def _accept_cycles(
    curve: Floats, turns: Ints, scales: Floats, knots: Floats, cycles: Floats
) -> int:
    count = knot = 0
    last_time = last_beats = 0.0
    last_is_high = False
    for turn in range(0, len(turns), 2):
        peak = turns[index(turn)]
        before, height, after = curve[index(peak - 1)], curve[index(peak)], curve[index(peak + 1)]
        time = peak + 0.5 * (before - after) / (before - 2 * height + after)  # a parabola's top
        while knot + 2 < len(knots) and knots[index(knot + 1)] <= time:
            knot += 1
        opens, closes = knots[index(knot)], knots[index(knot + 1)]
        beats = knot + (time - opens) / (closes - opens)
        is_high = height > _LEAST_HEIGHT * scales[index(min(peak // _MINUTE, len(scales) - 1))]
        row = index(count)
        cycles[row, 0], cycles[row, 1], cycles[row, 2] = last_time, time, beats - last_beats
        count += last_is_high & is_high & (curve[index(turns[index(max(turn - 1, 0))])] < 0)
        last_time, last_beats, last_is_high = time, beats, is_high
    return count
