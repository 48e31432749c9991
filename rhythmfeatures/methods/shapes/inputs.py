"""What the shape model is told about each beat of a stretch.

The divisors here only bring each input near the range -1 to 1. The weights were trained with them,
so any change to this file needs new weights.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.batch import Batch
from ...core.compiled import Bools, Floats, Singles
from ..network.inputs import INPUTS, rhythm_inputs, table_of
from .columns import MEASURES
from .measures import Measured
from .neighbours import means_over, nearest
from .runs import N_RUN_INPUTS, run_inputs
from .usual import powers

#: The timing network's chances that the model takes, and its inputs that the model takes too.
TIMING = ("N", "S", "V", "af", "wrong", "extra")
_RHYTHM = (*INPUTS["intervals"], *INPUTS["references"])
#: What is averaged over the beats most alike in shape. A beat that comes on time is so judged by
#: those of its kind that come early, and a noisy beat by its clean likenesses.
_POOLED = (
    "S", "V", "N odds", "S odds", "V odds", "to_steady", "fine_to_steady", "fine_step",
    "next_to_steady", "fine_pair_to_steady", "log_rr", "p_correlation_nearby", "p_surprise",
    "qrs_correlation", "width_change", "qrs_surprise",
)  # fmt: skip
#: Squared distances, in units of the normal beats' scatter, below and above which all are alike.
_NEAREST, _FARTHEST = np.float32(0.1), np.float32(1e6)
#: A smaller chance makes little further difference.
_LEAST_CHANCE = np.float32(0.003)
#: Fewer beats than this tell less of what is usual.
_ENOUGH = 500
N_SHARED = len(_RHYTHM) + 2 * len(TIMING) + len(_POOLED) + N_RUN_INPUTS + 6


class Inputs(NamedTuple):
    """Their axes are (beat, lead, measure), (beat, lead) and (beat, input)."""

    leads: Singles
    is_live: Bools
    shared: Singles


def model_inputs(measured: Measured, rr: Floats, timing: Singles) -> Inputs:
    """`rr` holds the interval that ends at each beat, and `timing` a row for each of `TIMING`."""
    rhythm = rhythm_inputs(Batch.of(np.append(np.nan, rr[1:])))
    table = table_of(rhythm, _RHYTHM)
    odds = np.log((timing + _LEAST_CHANCE) / (1 + _LEAST_CHANCE - timing)) / 3
    known = dict(zip(_RHYTHM, table, strict=True)) | dict(zip(TIMING, timing, strict=True))
    known |= {f"{name} odds": row for name, row in zip(TIMING, odds, strict=True)}
    known["next_to_steady"] = np.append(known["to_steady"][1:], np.float32(0))
    n_live = np.maximum(measured.is_live.sum(axis=0, dtype=np.float32), 1)
    for row, name in enumerate(MEASURES):
        if name in _POOLED:
            known[name] = measured.measures[:, row].sum(axis=0) / n_live
    shared: Singles = np.concatenate(
        (
            table,
            timing,
            odds,
            *_of_likenesses(measured.deviations, known),
            run_inputs(rhythm["log_rr"] / np.float32(2), measured.likeness),
            np.full((1, len(rr)), min(np.log(len(rr) / _ENOUGH) / 2, 0), np.float32),
        )
    )
    return Inputs(measured.measures.transpose(2, 0, 1), measured.is_live.T, shared.T)


def _of_likenesses(deviations: Singles, known: dict[str, Singles]) -> tuple[Singles, Singles]:
    """The means of `_POOLED`; how many beats are alike, and how closely; how their waits vary."""
    points = deviations.reshape(-1, deviations.shape[2])
    points = (points / np.float32(np.sqrt(len(points)))).T
    beats, distances = nearest(points)
    distances = np.minimum(distances.T.copy(), _FARTHEST) + _NEAREST
    weights = np.square(distances[0] / distances)
    support = weights.sum(axis=0)
    values = np.array([known[name] for name in _POOLED]).T
    from_usual = np.log(powers(points) + _NEAREST)
    # A pacemaker's beats all come after the same wait.
    spacing = np.abs(known["log_rr"].take(beats.T[:4]) - known["log_rr"]).sum(axis=0) / 4
    return means_over(beats, weights.T, values).T / support, np.array(
        [
            np.log(support) - 1,
            from_usual / 3,
            *(np.log(distances[[0, 3]]) - from_usual) / 2,
            np.log(spacing + np.float32(0.02)) / 2 + 1,
        ]
    )
