"""Three estimates of the power spectrum, each averaged over the usable segments of a series."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Bools, Floats, Ints, kernel
from ..intervals import TIME_TOLERANCE
from . import padded
from .autoregression import model_powers
from .padded import MS, Padded
from .resampling import Tachogram
from .slow_waves import first_magnitudes

#: Pairs of edges in Hz.
Bands = tuple[tuple[float, float], ...]

# The blocks of the other two methods are up to 1.5 windows long, and need a finer grid.
_OVERSAMPLING = 2


class Spectra(NamedTuple):
    """For each row, the one-sided density in ms^2/Hz at the multiples of `spacing` Hz."""

    density: Floats
    spacing: float

    def frequencies(self) -> Floats:
        """The frequency of each column in Hz."""
        return np.arange(self.density.shape[1], dtype=np.float64) * self.spacing

    def in_bands(self, bands: Bands) -> tuple[Floats, Floats]:
        """For each pair of edges, each row's power, and the frequency of its greatest density.

        A bin on an edge counts towards the power by the part that lies inside.
        """
        density = self.density
        widths, is_counted, is_inside = _bins_in_bands(bands, density.shape[1], self.spacing)
        powers = np.add.reduce(np.where(is_counted, density * widths, 0.0), axis=2)
        inside = np.where(is_inside, density, 0.0)
        has_peak = np.maximum.reduce(inside, axis=2) > 0
        return powers, np.where(has_peak, self.spacing * inside.argmax(axis=2), np.nan)


class Segments(NamedTuple):
    """Stretches of samples: the row of each, its first sample in that row, and its length."""

    rows: Ints
    starts: Ints
    lengths: Ints


class Signals:
    """Rows of intervals, resampled at `rate` Hz for windows of `size` samples.

    `missing` marks the samples in gaps, and `straight` those in gaps that a line bridges. Both are
    None if there is no gap.
    """

    def __init__(self, rows: Padded, rate: float, size: int, max_missing: float) -> None:
        self.rows, self.rate, self.size, self.max_missing = rows, rate, size, max_missing
        self.tachogram = Tachogram(rows, rate, size / rate)
        self.n_samples = self.tachogram.n_samples
        self.samples, self.offsets = self.tachogram.resampled()
        self.varies = rows.deviation > 0
        self.missing: Bools | None = None
        self.straight: Bools | None = None
        self._n_missing = np.zeros(len(rows))
        if (gaps := self.tachogram.gaps) is not None:
            firsts, stops = map(self.tachogram.samples_until, (gaps.starts, gaps.ends))
            gap, place = padded.numbered(stops - firsts)
            samples = (self.offsets[gaps.rows] + firsts)[gap] + place
            self.missing, self.straight = np.zeros((2, len(self.samples)), bool)
            self.missing[samples], self.straight[samples] = True, gaps.n_knots[gap] > 0
            self._n_missing += np.bincount(gaps.rows, stops - firsts, len(rows))

    def missing_share(self) -> Floats:
        """The share of each row's time that lies in gaps."""
        unsampled = (self.rows.outside + self.tachogram.skipped) * self.rate
        return (self._n_missing + unsampled) / (self.n_samples + unsampled)

    def welch(self, highest: float) -> Spectra:
        """Hann-tapered periodograms of one window each, which overlap by half."""
        size, hop = self.size, self.size // 2
        rows, places = padded.numbered(np.maximum(self.n_samples // hop - 1, 1))
        lengths = np.minimum(self.n_samples[rows], size)
        segments = self._usable(Segments(rows, places * hop, lengths), size)
        tapers = _hann(segments.lengths, size)
        transforms = np.fft.rfft(self._centred(segments, size) * tapers)
        transforms = transforms[:, : _n_bins(highest, self.rate / size)]
        # A straight line has next to no power, so the time it covers does not count.
        if self.straight is not None:
            tapers = tapers * ~self._cut(self.straight, segments, size)
        scale = 2 / (self.rate * np.add.reduce(np.square(tapers), axis=1))
        density = (np.square(transforms.real) + np.square(transforms.imag)) * scale[:, None]
        return self._averaged(density, segments, self.rate / size)

    def lomb(self, highest: float) -> Spectra:
        """Lomb-Scargle periodograms of the known intervals, which interpolate nothing."""
        segments, spacing = self._blocks(), self.rate / self.size / _OVERSAMPLING
        density = np.zeros((len(segments.rows), _n_bins(highest, spacing)))
        starts = segments.starts / self.rate - TIME_TOLERANCE
        stops = (segments.starts + segments.lengths) / self.rate - TIME_TOLERANCE
        _lomb(self.tachogram.times, self.rows.rr, segments.rows, starts, stops, spacing, density)
        return self._averaged(density, segments, spacing)

    def autoregressive(self, highest: float, order: int) -> Spectra:
        """The spectra of autoregressive models, integrated exactly over each bin."""
        segments, spacing = self._blocks(), self.rate / self.size / _OVERSAMPLING
        samples = self._centred(segments, 2 * self.size)
        edges = (np.arange(_n_bins(highest, spacing) + 1) - 0.5) * (2 * np.pi * spacing / self.rate)
        density = np.zeros((len(samples), len(edges) - 1))
        measured = 1 - self._count(self.straight, segments, 2 * self.size) / segments.lengths
        for k, length in enumerate(segments.lengths):
            if length <= 2 * order or not np.isfinite(samples[k]).all():
                density[k] = np.nan
            elif np.ptp(samples[k, :length]) > TIME_TOLERANCE:
                powers = model_powers(samples[k, :length], order, edges)
                density[k] = np.maximum(powers, 0) / (spacing * measured[k])
        return self._averaged(density, segments, spacing)

    def whole(self, row: int, highest: float) -> Spectra:
        """The untapered periodogram of one whole row, for waves slower than a segment."""
        samples = self.samples[self.offsets[row] : self.offsets[row + 1]]
        spacing = self.rate / len(samples)
        magnitudes = first_magnitudes(samples - samples.mean(), _n_bins(highest, spacing))
        scale = 2 * MS**2 / self.rate / len(samples) * self.varies[row]
        return Spectra(scale * np.square(magnitudes)[None], spacing)

    def _blocks(self) -> Segments:
        """Equal blocks of about one window that cover each row."""
        counts = np.maximum((2 * self.n_samples + self.size) // (2 * self.size), 1)
        rows, places = padded.numbered(counts)
        starts, stops = (self.n_samples[rows] * k // counts[rows] for k in (places, places + 1))
        return self._usable(Segments(rows, starts, stops - starts), 2 * self.size)

    def _usable(self, segments: Segments, width: int) -> Segments:
        if self.missing is None and not np.count_nonzero(self.rows.outside):
            return segments
        # Where gaps at its ends leave a row shorter than a window, they fill up its segment.
        room = np.maximum(self.size - self.n_samples, 0)
        outside = np.minimum(self.rows.outside * self.rate, room)[segments.rows]
        missing = self._count(self.missing, segments, width) + outside
        is_usable = missing <= self.max_missing * (segments.lengths + outside)
        return Segments(*(part[is_usable] for part in segments))

    def _cut(self, samples: NDArray[Any], segments: Segments, width: int) -> NDArray[Any]:
        """The segments as rows, followed by zeros."""
        flat = np.concatenate((samples, np.zeros(width, samples.dtype)))
        windows = np.ndarray((len(samples), width), flat.dtype, flat, strides=2 * flat.strides)
        cut = windows[self.offsets[segments.rows] + segments.starts]
        if len(short := (segments.lengths < width).nonzero()[0]):
            cut[short] = np.where(_within(segments.lengths[short], width), cut[short], 0)
        return cut

    def _count(self, marks: Bools | None, segments: Segments, width: int) -> NDArray[np.int32]:
        if marks is None:
            return np.zeros(len(segments.rows), np.int32)
        return padded.count(self._cut(marks, segments, width))

    def _centred(self, segments: Segments, width: int) -> Floats:
        """The samples of each segment less their mean, followed by zeros."""
        samples = self._cut(self.samples, segments, width)
        samples -= (np.add.reduce(samples, axis=1) / segments.lengths)[:, None]
        if len(short := (segments.lengths < width).nonzero()[0]):
            samples[short] *= _within(segments.lengths[short], width)
        return samples

    def _averaged(self, density: Floats, segments: Segments, spacing: float) -> Spectra:
        n_rows, n_bins = len(self.rows), density.shape[1]
        cells = segments.rows[:, None] * n_bins + np.arange(n_bins)
        sums = np.bincount(cells.ravel(), density.ravel(), n_rows * n_bins).reshape(n_rows, n_bins)
        counts = np.bincount(segments.rows, minlength=n_rows)
        scale: Floats = MS**2 * self.varies / counts
        return Spectra(scale[:, None] * sums, spacing)


def _n_bins(highest: float, spacing: float) -> int:
    return int(highest / spacing + 0.5) + 1


@lru_cache(maxsize=16)
def _bins_in_bands(bands: Bands, n_bins: int, spacing: float) -> tuple[Floats, Bools, Bools]:
    """For each band and bin: the width that they share, whether any, and whether its centre."""
    centres, (low, high) = np.arange(n_bins) * spacing, np.transpose(bands)[:, :, None, None]
    widths = np.minimum(centres + spacing / 2, high) - np.maximum(centres - spacing / 2, low)
    return widths, widths > 0, (centres >= low) & (centres < high)


def _within(lengths: Ints, width: int) -> Bools:
    return np.arange(width) < lengths[:, None]


def _hann(lengths: Ints, width: int) -> Floats:
    """A periodic Hann taper of each length, followed by zeros; only one if all are full."""
    distinct = set(lengths.tolist())
    if distinct == {width}:
        return _taper(width)[None]
    tapers = np.zeros((len(lengths), width))
    for length in distinct:
        tapers[lengths == length, :length] = _taper(length)
    return tapers


@lru_cache(maxsize=128)
def _taper(length: int) -> Floats:
    return np.square(np.sin(np.pi * (np.arange(length) / length)))


@kernel
def _lomb(
    times: Floats,
    rr: Floats,
    rows: Ints,
    starts: Floats,
    stops: Floats,
    spacing: float,
    out: Floats,
) -> None:
    """Scaled so that the density up to half the heart rate adds up to the variance."""
    sums = np.empty((4, out.shape[1]))
    first = 0
    for segment in range(len(rows)):
        row = rows[segment]
        if segment and rows[segment - 1] != row:
            first = 0
        while times[row, first] < starts[segment]:
            first += 1
        stop, n, total = first, 0, 0.0
        while stop < rr.shape[1] and times[row, stop] < stops[segment]:
            if rr[row, stop] > 0:
                total += rr[row, stop]
                n += 1
            stop += 1
        mean = total / n
        sums[:] = 0.0
        for i in range(first, stop):
            if rr[row, i] > 0:
                angle = 2 * np.pi * spacing * (times[row, i] - starts[segment])
                turn, wave = complex(math.cos(angle), math.sin(angle)), complex(1.0, 0.0)
                for k in range(1, out.shape[1]):
                    wave *= turn
                    sums[0, k] += (rr[row, i] - mean) * wave.real
                    sums[1, k] += (rr[row, i] - mean) * wave.imag
                    sums[2, k] += wave.real * wave.real
                    sums[3, k] += wave.real * wave.imag
        for k in range(1, out.shape[1]):
            if not 2 * k * spacing * mean >= 1:  # above half the heart rate lie only aliases
                c, s, cc, cs = sums[0, k], sums[1, k], sums[2, k], sums[3, k]
                fitted = (c * c * (n - cc) - 2 * c * s * cs + s * s * cc) / (cc * (n - cc) - cs**2)
                out[segment, k] = fitted * mean
