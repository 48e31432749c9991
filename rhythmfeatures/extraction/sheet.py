"""The join of a sheet of labels or spans to the records of an export."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.words import listed
from ..data.sheets import RecordFinder

_MEANINGS = {
    "class": "The class that the {} give; empty for a record that they do not list",
    "target": "The number to predict that the {} give; empty for a record that they do not list",
}


class Sheet:
    """A checked sheet's rows, matched to the inputs before these are read.

    `what` is "labels", with a row a record, or "spans", with a row for each row of the table. A
    row that means no input may mean a person inside a long table, and is kept for those.
    """

    def __init__(
        self, what: str, table: pd.DataFrame, names: Sequence[str], paths: Sequence[Path]
    ) -> None:
        finder = RecordFinder(names, paths)
        places = {text: _position(finder, paths, text) for text in table["record"].unique()}
        keys = {text: text if at is None else names[at] for text, at in places.items()}
        self.what = what
        self.of_input = {at: names[at] for at in places.values() if at is not None}
        self.people = [text for text, at in places.items() if at is None]
        self.table = _typed(table.assign(record=table["record"].map(keys)))
        self._rows_of = self.table.groupby("record", sort=False).indices
        self._refuse_repeats()

    def key(self, position: int, names: Sequence[str], whole_file: bool) -> str | None:
        """The record in the sheet that has one of these names; or else, if allowed, the input."""
        own = (name for name in names if name in self.people)
        return next(own, self.of_input.get(position) if whole_file else None)

    def may_list(self, position: int) -> bool:
        """Whether any row could mean this input, or someone in it."""
        return position in self.of_input or bool(self.people)

    def rows(self, key: str | None) -> pd.DataFrame:
        """The rows of one record, in the sheet's order."""
        return self.table.iloc[self._rows_of.get(key, [])]

    def stored_rows(self, keys: Sequence[str | None] | None = None) -> list[dict[str, Any]]:
        """Rows as JSON can hold them, with the records under their names in the table."""
        rows = self.table if keys is None else pd.concat(map(self.rows, keys))
        return rows.astype(object).where(rows.notna(), None).to_dict("records")

    def carried(self) -> list[str]:
        """The columns that go into the table: the class or target, and the covariates."""
        used = ("record", "subject", *(("start", "end") if self.what == "spans" else ()))
        return [name for name in self.table if name not in used]

    def meaning(self, column: str) -> str:
        """What a carried column holds."""
        return _MEANINGS.get(column, "A column of the {}").format(self.what)

    def values(self, column: str, key: str | None, n_rows: int) -> Any:
        """A carried column for the rows of one record."""
        cells = self.rows(key)[column].to_numpy()
        if self.what == "spans":
            return cells
        missing = None if cells.dtype == object else np.nan
        return np.full(n_rows, cells[0] if len(cells) else missing, cells.dtype)

    def check_any_match(self, used: Collection[str], unlisted: Sequence[str]) -> None:
        """Refuse a sheet that fits no record at all."""
        if not used:
            raise InputError(
                f"The {self.what} list none of the records, which are named like {unlisted[:3]}. "
                "Put those names in the column 'record'."
            )

    def warn_of_mismatches(self, used: Collection[str], unlisted: Sequence[str]) -> None:
        """Name the rows that were not `used`, and the records that have no row."""
        if unknown := [name for name in self.people if name not in used]:
            warnings.warn(
                f"In the {self.what}, but not among the records: {listed(unknown)}", stacklevel=4
            )
        if unlisted:
            lack = "row" if self.what == "spans" else self.carried()[0]
            warnings.warn(
                f"Not in the {self.what}, so with no {lack}: {listed(unlisted)}", stacklevel=4
            )

    def _refuse_repeats(self) -> None:
        rows, remedy = self.table, "Keep one row."
        if self.what == "spans":  # a record has many, but all of one person
            rows, remedy = (
                rows.filter(["record", "subject"]).drop_duplicates(),
                "Give it one subject.",
            )
        if len(twice := rows["record"][rows["record"].duplicated()]):
            raise InputError(f"The {self.what} list the record {twice.iloc[0]!r} twice. {remedy}")


def _position(finder: RecordFinder, paths: Sequence[Path], text: str) -> int | None:
    position = finder.position(text)
    if position is None and "." in text:  # a WFDB record may be named by any of its files
        stem, _, extension = text.rpartition(".")
        position = finder.position(stem)
        if position is not None and not Path(f"{paths[position]}.{extension}").is_file():
            return None
    return position


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    """Each column as floats or as text, so that all parts of a table have the same types."""
    columns = {}
    for name, cells in table.items():
        if cells.dtype.kind in "biuf" and cells.notna().any():
            columns[name] = pd.Series(cells.to_numpy(np.float64, na_value=np.nan))
        else:
            texts = cells.astype(str).to_numpy(object)
            columns[name] = pd.Series(np.where(cells.isna(), None, texts), dtype=object)
    return pd.DataFrame(columns)
