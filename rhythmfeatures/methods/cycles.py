"""Slow cycles of heart rate and of the depth of breathing, as in sleep apnea.

The series gives two signals, both evenly resampled. The *level* is the logarithm of the intervals.
The *depth* is the logarithm of their curvature from beat to beat, which follows each breath and
fades when breathing stops. The constants were chosen on Apnea-ECG and slpdb.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ..core.batch import Batch
from ..core.compiled import Floats
from ..core.moving import moving_quantiles

_RATE = 2  # Hz
_SHORTEST = 30.0  # seconds
_FEWEST_INTERVALS = 10
#: An interval is passed over if it is further than this share from the median of five.
_OUTLIER = 0.2
#: Seconds. Curvature below this is mostly the rounding of beat times.
_CURVATURE_FLOOR = 0.01
#: Hz. Half octaves, from a period of three minutes to one of two seconds.
_EDGES = 2.0 ** np.arange(-7.5, -0.9, 0.5)
_DEPTH_BANDS = 8  # the slowest ones; the depth cannot change faster than the breaths come
_BREATHING = (0.15, 0.5)  # Hz
_BREATH_WIDTH = 0.015  # Hz
_LEAST_FFT = 2048  # which gives the narrowest band two frequencies
#: Seconds of the moving means that remove the single breaths, and the trend.
_LEVEL_SMOOTHING, _DEPTH_SMOOTHING, _TREND = 5, 10, 90
_SLOPE_SECONDS = 4
#: Seconds. The lags at which an apnea's cycle repeats, and at which it is in the opposite phase.
_CYCLE_LAGS, _HALF_CYCLE_LAGS = (25, 100), (10, 60)
_ROUNDING = 1e-9

_BANDS = {
    f"{1000 * np.sqrt(low * high):.0f}mhz": f"from {low:.3f} to {high:.3f} Hz"
    for low, high in pairwise(_EDGES)
}
#: The meaning and the unit of each measure, in the order of the output.
MEASURES = {
    "power": ("Log of the variance of the log intervals from 0.006 to 0.5 Hz", ""),
    **{
        f"share_{name}": (f"Log of the share of that variance {words}", "")
        for name, words in _BANDS.items()
    },
    "size": ("Log of the median size of the slow swings of the log intervals", ""),
    "size_q90": ("Log of the size that a tenth of those swings exceed", ""),
    "skew": ("Skewness of the slow swings: positive for brief slowings", ""),
    "kurtosis": ("Log of their kurtosis: low for steady cycles, high for lone events", ""),
    "slope_skew": ("Skewness of their slope: negative if the heart speeds up abruptly", ""),
    "slope_kurtosis": ("Log of the kurtosis of their slope", ""),
    "repeat": ("Their highest autocorrelation at lags of 25 to 100 s", ""),
    "period": ("The lag of that autocorrelation", "s"),
    "reversal": ("Their lowest autocorrelation at lags of 10 to 60 s", ""),
    **{
        f"depth_{name}": (f"Log of the variance of the log depth of breathing {words}", "")
        for name, words in list(_BANDS.items())[:_DEPTH_BANDS]
    },
    "depth_size": ("Log of the standard deviation of the slow swings of that depth", ""),
    "depth_skew": ("Skewness of the swings of depth", ""),
    "depth_repeat": ("Their highest autocorrelation at lags of 25 to 100 s", ""),
    "depth_reversal": ("Their lowest autocorrelation at lags of 10 to 60 s", ""),
    "breath_rate": ("Frequency of the highest peak from 0.15 to 0.5 Hz", "Hz"),
    "breath_peak": ("Log of the share of that band's power in 0.015 Hz around the peak", ""),
    "breath_entropy": ("Entropy of the spectrum in that band: 0 to 1, low for even breaths", ""),
}


def cycles_batch(batch: Batch) -> Floats:
    """A row of `MEASURES` for each series; NaN if it is too short, constant or mostly missing."""
    typical = moving_quantiles(batch, 2, 2, [0.5])[:, 0]
    values = np.asarray(batch.values)
    kept = np.where(np.abs(values / typical - 1) < _OUTLIER, values, np.nan)
    lengths = batch.lengths()
    by_size: dict[int, dict[int, Floats]] = {}
    for row, (first, stop) in enumerate(pairwise(batch.offsets.tolist())):
        if (signals := _signals(kept[first:stop], lengths[first:stop])) is not None:
            by_size.setdefault(signals.shape[1], {})[row] = signals
    table = np.full((batch.n_series, len(MEASURES)), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        for group in by_size.values():
            level, depth = np.stack(list(group.values()), axis=1)
            table[list(group)] = np.column_stack(_measures(_centred(level), _centred(depth)))
    table[np.isinf(table)] = np.nan
    return table


def _signals(rr: Floats, lengths: Floats) -> Floats | None:
    """The level and the depth of one series, from its first usable beat to its last."""
    is_kept = rr == rr
    kept = rr[is_kept]
    if len(kept) < _FEWEST_INTERVALS or np.ptp(kept) < _ROUNDING:
        return None
    if np.isnan(lengths).any():
        lengths = np.where(np.isnan(lengths), np.median(kept), lengths)
    times = lengths.cumsum()[is_kept]
    duration = times[-1] - times[0]
    if duration < _SHORTEST or kept.sum() < duration / 2:
        return None
    grid = times[0] + np.arange(int((duration + _ROUNDING) * _RATE) + 1) / _RATE
    curvature = np.abs(kept[2:] - 2 * kept[1:-1] + kept[:-2])
    depth = (curvature[2:] + curvature[1:-1] + curvature[:-2]) / 3 + _CURVATURE_FLOOR
    return np.array(
        (np.interp(grid, times, np.log(kept)), np.interp(grid, times[2:-2], np.log(depth)))
    )


def _measures(level: Floats, depth: Floats) -> list[Floats]:
    """The columns of `MEASURES`, for signals of one length."""
    size = max(_LEAST_FFT, 1 << (level.shape[1] + _CYCLE_LAGS[1] * _RATE).bit_length())
    frequencies, spectrum = fft.rfftfreq(size, 1 / _RATE), _spectrum(level, size)
    edges = np.searchsorted(frequencies, _EDGES)
    bands = np.add.reduceat(spectrum, edges, axis=1)[:, :-1]
    depth_bands = np.add.reduceat(_spectrum(depth, size), edges, axis=1)[:, :_DEPTH_BANDS]
    power = bands.sum(axis=1, keepdims=True)

    swings, depth_swings = _swings(level, _LEVEL_SMOOTHING), _swings(depth, _DEPTH_SMOOTHING)
    lag = _SLOPE_SECONDS * _RATE
    depth_repeat, _, depth_reversal = _periodicity(depth_swings, size)
    is_breath = (frequencies > _BREATHING[0]) & (frequencies < _BREATHING[1])
    return [
        np.log(power),
        np.log(bands / power),
        np.log(np.quantile(np.abs(swings), (0.5, 0.9), axis=1)).T,
        *_shape(swings),
        *_shape(swings[:, lag:] - swings[:, :-lag]),
        *_periodicity(swings, size),
        np.log(depth_bands),
        np.log(depth_swings.std(axis=1)),
        _shape(depth_swings)[0],
        depth_repeat,
        depth_reversal,
        *_breathing(spectrum.compress(is_breath, axis=1), frequencies[is_breath]),
    ]


def _centred(signal: Floats) -> Floats:
    centred = signal - signal.mean(axis=1, keepdims=True)
    centred[np.ptp(signal, axis=1) < _ROUNDING] = 0.0
    return centred


def _spectrum(signal: Floats, size: int) -> Floats:
    """The variance at each frequency, under a sine window."""
    n = signal.shape[1]
    taper = np.sin(np.pi * (np.arange(n) + 0.5) / n)
    return _power(signal * taper, size) * (4 / (n * size))


def _power(signal: Floats, size: int) -> Floats:
    waves = fft.rfft(signal, size)
    return waves.real**2 + waves.imag**2


def _swings(signal: Floats, seconds: int) -> Floats:
    fine, trend = (uniform_filter1d(signal, s * _RATE + 1, axis=1) for s in (seconds, _TREND))
    return fine - trend


def _shape(signal: Floats) -> tuple[Floats, Floats]:
    """The skewness, and the logarithm of the kurtosis."""
    centred = signal - signal.mean(axis=1, keepdims=True)
    squares = centred * centred
    variance = squares.mean(axis=1)
    third, fourth = (squares * centred).mean(axis=1), (squares * squares).mean(axis=1)
    return third / variance**1.5, np.log(fourth / variance**2)


def _periodicity(signal: Floats, size: int) -> tuple[Floats, Floats, Floats]:
    """The highest autocorrelation at a cycle's lag, that lag, and the lowest at half a cycle's."""
    products = fft.irfft(_power(signal, size), size)
    longest = signal.shape[1] - 1
    cycle, half = (
        products[:, low * _RATE : min(high * _RATE, longest) + 1] / products[:, :1]
        for low, high in (_CYCLE_LAGS, _HALF_CYCLE_LAGS)
    )
    return cycle.max(axis=1), _CYCLE_LAGS[0] + cycle.argmax(axis=1) / _RATE, half.min(axis=1)


def _breathing(spectrum: Floats, frequencies: Floats) -> tuple[Floats, Floats, Floats]:
    shares = spectrum / spectrum.sum(axis=1, keepdims=True)
    width = int(_BREATH_WIDTH / (frequencies[1] - frequencies[0])) | 1
    around = uniform_filter1d(shares, width, axis=1) * width
    entropy = -(shares * np.log(shares)).sum(axis=1) / np.log(len(frequencies))
    return frequencies[around.argmax(axis=1)], np.log(around.max(axis=1)), entropy
