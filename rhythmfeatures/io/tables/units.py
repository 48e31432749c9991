"""The unit of a column of intervals or beat times, and the sampling rate of a table."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.compiled import Floats, Ints
from ...core.errors import InputError, warn_of_doubt
from ...data.reading import Choice
from ...methods.intervals import DOUBT_COUNTS_BELOW, REFUSE_COUNTS_BELOW
from ..errors import NoBeatsError
from ..options import ReadOptions
from .layout import Layout
from .vocabulary import says

_LONGEST_IN_SECONDS, _SHORTEST_IN_MILLISECONDS = 10, 200
_POSITIONS = r"r?peaks?|qrs|locs?|idx|index|indices"
_USUAL_BEAT, _PLAUSIBLE_BEATS = 0.8, (0.3, 2.0)  # seconds
_SHORTEST, _DOUBTFUL, _LONGEST = 0.2, 2.2, 2.5  # seconds: 300, 27 and 24 beats a minute
_SHORTEST_IN_A_MOUSE = 0.07  # seconds
_NAMES = {1.0: "s", 1e3: "ms", 1e6: "µs", 1e9: "ns"}


class Scale(NamedTuple):
    """How many of a column's units make a second, and what said so."""

    per_second: float
    reason: str

    @property
    def choice(self) -> Choice:
        """The scale in words."""
        name = _NAMES.get(self.per_second, f"1/{self.per_second:g} s")
        return Choice("unit", f"{name}, {self.reason}", "units")


#: The reason for a unit that nothing states.
BY_SIZE = "by the size of the values"


def rate_of(layout: Layout, rows: Ints, options: ReadOptions) -> float | None:
    """The sampling rate in Hz that a column states for these rows, or the titles for all."""
    for field in layout.columns.of("fs"):
        rates = field.numbers[rows]
        rates = np.unique(rates[np.isfinite(rates) & (rates > 0)])
        if len(rates) > 1:
            raise InputError(
                f"column {field} gives several rates ({rates[0]:g}, {rates[1]:g}) for one "
                "recording. Name the column that tells recordings apart as subject_column."
            )
        if len(rates):
            return float(rates[0])
    is_open = not options.fs and not layout.clock  # either is better than a bare frequency
    return layout.stated.rate or (layout.stated.frequency if is_open else None)


def agreed_rate(stated: float | None, options: ReadOptions) -> float | None:
    """The rate of the file or of the options, which must not contradict each other."""
    if stated and options.fs and abs(stated / options.fs - 1) > 0.02:
        raise InputError(f"it is sampled at {stated:.6g} Hz, not {options.fs:g}. Leave out fs.")
    return options.fs or stated


def scale_of(
    layout: Layout, values: Floats, typical: float, rate: float | None, options: ReadOptions
) -> Scale:
    """The unit of the layout's column. `typical` is its median interval, and `rate` the stated."""
    field = layout.field
    unit, reason = field.unit, "as the file states"
    if options.units != "auto":
        unit, reason = {"s": 1.0, "ms": 1000.0}.get(options.units, "samples"), "as given"
    is_whole = bool((values[np.isfinite(values)] % 1 == 0).all())
    is_position = says(field.name, _POSITIONS) and not says(field.name, r"time\w*")
    is_counted = options.fs or (rate and is_position and typical >= _LONGEST_IN_SECONDS)
    is_fine = [n for n in (1e6, 1e9) if _SHORTEST <= typical / n <= _LONGEST]
    if unit is None and is_fine and layout.content == "times" and not options.fs:
        return Scale(is_fine[0], BY_SIZE)
    if unit == "samples" or (unit is None and is_whole and is_counted):
        if fs := agreed_rate(rate, options):
            return Scale(fs, "since it counts samples")
        raise InputError(f"column {field} counts samples. Give their sampling rate as fs, in Hz.")
    if unit is not None:
        return Scale(unit, reason)
    if typical < _LONGEST_IN_SECONDS:
        return Scale(1.0, BY_SIZE)
    if is_whole and rate:
        return _samples_or_milliseconds(layout, typical, rate)
    # A clock leaves no doubt: intervals in the wrong unit would not keep pace with it.
    if is_whole and typical < DOUBT_COUNTS_BELOW and not layout.clock:
        doubt = (
            f"the unit is unclear: whole numbers near {typical:g} may be sample counts, heart "
            "rates, or milliseconds at a very fast pulse. For sample counts, give the sampling "
            "rate as fs; for milliseconds, put (ms) in the column's heading or give the units."
        )
        if typical < REFUSE_COUNTS_BELOW:
            raise InputError(doubt)
        warn_of_doubt(f"read as milliseconds, but {doubt}")
    elif is_whole and is_position and not layout.clocks:
        warn_of_doubt(
            f"column {field} is read as milliseconds, but peaks are often sample counts. Give "
            "their sampling rate as fs, or the units."
        )
    elif typical < _SHORTEST_IN_MILLISECONDS:
        raise InputError(
            f"the unit of column {field} is unclear: values near {typical:g} are neither seconds "
            "nor a human heart's milliseconds. Rates a minute are not intervals. If these are "
            "intervals, put their unit in the heading, or give fs if they count samples."
        )
    return Scale(1000.0, BY_SIZE)


def check_pace(layout: Layout, typical: float, seconds: float, options: ReadOptions) -> None:
    """Refuse an unnamed column whose `typical` interval, `seconds` long, is no heartbeat's."""
    if options.kind != "auto" or options.units != "auto" or layout.is_named:
        return
    field, holds_times = layout.field, layout.content == "times"
    if not _SHORTEST <= seconds <= _LONGEST:
        message = (
            f"column {field} does not seem to hold beats: {'steps' if holds_times else 'values'} "
            f"near {typical:g} fit no human heart"
        )
        if _SHORTEST_IN_A_MOUSE < seconds < _SHORTEST:
            message += f", since a pulse of {60 / seconds:.0f} a minute is too fast"
        raise NoBeatsError(
            f"{message}. If it does hold beats, say so in its heading, with their unit."
        )
    if seconds > _DOUBTFUL:
        warn_of_doubt(
            f"column {field} is read as heartbeats, but {60 / seconds:.0f} a minute is more like "
            "breathing. Check what it holds."
        )


def _samples_or_milliseconds(layout: Layout, typical: float, fs: float) -> Scale:
    """A stated rate goes unused in silence only if no heart could beat at the pace it gives."""
    likely, other = sorted((fs, 1000.0), key=lambda n: abs(np.log(typical / n / _USUAL_BEAT)))
    doubt = f"steps near {typical:g} may be milliseconds, or samples at the stated {fs:g} Hz"
    is_too_fast = other == fs and _SHORTEST_IN_A_MOUSE <= typical / fs < _PLAUSIBLE_BEATS[0]
    if is_too_fast:
        doubt += f" of a very fast pulse, {60 * fs / typical:.0f} a minute"
        if layout.content == "times" and not layout.clocks:
            raise InputError(f"{doubt}. Give the units.")
    is_plausible = _PLAUSIBLE_BEATS[0] <= typical / other <= _PLAUSIBLE_BEATS[1]
    if likely != other and (is_too_fast or is_plausible) and not layout.clock:
        name = "samples" if likely == fs else "milliseconds"
        warn_of_doubt(f"{doubt}, and are read as {name}. Give the units.")
    return Scale(likely, "which gives the likelier pulse")
