"""Simulated rhythms, laid over real sinus intervals.

The databases hold few people with dense ectopy, strong sinus arrhythmia or flutter, and a network
would learn those people by heart. The ranges here are meant to be wider than life.
"""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from rhythmfeatures.core.compiled import Floats, Symbols, kernel

from .corpus import ATRIAL, NORMAL, TYPE, UNKNOWN, Example

REFRACTORY = 0.25  # seconds
#: Of the sinus cycle. Reviewers label some later atrial beats as ectopic, and leave others.
_PLAINLY_EARLY = 0.85


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def drift(rng: Generator, n: int, memory: float) -> Floats:
    """Noise of unit variance, in which neighbours have the correlation `memory`."""
    scale = np.sqrt(1 - memory**2)
    return lfilter([scale], [1, -memory], rng.normal(size=n), zi=[memory * rng.normal()])[0]


def breathing(rng: Generator, n: int) -> Floats:
    """Uneven sinus arrhythmia of about unit size, with slower waves beneath it."""
    beats_per_breath = log_uniform(rng, 2.8, 12) * np.exp(
        rng.uniform(0.03, 0.3) * drift(rng, n, 0.7)
    )
    wave = np.sin(np.cumsum(2 * np.pi / beats_per_breath) + rng.uniform(0, 2 * np.pi))
    wave *= np.exp(rng.uniform(0, 0.5) * drift(rng, n, 0.8))
    return wave + rng.random() * drift(rng, n, rng.uniform(0.7, 0.95))


def with_sinus_arrhythmia(sinus: Floats, rng: Generator) -> Example:
    """The large swings of young people, from calm sinus intervals."""
    log = np.log(sinus)
    if rng.random() < 0.15:  # or else the fast and even rhythm of exercise
        return _example(rng.uniform(0.3, 0.55) * np.exp((log - log.mean()) / 2), NORMAL)
    own = (log - log.mean()) * rng.uniform(1, 2.2)
    added = log_uniform(rng, 0.01, 0.14) * breathing(rng, len(log))
    rr = np.exp(log.mean() + rng.uniform(-0.05, 0.2) + own + added)
    return _example(np.clip(rr, 0.3, 2.5), NORMAL)


def with_ectopy(sinus: Floats, rng: Generator) -> Example:
    """An atrial focus, a ventricular one, or both, over calm sinus intervals."""
    n = len(sinus)
    has_atrial, has_ventricular = ((1, 0), (0, 1), (1, 1))[rng.choice(3, p=(0.42, 0.36, 0.22))]
    atrial_run = rng.choice((0, rng.uniform(0, 0.4), rng.uniform(0.4, 0.95)), p=(0.35, 0.35, 0.3))
    # Long atrial runs often come with a slow sinus node (the tachycardia-bradycardia syndrome).
    slowing = rng.uniform(1, 2.2) if has_atrial and atrial_run > 0.4 and rng.random() < 0.7 else 1
    sinus = sinus * min(slowing, 2 / sinus.mean())
    sinus = sinus * np.exp(rng.choice((0, 0.03)) * rng.random() * breathing(rng, n))
    foci = np.array(
        [_focus(rng, atrial_run), _focus(rng, rng.choice((0, 0.5)) * rng.random() ** 2)]
    )
    if rng.random() < 0.2:  # a ventricular focus that fires very early or very late
        foci[1, 1] = rng.uniform(0.35, 0.55) if sinus.mean() > 0.9 else rng.uniform(0.85, 0.92)
    if rng.random() < 0.2:  # many atrial foci, whose disorder is the hardest to tell from AF
        foci[0, [0, 2, 5]] = rng.uniform(0.2, 0.7), rng.uniform(0.08, 0.25), 0
    foci[0, 1] = max(foci[0, 1] / slowing**0.7, 0.33)
    activity = np.exp(rng.uniform(0, 1.2) * np.array([drift(rng, n, 0.98) for _ in foci]))
    activity *= [[has_atrial], [has_ventricular]]
    # The sinus node restarts a little late after an atrial beat.
    restart = (rng.uniform(1.0, 1.2), rng.uniform(0.01, 0.07))
    if slowing > 1.3 and rng.random() < 0.4:  # a sick one does so unevenly, and seldom keeps pace
        restart, foci[0, 0] = (restart[0], rng.uniform(0.05, 0.22)), rng.uniform(0.2, 0.9)
    # Below the first share of the cycle, a ventricular beat blocks no sinus beat.
    conduction = (rng.choice((0, rng.uniform(0.45, 0.6)), p=(0.85, 0.15)), rng.uniform(0.01, 0.08))
    rr, types = _conduct(
        sinus, foci, activity, restart, conduction, rng.random((n, 2)), rng.normal(size=(n, 3))
    )
    is_blocked = np.zeros(n, bool)
    if has_atrial and rng.random() < 0.05:  # an atrial beat that is not conducted leaves a pause
        is_alone = (types[1:-1] == ATRIAL) & (types[:-2] == NORMAL) & (types[2:] == NORMAL)
        is_blocked[1:-1] = is_alone & (rng.random(n - 2) < rng.uniform(0.05, 0.6))
        rr[np.roll(is_blocked, 1)] += rr[is_blocked] * rng.uniform(0.7, 0.95)
    types[(types == ATRIAL) & (rr > _PLAINLY_EARLY * sinus)] = UNKNOWN
    return _example(rr[~is_blocked], types[~is_blocked])


