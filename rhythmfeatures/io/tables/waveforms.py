"""Whether numbers are the samples of a signal, as opposed to one value for each beat.

The thresholds were chosen on the real RR series and ECGs in `benchmarks/readers.py`, which counts
the errors in both directions.
"""

from __future__ import annotations

from typing import Literal

import numpy as np

from ...core.compiled import Floats, Ints
from .columns import may_be_intervals

Shape = Literal["ecg", "signal", "doubtful", "beats"]

_FEWEST_VALUES, _MOST_VALUES = 30, 30_000
_LAGS = (2, 4, 8, 16, 32, 64)
# Bend is the mean second difference over the mean first one. It is 1.7 for noise and near 0 for a
# smooth curve. Drift is the usual change over up to 64 rows, counted in steps from row to row.
# Swing is that change as a share of the level.
_BEND_OF_A_CURVE, _BEND_OF_A_WAVE = 0.13, 0.7
_SWING_OF_A_WAVE = 0.33  # a heart does not slow by a third and speed up again and again
_DRIFT_OF_A_WAVE, _DOUBTFUL_DRIFT, _DRIFT_OF_A_CURVE = 6, 20, 45
_LONG = 1000  # a shorter series may be one slope, as when an anaesthetic takes effect
_FINEST_STEP = 3e-4  # of the level; beats are not timed more finely than 0.25 ms

_THINNINGS = (2, 4, 8, 16)  # these bring signals of up to 4 kHz within the rows of a beat
_FEWEST_ROWS_OF_ECG, _FEWEST_COMPLEXES = 400, 8
_ROWS_A_BEAT = (35, 300)
_STEEPNESS = 3.8  # of the steepest slopes, in mean slopes
# The correlation of each slope with the next. It is about -0.5 in RR series.
_PERSISTENCE_AT_100_HZ, _PERSISTENCE_AT_250_HZ = 0.0, 0.7
_DOUBTFUL_PERSISTENCE, _PERSISTENCE_OF_A_SIGNAL = 0.4, 0.55  # a long RR series reaches 0.48
# A pulse that surges again and again, as in sleep apnoea, persists by up to 0.26. But its surges
# are less alike than complexes, which mostly correlate by more than 0.9.
_PERSISTENCE_OF_SURGES, _LIKENESS_OF_COMPLEXES = 0.3, 0.72
# Echo is how much better the steepness matches itself a beat later than in between. RR series reach
# 0.22, and more only with ectopic beats at a steady pace, whose slopes do not persist.
_ECHO, _STEEPNESS_OF_PULSES, _PERSISTENCE_OF_PULSES = 0.35, 3.0, -0.1


def shape_of(values: Floats) -> Shape:
    """What the course of these values looks like. Too few to judge count as "beats"."""
    values = values[: 10 * _MOST_VALUES]
    values = values[np.isfinite(values)][:_MOST_VALUES]
    if len(values) < _FEWEST_VALUES or np.ptp(values) == 0:
        return "beats"
    persistence, recur = _spikes(values)
    if recur and persistence > _PERSISTENCE_AT_100_HZ:
        return "ecg"
    # Averaging brings out the beats of a fast or noisy signal, but could make some of an RR series.
    if persistence > _PERSISTENCE_AT_250_HZ or not may_be_intervals(values):
        thinned = (_spikes(_thinned(values, factor)) for factor in _THINNINGS)
        if any(recur and lasting > _PERSISTENCE_AT_100_HZ for lasting, recur in thinned):
            return "ecg"
    if len(values) >= 2 * _LONG and _pulsates(values):
        return "signal"  # a faint ECG, or a pulse wave
    steps, level = np.abs(np.diff(values)), np.median(np.abs(values))
    lags = [lag for lag in _LAGS if 2 * lag <= len(values)]
    change = max(np.median(np.abs(values[lag:] - values[:-lag])) for lag in lags)
    bend, drift = np.abs(np.diff(values, 2)).mean() / steps.mean(), change / steps.mean()
    is_long = len(values) >= _LONG
    is_curve = (bend < _BEND_OF_A_CURVE and change > 0) or (is_long and drift > _DRIFT_OF_A_CURVE)
    is_wave = change > _SWING_OF_A_WAVE * level and (
        bend < _BEND_OF_A_WAVE or (len(values) > 4 * _LAGS[-1] and drift > _DRIFT_OF_A_WAVE)
    )
    creeps = drift > _DRIFT_OF_A_WAVE and np.quantile(steps, 0.9) < _FINEST_STEP * level
    if is_curve or is_wave or creeps or (is_long and persistence > _PERSISTENCE_OF_A_SIGNAL):
        return "signal"
    is_doubtful = drift > _DOUBTFUL_DRIFT or persistence > _DOUBTFUL_PERSISTENCE
    return "doubtful" if is_long and is_doubtful else "beats"


