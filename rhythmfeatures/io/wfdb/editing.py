"""A copy of an annotation file in which some beats are corrected, and all else is kept."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

import numpy as np

from ...core.compiled import Ints
from ...core.errors import InputError
from ...data.labels import BEAT_SYMBOLS
from ...data.recording import Recording
from ...methods.qrs.evidence import SAME_BEAT
from ..atomic import check_output
from .annotations import Annotations, read_annotations
from .records import kept_beats
from .writing import write_annotations


def copy_with_edits(
    recording: Recording,
    target: Path,
    *,
    relabel: Mapping[int, str] | None = None,
    move: Mapping[int, float] | None = None,
    delete: Collection[int] = (),
    insert: Iterable[tuple[float, str]] = (),
) -> None:
    """Copy the annotation file that a recording was read from, with these changes to its beats.

    Beats are named by their positions in the recording, times are in its seconds, and labels are
    WFDB's symbols. A change reaches a beat's marks on every channel. An inserted beat takes the
    channel and the number of the beat ahead of it.
    """
    relabel, move, insert = relabel or {}, move or {}, list(insert)
    if not recording.sources or recording.fs is None:
        raise InputError(f"{recording.name} was not read from a WFDB annotation file.")
    source, fs = recording.sources[0], recording.fs
    check_output(target, recording.sources)
    old = read_annotations(source)
    is_kept = kept_beats(old, fs)
    beats, repeats = np.flatnonzero(is_kept), np.flatnonzero(old.is_beat & ~is_kept)
    own = _annotations_of(recording, fs, old, beats, source)
    repeated = beats[_nearest(old.samples[beats], old.samples[repeats])]
    is_close = np.abs(old.samples[repeats] - old.samples[repeated]) <= SAME_BEAT * fs

    def marks_of(beat: int) -> Ints:
        if not 0 <= beat < len(own):
            raise InputError(f"{source} has no beat {beat}; it has {len(own):,}.")
        return np.append(own[beat], repeats[is_close & (repeated == own[beat])])

    samples = old.samples.copy()
    fields = np.stack((old.codes, old.subtypes, old.channels, old.numbers))
    stays = np.ones(len(samples), np.bool_)
    for beat, label in relabel.items():
        fields[0, marks_of(beat)] = _code(old, label, source)
    for beat, time in move.items():
        marks = marks_of(beat)
        samples[marks] += _sample(time, fs) - old.samples[marks[0]]
    for beat in delete:
        stays[marks_of(beat)] = False

    new_samples = np.array([_sample(time, fs) for time, _ in insert], np.int64)
    ahead = beats[np.maximum(np.searchsorted(old.samples[beats], new_samples) - 1, 0)]
    new_fields = fields[:, ahead]
    new_fields[0], new_fields[1] = [_code(old, label, source) for _, label in insert], 0
    places = np.cumsum(stays) - 1
    write_annotations(
        target,
        np.append(samples[stays], new_samples),
        np.hstack((fields[:, stays], new_fields)),
        {int(places[i]): note for i, note in old.raw_notes.items() if stays[i]},
        old.preamble,
    )


def _annotations_of(
    recording: Recording, fs: float, annotations: Annotations, beats: Ints, source: Path
) -> Ints:
    """The annotation of each beat of the recording, which may be an excerpt of the file's."""
    wanted = np.rint(recording.times * fs).astype(np.int64)
    first = np.searchsorted(annotations.samples[beats], wanted[0]) if len(wanted) else 0
    own = beats[first : first + len(wanted)]
    labels = annotations.symbol_of_code.take(annotations.codes[own])
    is_relabelled = recording.labels is not None and not np.array_equal(labels, recording.labels)
    if is_relabelled or not np.array_equal(annotations.samples[own], wanted):
        raise InputError(
            f"{source} does not hold the beats of the recording {recording.name}. One of the two "
            "has changed; read the file again."
        )
    return own


def _nearest(ordered: Ints, samples: Ints) -> Ints:
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, samples)


def _sample(time: float, fs: float) -> int:
    if not 0 <= time < np.inf:
        raise InputError(f"A beat cannot be put at {time} s. Give a time within the recording.")
    return round(time * fs)


def _code(annotations: Annotations, label: str, source: Path) -> int:
    codes = np.flatnonzero(annotations.symbol_of_code == label)
    if label not in BEAT_SYMBOLS or not len(codes):
        raise InputError(
            f"{source} cannot hold a beat labelled {label!r}. Use one of {' '.join(BEAT_SYMBOLS)}."
        )
    return int(codes[0])
