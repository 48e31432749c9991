"""The one check that turns raw numbers into RR intervals in seconds."""

from __future__ import annotations

import warnings
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core.batch import Batch, Timing, as_floats
from ..core.compiled import Floats, Ints, kernel, subroutine
from ..core.errors import InputError, check_choice
from ..core.timed import timed_like

Units = Literal["auto", "s", "ms"]

#: Seconds. Smaller differences are float noise, even between beat times since 1970.
TIME_TOLERANCE = 1e-6
#: Seconds. The papers' marker of 9999 ms, and anything longer, is a missing interval.
MISSING_FROM = 9.999 - TIME_TOLERANCE
# Beyond the marker, a missing interval still says how long its gap lasted.
_GAP_FROM = 9.999 + TIME_TOLERANCE

# Most values of a series must lie in one of these bands for "auto" to name its unit. Between
# them lie heart rates in beats per minute, and sample counts at 128 and 250 Hz.
_SECONDS_BAND = (0.03, 10.0)
_MILLISECONDS_BAND = (250.0, 10_000.0)
_PER_SECOND = {"auto": 0.0, "s": 1.0, "ms": 1000.0}
# Whole numbers with no stated unit may be sample counts. At 360 Hz, the first bound is a pulse of
# 73 a minute and the second one of 58; as milliseconds they are pulses of 203 and 160.
REFUSE_COUNTS_BELOW, DOUBT_COUNTS_BELOW = 295.0, 375.0
_MAY_BE_COUNTS = (
    "The units of {name} are unclear: whole numbers near {typical:g} may be sample counts, heart "
    "rates in beats per minute, or milliseconds at a very fast pulse. Set units='ms' if they are "
    "milliseconds. Divide sample counts by the sampling rate."
)

_FINE, _NEGATIVE, _INFINITE, _BEAT_TIMES, _UNCLEAR, _MIXED, _WRONG_UNIT, _SYMBOLS = range(8)
_COUNTS, _DOUBTFUL = 8, 9
_PROBLEMS = {
    _NEGATIVE: "Negative values in data: {name} holds {least:g}, and an RR interval cannot be "
    "negative. Mark missing intervals with NaN, and pass intervals, not their differences.",
    _INFINITE: "{name} holds infinity (inf). Mark missing intervals with NaN.",
    _BEAT_TIMES: "{name} only ever rises, so it looks like beat times, not RR intervals. "
    "Pass numpy.diff of it, or use Recording.from_times.",
    _UNCLEAR: "The units of {name} are unclear: values near {typical:g} are neither seconds nor "
    "human milliseconds. Set units='s' or units='ms'. Divide sample counts by the sampling rate; "
    "heart rates in beats per minute are not RR intervals.",
    _MIXED: "{name} seems to mix units: it runs from {least:g} to {most:g}. Convert it to seconds "
    "or to milliseconds throughout, and mark missing intervals with NaN.",
    _WRONG_UNIT: "{name} cannot be in units={units!r}: its values are near {typical:g}. "
    "Correct units, or convert the values to seconds.",
    _SYMBOLS: "{name} holds only 0, 1 and 9, so it looks like symbols, not RR intervals. "
    "Pass symbols with dtype int8, as Symbolizer gives them.",
    _COUNTS: _MAY_BE_COUNTS,
    _DOUBTFUL: f"Read as milliseconds. {_MAY_BE_COUNTS}",
}


def as_seconds(rr: ArrayLike, units: Units = "auto", name: str = "rr") -> Floats:
    """Check one RR series, and return a copy in seconds with NaN for each missing interval."""
    return to_seconds(Batch.of(timed_like(as_floats(rr, name), rr)), units, name).only()


def may_be_sample_counts(values: Floats) -> bool:
    """Whether these intervals are whole numbers too low to be plainly milliseconds."""
    known = values[values > 0]
    return _doubt_of_counts(known) != _FINE and bool(np.median(known) >= _SECONDS_BAND[1])


def to_seconds(raw: Batch, units: Units, name: str = "rr", first_row: int | None = None) -> Batch:
    """Convert a float64 batch to seconds in place, telling the unit of each series on its own."""
    check_choice("units", units, _PER_SECOND)
    problems = np.full(raw.n_series, _FINE)
    has_gaps = _convert(raw.values, raw.offsets, _PER_SECOND[units], problems)
    if np.count_nonzero(problems):
        _complain(raw, problems, units, name, first_row)
    batch = raw if raw.timing is None else Batch(*raw, _sound_timing(raw.values, raw.timing))
    if not has_gaps:
        return batch
    lengths = batch.lengths().copy()
    batch.values[batch.values >= MISSING_FROM] = np.nan
    return batch.lasting(lengths, like=batch)


def _sound_timing(values: Floats, timing: Timing) -> Timing:
    """Without the times that cannot hold, as for a value that was written into a long gap."""
    places, seconds, leads = timing
    holds = np.isnan(values[places]) | ((seconds > 0) & (seconds < MISSING_FROM))
    return Timing(places[holds], seconds[holds], leads)


