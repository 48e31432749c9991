"""`BinaryEntropies`."""

from __future__ import annotations

import numpy as np

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..methods.intervals import Units
from ..methods.symbolic.entropies import entropies_batch, slopes_batch
from ..methods.symbolic.symbols import Convention, symbolize_batch
from .base import FeatureTransformer


class BinaryEntropies(FeatureTransformer):
    """Measure how irregular and how varied the short up-and-down words of each series are.

    BinApEn is the mean approximate entropy of the sliding words. BinShan is the Shannon entropy of
    their distribution, scaled from 0 to 1. X holds RR series or the output of `Symbolizer`.

    Parameters
    ----------
    word_length : int
        Symbols in a word, from 2 to 16.
    slopes : bool
        Add the slope and Pearson's R of each entropy against mean RR, over the blocks of each
        series. This needs RR series of at least three blocks.
    block_seconds : float
        The length of those blocks.
    convention : {"cysarz", "bettermann"}
        How RR series become symbols.
    use_times : bool
        Whether to go by the true times of the beats, where a series knows them. If not, a gap
        counts as one interval, as it does in a bare array.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads.

    References
    ----------
    Cysarz D, Bettermann H, Van Leeuwen P (2000). Entropies of short binary sequences in heart
    period dynamics. Am J Physiol 278, H2163-H2172.

    Examples
    --------
    >>> BinaryEntropies().transform([[800, 850] * 20 + [800]]).round(4)
    array([[0.0201, 0.2   ]])
    """

    def __init__(
        self,
        *,
        word_length: int = 5,
        slopes: bool = False,
        block_seconds: float = 600.0,
        convention: Convention = "cysarz",
        use_times: bool = True,
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.word_length = word_length
        self.slopes = slopes
        self.block_seconds = block_seconds
        self.convention = convention
        self.use_times = use_times
        self.units = units
        self.n_jobs = n_jobs

    def columns(self) -> list[Column]:
        words = f"the {self.word_length}-symbol words"
        rows = [
            ("binapen", f"Mean approximate entropy of {words}", "nat"),
            ("binshan", f"Shannon entropy of {words}, per symbol", "bit"),
        ]
        if self.slopes:
            for name, _, unit in rows[:2]:
                relation = f"{name} against mean RR over blocks of {self.block_seconds:g} s"
                rows.append((f"{name}_slope", f"Slope of {relation}", f"{unit}/s"))
                rows.append((f"{name}_r", f"Pearson's R of {relation}", "correlation"))
        return [Column(*row, "Cysarz 2000", "entropy") for row in rows]

    def _takes_symbols(self) -> bool:
        return not self.slopes

    def _compute(self, batch: Batch) -> Floats:
        entropies = entropies_batch(symbolize_batch(batch, self.convention), self.word_length)
        if not self.slopes:
            return entropies
        slopes = slopes_batch(batch, self.block_seconds, self.word_length, self.convention)
        return np.concatenate((entropies, slopes), axis=1)
