"""WFDB annotation files that label epochs of time, such as minutes of apnea or stages of sleep."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...core.errors import InputError
from .annotations import NOTE, Annotations, read_annotations
from .headers import read_header

#: The seconds of an epoch in Apnea-ECG's files, and in those of sleep stages.
_USUAL_SECONDS = {"apn": 60.0, "st": 30.0}
EPOCH_ANNOTATORS = tuple(_USUAL_SECONDS)
#: The CAP Sleep Database writes "SLEEP-S2 30 ..." for a stage, among notes of other events.
_STAGE_OF_CAP = re.compile(r"SLEEP-(\S+)")


def read_epochs(path: Path) -> pd.DataFrame:
    """The columns record, start, end and class, in seconds from the start of the record.

    Each annotation opens an epoch. Its class is the first word of its note, or else its symbol.
    """
    annotations, header = read_annotations(path), path.with_suffix(".hea")
    fs = annotations.fs or (read_header(header).fs if header.is_file() else None)
    if fs is None:
        raise InputError(
            f"{path}: the sampling rate is unknown. Put the record's header, {header.name}, "
            "beside it."
        )
    classes = _classes(annotations)
    if not classes:
        raise InputError(f"{path} labels no epochs. Check that it is the right file.")
    starts = annotations.samples[list(classes)] / fs
    if (np.diff(starts) <= 0).any():
        raise InputError(
            f"{path}: two epochs start together or out of order, at "
            f"{starts[np.argmax(np.diff(starts) <= 0) + 1]:g} s. Give each epoch one annotation."
        )
    length = _length(starts, _USUAL_SECONDS.get(path.suffix[1:].lower()), fs, path)
    # Writers put the first note on sample 1, because WFDB hides one on sample 0.
    on_grid = np.rint(starts / length) * length
    starts = np.where(np.abs(starts - on_grid) < 1.5 / fs, on_grid, starts)
    return pd.DataFrame(
        {
            "record": re.sub(r"(?i)\.[eb]df$", "", path.stem),
            "start": starts,
            "end": np.minimum(starts + length, np.append(starts[1:], np.inf)),
            "class": list(classes.values()),
        }
    )


def _classes(annotations: Annotations) -> dict[int, str]:
    """The class of each annotation that opens an epoch."""
    words = {i: note.split()[0] for i, note in annotations.notes.items() if note.strip()}
    stages = {i: stage[1] for i, word in words.items() if (stage := _STAGE_OF_CAP.fullmatch(word))}
    is_note = annotations.codes == NOTE
    symbols = annotations.symbols.tolist()
    classes = (words.get(i, "") if is_note[i] else symbol for i, symbol in enumerate(symbols))
    return stages or {i: name for i, name in enumerate(classes) if name}


def _length(starts: np.ndarray, usual: float | None, fs: float, path: Path) -> float:
    """The commonest step, unless all steps are whole numbers of the usual epoch."""
    steps = np.diff(starts)
    if usual and (np.abs(steps - np.rint(steps / usual) * usual) < 1.5 / fs).all():
        return usual
    lengths, counts = np.unique(np.round(steps, 1), return_counts=True)
    if not len(steps) or counts.max() <= len(steps) / 2 or lengths[counts.argmax()] == 0:
        raise InputError(
            f"{path}: its annotations are not evenly spaced, so they are no epochs. Write the "
            "spans as a sheet with the columns record, start, end and class."
        )
    return float(lengths[counts.argmax()])
