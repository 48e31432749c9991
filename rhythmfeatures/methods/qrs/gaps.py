"""Which beats to believe, and which intervals may hide a beat. Positions here are in ticks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.compiled import Bools, Floats, Ints, Singles
from .filtering import RATE
from .scoring import choose_beats

#: Noise passes for a beat now and then, but only narrowly. The beats within `_REACH` ticks of a
#: beat, itself included, must together have `_EVIDENCE` in log odds beyond `_NARROW` each.
_REACH, _EVIDENCE, _NARROW = 5 * RATE, 6.0, 1.0
#: Beats under these shares of the recording's sure beats, in every lead, need twice the evidence,
#: and are taken for the flicker of a dead lead.
_FAINT, _FLICKER, _SURE_ODDS = 0.1, 0.025, 4.0
#: Clutter is as large as this share of a beat in every lead, or has these log odds of being one.
_CLUTTER_SIZE, _CLUTTER_ODDS = 0.7, -1.5
#: Ticks after a beat and before the next, in which clutter may be a T wave or a P wave.
_T_WAVE, _P_WAVE = 45, 30
#: An interval this many times the usual has room for a beat. A compensatory pause is shorter.
_LONG = 1.65
#: Ticks. No heart draws a level line for this long, not even a simulated one at 25 beats a minute.
_LONGEST_LEVEL = 250
_AROUND = 4  # intervals on each side that say what is usual


class Findings(NamedTuple):
    """Beats with their log odds and sizes by lead, clutter, and where no lead has a signal.

    `lost` and `flat` have a row of first and stop tick for each stretch.
    """

    beats: Floats
    odds: Singles
    sizes: Singles
    clutter: Ints
    lost: Ints
    flat: Ints


class Beats(NamedTuple):
    """The position of each beat, and whether each interval is a gap."""

    positions: Floats
    is_gap: Bools


def is_clutter(relative: Singles, odds: Singles) -> Bools:
    """Whether each candidate, if it is no beat, might hide one."""
    return (relative.min(axis=0) > _CLUTTER_SIZE) | (odds > _CLUTTER_ODDS)


def with_gaps(found: Findings) -> Beats:
    """Drop the beats of stretches that hold only noise, and mark the gaps."""
    is_believed = _are_believed(found)
    beats = found.beats[is_believed]
    beats = beats[choose_beats(beats, found.odds[is_believed])]  # timing may bring two together
    if len(beats) < 2:
        return Beats(beats, np.zeros(0, np.bool_))

    intervals = np.diff(beats)
    is_long = intervals > _LONG * np.sort(_around(intervals.astype(np.float32)), axis=1)[:, _AROUND]
    is_cluttered = np.searchsorted(found.clutter, beats[1:] - _P_WAVE) > np.searchsorted(
        found.clutter, beats[:-1] + _T_WAVE
    )
    flat = _ticks_between(beats, found.flat)
    is_gap = (_ticks_between(beats, found.lost) > 0) | (flat > _LONGEST_LEVEL)
    is_gap |= is_long & (is_cluttered | (flat > 0))
    return Beats(beats, is_gap)


def _are_believed(found: Findings) -> Bools:
    total = np.append(0, np.cumsum(np.maximum(found.odds - _NARROW, 0), dtype=np.float64))
    first, stop = (np.searchsorted(found.beats, found.beats + side) for side in (-_REACH, _REACH))
    evidence = total[stop] - total[first]
    is_sure = found.odds > _SURE_ODDS
    if not is_sure.any():
        return evidence >= _EVIDENCE
    size = np.max([lead / np.quantile(lead[is_sure], 0.75) for lead in found.sizes.T], axis=0)
    return (size > _FLICKER) & (evidence >= np.where(size < _FAINT, 2 * _EVIDENCE, _EVIDENCE))


def _around(values: Singles) -> Singles:
    return sliding_window_view(np.pad(values, _AROUND, "reflect"), 2 * _AROUND + 1)


def _ticks_between(beats: Floats, stretches: Ints) -> Floats:
    """How much of the stretches lies in each interval."""
    if not len(stretches):
        return np.zeros(len(beats) - 1)
    lengths = stretches[:, 1] - stretches[:, 0]
    passed = np.cumsum(lengths)
    totals = np.column_stack((passed - lengths, passed))
    return np.diff(np.interp(beats, stretches.ravel(), totals.ravel()))