def _focus(rng: Generator, run: float) -> list[float]:
    """The chance to fire, the coupling, its spread, the chance to go on, the cycle of a run against
    the coupling, and the number of sinus beats after which it prefers to fire (0 for none)."""
    return [
        log_uniform(rng, 0.005, 0.6),
        rng.uniform(0.5, 0.86),
        log_uniform(rng, 0.015, 0.14),
        run,
        rng.uniform(0.8, 1.1),
        rng.choice(4, p=(0.55, 0.23, 0.14, 0.08)),
    ]


@kernel
def _conduct(
    sinus: Floats,
    foci: Floats,
    activity: Floats,
    restart: tuple[float, float],
    conduction: tuple[float, float],
    draws: Floats,
    noise: Floats,
) -> tuple[Floats, Symbols]:
    """An atrial beat resets the sinus node. A ventricular beat hides the next sinus beat."""
    rr, types = sinus.copy(), np.zeros(len(sinus), np.int8)
    usual, due = sinus.mean(), sinus[0]  # `due` is the time from the last beat to the sinus beat
    last, before, n_sinus = NORMAL, NORMAL, 9
    for i in range(1, len(sinus)):
        cycle, now, wait = sinus[i], NORMAL, due
        for focus in range(2):
            chance, coupling, spread, run, run_cycle, period = foci[focus]
            chance = min(chance * activity[focus, i], 0.9)
            if last == focus + 1:
                chance, coupling = run, coupling * run_cycle
            elif last != NORMAL:
                chance *= 0.1
            elif period and before == focus + 1 and n_sinus <= period:
                chance = 0.85 if n_sinus == period else 0.1 * chance
            early = max(coupling * np.sqrt(cycle * usual) * np.exp(spread * noise[i, focus]), 0.28)
            if draws[i, focus] < chance and early < min(wait, 0.93 * cycle):
                now, wait = focus + 1, early
        rr[i], types[i] = wait, now
        following = sinus[min(i + 1, len(sinus) - 1)]
        if now == ATRIAL:
            due = following * restart[0] * np.exp(restart[1] * noise[i, 2])
        elif now == NORMAL:
            due = following
        elif last == NORMAL and wait < conduction[0] * cycle and due - wait > 0.38:
            due += conduction[1] - wait
        else:
            due -= wait
            while due < max(0.62 * cycle, 0.45):
                due += following
        n_sinus = n_sinus + 1 if now == NORMAL else 0
        last, before = now, before if now == NORMAL else now
    return rr, types


def flutter(n: int, rng: Generator) -> Example:
    """Whole numbers of a steady atrial cycle. Conduction is slower after a shorter interval."""
    blocks = 2 + rng.choice(4, n, p=rng.dirichlet([0.8, 0.5, 0.8, 0.1]))
    delays = rng.uniform(0, 0.2) / blocks + rng.uniform(0.002, 0.012) * rng.normal(size=n)
    rr = blocks * rng.uniform(0.18, 0.28) + np.diff(delays, prepend=delays[0])
    return _example(np.maximum(rr, REFRACTORY), NORMAL)


def _example(rr: Floats, types: Symbols | int) -> Example:
    targets = np.zeros((len(rr), TYPE + 1), np.int8)
    targets[:, TYPE] = types
    return Example(rr, targets)
