"""The files of a recording whose beats have been corrected, in a form that suits its source."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data.recording import Recording
from .atomic import replacing, write_text
from .wfdb.editing import copy_with_edits
from .wfdb.paths import files_of, wfdb_record_of
from .wfdb.records import record_file


class Edits(NamedTuple):
    """New labels and times by beat, the beats to delete, and the time and label of each new one."""

    relabel: dict[int, str]
    move: dict[int, float]
    delete: list[int]
    insert: list[tuple[float, str]]


def annotation_file(recording: Recording) -> Path | None:
    """The WFDB annotation file that a recording's beats were read from, if it is still there."""
    # Beats that were detected in a record's signal have no labels.
    if not recording.sources or recording.labels is None or not recording.sources[0].is_file():
        return None
    return recording.sources[0] if wfdb_record_of(recording.sources[0]) else None


def files_behind(recording: Recording) -> list[Path]:
    """The sources of a recording, and the other files of its WFDB record."""
    source = annotation_file(recording)
    return [*recording.sources, *(files_of(source) if source else ())]


def corrected_files(recording: Recording, folder: Path, stem: str) -> list[Path]:
    """Where the beats will be written, and after it the copy of a header, if there is one."""
    source = annotation_file(recording)
    if source is None:
        return [folder / f"{stem}.csv"]
    suffixes = [source.suffix, *[".hea"] * _header_of(source).is_file()]
    return [folder / f"{stem}{suffix}" for suffix in suffixes]


def write_corrected(
    original: Recording, corrected: Recording, edits: Edits, targets: list[Path]
) -> None:
    """Write the files that `corrected_files` has named."""
    if annotation_file(original) is None:
        write_text(targets[0], _table_of(corrected))
        return
    copy_with_edits(original, targets[0], **edits._asdict())
    for header in targets[1:]:  # it states the rate that the annotations count in
        with replacing(header) as temporary:
            shutil.copyfile(_header_of(original.sources[0]), temporary)


def _header_of(annotations: Path) -> Path:
    return record_file(annotations.with_suffix(""), "hea")


def _table_of(recording: Recording) -> str:
    """A row for each beat, with the length and the rhythm of the interval that ends at it."""
    rhythms = recording.rhythms
    columns = {
        "time_s": recording.times,
        "rr_ms": np.append(np.nan, 1000 * recording.rr)[: len(recording.times)],
        "label": recording.labels,
        "rhythm": None if rhythms is None else np.append(rhythms[:1], rhythms[:-1]),
    }
    table = pd.DataFrame({name: cells for name, cells in columns.items() if cells is not None})
    return table.round(6).to_csv(index=False, na_rep="NaN", lineterminator="\n")
