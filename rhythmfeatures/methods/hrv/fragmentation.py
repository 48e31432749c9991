"""Heart rate fragmentation: how often the heart turns from speeding up to slowing down."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Bools, Floats
from ..intervals import Units
from . import padded
from .family import Descriptions, Family
from .padded import Padded
from .parameters import Definitions, follows_papers

MEASURES: Descriptions = {
    "pip": ("Share of the intervals at which the successive difference changes sign", "ratio"),
    "ials": ("Inverse of the mean length of the runs of acceleration or deceleration", "ratio"),
    "pss": ("Share of the intervals outside accelerations or decelerations of three or more", "ratio"),
    "pas": ("Share of the intervals in alternations of four or more", "ratio"),
}
_NEUROKIT: Descriptions = {
    "pss": ("Share of the accelerations and decelerations in runs shorter than three", "ratio"),
    "pas": ("Share of the runs of sign changes that are four or more long", "ratio"),
}


def fragmentation_measures(rr: ArrayLike, *, definitions: Definitions = "papers", units: Units = "auto") -> dict[str, float]:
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
    slows, quickens, known = rows.steps > 0, rows.steps < 0, rows.steps == rows.steps
    triples, turns, reversals = np.zeros((3, *known.shape), bool)
    triples[:, 1:] = known[:, 1:] & known[:, :-1]
    turns[:, 1:] = (slows[:, 1:] != slows[:, :-1]) | (quickens[:, 1:] != quickens[:, :-1])
    reversals[:, 1:] = (slows[:, 1:] & quickens[:, :-1]) | (quickens[:, 1:] & slows[:, :-1])
    turns &= triples
    counts = _stretches(np.array([slows, quickens, turns, reversals, triples]), 5)
    moves, turning, alternating = counts[:, 0] + counts[:, 1], counts[:, 2], counts[:, 3]
    n_intervals = counts[0, 4] + 2
    in_long_runs = _in_runs(moves, 3)
    found = np.array(
        [
            turning[0] / n_intervals,
            _n_runs(moves, 1) / moves[0],
            1 - in_long_runs / (rows.step_moments.n if as_published else moves[0]),
            _in_runs(alternating, 4) / n_intervals
            if as_published
            else _n_runs(turning, 4) / _n_runs(turning, 1),
        ]
    )
    # A constant series is not fragmented, though none of its intervals lies in a long run.
    found[2:, moves[0] == 0] = np.nan
    return dict(zip(MEASURES, np.where(n_intervals > 2, found, np.nan), strict=True))


def _stretches(marks: Bools, longest: int) -> Floats:
    """How many stretches of 1, 2, ... marks lie along the last axis, overlapping ones included."""
    ends = np.zeros((longest, *marks.shape), bool)
    ends[0] = marks
    for more in range(1, longest):
        np.logical_and(ends[more - 1, ..., :-1], marks[..., 1:], out=ends[more, ..., 1:])
    return padded.count(ends)


def _n_runs(stretches: Floats, least: int) -> Floats:
    """The number of runs of at least `least` marks."""
    return stretches[least - 1] - stretches[least]


def _in_runs(stretches: Floats, least: int) -> Floats:
    """The number of marks in runs of at least `least`."""
    return stretches[least - 1] + (least - 1) * _n_runs(stretches, least)
