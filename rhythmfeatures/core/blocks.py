"""Blocks of a given duration inside each series of a batch."""

from __future__ import annotations

import numpy as np

from .batch import Batch
from .compiled import Floats, Ints, index, kernel
from .errors import check_number


def split_into_blocks(batch: Batch, seconds: float) -> tuple[Batch, Ints]:
    """The same values with each block as a series, and the first block of each original series.

    A series shorter than a block is one block. A remainder of half a block or more is a block of
    its own, and a shorter one joins the last. A block that lies inside a gap is left out.
    """
    check_number("block_seconds", seconds, 10)
    if batch.longest * np.fmax.reduce(batch.values, initial=0.0) + _most_untold(batch) <= seconds:
        return batch, np.arange(batch.n_series + 1)
    first_block = np.zeros(batch.n_series + 1, np.int64)
    starts = np.empty(len(batch.values) + batch.n_series + 1, np.int64)
    _find_starts(filled_lengths(batch), batch.offsets, float(seconds), first_block, starts)
    return Batch(batch.values, starts[: first_block[-1] + 1]), first_block


def _most_untold(batch: Batch) -> float:
    """The most seconds of one series that its values do not tell."""
    if batch.timing is None:
        return 0.0
    rows = batch.offsets.searchsorted(batch.timing.places, side="right")
    return float(np.bincount(rows, batch.timing.seconds).max(initial=0.0))


def filled_lengths(batch: Batch) -> Floats:
    """The seconds that each interval took. One of unknown length lasts as long as the mean one."""
    lengths = batch.lengths()
    is_unknown = np.isnan(lengths)
    if not is_unknown.any():
        return lengths
    means = np.repeat(np.nan_to_num(series_means(batch)), np.diff(batch.offsets))
    return np.where(is_unknown, means, lengths)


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
    lengths: Floats, offsets: Ints, seconds: float, first_block: Ints, starts: Ints
) -> None:
    count = 0
    for row in range(len(offsets) - 1):
        total = 0.0
        for i in range(offsets[row], offsets[row + 1]):
            total += lengths[index(i)]
        last_opening = (np.floor(total / seconds + 0.5 + 1e-9) - 1) * seconds
        starts[count] = offsets[row]
        count += 1
        clock, opening = 1e-6, seconds
        for i in range(offsets[row], offsets[row + 1]):
            if clock >= opening and opening <= last_opening:
                starts[count] = i
                count += 1
                opening = (np.floor(clock / seconds) + 1) * seconds
            clock += lengths[index(i)]
        first_block[row + 1] = count
    starts[count] = offsets[len(offsets) - 1]
