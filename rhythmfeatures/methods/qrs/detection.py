"""The beat detector, which walks through a signal of any length in blocks."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.compiled import Bools, Ints, Singles
from ...core.threads import in_order
from .candidates import CELL, LASTING_REACH, Candidates, find_candidates
from .filtering import (
    LIVE,
    LOST,
    Curves,
    count_ticks,
    curves,
    runs,
    samples_needed,
    samples_per_tick,
)
from .gaps import Beats, Findings, in_trains, is_clutter, with_gaps
from .scoring import CONTEXT_REACH, DOUBT, Weights, choose_beats, log_odds
from .spikes import without_spikes
from .timing import Timer
from .waves import Waves

#: Gives the samples of each lead from a first to a stop sample.
Reader = Callable[[int, int], Sequence[Singles]]

#: A block is half an hour, or fewer cells if it would hold more samples than this.
_BLOCK_CELLS, _BLOCK_SAMPLES = 720, 2_000_000
#: Ticks. All that decides on a candidate lies closer, so the size of blocks changes no result.
_MARGIN = CELL * (LASTING_REACH + 2 + math.ceil(CONTEXT_REACH / CELL))
#: Spikes are cut out if this share of the beats near them are then beyond doubt, and if these
#: number at least this share of such beats before.
_WORTH = 0.7


def detect(
    read: Reader,
    n_samples: int,
    fs: float,
    weights: Weights,
    block_cells: int | None = None,
    waves: Waves | None = None,
) -> Beats:
    """Find the beats in one or two leads that are sampled at `fs` Hz. Positions are in samples.

    The filtered leads are left in `waves`.
    """
    beats = with_gaps(survey(read, n_samples, fs, weights, block_cells, waves))
    positions = np.clip(beats.positions * samples_per_tick(fs), 0, n_samples - 1)
    return beats._replace(positions=positions)


def survey(
    read: Reader,
    n_samples: int,
    fs: float,
    weights: Weights,
    block_cells: int | None = None,
    waves: Waves | None = None,
) -> Findings:
    """All that the leads show, with positions in ticks."""
    step, n_ticks = samples_per_tick(fs), count_ticks(n_samples, fs)
    size = CELL * (block_cells or min(_BLOCK_CELLS, math.ceil(_BLOCK_SAMPLES / step / CELL)))
    blocks = list(pairwise([0, *range(size, n_ticks - _MARGIN, size), n_ticks]))

    def judge(block: tuple[int, int]) -> tuple[_View, Bools, int]:
        first, stop = max(block[0] - _MARGIN, 0), min(block[1] + _MARGIN, n_ticks)
        span = samples_needed(first, stop, fs, n_samples)
        plain, best, is_spiky = _views(read(*span), span[0], fs, first, stop - first, weights)
        if waves:
            waves.keep(plain.leads, first - CELL, *block)
        return best, is_spiky, first - CELL

    timer, findings = None, []
    for block, (view, is_spiky, origin) in zip(blocks, in_order(judge, blocks), strict=True):
        timer = timer or Timer(len(view.leads))
        findings.append(_findings(view, is_spiky, timer, origin, *block))
    return Findings(*map(np.concatenate, zip(*findings, strict=True)))


class _View(NamedTuple):
    """A block as the networks judge it. `beats` points into the candidates."""

    leads: list[Curves]
    candidates: Candidates
    odds: Singles
    beats: Ints


def _views(
    samples: Sequence[Singles],
    first_sample: int,
    fs: float,
    first_tick: int,
    n_ticks: int,
    weights: Weights,
) -> tuple[_View, _View, Bools]:
    """A block as it is, without its towering spikes if they hide beats, and the ticks with any."""

    def view_of(samples: Sequence[Singles]) -> _View:
        leads, candidates = examine(samples, first_sample, fs, first_tick, n_ticks)
        odds = log_odds(leads, candidates, weights)
        return _View(leads, candidates, odds, choose_beats(candidates.ticks, odds))

    plain, cuts = view_of(samples), [without_spikes(lead, fs) for lead in samples]
    is_spiky = np.zeros(len(plain.leads[0].wave), np.bool_)
    if not any(cuts):
        return plain, plain, is_spiky
    for _, stretches in filter(None, cuts):
        ticks = (stretches + first_sample) / samples_per_tick(fs) - (first_tick - CELL)
        for first, stop in np.maximum(np.rint(ticks), 0).astype(np.int64).tolist():
            is_spiky[first:stop] = True
    cut = view_of([pair[0] if pair else lead for lead, pair in zip(samples, cuts, strict=True)])
    before, after = (
        view.odds[view.beats[is_spiky[view.candidates.ticks[view.beats]]]] > DOUBT
        for view in (plain, cut)
    )
    # If the spikes were the complexes, only P and T waves are left, which make no sure beats.
    is_better = after.sum() > max(_WORTH * before.sum(), _WORTH * len(after))
    return plain, cut if is_better else plain, is_spiky


def _findings(
    view: _View, is_spiky: Bools, timer: Timer, origin: int, start: int, end: int
) -> Findings:
    """What a block whose curves begin at the tick `origin` shows from `start` to `end`."""
    leads, candidates, odds, chosen = view
    ticks = candidates.ticks + origin
    is_inside = (ticks >= start) & (ticks < end)
    is_beat = np.zeros(len(ticks), np.bool_)
    is_beat[chosen] = True
    beats = np.flatnonzero(is_beat & is_inside)
    shifts = timer(leads, candidates, beats)
    first, last = (lead.state[start - origin : end - origin] for lead in (leads[0], leads[-1]))
    is_dead = np.minimum(first, last) != LIVE
    is_lost = is_dead & (np.maximum(first, last) == LOST)
    members = in_trains(leads, candidates, odds)
    is_other = is_inside & ~is_beat
    is_possible = is_other & (odds > -DOUBT)
    return Findings(
        beats=ticks[beats] + shifts,
        odds=odds[beats],
        sizes=candidates.sizes[:, beats].T,
        others=ticks[is_possible],
        other_odds=odds[is_possible],
        clutter=ticks[is_other & is_clutter(candidates.relative, odds)],
        in_trains=ticks[members[is_inside[members]]],
        lost=runs(is_lost) + start,
        flat=runs(is_dead & ~is_lost) + start,
        spiky=runs(is_spiky[start - origin : end - origin]) + start,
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
