"""What the network is told about each beat.

The divisors here only bring each input near the range -1 to 1. The weights were trained with them,
so any change to this file needs new weights.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...core.batch import Batch
from ...core.compiled import Ints, Singles
from ...core.moving import moving_quantiles, shifted
from ..transcription.durations import Settings, transcribe_batch
from .context import nearby_means

#: Intervals on each side, from which the reference intervals are taken.
NEAR, MIDDLE, WIDE = 5, 20, 150
#: The inputs by group, in the order in which the network takes them.
INPUTS = {
    "intervals": (
        "known", "log_rr", "step", "fine_step", "fine_step2", "pair", "fine_pair", "split",
        "double",
    ),
    "references": (
        "to_near", "fine_to_near", "to_steady", "fine_to_steady", "fine_pair_to_steady", "to_high",
        "to_wide", "spread", "step_to_spread",
    ),
    "papers": ("symbol", "duration_ratio", "transcription_error", "arrhythmic_norm"),
}  # fmt: skip
INPUT_NAMES = tuple(name for names in INPUTS.values() for name in names)

_SHORTEST = 0.05  # seconds; shorter intervals are all equally false
_STEADY = 0.06  # an interval within this log ratio of a neighbour is taken for a sinus interval
_RESOLUTION = 0.01  # as a log ratio, about one sample at 128 Hz


def network_inputs(beats: Batch) -> Singles:
    """A row for each of `INPUT_NAMES` and a column for each beat; zero where nothing is known.

    `beats` holds the interval that ends at each beat, in seconds, so each series starts with NaN.
    That NaN also keeps comparisons between neighbours from reaching into another series.
    """
    return table_of(rhythm_inputs(beats) | _papers(beats), INPUT_NAMES)


def table_of(inputs: Mapping[str, Singles], names: Sequence[str]) -> Singles:
    """A row for each of the names, with zero in place of NaN."""
    table = np.array([inputs[name] for name in names], dtype=np.float32)
    np.copyto(table, 0, where=np.isnan(table))
    return table


def rhythm_inputs(beats: Batch) -> dict[str, Singles]:
    """The inputs that need none of the papers' methods; NaN where nothing is known."""
    rr = _lengths(beats)
    log = np.log(rr)
    step = log - shifted(log, -1)
    two = rr + shifted(rr, 1)
    # A ventricular beat leaves the sinus node alone, so its two intervals make two normal ones.
    pair = np.log(two / (shifted(rr, -1) + shifted(rr, 2)))
    return {
        "known": (~np.isnan(rr)).astype(np.float32),
        "log_rr": 2 * log + 0.5,
        "step": 2 * step,
        "fine_step": fine(step),
        "fine_step2": fine(step + shifted(step, -1)),
        "pair": 3 * pair,
        "fine_pair": fine(pair),
        # A false beat splits one ordinary interval, and a missed beat joins two.
        "split": _closeness(pair + np.float32(np.log(2))),
        "double": _closeness(np.log(rr / (shifted(rr, -1) + shifted(rr, 1)))),
        **_references(beats, rr, log, step, np.log(two / 2)),
    }


def _lengths(beats: Batch) -> Singles:
    return np.maximum(beats.values, _SHORTEST).astype(np.float32)


def _references(
    beats: Batch, rr: Singles, log: Singles, step: Singles, log_pair: Singles
) -> dict[str, Singles]:
    def quantile(values: Singles, reach: int, share: float) -> Singles:
        batch = Batch(values.astype(np.float64), beats.offsets)
        return moving_quantiles(batch, reach, reach, [share])[:, 0].astype(np.float32)

    size = np.abs(step)
    near = quantile(log, NEAR, 0.5)
    is_steady = np.fmin(size, shifted(size, 1)) < _STEADY
    steady = quantile(np.where(is_steady, log, np.nan), MIDDLE, 0.5)
    steady = np.where(np.isnan(steady), near, steady)
    spread = quantile(size, MIDDLE, 0.4) + _RESOLUTION
    return {
        "to_near": 3 * (log - near),
        "fine_to_near": fine(log - near),
        "to_steady": 3 * (log - steady),
        "fine_to_steady": fine(log - steady),
        "fine_pair_to_steady": fine(log_pair - steady),
        # Where most beats are premature the median is one of them, and the upper decile is not.
        "to_high": 3 * (log - quantile(log, MIDDLE, 0.9)),
        "to_wide": 3 * (log - np.log(_wide_mean(rr, beats.offsets))),
        "spread": np.log(spread) + 3,
        "step_to_spread": 2 * step / (size + 4 * spread),
    }


def _papers(beats: Batch) -> dict[str, Singles]:
    rr, settings = _lengths(beats), Settings()
    path = transcribe_batch(beats, settings)
    durations = np.where(path.durations > 0, path.durations.astype(np.float32), np.nan)
    before, after = shifted(rr, -1), shifted(rr, 1)
    squares = (before**2 + rr**2 + after**2) / (before + rr + after) ** 2
    return {
        "symbol": np.sign(rr - before) / 2,
        "duration_ratio": 2 * np.log(durations / shifted(durations, -1)),
        "transcription_error": path.errors.astype(np.float32) / settings.threshold,
        "arrhythmic_norm": 6 * np.sqrt(np.maximum(squares - 1 / 3, 0)),
    }


def _wide_mean(rr: Singles, offsets: Ints) -> Singles:
    """Summed in whole microseconds, so that the result does not depend on where a piece starts."""
    return nearby_means(np.rint(rr * 1e6), offsets, WIDE) / 1e6


def fine(log_ratio: Singles) -> Singles:
    """Magnify differences of a few percent, and level off beyond them."""
    return 1.5 * log_ratio / (np.abs(log_ratio) + 0.08)


def _closeness(log_ratio: Singles) -> Singles:
    """Large for a ratio within a few percent of 1, and near zero far from it."""
    return 3 / (1 + (log_ratio / 0.08) ** 2)
