"""A recording from rows of beat times or of intervals.

Both readers return the recording, the rows that they kept, and the beat of each of those rows.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from ...core.compiled import Floats, Ints
from ...core.words import counted
from ...data.reading import Choice, Reading
from ...data.recording import Recording, without_gaps
from ...methods.intervals import as_seconds
from ..clocks import align_with_clock, runs_at
from ..errors import NoBeatsError
from ..options import ReadOptions
from ..wfdb.gaps import hidden_intervals
from .cells import Field
from .dates import Start
from .layout import Layout
from .rows import slot_length, without_padded_ends
from .stamps import calendar_seconds, clock_seconds, dated, ticks_evenly
from .units import BY_SIZE, Scale, check_pace, rate_of, scale_of

_BLUETOOTH = Scale(1024.0, "by the clock")  # the unit in which straps send their intervals
_MISSING_MARK = 9999
_SLOWEST_ECG = 20  # Hz; a lower rate is that of the rows, not of the signal behind them


def from_times(layout: Layout, rows: Ints, options: ReadOptions) -> tuple[Recording, Ints, Ints]:
    """Read rows that each give the time of a beat, or of a mark between beats."""
    field, rate = layout.field, rate_of(layout, rows, options)
    calendar = calendar_seconds(field, rows)
    values, start = calendar or (field.numbers[rows], None)
    if np.isinf(values).any():
        raise field.error(rows[np.argmax(np.isinf(values))], "is not a time")
    unknown = np.isnan(values) | layout.unusable[rows]
    kept = np.flatnonzero(~unknown & layout.is_beat[rows])
    if len(kept) > 2 and values[kept[-1]] == 0 < values[kept].max():
        kept = kept[: np.flatnonzero(values[kept])[-1] + 1]  # padding
    steps = np.diff(values[kept])
    if (steps < 0).any():
        raise field.error(rows[kept[np.argmax(steps < 0) + 1]], "lies before the beat above it")
    if not (steps > 0).any():
        return Recording(np.empty(0), values[kept[:1]]), rows[:0], rows[:0]
    typical = float(np.median(steps[steps > 0]))
    unit = (
        Scale(1.0, "from dates") if calendar else scale_of(layout, values, typical, rate, options)
    )
    scale = unit.per_second
    check_pace(layout, typical, typical / scale, options)
    is_coarse = (steps % scale == 0).all() and np.ptp(steps) > 0
    is_even = np.ptp(steps) < 1e-6 * scale and not layout.is_named
    if len(steps) > 5 and (is_coarse or is_even) and options.kind == "auto":
        raise NoBeatsError(
            f"column {field} rises in even steps, like a clock and unlike heartbeats. Choose a "
            "file with intervals; or, only if these are paced beats, pass kind='times'."
        )
    as_seconds(*_in_plain_unit(np.array([typical]), scale), f"the steps in column {field}")
    kept = kept[np.append(True, steps > 0)]  # a beat that is listed twice counts once
    rr = without_gaps(np.diff(values[kept]) / scale, options.max_gap)
    rr[np.diff(np.cumsum(unknown)[kept]) > 0] = np.nan  # such rows may hide beats
    if layout.symbols is not None and (marks := ~layout.is_beat[rows] & ~unknown).any():
        ticks = np.rint(np.nan_to_num(values) / scale * 1e6).astype(np.int64)
        symbols = layout.symbols[rows][marks]
        rr[hidden_intervals(ticks[kept], ticks[marks], symbols, np.zeros(len(symbols), int))] = (
            np.nan
        )
    reading = _reading(unit, rate, len(rows) - len(kept), "no beat, or one that is listed twice")
    recording = Recording(rr, values[kept] / scale, fs=options.fs or rate, reading=reading)
    return dated(recording, start), rows[kept], np.arange(len(kept))


def from_intervals(
    layout: Layout, rows: Ints, options: ReadOptions
) -> tuple[Recording, Ints, Ints]:
    """Read rows that each give an interval. A row's beat is the one that ends its interval."""
    field, rate, n_rows = layout.field, rate_of(layout, rows, options), len(rows)
    values = field.numbers[rows]
    unusable = layout.unusable[rows] | ~layout.is_beat[rows]
    unusable[1:] |= ~layout.is_beat[rows][:-1]  # the interval that starts at a mark
    values = np.where(unusable & ~(values > 0), np.nan, values)
    if (wrong := (values < 0) | np.isinf(values)).any():
        raise field.error(rows[np.argmax(wrong)], "is negative or infinite, so it is no interval")
    is_sound = (values > 0) & (values != _MISSING_MARK) & ~unusable
    if not is_sound.any():
        return Recording.from_rr(np.full(len(rows), np.nan)), rows[:0], rows[:0]
    typical = float(np.median(values[is_sound]))
    scale = scale_of(layout, values, typical, rate, options)
    is_whole = (values[is_sound] % 1 == 0).all()
    is_code = scale.per_second == 1 and is_whole and np.ptp(values[is_sound]) > 0
    check_pace(layout, typical, np.inf if is_code else typical / scale.per_second, options)
    values, unit = _in_plain_unit(values, scale.per_second)
    rr = _checked_seconds(field, rows, values, unit)

    is_blank = ~(values > 0) & ~unusable
    slot = slot_length(rr, is_blank)
    if slot or (layout.clock and is_blank.mean() > 0.5 and ticks_evenly(layout.clock, rows)):
        kept = np.flatnonzero(~is_blank)
    else:
        kept = np.arange(len(rows))[without_padded_ends(values)]
    if rate and rate < _SLOWEST_ECG:
        if not slot and not layout.clock and options.kind == "auto":
            raise NoBeatsError(
                f"it states a rate of {rate:g} Hz, so column {field} is a resampled series, not "
                "one value for each beat. Export the intervals beat by beat."
            )
        rate = None
    rows, rr, unusable = rows[kept], rr[kept], unusable[kept]
    fs = options.fs or rate
    recording = Recording.from_rr(values[kept], units=unit, max_gap=options.max_gap, fs=fs)
    start: Start = None
    places = np.arange(len(rows))
    if not np.isnan(rr).all() and (layout.clock or slot):
        if layout.clock:
            clock, start = clock_seconds(layout.clock, rows, rr, fs)
        else:
            clock = np.float64(slot or 0) * kept.astype(np.float64)
        ratio = scale.per_second / _BLUETOOTH.per_second
        if is_whole and scale == (1000, BY_SIZE) and not slot and runs_at(clock, rr, ratio):
            rr, scale = rr * ratio, _BLUETOOTH
        rr, times, places = _on_the_clock(rr, clock, bool(is_blank[kept[0]]), slot)
        recording = replace(recording, rr=without_gaps(rr, options.max_gap), times=times)
    recording.rr[places[unusable]] = np.nan
    recording = replace(recording, reading=_reading(scale, rate, n_rows - len(rows), "padding"))
    return dated(recording, start), rows, places + 1


