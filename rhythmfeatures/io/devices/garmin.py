"""The beats in a FIT file, from whichever of four kinds of message holds them."""

from __future__ import annotations

import datetime
from typing import NamedTuple

import numpy as np

from ...core.compiled import Bools, Floats, Ints
from ...core.errors import warn_of_doubt
from ...data.reading import Choice
from ...data.recording import Recording, without_gaps
from ..clocks import align_with_clock
from ..errors import NoBeatsError
from ..options import MAX_INTERVALS, ReadOptions, check_size
from .fit_messages import Messages
from .intervals import RECORD_AGAIN, device_reading

# The numbers of messages, and of their fields, in the FIT profile.
_RECORD, _EVENT, _HRV, _HR, _BEAT_INTERVALS, _RAW_BBI = 20, 21, 78, 132, 290, 372
_HEART_RATE = 3  # in record
_EVENT_KIND, _EVENT_TYPE, _TIMER, _START, _STOPS = 0, 1, 0, 0, (1, 4, 8, 9)
_HRV_TIME = 0
_MILLISECONDS, _BATCH = 0, 1  # in beat_intervals and raw_bbi
_BBI_LENGTH, _BBI_CONFIDENT, _BBI_GAP = 0x3FFF, 0x4000, 0x8000
_FRACTION, _BPM, _BEAT_TICK, _PACKED_TICKS = 0, 6, 9, 10  # in hr
_TICKS_A_SECOND = 1024

_EPOCH = datetime.datetime(1989, 12, 31, tzinfo=datetime.UTC)
_FIRST_DATE = 0x10000000  # smaller stamps count seconds since the device was turned on
_CLOCK_TOLERANCE = 3.0  # FIT stamps whole seconds, on other messages than those with intervals
_EXACT_TOLERANCE = 0.15
_LARGEST_BUNCH = 100  # intervals between two stamps, if they were written as they arrived
_LONGEST_RECORD_STEP = 15.0  # seconds; "smart recording" leaves shorter ones


class _Beats(NamedTuple):
    """Intervals, and the time of each beat by FIT's clock, or None if that is unknown."""

    rr: Floats
    times: Floats | None = None


def read_fit(content: bytes, options: ReadOptions) -> Recording:
    """Read a FIT file. Its dropouts show in the stamps, since intervals are simply left out."""
    messages = Messages(content)
    places, rr = _present(*messages.values(_HRV, _HRV_TIME, 2))
    uses_clock = options.time_column != ""
    found = {
        "beat_intervals": _batches(messages, _BEAT_INTERVALS, uses_clock),
        "raw_bbi": _batches(messages, _RAW_BBI, uses_clock),
        "hr": _strap_memory(messages),
        "hrv": _Beats(rr),
    }
    kind = max(found, key=lambda kind: len(found[kind].rr))
    beats = found[kind]
    check_size(max(len(rr), len(beats.rr)), MAX_INTERVALS, "intervals")
    if len(rr) and 2 * len(rr) >= len(beats.rr):  # under water, the watch hears only a few
        kind, rr = "hrv", np.where(rr > 0, rr / 1000, np.nan)
        beats = _on_the_clock(messages, places, rr) if uses_clock else _Beats(rr)
    if len(beats.rr) == 0:
        raise NoBeatsError(f"the FIT file holds no RR intervals. {RECORD_AGAIN}")
    reading = device_reading(
        f"the {kind} messages",
        f"1/{_TICKS_A_SECOND} s" if kind == "hr" else "ms",
        Choice("clock", "none" if beats.times is None else "the time stamps", "time_column"),
        left_out=tuple(
            f"the {name} messages" for name in found if name != kind and len(found[name].rr)
        ),
    )
    if beats.times is None:
        return Recording.from_rr(beats.rr, units="s", max_gap=options.max_gap, reading=reading)
    origin = beats.times[0]
    start = _EPOCH + datetime.timedelta(seconds=origin) if origin >= _FIRST_DATE else None
    rr = without_gaps(beats.rr, options.max_gap)
    return Recording(rr, beats.times - origin, start=start, reading=reading)


