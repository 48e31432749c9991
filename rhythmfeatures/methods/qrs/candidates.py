"""Candidates for beats, which are the peaks of the leads' envelopes, and how each lead shows them.

Every size is taken relative to the sizes nearby, so the unit and the gain do not matter.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.compiled import Bools, Ints, Singles, kernel
from .filtering import LIVE, SLOT, Curves

#: Ticks. A cell holds a beat even at 25 beats a minute. It has 5 frames, of 5 slots each.
FRAME, CELL = 5 * SLOT, 25 * SLOT
#: Cells on each side from which the lasting size of beats is taken.
LASTING_REACH = 8
#: Ticks on each side of a candidate in which the envelope is lower.
_PEAK_REACH = 6
#: The least size of a candidate in its best lead, relative to nearby and to lasting beats.
_LEAST_NEARBY, _LEAST_LASTING = 0.06, 0.01
#: A lead is divided by a blend of its noise and its beats, so that the cleaner one counts more.
_NOISE_SHARE, _BEAT_SHARE = 4.0, 0.1
_TINY = np.float32(1e-12)

#: The network sees the wave at every tick of a complex, and at a few ticks farther off. It sees
#: the wave's bend as well, which stays legible on a steep baseline.
_DENSE_REACH, _BEND_REACH = 8, 6
_FAR_TICKS = np.array([side * t for t in (10, 12, 14, 17, 20, 24, 29, 36) for side in (-1, 1)])
_N_DENSE, _N_BENDS = 2 * _DENSE_REACH + 1, 2 * _BEND_REACH + 1
#: The borders, in slots from a candidate, of the spans whose highest envelope it sees.
_SPAN_SLOTS = np.array([2, 3, 4, 6, 9, 14, 24])
_N_SIZES = 9
_N_SPANS = len(_SPAN_SLOTS) - 1
N_FEATURES = _N_DENSE + _N_BENDS + len(_FAR_TICKS) + 2 * _N_SPANS + _N_SIZES + 2


class Levels(NamedTuple):
    """A lead's envelope: its top in each slot, its floor in each frame, and its beats by cell."""

    tops: Singles
    floor: Singles
    noise: Singles
    weight: Singles
    nearby: Singles
    before: Singles
    after: Singles
    lasting: Singles


class Candidates(NamedTuple):
    """`ticks` has a value for each candidate; the rest have a row for each lead as well.

    `ratios` compares a candidate with the levels around it, and `tops` is `Levels.tops`.
    `sizes` is the envelope, `relative` its ratio to that of nearby beats, and `weights` the
    factor that brings a lead to the common scale on which cleaner leads are larger.
    """

    ticks: Ints
    ratios: Singles
    sizes: Singles
    relative: Singles
    weights: Singles
    tops: list[Singles]


def find_candidates(leads: Sequence[Curves], n_ticks: int, joint: Singles) -> Candidates:
    """The candidates in curves that hold an empty cell, `n_ticks` of signal, and an empty cell.

    `joint` is as long as the curves, and is overwritten.
    """
    levels = [_levels(lead.envelope) for lead in leads]
    joint[:] = 0
    for lead, level in zip(leads, levels, strict=True):
        _add_power(lead.envelope, level.weight, joint)
    is_peak = np.empty(n_ticks, np.bool_)
    _mark_peaks(joint, is_peak)
    ticks = CELL + np.flatnonzero(is_peak)

    cells = ticks // CELL
    is_large = np.zeros(len(ticks), np.bool_)
    for lead, level in zip(leads, levels, strict=True):
        smallest = np.minimum(np.minimum(level.before, level.after), level.nearby)
        least = np.maximum(_LEAST_NEARBY * smallest, _LEAST_LASTING * level.lasting)
        is_large |= (lead.envelope[ticks] > least[cells]) & (lead.state[ticks] == LIVE)
    ticks, cells = ticks[is_large], cells[is_large]

    frames = ticks // FRAME
    ratios = np.empty((len(leads), _N_SIZES, len(ticks)), np.float32)
    sizes, relative, weights = np.empty((3, len(leads), len(ticks)), np.float32)
    for i, (lead, level) in enumerate(zip(leads, levels, strict=True)):
        nearby = level.nearby[cells]
        sizes[i] = lead.envelope[ticks] + np.float32(0.01) * nearby
        relative[i], weights[i] = sizes[i] / nearby, level.weight[frames]
        ratios[i] = (
            nearby, level.before[cells], level.after[cells], level.lasting[cells],
            level.floor[frames], level.noise[frames], level.noise[frames - 2],
            level.noise[frames + 2], np.sqrt(joint[ticks]) / weights[i],
        )  # fmt: skip
    ratios /= sizes[:, None]
    np.log(np.clip(ratios, 0.005, 100, out=ratios), out=ratios)
    return Candidates(ticks, ratios, sizes, relative, weights, [level.tops for level in levels])


def describe(leads: Sequence[Curves], candidates: Candidates, first: int, stop: int) -> Singles:
    """The features of these candidates, by lead and candidate. They lie between -2 and 2."""
    ticks = candidates.ticks[first:stop]
    features = np.empty((len(leads), len(ticks), N_FEATURES), np.float32)
    for i, lead in enumerate(leads):
        _describe(
            lead.wave, lead.band, lead.state, candidates.tops[i], ticks,
            candidates.sizes[i, first:stop], candidates.ratios[i], first, features[i],
        )  # fmt: skip
    _squash(features.reshape(-1))
    return features


