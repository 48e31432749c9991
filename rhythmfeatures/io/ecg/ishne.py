"""Holter files in the ISHNE format: signals (`.ecg`) and beat annotations (`.ann`)."""

from __future__ import annotations

import datetime
import struct
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError, warn_of_doubt
from ...core.words import counted
from ...data.ecg import ECG
from ...data.reading import Choice, Reading
from ...data.recording import Recording, without_gaps
from ..options import MAX_INTERVALS, ReadOptions, check_size
from ..readers import head_of
from .leads import Leads, other_signals, rate_choice, recording_from_leads, with_signal
from .names import Described, choose_leads
from .stored import Interleaved

_SIGNAL_MAGIC, _ANNOTATION_MAGIC = b"ISHNE1.0", b"ANN  1.0"
_FIXED_BYTES = 522
_MAX_LEADS = 12
_SAMPLE, _LEAD_FAULT = np.dtype("<i2"), -32768
#: The names of the lead codes from 2 on. Codes 0 and 1 are leads of unknown placement.
_LEAD_NAMES = dict(
    enumerate("X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".split(), start=2)  # noqa: SIM905
)
#: The WFDB symbol of each ISHNE beat label. "P" is a paced beat, and "U" one of unknown kind.
_SYMBOLS = {"N": "N", "V": "V", "S": "S", "B": "B", "P": "/", "U": "Q"}
#: A calibration pulse, an artefact, and a timeout (65,535 samples without a beat).
_NO_BEATS = ("C", "X", "!")
_ANNOTATION = np.dtype([("label", "u1"), ("spare", "u1"), ("step", "<u2")])


class _Header(NamedTuple):
    is_signal: bool
    fs: float
    start: datetime.datetime | datetime.time | None
    n_samples: int
    data_offset: int
    names: list[str]
    nanovolts: tuple[int, ...]


def is_ishne(head: bytes) -> bool:
    """Whether a file that begins with these bytes is an ISHNE signal or annotation file."""
    return head.startswith((_SIGNAL_MAGIC, _ANNOTATION_MAGIC))


def ishne_signal_of(path: Path) -> list[Path]:
    """The names that the signal beside an ISHNE annotation file may have."""
    return [path.with_suffix(".ecg"), path.with_suffix(".ECG")] * (path.suffix.lower() == ".ann")


def read_ishne(path: Path, options: ReadOptions) -> Recording:
    """The beats that an ISHNE annotation file lists, or those detected in an ISHNE signal."""
    header = _read_header(path)
    if header.is_signal:
        leads, rate = ishne_leads(path, options.channel), rate_choice(header.fs, options.fs)
        return recording_from_leads(leads, options, rate, start=header.start)
    signal = next((file for file in ishne_signal_of(path) if is_ishne(head_of(file))), None)
    if options.kind == "ecg":
        if signal is None:
            raise InputError(
                "this ISHNE file holds annotations. Name the .ecg file for the signal."
            )
        return read_ishne(signal, options)
    if options.fs not in (None, header.fs):
        raise InputError(f"the file states {header.fs:g} Hz, not {options.fs:g}. Leave out fs.")
    beats = _annotated_beats(path, header, options.max_gap)
    return with_signal(beats, partial(ishne_leads, signal, options.channel)) if signal else beats


