"""What model files of format 1 could hold, and later ones cannot."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.special

from ..evaluation.model_contents import PATH_PARAMETER, with_a_path


def elementwise_functions(names: Iterable[str]) -> set[str]:
    """Those of the names that are ufuncs of NumPy or SciPy, like `log1p`: arithmetic alone."""
    homes = {"numpy": np, "scipy": scipy.special}
    return {
        name
        for name in names
        if (home := homes.get(name.partition(".")[0]))
        and isinstance(getattr(home, name.rpartition(".")[2], None), np.ufunc)
    }


def forget_paths(model: Any) -> None:
    """Switch off each pipeline's cache, which changes no answer."""
    for part in with_a_path(model):
        setattr(part, PATH_PARAMETER, None)
