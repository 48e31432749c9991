"""What the tables of some public databases leave unsaid: their rate, people and codes."""

from __future__ import annotations

import csv
import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...data.reading import Choice
from ...data.recording import Recording
from ..options import ReadOptions
from .cells import Table
from .columns import listed

_VITALDB_FS = 360.0  # the beat times are multiples of 1/360 s
_VITALDB_CASE = re.compile(r"Annotation_file_(\d+)")
_CASE_LISTS = ("metadata.csv", "clinical_data.csv", "cases.csv")
#: The types in the National Sleep Research Resource's tables of R points. 0 is an artefact.
_NSRR_TYPES = {1: "N", 2: "V", 3: "S"}


def with_nsrr_codes(table: Table, options: ReadOptions) -> Table:
    """The beats of an NSRR table. Its sample counts need not be at the rate that it states."""
    named = {field.name.lower(): field for field in table.fields}
    if not {"rpoint", "type", "seconds"} <= set(named) or options.column not in (None, "seconds"):
        return table
    types = named["type"]
    symbols = np.array([_NSRR_TYPES.get(code, "Q") for code in types.numbers], dtype=object)
    kept = [named[name] for name in ("seconds", "stage") if name in named]
    others = [field for field in table.fields if field not in (*kept, types)]
    return replace(
        table,
        fields=[
            *kept,
            replace(types, cells=symbols),
            replace(types, name="artefact", cells=(types.numbers == 0).astype(np.int64)),
        ],
        choices=(*table.choices, Choice("codes", "the NSRR's: 0 artefact, 1 N, 2 V, 3 S")),
        left_out=(*table.left_out, f"the columns {listed(others)}"),
    )


def with_database_details(recording: Recording) -> Recording:
    """Complete a record of VitalDB or of Kaggle's MIT-BIH. Any other is returned as it is."""
    if recording.name == "202annotations" and recording.fs == 360:  # from the same tape as 201
        return replace(recording, subject="201annotations")
    case = _VITALDB_CASE.fullmatch(recording.name)
    return _vitaldb_case(recording, case[1]) if case else recording


def case_lists(path: Path) -> list[Path]:
    """Where the person behind a table of VitalDB is looked for; nowhere for any other file."""
    folders = path.absolute().parents[:2] if _VITALDB_CASE.match(path.name) else ()
    return [folder / name for folder in folders for name in _CASE_LISTS]


def _vitaldb_case(recording: Recording, case: str) -> Recording:
    """The beat tables do not name the person, but a list of cases nearby may."""
    ticks = recording.times * _VITALDB_FS
    if (abs(ticks - ticks.round()) < 0.01).all():
        recording = replace(recording, fs=_VITALDB_FS)
    for listing in case_lists(recording.sources[0]):
        people = _people(listing, listing.stat().st_mtime_ns) if listing.is_file() else {}
        if person := people.get(case):
            sources = (*recording.sources, listing)
            return replace(recording, subject=f"vitaldb_{person}", sources=sources)
    return recording


@lru_cache(maxsize=4)
def _people(listing: Path, _modified: int) -> dict[str, str]:
    """The person of each case; nothing if the table has no such columns."""
    with listing.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = csv.reader(file)
        try:
            names = [name.replace("_", "").lower() for name in next(rows, [])]
            case, person = names.index("caseid"), names.index("subjectid")
            return {
                row[case]: row[person].removesuffix(".0")
                for row in rows
                if len(row) > max(case, person)
            }
        except (ValueError, csv.Error):
            return {}
