"""A `Recording` from a WFDB record's header and annotation files."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Bools, Floats
from ...core.errors import InputError, warn_of_doubt
from ...core.words import counted
from ...data.reading import Choice, Reading
from ...data.recording import MAX_GAP, Recording, without_gaps
from ..ecg.edf import edf_leads, is_edf
from ..ecg.leads import rate_choice, with_signal
from ..ecg.wfdb_signals import wfdb_leads
from ..errors import NoBeatsError
from ..readers import head_of
from .annotations import Annotations, read_annotations
from .channels import distinct_beats
from .gaps import hidden_intervals, noted_pauses
from .headers import Header, read_header
from .subjects import subject_of

#: Where beats are looked for when no annotator is named, in this order.
BEAT_ANNOTATORS = ("atr", "ecg", "qrs", "qrsc", "wqrs", "gqrs", "xqrs", "ann")
_RHYTHM_ANNOTATOR = "atr"
#: A pattern for one part of a path. It excludes "..", so such a name cannot leave a folder.
PLAIN_NAME = r"\w[\w.-]*"
#: Beats that go on for this many times a record's stated length were counted at another rate.
_OVERRUN = 1.25


def record_file(record: Path, extension: str) -> Path:
    """The file of a record with this extension. Record names may hold dots."""
    return record.with_name(f"{record.name}.{extension}")


def read_wfdb(
    record: Path,
    *,
    annotator: str | None = None,
    fs: float | None = None,
    max_gap: float = MAX_GAP,
    channel: str | int | None = None,
) -> Recording:
    """Read the beats of `record`, a path without extension, and the rhythms in force at them.

    `fs` in Hz stands in for a rate that the files do not state. `channel` picks a lead of the ECG.
    """
    beat_path, beats = _find_beats(record, annotator)
    header_path = record_file(record, "hea")
    header = read_header(header_path) if header_path.is_file() else Header()
    if fs is not None and header.fs is not None and fs not in (header.fs, beats.fs):
        raise InputError(f"{header_path} states {header.fs:g} Hz, not {fs:g}. Leave out fs.")
    record_fs = header.fs or fs
    beat_fs = _rate(beat_path, beats, record_fs, header_path)

    is_kept = kept_beats(beats, beat_fs)
    samples, codes = beats.samples[is_kept], beats.codes[is_kept]
    steps = np.diff(samples)
    if (steps < 0).any():
        raise InputError(
            f"{beat_path}: beat {int(np.argmax(steps < 0)) + 1} lies before the one ahead of it. "
            "Put the annotations in order, for example with WFDB's sortann."
        )
    times = samples / beat_fs
    rr = without_gaps(steps / beat_fs, max_gap)
    others = np.flatnonzero(~beats.is_beat)
    symbols = beats.symbol_of_code.take(beats.codes[others])
    rr[hidden_intervals(samples, beats.samples[others], symbols, beats.subtypes[others])] = np.nan

    rhythm_path = beat_path
    marks, names = beats.rhythm_changes()
    mark_times = marks / beat_fs
    reference_path = record_file(record, _RHYTHM_ANNOTATOR)
    if not names and reference_path != beat_path and reference_path.is_file():
        rhythm_path, reference = reference_path, read_annotations(reference_path)
        marks, names = reference.rhythm_changes()
        if names:
            mark_times = marks / _rate(rhythm_path, reference, record_fs, header_path)

    _check_length(times[-1], header, header_path)
    stater = beat_path.name if beats.fs else header_path.name if header.fs else None
    choices = [
        Choice("beats", f"as annotated in {beat_path.name}", "annotator"),
        Choice("rate", f"{beat_fs:g} Hz, by {stater}") if stater else rate_choice(None, fs),
        *[Choice("rhythms", f"as annotated in {rhythm_path.name}")] * bool(names),
    ]
    n_repeats = len(beats.samples) - len(others) - len(samples)
    left_out = (f"{counted(len(others), 'mark')} between beats",) * bool(len(others))
    left_out += (f"{counted(n_repeats, 'beat')} that another channel has too",) * bool(n_repeats)
    sources = dict.fromkeys((beat_path, rhythm_path, header_path))
    recording = Recording(
        rr,
        times,
        labels=beats.symbol_of_code.take(codes),
        rhythms=rhythm_per_beat(times, mark_times, names) if names else None,
        name=record.name,
        subject=subject_of(record.name, header.comments),
        start=header.start,
        fs=beat_fs,
        comments=header.comments,
        sources=tuple(path for path in sources if path.is_file()),
        noted_pauses=tuple((noted_pauses(beats) / beat_fs).tolist()),
        reading=Reading(choices=tuple(choices), left_out=left_out),
    )
    return _with_ecg(recording, record, header, record_fs, channel)


def kept_beats(annotations: Annotations, fs: float) -> Bools:
    """Tell which annotations are a recording's beats: one for each, whatever the channels."""
    is_kept = annotations.is_beat
    if annotations.channels.any() and np.ptp(channels := annotations.channels[is_kept]):
        samples, codes = annotations.samples[is_kept], annotations.codes[is_kept]
        is_kept = is_kept.copy()
        is_kept[annotations.is_beat] = distinct_beats(samples, codes, channels, fs)
    return is_kept


