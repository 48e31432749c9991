"""Training examples: strips that are varied, and what the model is told about their beats."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

import rhythmfeatures as rf
from rhythmfeatures.annotation.shapes import measure_stretch, stretch_inputs, stretches_of
from rhythmfeatures.annotation.weights import shipped_weights
from rhythmfeatures.audit.truth import match_beats
from rhythmfeatures.core.batch import Batch
from rhythmfeatures.core.compiled import Singles, Symbols
from rhythmfeatures.core.moving import true_runs
from rhythmfeatures.data.ecg import ECG
from rhythmfeatures.data.recording import MAX_GAP
from rhythmfeatures.io.ecg.leads import detector_weights
from rhythmfeatures.methods.network.findings import Findings
from rhythmfeatures.methods.network.forward import Weights
from rhythmfeatures.methods.qrs.detection import detect
from rhythmfeatures.methods.shapes.columns import MEASURES
from rhythmfeatures.methods.shapes.inputs import Inputs
from rhythmfeatures.methods.shapes.network import CLASSES

from ..corpus import LONGEST_RUN, UNKNOWN, Example
from ..qrs.simulation import log_uniform
from . import grafting
from .folds import stand_in_for
from .records import NOISE_RATE, Sources, Strip

NORMAL, ATRIAL, VENTRICULAR, FALSE, PACED = map(CLASSES.index, ("N", "S", "V", "false", "paced"))
_TARGETS = {"NLRBejn": NORMAL, "AaJS": ATRIAL, "VEr": VENTRICULAR, "/f": PACED}
#: The shares of the strips that are grafted, that the detector marks, and that get their timing
#: chances from a stand-in. The rest keep the model used to the shipped network's own habits.
_GRAFTED, _DETECTED, _STOOD_IN = 0.38, 0.6, 0.8
_FEWEST_BEATS = 5


class Beats(NamedTuple):
    """The model's inputs for a stretch, as if it had two leads, and each beat's target."""

    person: str
    inputs: Inputs
    targets: Symbols


def make_examples(
    rng: Generator, sources: Sources, stand_ins: Sequence[Weights], count: int
) -> Iterator[Beats]:
    """Examples from about `count` strips."""
    for strip, is_real in _strips(rng, sources.strips, sources.rhythms, count):
        strip = varied(rng, strip, sources.noises)
        if len(strip.times) < _FEWEST_BEATS:
            continue
        recording, targets = detected(strip) if rng.random() < _DETECTED else marked(rng, strip)
        is_stood_in = is_real and rng.random() < _STOOD_IN
        timing = stand_ins[stand_in_for(strip.person)] if is_stood_in else shipped_weights()
        for first, stop in true_runs(targets == ATRIAL):
            targets[first + LONGEST_RUN : stop] = UNKNOWN  # it is the usual beat by then
        yield from filter(
            _has_normal_usual_beat, beats_of(strip.person, recording, targets, timing)
        )


def _has_normal_usual_beat(example: Beats) -> bool:
    """Where a ventricular shape passed for usual, the model would learn to fear any wide beat."""
    distances = example.inputs.leads[:, :, list(MEASURES).index("qrs_distance")].sum(axis=1)
    is_closest = distances <= np.quantile(distances, 0.2)
    return (example.targets[is_closest] == VENTRICULAR).mean() < 0.5


def targets_of(labels: np.ndarray) -> Symbols:
    """The index in `CLASSES` of each WFDB symbol. Fusion and unknown beats teach nothing."""
    kinds = [np.isin(labels, list(symbols)) for symbols in _TARGETS]
    return np.select(kinds, list(_TARGETS.values()), UNKNOWN).astype(np.int8)


def detected(strip: Strip) -> tuple[rf.Recording, Symbols]:
    """The beats that the library's detector finds, and their targets."""
    rows = np.ascontiguousarray(strip.signal.T)
    found = detect(lambda a, b: rows[:, a:b], rows.shape[1], strip.fs, detector_weights())
    times = found.positions / strip.fs
    match = match_beats(times, strip.times)
    targets = np.where(match < 0, FALSE, targets_of(strip.labels)[match]).astype(np.int8)
    return _recording(strip, times, found.is_gap), targets


def marked(rng: Generator, strip: Strip) -> tuple[rf.Recording, Symbols]:
    """The true beats, as another annotator might have placed them, and their targets."""
    times = strip.times + rng.normal(0, rng.choice([0, 0, 0.004, 0.01]), len(strip.times))
    times = np.sort(times - rng.choice([0, 0, rng.uniform(-0.02, 0.05)]))
    return _recording(strip, times, False), targets_of(strip.labels)


def _recording(strip: Strip, times: np.ndarray, is_gap: np.ndarray | bool) -> rf.Recording:
    rr = np.where(is_gap | (np.diff(times) > MAX_GAP), np.nan, np.diff(times))
    return rf.Recording(rr, times, ecg=ECG.from_array(strip.signal, strip.fs))


def beats_of(
    person: str, recording: rf.Recording, targets: Symbols, timing: Weights
) -> Iterator[Beats]:
    """An example for each stretch. A single lead is given twice, which the model takes alike."""
    findings = Findings(Batch.of(recording.rr), timing)
    for stretch in stretches_of(recording):
        if (found := measure_stretch(recording, findings, stretch)) is None:
            continue
        leads, is_live, shared = (
            part[stretch.inner] for part in stretch_inputs(stretch, found[1], findings)
        )
        pair = [0, -1]
        inputs = Inputs(
            leads[:, pair].astype(np.float16, order="C"),
            is_live[:, pair],
            shared.astype(np.float16, order="C"),
        )
        yield Beats(person, inputs, targets[stretch.own])


