"""The suspects that the ECG shows: first which beats are there, and then what type each one is."""

from __future__ import annotations

import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..annotation.weights import read_weights
from ..core.compiled import Bools, Floats, Ints
from ..data.labels import BEAT_TYPES
from ..data.recording import Recording
from ..io.ecg.complexes import find_complexes
from ..methods.network.findings import Findings
from ..methods.network.forward import Weights
from ..methods.shapes.families import NO_FAMILY
from . import kinds
from .beat_types import (
    OTHER,
    Likeness,
    expected_types,
    given_types,
    likeness_of,
    true_types,
    type_inputs,
)
from .evidence import Evidence
from .presence import NEW, Beats, Survey, beats_at, presence_chances, survey
from .suspects import (
    DELETION,
    Fix,
    Suspect,
    insertion,
    moving,
    ordinary_label,
    relabelling,
    supraventricular_label,
    with_rhythm,
)

WEIGHTS_FILE = Path(__file__).with_name("ecg.npz")
#: Seconds. A mark without a complex belongs to an unmarked complex that is this close.
_FARTHEST_MOVE = 0.4
#: An ECG that shows a smaller share of the marked beats, of at least so many, is not theirs.
_LEAST_AGREEMENT, _FEWEST_TO_DISAGREE = 0.6, 20
_NAMES = ("normal", "supraventricular", "ventricular")


class Verdict(NamedTuple):
    """The ECG's suspects, and where in a table of timing's chances it has had the last word."""

    suspects: list[Suspect]
    is_settled: Bools


@cache
def ecg_weights() -> Weights:
    """The shipped weights of `presence` and `beat_types`."""
    return read_weights(WEIGHTS_FILE)


def ecg_verdict(
    record: Recording, evidence: Evidence, network: Findings, min_score: float
) -> Verdict:
    """Judge the beats and the intervals that a recording's ECG shows, if it has one."""
    is_settled = np.zeros((len(record.times), len(kinds.BEAT_KINDS)), np.bool_)
    complexes = find_complexes(record)
    if complexes is None or not _belongs(record, complexes.at(record.times)[1]):
        return Verdict([], is_settled)
    found = survey(record, evidence, network, complexes)
    doubts = presence_chances(record, evidence, network, found, ecg_weights())
    times, origins = found.beats.record.times, found.beats.origins
    is_real = (origins == NEW) == (doubts >= 0.5)
    mended = found.beats
    if not is_real.all() and is_real.sum() > 2:
        mended = beats_at(record, times[is_real], origins[is_real], network)

    typed = _Types(record, mended)
    suspects = _presence_suspects(record, found, doubts, typed, min_score)
    suspects = _one_for_each_beat(suspects + typed.suspects(min_score))

    detected = found.detected[origins != NEW]
    is_shown = ~np.isnan(complexes.between(record.times[:-1], record.times[1:])[1])
    for settled, mask in (
        ((kinds.PAUSE,), np.append(is_shown, False)),
        ((kinds.MISSED,), np.append(is_shown | _are_flat(record, ~is_shown, detected), False)),
        ((kinds.EXTRA, kinds.MISPLACED), ~np.isnan(detected)),
        (kinds.LABEL_KINDS, typed.is_settled()),
    ):
        is_settled[:, kinds.columns(*settled)] = mask[:, None]
    for suspect in suspects:  # a second fix for the same beat would contradict the first
        is_alike = np.isin(kinds.BEAT_KINDS, kinds.INTERVAL_KINDS) == (suspect.kind == kinds.MISSED)
        is_settled[suspect.beat, is_alike] = True
    explained = [
        one._replace(reason=with_rhythm(record, evidence, one.beat, one.reason)) for one in suspects
    ]
    return Verdict(explained, is_settled)


def _are_flat(record: Recording, is_unseen: Bools, detected: Floats) -> Bools:
    """Which unseen intervals join two complexes by a flat line, where nobody would mark a beat."""
    assert record.ecg is not None
    is_flat = is_unseen & (detected[:-1] > 0.5) & (detected[1:] > 0.5) & ~np.isnan(record.rr)
    for beat in np.flatnonzero(is_flat):
        values = record.ecg.between(*record.times[beat : beat + 2])[1]
        is_flat[beat] = np.isfinite(values).all(axis=1).any()
    return is_flat


def _belongs(record: Recording, detected: Floats) -> bool:
    seen = detected[~np.isnan(detected)]
    share = np.mean(seen > 0.5) if len(seen) >= _FEWEST_TO_DISAGREE else 1
    if share < _LEAST_AGREEMENT:
        warnings.warn(
            f"{record.name}: its ECG shows a QRS complex at only {share:.0%} of the beats, so they "
            "are judged from timing alone. Check that the signal and the beats belong together, "
            "and share a clock.",
            stacklevel=2,
        )
    return bool(share >= _LEAST_AGREEMENT)


