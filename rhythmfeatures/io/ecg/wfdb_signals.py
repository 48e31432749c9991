"""The ECG leads of a WFDB record, as its headers lay them out (header(5) in the WFDB manual)."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.compiled import Singles
from ...core.errors import InputError
from ...data.ecg import ECG
from ..errors import NoBeatsError
from ..wfdb.headers import stated_rate
from .leads import MAX_LEADS, Leads, other_signals
from .names import Described, choose_leads, ecg_leads, millivolts, names_other_signal
from .wfdb_storage import Signal, fill, stored_frames

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_STORAGE = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?", re.ASCII)
_CALIBRATION = re.compile(rf"({_NUMBER})(?:\(({_NUMBER})\))?(?:/(.*))?", re.ASCII)
_NO_NAME = re.compile(r"(record .*, signal \d+)?")
_DEFAULT_GAIN = 200.0
_ABSENT = "~"


class _Part(NamedTuple):
    """A segment as its header describes it. `n_frames` is 0 if no length is stated."""

    header: Path
    n_frames: int
    signals: list[Signal]


class _Segment(NamedTuple):
    """Each lead's signal with the frames in its file, or None for a lead that a segment lacks."""

    first: int
    stop: int
    leads: list[tuple[Signal, int] | None]


@dataclass(frozen=True)
class _Samples:
    segments: list[_Segment]
    per_frame: int

    def __call__(self, leads: Sequence[int], first: int, stop: int) -> Singles:
        size = self.per_frame
        low, high = first // size, -(-stop // size)
        values = np.empty((len(leads), (high - low) * size), np.float32)
        for part in self.segments[bisect_right(self.segments, low, key=lambda part: part.stop) :]:
            if part.first >= high:
                break
            begin, end = max(low, part.first), min(high, part.stop)
            rows = values[:, (begin - low) * size : (end - low) * size]
            fill(rows, [part.leads[lead] for lead in leads], begin - part.first, end - part.first)
        return values[:, first - low * size : stop - low * size]


def wfdb_leads(
    header: Path, frame_rate: float | None, channel: str | int | None
) -> tuple[Leads, list[Path]]:
    """The record's ECG at its own rate, and the files that hold it."""
    parts = _parts(header.absolute())
    # A first segment of no length lists every signal, where later segments have only some.
    is_fixed = len(parts) == 1 or parts[0].n_frames > 0
    layout = _layout(parts, is_fixed)
    if not layout:
        raise NoBeatsError("the header lists no signal file. Add the record's annotation file.")
    if frame_rate is None:
        raise InputError("the header states no sampling rate. Give it in Hz as fs.")
    parts = [part for part in parts if part.n_frames or len(parts) == 1]
    chosen = choose_leads(_described(layout, frame_rate), channel)
    try:
        segments = _segments(parts, [layout[i] for i in chosen], is_fixed)
    except InputError:  # the beats need only the first leads
        chosen = chosen[:MAX_LEADS]
        segments = _segments(parts, [layout[i] for i in chosen], is_fixed)

    per_frame = layout[chosen[0]].per_frame
    stored = [lead[0] for segment in segments for lead in segment.leads if lead]
    ecg = ECG(
        _Samples(segments, per_frame),
        tuple(layout[i].name for i in chosen),
        frame_rate * per_frame,
        segments[-1].stop * per_frame if segments else 0,
        unit="mV" if all(millivolts(signal.unit) for signal in stored) else "",
    )
    left_out = other_signals([signal.name for signal in layout], chosen)
    doubts = _unread(parts, segments, frame_rate)
    files = [signal.file for signal in stored] + [part.header for part in parts if part.signals]
    names = dict.fromkeys(file.name for file in files if file.name != header.name)
    return Leads(ecg, left_out, doubts), [header.with_name(name) for name in names]


def _described(signals: list[Signal], frame_rate: float) -> list[Described]:
    return [Described(s.name, s.unit, frame_rate * s.per_frame) for s in signals]


def _parts(header: Path) -> list[_Part]:
    record, *lines = _fields(header)
    if "/" not in record[0]:
        length = int(record[3]) if len(record) > 3 and record[3].isdecimal() else 0
        return [_Part(header, length, _signals(header, record, lines))]
    try:
        listed = [(line[0], int(line[1])) for line in lines[: int(record[0].partition("/")[2])]]
    except (ValueError, IndexError) as error:
        raise InputError(
            f"the segment lines of {header.name} are damaged. Copy it again."
        ) from error
    parts, rate = [], _rate(record)
    for name, length in listed:
        path = header.with_name(f"{Path(name).name}.hea")
        if name == _ABSENT:
            parts.append(_Part(path, length, []))
            continue
        own, *lines = _fields(path)
        own_rate = _rate(own)
        if rate and own_rate and not math.isclose(rate, own_rate, rel_tol=1e-4):
            raise InputError(
                f"the segment {path.name} states {own_rate:g} Hz, and the record {rate:g} Hz. "
                "Read each segment by itself."
            )
        parts.append(_Part(path, length, _signals(path, own, lines)))
    return parts or [_Part(header, 0, [])]


def _rate(record: list[str]) -> float | None:
    return stated_rate(record[2]) if len(record) > 2 else None


def _fields(header: Path) -> list[list[str]]:
    if not header.is_file():
        raise InputError(f"the header {header.name} is missing. Put it beside the others.")
    lines = map(str.strip, header.read_text("utf-8-sig", errors="replace").splitlines())
    return [line.split(maxsplit=8) for line in lines if line and line[0] != "#"] or [[""]]


