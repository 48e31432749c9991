"""The hook through which an estimator of an earlier release gets the parameters that it lacks."""

from __future__ import annotations

from typing import Any

from sklearn.base import BaseEstimator


class StoredEstimator(BaseEstimator):
    """An estimator that users may have pickled. List each new parameter in `_compat/pickles.py`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        from .._compat.pickles import with_former_values

        super().__setstate__(with_former_values(type(self), state))
