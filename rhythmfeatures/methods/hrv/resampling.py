"""The intervals as an evenly sampled signal, which the spectrum and the detrending both need."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.batch import Batch
from ...core.compiled import Floats, Ints, index, kernel
from ..intervals import TIME_TOLERANCE
from .padded import Padded, numbered

#: Hz. The rate of Kubios, at which the meaning of its smoothing parameter is fixed.
RATE = 4.0
#: Seconds. The window of Kubios's spectrum.
WINDOW_SECONDS = 256
#: A cubic spline needs this many intervals.
LEAST_INTERVALS = 4
# One ectopic beat leaves a gap of two intervals. Across more, a spline can swing wildly.
_LONGEST_CURVED_GAP = 2


class Gaps(NamedTuple):
    """The gaps between known intervals, in order."""

    rows: Ints
    #: Which known interval of the whole matrix follows each gap.
    followers: Ints
    #: Seconds on the time axis.
    starts: Floats
    ends: Floats
    #: How many intervals on a straight line stand in for it; none if the spline can cross it.
    n_knots: Ints


class Tachogram:
    """Padded rows of intervals, on a time axis that starts where each row's first interval ends.

    An interval of unknown length lasts as long as the straight line between its neighbours says.
    A long gap is shortened by whole `periods`, to between one and two, so that it costs no memory.

    Attributes
    ----------
    times : ndarray
        Seconds to the end of each interval; NaN in the padding.
    durations, skipped : ndarray
        For each row, the seconds that its time axis covers, and those that were taken from gaps.
    n_samples : ndarray
        How many samples each row has at `rate` Hz.
    gaps : Gaps or None
    """

    def __init__(self, rows: Padded, rate: float, period: float = WINDOW_SECONDS) -> None:
        self.rows, self.rate = rows, rate
        lengths, width = rows.lengths.copy(), rows.rr.shape[1]
        places = rows.known.ravel().nonzero()[0]
        self._offsets = _offsets(rows.n)
        self._values = rows.rr.ravel()[places]
        followers = (places[1:] - places[:-1] > 1).nonzero()[0] + 1
        if len(followers):
            followers = followers[places[followers] % width > 0]
        self.skipped = np.zeros(len(rows))
        if len(followers):
            counts = places[followers] - places[followers - 1] - 1
            gap, place = numbered(counts)
            self._fill(lengths.ravel(), places[followers - 1][gap] + 1 + place, places, period)
        lengths[:, 0] = 0.0
        self.times = lengths.cumsum(axis=1)
        self._times = self.times.ravel()[places]
        self.durations = self._times[self._offsets[1:] - 1]
        self.n_samples = self.samples_until(self.durations)
        self.gaps = self._gaps(followers, places[followers], counts) if len(followers) else None

    def samples_until(self, times: Floats) -> Ints:
        """How many samples lie at or before each time."""
        return ((times + TIME_TOLERANCE) * self.rate).astype(np.int64) + 1

    def grid(self) -> Batch:
        """The times of each row's samples."""
        counts = self.n_samples.tolist()
        times = np.arange(max(counts), dtype=np.float64) / self.rate
        return Batch(np.concatenate([times[:n] for n in counts]), _offsets(self.n_samples))

    def beats(self) -> Batch:
        """The times at which each row's known intervals end."""
        return Batch(self._times, self._offsets)

    def resampled(self) -> Batch:
        """The intervals less their mean at the times of `grid`; NaN if they are too few."""
        times, values, offsets = self._times, self._values, self._offsets
        if self.gaps is not None and self.gaps.n_knots.any():
            places, line_times, line = self._lines(self.gaps)
            times, values = np.insert(times, places, line_times), np.insert(values, places, line)
            offsets = offsets + places.searchsorted(offsets)
        means = self.rows.mean.repeat(offsets[1:] - offsets[:-1])
        return spline(Batch(times, offsets), values - means, self.grid())

    def _fill(self, lengths: Floats, missing: Ints, known: Ints, period: float) -> None:
        own = lengths[missing]
        own = np.where(own == own, own, np.interp(missing, known, self._values))
        excess = np.maximum(own // period - 1, 0) * period
        lengths[missing] = np.where(excess > 0, own % period + period, own)
        self.skipped += np.bincount(missing // self.rows.rr.shape[1], excess, len(self.rows))

    def _gaps(self, followers: Ints, places: Ints, counts: Ints) -> Gaps:
        starts, ends = self._times[followers - 1], self.times.ravel()[places - 1]
        usual = (self._values[followers - 1] + self._values[followers]) / 2
        # The second bound matters only beside absurdly short intervals.
        n = np.minimum(np.rint((ends - starts) / usual), counts + (ends - starts) * self.rate)
        n_knots = (n * (n >= _LONGEST_CURVED_GAP + 1)).astype(np.int64)
        return Gaps(places // self.rows.rr.shape[1], followers, starts, ends, n_knots)

    def _lines(self, gaps: Gaps) -> tuple[Ints, Floats, Floats]:
        """The intervals that stand in for long gaps: their places, their ends and their values."""
        gap, place = numbered(gaps.n_knots)
        followers, n, number = gaps.followers[gap], gaps.n_knots[gap], place + 1
        before, after = self._values[followers - 1], self._values[followers]
        line = before + (after - before) * (number / (n + 1))
        first = before + (after - before) / (n + 1)
        passed = number * (first + line) / (n * (before + after))  # sums of arithmetic series
        return followers, gaps.starts[gap] + (gaps.ends - gaps.starts)[gap] * passed, line


def spline(x: Batch, y: Floats, at: Batch) -> Batch:
    """For each series, the not-a-knot cubic spline through `y`, at the rising times `at`."""
    values, work = np.full(len(at.values), np.nan), np.empty((2, len(y)))
    _spline(*x, y, *at, work[0], work[1], values)
    return Batch(values, at.offsets)


def _offsets(counts: Ints | Floats) -> Ints:
    offsets = np.zeros(len(counts) + 1, np.int64)
    offsets[1:] = counts.cumsum()
    return offsets


@kernel
def _spline(
    x: Floats,
    offsets: Ints,
    y: Floats,
    at: Floats,
    at_offsets: Ints,
    uppers: Floats,
    slopes: Floats,
    out: Floats,
) -> None:
    for row in range(len(offsets) - 1):
        first, last = offsets[row], offsets[row + 1] - 1
        if last - first + 1 < LEAST_INTERVALS:
            continue

        # The slopes at the knots solve a tridiagonal system, from widths a and b and their chords.
        a, b = x[first + 1] - x[first], x[first + 2] - x[first + 1]
        before, chord = (y[first + 1] - y[first]) / a, (y[first + 2] - y[first + 1]) / b
        upper = uppers[first] = (a + b) / b
        slope = slopes[first] = ((3 * a + 2 * b) * b * before + a * a * chord) / ((a + b) * b)
        b, chord = a, before
        for i in range(first + 1, last):
            here, after = index(i), index(i + 1)
            a, b = b, x[after] - x[here]
            before, chord = chord, (y[after] - y[here]) / b
            scale = 1 / (2 * (a + b) - b * upper)
            upper = uppers[here] = a * scale
            slope = slopes[here] = (3 * (b * before + a * chord) - b * slope) * scale
        end = (b * b * before + (2 * a + 3 * b) * a * chord) / (a + b)
        slope = (end - (a + b) * slope) / (a - (a + b) * upper)

        k = at_offsets[row + 1] - 1
        for i in range(last - 1, first - 1, -1):
            here, after = index(i), index(i + 1)
            slope, next_slope = slopes[here] - uppers[here] * slope, slope
            time, value, per_width = x[here], y[here], 1 / (x[after] - x[here])
            chord = (y[after] - value) * per_width
            bend = slope + next_slope - 2 * chord
            while k >= at_offsets[row] and (at[index(k)] > time or i == first):
                t = at[index(k)] - time
                part = t * per_width
                out[index(k)] = value + t * (slope + part * (chord - slope + bend * (part - 1)))
                k -= 1
