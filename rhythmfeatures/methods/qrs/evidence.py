"""The detector's evidence of whether a QRS complex lies at a place, for checking others' beats."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from ...core.compiled import Floats
from .filtering import RATE, samples_per_tick
from .gaps import Findings, are_apart, are_believed
from .scoring import REFRACTORY

#: Seconds. A complex this close to a beat is that beat, as in the AAMI comparison of detectors.
SAME_BEAT = 0.15


class Complexes(NamedTuple):
    """Each possible QRS complex, in order: its time in seconds, and the chance that it is one.

    `unseen` has a row of start and end for each stretch in which no lead has a signal, in order.
    """

    times: Floats
    chances: Floats
    unseen: Floats

    def at(self, times: ArrayLike) -> tuple[Floats, Floats]:
        """The time and the chance of the likeliest complex at each of these beats."""
        return self._likeliest(np.subtract(times, SAME_BEAT), np.add(times, SAME_BEAT))

    def between(self, earlier: ArrayLike, later: ArrayLike) -> tuple[Floats, Floats]:
        """The same for the likeliest complex between each two beats that is neither of them."""
        return self._likeliest(
            np.add(earlier, REFRACTORY / RATE), np.subtract(later, REFRACTORY / RATE)
        )

    def _likeliest(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """With no complex, the time is NaN and the chance 0; NaN if one might lie unseen."""
        starts, ends = np.atleast_1d(starts, ends)
        first = np.searchsorted(self.times, starts)
        counts = np.maximum(np.searchsorted(self.times, ends) - first, 0)
        offsets = np.cumsum(counts) - counts
        inside = np.repeat(first - offsets, counts) + np.arange(counts.sum())
        order = np.lexsort((-self.chances[inside], np.repeat(np.arange(len(counts)), counts)))
        best = inside[order[offsets[counts > 0]]]
        times, chances = np.full(len(counts), np.nan), np.zeros(len(counts))
        times[counts > 0], chances[counts > 0] = self.times[best], self.chances[best]
        n_begun = np.searchsorted(self.unseen[:, 0], ends)
        is_unseen = n_begun > np.searchsorted(self.unseen[:, 1], starts, side="right")
        chances[is_unseen & (chances <= 0.5)] = np.nan
        return times, chances


def complexes_of(found: Findings, fs: float, start: float) -> Complexes:
    """The complexes in the findings of a signal at `fs` Hz that begins at `start` seconds."""
    # A beat that the detector takes for noise is left at even odds.
    odds = np.where(are_believed(found), found.odds, 0)
    is_own = ~are_apart(found.others, np.sort(found.beats), REFRACTORY)
    ticks: Floats = np.append(found.beats, found.others[~is_own])
    chances = expit(np.append(odds, found.other_odds[~is_own]).astype(np.float64))
    order, seconds = np.argsort(ticks), samples_per_tick(fs) / fs
    unseen = np.sort(np.concatenate((found.lost, found.flat)), axis=0)
    return Complexes(start + ticks[order] * seconds, chances[order], start + unseen * seconds)
