"""Whether each marked beat is in the ECG, and whether a complex of the ECG lacks its mark.

The beat detector proposes, and a logistic regression for each question weighs its word against
the complex's shape and the rhythm around it. `python -m training.audit_ecg` fits these.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..annotation.result import findings_of
from ..annotation.shapes import Shapes
from ..core.compiled import Bools, Floats, Ints
from ..core.moving import moving_mean, series_quantiles
from ..data.recording import MAX_GAP, Recording
from ..methods.network.findings import Findings
from ..methods.network.forward import Weights
from ..methods.qrs.evidence import Complexes
from ..methods.qrs.filtering import RATE
from ..methods.qrs.scoring import REFRACTORY
from . import kinds
from .chances import log_odds
from .evidence import Evidence

NEW = -1
#: A complex is worth a look from this chance on, and a marked beat under this one.
_POSSIBLE, _DOUBTFUL = 0.3, 0.9
#: The detector's chances are told apart up to this close to 0 and 1.
_FINEST = 1e-5
#: An interval of this many times the record's usual noted pause is more than its note explains.
_BEYOND_NOTE = 1.25
#: A gap may hold noise or ventricular flutter, whose waves pass for beats. A complex there must be
#: this close in shape to a marked beat, as 97 % of true beats are and no wave of mitdb/207 is.
_ALIKE_IN_GAP = 0.15
_NEARBY = 10  # beats on each side
CLOSEST, FARTHEST = 0.003, 10.0  # the range in which distances between shapes are told apart


class Beats(NamedTuple):
    """A version of a recording's beats, and what the shipped models make of it.

    `origins` gives each beat's index in the recording that is audited, or `NEW`.
    """

    record: Recording
    origins: Ints
    timing: Findings
    shapes: Shapes


def beats_at(record: Recording, times: Floats, origins: Ints, network: Findings) -> Beats:
    """These beats in place of the recording's own, whose timing `network` has judged."""
    if not np.array_equal(times, record.times):
        steps, kept = np.diff(times), np.maximum(origins, 0)
        is_same = (origins[:-1] != NEW) & (np.diff(origins) == 1)
        rr = np.where(is_same, np.append(record.rr, np.nan)[kept[:-1]], steps)
        rr[~is_same & (steps > MAX_GAP)] = np.nan
        labels = record.labels
        labels = None if labels is None else np.where(origins == NEW, "Q", labels[kept])
        record = replace(record, rr=rr, times=times, labels=labels, rhythms=None)
        network = findings_of(record)
    return Beats(record, origins, network, Shapes(record, network))


class Survey(NamedTuple):
    """The marked beats together with the complexes that lack a mark.

    `detected` is the detector's chance of a complex at each; NaN where the ECG is not to be seen.
    """

    beats: Beats
    detected: Floats
    #: The squared distance in shape to the most alike marked beat that is not in doubt.
    distances: Floats
    #: Which beats may be missed ones, and which may be extra ones.
    is_questioned: dict[str, Bools]


