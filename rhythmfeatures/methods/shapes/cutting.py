"""Each beat of one lead, cut out, aligned with the usual beat, and reduced to a few numbers.

Times are in ticks, the samples of the detector's working rate of about 100 Hz. The weights were
trained with the constants here, so a change needs new weights.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.compiled import Bools, Floats, Ints, Singles, index, kernel, subroutine, whole
from ...core.layers import layer

#: A cut starts this long before its beat, and has this length.
BEFORE, LENGTH = 32, 80
#: Ticks by which a beat may slide, and on each side of it that are compared while it does.
_SLIDE, _REACH = 6, 8
#: The places that are tried: one beyond the slide on each side, and one more to fill a vector.
_N_SHIFTS = 2 * _SLIDE + 4
#: The signal must reach this far on each side of a beat.
ROOM = LENGTH - BEFORE + 2 * _SLIDE + 4
#: A beat that fits the usual one worse than this correlation stays where it was marked.
_ALIKE = 0.75
#: Ticks after the beat before, and ahead of the next beat, which are kept out of a cut.
_COMPLEX, _NEXT = 10, 14
#: Ticks before the next beat at which the usual T wave is taken to end, since a P wave follows.
_P_WAVE = 22

#: The powers of a complex, of its slope, of that times the place and times its square, of its
#: steepest slope, of its bends, and of the bends before and after it, which are mostly noise.
FORMS = ("size", "slopes", "lag", "spread", "steepest", "bends", "rough")
#: Ticks on each side of a beat in which those are summed, and from a bend before it to one after.
_FORM_REACH, _QUIET = 12, 46

#: Each part's first and stop tick, its number of cosines, and whether a slope is taken out of it.
#: "whole" is the slow course of the complex and its T wave together.
PARTS = {
    "p": (-29, -7, 8, True),
    "qrs": (-8, 9, 12, False),
    "t": (9, 40, 4, False),
    "whole": (-14, 42, 8, True),
}
#: Where each part's numbers start in an outline, and where the last ones stop.
BOUNDS = np.cumsum([0, *(part[2] for part in PARTS.values())])
SPANS = {name: slice(BOUNDS[i], BOUNDS[i + 1]) for i, name in enumerate(PARTS)}
PART_OF = np.repeat(np.arange(len(PARTS)), np.diff(BOUNDS))


class Lead(NamedTuple):
    """One lead at the working rate, and whether it has a signal at each beat."""

    wave: Singles
    is_live: Bools


def _cosines(first: int, stop: int, count: int, is_levelled: bool) -> Floats:
    """Orthonormal columns that see one part of a cut, and are blind to its baseline."""
    place = (np.arange(stop - first) + 0.5) / (stop - first)
    trends = [np.ones_like(place), place][: 1 + is_levelled]
    waves = [np.cos(np.pi * k * place) for k in range(len(trends), len(trends) + count)]
    basis, triangle = np.linalg.qr(np.column_stack(trends + waves))
    columns = np.zeros((LENGTH, count))
    columns[BEFORE + first : BEFORE + stop] = (basis * np.sign(np.diag(triangle)))[:, len(trends) :]
    return columns


_LEVEL = np.zeros(LENGTH, np.float32)
_BASIS = np.hstack([_cosines(*part) for part in PARTS.values()]).astype(np.float32, order="C")


def outlines(cuts: Singles) -> Singles:
    """A row for each cut, with the strengths of the cosines of each of `PARTS`."""
    return layer(cuts, _BASIS, np.zeros(BOUNDS[-1], np.float32))


def cut(
    lead: Lead, ticks: Floats, beats: Ints, usual: Singles = _LEVEL, scale: float = 1.0
) -> Singles:
    """A row for each of the `beats`, less its level before the complex. Ticks need not be whole.

    Where a neighbouring complex comes close, a row follows the cut `usual`. A beat without a signal
    gives zeros.
    """
    cuts = np.empty((len(beats), LENGTH), np.float32)
    _cut(lead.wave, ticks, beats, usual, lead.is_live * np.float32(scale), cuts)
    return cuts


def aligned(wave: Singles, ticks: Floats, usual: Singles) -> Floats:
    """The ticks at which the beats fit the cut `usual` best."""
    core = usual[BEFORE - _REACH : BEFORE + _REACH + 1]
    core = core - core.mean()
    moved = ticks.copy()
    core /= np.sqrt(core @ core) + np.float32(1e-20)
    _align(wave, moved, core, np.empty((len(ticks), _N_SHIFTS), np.float32))
    return moved


def off_centre(usual: Singles) -> float:
    """How far a complex's middle lies after its mark, which some annotators put at its start."""
    power = np.diff(usual[BEFORE - 2 * _SLIDE : BEFORE + 2 * _SLIDE + 1]).astype(float) ** 2
    middle = power @ (np.arange(len(power)) - 2 * _SLIDE + 0.5) / (power.sum() + 1e-30)
    return float(np.clip(middle, -_SLIDE, _SLIDE))


def remove_t_waves(cuts: Singles, ticks: Floats, usual: Singles) -> None:
    """Subtract the T wave of the beat before, in which an early beat's P wave hides."""
    stop = int(np.clip(np.median(np.diff(ticks)) - _P_WAVE, _COMPLEX + 4, LENGTH - BEFORE))
    tail = np.zeros(2 * LENGTH, np.float32)
    tail[: BEFORE + stop] = usual[: BEFORE + stop] - usual[BEFORE + stop - 1]
    tail[: BEFORE + _COMPLEX] = tail[BEFORE + _COMPLEX]
    _subtract_tails(cuts, ticks, tail, BEFORE - _REACH)


