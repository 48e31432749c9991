"""Simulated series, on which a user's code is tried to see what it gives."""

from __future__ import annotations

import numpy as np

from ..core.compiled import Floats


def sample_series(n_series: int, length: int = 300, seed: int = 0) -> Floats:
    """Rows of intervals in seconds, which differ in their rate, breathing and noise.

    Descriptions of exports hold answers to these, so they never change. `RandomState` is the
    generator whose stream NumPy keeps fixed.
    """
    rng = np.random.RandomState(seed)
    level, depth, pace = rng.uniform((0.6, 0.01, 1.0), (1.1, 0.05, 2.0), (n_series, 3)).T[..., None]
    noise = rng.normal(0, 0.02, (n_series, length))
    return (level + depth * np.sin(pace * np.arange(length)) + noise).round(3)
