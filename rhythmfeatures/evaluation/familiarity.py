"""Whether new recordings are like those that a model was trained on."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.batch import Batch
from ..core.words import listed
from ..data.recording import Recording
from ..methods.cleaning.resolution import FINEST_RATE, grid_rates


def sampling_rate(record: Recording) -> float:
    """The stated rate in Hz, or that of the grid on which the intervals lie; NaN if unclear."""
    if record.fs is not None:
        return min(float(record.fs), FINEST_RATE)
    return float(grid_rates(Batch.of(record.rr))[0])


class _Trait(NamedTuple):
    words: str
    unit: str
    measure: Callable[[Recording], float]
    #: A value is unlike the training data's if it lies beyond their range by this factor.
    margin: float


_TRAITS = {
    "sampling_rate_hz": _Trait("sampling rate", "Hz", sampling_rate, 1.3),
    "valid_intervals": _Trait(
        "length", "intervals", lambda record: float((~np.isnan(record.rr)).sum()), 2.0
    ),
}


def ranges(records: Sequence[Recording]) -> dict[str, list[float] | None]:
    """The least and the greatest value of each trait; None if no recording shows it."""
    found: dict[str, list[float] | None] = {}
    for name, trait in _TRAITS.items():
        values = [value for value in map(trait.measure, records) if not np.isnan(value)]
        found[name] = [round(min(values)), round(max(values))] if values else None
    return found


def warn_of_unlike(records: Sequence[Recording], known: dict[str, Any]) -> None:
    """Give one warning for each trait in which some recordings lie far outside `ranges`."""
    for name, trait in _TRAITS.items():
        if known[name] is None:
            continue
        low, high = known[name]
        unlike = [
            f"{record.name} ({value:,.0f} {trait.unit})"
            for record, value in zip(records, map(trait.measure, records), strict=True)
            if value < low / trait.margin or value > high * trait.margin
        ]
        if unlike:
            span = f"{low:,}" if low == high else f"{low:,} to {high:,}"
            warnings.warn(
                f"The {trait.words} of {listed(unlike)} is unlike the training data's "
                f"({span} {trait.unit}). The model's scores may not hold there.",
                stacklevel=4,
            )