def ishne_leads(path: Path, channel: str | int | None) -> Leads:
    """The ECG in an ISHNE signal file."""
    header = _read_header(path)
    n_leads = len(header.names)
    if not header.is_signal or not n_leads:
        raise InputError("the ISHNE header lists no leads. Copy the file again.")
    n_samples = (path.stat().st_size - header.data_offset) // (2 * n_leads)
    # Writers differ in whether the stated size counts the samples of one lead or of all.
    if n_samples < header.n_samples and n_samples * n_leads != header.n_samples:
        raise InputError(
            f"the ISHNE file is truncated: it has {max(n_samples, 0):,} of {header.n_samples:,} "
            "samples. Copy it again."
        )
    described = [Described(name, "mV", header.fs) for name in header.names]
    chosen = range(n_leads) if channel is None else choose_leads(described, channel)
    gains = tuple(max(header.nanovolts[lead], 1) / 1e6 for lead in chosen)
    ecg = ECG(
        Interleaved(
            path.absolute(),
            header.data_offset,
            _SAMPLE,
            n_leads,
            tuple(chosen),
            gains,
            lost=_LEAD_FAULT,
        ),
        tuple(header.names[lead] for lead in chosen),
        header.fs,
        n_samples,
        unit="mV" if all(header.nanovolts[lead] > 0 for lead in chosen) else "",
    )
    doubt = (
        f"it has {n_samples:,} samples, which were all read, but its header states "
        f"{header.n_samples:,}. Check that its number of leads, {n_leads}, is right."
    )
    fits = header.n_samples <= 0 or any(
        abs(n_samples - stated) <= header.fs
        for stated in (header.n_samples, header.n_samples / n_leads)
    )
    return Leads(ecg, other_signals(header.names, chosen), () if fits else (doubt,))


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        block = file.read(_FIXED_BYTES)
    if len(block) < _FIXED_BYTES:
        raise InputError("the ISHNE file is truncated within its header. Copy it again.")
    comment_bytes, n_samples, _, signal_offset = struct.unpack_from("<4i", block, 10)
    (n_leads,), (fs,) = struct.unpack_from("<h", block, 156), struct.unpack_from("<h", block, 272)
    is_signal = block.startswith(_SIGNAL_MAGIC)
    if fs <= 0 or comment_bytes < 0 or (is_signal and not 0 < n_leads <= _MAX_LEADS):
        raise InputError(
            f"the ISHNE header is damaged: it states {fs} Hz, {n_leads} leads and a comment of "
            f"{comment_bytes} bytes. Copy the file again."
        )
    codes = struct.unpack_from(f"<{_MAX_LEADS}h", block, 158)[: max(n_leads, 0)]
    # An annotation file may copy the signal's offsets, so only the comment's size is trusted.
    data_offset = max(_FIXED_BYTES + comment_bytes, signal_offset if is_signal else 0)
    return _Header(
        is_signal,
        float(fs),
        _start(struct.unpack_from("<3h", block, 138), struct.unpack_from("<3h", block, 150)),
        n_samples,
        data_offset,
        [_LEAD_NAMES.get(code, f"ECG{i + 1}") for i, code in enumerate(codes)],
        struct.unpack_from(f"<{_MAX_LEADS}h", block, 206),
    )


def _start(
    date: tuple[int, int, int], time: tuple[int, int, int]
) -> datetime.datetime | datetime.time | None:
    try:
        clock = datetime.time(*time)
    except ValueError:  # unknown fields hold -9
        return None
    try:
        return datetime.datetime.combine(datetime.date(date[2], date[1], date[0]), clock)
    except ValueError:
        return clock if any(time) else None


def _annotated_beats(path: Path, header: _Header, max_gap: float) -> Recording:
    n_marks, left_over = divmod(path.stat().st_size - header.data_offset - 4, _ANNOTATION.itemsize)
    if n_marks < 0 or left_over:
        raise InputError("the ISHNE annotation file is truncated. Copy it again.")
    check_size(n_marks, MAX_INTERVALS, "annotations")
    first = int(np.fromfile(path, "<i4", 1, offset=header.data_offset)[0])
    marks = np.fromfile(path, _ANNOTATION, offset=header.data_offset + 4)
    letters = [chr(code) for code in range(256)]
    is_beat = ~np.isin(letters, _NO_BEATS)[marks["label"]]
    if not is_beat.any():
        raise InputError("the ISHNE annotation file holds no beats. Read the .ecg file instead.")
    if unknown := {letters[code] for code in np.unique(marks["label"][is_beat])} - set(_SYMBOLS):
        warn_of_doubt(f"ISHNE has no labels {sorted(unknown)}; they were read as unknown beats.")
    samples = (first + np.cumsum(marks["step"], dtype=np.int64))[is_beat]
    rr = without_gaps(np.diff(samples) / header.fs, max_gap)
    rr[np.diff(np.flatnonzero(is_beat)) > 1] = np.nan  # the mark between them may hide a beat
    labels = np.array([_SYMBOLS.get(letter, "Q") for letter in letters])[marks["label"][is_beat]]
    n_others = int((~is_beat).sum())
    reading = Reading(
        choices=(Choice("beats", "as annotated", "kind"), rate_choice(header.fs, None)),
        left_out=(f"{counted(n_others, 'mark')} between beats",) if n_others else (),
    )
    times = samples / header.fs
    return Recording(rr, times, labels=labels, start=header.start, fs=header.fs, reading=reading)
