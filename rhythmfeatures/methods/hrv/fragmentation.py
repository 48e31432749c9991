"""Heart rate fragmentation: how often the heart turns from speeding up to slowing down."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import Floats, kernel
from ..intervals import Units
from .family import Descriptions, Family, filled_by
from .padded import Padded
from .parameters import Definitions, follows_papers

MEASURES: Descriptions = {
    "pip": ("Share of the intervals at which the successive difference changes sign", "ratio"),
    "ials": ("Inverse of the mean length of the runs of acceleration or deceleration", "ratio"),
    "pss": (
        "Share of the intervals outside accelerations or decelerations of three or more",
        "ratio",
    ),
    "pas": ("Share of the intervals in alternations of four or more", "ratio"),
}
_NEUROKIT: Descriptions = {
    "pss": ("Share of the accelerations and decelerations in runs shorter than three", "ratio"),
    "pas": ("Share of the runs of sign changes that are four or more long", "ratio"),
}
_LONG_RUN, _ALTERNATION = 3, 4  # the least numbers of intervals, from Costa et al. (2017)


def fragmentation_measures(
    rr: ArrayLike, *, definitions: Definitions = "papers", units: Units = "auto"
) -> dict[str, float]:
    """Compute the four indices of heart rate fragmentation of one series.

    Each interval is longer than the one before it, shorter, or equal. PIP is the share of the
    intervals after which that changes. IALS is one over the mean length of the runs of longer or of
    shorter intervals, and PSS the share of the intervals that lie in no such run of three or more.
    PAS is the share that lie in an alternation: four or more in a row that are peaks and valleys by
    turns. A missing interval ends a run as the end of the series does.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    definitions : {"papers", "neurokit2"}
        NeuroKit2 leaves equal intervals out of PSS, and its PAS is a share of runs.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    dict of str to float
        The columns of `FragmentationHRV`, without the prefix "hrv_".

    References
    ----------
    Costa, Davis and Goldberger (2017). Front Physiol 8, 255.

    Examples
    --------
    >>> fragmentation_measures([800, 810, 820, 830, 820])["ials"]
    0.5
    """
    return family(definitions).of_series(rr, units)


def family(definitions: Definitions) -> Family:
    """The measures under these definitions."""
    if follows_papers(definitions):
        return Family(MEASURES, partial(_measure, as_published=True))
    return Family(MEASURES | _NEUROKIT, partial(_measure, as_published=False))


def _measure(rows: Padded, as_published: bool) -> dict[str, Floats]:
    return filled_by(_indices, MEASURES, rows.steps, as_published)


@kernel
def _indices(steps: Floats, as_published: bool, out: Floats) -> None:
    for row in range(len(steps)):
        n_steps = n_triples = n_turns = n_moves = n_runs = in_long_runs = 0.0
        in_alternations = n_turning_runs = n_long_turning_runs = 0.0
        # The lengths of the runs so far: of one direction, of reversals, and of any turns.
        run = reversals = turns = 0
        last = np.nan
        for i in range(steps.shape[1]):
            step = steps[row, i]
            sign = (step > 0) - (step < 0) + 0.0 * step
            is_turn, is_move = abs(sign - last) > 0, abs(sign) > 0
            run = run * (sign == last) + is_move
            reversals = (reversals + 1) * (sign * last < 0)
            turns = (turns + 1) * is_turn
            n_steps += sign == sign
            n_triples += abs(sign - last) >= 0
            n_turns += is_turn
            n_moves += is_move
            n_runs += run == 1
            in_long_runs += _LONG_RUN * (run == _LONG_RUN) + (run > _LONG_RUN)
            in_alternations += _ALTERNATION * (reversals == _ALTERNATION) + (
                reversals > _ALTERNATION
            )
            n_turning_runs += turns == 1
            n_long_turning_runs += turns == _ALTERNATION
            last = sign
        n_intervals = n_triples + 2 if n_triples else np.nan
        n_moves = n_moves if n_triples and n_moves else np.nan
        out[0, row] = n_turns / n_intervals
        out[1, row] = n_runs / n_moves
        if as_published and n_moves > 0:
            out[2, row] = 1 - in_long_runs / n_steps
            out[3, row] = in_alternations / n_intervals
        else:
            out[2, row] = 1 - in_long_runs / n_moves
            out[3, row] = n_long_turning_runs / n_turning_runs
