"""The join of a labels sheet to the records of an export."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..core.errors import InputError
from ..data.sheets import RecordFinder, checked_labels

CLASS_COLUMN = "class"
_NAMES_SHOWN = 10


class Label(NamedTuple):
    """One row of a sheet. The subject is None if the sheet has no such column."""

    record: str
    value: str
    subject: str | None


class Classes:
    """A sheet's rows, matched to the inputs before these are read.

    A row that means no input may mean a person inside a long table, and is kept for those.
    """

    def __init__(self, sheet: pd.DataFrame, names: Sequence[str], paths: Sequence[Path]) -> None:
        table = checked_labels(sheet)
        subjects = table["subject"] if "subject" in table else [None] * len(table)
        finder = RecordFinder(names, paths)
        self.of_input: dict[int, Label] = {}
        self.of_person: dict[str, Label] = {}
        for text, value, subject in zip(table["record"], table["class"], subjects, strict=True):
            position = _position(finder, paths, text)
            name = text.strip() if position is None else names[position]
            if position in self.of_input or (position is None and name in self.of_person):
                raise InputError(f"The labels list the record {name!r} twice. Keep one row.")
            if position is None:
                self.of_person[name] = Label(name, value, subject)
            else:
                self.of_input[position] = Label(name, value, subject)

    def find(self, position: int, names: Sequence[str], whole_file: bool) -> Label | None:
        """The row that has one of these names; failing that, if allowed, the row of the input."""
        own = (self.of_person[name] for name in names if name in self.of_person)
        return next(own, self.of_input.get(position) if whole_file else None)

    def rows(self) -> list[dict[str, str]]:
        """The sheet, with the records under their names in the table."""
        return [
            {"record": record, "class": value} | ({} if subject is None else {"subject": subject})
            for record, value, subject in (*self.of_input.values(), *self.of_person.values())
        ]

    def check_any_match(self, used: Collection[str], unlisted: Sequence[str]) -> None:
        """Refuse a sheet that fits no record at all."""
        if not used:
            raise InputError(
                f"The labels list none of the records, which are named like {unlisted[:3]}. "
                "Put those names in the column 'record'."
            )

    def warn_of_mismatches(self, used: Collection[str], unlisted: Sequence[str]) -> None:
        """Name the rows that were not `used`, and the records that have no row."""
        if unknown := [name for name in self.of_person if name not in used]:
            warnings.warn(
                f"In the labels, but not among the records: {_some(unknown)}", stacklevel=4
            )
        if unlisted:
            warnings.warn(f"Not in the labels, so with no class: {_some(unlisted)}", stacklevel=4)


def _position(finder: RecordFinder, paths: Sequence[Path], text: str) -> int | None:
    position = finder.position(text)
    if position is None and "." in text:  # a WFDB record may be named by any of its files
        stem, _, extension = text.strip().rpartition(".")
        position = finder.position(stem)
        if position is not None and not Path(f"{paths[position]}.{extension}").is_file():
            return None
    return position


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" * (len(names) > _NAMES_SHOWN)
    return ", ".join(names[:_NAMES_SHOWN]) + more
