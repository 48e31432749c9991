"""The beat detector, which walks through a signal of any length in blocks."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...core.compiled import Singles
from .candidates import CELL, LASTING_REACH, Candidates, find_candidates
from .filtering import LIVE, LOST, Curves, curves, runs, samples_needed, samples_per_tick
from .gaps import Beats, Findings, is_clutter, with_gaps
from .scoring import CONTEXT_REACH, Weights, choose_beats, log_odds
from .timing import Timer

#: Gives the samples of each lead from a first to a stop sample.
Reader = Callable[[int, int], Sequence[Singles]]

#: A block is half an hour, or fewer cells if it would hold more samples than this.
_BLOCK_CELLS, _BLOCK_SAMPLES = 720, 2_000_000
#: Ticks. All that decides on a candidate lies closer, so the size of blocks changes no result.
_MARGIN = CELL * (LASTING_REACH + 2 + math.ceil(CONTEXT_REACH / CELL))


def detect(
    read: Reader, n_samples: int, fs: float, weights: Weights, block_cells: int | None = None
) -> Beats:
    """Find the beats in one or two leads that are sampled at `fs` Hz. Positions are in samples."""
    step = samples_per_tick(fs)
    n_ticks = math.ceil(n_samples / step)
    block = CELL * (block_cells or min(_BLOCK_CELLS, math.ceil(_BLOCK_SAMPLES / step / CELL)))
    timer, findings = None, []
    start = 0
    while start < n_ticks:
        end = n_ticks if start + block + _MARGIN >= n_ticks else start + block
        first, stop = max(start - _MARGIN, 0), min(end + _MARGIN, n_ticks)
        span = samples_needed(first, stop, fs, n_samples)
        leads, candidates = examine(read(*span), span[0], fs, first, stop - first)
        timer = timer or Timer(len(leads))
        odds = log_odds(leads, candidates, weights)
        findings.append(_findings(leads, candidates, odds, timer, first - CELL, start, end))
        start = end
    beats = with_gaps(Findings(*map(np.concatenate, zip(*findings, strict=True))))
    return Beats(np.clip(beats.positions * step, 0, n_samples - 1), beats.is_gap)


def _findings(
    leads: Sequence[Curves],
    candidates: Candidates,
    odds: Singles,
    timer: Timer,
    origin: int,
    start: int,
    end: int,
) -> Findings:
    """What a block whose curves begin at the tick `origin` shows from `start` to `end`."""
    ticks = candidates.ticks + origin
    is_inside = (ticks >= start) & (ticks < end)
    is_beat = np.zeros(len(ticks), np.bool_)
    is_beat[choose_beats(ticks, odds)] = True
    beats = np.flatnonzero(is_beat & is_inside)
    shifts = timer(leads, candidates, beats)
    first, last = (lead.state[start - origin : end - origin] for lead in (leads[0], leads[-1]))
    is_dead = np.minimum(first, last) != LIVE
    is_lost = is_dead & (np.maximum(first, last) == LOST)
    return Findings(
        beats=ticks[beats] + shifts,
        odds=odds[beats],
        sizes=candidates.sizes[:, beats].T,
        clutter=ticks[is_inside & ~is_beat & is_clutter(candidates.relative, odds)],
        lost=runs(is_lost) + start,
        flat=runs(is_dead & ~is_lost) + start,
    )


def examine(
    samples: Sequence[Singles], first_sample: int, fs: float, first_tick: int, n_ticks: int
) -> tuple[list[Curves], Candidates]:
    """The curves and candidates of a stretch. Their ticks count from one cell before it."""
    length = CELL * (math.ceil(n_ticks / CELL) + 2)
    # The C allocator keeps one large array for reuse, but hands many small ones back to the system.
    memory = np.empty((len(samples) + 1, 3, length), np.float32)
    scratch = memory[-1, 0]
    leads = [
        curves(lead, first_sample, fs, first_tick - CELL, rows, scratch)
        for lead, rows in zip(samples, memory[:-1], strict=True)
    ]
    return leads, find_candidates(leads, n_ticks, scratch)