def excerpt(rng: Generator, strip: Strip) -> Strip:
    """From ten seconds to a quarter of an hour, often around an ectopic beat."""
    seconds = rng.uniform(300, 900) if rng.random() < 0.55 else log_uniform(rng, 10, 300)
    duration = len(strip.signal) / strip.fs
    ectopic = strip.times[np.isin(targets_of(strip.labels), (ATRIAL, VENTRICULAR))]
    middle = rng.choice(ectopic if len(ectopic) and rng.random() < 0.5 else strip.times)
    start = max(min(middle - seconds * rng.random(), duration - seconds), 0)
    first = int(start * strip.fs)
    times = strip.times - first / strip.fs
    is_inside = (times > 0) & (times < seconds)
    signal = strip.signal[first : first + int(seconds * strip.fs)]
    return replace(strip, signal=signal, times=times[is_inside], labels=strip.labels[is_inside])


def varied(rng: Generator, strip: Strip, noises: Sequence[Singles]) -> Strip:
    """The strip at another speed, seen from other leads, with changes of posture and with noise."""
    speed, signal = log_uniform(rng, 0.85, 1.18), strip.signal
    fs = round(strip.fs * speed / 10) * 10
    fs += rng.uniform(-4, 4)  # the working rate is 100 Hz only for a multiple of 10 Hz
    if rng.random() < 0.5:
        angles = rng.uniform(0, np.pi) + np.array([0, rng.uniform(0.7, 2.4)])
        signal = signal @ np.array([np.cos(angles), np.sin(angles)], np.float32)
    if rng.random() < 0.25:
        signal = _with_postures(rng, signal, fs)
    if rng.random() < 0.4:
        signal = signal + _noise(rng, noises, len(signal), fs)
    signal = signal[:, rng.permutation(2)[: 1 if rng.random() < 0.3 else 2]]
    return replace(strip, signal=signal, fs=fs, times=strip.times * strip.fs / fs)


def _with_postures(rng: Generator, signal: Singles, fs: float) -> Singles:
    """Turn the heart's axis and change the leads' gains a few times, over 1 to 60 s."""
    n, signal = len(signal), signal - np.median(signal[::100], axis=0)
    moved = signal.copy()
    for _ in range(rng.integers(1, 4)):
        start, length = rng.integers(n), log_uniform(rng, 1, 60) * fs
        share = np.clip((np.arange(n, dtype=np.float32) - start) / length, 0, 1)[:, None]
        moved += share * (signal @ rng.normal(0, 0.35, (2, 2)).astype(np.float32))
    return moved


def _noise(rng: Generator, noises: Sequence[Singles], n: int, fs: float) -> Singles:
    """One of the recorded noises, throughout or in bursts, and often weaker in one lead."""
    kind = rng.choice(len(noises), p=[0.15, 0.5, 0.35])
    first, speed = rng.uniform(0, len(noises[kind])), rng.uniform(0.7, 1.3)
    places = first + np.arange(n) * NOISE_RATE / fs * speed
    noise = noises[kind].take(places.astype(np.int64), axis=0, mode="wrap")
    gains = rng.permutation([1, rng.choice([0.1, rng.random(), 1])]) * rng.choice([-1, 1], 2)
    noise *= gains * log_uniform(rng, 0.03, 0.5) * (2 if kind == 0 else 1)
    if rng.random() < 0.6:
        phase = np.arange(n, dtype=np.float32) / (fs * log_uniform(rng, 2, 40)) + rng.uniform(0, 6)
        noise *= np.clip(8 * (np.sin(phase) - rng.uniform(-0.3, 0.9)), 0, 1)[:, None]
    return noise


def _strips(
    rng: Generator, real: Sequence[Strip], rhythms: Sequence[Sequence[Example]], count: int
) -> Iterator[tuple[Strip, bool]]:
    """Excerpts of real strips and grafts, and whether each is real."""
    palettes = [grafting.real_palette(strip) for strip in real]
    blank = grafting.Palette("", np.zeros(0, np.float32), {})
    counts = np.array([np.isin(targets_of(s.labels), (ATRIAL, VENTRICULAR)).sum() for s in real])
    shares = np.sqrt(counts + 100) * [min(len(s.times) / 1500, 1) for s in real]
    paced = [palette for palette in palettes if "/" in palette.beats]
    for _ in range(count):
        if rng.random() > _GRAFTED:
            yield excerpt(rng, real[rng.choice(len(real), p=shares / shares.sum())]), True
            continue
        n = int(rng.uniform(300, 700) if rng.random() < 0.6 else log_uniform(rng, 12, 300))
        kind, choice = rng.random(), palettes
        if kind < 0.57:
            source = rhythms[rng.integers(len(rhythms))]
            rhythm = grafting.real_rhythm(rng, source[rng.integers(len(source))], n)
        elif kind < 0.82:
            rhythm = grafting.dense_ectopy(rng, n)
        else:
            rhythm, choice = grafting.pacing(rng, n), paced if rng.random() < 0.4 else palettes
        palette = choice[rng.integers(len(choice))] if rng.random() < 0.8 else blank
        yield grafting.graft(rng, palette, rhythm), False
