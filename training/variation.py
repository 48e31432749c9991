"""Simulated changes to real examples, so that the network meets more people than there are.

Each function but the last changes its example in place. The ranges are meant to be wider than life.
"""

import numpy as np
from numpy.random import Generator

from .corpus import AF, ATRIAL, NORMAL, TYPE, VENTRICULAR, Example, as_detected
from .simulation import REFRACTORY, drift, log_uniform

_EVENEST_AF = 0.06  # the least standard deviation of log RR to which AF is narrowed


def reshape_af(example: Example, rng: Generator) -> None:
    """Conduct AF more or less evenly, and at another rate than the rhythm around it."""
    is_af = (example.targets[:, AF] == 1) & ~np.isnan(example.rr)
    if is_af.sum() < 8:
        return
    log = np.log(example.rr[is_af])
    level, spread = np.median(log), np.std(log) + 1e-3
    gains = rng.uniform(0.5, 1.15) * np.exp(rng.normal(0, 0.2, 2))  # below and above the level
    gains = np.maximum(gains, min(_EVENEST_AF / spread, 1))
    log = level + rng.normal(0, 0.12) + (log - level) * gains[(log > level) * 1]
    example.rr[is_af] = np.maximum(np.exp(log), REFRACTORY)


def add_ventricular_beats_to_af(example: Example, rng: Generator) -> None:
    """They keep their coupling amid the disorder, favour long cycles, and delay the next beat."""
    rr, targets, n = example.rr, example.targets, len(example)
    is_af = (targets[:, AF] == 1) & (targets[:, TYPE] == NORMAL) & ~np.isnan(rr)
    if is_af.sum() < 8:
        return
    usual = np.median(rr[is_af])
    coupled = np.clip(usual * rng.uniform(0.5, 0.85), 0.34, 0.65)
    coupled *= np.exp(log_uniform(rng, 0.015, 0.1) * rng.normal(size=n))
    chance = log_uniform(rng, 0.01, 0.4) * (np.roll(rr, 1) / usual) ** rng.uniform(0, 3)
    fires = is_af & (coupled < rr) & (rng.random(n) < chance)
    fires &= ~np.roll(fires, 1)
    fires[-1] = False
    rr[np.roll(fires, 1)] += usual * rng.uniform(0.05, 0.45)
    rr[fires], targets[fires, TYPE] = coupled[fires], VENTRICULAR


def recouple(example: Example, rng: Generator) -> None:
    """Make single ectopic beats come sooner or later. A ventricular one keeps its full pause."""
    rr, types = example.rr, example.targets[:, TYPE]
    is_sinus = (types == NORMAL) & (example.targets[:, AF] != 1)
    for kind, made_up in ((ATRIAL, 0.2), (VENTRICULAR, 1.0)):
        at = 1 + np.flatnonzero((types[1:-1] == kind) & is_sinus[:-2] & is_sinus[2:])
        lead = np.fmax(np.minimum(rr[at - 1], rr[at + 1]) - rr[at], 0)
        shift = lead * (rng.uniform(-0.3, 0.3) + 0.15 * rng.random() * rng.normal(size=len(at)))
        shift = np.fmax(shift, np.minimum(0.3 - rr[at], 0))
        rr[at] += shift
        rr[at + 1] -= made_up * shift


def with_detector_errors(example: Example, rng: Generator) -> Example:
    """Drop, add and move beats, either evenly or in bursts. The number of beats changes."""
    n, is_gap = len(example), np.isnan(example.rr)
    true_times = np.cumsum(np.where(is_gap, 1.0, example.rr))
    steps = np.diff(true_times, append=true_times[-1] + 1)
    bursts = np.exp(rng.choice((0, 2)) * (drift(rng, n, 0.95) - 0.7))
    is_free = ~(is_gap | np.append(is_gap[1:], True))

    def chosen(often: float) -> np.ndarray:
        rate = log_uniform(rng, 0.001, 0.04) * (rng.random() < often)
        return is_free & (rng.random(n) < np.minimum(rate * bursts, 0.4))

    dropped, split, moved = chosen(0.75), chosen(0.75), chosen(0.15)
    if rng.random() < 0.15:  # some detectors are blind to early beats, or to one shape of beat
        is_early = example.rr < np.quantile(steps, rng.uniform(0.02, 0.2))
        is_overlooked = is_early if rng.random() < 0.5 else example.targets[:, TYPE] == VENTRICULAR
        dropped |= is_free & is_overlooked & (rng.random(n) < rng.random())
    if rng.random() < 0.3:  # a stretch of noise, in which much goes wrong at once
        is_noisy = is_free & (
            np.abs(np.arange(n) - rng.integers(n)) < log_uniform(rng, 2, 0.25 * n + 3)
        )
        dropped |= is_noisy & (rng.random(n) < rng.uniform(0, 0.5))
        split |= is_noisy & (rng.random(n) < rng.uniform(0, 0.8))
        moved |= is_noisy & (rng.random(n) < 0.4 * rng.random() ** 2)
    # A false beat is often the T wave, which keeps its distance from the beat before.
    after = rng.uniform(0.15, 0.85, n) * steps
    if rng.random() < 0.25:
        after = np.minimum(rng.normal(rng.uniform(0.22, 0.38), 0.015, n), 0.8 * steps)
    shifts = moved * rng.choice((-1, 1), n) * rng.uniform(0.16, 0.3, n)
    times = np.unique(np.append((true_times + shifts)[~dropped], (true_times + after)[split]))
    times = times[np.diff(times, prepend=-np.inf) > rng.uniform(0.08, 0.22)]  # its dead time
    rr = np.diff(times, prepend=np.nan)
    rr[np.isin(times, true_times[is_gap])] = np.nan
    return Example(rr, as_detected(example.targets, true_times, times))
