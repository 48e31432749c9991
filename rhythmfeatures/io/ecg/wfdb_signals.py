"""The ECG leads of a WFDB record (header(5) and signal(5) in the WFDB manual).

The common storage formats are decoded here. wfdb's reader takes as long as finding the beats, and
refuses some legal headers; it is kept for the rare formats.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Singles, kernel
from ...core.errors import InputError
from .leads import Leads, choose_leads, millivolts

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_STORAGE = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?", re.ASCII)
_CALIBRATION = re.compile(rf"({_NUMBER})(?:\(({_NUMBER})\))?(?:/(.*))?", re.ASCII)
_NO_NAME = re.compile(r"(record .*, signal \d+)?")
_DEFAULT_GAIN = 200.0
_ABSENT = "~"


class _Format(NamedTuple):
    """`zero` is the stored number that means 0, and `lost` the one that means no value."""

    bits: int
    dtype: str
    zero: int
    lost: int


_FORMATS = {
    16: _Format(16, "<i2", 0, -(2**15)),
    24: _Format(24, "", 0, -(2**23)),
    32: _Format(32, "<i4", 0, -(2**31)),
    61: _Format(16, ">i2", 0, -(2**15)),
    80: _Format(8, "u1", 2**7, 0),
    160: _Format(16, "<u2", 2**15, 0),
    212: _Format(12, "", 0, -(2**11)),
}
_RARE_FORMATS = (8, 310, 311, 508, 516, 524)


@dataclass(frozen=True)
class _Signal:
    """A signal line. A frame of its file has `frame_size` samples, and its own are at `column`."""

    index: int
    name: str
    file: Path
    format: int
    per_frame: int
    skew: int
    byte_offset: int
    baseline: float
    millivolts: float
    column: int = 0
    frame_size: int = 0


class _Segment(NamedTuple):
    """The frames of a record that one header describes, with None for a lead that it lacks."""

    header: Path
    first: int
    n_frames: int
    leads: list[_Signal | None]


def wfdb_leads(
    header: Path, frame_rate: float | None, channel: str | int | None
) -> tuple[Leads, list[Path]]:
    """The leads in which to look for beats, at their own rate, and the files that hold them."""
    parts = _parts(header)
    # The first header lists every signal, also where later segments have only some.
    layout = next((signals for _, _, signals in parts if signals), None)
    if layout is None:
        raise InputError("the header lists no signal file. Add the record's annotation file.")
    if frame_rate is None:
        raise InputError("the header states no sampling rate. Give it in Hz as fs.")
    rates = [frame_rate * signal.per_frame for signal in layout]
    chosen = [layout[i] for i in choose_leads([s.name for s in layout], channel, rates)]
    per_frame = chosen[0].per_frame

    segments, n_frames = [], 0
    for path, stated, signals in parts:
        if stated == 0 and len(parts) > 1:
            continue
        leads = [_same_lead(lead, signals) for lead in chosen]
        length = _checked_length(stated, [lead for lead in leads if lead], per_frame)
        segments.append(_Segment(path, n_frames, length, leads))
        n_frames += length

    def read(first: int, stop: int) -> list[Singles]:
        low, high = first // per_frame, -(-stop // per_frame)
        pieces = [
            _read_segment(part, max(low - part.first, 0), high - part.first, per_frame)
            for part in segments
            if part.first < high and part.first + part.n_frames > low
        ]
        leads = pieces[0] if len(pieces) == 1 else map(np.concatenate, zip(*pieces, strict=True))
        return [lead[first - low * per_frame : stop - low * per_frame] for lead in leads]

    files = [lead.file for part in segments for lead in part.leads if lead]
    files += [path for path, _, signals in parts if signals and path != header]
    return Leads(read, n_frames * per_frame, frame_rate * per_frame), list(dict.fromkeys(files))


def _parts(header: Path) -> list[tuple[Path, int, list[_Signal]]]:
    """The header, the stated number of frames and the signals of each segment."""
    record, *lines = _fields(header)
    if "/" not in record[0]:
        length = int(record[3]) if len(record) > 3 and record[3].isdecimal() else 0
        return [(header, length, _signals(header))]
    try:
        listed = [(line[0], int(line[1])) for line in lines[: int(record[0].partition("/")[2])]]
    except (ValueError, IndexError) as error:
        raise InputError(
            f"the segment lines of {header.name} are damaged. Copy it again."
        ) from error
    paths = [header.with_name(f"{Path(name).name}.hea") for name, _ in listed]
    return [
        (path, length, [] if name == _ABSENT else _signals(path))
        for path, (name, length) in zip(paths, listed, strict=True)
    ]


def _fields(header: Path) -> list[list[str]]:
    if not header.is_file():
        raise InputError(f"the header {header.name} is missing. Put it beside the others.")
    lines = map(str.strip, header.read_text("utf-8-sig", errors="replace").splitlines())
    return [line.split(maxsplit=8) for line in lines if line and line[0] != "#"] or [[""]]


def _signals(header: Path) -> list[_Signal]:
    record, *lines = _fields(header)
    try:
        count = int(record[1])
        if 0 < len(lines) < count:
            raise ValueError(f"{len(lines)} of {count} are there")
        signals = [_signal(header, i, line) for i, line in enumerate(lines[:count])]
    except (ValueError, IndexError) as error:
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


def _signal(header: Path, index: int, fields: list[str]) -> _Signal:
    file, storage, calibration, _, zero, _, _, _, name = (*fields, *[""] * 8)[:9]
    stored, scaled = _STORAGE.fullmatch(storage), _CALIBRATION.fullmatch(calibration or "0")
    if stored is None or scaled is None:
        raise ValueError(f"signal {index} reads {' '.join(fields[:3])!r}")
    code, per_frame, skew, byte_offset = map(int, stored.groups("0"))
    if _NO_NAME.fullmatch(name):  # the first signal of old records is an ECG; the rest may not be
        name = f"signal {index}" if index else "ECG"
    return _Signal(
        index,
        name,
        header.with_name(Path(file).name or _ABSENT),
        code,
        per_frame or 1,
        skew,
        byte_offset,
        baseline=float(scaled[2] or zero or 0),
        millivolts=millivolts(scaled[3] or "") / (float(scaled[1]) or _DEFAULT_GAIN),
    )


def _same_lead(lead: _Signal, signals: list[_Signal]) -> _Signal | None:
    """Several leads may have one name, so the one in the same place comes first."""
    named = [s for s in signals if s.name == lead.name and s.format and s.file.name != _ABSENT]
    return min(named, key=lambda signal: signal.index != lead.index, default=None)


def _checked_length(stated: int, leads: list[_Signal], per_frame: int) -> int:
    """The number of frames, which the files give where the header does not."""
    for lead in leads:
        if not lead.file.is_file():
            raise InputError(
                f"the signal file {lead.file.name} is missing. Put it, or the record's annotation "
                "file, beside the header."
            )
        if lead.per_frame != per_frame:
            raise InputError(f"{lead.name} changes its rate. Read each segment by itself.")
        if lead.format in _FORMATS:
            bits = 8 * max(lead.file.stat().st_size - lead.byte_offset, 0)
            stored = bits // _FORMATS[lead.format].bits // lead.frame_size
            if stored < stated:
                raise InputError(
                    f"{lead.file.name} is truncated or does not match its header: it has "
                    f"{stored:,} of {stated:,} frames. Copy it again."
                )
            stated = stated or stored
        elif lead.format not in _RARE_FORMATS:
            raise InputError(f"WFDB has no storage format {lead.format}. Check the header.")
        elif not stated:
            raise InputError("the header states no length. Add it as the fourth field.")
    return stated


def _read_segment(segment: _Segment, first: int, stop: int, per_frame: int) -> list[Singles]:
    stop = min(stop, segment.n_frames)
    decoded: dict[tuple[Path, int], np.ndarray] = {}
    leads = []
    for lead in segment.leads:
        values = np.empty((stop - first, per_frame), np.float32)
        if lead is None:
            values[:] = np.nan
        elif lead.format in _RARE_FORMATS:
            values[:] = _read_with_wfdb(segment.header, lead, first, stop).reshape(values.shape)
        else:
            if (key := (lead.file, lead.skew)) not in decoded:
                decoded[key] = _frames(lead, first + lead.skew, stop + lead.skew)
            counts = decoded[key][:, lead.column : lead.column + per_frame]
            _calibrate(counts, lead, values[: len(counts)])
            values[len(counts) :] = np.nan  # a skewed signal ends early
        leads.append(values.ravel())
    return leads


def _calibrate(counts: np.ndarray, lead: _Signal, values: Singles) -> None:
    storage = _FORMATS[lead.format]
    if storage.bits > 24:  # too many for single precision
        values[:] = counts - (storage.zero + lead.baseline)
    else:
        values[:] = counts
        values -= np.float32(storage.zero + lead.baseline)
    if len(values) and values.min() <= np.float32(storage.lost - storage.zero - lead.baseline):
        values[counts == storage.lost] = np.nan
    values *= np.float32(lead.millivolts)


def _frames(lead: _Signal, first: int, stop: int) -> np.ndarray:
    """The stored numbers of all the signals in a lead's file, with a row for each frame."""
    storage = _FORMATS[lead.format]
    start, count = first * lead.frame_size, (stop - first) * lead.frame_size
    extra = start % 2  # format 212 stores pairs
    offset = lead.byte_offset + (start - extra) * storage.bits // 8
    offset = min(offset, lead.file.stat().st_size)
    raw = np.fromfile(lead.file, np.uint8, -(-(count + extra) * storage.bits // 8), offset=offset)
    n_stored = 8 * len(raw) // storage.bits
    if lead.format == 212:
        numbers = np.empty(n_stored + n_stored % 2, np.int16)
        _unpack_pairs(np.append(raw, np.uint8(0)) if len(raw) % 3 == 2 else raw, numbers)
    elif lead.format == 24:
        padded = np.zeros((n_stored, 4), np.uint8)
        padded[:, 1:] = raw[: 3 * n_stored].reshape(-1, 3)
        numbers = padded.view("<i4")[:, 0] >> 8
    else:
        numbers = raw[: n_stored * storage.bits // 8].view(storage.dtype)
    n_frames = max(n_stored - extra, 0) // lead.frame_size
    return numbers[extra : extra + n_frames * lead.frame_size].reshape(-1, lead.frame_size)


@kernel
def _unpack_pairs(raw: NDArray[np.uint8], numbers: NDArray[np.int16]) -> None:
    """Three bytes hold two signed 12-bit numbers, whose high bits share the middle byte."""
    for pair in range(len(numbers) // 2):
        middle = raw[np.uint64(3 * pair + 1)]
        first = raw[np.uint64(3 * pair)] + 256 * (middle & 15)
        second = raw[np.uint64(3 * pair + 2)] + 16 * (middle & 240)
        numbers[np.uint64(2 * pair)] = (first ^ 2048) - 2048
        numbers[np.uint64(2 * pair + 1)] = (second ^ 2048) - 2048


def _read_with_wfdb(header: Path, lead: _Signal, first: int, stop: int) -> np.ndarray:
    import wfdb  # slow to import

    name = str(header.absolute().with_suffix(""))
    try:
        record = wfdb.rdrecord(name, first, stop, channels=[lead.index], smooth_frames=False)
    except (ValueError, IndexError, RuntimeError) as error:
        raise InputError(
            f"wfdb cannot read {lead.file.name} ({error}). If it is not truncated, convert it "
            "to format 16 with WFDB's xform."
        ) from error
    return record.e_p_signal[0] * millivolts(record.units[0])