@kernel
def _cut(
    wave: Singles, ticks: Floats, beats: Ints, usual: Singles, gains: Singles, cuts: Singles
) -> None:
    for i in range(len(beats)):
        beat, row = beats[i], cuts[i]
        values, t = wave[whole(ticks[beat]) - BEFORE - 1 :], ticks[beat] - whole(ticks[beat])
        # Lagrange's cubic through four ticks.
        a, b = np.float32(-t * (t - 1) * (t - 2) / 6), np.float32((t + 1) * (t - 1) * (t - 2) / 2)
        c, d = np.float32(-(t + 1) * t * (t - 2) / 2), np.float32((t + 1) * t * (t - 1) / 6)
        level, gain = values[BEFORE - _REACH], gains[beat]
        for k in range(len(row)):
            row[k] = gain * (
                a * (values[index(k)] - level)
                + b * (values[index(k + 1)] - level)
                + c * (values[index(k + 2)] - level)
                + d * (values[index(k + 3)] - level)
            )
        if beat > 0:
            start = BEFORE - max(whole(ticks[beat] - ticks[beat - 1]) - _COMPLEX, _COMPLEX)
            for k in range(start):
                row[k] = row[start]
        if beat + 1 < len(ticks):
            end = BEFORE + max(whole(ticks[beat + 1] - ticks[beat]) - _NEXT, _COMPLEX)
            for k in range(end + 1, LENGTH):
                row[k] = row[end] + gain * (usual[index(k)] - usual[end])


@kernel
def _align(wave: Singles, ticks: Floats, core: Singles, fits: Singles) -> None:
    for beat in range(len(ticks)):
        values = wave[whole(ticks[beat] + 0.5) - _SLIDE - 1 - _REACH :]
        for shift in range(fits.shape[1]):  # the inner loop is unrolled, and this runs on vectors
            total = np.float32(0)
            for k in range(2 * _REACH + 1):
                total += core[k] * values[index(shift + k)]
            fits[beat, shift] = total
    for beat in range(len(ticks)):
        best, at = 1, fits[beat, 1]
        for shift in range(2, 2 * _SLIDE + 2):
            is_better = fits[beat, shift] > at
            best, at = (shift if is_better else best), (fits[beat, shift] if is_better else at)
        before, after = fits[beat, index(best - 1)], fits[beat, index(best + 1)]
        tick = whole(ticks[beat] + 0.5) + best - _SLIDE - 1
        is_fit = (at > max(before, after)) & (at > _ALIKE * _spread(wave[tick - _REACH :]))
        vertex = (before - after) / (before - 2 * at + after) / 2
        ticks[beat] = tick + vertex if is_fit else ticks[beat]


@subroutine
def _spread(values: Singles) -> float:
    total = squares = np.float32(0)
    for k in range(2 * _REACH + 1):
        value = values[k] - values[0]
        total, squares = total + value, squares + value * value
    return np.sqrt(np.maximum(squares - total * total / (2 * _REACH + 1), 0.0))


@kernel
def _subtract_tails(cuts: Singles, ticks: Floats, tail: Singles, stop: int) -> None:
    for beat in range(1, len(ticks)):
        lag = ticks[beat] - ticks[beat - 1]
        if 0 <= lag < LENGTH:  # sliding may swap two close beats
            values, row = tail[whole(lag) :], cuts[beat]
            part = np.float32(lag - whole(lag))
            # What is left of the wave at the complex stays, so that no step comes there.
            rest = values[stop]
            for k in range(stop):
                row[k] += rest - values[k] - part * (values[index(k + 1)] - values[k])


def forms(cuts: Singles) -> Singles:
    """Sums over each cut, with a row for each of `FORMS`."""
    sums = np.empty((len(FORMS), len(cuts)), np.float32)
    _sum_forms(cuts, sums)
    return sums


@kernel
def _sum_forms(cuts: Singles, sums: Singles) -> None:
    for beat in range(len(cuts)):
        row = cuts[beat]
        total = squares = slopes = lag = spread = steepest = bends = rough = np.float32(0)
        for k in range(BEFORE - _FORM_REACH, BEFORE + _FORM_REACH):
            value, step = row[k], row[k + 1] - row[k]
            bend, slope, place = step - value + row[k - 1], step * step, np.float32(k - BEFORE)
            total, squares = total + value, squares + value * value
            slopes, lag = slopes + slope, lag + slope * place
            spread += slope * place * place
            steepest, bends = max(steepest, slope), bends + bend * bend
        for k in range(1, BEFORE - _FORM_REACH):
            early = row[k + 1] - row[k] - (row[k] - row[k - 1])
            late = row[k + _QUIET + 1] - row[k + _QUIET] - (row[k + _QUIET] - row[k + _QUIET - 1])
            rough += early * early + late * late
        sums[0, beat] = max(squares - total * total / (2 * _FORM_REACH), np.float32(0))
        sums[1, beat], sums[2, beat], sums[3, beat] = slopes, lag, spread
        sums[4, beat], sums[5, beat], sums[6, beat] = steepest, bends, rough
