"""`DerlerClassStats`."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..data.pattern_tables import class_table
from ..methods.coordination.locking import locking_classes
from ..methods.intervals import Units
from ..methods.symbolic.class_stats import (
    MUSICAL_GROUPS,
    ClassStats,
    Null,
    Stability,
    class_stats_batch,
)
from ..methods.symbolic.pattern_classes import pattern_classes
from ..methods.symbolic.symbols import Convention, symbolize_batch
from .base import FeatureTransformer

_NOT_IN_TABLE_3 = ((7, 1), (8, 1), (9, 2), (11, 2))


class DerlerClassStats(FeatureTransformer):
    """Count the short patterns in which the pulse quickens and slows.

    Patterns that are rotations or mirror images of one another form a class, after Derler's
    classification of musical rhythms. The features are each class's frequency f and stability s,
    the pattern predominance (PP), the number of predominant classes (f > 2 and s > 2), and whether
    each group in the paper's Table 3 has one. X holds RR series or the output of `Symbolizer`.

    Parameters
    ----------
    max_pulse : int
        Use patterns of 3 to this many pulses, at most 12. 8 gives 42 classes and 12 gives 398.
    null : {"uniform", "iid"}
        f is 1 for equally likely patterns, as in the paper, or for i.i.d. intervals.
    stability : {"rotation", "class"}
        When a run of one class ends. "rotation" ends it as soon as the pattern stops repeating,
        which reproduces the paper's Table 4. "class" lets it go on through the pattern's
        complement, and so finds classes predominant even in white noise.
    predominant : bool
        Add a column for each class that is 1 where the class is predominant.
    convention : {"bettermann", "cysarz"}
        How RR series become symbols.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads.

    References
    ----------
    Bettermann H, Amponsah D, Cysarz D, Van Leeuwen P (1999). Musical rhythms in heart period
    dynamics. Am J Physiol 277, H1762-H1770.

    Examples
    --------
    >>> stats = DerlerClassStats().set_output(transform="pandas")
    >>> table = stats.transform([[800, 850, 900, 850] * 25])
    >>> table.loc[0, ["derler_f_41", "derler_lock_4_1"]].tolist()
    [64.0, 1.0]
    """

    def __init__(
        self,
        *,
        max_pulse: int = 8,
        null: Null = "uniform",
        stability: Stability = "rotation",
        predominant: bool = False,
        convention: Convention = "bettermann",
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.max_pulse = max_pulse
        self.null = null
        self.stability = stability
        self.predominant = predominant
        self.convention = convention
        self.units = units
        self.n_jobs = n_jobs

    def class_table(self) -> pd.DataFrame:
        """List the classes in use.

        Returns
        -------
        DataFrame
            See `rhythmfeatures.class_table`.
        """
        return class_table(self.max_pulse)

    def columns(self) -> list[Column]:
        return list(
            _columns(pattern_classes(self.max_pulse).max_pulse, self.null, self.predominant)
        )

    def _takes_symbols(self) -> bool:
        return True

    def _stats(self, batch: Batch) -> ClassStats:
        symbols = symbolize_batch(batch, self.convention)
        return class_stats_batch(symbols, self.max_pulse, self.null, self.stability)

    def _compute(self, batch: Batch, stats: ClassStats | None = None) -> Floats:
        stats = self._stats(batch) if stats is None else stats
        predominant = stats.predominant
        count = np.where(np.isnan(stats.f[:, 0]), np.nan, predominant.sum(axis=1))
        groups = stats.any_predominant(list(_groups(self.max_pulse).values()))
        parts = [stats.f, stats.s, stats.pp[:, None], count[:, None], groups]
        if self.predominant:
            parts.append(np.where(np.isnan(stats.f), np.nan, predominant))
        return np.concatenate(parts, axis=1)


@cache
def _groups(max_pulse: int) -> dict[str, tuple[int, ...]]:
    n_classes = len(pattern_classes(max_pulse))
    groups = {
        f"lock_{x}_{y}": classes
        for (x, y), classes in locking_classes(max_pulse).items()
        if (x, y) not in _NOT_IN_TABLE_3
    }
    for name, classes in MUSICAL_GROUPS.items():
        if present := tuple(number for number in classes if number <= n_classes):
            groups[name] = present
    return groups


@cache
def _columns(max_pulse: int, null: str, predominant: bool) -> tuple[Column, ...]:
    classes = pattern_classes(max_pulse)
    named = {n: f"class {n} ({classes.pattern(n)})" for n in range(1, len(classes) + 1)}
    chance = "i.i.d. intervals" if null == "iid" else "equally likely patterns"
    rows = [
        (f"f_{n}", f"Frequency of {c}, over that for {chance}", "ratio") for n, c in named.items()
    ]
    rows += [(f"s_{n}", f"Mean steps for which {c} persists", "steps") for n, c in named.items()]
    rows.append(("pp", "Pattern predominance: mean of the 3 greatest f less the 3 least", "ratio"))
    rows.append(("n_predominant", "Number of predominant classes: f > 2 and s > 2", "count"))
    rows += [
        (name, f"1 if class {' or '.join(map(str, group))} is predominant", "flag")
        for name, group in _groups(max_pulse).items()
    ]
    if predominant:
        rows += [(f"predominant_{n}", f"1 if {c} is predominant", "flag") for n, c in named.items()]
    return tuple(
        Column(f"derler_{name}", text, unit, "Bettermann 1999", "derler")
        for name, text, unit in rows
    )
