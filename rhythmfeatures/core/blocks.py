"""Blocks of a given duration inside each series of a batch."""

from __future__ import annotations

import numpy as np

from .batch import Batch
from .compiled import Floats, Ints, index, kernel
from .errors import check_number


def split_into_blocks(batch: Batch, seconds: float) -> tuple[Batch, Ints]:
    """The same values with each block as a series, and the first block of each original series.

    A series shorter than a block is one block. A remainder of half a block or more is a block of
    its own, and a shorter one joins the last. A missing interval lasts as long as the mean one.
    """
    check_number("block_seconds", seconds, 10)
    if batch.longest * np.fmax.reduce(batch.values, initial=0.0) <= seconds:
        return batch, np.arange(batch.n_series + 1)
    means = series_means(batch)
    blocks = means * np.diff(batch.offsets) / seconds
    counts = np.where(blocks > 1, blocks + 0.5 + 1e-9, 1).astype(np.int64)
    first_block = np.append(0, np.cumsum(counts))
    starts = np.full(first_block[-1] + 1, batch.offsets[-1])
    _find_starts(batch.values, batch.offsets, means, first_block, float(seconds), starts)
    return Batch(batch.values, starts), first_block


def series_means(batch: Batch) -> Floats:
    """The mean of each series without its missing values; NaN where none are left."""
    means = np.empty(batch.n_series)
    _means(batch.values, batch.offsets, means)
    return means


@kernel
def _means(values: Floats, offsets: Ints, means: Floats) -> None:
    for row in range(len(means)):
        total, count = 0.0, 0
        for i in range(offsets[row], offsets[row + 1]):
            value = values[index(i)]
            total += value if value == value else 0.0
            count += value == value
        means[row] = total / count


@kernel
def _find_starts(
    values: Floats, offsets: Ints, means: Floats, first_block: Ints, seconds: float, starts: Ints
) -> None:
    for row in range(len(means)):
        position, clock = offsets[row], 1e-6
        for block in range(first_block[row + 1] - first_block[row]):
            while clock < block * seconds and position < offsets[row + 1]:
                clock += means[row] if np.isnan(values[position]) else values[position]
                position += 1
            starts[first_block[row] + block] = position
