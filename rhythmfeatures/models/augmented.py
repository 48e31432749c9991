"""A pipeline that adds simulated training rows in its own `fit`, and the rows for AF."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import column_or_1d

from ..core.batch import Batch
from ..core.compiled import Bools, Ints
from ..core.errors import InputError, check_number
from ..data.labels import are_af
from ..methods.intervals import Units
from ..transformers.rows import as_batch, as_rows, raw_batch
from .augmentation import af_lookalikes, young_hearts

#: A window is calm if the root mean square of its successive differences is below this share of
#: its mean interval. AF lies near 0.25, and one premature beat in 60 already exceeds the limit.
_CALM = 0.06
#: More look-alikes of one window would mostly repeat it.
_MOST_USES = 4
#: With the quarter that `af_lookalikes` makes, half of all look-alikes are sinus arrhythmia. That
#: gave slightly fewer false alarms in fantasia's young people, and no more in svdb or ltafdb.
_YOUNG = 1 / 3


class AFLookalikes(BaseEstimator):
    """Make windows that are irregular but not atrial fibrillation (AF) from calm training windows.

    Databases of AF patients hold few young hearts and little flutter, so a model that is trained
    on them alone calls any irregular window AF. See `augmentation.af_lookalikes` for the kinds.

    Parameters
    ----------
    share : float
        The number of simulated windows for each real window that is not AF. 0 makes none.
    random_state : int, optional
        The seed.

    Examples
    --------
    >>> made, sources = AFLookalikes(share=2).simulate([[800] * 60, [500, 900] * 30], [0, 1])
    >>> len(made), sources.tolist()
    (2, [0, 0])
    """

    def __init__(self, *, share: float = 1.25, random_state: int | None = 0) -> None:
        self.share = share
        self.random_state = random_state

    def simulate(self, X: Any, y: Any, units: Units = "auto") -> tuple[list[Any], Ints]:
        """Make the windows.

        Parameters
        ----------
        X : sequence of 1-D arrays
            The training windows.
        y : array-like of shape (n_windows,)
            True, 1 or a rhythm label such as "AFIB" marks AF. Among other labels, the class
            that holds most of the calm windows is taken to be the one without AF.
        units : {"auto", "s", "ms"}
            The unit of X.

        Returns
        -------
        windows : list of ndarray
            In milliseconds if `units` is "ms", and otherwise in seconds.
        sources : ndarray of int
            The row of X that each window was made from. It has that row's length and class.
        """
        check_number("share", self.share, 0)
        batch = as_batch(as_rows(X), units)
        is_calm = _are_calm(batch)
        is_other = _are_free_of_af(np.asarray(y), is_calm)
        calm = np.flatnonzero(is_calm & is_other)
        rng = np.random.default_rng(self.random_state)
        sources = rng.choice(calm, round(self.share * min(is_other.sum(), _MOST_USES * len(calm))))
        if len(sources) == 0:
            return [], sources
        # Windows of unequal length are repeated up to the longest, and cut back afterwards.
        lengths = np.diff(batch.offsets)[sources]
        places = batch.offsets[sources, None] + np.arange(lengths.max()) % lengths[:, None]
        young, mixed = np.split(batch.values[places], [int(_YOUNG * len(places))])
        made = np.vstack((young_hearts(young, rng), af_lookalikes(mixed, rng)))
        made *= 1000 if units == "ms" else 1
        return [row[:length] for row, length in zip(made, lengths, strict=True)], sources


class AugmentedPipeline(Pipeline):
    """A `Pipeline` whose `fit` adds simulated series to the training data.

    Predictions are untouched, and a slice such as `model[:-1]` adds nothing when it is fitted.
    In cross-validation the simulated series come from each training fold alone.

    Parameters
    ----------
    steps : list of (str, estimator)
        As in `sklearn.pipeline.Pipeline`, as are `transform_input`, `memory` and `verbose`.
    augmenter : AFLookalikes, optional
        What makes the simulated series.

    Examples
    --------
    >>> from rhythmfeatures.pipelines import af_classifier
    >>> af_classifier().set_params(augmenter__share=2).augmenter
    AFLookalikes(share=2)
    """

    def __init__(
        self,
        steps: list[tuple[str, Any]],
        *,
        augmenter: AFLookalikes | None = None,
        transform_input: list[str] | None = None,
        memory: Any = None,
        verbose: bool = False,
    ) -> None:
        super().__init__(steps, transform_input=transform_input, memory=memory, verbose=verbose)
        self.augmenter = augmenter

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Add the simulated series, and fit all steps.

        Parameters
        ----------
        X : sequence of 1-D arrays, one-column DataFrame of arrays, or 2-D array padded with NaN
            One series of RR intervals a row.
        y : array-like of shape (n_series,)
            The classes.
        **params
            As in `Pipeline.fit`. Whatever has a value for each series, such as sample weights or
            groups, gives a simulated series that of its source.

        Returns
        -------
        self
        """
        if self.augmenter is None or y is None:
            return super().fit(X, y, **params)
        units: Any = next((step.units for _, step in self.steps if hasattr(step, "units")), "auto")
        real, classes = raw_batch(as_rows(X)).split(), column_or_1d(y, warn=True)
        if len(real) != len(classes):
            raise InputError(f"X has {len(real)} series, but y has {len(classes)} classes.")
        made, sources = self.augmenter.simulate(real, classes, units)
        rows = np.concatenate((np.arange(len(real)), sources))
        params = {
            name: np.asarray(value)[rows] if _is_per_row(value, len(real)) else value
            for name, value in params.items()
        }
        series: Any = np.fromiter([*real, *made], object)
        if isinstance(X, pd.DataFrame) and X.shape[1] == 1:  # a step may pick the column by name
            series = pd.DataFrame({X.columns[0]: series})
        return super().fit(series, classes[rows], **params)

    @available_if(lambda self: hasattr(Pipeline(self.steps), "fit_transform"))
    def fit_transform(self, X: Any, y: Any = None, **params: Any) -> Any:
        """Fit as `fit` does, and transform the real series of X."""
        if self.augmenter is None:
            return super().fit_transform(X, y, **params)
        return self.fit(X, y, **params).transform(X)


def _is_per_row(value: object, n_rows: int) -> bool:
    """By its shape, because metadata routing lets a parameter take any name."""
    if isinstance(value, list | tuple):
        return len(value) == n_rows and all(map(np.isscalar, value))
    return getattr(value, "shape", None) == (n_rows,)


def _are_calm(batch: Batch) -> Bools:
    """Whether each series is complete and changes little from beat to beat."""
    lengths = np.diff(batch.offsets)
    row = np.repeat(np.arange(batch.n_series), lengths)
    within = row[1:] == row[:-1]
    squares = np.bincount(row[1:][within], np.diff(batch.values)[within] ** 2, batch.n_series)
    means = np.bincount(row, batch.values, batch.n_series) / np.maximum(lengths, 1)
    return (lengths > 1) & (squares < (_CALM * means) ** 2 * (lengths - 1))


def _are_free_of_af(classes: NDArray[Any], is_calm: Bools) -> Bools:
    if set(classes.tolist()) <= {0, 1}:
        return classes == 0
    if (is_af := are_af(classes)).any() or not is_calm.any():
        return ~is_af
    return classes == pd.Series(classes[is_calm]).mode().iloc[0]
