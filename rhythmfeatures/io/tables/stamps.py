"""A column that runs like a clock: its unit, and the moment from which it counts."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core.compiled import Floats, Ints
from ...core.errors import InputError
from ...data.recording import Recording
from ..errors import NoBeatsError
from .cells import Field, kind_of
from .columns import is_named_clock
from .dates import DAY, Start

_UNIX_TIMES = (6e8, 2.9e9)  # 1989 to 2061. Later ones count from 1900 or 1904, and give no start.
_UNIX_UNITS = (1.0, 1e-3, 1e-6, 1e-9)
#: The days from 1982 to 2063 by each way of numbering them, and the number of 1 January 1970.
_DAY_NUMBERS = (
    (30_000, 60_000, 25_569),  # spreadsheets
    (723_960, 753_960, 719_529),  # MATLAB
    (2_445_000, 2_475_000, 2_440_587.5),  # Julian days
)
_CLOCK_UNITS = (*_UNIX_UNITS, 1e-7, 60.0, 3600.0, float(DAY))
_EPOCH = datetime.datetime(1970, 1, 1)
_LONGEST_BEAT = 2.5  # seconds
_FEWEST_TICKS = 20


def clock_seconds(field: Field, rows: Ints, rr: Floats, fs: float | None) -> tuple[Floats, Start]:
    """A clock column in seconds, in the unit by which it keeps pace with the intervals."""
    seconds, start = field.clock(rows) if field.kind == "clock" else _scaled(field, rows, rr, fs)
    if _is_even(seconds):
        lag = np.nancumsum(rr) - seconds
        if np.nanmax(lag) - np.nanmin(lag) > 2 + np.isnan(rr).sum():
            raise _resampled(field)
    return seconds, start


def calendar_seconds(field: Field, rows: Ints) -> tuple[Floats, Start] | None:
    """Seconds since the first reading, and that reading, if the column is a calendar by itself."""
    if field.kind == "clock":
        return field.clock(rows)
    values = field.numbers[rows]
    known = values[np.isfinite(values)]
    # No other unit of time is so fine a part of so large a number.
    if len(known) < 2 or np.median(abs(np.diff(known[:2000]))) > 1 / 24 / 60:
        return None
    return _from_day_numbers(values)


def known_span(field: Field, rows: Ints) -> float | None:
    """The seconds for which a clock runs, if its unit is known without the beats."""
    try:
        calendar = calendar_seconds(field, rows)
        values = calendar[0] if calendar else field.numbers[rows]
    except InputError:  # a clock that is not used may have a bad cell
        return None
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return None
    stated = 1 / field.unit if isinstance(field.unit, float) else None
    unit = 1.0 if calendar else stated or _unix_unit(values[0])
    return unit and float(np.ptp(values)) * unit


def start_by(clocks: list[Field], rows: Ints, first_time: float) -> Start:
    """The wall clock at time 0 by any calendar, given the time of the first row's beat."""
    for field in clocks:
        with suppress(InputError):  # a clock that is not used may have a bad cell
            if (calendar := calendar_seconds(field, rows[:_FEWEST_TICKS])) and calendar[1]:
                return shifted(calendar[1], -first_time) if calendar[0][0] == 0 else None
            if field.kind == "number" and (unit := _unix_unit(field.numbers[rows[0]])):
                return shifted(from_unix(field.numbers[rows[0]] * unit), -first_time)
    return None


def ticks_evenly(field: Field, rows: Ints) -> bool:
    """Whether a clock moves by the same step in nearly every row, as that of a signal does."""
    return _is_even(field.clock(rows[:2000])[0] if field.kind == "clock" else field.numbers[rows])


def dated(recording: Recording, start: Start) -> Recording:
    """Set the start, and count time from the first beat if the clock was a calendar."""
    origin = recording.times[0] if len(recording.times) else 0.0
    if origin > _UNIX_TIMES[0]:
        start = from_unix(origin)
    elif origin >= 0 or start is None:
        return replace(recording, start=start)
    else:
        start = shifted(start, origin)
    return replace(recording, times=recording.times - origin, start=start)


def shifted(start: Start, seconds: float) -> Start:
    """The moment or the time of day that is this much later."""
    if not isinstance(start, datetime.time):
        return start and start + datetime.timedelta(seconds=seconds)
    some_day = datetime.datetime.combine(datetime.date(2000, 1, 2), start)
    return (some_day + datetime.timedelta(seconds=seconds)).time()


