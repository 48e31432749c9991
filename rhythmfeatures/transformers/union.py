"""`RhythmFeatures`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..core.errors import check_choice
from ..methods.intervals import Units
from ..methods.symbolic.class_stats import Stability
from .acd import ACDTranscriber
from .annotation import AnnotationFeatures
from .base import FeatureTransformer
from .brody import BrodyFitter
from .coordination import CoordinationRatios
from .derler import DerlerClassStats
from .entropies import BinaryEntropies
from .families import FAMILIES, PAPER_FAMILIES
from .hrv import HRV_MEMBERS
from .irregularity import Irregularity

_OTHER_FAMILIES = {**HRV_MEMBERS, "irregularity": Irregularity, "annotation": AnnotationFeatures}


class RhythmFeatures(FeatureTransformer):
    """The default features of all five papers, in one pass over X.

    The result equals that of a `FeatureUnion` of `DerlerClassStats`, `CoordinationRatios`,
    `BinaryEntropies`, `ACDTranscriber` and `BrodyFitter`. Build that union to set their other
    parameters.

    Parameters
    ----------
    families : sequence of str
        The groups of features, in the order wanted. The papers' are "derler", "coordination",
        "entropy", "acd" and "brody". The members of `HRV` are "hrv" (`TimeDomainHRV`),
        "hrv_distribution", "hrv_frequency", "hrv_poincare", "hrv_fragmentation", "hrv_fractal",
        "hrv_entropy", "hrv_symbolic" and "hrv_capacity". "irregularity" is `Irregularity`, and
        "annotation" is `AnnotationFeatures`.
    max_pulse : int
        The longest pattern for the first two families, from 3 to 12.
    word_length : int
        The word length of the entropies.
    stability : {"rotation", "class"}
        When a run of one pattern class ends; see `DerlerClassStats`.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    References
    ----------
    Bettermann H, Amponsah D, Cysarz D, Van Leeuwen P (1999). Musical rhythms in heart period
    dynamics. Am J Physiol 277, H1762-H1770.

    Bettermann H, Cysarz D, Van Leeuwen P (2000). Detecting cardiorespiratory coordination by
    respiratory pattern analysis of heart period dynamics.

    Cysarz D, Bettermann H, Van Leeuwen P (2000). Entropies of short binary sequences in heart
    period dynamics. Am J Physiol 278, H2163-H2172.

    Romero-García G, Lascabettes P, Chew E (2022). Automated musical rhythm transcription of ECG RR
    interval time series.

    Martinis M, Mikuta-Martinis V, Knežević A, Črnugelj J (2003). Spectral statistics of RR
    intervals in ECG.

    Examples
    --------
    >>> rr = np.random.default_rng(0).normal(0.8, 0.05, size=(3, 60))
    >>> RhythmFeatures().fit_transform(rr).shape
    (3, 149)
    """

    def __init__(
        self,
        *,
        families: Sequence[str] = PAPER_FAMILIES,
        max_pulse: int = 8,
        word_length: int = 5,
        stability: Stability = "rotation",
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.families = families
        self.max_pulse = max_pulse
        self.word_length = word_length
        self.stability = stability
        self.units = units
        self.n_jobs = n_jobs

    def columns(self) -> list[Column]:
        return [column for member in self._members() for column in member.columns()]

    def _compute(self, batch: Batch) -> Floats:
        members = self._members()
        # Two families rest on the same counts of pattern classes.
        stats = next((m._stats(batch) for m in members if isinstance(m, DerlerClassStats)), None)
        parts = [
            member._compute(batch, stats)
            if isinstance(member, DerlerClassStats | CoordinationRatios)
            else member._compute(batch)
            for member in members
        ]
        return np.concatenate(parts, axis=1)

    def _members(self) -> list[FeatureTransformer]:
        names = [self.families] if isinstance(self.families, str) else list(self.families)
        for name in names or [""]:
            check_choice("Each of families", name, FAMILIES)
        members = {
            "derler": DerlerClassStats(max_pulse=self.max_pulse, stability=self.stability),
            "coordination": CoordinationRatios(max_pulse=self.max_pulse, stability=self.stability),
            "entropy": BinaryEntropies(word_length=self.word_length),
            "acd": ACDTranscriber(),
            "brody": BrodyFitter(),
        }
        return [members.get(name) or _OTHER_FAMILIES[name]() for name in dict.fromkeys(names)]
