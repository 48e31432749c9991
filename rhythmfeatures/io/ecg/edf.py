"""The ECG leads of a file in the European Data Format (EDF), or in BDF, its form of 24 bits.

A file is a header and a list of data records, each of which holds a stretch of every signal.
edfio reads the header. It would load a whole BDF file, so the records are read here.
"""

from __future__ import annotations

import datetime
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Floats, Singles
from ...core.errors import InputError, import_extra
from ...data.ecg import ECG
from .leads import Leads, other_signals
from .names import Described, choose_leads, millivolts
from .stored import from_24_bits, read_bytes

_EDF_MAGIC, _BDF_MAGIC = b"0       ", b"\xffBIOSEMI"
#: The header has this many bytes, and as many more for each signal.
_BLOCK = 256
_START, _N_RECORDS, _N_SIGNALS = slice(168, 184), slice(236, 244), slice(252, 256)
#: A label's bytes, and those of all of a signal's fields ahead of its samples a record.
_LABEL_BYTES, _BYTES_AHEAD_OF_COUNT, _COUNT_BYTES = 16, 216, 8
_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")
_UNFINISHED = -1  # as the number of records
_PIECE_BYTES = 2**23
#: Seconds. Writers round the onsets of records, so a step that is off by less is no pause.
_ROUNDING = 0.0015
_DRIFT = 1e-3  # the share by which a file's clock and its sampling rate may differ