def _check_length(last_beat: float, header: Header, header_path: Path) -> None:
    length = header.n_frames / header.fs if header.fs and header.n_frames else math.inf
    if last_beat > _OVERRUN * length:
        warn_of_doubt(
            f"its last beat lies at {last_beat:,.0f} s, but {header_path.name} says that the "
            f"record lasts {length:,.0f} s. Check that the two belong together, and that the "
            "annotations count samples at the rate that was used."
        )


def _with_ecg(
    beats: Recording, record: Path, header: Header, fs: float | None, channel: str | int | None
) -> Recording:
    """Join the signal that the header names, or an EDF file of the record's name, if present."""
    named = [*header.signal_files, *(f"{segment}.hea" for segment in header.segments)]
    if any(head_of(record.parent / Path(name).name) for name in named):
        return with_signal(beats, lambda: wfdb_leads(record_file(record, "hea"), fs, channel)[0])
    files = (record, record_file(record, "edf"), record_file(record, "bdf"))
    if edf := next((file for file in files if is_edf(head_of(file))), None):
        return with_signal(beats, lambda: edf_leads(edf, channel)[0])
    return beats


def _find_beats(record: Path, annotator: str | None) -> tuple[Path, Annotations]:
    paths = [record_file(record, name) for name in ([annotator] if annotator else BEAT_ANNOTATORS)]
    present = [path for path in paths if path.is_file()]
    for path in present:
        annotations = read_annotations(path)
        if annotations.is_beat.any():
            return path, annotations
    siblings = record.parent.iterdir() if record.parent.is_dir() else []
    others = {path.suffix[1:] for path in siblings if path.stem == record.name} - {"hea", "dat"}
    remedy = (
        f"Give the one that holds them as annotator; there are: {', '.join(sorted(others))}."
        if others
        else "Put the record's annotation file, such as its .atr, beside the header."
    )
    if present:
        raise NoBeatsError(f"{present[0]} holds no beats. {remedy}")
    raise NoBeatsError(
        f"{paths[0] if annotator else record}: no annotation file of beats. {remedy}"
    )


def _rate(path: Path, annotations: Annotations, record_fs: float | None, header: Path) -> float:
    rate = annotations.fs or record_fs
    if rate is None:
        cause = "states no sampling rate" if header.is_file() else "is missing"
        raise InputError(
            f"{path}: the sampling rate is unknown, because the header {header.name} {cause}. "
            "Put the record's header beside the annotations, or give the rate in Hz as fs."
        )
    return rate


def rhythm_per_beat(times: Floats, mark_times: Floats, names: list[str]) -> NDArray[np.str_]:
    """The rhythm in force at each beat, from the times at which rhythms start."""
    order = np.argsort(mark_times, kind="stable")
    first_beats = np.searchsorted(times, mark_times[order])
    lengths = np.diff(first_beats, prepend=0, append=len(times))
    return np.repeat(np.concatenate(([""], np.array(names)[order])), lengths)