def _present(places: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Without the padding that fills each message's array."""
    return places[~np.isnan(values)], values[~np.isnan(values)]


def _at(places: Ints, known_places: Ints, values: Floats) -> Floats:
    """The value that each of these messages holds, or NaN."""
    found = np.searchsorted(known_places, places)
    return np.where(
        np.append(known_places, -1)[found] == places, np.append(values, 0)[found], np.nan
    )


def _on_the_clock(messages: Messages, places: Ints, rr: Floats) -> _Beats:
    """Time `hrv` messages, which have no stamps, by the messages around them."""
    stamped, stamps = messages.stamps((_RECORD, _EVENT))
    if len(stamps) < 2 or np.isnan(rr).all():
        return _Beats(rr)
    following = np.searchsorted(stamped, places)
    bunches = np.bincount(following)
    if bunches.max() > min(_LARGEST_BUNCH, len(rr) / 2):
        return _around_pauses(messages, rr)
    if following[0] > 0 and following[-1] == len(stamps):  # each follows the record of its second
        following -= 1
    arrivals = np.append(stamps, np.nan)[following]
    return _Beats(*align_with_clock(rr, arrivals, _CLOCK_TOLERANCE)[:2])


def _around_pauses(messages: Messages, rr: Floats) -> _Beats:
    """Fit intervals that were written in one block into the times at which a pulse was recorded."""
    places, stamps = messages.stamps((_RECORD,))
    if len(stamps) < 2:
        places, stamps = messages.stamps((_RECORD, _EVENT))
    order = np.argsort(stamps, kind="stable")
    places, stamps = places[order], stamps[order]
    lengths = np.where(np.isnan(rr), np.nanmedian(rr), rr)
    ends = np.append(0.0, np.cumsum(lengths))
    has_pulse = _at(places, *messages.values(_RECORD, _HEART_RATE, 1)) > 0
    step = np.median(np.diff(stamps))
    tolerance = _CLOCK_TOLERANCE + 2 * min(step, _LONGEST_RECORD_STEP) + 0.001 * ends[-1]

    def misfit(pauses: Floats) -> float:
        return float(stamps[-1] - stamps[0] - np.diff(pauses).sum() - ends[-1])

    stops = _timer_pauses(messages).clip(stamps[0], stamps[-1])
    explanations = [np.empty((0, 2)), stops]
    for heard in (stamps, stamps[has_pulse]):
        for longest in (_LONGEST_RECORD_STEP, _CLOCK_TOLERANCE + step):
            explanations.append(
                _merged(np.vstack((stops, _silences(heard, stamps, longest, step))))
            )
    pauses = min(explanations, key=lambda pauses: max(abs(misfit(pauses)), _CLOCK_TOLERANCE))
    if abs(misfit(pauses)) > tolerance + len(pauses):
        if misfit(explanations[0]) > 0:
            warn_of_doubt(
                f"its intervals add up to {ends[-1]:.0f} s of the {stamps[-1] - stamps[0]:.0f} s "
                "recorded, and the file does not show where beats were lost. Intervals that seem "
                "to follow one another may not."
            )
        return _Beats(rr, stamps[0] + ends)
    durations = np.diff(pauses).ravel()
    heard_before = pauses[:, 0] - stamps[0] - (np.cumsum(durations) - durations)
    beats = np.rint(np.interp(heard_before, ends, np.arange(len(ends)))).astype(np.int64)
    lost = np.bincount(beats, durations, len(ends))
    inner = np.flatnonzero(lost[1:-1]) + 1
    times = np.cumsum(np.append(stamps[0] + lost[0], np.insert(lengths, inner, lost[inner])))
    return _Beats(np.insert(rr, inner, np.nan), times)


def _timer_pauses(messages: Messages) -> Floats:
    """Rows of (stop, next start) of the activity's timer."""
    places, stamps = messages.stamps((_EVENT,))
    types = _at(places, *messages.values(_EVENT, _EVENT_TYPE, 1))
    is_timer = _at(places, *messages.values(_EVENT, _EVENT_KIND, 1)) == _TIMER
    kept = is_timer & np.isin(types, (_START, *_STOPS))
    stamps, runs = stamps[kept], types[kept] == _START
    resumes = np.flatnonzero(~runs[:-1] & runs[1:])
    return _merged(np.column_stack((stamps[resumes], stamps[resumes + 1])))


def _silences(heard: Floats, stamps: Floats, longest: float, step: float) -> Floats:
    """Rows of (from, to) in which nothing was heard for more than `longest` seconds."""
    heard = np.concatenate(([stamps[0] - step], heard, [stamps[-1] + step]))
    before = np.flatnonzero(np.diff(heard) > longest)
    # A record covers the step that leads up to it.
    return np.column_stack((heard[before], heard[before + 1] - step)).clip(stamps[0], stamps[-1])


def _merged(spans: Floats) -> Floats:
    spans = spans[spans[:, 1] > spans[:, 0]]
    spans = spans[np.argsort(spans[:, 0])]
    reach = np.maximum.accumulate(spans[:, 1])
    is_first = spans[:, 0] > np.append(-np.inf, reach)[:-1]
    return np.column_stack((spans[is_first, 0], reach[np.roll(is_first, -1)]))


def _batches(messages: Messages, kind: int, uses_clock: bool) -> _Beats:
    """Intervals from messages that each hold a stamp and a batch of them."""
    places, values = _present(*messages.values(kind, _BATCH, 2))
    is_sound = values > 0
    if kind == _RAW_BBI:
        bits = values.astype(np.int64)
        values = (bits & _BBI_LENGTH).astype(np.float64)
        is_sound = bits & (_BBI_CONFIDENT | _BBI_GAP) == _BBI_CONFIDENT
    places, rr, is_sound = places[values > 0], values[values > 0] / 1000, is_sound[values > 0]
    if len(rr) == 0:
        return _Beats(rr)
    own, firsts, batch = np.unique(places, return_index=True, return_inverse=True)
    stamps = _at(own, *messages.stamps((kind,)))
    stamps += np.nan_to_num(_at(own, *messages.values(kind, _MILLISECONDS, 2))) / 1000
    ends = np.cumsum(rr)
    if not uses_clock or np.isnan(stamps).any():
        return _Beats(np.where(is_sound, rr, np.nan))
    # The profile does not say which beat of its batch a stamp is for, so the best fit decides.
    marks = (ends[np.append(firsts[1:], len(rr)) - 1], ends[firsts], ends[firsts] - rr[firsts])
    misfits = [np.abs(np.diff(stamps - mark)) if len(own) > 1 else np.zeros(1) for mark in marks]
    best = int(np.argmin([np.minimum(misfit, 1).mean() for misfit in misfits]))
    tolerance = _EXACT_TOLERANCE if np.median(misfits[best]) < 0.02 else _CLOCK_TOLERANCE
    aligned, times, kept = align_with_clock(rr, ends + (stamps - marks[best])[batch], tolerance)
    aligned[kept[~is_sound]] = np.nan
    return _Beats(aligned, times)


def _strap_memory(messages: Messages) -> _Beats:
    """The beat stamps that a strap stored, as during a swim, and handed over as `hr` messages.

    An anchor ties the strap's counter to the clock. Later stamps hold only its last 12 bits.
    """
    full_places, full = _present(*messages.values(_HR, _BEAT_TICK, 4))
    short_places, short = _packed_ticks(messages)
    places = np.concatenate((full_places, short_places))
    order = np.argsort(places, kind="stable")
    places, ticks, is_full = places[order], np.append(full, short)[order], order < len(full)
    if len(ticks) < 2:
        return _Beats(np.empty(0))
    steps = np.diff(ticks, prepend=ticks[0]) % 4096
    last_full = np.maximum.accumulate(np.where(is_full, np.arange(len(ticks)), 0))
    counter = (ticks[last_full] + np.cumsum(steps) - np.cumsum(steps)[last_full]) / _TICKS_A_SECOND

    clock = _at(places, *messages.stamps((_HR,)))
    clock += np.nan_to_num(_at(places, *messages.values(_HR, _FRACTION, 2))) / 32768
    is_anchor = is_full & ~np.isnan(clock) & (np.diff(places, prepend=-1) > 0)
    offsets = np.nan_to_num(clock - counter) * is_anchor
    rr = np.diff(counter)
    # The counter is the finer clock, as long as it keeps pace. It starts anew with the strap.
    offset = offsets[np.argmax(is_anchor)]
    shifts = np.zeros(len(ticks))
    for anchor in np.flatnonzero(is_anchor)[1:]:
        if abs(offsets[anchor] - offset) > _CLOCK_TOLERANCE:
            shifts[anchor], offset = offsets[anchor] - offset, offsets[anchor]
            rr[anchor - 1] = np.nan
    times = np.maximum.accumulate(counter + offsets[np.argmax(is_anchor)] + np.cumsum(shifts))
    is_no_beat = _is_no_beat(is_anchor, rr)
    kept = np.flatnonzero(np.append(True, rr != 0) & ~is_no_beat)
    is_broken = np.diff(np.cumsum(np.append(False, np.isnan(rr)) | is_no_beat)[kept]) > 0
    return _Beats(np.where(is_broken, np.nan, np.diff(counter[kept])), times[kept])


def _is_no_beat(is_anchor: Bools, rr: Floats) -> Bools:
    """An anchor may be a whole second and no beat. Then the step after it is out of rhythm."""
    result = np.zeros(len(is_anchor), np.bool_)
    for anchor in np.flatnonzero(is_anchor[:-2] & ~is_anchor[1:-1]):
        usual = np.median(rr[anchor + 1 : anchor + 9])
        result[anchor] = abs(rr[anchor] - usual) > 0.25 * usual
    return result


def _packed_ticks(messages: Messages) -> tuple[Ints, Ints]:
    """The 12-bit stamps, two in every three bytes, without the padding of a last message."""
    places, octets = messages.raw(_HR, _PACKED_TICKS, 1)
    _, firsts, sizes = np.unique(places, return_index=True, return_counts=True)
    rate_places, rates = messages.values(_HR, _BPM, 1)
    # Each stamp has a heart rate, so the rates that are left blank show the padding.
    blanks = rate_places[~(rates > 0)]
    n_blank = np.searchsorted(blanks, places[firsts] + 1) - np.searchsorted(blanks, places[firsts])
    counts = sizes * 2 // 3
    counts = np.where(n_blank < counts, counts - n_blank, counts)
    rank = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    low = np.repeat(firsts, counts) + rank * 3 // 2
    ticks = (octets[low] | octets[low + 1] << 8) >> 4 * (rank % 2) & 0xFFF
    return places[low], ticks