@dataclass(frozen=True)
class _Records:
    """Where the data records lie. `signals` and `notes` are ranges of bytes within one."""

    file: Path
    offset: int
    count: int
    size: int
    sample_bytes: int
    signals: tuple[slice, ...]
    notes: slice | None

    def pieces(self, first: int, stop: int) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        """The number of a record, and a row of bytes for it and each of the next few."""
        step = max(_PIECE_BYTES // self.size, 1)
        for low in range(first, stop, step):
            count = min(step, stop - low) * self.size
            raw = read_bytes(self.file, self.offset + low * self.size, count)
            yield low, raw.reshape(-1, self.size)


class _Lead(NamedTuple):
    place: slice
    gain: float
    zero: float


@dataclass(frozen=True)
class _Samples:
    records: _Records
    leads: tuple[_Lead, ...]
    per_record: int

    def __call__(self, leads: Sequence[int], first: int, stop: int) -> Singles:
        low, high = first // self.per_record, -(-stop // self.per_record)
        values = np.empty((len(leads), high - low, self.per_record), np.float32)
        for at, raw in self.records.pieces(low, high):
            for rows, lead in zip(values, (self.leads[i] for i in leads), strict=True):
                own = np.ascontiguousarray(raw[:, lead.place])
                counts = own.view("<i2") if self.records.sample_bytes == 2 else from_24_bits(own)
                piece = rows[at - low : at - low + len(raw)]
                piece[:] = counts.reshape(piece.shape)
                piece *= np.float32(lead.gain)
                piece += np.float32(lead.zero)
        skipped = first - low * self.per_record
        return values.reshape(len(leads), -1)[:, skipped : skipped + stop - first]


def is_edf(head: bytes) -> bool:
    """Whether a file that begins with these bytes is an EDF or a BDF file."""
    start = re.fullmatch(rb"(\d\d\D){2}\d\d(\d\d\D){2}\d\d", head[_START])
    return head.startswith(_BDF_MAGIC) or (head.startswith(_EDF_MAGIC) and bool(start))


def edf_leads(
    path: Path, channel: str | int | None
) -> tuple[Leads, datetime.datetime | datetime.time]:
    """The file's ECG, and the wall clock at its start."""
    try:
        records, edf = _open(path.absolute())
        start = edf.starttime
        described = [
            Described(signal.label, signal.physical_dimension, float(signal.sampling_frequency))
            for signal in edf.signals
        ]
        calibrations = [_calibration(signal) for signal in edf.signals]
        may_pause = edf.reserved[3:5] == "+D"
        onsets = _onsets(records, may_pause)
    except (ValueError, IndexError, ArithmeticError, UserWarning) as error:
        raise InputError(
            f"the EDF file is truncated or damaged ({error}). Copy it again."
        ) from error
    try:
        start = datetime.datetime.combine(edf.startdate, start)
    except ValueError:  # anonymised files hide the date
        start = edf.starttime
    chosen = choose_leads(described, channel)
    fs, per_record = described[chosen[0]].fs, edf.signals[chosen[0]].samples_per_data_record
    if may_pause:
        _refuse_pauses(onsets, edf.data_record_duration, fs)
    leads = tuple(_Lead(records.signals[i], *calibrations[i]) for i in chosen)
    ecg = ECG(
        _Samples(records, leads, per_record),
        tuple(described[i].name for i in chosen),
        fs,
        per_record * records.count,
        unit="mV" if all(millivolts(described[i].unit) for i in chosen) else "",
    )
    left_out = other_signals([signal.name for signal in described], chosen)
    by_rate = (records.count - 1) * edf.data_record_duration
    return Leads(ecg, left_out, _doubts_of_length(onsets, by_rate)), start


def _open(path: Path) -> tuple[_Records, Any]:
    """The place of the records, and edfio's reading of the header and the first record."""
    edfio = import_extra("edfio", "edf", "Reading EDF files")
    with path.open("rb") as file:
        header = bytearray(file.read(_BLOCK))
        header += file.read(_BLOCK * max(int(header[_N_SIGNALS]), 0))
        records = _records(path, bytes(header))
        header[_N_RECORDS] = b"1".ljust(_COUNT_BYTES)
        content = bytes(header) + file.read(records.size)
    read = edfio.read_bdf if content.startswith(_BDF_MAGIC) else edfio.read_edf
    with warnings.catch_warnings():
        warnings.filterwarnings("error", module="edfio")
        return records, read(content, header_encoding="latin-1")


def _records(path: Path, header: bytes) -> _Records:
    n_signals, sample_bytes = int(header[_N_SIGNALS]), 3 if header.startswith(_BDF_MAGIC) else 2
    signals: list[slice] = []
    notes: list[slice] = []
    size = 0
    for i in range(n_signals):
        label = header[_BLOCK + _LABEL_BYTES * i :][:_LABEL_BYTES].strip()
        at = _BLOCK + _BYTES_AHEAD_OF_COUNT * n_signals + _COUNT_BYTES * i
        length = sample_bytes * int(header[at : at + _COUNT_BYTES])
        (notes if label in _ANNOTATIONS else signals).append(slice(size, size + length))
        size += length
    stated = int(header[_N_RECORDS])
    count, rest = divmod(path.stat().st_size - len(header), size)
    if count < 1 or (stated != _UNFINISHED and (count != stated or rest)):
        raise ValueError(f"it has {count + rest / size:,.1f} data records, and states {stated:,}")
    first_notes = notes[0] if notes else None
    return _Records(path, len(header), count, size, sample_bytes, tuple(signals), first_notes)


def _calibration(signal: Any) -> tuple[float, float]:
    """The gain and the zero that give millivolts, or else the signal's own unit."""
    digital_span = signal.digital_max - signal.digital_min
    physical_span = signal.physical_max - signal.physical_min
    if not (digital_span and physical_span):
        return 1.0, 0.0
    unit, gain = millivolts(signal.physical_dimension) or 1.0, physical_span / digital_span
    return unit * gain, unit * (signal.physical_min - signal.digital_min * gain)


def _onsets(records: _Records, of_all: bool) -> Floats:
    """The seconds at which EDF+ says that each record starts, or the first and the last."""
    if records.notes is None:
        return np.empty(0)
    spans = [(0, records.count)] if of_all else [(0, 1), (records.count - 1, records.count)]
    rows = (row for span in spans for _, raw in records.pieces(*span) for row in raw)
    texts = (row[records.notes].tobytes() for row in rows)
    onsets = (re.match(rb"[-+]\d+(\.\d*)?", text) for text in texts)
    return np.array([float(onset[0]) if onset else np.nan for onset in onsets])


def _refuse_pauses(onsets: Floats, duration: float, fs: float) -> None:
    if np.isnan(onsets).any():
        raise InputError("the EDF+ file is damaged: a data record has no time. Copy it again.")
    jumps = np.diff(onsets) - duration
    if len(pauses := np.flatnonzero(np.abs(jumps) > max(_ROUNDING, 0.5 / fs))):
        raise InputError(
            f"the EDF+ file is discontinuous: its clock jumps by {jumps[pauses[0]]:g} s after "
            f"{(pauses[0] + 1) * duration:g} s. Export each part as a file of its own."
        )


def _doubts_of_length(onsets: Floats, by_rate: float) -> tuple[str, ...]:
    by_clock = onsets[-1] - onsets[0] if len(onsets) else by_rate
    doubt = (
        f"its last data record starts after {by_clock:g} s by its own clock, but after "
        f"{by_rate:g} s by the sampling rate, which was used. It may hold pauses that it does not "
        "declare; export it again."
    )
    return (doubt,) if abs(by_clock - by_rate) > max(_DRIFT * by_rate, _ROUNDING) else ()
