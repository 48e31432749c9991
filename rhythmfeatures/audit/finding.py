"""`find_label_errors`: timing, labels and the ECG, each heard where it has a say."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import pandas as pd

from ..annotation.result import findings_of
from ..annotation.revision import revise
from ..annotation.shapes import Shapes
from ..core.compiled import Floats
from ..data.recording import Recording
from ..methods.network.findings import Findings
from . import kinds
from .by_ecg import ecg_verdict
from .by_timing import timing_suspects
from .chances import error_chances
from .evidence import Evidence, gather_evidence
from .rhythm_labels import rhythm_suspects
from .suspects import Recordings, Suspect, ranked

#: Gives each beat's chances of `kinds.BEAT_KINDS`, from timing and labels.
Judge = Callable[[Recording, Evidence, Findings], Floats]


def find_label_errors(
    recordings: Recordings, *, min_score: float = 0.5, ecg: bool = True
) -> pd.DataFrame:
    """Rank the suspect beats and rhythm labels of each recording, each with a reason and a fix.

    It needs no training. Where there is an ECG, the beat detector says whether each beat is
    there, and each label is compared with the beat's shape and with the labels of the beats that
    look most like it. Elsewhere the evidence is timing. A recording without labels is checked for
    missed, extra and misplaced beats and for pauses.

    Parameters
    ----------
    recordings : Recording or iterable of Recording
        Each is judged on its own. `LabelErrorDetector` learns across them.
    min_score : float
        Leave out suspects below this score, which is the chance that a suspect is an error.
    ecg : bool
        Use the ECG of a recording that has one. False judges from timing and labels alone.

    Returns
    -------
    DataFrame
        Worst first: record, beat (its index), time (s), kind, score, reason, and the fix in
        words. For a missed beat or a pause, `beat` starts the long interval. `action`, `new_label`
        and `new_time` (s) are the fix as data, for `apply_fixes`. Beats of like shape share a
        `family` (-1 for none), and `fingerprint` tells this version of the recording from others.

    See Also
    --------
    apply_fixes : Does the actions.

    Examples
    --------
    >>> suspects = find_label_errors(Recording.from_rr([800] * 30 + [1600] + [800] * 30))
    >>> suspects[["beat", "kind", "fix", "action"]].to_numpy()[0].tolist()
    [30, 'missed beat', 'Insert a beat near 24.800 s.', 'insert']
    """
    return ranked(recordings, min_score, partial(suspects_of, ecg=ecg))


def suspects_of(
    record: Recording, min_score: float, *, ecg: bool, judge: Judge = error_chances
) -> list[Suspect]:
    """The suspects of one recording."""
    evidence, network = gather_evidence(record), findings_of(record)
    found = judge(record, evidence, network)
    found[:, kinds.columns(*kinds.INTERVAL_KINDS)] *= ~evidence.is_noted_pause[:, None]
    suspects: list[Suspect] = []
    if has_ecg := ecg and record.ecg is not None:
        suspects, is_settled = ecg_verdict(record, evidence, network, min_score)
        found[is_settled] = 0
    suspects += timing_suspects(record, evidence, network, found, min_score)
    rhythms = rhythm_suspects(record, network, min_score)
    if rhythms and has_ecg:  # dense ectopy passes for AF until the beats' types are known
        revise(network, Shapes(record, network))
        rhythms = rhythm_suspects(record, network, min_score)
    return suspects + rhythms
