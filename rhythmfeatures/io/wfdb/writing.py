"""An encoder of WFDB annotation files in the MIT format, which `annotations` describes.

`wfdb.wrann` loops over the annotations in Python, and takes far longer than finding them does.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Ints
from ...data.recording import Recording
from ..atomic import check_output, replacing
from .annotations import AUX, CHANNEL, NOTE, NUMBER, RESOLUTION_NOTE, SKIP, STANDARD_CODES, SUBTYPE

_LONGEST_STEP, _LONGEST_SKIP, _LONGEST_NOTE = 2**10 - 1, 2**31 - 1, 255
_ALL_UNREADABLE = 0xFF  # as the subtype of a "~" mark; 0 says that the signal is clean again
#: Hz, for a recording whose rate is unknown.
DEFAULT_RATE = 1000.0


def write_beats(
    path: Path, recording: Recording, labels: NDArray[np.str_], rhythms: Mapping[int, str]
) -> None:
    """Write a recording's beats with these labels, and the rhythms that start at the given beats.

    Each missing interval is marked as unreadable, so that it is a gap again when it is read.
    """
    beats = as_samples(recording, recording.times)
    gaps = np.flatnonzero(np.isnan(recording.rr))
    middles = (beats[gaps] + beats[gaps + 1]) // 2
    samples = np.concatenate((beats[list(rhythms)], beats, middles, middles))
    symbols = np.concatenate((np.full(len(rhythms), "+"), labels, np.full(2 * len(gaps), "~")))
    notes = dict(enumerate(f"({name}" for name in rhythms.values()))
    unreadable = len(rhythms) + len(beats) + np.arange(len(gaps))
    _write(path, recording, samples, symbols, notes, unreadable)


def write_comments(path: Path, recording: Recording, times: NDArray, comments: list[str]) -> None:
    """Write a comment annotation at each time, in seconds."""
    # Readers take a comment at sample 0 for a definition, and hide it.
    samples = np.maximum(as_samples(recording, times), 1)
    symbols = np.full(len(samples), '"')
    _write(path, recording, samples, symbols, dict(enumerate(comments)), np.empty(0, np.int64))


def as_samples(recording: Recording, times: NDArray) -> Ints:
    """Sample numbers cannot be negative, so a recording that starts before 0 is moved up to it."""
    origin = recording.times[:1].min(initial=0)
    return np.rint((times - origin) * (recording.fs or DEFAULT_RATE)).astype(np.int64)


def _write(
    path: Path,
    recording: Recording,
    samples: Ints,
    symbols: NDArray[np.str_],
    notes: Mapping[int, str],
    unreadable: Ints,
) -> None:
    """`notes` and `unreadable` point into `samples`. Equal samples keep their order."""
    check_output(path, recording.sources)
    distinct, of_each = np.unique(symbols, return_inverse=True)
    fields = np.zeros((4, len(samples)), np.uint8)
    fields[0] = np.array([STANDARD_CODES[symbol] for symbol in distinct], np.uint8)[of_each]
    fields[1, unreadable] = _ALL_UNREADABLE
    raw = {i: text.encode("latin-1", "replace")[:_LONGEST_NOTE] for i, text in notes.items()}
    rate = f"{RESOLUTION_NOTE} {recording.fs or DEFAULT_RATE:.12g}"
    write_annotations(path, samples, fields, raw, [rate.encode()])


def write_annotations(
    path: Path,
    samples: Ints,
    fields: NDArray[np.uint8],
    notes: Mapping[int, bytes],
    preamble: Sequence[bytes],
) -> None:
    """Write annotations in the order of their samples, and those of one sample as they are given.

    `fields` has rows of codes, subtypes, channels and numbers, and `notes` points into `samples`.
    """
    order = np.argsort(samples, kind="stable")
    steps = np.diff(samples[order], prepend=0)
    codes, subtypes, channels, numbers = fields[:, order].astype(np.int64)
    is_far = (steps > _LONGEST_STEP) | (steps < 0)
    words = (codes << 10 | np.where(is_far, 0, steps)).astype("<u2")

    # What follows an annotation is listed first, since it goes in ahead of the next one's skip.
    extras = [
        _field(SUBTYPE, subtypes, subtypes),
        _field(CHANNEL, channels, np.diff(channels, prepend=0)),  # these two hold until set again
        _field(NUMBER, numbers, np.diff(numbers, prepend=0)),
        _notes((np.argsort(order) + 1)[list(notes)], [*notes.values()]),
        _skips(np.flatnonzero(is_far), steps[is_far]),
    ]
    places, values = map(np.concatenate, zip(*extras, strict=True))
    head = [part for note in preamble for part in ([NOTE << 10], _note(note))]
    with replacing(path) as temporary, temporary.open("wb") as file:
        for part in (*head, np.insert(words, places, values), [0]):
            file.write(np.asarray(part, "<u2").tobytes())


def _field(code: int, values: Ints, is_set: Ints) -> tuple[Ints, Ints]:
    """Where the words go that set a field, and the words."""
    which = np.flatnonzero(is_set)
    return which + 1, code << 10 | values[which]


def _notes(places: Ints, notes: list[bytes]) -> tuple[Ints, Ints]:
    words = [_note(note) for note in notes]
    lengths = np.array(list(map(len, words)), np.int64)
    return np.repeat(places, lengths), np.concatenate([np.empty(0, np.int64), *words])


def _note(content: bytes) -> NDArray[np.uint16]:
    words = np.frombuffer(content + b"\0" * (len(content) % 2), "<u2")
    return np.append(np.uint16(AUX << 10 | len(content)), words)


def _skips(places: Ints, steps: Ints) -> tuple[Ints, Ints]:
    """Where the words go that take each long step in parts of 31 bits, and the words."""
    counts = np.maximum(-(-steps // _LONGEST_SKIP), 1)
    parts = np.full(counts.sum(), _LONGEST_SKIP)
    parts[np.cumsum(counts) - 1] = steps - (counts - 1) * _LONGEST_SKIP
    words = np.column_stack((np.full(len(parts), SKIP << 10), parts >> 16, parts)) & 0xFFFF
    return np.repeat(places, 3 * counts), words.ravel()
