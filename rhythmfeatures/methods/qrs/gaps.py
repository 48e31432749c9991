"""Which beats to believe, and which intervals may hide a beat. Positions here are in ticks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.compiled import Bools, Floats, Ints, Singles
from .candidates import Candidates
from .filtering import RATE, Curves, runs
from .scoring import SHAPE_REACH, choose_beats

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
#: A train has this many complexes, whose steps change by less than this share, and whose
#: likeness is at least this.
_SHORTEST_TRAIN, _UNEVEN, _ALIKE = 8, 0.3, 0.85
_OWN = 16  # ticks from a beat within which a peak may be part of its own complex


class Findings(NamedTuple):
    """Beats with their log odds and sizes by lead, and what else the leads show.

    `others` are the rejected candidates that had a chance, and `in_trains` the complexes of regular
    trains that are no sure beats. The rest have a row of first and stop tick for each stretch:
    where no lead has a signal, and where spikes tower over one.
    """

    beats: Floats
    odds: Singles
    sizes: Singles
    others: Ints
    other_odds: Singles
    clutter: Ints
    in_trains: Ints
    lost: Ints
    flat: Ints
    spiky: Ints


class Beats(NamedTuple):
    """The position of each beat, whether each interval is a gap, and the signs of trouble.

    `n_passed_over` counts the complexes of regular trains that did not become beats.
    `seconds_dead` is the time in which every lead is flat or lost.
    """

    positions: Floats
    is_gap: Bools
    n_passed_over: int
    seconds_of_spikes: float
    seconds_dead: float


def in_trains(leads: Sequence[Curves], candidates: Candidates, odds: Singles) -> Ints:
    """The candidates that are far from any sure beat, but are one of a run of even, like complexes.

    Such a run is a heart's, whatever the networks make of a shape that they never learnt.
    """
    large = np.flatnonzero(candidates.relative.min(axis=0) > _CLUTTER_SIZE)
    ticks = candidates.ticks[large]
    is_open = are_apart(ticks, candidates.ticks[odds > _SURE_ODDS])
    is_member = np.zeros(len(large), np.bool_)
    steps = np.diff(ticks)
    is_even = np.abs(np.diff(steps)) <= _UNEVEN * steps[1:]
    for first, stop in (runs(is_even, _SHORTEST_TRAIN - 2) + np.array([0, 2])).tolist():
        if is_open[first:stop].any():
            is_alike = np.all(
                [_likeness(lead.band, ticks[first:stop]) > _ALIKE for lead in leads], 0
            )
            for low, high in (first + runs(is_alike, _SHORTEST_TRAIN - 1)).tolist():
                is_member[low : high + 1] = True
    return large[is_member & is_open]


def are_apart(ticks: Ints, beats: Ints | Floats, reach: int = _OWN) -> Bools:
    """Whether each tick lies beyond the reach of all these beats, which are in order."""
    return np.searchsorted(beats, ticks - reach) == np.searchsorted(beats, ticks + reach)


def _likeness(band: Singles, ticks: Ints) -> Singles:
    """How like the next each complex is: 1 for the same shape and size, at the best small shift."""
    around = ticks[:, None] + np.arange(-SHAPE_REACH, SHAPE_REACH + 1)
    own, following = band[around[:-1]], band[around[1:] + np.arange(-2, 3)[:, None, None]]
    power = (own**2 + following**2).sum(axis=2) + np.float32(1e-30)
    return (2 * (own * following).sum(axis=2) / power).max(axis=0)


def is_clutter(relative: Singles, odds: Singles) -> Bools:
    """Whether each candidate, if it is no beat, might hide one."""
    return (relative.min(axis=0) > _CLUTTER_SIZE) | (odds > _CLUTTER_ODDS)


def with_gaps(found: Findings) -> Beats:
    """Drop the beats of stretches that hold only noise, and mark the gaps."""
    is_believed = are_believed(found)
    beats = found.beats[is_believed]
    beats = beats[choose_beats(beats, found.odds[is_believed])]  # timing may bring two together
    passed_over = found.in_trains[are_apart(found.in_trains, beats)]
    dead = np.concatenate((found.lost, found.flat))
    trouble = len(passed_over), np.diff(found.spiky).sum() / RATE, np.diff(dead).sum() / RATE
    if len(beats) < 2:
        return Beats(beats, np.zeros(0, np.bool_), *trouble)

    intervals = np.diff(beats)
    is_cluttered = np.searchsorted(found.clutter, beats[1:] - _P_WAVE) > np.searchsorted(
        found.clutter, beats[:-1] + _T_WAVE
    )
    flat = _ticks_between(beats, found.flat)
    is_gap = (_ticks_between(beats, found.lost) > 0) | (flat > _LONGEST_LEVEL)
    may_hide = is_cluttered | (flat + _ticks_between(beats, found.spiky) > 0)
    usual = np.sort(_around(intervals.astype(np.float32))[may_hide], axis=1)[:, _AROUND]
    is_gap[may_hide] |= intervals[may_hide] > _LONG * usual
    is_gap |= np.diff(np.searchsorted(passed_over, beats)) > 0
    return Beats(beats, is_gap, *trouble)


def are_believed(found: Findings) -> Bools:
    """Whether each beat stands among enough sure ones, and is large enough, to be no noise."""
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
