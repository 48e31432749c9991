"""Simulated recordings as a poor sensor reports them, with their truth."""

from typing import NamedTuple

import numpy as np

import rhythmfeatures as rf


class Run(NamedTuple):
    recording: rf.Recording
    truth: rf.Recording
    in_burst: np.ndarray


def strap_run(seed, *, heart_rate=145, rsa=0.003, burst=60, **options):
    """Lost beats throughout, and three bursts of `burst` random intervals."""
    rng = np.random.default_rng(seed)
    simulated = rf.simulate(
        2000, heart_rate=heart_rate, rsa=rsa, missed=0.04, random_state=rng, **options
    )
    rr = np.array(simulated.recording.rr)
    in_burst = np.zeros(len(rr), bool)
    for first in (300, 900, 1500):
        in_burst[first : first + burst] = True
    rr[in_burst] = (rng.uniform(0.45, 1.9, in_burst.sum()) * 60 / heart_rate).round(3)
    return Run(rf.Recording.from_rr(rr, name=f"run{seed}"), simulated.truth, in_burst)


def rmssd(rr):
    return np.sqrt(np.nanmean(np.diff(np.asarray(rr)) ** 2))
