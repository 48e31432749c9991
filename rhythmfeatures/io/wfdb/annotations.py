"""A decoder of WFDB annotation files in the MIT format (annot(5) in the WFDB manual).

The file is a list of 16-bit words: a 6-bit code above a 10-bit number, which for an annotation
is the count of samples since the one before. It ends in a word of zero.
"""

from __future__ import annotations

import math
from bisect import bisect
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Bools, Ints, kernel, whole
from ...core.errors import InputError
from ...data.labels import BEAT_SYMBOLS
from ..options import MAX_INTERVALS, check_size

# The symbol of each code, from 0. Unassigned codes are blank.
_STANDARD_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
STANDARD_CODES = {symbol: code for code, symbol in enumerate(_STANDARD_SYMBOLS) if symbol != " "}
NOTE, _RHYTHM = STANDARD_CODES['"'], STANDARD_CODES["+"]
#: The codes of the words that are no annotations: a long step, and the fields of the one before.
SKIP, NUMBER, SUBTYPE, CHANNEL, AUX = range(59, 64)
RESOLUTION_NOTE = "## time resolution:"
_DEFINITIONS_START, _DEFINITIONS_END = "## annotation type definitions", "## end of definitions"

_Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Annotations:
    """The content of one annotation file.

    `raw_notes` maps an annotation's index to the bytes of its note. `preamble` holds the leading
    notes that state the rate and define labels. `fs` is the rate of `samples` in Hz if the file
    states one; otherwise it is the record's.
    """

    samples: Ints
    codes: _Bytes
    subtypes: _Bytes
    channels: _Bytes
    numbers: _Bytes
    raw_notes: dict[int, bytes]
    preamble: tuple[bytes, ...]
    symbol_of_code: NDArray[np.str_]
    fs: float | None

    @cached_property
    def notes(self) -> dict[int, str]:
        """The text of each note that has any."""
        return {i: text for i, raw in self.raw_notes.items() if (text := _text(raw))}

    @property
    def symbols(self) -> NDArray[np.str_]:
        return self.symbol_of_code.take(self.codes)

    @cached_property
    def is_beat(self) -> Bools:
        return np.isin(self.symbol_of_code, BEAT_SYMBOLS).take(self.codes)

    def rhythm_changes(self) -> tuple[Ints, list[str]]:
        """The samples at which a rhythm starts, and its name; "" where one only ends."""
        marks = [i for i in self.notes if self.codes[i] == _RHYTHM]
        return rhythm_changes(self.samples[marks], [self.notes[i] for i in marks])


def rhythm_changes(samples: Ints, notes: list[str]) -> tuple[Ints, list[str]]:
    """From the notes of rhythm marks: "(AFIB" starts a rhythm, and ")" or "AFIB)" ends it."""
    starts: list[int] = []
    names: list[str] = []
    for sample, note in zip(samples.tolist(), map(str.strip, notes), strict=True):
        name = note.strip("() ")
        if not note.startswith("("):
            if not (note.endswith(")") and names and name in ("", names[-1])):
                continue
            if starts[-1] == sample and len(names) > 1 and names[-2]:
                continue  # it ends the rhythm that another has just replaced
            name = ""
        starts.append(sample)
        names.append(name)
    return np.array(starts, np.int64), names