class _Types:
    """The true types of the mended beats of a recording, and the labels that say so."""

    def __init__(self, record: Recording, mended: Beats) -> None:
        self._record, self._mended = record, mended
        self._atrial_label = supraventricular_label(record)
        self._is_judged = mended.shapes.is_judged & (record.labels is not None)
        if self._is_judged.any():
            self._given: Ints = given_types(mended)
            self._alike: Likeness = likeness_of(mended)
            expected = expected_types(type_inputs(self._alike, self._given), ecg_weights())
            expected[~self._is_judged] = self._given[~self._is_judged, None] == np.arange(OTHER + 1)
            self._chances = true_types(expected, self._given)

    def is_settled(self) -> Bools:
        """For each beat of the recording, whether it has a type here, or is none of the beats."""
        unjudged = self._mended.origins[~self._is_judged]
        return ~np.isin(np.arange(len(self._record.times)), unjudged)

    def of_new(self, time: float, host: int) -> tuple[str, int]:
        """The label and the family of a beat that is to be put after the beat `host`."""
        places = np.flatnonzero(self._mended.record.times == time)
        family = self._mended.shapes.families[places].max(initial=NO_FAMILY)
        if not self._is_judged[places].any():
            return ordinary_label(self._record, host), family
        return self._label(places[0], self._chances[places[0]].argmax(), host), family

    def suspects(self, min_score: float) -> list[Suspect]:
        """The beats whose labels are of the wrong type."""
        if not self._is_judged.any():
            return []
        given = self._given
        rivals = self._chances[:, :OTHER] * (given[:, None] != np.arange(OTHER))
        scores = np.minimum(rivals.sum(axis=1), 1)
        is_doubted = self._is_judged & (given >= 0) & (given < OTHER) & (scores >= min_score)
        suspects = []
        for place in np.flatnonzero(is_doubted & (scores > 0)).tolist():
            beat, right = int(self._mended.origins[place]), rivals[place].argmax()
            kind = kinds.WRONG_TYPE if right else kinds.FALSE_ECTOPIC
            kind = kind if given[place] else kinds.HIDDEN_ECTOPIC
            fix = relabelling(self._label(place, right, beat))
            family = self._mended.shapes.families[place]
            suspects.append(
                Suspect(beat, kind, scores[place], self._why(place, right), fix, family)
            )
        return suspects

    def _label(self, place: int, right: int, beat: int) -> str:
        """The label that the most alike beat of that type has, which tells "L" from "N"."""
        others = self._alike.by_shape[place]
        others = others[(self._given[others] == right) & (others != place)]
        if right in (0, OTHER) and len(others):
            label = str(np.asarray(self._mended.record.labels)[others[0]])
            if label not in "ejn":  # an escape beat looks like any other
                return label
        return {1: self._atrial_label, 2: "V"}.get(right) or ordinary_label(self._record, beat)

    def _why(self, place: int, right: int) -> str:
        label = np.asarray(self._mended.record.labels)[place]
        said = f"The beat is labelled {label}, but"
        groups = {
            "shape": self._alike.by_shape[place],
            "shape and timing": self._alike.peers[place],
        }
        for likeness, others in groups.items():
            others = others[others != place]
            if (count := np.sum(self._given[others] == right)) > len(others) / 2:
                return (
                    f"{said} {count} of the {len(others)} beats most like it in {likeness} are "
                    f"labelled {_NAMES[right]}."
                )
        return f"{said} its shape and timing suit a {_NAMES[right]} beat ({BEAT_TYPES[right]})."


def _presence_suspects(
    record: Recording, found: Survey, doubts: Floats, typed: _Types, min_score: float
) -> list[Suspect]:
    times, origins = found.beats.record.times, found.beats.origins
    hosts, moves = np.maximum.accumulate(origins), _moves(times, origins == NEW, doubts >= 0.5)
    suspects, targets = [], set(moves.values())
    for place in np.flatnonzero((doubts >= min_score) & (doubts > 0)).tolist():
        beat, time, family = int(hosts[place]), times[place], NO_FAMILY
        if place in targets:
            continue
        fix: Fix = DELETION
        if place in moves:
            kind, fix = kinds.MISPLACED, moving(record, times[moves[place]])
            side = "later" if fix.new_time > time else "earlier"
            finding = (
                "The ECG shows no QRS complex at the beat, but an unmarked one "
                f"{abs(fix.new_time - time):.2f} s {side}."
            )
        elif origins[place] == NEW:
            label, family = typed.of_new(time, beat)
            kind, fix = kinds.MISSED, insertion(record, time, label)
            finding = f"The ECG shows a QRS complex at {fix.new_time:.3f} s that has no mark."
        else:
            kind, finding = kinds.EXTRA, "The ECG shows no QRS complex of its own at the beat."
        suspects.append(Suspect(beat, kind, doubts[place], finding, fix, family))
    return suspects


def _moves(times: Floats, is_new: Bools, is_wrong: Bools) -> dict[int, int]:
    """Pair false marks with the unmarked complexes next to them, the closest first."""
    steps = np.diff(times)
    are_pairs = is_wrong[:-1] & is_wrong[1:] & (is_new[:-1] != is_new[1:])
    firsts = np.flatnonzero(are_pairs & (steps <= _FARTHEST_MOVE))
    moves: dict[int, int] = {}
    taken: set[int] = set()
    for first in firsts[np.argsort(steps[firsts], kind="stable")].tolist():
        mark, found = (first + 1, first) if is_new[first] else (first, first + 1)
        if taken.isdisjoint((mark, found)):
            moves[mark] = found
            taken.update((mark, found))
    return moves


def _one_for_each_beat(suspects: list[Suspect]) -> list[Suspect]:
    """Of the fixes that concern one marked beat, keep the likeliest."""
    best = {}
    for one in sorted(suspects, key=lambda one: one.score):
        best[one.beat, one.fix.new_time if one.kind == kinds.MISSED else None] = one
    return list(best.values())
