"""How a `LabelErrorDetector` that an earlier release fitted and pickled makes its predictions.

It never looks at an ECG or at noted pauses, its model may lower scores, and a beat has one row.
"""

from __future__ import annotations

from itertools import groupby
from typing import Any

from ..annotation.result import findings_of
from ..audit.by_timing import timing_suspects
from ..audit.chances import error_chances
from ..audit.evidence import gather_evidence
from ..audit.learning import blended
from ..audit.rhythm_labels import rhythm_suspects
from ..audit.suspects import Fix, Suspect
from ..data.recording import Recording
from . import audit_0_1


def stored_suspects(detector: Any, record: Recording, min_score: float) -> list[Suspect]:
    """The suspects that the detector's own release would give."""
    evidence, network, model = gather_evidence(record), findings_of(record), detector.error_model_
    normal = detector._class_probabilities(record)[:, 0] if model is None else None
    if hasattr(detector, "error_folds_"):  # release d532c61
        models = [] if model is None else [model]
        models = models and detector._unacquainted(record, detector.error_folds_, models)
        found = error_chances(record, evidence, network, normal)
        found = blended(record, evidence, network, found, models)
        rhythms = rhythm_suspects(record, network, min_score)
    else:
        if normal is None:
            found = audit_0_1.from_reviewed(record, evidence, model)
        else:
            found = audit_0_1.from_noisy_labels(record, evidence, normal)
        rhythms = audit_0_1.rhythm_suspects(record, min_score)
    suspects = timing_suspects(record, evidence, network, found, min_score)
    return [_as_one(*rows) for _, rows in groupby(suspects, lambda row: row.beat)] + rhythms


def _as_one(first: Suspect, *others: Suspect) -> Suspect:
    """One row cannot hold several new beats as data, so it names them in words."""
    words = " ".join(row.fix.words for row in (first, *others))
    return first._replace(fix=Fix(words)) if others else first
