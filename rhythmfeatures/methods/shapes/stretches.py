"""A recording in stretches, each of which is read, filtered and judged on its own."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.compiled import Bools, Floats, Ints, Singles
from ..qrs.filtering import FLAT, LOST, SLOT, curves, samples_per_tick
from .cutting import ROOM, SPANS, Lead, cut, outlines
from .usual import clarity, powers, unlikeness

#: Gives a row for each of these leads, from a first to a stop sample, with NaN outside the signal.
Reader = Callable[[int, int, Sequence[int]], Singles]

#: The model compares this many leads. Of more, it takes the two that show the most.
MOST_LEADS = 2
#: The limits of a stretch, which bound the memory. Half an hour of a Holter record is one stretch.
_MOST_BEATS, _MOST_SECONDS, _MOST_SAMPLES = 4096, 3600.0, 4_000_000
#: A stretch also reads this many beats of its neighbours, if they lie within these seconds.
_MARGIN, _MARGIN_SECONDS = 4, 10.0
#: Ticks on each side of a beat in which a lead must not be lost, and must not be flat.
_REACHES = {LOST: 12, FLAT: 1}
#: Leads are chosen by this many beats in a row, at each of these places in a stretch.
_PROBE_BEATS, _PROBE_PLACES = 24, (0.2, 0.5, 0.8)
#: What a lead is still worth if it only repeats the first.
_REPEAT = 0.1


class Stretch(NamedTuple):
    """The beats that a stretch reads, those that it answers for, and their place in the first."""

    read: slice
    own: slice
    inner: slice


def stretches(samples: Floats, fs: float) -> Iterator[Stretch]:
    """Divide the beats that lie at these samples."""
    longest, reach = min(_MOST_SECONDS * fs, _MOST_SAMPLES), _MARGIN_SECONDS * fs
    waiting = [(0, len(samples))] if len(samples) else []
    while waiting:
        first, stop = waiting.pop()
        span = samples[stop - 1] - samples[first]
        if stop - first > _MOST_BEATS or span > longest:
            steps = np.diff(samples[first:stop])
            if steps.max() > longest / 4:
                edges = [first, first + int(steps.argmax()) + 1, stop]
            else:
                count = math.ceil(max((stop - first) / _MOST_BEATS, span / longest))
                edges = np.linspace(first, stop, count + 1).astype(int).tolist()
            waiting += reversed(list(pairwise(edges)))
            continue
        near = np.searchsorted(samples, [samples[first] - reach, samples[stop - 1] + reach])
        low, high = max(first - _MARGIN, int(near[0])), min(stop + _MARGIN, int(near[1]))
        yield Stretch(slice(low, high), slice(first, stop), slice(first - low, stop - low))


def filtered(
    read: Reader, leads: Sequence[int], samples: Floats, fs: float
) -> tuple[list[Lead], Floats]:
    """The leads around the beats at these samples, at the working rate, and the beats' ticks."""
    step = samples_per_tick(fs)
    first = SLOT * math.floor((samples[0] / step - ROOM) / SLOT)
    ticks = samples / step - first
    length = SLOT * math.ceil((ticks[-1] + ROOM) / SLOT)
    low, high = round((first - SLOT) * step), round((first + length + SLOT) * step)
    found, memory = [], np.empty((len(leads), 4, length), np.float32)
    for values, rows in zip(read(low, high, leads), memory, strict=True):
        lead = curves(values, low, fs, first, rows[:3], rows[3])
        is_dead = [
            _is_near(np.flatnonzero(lead.state == state), ticks, reach)
            for state, reach in _REACHES.items()
        ]
        found.append(Lead(lead.wave, ~np.any(is_dead, axis=0)))
    return found, ticks


def _is_near(places: Ints, ticks: Floats, reach: int) -> Bools:
    return np.searchsorted(places, ticks - reach) < np.searchsorted(places, ticks + reach)


def best_leads(read: Reader, n_leads: int, samples: Floats, fs: float) -> list[int]:
    """The clearest lead, and the one that best combines being clear with being different."""
    if n_leads <= MOST_LEADS:
        return list(range(n_leads))
    probes = []
    for first in {int(place * max(len(samples) - _PROBE_BEATS, 0)) for place in _PROBE_PLACES}:
        leads, ticks = filtered(read, range(n_leads), samples[first : first + _PROBE_BEATS], fs)
        cuts = [cut(one.wave, ticks, np.arange(len(ticks))) * one.is_live[:, None] for one in leads]
        probes.append([outlines(own)[:, SPANS["qrs"]] for own in cuts])
    by_probe = [clarity(np.array([unlikeness(own, own) for own in probe])) for probe in probes]
    merits = np.exp(np.log(by_probe).mean(axis=0))
    best = int(merits.argmax())
    rows = np.concatenate(probes, axis=1).reshape(n_leads, -1).astype(np.float64)
    shared = np.einsum("ij,j", rows, rows[best]) ** 2 / (powers(rows) * powers(rows)[best] + 1e-300)
    merits *= 1 + _REPEAT - shared
    merits[best] = -1
    return sorted([best, int(merits.argmax())])
