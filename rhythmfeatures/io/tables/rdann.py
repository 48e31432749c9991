"""WFDB annotations as the text that `rdann` prints, the form in which Kaggle has MIT-BIH."""

from __future__ import annotations

import re

import numpy as np

from ...core.compiled import Floats, Ints
from ...core.errors import InputError
from ...core.words import counted
from ...data.labels import BEAT_SYMBOLS
from ...data.reading import Choice, Reading
from ...data.recording import Recording, without_gaps
from ..errors import NoBeatsError
from ..options import ReadOptions
from ..wfdb.annotations import rhythm_changes
from ..wfdb.channels import distinct_beats
from ..wfdb.gaps import hidden_intervals
from ..wfdb.records import rhythm_per_beat
from .units import agreed_rate

# The time, which may be "[hh:mm:ss.mmm dd/mm/yyyy]"; the sample; the symbol; its subtype, channel
# and number; and perhaps a note.
_ROW = re.compile(
    r"[ \t]*\[?(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)(?: +[\d/]+\]|\])?"
    r"[ \t]+(\d+)[ \t]+(\S+)[ \t]+(-?\d+)[ \t]+(\d+)[ \t]+-?\d+(?:[ \t]+(.*))?"
)
_DAY = 86_400


def is_rdann(text: str) -> bool:
    """Whether the first lines, below a heading if there is one, are rdann's."""
    lines = [line for line in text[:2000].split("\n")[:20] if line.strip() and line[0] != "#"]
    rows = [row for line in lines[:4] if (row := _ROW.fullmatch(line))]
    return len(rows) >= min(2, len(lines)) > 0 and not any(row[5][0].isdigit() for row in rows)


def read_rdann(text: str, options: ReadOptions) -> Recording:
    """Read the annotations by the rules of their binary form. Samples and times give the rate."""
    rows: list[tuple[str, ...]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if row := _ROW.fullmatch(line):
            rows.append(row.groups(""))
        elif line.strip() and line[0] != "#" and (rows or re.match(r"\s*\[?\d+:", line)):
            raise InputError(
                f"line {number}, {line.strip()[:60]!r}, is not an annotation as rdann prints it. "
                "Correct or remove it."
            )
    *numbers, names, subtype_texts, channel_texts, notes = zip(*rows, strict=True)
    hours, minutes, seconds, counts = (np.array([float(n or 0) for n in row]) for row in numbers)
    samples, symbols = counts.astype(np.int64), np.array(names)
    subtypes, channels = (np.array(list(map(int, t))) for t in (subtype_texts, channel_texts))
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    if is_beat.sum() < 2:
        raise NoBeatsError("these annotations hold no beats. Print those of the beat annotator.")
    fs = agreed_rate(_rate(samples, 3600 * hours + 60 * minutes + seconds), options)
    if fs is None:
        raise InputError("its times do not keep pace with its samples. Give their rate as fs.")

    beats = np.flatnonzero(is_beat)
    if np.ptp(channels[beats]):
        codes = np.unique(symbols[beats], return_inverse=True)[1]
        beats = beats[distinct_beats(samples[beats], codes, channels[beats] % 256, fs)]
    steps = np.diff(samples[beats])
    if (steps < 0).any():
        late = samples[beats[np.argmax(steps < 0) + 1]]
        raise InputError(f"the beat at sample {late} lies before the one above it. Sort the rows.")
    rr = without_gaps(steps / fs, options.max_gap)
    marks = ~is_beat
    rr[hidden_intervals(samples[beats], samples[marks], symbols[marks], subtypes[marks])] = np.nan
    changes = np.flatnonzero(symbols == "+")
    starts, rhythms = rhythm_changes(samples[changes], [notes[i] for i in changes])
    times = samples[beats] / fs
    per_beat = rhythm_per_beat(times, starts / fs, rhythms) if rhythms else None
    choices = (
        Choice("beats", "as annotated"),
        Choice("rate", f"{fs:g} Hz, {'as given' if options.fs else 'by its times'}", "fs"),
    )
    n_others = len(rows) - len(beats)
    left_out = (f"{counted(n_others, 'row')}: no beat, or one that is listed twice",)
    reading = Reading(choices=choices, left_out=left_out if n_others else ())
    return Recording(rr, times, labels=symbols[beats], rhythms=per_beat, fs=fs, reading=reading)


def _rate(samples: Ints, clock: Floats) -> float | None:
    """The roundest rate that fits the times, which are printed to a millisecond."""
    clock = clock - clock[0] + _DAY * np.cumsum(np.diff(clock, prepend=clock[0]) < -_DAY / 2)
    counts = samples - samples[0]
    last = int(np.argmax(clock))
    if clock[last] <= 0 or counts[last] <= 0:
        return None
    rates = (round(float(counts[last] / clock[last]), digits) for digits in range(7))
    return next((fs for fs in rates if fs and np.abs(counts / fs - clock).max() < 0.0021), None)
