"""`RhythmFeatures`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.utils import Tags

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..methods.hrv.parameters import Definitions
from ..methods.intervals import Units
from ..methods.symbolic.class_stats import Stability
from .base import FeatureTransformer
from .composites import as_table, columns_of, needs_fit
from .coordination import CoordinationRatios
from .derler import DerlerClassStats
from .families import PAPER_FAMILIES, expanded, family_transformer
from .hrv_family import HRVFamily, tables_of
from .members import as_member
from .rows import as_rows


class RhythmFeatures(FeatureTransformer):
    """Several families of features in one pass over X: by default, those of the five papers.

    The result equals that of a `FeatureUnion` of the families' transformers.

    Parameters
    ----------
    families : sequence of str, transformer or callable
        The groups of features, in the order wanted. The papers' are "derler", "coordination",
        "entropy", "acd" and "brody", and "papers" means all five. "hrv_all" means the 97 columns
        of `HRV`, whose members are "hrv" (the 11 of `TimeDomainHRV`), "hrv_distribution",
        "hrv_frequency", "hrv_poincare", "hrv_fragmentation", "hrv_fractal", "hrv_entropy",
        "hrv_symbolic" and "hrv_capacity". "irregularity" is `Irregularity`, and "annotation" is
        `AnnotationFeatures`.

        An item may also be any transformer or pipeline that turns series in seconds into rows of
        numbers, a function or dict of functions as in `FunctionFeatures`, or a pair of a family's
        name and one of these. The parameters below apply only to families that are given by name.
    max_pulse : int
        The longest pattern for the first two families, from 3 to 12.
    word_length : int
        The word length of the entropies.
    stability : {"rotation", "class"}
        When a run of one pattern class ends; see `DerlerClassStats`.
    drop_noise : bool
        As in `AnnotationFeatures`.
    definitions : {"papers", "neurokit2"}
        Whose definition of three measures of HRV to follow; see `HRV`.
    use_times : bool
        Whether to go by the true times of the beats, where a series knows them. If not, a gap
        counts as one interval, as it does in a bare array.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Attributes
    ----------
    members_ : list of transformers
        The fitted families. It is set only if one of them has something to learn.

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
    >>> RhythmFeatures(families=["entropy", np.nanstd]).get_feature_names_out().tolist()
    ['binapen', 'binshan', 'nanstd']
    """

    def __init__(
        self,
        *,
        families: Sequence[Any] = PAPER_FAMILIES,
        max_pulse: int = 8,
        word_length: int = 5,
        stability: Stability = "rotation",
        drop_noise: bool = True,
        definitions: Definitions = "papers",
        use_times: bool = True,
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.families = families
        self.max_pulse = max_pulse
        self.word_length = word_length
        self.stability = stability
        self.drop_noise = drop_noise
        self.definitions = definitions
        self.use_times = use_times
        self.units = units
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = any(needs_fit(as_member(item)) for item in self._own())
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        """Check the parameters and X, and fit the families that learn. No label reaches them.

        Parameters
        ----------
        X : sequence of 1-D arrays
            One series of RR intervals a row.
        y : ignored
            Labels never reach a feature.

        Returns
        -------
        self
        """
        self.__dict__.pop("members_", None)
        members = self._members()
        if not any(map(needs_fit, members)):
            return super().fit(X)
        series = np.concatenate(self._map(as_rows(X), Batch.split))
        self.members_ = [m.fit(series) if needs_fit(m) else m for m in members]
        return self

    def columns(self) -> list[Column]:
        columns = [column for member in self._members() for column in columns_of(member)]
        if repeated := [name for name, n in Counter(c.name for c in columns).items() if n > 1]:
            raise ValueError(
                f"Two families give the column {repeated[0]!r}. Leave one out, or name it with a "
                "pair like ('mine', transformer)."
            )
        return columns

    def _compute(self, batch: Batch) -> Floats:
        members = self._members()
        # Two of the named families rest on the same counts of pattern classes.
        named = [m for m in members if not any(m is item for item in self._own())]
        stats = next((m._stats(batch) for m in named if isinstance(m, DerlerClassStats)), None)
        on_stats = [m for m in named if isinstance(m, DerlerClassStats | CoordinationRatios)]
        tables = {member: member._compute(batch, stats) for member in on_stats}
        hrv = [member for member in named if isinstance(member, HRVFamily)]
        tables |= zip(hrv, tables_of(hrv, batch), strict=True)
        parts = [
            tables[member]
            if member in tables
            else as_table(member._table(batch), batch.n_series, member)
            for member in members
        ]
        return np.concatenate(parts, axis=1)

    def _items(self) -> list[Any]:
        is_single = isinstance(self.families, str | Mapping) or not isinstance(
            self.families, Iterable
        )
        is_single |= hasattr(self.families, "transform") and hasattr(self.families, "fit")
        return [self.families] if is_single else list(self.families)

    def _own(self) -> list[Any]:
        """The items that are no name of a family."""
        return [item for item in self._items() if not isinstance(item, str)]

    def _members(self) -> list[FeatureTransformer]:
        if hasattr(self, "members_"):
            return self.members_
        settings = {name: value for name, value in vars(self).items() if name != "units"}
        members, seen = [], set()
        for item in self._items() or [""]:
            if not isinstance(item, str):
                members.append(as_member(item))
                continue
            names = [name for name in expanded([item]) if name not in seen]
            members += [family_transformer(name, **settings) for name in names]
            seen.update(names)
        return members
