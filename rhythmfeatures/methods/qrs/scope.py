"""Signals that the detector was not made for, told by plain rules from a few seconds of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...core.compiled import Floats, Singles
from .detection import Reader

_N_PROBES, _PROBE_SECONDS = 5, 5.0
#: Beats a minute. The detector keeps beats 190 ms apart, and no human heart is much faster.
_FASTEST_PULSE = 310
#: Seconds over which a slope is taken, and its power smoothed; a mouse's complex lasts 10 ms.
_SLOPE, _SMOOTHING = 0.003, 0.012
_CLOSEST = 0.04  # seconds between the complexes of a train
#: A train has this many complexes, and this share of its steps are within a fifth of the usual.
_FEWEST, _REGULAR = 8, 0.8
#: Its complexes have this many times the power of the line between them.
_SHARPNESS = 20
_FEW = 1 / 3  # with under this share of a train found, the detector has failed
#: Seconds that a beat's whole height would take at its steepest slope. A pulse wave needs the first
#: on both its sides, or the second on one and the third on the other. `benchmarks/ecg.py scope`
#: prints how far real ECG stays from them.
_SLOW, _RISE, _FALL = 0.075, 0.05, 0.11
_SMOOTH_FROM = 150  # beats a minute, from which a ventricular rhythm may be as smooth
#: Seconds on each side of a beat that make its shape, and over which its slopes are taken.
_BEAT_REACH, _BEAT_SLOPE = 0.3, 0.015


class Misfit(NamedTuple):
    """Why the beats found cannot be trusted, and the true pulse in beats a minute if it shows."""

    cause: Literal["pulse wave", "too fast", "missed"]
    pulse: float = np.nan


def misfit(read: Reader, n_samples: int, fs: float, beats: Floats) -> Misfit | None:
    """What most of a few stretches show against the beats, which are positions in samples."""
    length = min(round(_PROBE_SECONDS * fs), n_samples)
    shares = (np.arange(_N_PROBES) + 0.5) / _N_PROBES
    middles = beats[(shares * len(beats)).astype(np.int64)] if len(beats) else shares * n_samples
    firsts = np.clip(middles - length // 2, 0, n_samples - length).astype(np.int64)
    found: list[Misfit] = []
    for n_before, first in enumerate(firsts.tolist()):
        if n_before - len(found) > _N_PROBES // 2:
            break
        own = beats[slice(*np.searchsorted(beats, (first, first + length)))] - first
        found += filter(None, [_judge(read(first, first + length), fs, own)])
    if len(found) <= _N_PROBES // 2:
        return None
    return sorted(found)[len(found) // 2]


def _judge(leads: Sequence[Singles], fs: float, beats: Floats) -> Misfit | None:
    """What every lead shows that is neither flat nor broken."""
    found = None
    for lead in leads:
        if np.ptp(lead) > 0 and (found := _judge_lead(lead, fs, beats)) is None:
            break
    return found


def _judge_lead(lead: Singles, fs: float, beats: Floats) -> Misfit | None:
    pulse, minutes = _pulse(lead, fs), len(lead) / fs / 60
    if pulse > _FASTEST_PULSE:
        return Misfit("too fast", pulse)
    if 0 < len(beats) < _SMOOTH_FROM * minutes and _is_pulse_wave(*slope_times(lead, fs, beats)):
        return Misfit("pulse wave")
    return Misfit("missed", pulse) if len(beats) < _FEW * pulse * minutes else None


def _pulse(lead: Singles, fs: float) -> float:
    """The beats a minute of a regular train of sharp complexes; 0 if there is none."""
    from scipy.ndimage import uniform_filter1d  # slow to import, and every reader imports this file

    step = max(round(_SLOPE * fs), 1)
    power = uniform_filter1d((lead[step:] - lead[:-step]) ** 2, max(round(_SMOOTHING * fs), 2))
    ordered = np.sort(power)
    usual, top = ordered[len(ordered) // 3], ordered[-len(ordered) // 50]
    sharp = np.flatnonzero(power > top / 3)
    steps = np.diff(sharp[np.diff(sharp, prepend=-np.inf) > _CLOSEST * fs])
    if len(steps) < _FEWEST or top < _SHARPNESS * usual:
        return 0.0
    is_usual = np.abs(steps / np.sort(steps)[len(steps) // 2] - 1) < 0.2
    is_train = steps[is_usual].sum() > _REGULAR * len(lead)
    return float(60 * fs / steps[is_usual].mean()) if is_train else 0.0


def slope_times(lead: Singles, fs: float, beats: Floats) -> tuple[float, float]:
    """The seconds that the mean beat's height would take at its steepest slope either way."""
    reach, step = round(_BEAT_REACH * fs), max(round(_BEAT_SLOPE * fs), 1)
    places = beats.astype(np.int64)[:, None] + np.arange(-reach, reach)
    shape = lead.take(places, mode="clip").mean(axis=0)
    slopes = (shape[step:] - shape[:-step]) * fs / step
    steepest = np.maximum((slopes.max(), -slopes.min()), 1e-30)
    quick, slow = np.sort(np.ptp(shape) / steepest)
    return quick, slow


def _is_pulse_wave(rise: float, fall: float) -> bool:
    return rise > _SLOW or (rise > _RISE and fall > _FALL)
