"""`CovariateScaler`."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted

from ..core.compiled import Floats


class CovariateScaler(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Standardise, and give each of the last `count` columns the variance of all others together.

    A strongly regularised model spreads its weight over hundreds of features. It would hardly
    heed one more, although the user has chosen that one for what it says.
    """

    def __init__(self, count: int = 0) -> None:
        self.count = count

    def fit(self, X: Any, y: object = None) -> Self:
        """Find each column's mean and scale."""
        self.scaler_ = StandardScaler().fit(X)
        self.n_features_in_ = n = self.scaler_.n_features_in_
        self.scaler_.scale_[n - self.count :] /= np.sqrt(max(n - self.count, 1))
        return self

    def transform(self, X: Any) -> Floats:
        """The scaled columns."""
        check_is_fitted(self)
        return self.scaler_.transform(X)


def scaler(n_covariates: int) -> Any:
    """The scaler for features that end in this many columns of covariates."""
    return CovariateScaler(n_covariates) if n_covariates else StandardScaler()
