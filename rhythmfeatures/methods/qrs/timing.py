"""Steady beat times, by sliding each beat over a running average of the beats that look like it.

The highest sample of a complex jumps between its R and S waves, or between two notches, and moves
with noise. The best fit of the whole complex does neither.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.compiled import Floats, Ints, Singles, kernel, subroutine
from .candidates import Candidates
from .filtering import Curves

_N_TEMPLATES = 8
#: Ticks on each side of a template's peak, and by which a beat may slide.
_REACH, _SLIDE = 10, 10
_WIDTH, _N_SHIFTS = 2 * _REACH + 1, 2 * _SLIDE
_CENTRE = _REACH + _SLIDE + 2
_SPARE = 4  # shifts that only fill the last vector
_PEAK_REACH = 6  # ticks from a candidate in which a new template's peak is sought
#: Correlations from which a beat belongs to a template, and from which no other is tried.
_ALIKE, _SAME = 0.75, 0.9
#: The beats over which a template averages, and over which the count of its uses fades.
_MEMORY, _FADING = 30.0, 0.995
#: The first lead counts this many times more, since people mark beats in it.
_FIRST_LEAD = 2.0
#: A lead that shows a beat less clearly than this share of the other is left out for that beat.
_MUTED = 0.2


class Timer:
    """Times the beats of one recording, in order. It keeps the templates between calls."""

    def __init__(self, n_leads: int) -> None:
        self._templates = np.zeros((_N_TEMPLATES, n_leads, _WIDTH))
        self._uses = np.zeros(_N_TEMPLATES)
        self._peak_leads = np.zeros(_N_TEMPLATES, np.int64)

    def __call__(self, leads: Sequence[Curves], candidates: Candidates, beats: Ints) -> Floats:
        """How far each of the candidates `beats` lies from its tick, in ticks."""
        ticks, weights = candidates.ticks[beats], candidates.weights[:, beats]
        clarity = weights * np.stack([lead.envelope[ticks] for lead in leads])
        weights = np.where(clarity < _MUTED * clarity.max(axis=0), 0, weights)
        scales = weights.T.astype(np.float64, order="C")
        scales[:, 0] *= _FIRST_LEAD
        shape = np.zeros((len(leads), 2 * _CENTRE + 1 + _SPARE))
        shifts, fits = np.empty(len(ticks)), np.empty((_N_TEMPLATES, _N_SHIFTS + _SPARE))
        _align(
            leads[0].band, leads[-1].band, ticks, scales,
            self._templates, self._uses, self._peak_leads, shape, fits, shifts,
        )  # fmt: skip
        return shifts


@kernel
def _align(
    first_band: Singles,
    last_band: Singles,
    ticks: Ints,
    scales: Floats,
    templates: Floats,
    uses: Floats,
    peak_leads: Ints,
    shape: Floats,
    fits: Floats,
    shifts: Floats,
) -> None:
    n_leads = len(shape)
    for beat in range(len(shifts)):
        for lead in range(n_leads):
            values = (last_band if lead else first_band)[ticks[beat] - _CENTRE :]
            for k in range(shape.shape[1]):
                shape[lead, k] = values[k]
        # Templates are tried from the most used down, so that similar ones do not take turns.
        chosen, chosen_shift, chosen_likeness = -1, 0, _ALIKE
        tried = 0
        for _ in range(_N_TEMPLATES):
            template, most = -1, 0.0
            for other in range(_N_TEMPLATES):
                if uses[other] > most and not tried >> other & 1:
                    template, most = other, uses[other]
            if template < 0 or chosen_likeness >= _SAME:
                break
            tried |= 1 << template
            at, likeness = _slide(shape, scales, beat, templates, int(template), fits)
            if likeness > chosen_likeness + (0.0 if chosen < 0 else _SAME - _ALIKE):
                chosen, chosen_shift, chosen_likeness = template, at, likeness

        if chosen >= 0:
            at = chosen_shift
            shift = (
                at - _SLIDE + _vertex(fits[chosen, at - 1], fits[chosen, at], fits[chosen, at + 1])
            )
            # Following the template's own peak keeps it from drifting over days.
            lead = peak_leads[chosen]
            if scales[beat, lead] > 0:
                shift += _vertex(
                    templates[chosen, lead, _REACH - 1],
                    templates[chosen, lead, _REACH],
                    templates[chosen, lead, _REACH + 1],
                )
        else:
            chosen = lead = at = 0
            for other in range(_N_TEMPLATES):
                if uses[other] < uses[chosen]:
                    chosen = other
            highest = -1.0
            for other in range(n_leads):
                for k in range(_CENTRE - _PEAK_REACH, _CENTRE + _PEAK_REACH + 1):
                    height = abs(shape[other, k]) * scales[beat, other]
                    if height > highest:
                        highest, lead, at = height, other, k
            uses[chosen], peak_leads[chosen] = 0.0, lead
            before, after = shape[lead, at - 1], shape[lead, at + 1]
            shift = at - _CENTRE + _vertex(before, shape[lead, at], after)
        shifts[beat] = shift

        for other in range(_N_TEMPLATES):
            uses[other] *= _FADING
        uses[chosen] += 1
        rate = 1 / (uses[chosen] if uses[chosen] < _MEMORY else _MEMORY)
        first = int(_CENTRE - _REACH + shift)
        part = _CENTRE - _REACH + shift - first
        for lead in range(n_leads):
            if scales[beat, lead] == 0:
                if rate == 1:
                    templates[chosen, lead, _REACH] = np.nan  # it has not seen this lead
                continue
            is_new = rate == 1 or np.isnan(templates[chosen, lead, _REACH])
            for k in range(_WIDTH):
                left = shape[lead, np.uint64(first + k)]
                value = left + part * (shape[lead, np.uint64(first + k + 1)] - left)
                old = value if is_new else templates[chosen, lead, k]
                templates[chosen, lead, k] = old + rate * (value - old)


@subroutine
def _slide(
    shape: Floats, scales: Floats, beat: int, templates: Floats, template: int, fits: Floats
) -> tuple[int, float]:
    """The shift at which a beat fits a template best, and their correlation there."""
    first = _CENTRE - _REACH - _SLIDE
    for shift in range(_N_SHIFTS + _SPARE):
        fits[template, shift] = 0
    for lead in range(len(shape)):
        if np.isnan(templates[template, lead, _REACH]):
            continue
        gain = scales[beat, lead] * scales[beat, lead]
        out, values, known = fits[template], shape[lead, first:], templates[template, lead]
        for shift in range(len(out)):  # the inner loop is unrolled, and this one runs on vectors
            total = 0.0
            for k in range(_WIDTH):
                total += known[k] * values[np.uint64(k + shift)]
            out[shift] += gain * total
    best, best_fit = 1, -np.inf
    for shift in range(1, _N_SHIFTS - 1):
        is_better = fits[template, shift] > best_fit
        best, best_fit = (
            (shift if is_better else best),
            (fits[template, shift] if is_better else best_fit),
        )
    own = theirs = 0.0
    for lead in range(len(shape)):
        if np.isnan(templates[template, lead, _REACH]):
            continue
        for k in range(_WIDTH):
            a = shape[lead, np.uint64(first + best + k)] * scales[beat, lead]
            b = templates[template, lead, k] * scales[beat, lead]
            own += a * a
            theirs += b * b
    return best, best_fit / np.sqrt(own * theirs)


@subroutine
def _vertex(before: float, at: float, after: float) -> float:
    """Where a parabola through three points turns, within half a step of the middle one."""
    bend = (before - 2 * at + after) * at
    if bend >= 0:
        return 0.0 if before == after else 0.5 if (after - before) * at > 0 else -0.5
    vertex = 0.5 * (before - after) * at / bend
    return -0.5 if vertex < -0.5 else 0.5 if vertex > 0.5 else vertex
