"""The errors of a recording, given a reviewed version of it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..core.compiled import Bools, Floats, Ints
from ..core.errors import InputError
from ..data.labels import are_ectopic, are_normal, beat_classes
from ..data.recording import Recording
from . import kinds

#: Seconds. Two marks this close are the same beat, as in the AAMI standard.
MATCH_WINDOW = 0.15


def match_beats(times: Floats, reference: Floats) -> Ints:
    """For each beat, the index of its reference beat, or -1. No reference beat is used twice."""
    if len(reference) < 2:
        raise InputError("The reviewed recording has fewer than two beats to compare with.")
    nearest = np.clip(np.searchsorted(reference, times), 1, len(reference) - 1)
    nearest -= times - reference[nearest - 1] < reference[nearest] - times
    distance = np.abs(reference[nearest] - times)
    best = np.full(len(reference), np.inf)
    np.minimum.at(best, nearest, distance)
    return np.where((distance <= MATCH_WINDOW + 1e-9) & (distance == best[nearest]), nearest, -1)


def wrong_intervals(match: Ints) -> Bools:
    """Whether an interval's two beats fail to match two consecutive reference beats."""
    return ~((match[:-1] >= 0) & (np.diff(match) == 1))


def timing_errors(times: Floats, reference: Floats, match: Ints) -> dict[str, Bools]:
    """Which beats are misplaced, which are extra, and which start an interval that hides a beat."""
    unmatched = np.delete(reference, match[match >= 0])
    # The reference beats that nothing matches, counted up to each beat.
    lost_after = np.diff(np.searchsorted(unmatched, times), append=0) > 0
    is_beside_lost = lost_after | np.append(False, lost_after[:-1])
    return {
        kinds.MISPLACED: (match < 0) & is_beside_lost,
        kinds.EXTRA: (match < 0) & ~is_beside_lost,
        kinds.MISSED: lost_after & (match >= 0) & (np.append(match[1:], -1) >= 0),
    }


def true_errors(recording: Recording, reviewed: Recording) -> NDArray[np.str_]:
    """The kind of error at each beat of `recording`, or "" where `reviewed` agrees with it.

    Parameters
    ----------
    recording, reviewed : Recording
        Both must cover the same time: a beat outside the reviewed ones counts as an extra beat.

    Returns
    -------
    ndarray of str
        An entry for each beat of `recording`. A missed beat is noted at the beat before it.

    Examples
    --------
    >>> true_errors(Recording.from_times([0, 1, 3]), Recording.from_times([0, 1, 2, 3])).tolist()
    ['', 'missed beat', '']
    """
    match = match_beats(recording.times, reviewed.times)
    conditions = timing_errors(recording.times, reviewed.times, match)
    if reviewed.labels is not None:
        given = np.full(len(match), "N") if recording.labels is None else recording.labels
        right = reviewed.labels[match]
        conditions[kinds.HIDDEN_ECTOPIC] = are_normal(given) & are_ectopic(right)
        conditions[kinds.FALSE_ECTOPIC] = are_normal(right) & are_ectopic(given)
        is_other_class = beat_classes(given) != beat_classes(right)
        conditions[kinds.WRONG_TYPE] = are_ectopic(right) & are_ectopic(given) & is_other_class
    return np.select(list(conditions.values()), list(conditions), "")