def _complain(raw: Batch, problems: Ints, units: Units, name: str, first_row: int | None) -> None:
    """Raise the first fatal problem, or else warn of the first doubt."""
    is_fatal = (problems != _FINE) & (problems != _DOUBTFUL)
    row = int(np.argmax(is_fatal if is_fatal.any() else problems))
    series = raw.values[raw.offsets[row] : raw.offsets[row + 1]]
    # A doubtful series has been converted, and is quoted as it was given.
    series = series[~np.isnan(series) & (series != 0)] * (1 if is_fatal.any() else 1000)
    message = _PROBLEMS[problems[row]].format(
        name=name if first_row is None else f"row {first_row + row} of {name}",
        units=units,
        least=series.min(),
        most=series.max(),
        typical=np.sort(series)[len(series) // 2],
    )
    if is_fatal.any():
        raise InputError(message)
    warnings.warn(message, stacklevel=4)


@kernel
def _convert(values: Floats, offsets: Ints, stated_per_second: float, problems: Ints) -> bool:
    """Convert each series up to the first that cannot be, and note what is wrong with each.

    Returns whether any value that is left is so long that it is a gap.
    """
    has_gaps = False
    for row in range(len(problems)):
        series = values[offsets[row] : offsets[row + 1]]
        problem, per_second = _diagnose(series, stated_per_second)
        if problem == _FINE and per_second > 1.0 and stated_per_second == 0.0:
            problem = _doubt_of_counts(series)
        problems[row] = problem
        if problem != _FINE and problem != _DOUBTFUL:
            break
        for i in range(len(series)):
            seconds = series[i] / per_second
            is_gap = (seconds > _GAP_FROM) & (series[i] != 9999.0)
            series[i] = seconds if is_gap | ((seconds > 0.0) & (seconds < MISSING_FROM)) else np.nan
            has_gaps |= is_gap
    return has_gaps


@kernel
def _doubt_of_counts(series: Floats) -> int:
    """Whether a series that looks like milliseconds could as well be sample counts."""
    present = fractions = very_low = low = 0
    for i in range(len(series)):
        value = series[i]
        counts = (value > 0.0) & (value != 9999.0)
        present += counts
        fractions += counts & (value != np.floor(value))
        very_low += counts & (value < REFUSE_COUNTS_BELOW)
        low += counts & (value < DOUBT_COUNTS_BELOW)
    if fractions or 2 * low <= present:
        return _FINE
    return _COUNTS if 2 * very_low > present else _DOUBTFUL


@subroutine
def _diagnose(series: Floats, per_second: float) -> tuple[int, float]:
    """What is wrong with a series, if anything, and how many of its units make a second."""
    negative = infinite = present = as_s = as_ms = zeros = ones = nines = 0
    for i in range(len(series)):
        value = series[i]
        counts = (value > 0.0) & (value != 9999.0)
        negative += value < 0.0
        infinite += abs(value) == np.inf
        present += counts
        as_s += (value >= _SECONDS_BAND[0]) & (value < _SECONDS_BAND[1])
        as_ms += counts & (value >= _MILLISECONDS_BAND[0]) & (value < _MILLISECONDS_BAND[1])
        zeros += value == 0.0
        ones += value == 1.0
        nines += value == 9.0
    if infinite:
        return _INFINITE, 1.0
    if negative:
        return _NEGATIVE, 1.0
    if present == 0:
        return _FINE, 1.0
    if len(series) >= 12 and zeros and ones and zeros + ones + nines == len(series):
        return _SYMBOLS, 1.0
    if _rises_like_beat_times(series, per_second):
        return _BEAT_TIMES, 1.0
    if min(as_s, as_ms) >= max(2.0, 0.1 * present):
        return _MIXED, 1.0
    plain = 1.0 if 2 * as_s >= present else 1000.0 if 2 * as_ms >= present else 0.0
    if per_second == 0.0:
        return (_FINE if plain else _UNCLEAR), plain
    return (_WRONG_UNIT if plain and plain != per_second else _FINE), per_second


@subroutine
def _rises_like_beat_times(series: Floats, per_second: float) -> bool:
    """Whether six or more values never fall, rising on average by at least a short interval."""
    count, first, last = 0, 0.0, 0.0
    for value in series:
        if np.isnan(value) or (value == 9999.0 and last < 5000.0):
            continue
        if value < last:
            return False
        if count == 0 or value > last:
            first = value if count == 0 else first
            count += 1
        last = value
    if per_second == 0.0:
        # A slowing pulse in ms also rises by more than 0.2 a beat, but stays below this bound.
        per_second = 1000.0 if first >= _MILLISECONDS_BAND[0] and last < 3000.0 else 1.0
    return count >= 6 and last > 3.0 * per_second and last - first >= 0.2 * per_second * (count - 1)
