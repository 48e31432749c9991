"""The suspects that timing and labels show, with their reasons and fixes."""

from __future__ import annotations

import numpy as np

from ..core.compiled import Floats
from ..data.recording import Recording
from ..methods.network.findings import Findings
from . import kinds
from .chances import ventricular_chances
from .evidence import Evidence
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

#: An ectopic beat is given a type only if the type has this chance.
_SURE_OF_TYPE = 0.9
_MOST_INSERTED = 4  # in one interval; the places of more would be mere guesses
_LOOK = Fix("Check for lost signal, missed beats or a true pause.")
_CHOOSE = Fix(
    f"Relabel it {kinds.EITHER_TYPE}: timing cannot tell which.", new_label=kinds.EITHER_TYPE
)


def timing_suspects(
    record: Recording, evidence: Evidence, network: Findings, found: Floats, min_score: float
) -> list[Suspect]:
    """The likeliest kind at each beat whose chance of any error reaches `min_score`.

    An interval that hides several beats is a suspect once for each of them.
    """
    scores = np.minimum(found.sum(axis=1), 1.0)
    ventricular, suspects = ventricular_chances(evidence, network), []
    atrial_label = supraventricular_label(record)
    for beat in np.flatnonzero((scores >= min_score) & (scores > 0)).tolist():
        kind = kinds.BEAT_KINDS[found[beat].argmax()]
        if kind in kinds.INTERVAL_KINDS:
            finding, fixes = _of_interval(record, evidence, beat, kind)
        else:
            typed = _typed(ventricular[beat], atrial_label)
            finding, *fixes = _of_beat(record, evidence, beat, kind, typed)
        reason = with_rhythm(record, evidence, beat, finding)
        suspects += [Suspect(beat, kind, scores[beat], reason, fix) for fix in fixes]
    return suspects


def _of_interval(
    record: Recording, evidence: Evidence, beat: int, kind: str
) -> tuple[str, list[Fix]]:
    time, usual = record.times[beat], evidence.reference[beat]
    length = record.times[min(beat + 1, len(record.rr))] - time
    finding = f"The next interval is {length:.3f} s"
    if np.isnan(usual):
        return f"{finding}.", [_LOOK]
    finding += f", {length / usual:.1f} times the usual {usual:.3f} s."
    count = max(round(length / usual), 2)
    if kind == kinds.PAUSE or not length or count - 1 > _MOST_INSERTED:
        return finding, [_LOOK]
    label = ordinary_label(record, beat)
    return finding, [insertion(record, time + length * k / count, label) for k in range(1, count)]


def _of_beat(
    record: Recording, evidence: Evidence, beat: int, kind: str, if_ectopic: Fix
) -> tuple[str, Fix]:
    times, usual = record.times, evidence.reference[beat]
    before, time, after = times[max(beat - 1, 0)], times[beat], times[min(beat + 1, len(times) - 1)]
    around = f"The intervals around the beat are {time - before:.3f} and {after - time:.3f} s"
    if kind == kinds.EXTRA:
        return f"{around}; together they make about the usual {usual:.3f} s.", DELETION
    around += f", where {usual:.3f} s is usual"
    if kind == kinds.MISPLACED:
        return f"{around}.", moving(record, (before + after) / 2)
    percent = 100 * evidence.alike_ectopic[beat]
    finding = f"{around}, and {percent:.0f} % of the beats of like timing are labelled ectopic."
    if kind == kinds.FALSE_ECTOPIC:
        return finding, relabelling(ordinary_label(record, beat), ", unless its shape is abnormal")
    return finding, if_ectopic


def _typed(ventricular: float, atrial_label: str) -> Fix:
    if max(ventricular, 1 - ventricular) < _SURE_OF_TYPE:
        return _CHOOSE
    return relabelling("V" if ventricular > 0.5 else atrial_label)