def from_unix(seconds: float) -> datetime.datetime | None:
    """The moment, if these are plausibly seconds since 1970."""
    if _UNIX_TIMES[0] < seconds < _UNIX_TIMES[1]:
        return datetime.datetime.fromtimestamp(seconds, datetime.UTC)
    return None


def _unix_unit(reading: float) -> float | None:
    """The seconds in a unit, if a reading plausibly counts from 1970 in any."""
    return next((unit for unit in _UNIX_UNITS if from_unix(reading * unit)), None)


def _from_day_numbers(days: Floats) -> tuple[Floats, Start] | None:
    first = float(days[np.isfinite(days)][0])
    for low, high, epoch in _DAY_NUMBERS:
        if low < first < high:
            start = _EPOCH + datetime.timedelta(milliseconds=round((first - epoch) * DAY * 1000))
            return (days - first) * DAY, start
    return None


def _from_digits(values: Floats) -> tuple[Floats, Start] | None:
    """A time of day as the number hhmmss. It shows by the 40 that it skips every minute."""
    known = values[np.isfinite(values)]
    minutes, seconds = np.divmod(known, 100)
    skips = np.diff(known)[np.diff(minutes) == 1]
    is_in_range = len(skips) and 0 <= known.min() <= known.max() < 240_000 and seconds.max() < 60
    if not is_in_range or (minutes % 100).max() >= 60 or np.median(skips) > 40 + _LONGEST_BEAT:
        return None
    total = values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100
    is_known = np.isfinite(total)
    total[is_known] = np.unwrap(total[is_known], period=DAY)
    return total - total[is_known][0], shifted(datetime.time(), total[is_known][0])


def _scaled(field: Field, rows: Ints, rr: Floats, fs: float | None) -> tuple[Floats, Start]:
    values, start = field.numbers[rows], start_in_heading(field.name)
    if np.isinf(values).any():
        raise field.error(rows[np.argmax(np.isinf(values))], "is not a time")
    if not start and field.unit is None and (of_day := _from_digits(values)):
        return of_day
    lag = min(10, len(values) - 1)  # rows may arrive in bunches that share a stamp
    steps = (values[lag:] - values[: len(values) - lag]) / max(lag, 1)
    if not (steps > 0).any():
        return np.full(len(rows), np.nan), start
    pace = np.quantile(steps[steps > 0], 0.25) / np.nanmedian(rr)
    stated = 1.0 if start else field.unit
    if isinstance(stated, float):
        unit = 1 / stated
    elif fs and abs(np.log(pace / fs)) < 0.3:
        unit = 1 / fs
    else:  # dropouts only add time
        units = (*_CLOCK_UNITS, 1 / fs) if fs else _CLOCK_UNITS
        unit = min(units, key=lambda unit: abs(np.log(unit * pace / 2)))
    if unit * pace < 0.5 or (unit * pace > 2.5 and not is_named_clock(field) and not start):
        if _is_even(values):
            raise _resampled(field)
        raise InputError(
            f"column {field} rises like a clock, but does not keep pace with the intervals. Put "
            "the unit of each in its heading, or give fs if one of them counts samples."
        )
    return (unit == DAY and _from_day_numbers(values)) or (values * unit, start)


def start_in_heading(name: str) -> datetime.datetime | None:
    """Empatica heads the clock with the start, in UTC."""
    if re.fullmatch(r"\d{9,10}([.,]\d*)?", name):
        return from_unix(float(name.replace(",", ".")))
    try:
        moment = datetime.datetime.fromisoformat(name) if kind_of(name) == "clock" else None
    except ValueError:
        return None
    return moment and moment.replace(tzinfo=moment.tzinfo or datetime.UTC)


def _is_even(readings: Floats) -> bool:
    steps = np.diff(readings[np.isfinite(readings)])
    if len(steps) < _FEWEST_TICKS or (step := np.median(steps)) <= 0:
        return False
    # A clock that is rounded to its last digit wavers by that digit, which heartbeats exceed.
    wavering = 1e-3 * step if step > 0.05 else 0.51 * step
    return bool((abs(steps - step) <= wavering).mean() > 0.99)


def _resampled(field: Field) -> NoBeatsError:
    return NoBeatsError(
        f"column {field} ticks evenly, so the rows are samples of a signal or of a resampled "
        "series, and not one for each beat. Export the intervals beat by beat; or delete that "
        "column if it only numbers the beats."
    )
