"""Stretches whose rhythm label disagrees with their intervals."""

from __future__ import annotations

import numpy as np

from ..core.moving import true_runs
from ..data.labels import rhythm_classes
from ..data.recording import Recording
from ..methods.network.findings import Findings
from . import kinds
from .suspects import Fix, Suspect

#: Known intervals. Shorter disagreements are mostly about where exactly an episode ends.
SHORTEST_STRETCH = 30


def rhythm_suspects(record: Recording, network: Findings, min_score: float) -> list[Suspect]:
    """A suspect for each stretch that is labelled sinus but found to be AF, or the reverse."""
    if record.rhythms is None:
        return []
    classes, in_af = rhythm_classes(record.rhythms[:-1]), network.in_af()
    af, suspects = network.at_intervals("af"), []
    for is_doubtful, doubts, found in (
        ((classes == "af") & ~in_af, 1 - af, "too orderly for AF"),
        ((classes == "sinus") & in_af, af, "as disorderly as AF"),
    ):
        for first, stop in true_runs(is_doubtful).tolist():
            steps = np.abs(np.diff(record.rr[first:stop]))
            if np.isfinite(steps).sum() + 1 < SHORTEST_STRETCH:
                continue
            if (score := float(np.nanmean(doubts[first:stop]))) >= min_score:
                suspects.append(stretch_suspect(record, first, stop, score, found))
    return suspects


def stretch_suspect(record: Recording, first: int, stop: int, score: float, found: str) -> Suspect:
    """The intervals from `first` up to `stop`, which are as `found` says."""
    assert record.rhythms is not None
    step = 1000 * np.nanmedian(np.abs(np.diff(record.rr[first:stop])))
    reason = (
        f"The next {stop - first} intervals are labelled {record.rhythms[first]}, but are {found}: "
        f"successive ones typically differ by {step:.0f} ms."
    )
    fix = Fix(f"Review the rhythm up to {record.times[stop]:.1f} s.")
    return Suspect(first, kinds.RHYTHM, score, reason, fix)
