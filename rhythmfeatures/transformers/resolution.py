"""`CommonResolution`."""

from __future__ import annotations

from typing import Any, Literal, Self

import numpy as np
from sklearn.utils import Tags

from ..core.batch import Batch
from ..core.errors import check_choice
from ..methods.cleaning.resolution import FINEST_RATE, grid_rates, requantise_batch
from ..methods.intervals import Units
from .base import SeriesTransformer
from .rows import as_rows

_HOLTER_RATE = 128.0  # Hz


class CommonResolution(SeriesTransformer):
    """Move beats onto one sampling grid. The output is in seconds.

    The sampling rate changes how often intervals tie, so a model can tell databases apart by it.
    Put this step first when recordings may differ in rate.

    Parameters
    ----------
    fs : float or "coarsest"
        The rate in Hz. Series that are already on its grid stay as they are. With "coarsest",
        `fit` takes the lowest rate on whose grid one of its series lies, and so keeps as much
        detail as all of them have. Until it is fitted, it uses 128 Hz.
    units : {"auto", "s", "ms"}
        The unit of X.

    Attributes
    ----------
    fs_ : float
        The rate that "coarsest" found: 1000 if no series shows a lower one.

    Examples
    --------
    >>> CommonResolution(fs=10).transform([[840, 840, 840]])[0]
    array([0.8, 0.9, 0.8])
    >>> from rhythmfeatures import simulate
    >>> X = [simulate(300, fs=fs, random_state=0).recording.rr for fs in (360, 250)]
    >>> CommonResolution(fs="coarsest").fit(X).fs_
    250.0
    """

    _output_name = "rr"

    def __init__(
        self, *, fs: float | Literal["coarsest"] = _HOLTER_RATE, units: Units = "auto"
    ) -> None:
        self.fs = fs
        self.units = units

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = isinstance(self.fs, str)
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        """Check the parameters and X, and find the coarsest rate if that was asked for.

        Parameters
        ----------
        X : sequence of 1-D arrays
            One series of RR intervals a row.
        y : ignored

        Returns
        -------
        self
        """
        if not isinstance(self.fs, str):
            return super().fit(X)
        check_choice("fs", self.fs, ["coarsest"])
        rates = np.concatenate(self._map(as_rows(X), grid_rates))
        self.fs_ = float(np.nanmin(rates, initial=FINEST_RATE))
        return self

    def _compute(self, batch: Batch) -> Batch:
        fs = getattr(self, "fs_", _HOLTER_RATE) if self.fs == "coarsest" else self.fs
        return requantise_batch(batch, fs)
