"""A family of measures, and how families are applied to one series or to a batch."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Floats
from ..intervals import Units, as_seconds
from .padded import Padded, matrices

#: The meaning and the unit of each measure, by name, in the order of the output.
Descriptions = dict[str, tuple[str, str]]


class Family(NamedTuple):
    """Measures that one function computes. It gives one value a row under each name."""

    descriptions: Descriptions
    measure: Callable[[Padded], Mapping[str, Floats]]

    def of_series(self, rr: ArrayLike, units: Units) -> dict[str, float]:
        """The measures of one unchecked series."""
        values = measure_batch(Batch.of(as_seconds(rr, units)), [self])[0]
        return dict(zip(self.descriptions, values.tolist(), strict=True))


def filled_by(
    fill: Callable[..., None], names: Collection[str], rows: Floats, *more: object
) -> dict[str, Floats]:
    """Measures from a kernel that takes these arguments, and a row to fill for each name."""
    found = np.empty((len(names), len(rows)))
    fill(rows, *more, found)
    return by_name(names, found)


def by_name(names: Collection[str], table: Floats) -> dict[str, Floats]:
    """The rows of a table, under these names."""
    return dict(zip(names, table, strict=False))  # finding the end of an array is slow


def measure_batch(batch: Batch, families: Sequence[Family]) -> Floats:
    """A table with a row for each series and a column for each measure; NaN where undefined."""
    table = np.full((batch.n_series, sum(len(names) for names, _ in families)), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        for rows, _, padded in matrices(batch):
            columns: list[Floats] = []
            for names, measure in families:
                columns += map(measure(padded).__getitem__, names)
            table[rows] = np.concatenate(columns).reshape(-1, len(rows)).T
    table[np.isinf(table)] = np.nan
    return table