def _levels(envelope: Singles) -> Levels:
    tops = np.empty(len(envelope) // SLOT, np.float32)
    floor = np.empty(len(envelope) // FRAME, np.float32)
    cells = np.empty(len(envelope) // CELL, np.float32)
    _extremes(envelope, tops, floor, cells)
    floor[:5], floor[-5:] = floor[5], floor[-6]
    noise = np.convolve(floor, np.array([1, 2, 2, 2, 1], np.float32) / 8, "same").astype(np.float32)
    cells = cells[1:-1]
    cells[-1] = cells[-2:].max()  # the signal may end before the last cell's beat
    reach = LASTING_REACH
    around = sliding_window_view(np.pad(cells, reach + 1, "reflect"), 2 * reach + 1)
    # The upper quartile outlasts a pause of 25 s.
    lasting = np.sort(around, axis=1)[:, 3 * reach // 2] + _TINY
    least = np.float32(0.005) * lasting
    nearby = np.maximum(np.sort(around[:, reach - 2 : reach + 3], axis=1)[:, 2], least)
    before = np.maximum(_middle(*around[:, reach - 3 : reach].T), least)
    after = np.maximum(_middle(*around[:, reach + 1 : reach + 4].T), least)
    beats = np.repeat(np.maximum(nearby, np.float32(0.1) * lasting), CELL // FRAME)
    weight = 1 / (_NOISE_SHARE * noise + _BEAT_SHARE * beats)
    return Levels(tops, floor, noise, weight, nearby, before, after, lasting)


def _middle(a: Singles, b: Singles, c: Singles) -> Singles:
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


@kernel
def _extremes(envelope: Singles, tops: Singles, floor: Singles, cells: Singles) -> None:
    for cell in range(len(cells)):
        highest = envelope[cell * CELL]
        for frame in range(cell * (CELL // FRAME), (cell + 1) * (CELL // FRAME)):
            bottom = envelope[np.uint64(frame * FRAME)]
            for slot in range(FRAME // SLOT):
                first = frame * FRAME + slot * SLOT
                top = low = envelope[np.uint64(first)]
                for k in range(1, SLOT):
                    value = envelope[np.uint64(first + k)]
                    top = value if value > top else top
                    low = value if value < low else low
                tops[np.uint64(frame * (FRAME // SLOT) + slot)] = top
                highest = top if top > highest else highest
                bottom = low if low < bottom else bottom
            floor[np.uint64(frame)] = bottom
        cells[cell] = highest


@kernel
def _add_power(envelope: Singles, weight: Singles, joint: Singles) -> None:
    """The weight glides from frame to frame, because a step in it would make a peak."""
    for frame in range(len(weight) - 1):
        start = weight[frame]
        slope = (weight[frame + 1] - start) / np.float32(FRAME)
        for k in range(FRAME):
            tick = np.uint64(frame * FRAME + FRAME // 2 + k)
            value = envelope[tick] * (start + slope * np.float32(k))
            joint[tick] += value * value


@kernel
def _mark_peaks(joint: Singles, is_peak: Bools) -> None:
    for i in range(len(is_peak)):  # no branches, so that the compiler can vectorise it
        tick = CELL + i
        value = joint[np.uint64(tick)]
        is_top = True
        for k in range(1, _PEAK_REACH + 1):
            is_top &= value > joint[np.uint64(tick - k)]
            is_top &= value >= joint[np.uint64(tick + k)]
        is_peak[i] = is_top


@kernel
def _describe(
    wave: Singles,
    band: Singles,
    state: np.ndarray,
    tops: Singles,
    ticks: Ints,
    sizes: Singles,
    ratios: Singles,
    first: int,
    features: Singles,
) -> None:
    """A row for each candidate: the wave, the envelope around it, its ratios, and lost signal."""
    for i in range(len(ticks)):
        tick, unit = ticks[i], np.float32(1) / sizes[i]
        baseline = skew = np.float32(0)
        for k in range(-3, 4):
            baseline += wave[np.uint64(tick + 4 * k)]
            value = band[np.uint64(tick + k)] * unit
            skew += value * value * value
        baseline /= np.float32(7)
        # Each complex is turned upright, so the polarity of a lead does not matter.
        upright = unit if skew >= 0 else -unit
        scale = np.float32(0.2) * upright
        for k in range(_N_DENSE):
            features[i, k] = (wave[np.uint64(tick - _DENSE_REACH + k)] - baseline) * scale
        for k in range(_N_BENDS):
            at = tick - _BEND_REACH + k
            sides = wave[np.uint64(at - 1)] + wave[np.uint64(at + 1)]
            features[i, _N_DENSE + k] = (wave[np.uint64(at)] - np.float32(0.5) * sides) * upright
        column = _N_DENSE + _N_BENDS
        for k in range(len(_FAR_TICKS)):
            features[i, column + k] = (wave[np.uint64(tick + _FAR_TICKS[k])] - baseline) * scale
        column += len(_FAR_TICKS)
        slot = tick // SLOT
        for span in range(_N_SPANS):
            left = right = np.float32(0)
            for k in range(_SPAN_SLOTS[span], _SPAN_SLOTS[span + 1]):
                early, late = tops[np.uint64(slot - k)], tops[np.uint64(slot + k)]
                left = early if early > left else left
                right = late if late > right else right
            features[i, column + span] = left * unit
            features[i, column + _N_SPANS + span] = right * unit
        column += 2 * _N_SPANS
        for k in range(_N_SIZES):
            features[i, column + k] = np.float32(0.4) * ratios[k, np.uint64(first + i)]
        features[i, column + _N_SIZES] = state[np.uint64(tick - 12)] != LIVE
        features[i, column + _N_SIZES + 1] = state[np.uint64(tick + 12)] != LIVE


@kernel
def _squash(values: Singles) -> None:
    for i in range(len(values)):
        values[i] = np.float32(2) * values[i] / (np.float32(1) + abs(values[i]))