def survey(
    record: Recording, evidence: Evidence, network: Findings, complexes: Complexes
) -> Survey:
    """Pair the marks with the complexes, one to one, and add the complexes that are left."""
    seen, detected = complexes.at(record.times)
    by_distance = np.argsort(np.abs(seen - record.times), kind="stable")
    nearest = by_distance[np.unique(seen[by_distance], return_index=True)[1]]
    detected[~np.isnan(seen) & ~np.isin(np.arange(len(seen)), nearest)] = 0

    is_free = (complexes.chances >= _POSSIBLE) & ~np.isin(complexes.times, seen)
    is_free &= (complexes.times > record.times[0]) & (complexes.times < record.times[-1])
    times, chances = complexes.times[is_free], complexes.chances[is_free]
    real, reach = record.times[~(detected < 0.5)], REFRACTORY / RATE
    has_room = np.searchsorted(real, times - reach) == np.searchsorted(real, times + reach)
    places = np.searchsorted(record.times, times)
    is_new = has_room & ~_are_explained(record, evidence)[places - 1]

    places, origins = places[is_new], np.arange(len(record.times))
    times, origins = np.insert(record.times, places, times[is_new]), np.insert(origins, places, NEW)
    detected = np.insert(detected, places, chances[is_new])
    beats = beats_at(record, times, origins, network)

    is_new, is_doubtful, near = origins == NEW, detected < _DOUBTFUL, beats.shapes.neighbours
    distances = np.where((is_new | is_doubtful)[near.beats], np.inf, near.distances).min(axis=1)
    is_gap = np.isnan(evidence.post)[np.maximum.accumulate(origins)]
    questions = {
        kinds.MISSED: is_new & (~is_gap | (distances < _ALIKE_IN_GAP)),
        kinds.EXTRA: ~is_new & is_doubtful,
    }
    return Survey(beats, detected, distances, questions)


def _are_explained(record: Recording, evidence: Evidence) -> Bools:
    """Whether each interval is a pause that the file notes, and is about as long as its others."""
    lengths, is_noted = np.diff(record.times), evidence.is_noted_pause[:-1]
    if not is_noted.any():
        return is_noted
    return is_noted & (lengths <= _BEYOND_NOTE * np.median(lengths[is_noted]))


def presence_clues(
    record: Recording, evidence: Evidence, network: Findings, found: Survey
) -> dict[str, dict[str, Floats]]:
    """What speaks for each beat of the survey being a missed one, and for it being an extra one."""
    (surveyed, origins, timing, shapes), detected, distances, _ = found
    n_beats = len(origins)
    host = np.maximum.accumulate(origins)  # the marked beat itself, or the one before
    lengths = np.diff(record.times, append=np.nan)
    usual = series_quantiles(lengths, _NEARBY, _NEARBY, 0.5)[0]
    steps = np.diff(surveyed.times, prepend=-np.inf, append=np.inf)
    is_gap, is_unsure = np.isnan(evidence.post)[host], np.abs(detected - 0.5) < 0.49

    def odds(findings: Findings, name: str) -> Floats:
        return log_odds(findings.at_beats(name).astype(np.float64))

    shared = {
        "intercept": np.ones(n_beats),
        "detector": log_odds(np.nan_to_num(detected, nan=0.5), _FINEST),
        "false_shape": log_odds(np.nan_to_num(shapes.chance("false"), nan=0.5)),
        "unlike_any": np.log(np.clip(distances, CLOSEST, FARTHEST)),
        "extra_timing": odds(timing, "extra"),
        "doubts_nearby": moving_mean(is_unsure.astype(np.float64), _NEARBY, _NEARBY),
    }
    missed = {
        "missed_timing": np.append(odds(network, "missed")[1:], 0)[host],
        "room": np.log(np.clip(np.nan_to_num(lengths / usual, nan=1), 0.7, 2))[host],
        "in_gap": is_gap.astype(np.float64),
    }
    extra = {
        "misplaced_timing": odds(network, "misplaced")[host],
        "crowded": np.log(np.clip(np.minimum(steps[:-1], steps[1:]), 0.1, 0.5)),
        "paced_or_unknown": 1.0 - (evidence.is_normal | evidence.is_ectopic)[host],
    }
    return {kinds.MISSED: shared | missed, kinds.EXTRA: shared | extra}


def presence_chances(
    record: Recording, evidence: Evidence, network: Findings, found: Survey, weights: Weights
) -> Floats:
    """For each beat of the survey, the chance that it was missed if it is new, or else is extra."""
    chances = np.zeros(len(found.detected))
    for kind, clues in presence_clues(record, evidence, network, found).items():
        odds = sum(weights[f"{kind}/{name}"] * values for name, values in clues.items())
        chances += expit(odds) * found.is_questioned[kind]
    return chances