def _reading(scale: Scale, rate: float | None, n_left_out: int, why: str) -> Reading:
    stated = [Choice("rate", f"{rate:g} Hz, as the file states")] if rate else []
    left_out = (f"{counted(n_left_out, 'row')}: {why}",) if n_left_out else ()
    return Reading(choices=(scale.choice, *stated), left_out=left_out)


def _on_the_clock(
    rr: Floats, clock: Floats, starts_blank: bool, slot: float | None
) -> tuple[Floats, Floats, Ints]:
    """As `align_with_clock`. A blank first row may be only the first beat, and has place -1."""
    if starts_blank and len(rr) > 2 and abs(clock[1] - clock[0] - rr[1]) < 0.01:
        rr, times, places = align_with_clock(rr[1:], clock[1:])
        return rr, times, np.append(-1, places)
    # A beat may lie anywhere in its slot, and a beat that is lost takes at least 0.15 s.
    return align_with_clock(rr, clock, slot and max(2.5 * slot, 0.15))


def _in_plain_unit(values: Floats, scale: float) -> tuple[Floats, Literal["s", "ms"]]:
    return (values, "ms") if scale == 1000 else (values / scale, "s")


def _checked_seconds(field: Field, rows: Ints, values: Floats, unit: Literal["s", "ms"]) -> Floats:
    rr = as_seconds(values, unit, f"column {field}")
    if (strays := (rr < 0.01) & (values > rr) & (values % 1 != 0)).any():
        raise field.error(rows[np.argmax(strays)], "seems to be seconds among milliseconds")
    return rr
