"""A recording in stretches, each of which is read, filtered and judged on its own."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from ...core.compiled import Bools, Floats, Ints, Singles
from ..qrs.filtering import LOST, SLOT, resample, samples_needed, samples_per_tick
from ..qrs.waves import kept_waves
from .cutting import ROOM, SPANS, Lead, cut, outlines
from .usual import clarity, unlikeness


class Signal(Protocol):
    """The leads of an ECG, which are read a stretch at a time."""

    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def fs(self) -> float: ...
    @property
    def n_samples(self) -> int: ...
    def read(self, first: int, stop: int, leads: Sequence[int]) -> Singles: ...


#: The model compares this many leads. Of more, it takes the two that show the most.
MOST_LEADS = 2
#: The limits of a stretch, which bound the memory. Half an hour of a Holter record is one stretch.
_MOST_BEATS, _MOST_SECONDS, _MOST_SAMPLES = 4096, 3600.0, 4_000_000
#: A stretch also reads this many beats of its neighbours, if they lie within these seconds.
_MARGIN, _MARGIN_SECONDS = 4, 10.0
#: Ticks on each side of a beat in which a lead must not be lost, and must not be flat.
_LOST_REACH, _FLAT_REACH = 12, 1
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


def filtered(signal: Signal, leads: Sequence[int], samples: Floats) -> tuple[list[Lead], Floats]:
    """The leads around the beats at these samples, at the working rate, and the beats' ticks."""
    step = samples_per_tick(signal.fs)
    first = SLOT * math.floor((samples[0] / step - ROOM) / SLOT)
    ticks = samples / step - first
    length = SLOT * math.ceil((ticks[-1] + ROOM) / SLOT)
    waves = kept_waves(signal)
    if waves and (rows := waves.between(first, first + length)) is not None:
        ends = np.r_[:-first, waves.n_ticks - first : length]
        is_live = ~_is_near(ends, ticks, _LOST_REACH)
        return [Lead(rows[lead], is_live) for lead in leads], ticks
    low, high = samples_needed(first, first + length, signal.fs, signal.n_samples)
    found = []
    for values in signal.read(low, high, leads):
        wave = np.empty(length, np.float32)
        state = resample(values, low, signal.fs, first, wave)
        dead = np.flatnonzero(state)
        is_lost = _is_near(dead[state[dead] == LOST], ticks, _LOST_REACH)
        found.append(Lead(wave, ~(is_lost | _is_near(dead, ticks, _FLAT_REACH))))
    return found, ticks


def _is_near(places: Ints, ticks: Floats, reach: int) -> Bools:
    return np.searchsorted(places, ticks - reach) < np.searchsorted(places, ticks + reach)


def best_leads(signal: Signal, samples: Floats) -> list[int]:
    """The clearest lead, and the one that best combines being clear with being different."""
    if (n_leads := len(signal.names)) <= MOST_LEADS:
        return list(range(n_leads))
    probes = []
    for first in {int(place * max(len(samples) - _PROBE_BEATS, 0)) for place in _PROBE_PLACES}:
        leads, ticks = filtered(signal, range(n_leads), samples[first : first + _PROBE_BEATS])
        cuts = [cut(lead, ticks, np.arange(len(ticks))) for lead in leads]
        probes.append([outlines(own)[:, SPANS["qrs"]] for own in cuts])
    by_probe = [clarity(np.array([unlikeness(own, own) for own in probe])) for probe in probes]
    merits = np.exp(np.log(by_probe).mean(axis=0))
    best = int(merits.argmax())
    rows = np.concatenate(probes, axis=1).reshape(n_leads, -1).astype(np.float64)
    sizes = np.square(rows).sum(axis=1)
    shared = np.einsum("ij,j", rows, rows[best]) ** 2 / (sizes * sizes[best] + 1e-300)
    merits *= 1 + _REPEAT - shared
    merits[best] = -1
    return sorted([best, int(merits.argmax())])