def _signals(header: Path, record: list[str], lines: list[list[str]]) -> list[Signal]:
    try:
        count = int(record[1])
        if 0 < len(lines) < count:
            raise ValueError(f"{len(lines)} of {count} are there")
        signals = [_signal(header, i, line) for i, line in enumerate(lines[:count])]
    except (ValueError, IndexError, OverflowError) as error:
        raise InputError(
            f"the signal lines of {header.name} are damaged ({error}). Copy it again."
        ) from error
    placed = []
    for signal in signals:
        together = [other for other in signals if other.file == signal.file]
        column = sum(other.per_frame for other in together if other.index < signal.index)
        size, offset = sum(other.per_frame for other in together), together[0].byte_offset
        placed.append(replace(signal, column=column, frame_size=size, byte_offset=offset))
    return placed


def _signal(header: Path, index: int, fields: list[str]) -> Signal:
    file, storage, calibration, _, zero, initial, _, _, name = (*fields, *[""] * 8)[:9]
    stored, scaled = _STORAGE.fullmatch(storage), _CALIBRATION.fullmatch(calibration or "0")
    if stored is None or scaled is None:
        raise ValueError(f"signal {index} reads {' '.join(fields[:3])!r}")
    code, per_frame, skew, byte_offset = map(int, stored.groups("0"))
    if _NO_NAME.fullmatch(name):  # the first signal of old records is an ECG; the rest may not be
        name = f"signal {index}" if index else "ECG"
    unit = scaled[3] or "mV"
    return Signal(
        header,
        index,
        name,
        unit,
        header.with_name(Path(file).name or _ABSENT),
        code,
        per_frame or 1,
        skew,
        byte_offset,
        baseline=float(scaled[2] or zero or 0),
        initial=round(float(initial if re.fullmatch(_NUMBER, initial) else zero or 0)),
        gain=(millivolts(unit) or 1.0) / (float(scaled[1]) or _DEFAULT_GAIN),
    )


def _layout(parts: list[_Part], is_fixed: bool) -> list[Signal]:
    """The record's signals: the first header's, and any that a variable layout fails to list."""
    layout = next((list(part.signals) for part in parts if part.signals), [])
    names = {signal.name.casefold() for signal in layout}
    for part in [] if is_fixed else parts:
        layout += [signal for signal in part.signals if signal.name.casefold() not in names]
        names |= {signal.name.casefold() for signal in part.signals}
    return layout


def _segments(parts: list[_Part], chosen: list[Signal], is_fixed: bool) -> list[_Segment]:
    segments, first = [], 0
    for part in parts:
        length, leads = part.n_frames, []
        for signal in _same_leads(chosen, part.signals, is_fixed):
            n_frames = 0 if signal is None else _checked_length(signal, length, chosen[0].per_frame)
            leads.append(None if signal is None else (signal, n_frames))
            length = length or n_frames
        segments.append(_Segment(first, first + length, leads))
        first += length
    return segments


def _same_leads(leads: list[Signal], signals: list[Signal], is_fixed: bool) -> list[Signal | None]:
    """Each lead among a segment's signals. Of several with its name, the one in its place."""
    stored = [signal for signal in signals if signal.format and signal.file.name != _ABSENT]
    found: list[Signal | None] = []
    for lead in leads:
        named = [signal for signal in stored if signal.name.casefold() == lead.name.casefold()]
        found.append(min(named, key=lambda signal: signal.index != lead.index, default=None))
    if is_fixed and None in found:
        # In a fixed layout, a lead keeps its place under any description.
        free = {s.index: s for s in stored if s not in found and not names_other_signal(s.name)}
        found = [
            same or free.pop(lead.index, None) for lead, same in zip(leads, found, strict=True)
        ]
        moved = (signal for signal in free.values() if ecg_leads(_described([signal], 1.0)))
        found = [same or next(moved, None) for same in found]
    return found


def _checked_length(signal: Signal, stated: int, per_frame: int) -> int:
    """The number of frames in a signal's file, which must be at least the stated one."""
    if not signal.file.is_file():
        raise NoBeatsError(
            f"the signal file {signal.file.name} is missing. Put it, or the record's annotation "
            "file, beside the header."
        )
    if signal.per_frame != per_frame:
        raise InputError(f"{signal.name} changes its rate. Read each segment by itself.")
    stored = stored_frames(signal)
    if stored is None and not stated:
        raise InputError("the header states no length. Add it as the fourth field.")
    if stored is not None and stored < stated:
        raise InputError(
            f"{signal.file.name} is truncated or does not match its header: it has "
            f"{stored:,} of {stated:,} frames. Copy it again."
        )
    return stated if stored is None else stored


def _unread(parts: list[_Part], segments: list[_Segment], frame_rate: float) -> tuple[str, ...]:
    """The segments that have signals but none of the leads, and samples past a stated end."""
    lacking, surplus = [], 0
    for part, segment in zip(parts, segments, strict=True):
        lengths = [n_frames - signal.skew for signal, n_frames in filter(None, segment.leads)]
        if lengths:
            surplus += max(min(lengths) - (segment.stop - segment.first), 0)
        elif part.signals:
            lacking.append(part.header.stem)
    unread = []
    if lacking:
        unread.append(
            f"{len(lacking)} of its segments, such as {lacking[0]}, lack the ECG, and are gaps. If "
            "they hold it under another name, read them by themselves."
        )
    if surplus >= frame_rate:
        unread.append(
            f"its signal goes on for {surplus / frame_rate:,.0f} s past the length in the header, "
            "and that part was left out. To read it, correct the length."
        )
    return tuple(unread)
