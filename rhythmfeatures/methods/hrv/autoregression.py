"""The spectrum of an autoregressive model."""

from __future__ import annotations

import numpy as np

from ...core.compiled import Floats

_POWER_TOLERANCE = 0.01  # a sound model misses by rounding alone, and an unsound one by far more


def model_powers(samples: Floats, order: int, edges: Floats) -> Floats:
    """The power of an autoregressive model between each two angles.

    A ramp or a pure wave is foretold exactly by a few terms, and more would fit rounding errors.
    The order is then lowered until the model's power is that of the samples, as it must be.
    """
    power = np.square(samples).mean()
    for fewer in range(order):
        polynomial, variance = _burg(samples, order - fewer)
        if np.isfinite(polynomial).all():
            below = _power_below(polynomial, variance, np.append(edges, np.pi))
            if abs(below[-1] - power) <= _POWER_TOLERANCE * power:
                return np.diff(below[:-1])
    return np.full(len(edges) - 1, np.nan)


def _burg(samples: Floats, order: int) -> tuple[Floats, float]:
    """The polynomial and the noise variance of an autoregressive model, by Burg's method."""
    forward, backward = samples[1:], samples[:-1]
    polynomial, variance = np.ones(1), float(np.square(samples).mean())
    for _ in range(order):
        energy = np.square(forward).sum() + np.square(backward).sum()
        reflection = -2 * (forward * backward).sum() / energy
        polynomial = np.append(polynomial, 0.0)
        polynomial = polynomial + reflection * polynomial[::-1]
        variance *= 1 - reflection**2
        forward, backward = (
            (forward + reflection * backward)[1:],
            (backward + reflection * forward)[:-1],
        )
    return polynomial, variance


def _power_below(polynomial: Floats, variance: float, angles: Floats) -> Floats:
    """A model's power from zero to each angle, by partial fractions.

    A regular rhythm gives peaks far narrower than a bin, which sampling the density would miss.
    """
    poles = np.roots(polynomial).astype(complex)[:, None]
    apart = poles - poles.T + np.eye(len(poles))
    residues = variance * poles[:, 0] ** (len(poles) - 1)
    residues /= (apart * (1 - poles * poles.T)).prod(axis=1)
    # The poles come in conjugate pairs, so one logarithm stands for its mirror image too.
    turns = angles - 2j * np.log(1 - poles * np.exp(-1j * angles))
    return (residues[:, None] * turns).real.sum(axis=0) / np.pi
