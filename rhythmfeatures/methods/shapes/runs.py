"""How a run of beats of an unusual shape starts and ends, and its pace against the usual beats'.

Inside a long run, a beat's neighbours say nothing. But a ventricular run starts early and outruns
the usual beats, where a pacemaker waits for them and a bundle branch block keeps their pace.
"""

from __future__ import annotations

import numpy as np

from ...core.compiled import Singles
from ...core.moving import true_runs
from ..network.inputs import fine
from .usual import TINY, running_means

N_RUN_INPUTS = 7
#: The intervals between usual beats that make their pace, on each side of a beat.
_MEMORY = 4.0
#: What an interval still counts if only the beat that ends it is usual, as in bigeminy.
_AFTER_UNUSUAL = np.float32(0.02)


def run_inputs(log_rr: Singles, likeness: Singles) -> list[Singles]:
    """Rows that are near zero for a usual beat. `log_rr` is of the interval before, or NaN."""
    n, is_known, is_usual = len(log_rr), ~np.isnan(log_rr), likeness > 0.5
    steps = np.zeros(n + 1, np.float32)  # from each beat's interval to the next one's
    np.subtract(log_rr[1:], log_rr[:-1], out=steps[1:-1], where=is_known[1:] & is_known[:-1])
    firsts, stops = true_runs(~is_usual).T
    lengths = stops - firsts
    of_runs = np.zeros((5, n), np.float32)
    of_runs[:, ~is_usual] = np.repeat(
        [
            fine(steps[firsts]),
            fine(steps[stops]),
            np.log(lengths + 1) / 2,
            # What all runs have in common speaks for one whose ends are hidden.
            *(np.full(len(at), fine(steps[at].sum() / (len(at) + 0.5))) for at in (firsts, stops)),
        ],
        lengths,
        axis=1,
    )
    weights = likeness * is_known
    weights *= np.roll(weights, 1) + _AFTER_UNUSUAL
    log_rr = np.where(is_known, log_rr, 0)
    mean = (weights * log_rr).sum(keepdims=True) / (weights.sum() + TINY)
    paces = running_means(log_rr[None], weights, mean, _MEMORY)
    return [*of_runs, *(fine(log_rr - pace[0]) * (1 - likeness) * is_known for pace in paces)]
