"""Simulated ECG: one person's beats, or drawn ones, set in another rhythm.

The records with an ECG hold little AF, little pacing on demand, and hardly a stretch in which most
beats are ectopic. The databases without signals have AF and ectopy in plenty, and the rest is made
up here.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import resample_poly

from rhythmfeatures.core.compiled import Bools, Floats, Singles

from ..corpus import AF, TYPE, UNKNOWN, Example
from ..qrs.simulation import coloured_noise, drawn_complex, log_uniform
from .records import Strip

FS = 125
#: The seconds around a beat that a piece covers.
_TIME = np.arange(-40, 66) / FS
_PIECES = 60  # of each kind of beat, at most
_SYMBOLS = {"N": "NLR", "V": "V", "/": "/"}


@dataclass(frozen=True, eq=False)
class Palette:
    """P waves, and the rest of the beats by their symbol. Each has the shape (n, time, lead)."""

    person: str
    p_waves: Singles
    beats: dict[str, Singles]


@dataclass(frozen=True, eq=False)
class Rhythm:
    """The times and symbols of beats, and whether each lies in AF."""

    times: Floats
    labels: NDArray[np.str_]
    is_af: Bools


def real_palette(strip: Strip) -> Palette:
    """Pieces of the beats that no other beat comes close to."""
    signal = resample_poly(strip.signal, FS, round(strip.fs), axis=0)
    rr = np.diff(strip.times, prepend=strip.times[0], append=strip.times[-1])
    beats, p_waves = {}, np.zeros((0, len(_TIME), 2), np.float32)
    for symbol, symbols in _SYMBOLS.items():
        has_room = (rr[1:] > 0.55) & (rr[:-1] > (0.33 if symbol == "V" else 0.55))
        times = strip.times[np.isin(strip.labels, list(symbols)) & has_room]
        times = times[:: max(len(times) // (4 * _PIECES), 1)][:_PIECES]
        if len(times) >= 8:
            pieces = signal[np.rint((times[:, None] + _TIME) * FS).astype(int)]
            beats[symbol] = _part(pieces, -0.09 if symbol == "N" else -0.12, 0.44)
            p_waves = _part(pieces, -0.27, -0.08) if symbol == "N" else p_waves
    return Palette(strip.person, p_waves, beats)


def _part(pieces: Singles, start: float, end: float) -> Singles:
    """The pieces between two times, less the line that joins their ends."""
    first, last = np.searchsorted(_TIME, [start, end])
    ends = [pieces[:, place - 1 : place + 2].mean(axis=1) for place in (first, last)]
    part = np.zeros_like(pieces)
    part[:, first:last] = pieces[:, first:last] - np.linspace(*ends, last - first, axis=1)
    return part


def _drawn(rng: Generator, bells: Floats, scatter: float) -> Singles:
    """Pieces of a sum of bell curves, each a little different."""
    fine = (_TIME[:, None] + np.linspace(-0.4, 0.4, 5) / FS)[..., None]  # a spike is thinner
    waves = np.exp(-0.5 * ((fine - bells[:, 0]) / bells[:, 1]) ** 2).mean(axis=1)
    heights = bells[:, 2:] * rng.normal(1, scatter, (_PIECES, len(bells), 2))
    return (waves @ heights).astype(np.float32)


def _completed(rng: Generator, palette: Palette, usual: float) -> Palette:
    """The palette with drawn beats for the kinds that it lacks, and now and then for others."""
    beats, p_waves, scatter = dict(palette.beats), palette.p_waves, log_uniform(rng, 0.01, 0.1)
    if "N" not in beats:
        beats["N"] = _drawn(
            rng, drawn_complex(rng, usual, rng.random() < 0.25, 1.0, False), scatter
        )
        centre, width = -rng.uniform(0.12, 0.21), rng.uniform(0.016, 0.03)
        bell = [centre, width, *rng.normal(0, 0.1, 2)]
        p_waves = _drawn(rng, np.array([bell]), scatter)
    for symbol in "V/":
        if symbol not in beats or rng.random() < 0.2:
            bells = drawn_complex(rng, usual, True, log_uniform(rng, 0.6, 2.5), symbol == "/")
            if rng.random() < 0.5:  # broad and smooth, as most real ones are
                bells[:, 1] = np.where(bells[:, 1] > 0.005, np.maximum(bells[:, 1], 0.024), 0.003)
            beats[symbol] = _drawn(rng, bells, scatter)
    return Palette(palette.person, p_waves, beats)


def graft(rng: Generator, palette: Palette, rhythm: Rhythm) -> Strip:
    """An ECG of two leads. A supraventricular beat is a normal one with another P wave."""
    times = np.rint((rhythm.times - rhythm.times[0] + 1) * FS) / FS
    palette = _completed(rng, palette, float(np.median(np.diff(times))))
    labels, pieces = rhythm.labels, _pieces(rng, palette, rhythm)
    # At a fast rate, a T wave is over before the next complex.
    room = np.diff(times, append=np.inf)[:, None] - 0.08
    pieces *= np.clip((room - _TIME) / 0.1, 0, 1)[..., None]
    pieces *= 1 + rng.uniform(0, 0.15, 2) * np.sin(times * rng.uniform(1, 2.2))[:, None, None]

    n = round((times[-1] + 1) * FS)
    places = np.rint((times[:, None] + _TIME) * FS).astype(int).ravel()
    signal = np.column_stack(
        [np.bincount(places, lead.ravel(), n) for lead in pieces.T.swapaxes(1, 2)]
    )
    if rhythm.is_af.any():
        in_af = np.interp(np.arange(n) / FS, times, rhythm.is_af)[:, None]
        signal += in_af * coloured_noise(rng, n, FS, 4, 8) * log_uniform(rng, 0.005, 0.05)
    signal += coloured_noise(rng, n, FS, 0.2, log_uniform(rng, 1, 40)) * log_uniform(
        rng, 0.003, 0.03
    )
    return Strip(palette.person, signal.astype(np.float32), FS, times, labels)


def _pieces(rng: Generator, palette: Palette, rhythm: Rhythm) -> Singles:
    labels, n = rhythm.labels, len(rhythm.labels)
    pieces = np.empty((n, len(_TIME), 2), np.float32)

    def some(kind: Singles, where: Bools) -> Singles:
        return kind[rng.integers(len(kind), size=where.sum())]

    is_sinus, is_atrial, is_ventricular = (labels == symbol for symbol in "NSV")
    for symbol, kind in palette.beats.items():
        where = is_sinus | is_atrial if symbol == "N" else labels == symbol
        pieces[where] = some(kind, where)
    if rng.random() < 0.5:  # ventricular beats from a second place
        where = is_ventricular & (rng.random(n) < rng.random())
        pieces[where] = _changed(rng, pieces[where], rng.uniform(0.85, 1.2), 0.7)
    if rng.random() < 0.2:  # a bundle branch block that comes and goes
        wave = np.sin(np.arange(n) / log_uniform(rng, 2, 100) + rng.uniform(0, 6))
        where = (is_sinus | is_atrial) & (wave > rng.uniform(-0.7, 0.9))
        pieces[where] = _changed(rng, pieces[where], rng.uniform(1.1, 1.6), 0.45)
    if rng.random() < 0.6:  # an early beat finds the ventricles unrested
        early = pieces[is_atrial]
        change = _changed(rng, early, rng.normal(1, 0.07), 0.12) - early
        pieces[is_atrial] += rng.uniform(0, 1.5, (len(early), 1, 1)) * change
    is_sinus &= ~rhythm.is_af
    pieces[is_sinus] += some(palette.p_waves, is_sinus)
    p_waves = some(palette.p_waves, is_atrial)
    if rng.random() < 0.8:
        mixing = np.eye(2) * rng.uniform(-1, 1.2, 2) + rng.normal(0, 0.3, (2, 2))
        p_waves = np.roll(p_waves, rng.integers(-3, 5), axis=1) @ mixing
    pieces[is_atrial] += p_waves
    return pieces


def _changed(rng: Generator, pieces: Singles, widening: float, turn: float) -> Singles:
    """The pieces with a wider complex and another axis. The T wave only moves along."""
    sources = _TIME - np.clip(_TIME, -0.07, 0.07) * (1 - 1 / widening)
    places = np.interp(sources, _TIME, np.arange(len(_TIME)))
    low = np.minimum(places.astype(int), len(_TIME) - 2)
    part = (places - low)[:, None]
    widened = pieces[:, low] * (1 - part) + pieces[:, low + 1] * part
    return widened @ (np.eye(2) + rng.normal(0, turn, (2, 2)))


def real_rhythm(rng: Generator, example: Example, n: int) -> Rhythm:
    """The most eventful of a few stretches of a recording's reviewed beats."""
    starts = rng.integers(max(len(example) - n, 1), size=6)
    is_about_af = rng.random() < 0.4

    def events(at: int) -> int:
        targets = example.targets[at : at + n]
        return (
            min((targets[:, AF] == 1).sum(), 2 * (targets[:, AF] == 0).sum()) * is_about_af
            + (targets[:, TYPE] > 0).sum()
        )

    first = max(starts, key=events)
    part = example.cut(first, first + n)
    types = np.where(part.targets[:, TYPE] == UNKNOWN, 0, part.targets[:, TYPE])
    times = np.cumsum(np.clip(np.nan_to_num(part.rr, nan=0.8), 0.25, 3))
    return Rhythm(times, np.array(list("NSV"))[types], part.targets[:, AF] == 1)


