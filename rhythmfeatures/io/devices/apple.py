"""Apple Health's export: the beats behind its HRV readings, and the watch's ECGs."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import IO

import numpy as np

from ...core.compiled import Floats
from ...core.errors import InputError
from ...data.reading import PULSE_SENSOR, Choice
from ...data.recording import Recording, without_gaps
from ..errors import NoBeatsError
from ..options import MAX_INTERVALS, ReadOptions, check_size
from ..tables.cells import Field, Table
from .intervals import device_reading

#: The export is scanned in pieces, so it may be larger than other files.
MAX_EXPORT_BYTES = 16 * 2**30

_PIECE_BYTES = 2**22
_LIST, _LIST_END = b"<HeartRateVariabilityMetadataList>", b"</HeartRateVariabilityMetadataList>"
_BEAT = re.compile(rb"<InstantaneousBeatsPerMinute\b[^>]*>")
_BPM = re.compile(rb"""bpm=["'](\d+)""")
_TIME = re.compile(rb"""time=["'][^"'\d]*\d\d?[:.](\d\d)[:.](\d\d(?:[.,]\d+)?)""")
_START = re.compile(rb"""startDate=["']([^"']*)""")
_DATE_FORMAT = "%Y-%m-%d %H:%M:%S %z"
_QUARTER_HOUR = 900  # time zones differ by multiples of it
_MISSED_BEAT = 1.3  # a step this much longer than the stated pulse gives spans a missed beat

# The keys of the ECG's header are in the user's language, but the values are not.
_ECG_RATE = re.compile(r'(?m)^[^\d,;\n]+[,;]"?(5\d\d(?:[.,]\d+)?)\s?[^\d\s",;]+[",;]*$')
_ECG_MARK = re.compile(r"Watch\d+,\d|[,;][µμu]V")
_ECG_SAMPLE = re.compile(r'(?m)^"?[-\u2212]?\d+([.,]\d+)?"?[,;]?$')


def is_health_export(head: bytes) -> bool:
    """Whether these are the first bytes of Apple Health's export.xml."""
    return bool(re.search(rb"<(!DOCTYPE\s+)?HealthData\b", head))


def copy_beat_lists(export: IO[bytes], target: IO[bytes], max_bytes: int) -> None:
    """Write an export that holds only the beats, which are a small part of it."""
    target.write(b"<HealthData>\n")
    for start, beats in _beat_lists(export):
        target.write(b'<Record startDate="%b">%b%b%b</Record>\n' % (start, _LIST, beats, _LIST_END))
        check_size(target.tell(), max_bytes, "or more bytes of beats")
    target.write(b"</HealthData>\n")


def read_health_export(export: IO[bytes], options: ReadOptions) -> Recording:
    """Join the minute-long series of beats in an export, with a gap between each two."""
    series, n_beats = [], 0
    for stamp, text in _beat_lists(export):
        if beats := _BEAT.findall(text):
            series.append(_series(stamp, beats))
            n_beats += len(beats)
            check_size(n_beats, MAX_INTERVALS, "or more beats")
    if not series:
        raise NoBeatsError(
            "this Apple Health export lists no beats. They come with the heart rate variability "
            "readings of an Apple Watch."
        )
    series.sort(key=lambda item: item[0])
    origin = series[0][0]
    times, rr, end = [], [], -np.inf
    for start, seconds, intervals in series:
        seconds = seconds + (start - origin).total_seconds()
        if seconds[0] > end:  # an export may hold a reading twice
            times.append(seconds)
            rr.append(np.append(np.nan, intervals))
            end = seconds[-1]
    first, n_repeated = min(times[0][0], 0.0), len(series) - len(times)
    return Recording(
        without_gaps(np.concatenate(rr)[1:], options.max_gap),
        np.concatenate(times) - first,
        start=origin + datetime.timedelta(seconds=first),
        reading=device_reading(
            f"the beat lists of {len(times):,} HRV readings",
            "s",
            Choice("clock", "the beat times"),
            PULSE_SENSOR,
            left_out=(f"{n_repeated:,} readings that repeat others",) if n_repeated else (),
        ),
    )


def _beat_lists(export: IO[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """The start date and the inside of each list of beats.

    No XML parser is used: exports run to gigabytes, and some have a DTD that is not well formed.
    """
    rest, size = b"", 0
    while piece := export.read(_PIECE_BYTES):
        size += len(piece)
        check_size(size, MAX_EXPORT_BYTES, "or more bytes")
        text, done = rest + piece, 0
        while (first := text.find(_LIST, done)) >= 0 and (stop := text.find(_LIST_END, first)) > 0:
            start = _START.search(text, max(text.rfind(b"<Record", done, first), done), first)
            yield start[1] if start else b"", text[first + len(_LIST) : stop]
            done = stop
        rest = text[max(text.rfind(b"<Record"), done) :]
        if len(rest) > 4 * _PIECE_BYTES:
            if _LIST in rest:
                raise InputError("a list of beats in this export has no end. Export it again.")
            rest = rest[-_PIECE_BYTES:]
    if b"</HealthData>" not in rest:
        raise InputError("the Apple Health export is truncated. Export it again.")


def _series(stamp: bytes, beats: list[bytes]) -> tuple[datetime.datetime, Floats, Floats]:
    """The start of a reading, the seconds from it to each beat, and the intervals."""
    clocks = [_TIME.findall(beat) for beat in beats]
    try:
        start = datetime.datetime.strptime(stamp.decode(), _DATE_FORMAT)
        seconds = np.array([60 * int(m) + float(s.replace(b",", b".")) for [(m, s)] in clocks])
    except ValueError:
        raise InputError(
            f"the reading that starts at {stamp.decode(errors='replace')!r} has a date or time of "
            "an unknown form. Export it with the phone's language set to English."
        ) from None
    # The hour is left out, since its form and its time zone vary with the phone's settings.
    half = _QUARTER_HOUR / 2
    first = (seconds[0] - 60 * start.minute - start.second + half) % _QUARTER_HOUR - half
    steps = np.maximum(((np.diff(seconds) + 1800) % 3600 - 1800).round(6), 0.0)
    pulses = np.array([int(found[1]) if (found := _BPM.search(beat)) else 0 for beat in beats])
    is_missed = steps * pulses[1:] / 60 > _MISSED_BEAT
    return start, first + np.append(0.0, np.cumsum(steps)), np.where(is_missed, np.nan, steps)


def is_ecg(text: str) -> bool:
    """Whether text starts like an Apple Watch ECG, in any language."""
    header = _ecg_header(text)
    return bool(_ECG_RATE.search(header) and _ECG_MARK.search(header))


def _ecg_header(text: str) -> str:
    sample = _ECG_SAMPLE.search(text, 0, 3000)
    return text[: sample.start()] if sample else ""


def ecg_table(text: str) -> Table:
    """The samples of an Apple Watch ECG."""
    header = _ecg_header(text)
    body = text[len(header) :].replace('"', "").replace("\u2212", "-").split()
    cells = np.array([cell.rstrip(",;").replace(",", ".") for cell in body], dtype=object)
    field = Field("ECG (µV)", 0, cells, header.count("\n") + 1 + np.arange(len(cells)))
    with suppress(ValueError):  # reading the field then names the cell
        field = replace(field, cells=cells.astype(np.float64))  # "1.234" is never a thousand here
    dates = re.findall(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [-+]\d{4}", header)
    start = None
    with suppress(ValueError, IndexError):
        start = datetime.datetime.strptime(dates[0], _DATE_FORMAT)
    return Table([field], f"Sample rate: {_ECG_RATE.findall(header)[0]} Hz", start=start)
