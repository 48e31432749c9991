"""The rows of an audit: what is suspect, why, and the fix in words and as data."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.errors import check_number
from ..data.labels import BEAT_CLASSES, NORMAL_LABELS
from ..data.names import with_identities
from ..data.recording import Recording
from ..data.windows import as_recordings
from ..methods.shapes.families import NO_FAMILY
from . import kinds
from .evidence import Evidence
from .fingerprints import fingerprint

Recordings = Recording | Iterable[Recording]

_NEARBY = 20  # beats on each side, whose labels show what an ordinary beat is called
_PACED = "/"
_END_OF_RHYTHM = "). "
_COLUMNS = {
    **{"record": str, "beat": int, "time": float, "kind": str, "score": float, "reason": str},
    **{"fix": str, "action": str, "new_label": str, "new_time": float},
    **{"family": int, "fingerprint": str},
}


class Fix(NamedTuple):
    """What to do, in words and as data."""

    words: str
    action: str = kinds.REVIEW
    new_label: str = ""
    new_time: float = math.nan


class Suspect(NamedTuple):
    """One possible error. Beats of like shape share a `family`."""

    beat: int
    kind: str
    score: float
    reason: str
    fix: Fix
    family: int = NO_FAMILY


def ranked(
    recordings: Recordings, min_score: float, judge: Callable[[Recording, float], list[Suspect]]
) -> pd.DataFrame:
    """The table of what `judge` finds in each recording, worst first."""
    check_number("min_score", min_score, 0, 1)
    rows = []
    for record in with_identities(as_recordings(recordings)):
        version = fingerprint(record)
        rows += [
            (record.name, beat, record.times[beat], kind, score, reason, *fix, family, version)
            for beat, kind, score, reason, fix, family in (
                judge(record, min_score) if len(record.rr) > 2 else ()
            )
        ]
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return table.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def relabelling(label: str, proviso: str = "") -> Fix:
    """Give the beat another label."""
    return Fix(f"Relabel it {label}{proviso}.", kinds.RELABEL, label)


def insertion(record: Recording, time: float, label: str) -> Fix:
    """Add a beat. It gets the label only if the others have one."""
    time, label = on_grid(record, time), "" if record.labels is None else label
    return Fix(f"Insert a beat near {time:.3f} s.", kinds.INSERT, label, time)


def moving(record: Recording, time: float) -> Fix:
    """Give the beat another time."""
    time = on_grid(record, time)
    return Fix(f"Move the beat to about {time:.3f} s.", kinds.MOVE, new_time=time)


DELETION = Fix("Delete the beat.", kinds.DELETE)


def on_grid(record: Recording, time: float) -> float:
    """The nearest time that the recording's own file could hold."""
    first = record.times[0] * (record.fs or math.nan)
    if record.fs and abs(first - round(first)) < 1e-6:
        return round(time * record.fs) / record.fs
    return float(time)


def ordinary_label(record: Recording, beat: int) -> str:
    """The commonest label of the normal or paced beats nearby, such as "L" in a bundle block."""
    beats = slice(max(beat - _NEARBY, 0), beat + _NEARBY + 1)
    nearby = [] if record.labels is None else record.labels[beats].tolist()
    return max((*NORMAL_LABELS, _PACED), key=nearby.count)


def supraventricular_label(record: Recording) -> str:
    """What the record most often calls a supraventricular ectopic beat, such as "A"."""
    symbols = dict.fromkeys("S" + BEAT_CLASSES["SVEB"])  # "S" wins if there is none
    return max(symbols, key=lambda symbol: np.count_nonzero(record.labels == symbol))


def with_rhythm(record: Recording, evidence: Evidence, beat: int, finding: str) -> str:
    """A reason: the transcribed rhythm of the last three intervals, and then one plain sentence."""
    rr = record.rr[max(beat - 2, 0) : beat + 1]
    if len(rr) < 3 or np.isnan(rr).any():
        return finding
    labels, pattern = "-".join(evidence.labels[beat - 2 : beat + 1]), evidence.pattern[beat]
    rest = f"arrhythmic norm {evidence.norm[beat]:.2f}{_END_OF_RHYTHM}{finding}"
    if not pattern.all():  # the transcription breaks here
        halves = np.rint(2 * rr / rr.min()).astype(int)
        rough = "-".join(map(str, halves // np.gcd.reduce(halves)))
        return f"{labels} with rhythm near {rough} ({rest}"
    share = f"{100 * evidence.pattern_share[beat]:.2g}".replace("1e+02", "100")
    rhythm = "-".join(map(str, pattern))
    return f"{labels} with rhythm {rhythm} ({share} % of this record's {labels}; {rest}"


def split_reason(reason: str) -> tuple[str, str]:
    """The two parts that `with_rhythm` joined. The first may be empty."""
    rhythm, end, finding = reason.rpartition(_END_OF_RHYTHM)
    return rhythm + end.rstrip(), finding