def dense_ectopy(rng: Generator, n: int) -> Rhythm:
    """Runs of ectopic beats with a few normal ones between, so that they are often the majority."""
    sinus = rng.uniform(0.6, 1.15)
    symbol, coupling = rng.choice(["V", "S"], p=[0.75, 0.25]), rng.uniform(0.48, 0.92)
    run, calm = rng.choice([1, 1, 2, 3, 6, 12, 25, 60, 150]), rng.choice([1, 1, 2, 4, 10, 30])
    is_fixed, scatter = rng.random() < 0.5, log_uniform(rng, 0.005, 0.06)
    rr, labels = [], []
    while len(rr) < n:
        n_calm, n_run = (calm, run) if is_fixed else rng.geometric(1 / np.array([calm, run]))
        pause = 2 - coupling if symbol == "V" and n_run == 1 else rng.uniform(1.0, 1.4)
        rr += [sinus] * (n_calm - 1) + [sinus * coupling] * n_run + [sinus * pause]
        labels += ["N"] * (n_calm - 1) + [symbol] * n_run + ["N"]
    times = np.cumsum(np.array(rr[:n]) * np.exp(rng.normal(0, scatter, n)))
    return Rhythm(times, np.array(labels[:n]), np.zeros(n, bool))


def pacing(rng: Generator, n: int) -> Rhythm:
    """A pacemaker that steps in after a fixed wait, or that follows the atria in stretches."""
    wait, is_af = 60 / rng.choice([50, 60, 60, 70, 70, 75, 80, 90]), rng.random() < 0.35
    slow = np.sin(np.arange(n) / rng.uniform(3, 60) + rng.uniform(0, 6)) * rng.uniform(0.03, 0.2)
    scatter = rng.uniform(0.12, 0.25) if is_af else log_uniform(rng, 0.01, 0.05)
    own = wait * np.exp(rng.uniform(-0.2, 0.15) + slow + rng.normal(0, scatter, n))
    is_paced, rr = own > wait, np.minimum(own, wait + rng.normal(0, 0.003, n))
    if not is_af and rng.random() < 0.3:
        is_paced = np.sin(np.arange(n) / rng.uniform(8, 100)) > rng.uniform(-1.2, 0.5)
        rr = own
    is_early = rng.random(n) < rng.choice([0, 0.02, 0.1])
    rr = np.where(is_early, rr * rng.uniform(0.5, 0.75), rr)
    labels = np.select([is_early, is_paced], ["V", "/"], "N")
    return Rhythm(np.cumsum(np.maximum(rr, 0.3)), labels, np.full(n, is_af))
