"""Disturbances: the stretches between two runs of calm rhythm, whatever their cause."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.batch import Batch
from ...core.compiled import Bools, Floats, Ints, kernel
from ...core.moving import moving_quantiles, true_runs

#: So many intervals, each close to the one before, are calm rhythm. Noise seldom gives as many.
CALM_RUN = 8
#: A run starts and ends with so many of them in a row, and needs so many for each fault within it.
_EDGE, _FAULT_COST = 3, 2
#: "Close" is this many times the lower quartile of the changes nearby, which is nearly four
#: standard deviations of a normal law. As a log ratio, it is kept within the two bounds.
_QUARTILES, _TIGHTEST, _WIDEST = 12, 0.05, 0.2
_REACH = 200  # intervals on each side, for that quartile


class Disturbances(NamedTuple):
    """The disturbances of a batch, and what tells them from its calm rhythm."""

    #: Each one's first interval, and the one after its last, as positions in the batch.
    first: Ints
    stop: Ints
    #: For each interval: whether it is calm, and the change that still counts as calm there.
    is_calm: Bools
    tolerance: Floats


def find_disturbances(batch: Batch) -> Disturbances:
    """Single missed and false beats do not end a calm run, since the rhythm goes on beneath."""
    rr, starts = batch.values, batch.offsets[:-1][np.diff(batch.offsets) > 0]
    steps = np.abs(np.diff(np.log(rr), prepend=np.nan))
    steps[starts] = np.nan
    quartile = moving_quantiles(Batch(steps, batch.offsets), _REACH, _REACH, [0.25])[:, 0]
    tolerance = np.fmin(np.maximum(_QUARTILES * quartile, _TIGHTEST), _WIDEST)
    is_calm, is_disturbed = np.zeros(len(rr), np.bool_), np.ones(len(rr), np.bool_)
    _mark_calm_runs(rr, batch.offsets, np.exp(tolerance), is_calm, is_disturbed)
    first, stop = runs_within(is_disturbed, batch.offsets)
    return Disturbances(first, stop, is_calm & ~is_disturbed, tolerance)


def runs_within(mask: Bools, offsets: Ints) -> tuple[Ints, Ints]:
    """The first and stop of each run of True. None goes on from one series into the next."""
    runs = true_runs(np.insert(mask, offsets, False))
    runs -= np.searchsorted(offsets + np.arange(len(offsets)), runs[:, :1])
    return runs[:, 0], runs[:, 1]


@kernel
def _mark_calm_runs(
    rr: Floats, offsets: Ints, ratios: Floats, is_plain: Bools, is_disturbed: Bools
) -> None:
    for row in range(len(offsets) - 1):
        i, stop = offsets[row], offsets[row + 1]
        while i < stop:
            first, end, last = i, i, rr[i]
            count = streak = surplus = 0  # of plain intervals: all, in a row, and beyond the faults
            while i < stop:
                low, high = last / ratios[i], last * ratios[i]
                if low <= rr[i] <= high:
                    is_plain[i], last = True, rr[i]
                    count, streak, surplus = count + 1, streak + 1, min(surplus + 1, CALM_RUN)
                    end = i + 1 if streak >= _EDGE or i + 1 == stop else end
                elif count < _EDGE or surplus < _FAULT_COST:
                    break
                elif i + 1 < stop and low <= rr[i] + rr[i + 1] <= high:
                    i, streak, surplus = i + 1, 0, surplus - _FAULT_COST
                elif np.isnan(rr[i]) or low <= rr[i] / np.rint(rr[i] / last) <= high:
                    streak, surplus = 0, surplus - _FAULT_COST
                else:
                    break
                i += 1
            if count - streak * (end < i) >= CALM_RUN:
                for calm in range(first, end):
                    is_disturbed[calm] = False
            i = max(i, first + 1)
