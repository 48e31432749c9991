"""The network's forward pass, in NumPy and numba.

Each level's activations are one matrix, with a row for each position. The series of a batch lie one
after another, with rows of zeros between them, which is what a convolution sees beyond the ends of
a single series. A long series is cut into pieces that overlap by more than the network can see.

A series gives the same bits whatever else is in the batch.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...core.batch import Batch
from ...core.compiled import Ints, Singles, aligned_empty, index, kernel
from ...core.layers import COLUMNS, layer
from ...core.threads import in_order
from .architecture import LEVELS, OUTPUTS, POOL, STEM_WIDTH
from .inputs import network_inputs

Weights = Mapping[str, Singles]

#: Beats. A piece and its two margins are multiples of the coarsest position, so that all pieces
#: pool the same beats together. The margin covers the reach of the network and of its inputs.
PIECE, MARGIN = 16_384, 448
_WIDEST = max(STEM_WIDTH, *(width for level in LEVELS for width in level.down + level.up))
_GAP = _WIDEST // 2


class _Layout(NamedTuple):
    """Where one level's series start among the rows of its matrix, and the rows of zeros."""

    starts: Ints
    lengths: Ints
    gaps: Ints


def log_odds(beats: Batch, weights: Weights) -> Iterator[tuple[slice, Singles]]:
    """Run the network over all series, a bounded number of beats at a time.

    `beats` is as for `network_inputs`. Each item is a span of its values, and a row of `OUTPUTS`
    for each beat in that span.
    """
    offsets, row = beats.offsets, 0
    while row < beats.n_series:
        first = int(offsets[row])
        stop_row = int(np.searchsorted(offsets, first + PIECE, "right")) - 1
        if stop_row > row:
            span = slice(first, int(offsets[stop_row]))
            together = Batch(beats.values[span], offsets[row : stop_row + 1] - first)
            yield span, forward(network_inputs(together), np.diff(together.offsets), weights)
        else:
            yield from _in_pieces(beats, first, int(offsets[row + 1]), weights)
        row = max(stop_row, row + 1)


def _in_pieces(
    beats: Batch, first: int, stop: int, weights: Weights
) -> Iterator[tuple[slice, Singles]]:
    def judge(start: int) -> tuple[slice, Singles]:
        end = min(start + PIECE, stop)
        low, high = max(start - MARGIN, first), min(end + MARGIN, stop)
        piece = Batch.of(np.append(np.nan, beats.values[low + 1 : high]))
        found = forward(network_inputs(piece), np.diff(piece.offsets), weights)
        return slice(start, end), found[start - low : end - low]

    return in_order(judge, range(first, stop, PIECE))


def forward(inputs: Singles, lengths: Ints, weights: Weights) -> Singles:
    """A row of `OUTPUTS` for each column of `inputs`, which holds series of these lengths."""
    layouts = [_layout(-(-lengths // POOL**depth)) for depth in range(len(LEVELS))]
    # One allocation serves all layers, since fresh memory for each costs a third of the time.
    sizes = [_n_rows(own) * level.channels for level, own in zip(LEVELS, layouts, strict=True)]
    ends = np.cumsum([max(sizes), *sizes])
    spare, *states = np.split(aligned_empty(ends[-1], np.float32), ends[:-1])

    def convolve(name: str, x: Singles, depth: int, memory: Singles, **how: bool) -> Singles:
        weight = weights[f"{name}.weight"]
        out = _matrix(memory, layouts[depth], -(-weight.shape[1] // COLUMNS) * COLUMNS)
        windows = x[_GAP - len(weight) // x.shape[1] // 2 :]
        layer(windows, weight, weights[f"{name}.bias"], out[_GAP:-_GAP], **how)
        out[layouts[depth].gaps] = 0
        return out

    def blocks(prefix: str, widths: tuple[int, ...], depth: int) -> Singles:
        x = _matrix(states[depth], layouts[depth], LEVELS[depth].channels)
        for name in (f"{prefix}.{depth}.{i}" for i in range(len(widths))):
            seen = convolve(f"{name}.look", x, depth, spare, rectify=True)
            convolve(f"{name}.mix", seen, depth, states[depth], add=True)
        return x

    x = _matrix(spare, layouts[0], len(inputs))
    x[layouts[0].gaps] = 0
    _transpose(inputs, x, *layouts[0][:2], True)
    for depth, level in enumerate(LEVELS):
        if depth:
            finer, x = x, _matrix(spare, layouts[depth], x.shape[1])
            x.fill(0)
            _exchange(finer, *layouts[depth - 1][:2], x, layouts[depth].starts, True)
        convolve(f"widen.{depth - 1}" if depth else "stem", x, depth, states[depth])
        x = blocks("down", level.down, depth)
    for depth in reversed(range(len(LEVELS) - 1)):
        narrowed = convolve(f"narrow.{depth}", x, depth + 1, spare)
        x = _matrix(states[depth], layouts[depth], LEVELS[depth].channels)
        _exchange(x, *layouts[depth][:2], narrowed, layouts[depth + 1].starts, False)
        x = blocks("up", LEVELS[depth].up, depth)
    outputs = np.empty((len(OUTPUTS), inputs.shape[1]), np.float32)
    _transpose(outputs, convolve("head", x, 0, spare), *layouts[0][:2], False)
    return outputs.T


def _layout(lengths: Ints) -> _Layout:
    gap_starts = np.append(0, np.cumsum(lengths + _GAP))
    return _Layout(gap_starts[:-1] + _GAP, lengths, (gap_starts[:, None] + np.arange(_GAP)).ravel())


def _n_rows(layout: _Layout) -> int:
    return int(layout.gaps[-1]) + 1


def _matrix(memory: Singles, layout: _Layout, channels: int) -> Singles:
    return memory[: _n_rows(layout) * channels].reshape(-1, channels)


@kernel
def _transpose(table: Singles, matrix: Singles, starts: Ints, lengths: Ints, inward: bool) -> None:
    """Copy a table with a column for each beat into the first level's matrix, or out of it."""
    first = 0
    for series in range(len(starts)):
        for i in range(lengths[series]):
            row, beat = index(starts[series] + i), index(first + i)
            if inward:
                for channel in range(len(table)):
                    matrix[row, channel] = table[channel, beat]
            else:
                for channel in range(len(table)):
                    table[channel, beat] = matrix[row, channel]
        first += lengths[series]


@kernel
def _exchange(
    fine: Singles, starts: Ints, lengths: Ints, coarse: Singles, coarse_starts: Ints, pool: bool
) -> None:
    """Add each group's mean to its position in the coarser level, or that position to the group."""
    source, target = (fine, coarse) if pool else (coarse, fine)
    share = np.float32(1 / POOL if pool else 1)
    for series in range(len(starts)):
        for i in range(lengths[series]):
            row, parent = index(starts[series] + i), index(coarse_starts[series] + i // POOL)
            terms, sums = source[row if pool else parent], target[parent if pool else row]
            for channel in range(len(sums)):
                sums[channel] += share * terms[channel]
