"""`SurrogateTester`."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted

from ..core.columns import Column
from ..core.compiled import Floats
from ..core.errors import check_integer
from ..core.timed import timed_like
from ..methods.intervals import Units
from ..methods.surrogates import (
    Alternative,
    Method,
    generator_for,
    rank_test,
    spectral_error,
    surrogate_orders,
)
from .base import FeatureTransformer
from .rows import Rows, as_batch, as_rows, raw_batch


class SurrogateTester(FeatureTransformer):
    """Compare each feature of a series with its values on surrogates of that series.

    Gives `<feature>_z` and `<feature>_p` for each feature, and `<method>_spectral_error`: the
    surrogates' mean relative error in the Fourier amplitudes.

    Parameters
    ----------
    transformer : transformer
        Any that turns series into rows of numbers. It is cloned and fitted on the original X,
        and gets the surrogates in the unit of X: as a 2-D array if X was one, else as a sequence.
    n_surrogates : int
        Surrogates per series. The least p is 1 / (n + 1), or twice that if two-sided.
    method : {"iaaft", "shuffle"}
        The null hypothesis: a rescaled linear Gaussian process, or independent intervals.
    block_seconds : float, optional
        Reorder only within blocks of this length. The papers use 600.
    alternative : {"two-sided", "greater", "less"}
        How the original would differ from its surrogates.
    max_iterations : int
        The limit on IAAFT's iterations.
    random_state : int or RandomState, optional
        With a seed, a series gets the same surrogates wherever it stands in X.
    use_times : bool
        Whether to go by the true times of the beats, where a series knows them. If not, a gap
        counts as one interval, as it does in a bare array.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads.

    Attributes
    ----------
    transformer_ : transformer
        The fitted clone.
    seed_ : int
        The seed that `transform` uses.

    Examples
    --------
    >>> from rhythmfeatures import BinaryEntropies
    >>> tester = SurrogateTester(BinaryEntropies(), method="shuffle", random_state=0)
    >>> tester.set_output(transform="pandas").fit_transform([[800, 850] * 50])["binshan_p"].tolist()
    [0.02]
    """

    _chunk_size = 2**12  # each value stands for n_surrogates more

    def __init__(
        self,
        transformer: Any,
        *,
        n_surrogates: int = 99,
        method: Method = "iaaft",
        block_seconds: float | None = None,
        alternative: Alternative = "two-sided",
        max_iterations: int = 200,
        random_state: int | np.random.RandomState | None = None,
        use_times: bool = True,
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.transformer = transformer
        self.n_surrogates = n_surrogates
        self.method = method
        self.block_seconds = block_seconds
        self.alternative = alternative
        self.max_iterations = max_iterations
        self.random_state = random_state
        self.use_times = use_times
        self.units = units
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = True
        return tags

    def fit(self, X: Any, y: object = None) -> Self:
        """Fit a clone of the transformer on X, and fix the seed. No label reaches it.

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
        check_integer("n_surrogates", self.n_surrogates, 2)
        rows = as_rows(X)
        self._map(rows, len)
        transformer = clone(self.transformer).fit(rows)
        if hasattr(transformer, "columns"):
            self._tested = transformer.columns()
        else:
            self._tested = [Column(name, name, "", "") for name in _names(transformer, rows)]
        self.transformer_ = transformer
        self.seed_ = int(check_random_state(self.random_state).randint(2**31 - 1))
        return self

    def transform(self, X: Any) -> Floats:
        """Compute the z-scores, the p-values and the spectral error of each series.

        Parameters
        ----------
        X : sequence of 1-D arrays
            One series of RR intervals a row.

        Returns
        -------
        ndarray of shape (n_series, 2 * n_features + 1)
        """
        check_is_fitted(self)
        return np.concatenate(self._map_chunks(as_rows(X), self._test_rows))

    def columns(self) -> list[Column]:
        check_is_fitted(self)
        against = f"against {self.n_surrogates} {self.method} surrogates"
        columns = []
        # The columns that release 0.1 pickled have no family, so the transformer is asked again.
        for tested in getattr(self.transformer_, "columns", lambda: self._tested)():
            name, origin = tested.name, (tested.paper, tested.family or "surrogates")
            columns.append(Column(f"{name}_z", f"z-score of {name} {against}", "SD", *origin))
            meaning = f"Rank p-value ({self.alternative}) of {name} {against}"
            columns.append(Column(f"{name}_p", meaning, "probability", *origin))
        meaning = "Mean relative error of the surrogates' Fourier amplitudes"
        name = f"{self.method}_spectral_error"
        return [*columns, Column(name, meaning, "ratio", "Cysarz 2000", "surrogates")]

    def _test_rows(self, first_row: int, rows: Rows) -> Floats:
        out = np.full((len(rows), 2 * len(self._tested) + 1), np.nan)
        batch = as_batch(rows, self.units, first_row)
        in_seconds = (batch if self.use_times else batch.without_time()).split()
        for row, (given, rr) in enumerate(zip(raw_batch(rows).split(), in_seconds, strict=True)):
            if np.isnan(rr).all():
                continue
            rng = generator_for(rr, self.seed_)
            orders = surrogate_orders(
                rr, self.n_surrogates, self.method, self.block_seconds, self.max_iterations, rng
            )
            copies = np.vstack((given, given[orders]))
            if rows.ndim == 2:
                padding = ((0, 0), (0, rows.shape[1] - len(rr)))
                copies = np.pad(copies, padding, constant_values=np.nan)
            else:
                copies = np.fromiter((timed_like(copy, rr) for copy in copies), dtype=object)
            features = _as_table(self.transformer_.transform(copies), len(copies))
            out[row, 0:-1:2], out[row, 1:-1:2] = rank_test(
                features[0], features[1:], self.alternative
            )
            out[row, -1] = spectral_error(rr, rr[orders], self.block_seconds).mean()
        return out


def _names(transformer: Any, rows: Rows) -> list[str]:
    try:
        return [str(name) for name in transformer.get_feature_names_out()]
    except (AttributeError, ValueError):  # it offers no names, or none without input names
        sample = transformer.transform(rows[:2])
        numbered = [f"feature{i}" for i in range(_as_table(sample, len(rows[:2])).shape[1])]
        return [str(name) for name in getattr(sample, "columns", numbered)]


def _as_table(features: Any, n_rows: int) -> Floats:
    table = np.asarray(features)
    if table.dtype.kind not in "biuf" or table.shape[:1] != (n_rows,):
        raise ValueError(
            "SurrogateTester needs a transformer that gives a row of numbers for each series. "
            "For symbols, wrap a pipeline: make_pipeline(Symbolizer(), BinaryEntropies())."
        )
    return table.reshape(n_rows, -1).astype(np.float64)