def read_annotations(path: Path) -> Annotations:
    """Decode an annotation file, or say why it is not a whole one."""
    check_size(path.stat().st_size, 4 * MAX_INTERVALS, "bytes of annotations")
    content = path.read_bytes()
    words = np.frombuffer(content, dtype="<u2", count=len(content) // 2)
    samples, fields, note_spans, end = _decode(words.astype(np.uint16, copy=False))
    if end < 0 or len(content) % 2:
        raise InputError(
            f"{path}: the annotation file is truncated, or is not a WFDB annotation file: it has "
            "no end mark. Copy or download it again."
        )
    if words[end:].any():
        raise InputError(
            f"{path}: data follow the end mark at byte {2 * end}, so the file is damaged or is "
            "not a WFDB annotation file. Copy or download it again."
        )
    notes = {index: content[start:stop] for index, start, stop in note_spans.tolist()}
    fs, symbols, leading = _read_preamble(path, samples, fields[0], notes)
    preamble = tuple(notes.pop(index) for index in leading)
    if leading:
        samples, fields = np.delete(samples, leading), np.delete(fields, leading, axis=1)
        notes = {index - bisect(leading, index): note for index, note in notes.items()}
    codes, subtypes, channels, numbers = fields
    return Annotations(
        samples, codes, subtypes, channels, numbers, notes, preamble, np.array(symbols), fs
    )


def _text(note: bytes) -> str:
    return note.partition(b"\0")[0].decode("latin-1")


def _read_preamble(
    path: Path, samples: Ints, codes: _Bytes, notes: dict[int, bytes]
) -> tuple[float | None, list[str], list[int]]:
    """The rate and the symbols by the leading notes at sample 0, and which notes are about them."""
    symbols = [symbol.strip() for symbol in _STANDARD_SYMBOLS.ljust(64)]
    fs, defining, leading = None, False, []
    for index in range(len(codes)):
        if codes[index] != NOTE or samples[index] != 0:
            break
        note = _text(notes.get(index, b""))
        if note and (defining or note.startswith("#")):
            leading.append(index)
        try:
            if note.startswith(RESOLUTION_NOTE):
                fs = float(note.removeprefix(RESOLUTION_NOTE))
                if not 0 < fs < math.inf:
                    raise ValueError(note)
            elif note in (_DEFINITIONS_START, _DEFINITIONS_END):
                defining = note == _DEFINITIONS_START
            elif defining and not note.startswith("#"):
                code, symbol = note.split()[:2]
                symbols[int(code)] = symbol
        except (ValueError, IndexError):
            raise InputError(
                f"{path}: the leading note {note!r} gives no valid rate or label definition. "
                "Write the file again, or copy it again."
            ) from None
    return fs, symbols, leading


def _decode(words: NDArray[np.uint16]) -> tuple[Ints, _Bytes, Ints, int]:
    """Samples; rows of codes, subtypes, channels and numbers; notes; and the end mark's position.

    A note is a row of (annotation, first byte, end byte).
    """
    samples = np.empty(len(words), np.int64)
    fields = np.empty((4, len(words)), np.uint8)
    notes = np.empty((len(words) // 2, 3), np.int64)
    codes, subtypes, channels, numbers = fields
    count, n_notes, end = _walk(words, samples, codes, subtypes, channels, numbers, notes)
    return samples[:count], fields[:, :count], notes[:n_notes], end


@kernel
def _walk(
    words: NDArray[np.uint16],
    samples: Ints,
    codes: _Bytes,
    subtypes: _Bytes,
    channels: _Bytes,
    numbers: _Bytes,
    notes: Ints,
) -> tuple[int, int, int]:
    count = n_notes = time = position = channel = own_number = 0
    end = -1
    while position < len(words):
        word = whole(words[position])
        code, number = word >> 10, word & 1023
        if word == 0:
            end = position
            break
        position += 1
        if code < SKIP:
            time += number
            if code != 0:  # code 0 only moves the clock
                samples[count] = time
                codes[count] = code
                subtypes[count] = 0
                channels[count] = channel
                numbers[count] = own_number
                count += 1
        elif code == SUBTYPE and count:
            subtypes[count - 1] = number & 255
        elif code == CHANNEL:
            channel = number & 255  # it holds until it is set again
            if count:
                channels[count - 1] = channel
        elif code == NUMBER:
            own_number = number & 255  # so does this
            if count:
                numbers[count - 1] = own_number
        elif code == SKIP:
            if position + 2 > len(words):
                break
            # A signed 32-bit step, its high word first.
            step = whole(words[position]) << 16 | whole(words[position + 1])
            time += step - (step >> 31 << 32)
            position += 2
        elif code == AUX and number:
            first_byte = 2 * position
            position += (number + 1) // 2
            if count and position <= len(words):
                notes[n_notes, 0] = count - 1
                notes[n_notes, 1] = first_byte
                notes[n_notes, 2] = first_byte + number
                n_notes += 1
    return count, n_notes, end
