"""A recording from the rows of a raw ECG: its sampling rate, and its lost samples."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...core.compiled import Floats, Ints
from ...core.errors import InputError, warn_of_doubt
from ...data.reading import Choice, Reading
from ...data.recording import Recording
from ..ecg.names import millivolts
from ..ecg.signals import recording_from_signal
from ..options import ReadOptions
from .cells import Field
from .columns import counts_rows
from .dates import Start
from .layout import Layout
from .rows import oldest_first
from .stamps import calendar_seconds, from_unix
from .units import agreed_rate, rate_of

_RATES = (40, 20_000)  # Hz; this tells the unit of a clock that states none
_CLOCK_UNITS = (1.0, 1e3, 1e6, 1e9)  # in a second
_RATES_DIFFER = 0.02
_LATE_ARRIVAL = 1.5  # seconds by which a stamp of arrival may be late


def from_signal(layout: Layout, rows: Ints, options: ReadOptions) -> Recording:
    """Detect the beats in these rows of the leads."""
    rows = oldest_first(layout.clock, rows)
    fs = agreed_rate(rate_of(layout, rows, options), options)
    reason = "as given" if options.fs else "as the file states"
    seconds, start = _seconds(layout.clocks, rows, fs)
    dropouts = None
    if seconds is not None:
        measured, after, lost = _rate_and_dropouts(seconds, layout.clocks[0], rows)
        dropouts = after, lost
        if options.fs or not fs:
            fs, reason = agreed_rate(measured, options), reason if fs else "by the clock"
        elif abs(measured / fs - 1) > _RATES_DIFFER + _imprecision(seconds):
            warn_of_doubt(
                f"it states a rate of {fs:g} Hz, which is used, but column {layout.clock} gives "
                f"{measured:.4g} Hz. Correct the one that is wrong, or pass time_column=''."
            )
    if fs is None:
        raise InputError(
            f"column {layout.field} holds a raw ECG, but the file does not state its sampling "
            "rate. Give it as fs, in Hz."
        )
    sizes = [_millivolts_of(lead) for lead in layout.values]
    scales = sizes if all(sizes) else [None] * len(sizes)
    signal = np.column_stack(
        [lead.numbers[rows] * (size or 1) for lead, size in zip(layout.values, scales, strict=True)]
    )
    signal[np.isinf(signal)] = np.nan
    names = [lead.name or f"column {lead.position}" for lead in layout.values]
    unit = "mV" if all(sizes) else ""
    found = recording_from_signal(signal, fs, options, names=names, unit=unit, dropouts=dropouts)
    reading = found.reading or Reading()
    of_beats = (choice for choice in reading.choices if choice.topic == "beats")
    choices = (*of_beats, Choice("rate", f"{fs:g} Hz, {reason}", "fs"))
    return replace(found, start=start, reading=replace(reading, choices=choices))


def _millivolts_of(lead: Field) -> float | None:
    return next(filter(None, map(millivolts, re.findall(r"[^\W_]+", lead.name)[::-1])), None)


def _imprecision(seconds: Floats) -> float:
    """The share by which a rate may be off, if it comes from stamps that several rows share."""
    known = seconds[np.isfinite(seconds)]
    return _LATE_ARRIVAL / float(np.ptp(known)) if np.median(np.diff(known)) == 0 else 0.0


def _seconds(clocks: list[Field], rows: Ints, fs: float | None) -> tuple[Floats | None, Start]:
    """The first clock in seconds, if its unit can be told, and the start by any clock."""
    if not clocks:
        return None, None
    if calendar := calendar_seconds(clocks[0], rows):
        return calendar
    start = next((field.clock(rows[:1])[1] for field in clocks if field.kind == "clock"), None)
    values = clocks[0].numbers[rows]
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 2:
        return None, start
    part = known[:2000]
    step = (values[part[-1]] - values[part[0]]) / (part[-1] - part[0])
    scale = clocks[0].unit
    if not isinstance(scale, float):
        scales = [n for n in _CLOCK_UNITS if _RATES[0] * step <= n <= _RATES[1] * step]
        is_count = scale == "samples" or counts_rows(values[part])
        scale = fs if is_count else next(iter(scales), None)
        if not is_count and scale is None and not fs:
            scale = 1.0  # too slow for an ECG, which the detector says
    if not scale:
        return None, start
    return (values - values[known[0]]) / scale, start or from_unix(values[known[0]] / scale)


def _rate_and_dropouts(seconds: Floats, clock: Field, rows: Ints) -> tuple[float, Ints, Floats]:
    """The rate in Hz, the first row after each dropout, and the seconds that each one lost."""
    read = np.flatnonzero(np.isfinite(seconds))  # some files stamp only the first row of a packet
    steps, spans = np.diff(seconds[read]), np.diff(read)
    if (steps < -_LATE_ARRIVAL).any():
        row = rows[read[np.argmax(steps < -_LATE_ARRIVAL) + 1]]
        raise clock.error(row, "lies before the sample above it")
    if not (steps > 0).any():
        raise InputError(f"column {clock} stands still. Give fs, and pass time_column=''.")
    paces = steps / spans
    usual = np.median(paces)
    is_exact = usual > 0 and (abs(paces / usual - 1) < 0.55).mean() > 0.95
    jumps = paces > 1.75 * usual if is_exact else steps > _LATE_ARRIVAL + np.quantile(steps, 0.9)
    elapsed = steps[~jumps].sum()
    if elapsed <= 0:
        raise InputError(f"column {clock} is too coarse. Give fs, and pass time_column=''.")
    fs = float(spans[~jumps].sum() / elapsed)
    fs = float(round(fs)) if abs(fs - round(fs)) < 2e-4 * fs else fs
    return fs, read[1:][jumps], steps[jumps] - spans[jumps] / fs