def _pulsates(values: Floats) -> bool:
    """Whether steep stretches come at a steady pace, as even faint or noisy complexes do."""
    slopes = np.diff(values)
    steepness = np.minimum(abs(slopes), np.quantile(abs(slopes), 0.99))
    is_spiky = steepness.max() > _STEEPNESS_OF_PULSES * steepness.mean() > 0
    if not is_spiky or slopes[1:] @ slopes[:-1] < _PERSISTENCE_OF_PULSES * (slopes @ slopes):
        return False
    power = abs(np.fft.rfft(steepness - steepness.mean(), 2 * len(slopes))) ** 2
    echo = np.fft.irfft(power)[: _ROWS_A_BEAT[1]]
    period = _ROWS_A_BEAT[0] + int(echo[_ROWS_A_BEAT[0] :].argmax())
    return bool(echo[period] - echo[period // 4 : 3 * period // 4].mean() > _ECHO * echo[0])


def _thinned(values: Floats, factor: int) -> Floats:
    return values[: len(values) // factor * factor].reshape(-1, factor).mean(axis=1)


def _spikes(values: Floats) -> tuple[float, bool]:
    """How much each slope persists into the next row, and whether spikes recur like heartbeats.

    Ectopic beats are spikes in an RR series too, but there a fall follows a rise at once.
    """
    if len(values) < _FEWEST_ROWS_OF_ECG:
        return -1.0, False
    slopes = np.diff(values)
    fall, rise = np.quantile(slopes, (0.004, 0.996))
    if min(-fall, rise) <= max(_STEEPNESS * np.abs(slopes).mean(), 0.3 * max(-fall, rise)):
        return -1.0, False  # a pulse wave is less steep, and on one side only
    slopes = np.clip(slopes, fall, rise)
    persistence = float(slopes[1:] @ slopes[:-1] / (slopes @ slopes))
    steep = np.flatnonzero(np.abs(slopes) > 0.5 * min(-fall, rise))
    onsets = steep[np.diff(steep, prepend=-len(values)) > _ROWS_A_BEAT[0] // 2]
    spacings = np.diff(onsets)
    if len(spacings) < _FEWEST_COMPLEXES:
        return persistence, False
    usual = np.median(spacings)
    covered = spacings[(spacings > 0.6 * usual) & (spacings < 1.5 * usual)].sum() / len(values)
    needed = 0.5 if persistence > _PERSISTENCE_AT_250_HZ else 0.6 + 0.6 / np.sqrt(len(spacings))
    recur = bool(_ROWS_A_BEAT[0] <= usual <= _ROWS_A_BEAT[1] and covered > needed)
    if recur and persistence < _PERSISTENCE_OF_SURGES and may_be_intervals(values):
        recur = _likeness(np.diff(values), onsets) > _LIKENESS_OF_COMPLEXES
    return persistence, recur


def _likeness(slopes: Floats, onsets: Ints) -> float:
    """The usual correlation of a spike with the mean spike, each centred on its steepest fall."""
    reach = _ROWS_A_BEAT[0] // 2
    around = np.arange(-reach, reach)
    near = np.clip(onsets[:, None] + around, 0, len(slopes) - 1)
    centres = near[np.arange(len(near)), slopes[near].argmin(axis=1)]
    spikes = slopes[np.clip(centres[:, None] + around, 0, len(slopes) - 1)]
    spikes /= np.maximum(np.linalg.norm(spikes, axis=1, keepdims=True), 1e-300)
    mean = spikes.mean(axis=0)
    return float(np.median(spikes @ mean) / np.linalg.norm(mean))
