"""Small tables that users write about their recordings: what their columns and rows mean."""

from __future__ import annotations

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Self

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.words import listed
from .names import warn_of_similar
from .recording import Recording

#: What a sheet may say of a recording or a span: its class, or a number to predict.
ANSWERS = ("class", "target")
#: The columns with a fixed meaning. Any other column is a covariate, such as age.
KNOWN_COLUMNS = ("record", "subject", "stage", "start", "end", *ANSWERS)

# Headings are compared without spaces and punctuation. If a column of people were missed, one
# person could be both trained on and tested.
_PEOPLE = "subjects?|subj|sub|sbj|participants?|patients?|pat|pt|person|volunteer|proband|athlete"
_NUMBER = "id|ids|no|nr|num|number|code|name"
_SURELY_SUBJECT = re.compile(
    rf"({_PEOPLE}|user)({_NUMBER})|id({_PEOPLE})|subjects?|subj|sbj|participants?|[ps]id|u?subjid"
)
# These may as well number the rows, or say whether someone is a patient.
_PERHAPS_SUBJECT = re.compile(rf"{_PEOPLE}|user|id|uid|name|individual")
_YES_OR_NO = {"yes", "no", "y", "n", "true", "false"}
#: Whole numbers up to this are codes. Others may be a few levels, such as doses, that people share.
_LARGEST_CODE, _MOST_LEVELS = 12, 6
_TIME_IN_SECONDS = re.compile(r"(start|end)(time)?(s|sec|seconds)?")


def plain_heading(heading: object) -> str:
    """The name of a known column, in whichever spelling it comes; any other heading as it is."""
    letters = _letters(heading)
    if time := _TIME_IN_SECONDS.fullmatch(letters):
        return time[1]
    return letters if letters in KNOWN_COLUMNS else str(heading).strip()


def may_name_people(heading: str) -> bool:
    """Whether a column of this heading could be the one of subjects."""
    return any(form.fullmatch(_letters(heading)) for form in (_SURELY_SUBJECT, _PERHAPS_SUBJECT))


def checked_sheet(sheet: pd.DataFrame, required: Sequence[str], what: str) -> pd.DataFrame:
    """All columns of a sheet, the known ones first, with plain headings, types and no empty cell.

    Checking the result again changes nothing, and repeats no warning.
    """
    if not isinstance(sheet, pd.DataFrame):
        raise InputError(
            f"The {what} must be a DataFrame; got {type(sheet).__name__}. Read a file with "
            "evaluation.read_labels, read_spans or read_stages."
        )
    table = sheet.rename(columns=plain_heading).reset_index(drop=True)
    if len(twice := table.columns[table.columns.duplicated()]):
        raise InputError(f"The table of {what} has two columns {twice[0]!r}. Keep one.")
    if missing := [name for name in required if name not in table]:
        raise InputError(
            f"The table of {what} lacks {missing}. It needs the columns {list(required)}."
        )
    if "subject" not in table and (heading := _subject_heading(table)):
        table = table.rename(columns={heading: "subject"})
    known = [name for name in KNOWN_COLUMNS if name in table]
    _refuse_empty_cells(table[[n for n in known if n in (*required, "subject")]], what)
    for name in known:
        is_number = name in ("start", "end", "target")
        table[name] = _numbers(table[name], what) if is_number else _texts(table[name])
    if "class" in table and not table.attrs.get("warned_of_classes"):
        table.attrs["warned_of_classes"] = warn_of_similar(
            table["class"].dropna().unique(),
            "classes",
            "classes",
            "If they are one class, spell them alike.",
        )
    return table[[*known, *covariates_of(table)]]


def checked_labels(labels: pd.DataFrame) -> pd.DataFrame:
    """`checked_sheet` for a sheet that gives each recording or span a class or a target."""
    headings = [plain_heading(name) for name in getattr(labels, "columns", ())]
    answer = next((name for name in ANSWERS if name in headings), ANSWERS[0])
    times = ("start", "end") if {"start", "end"} <= set(headings) else ()
    return checked_sheet(labels, ("record", *times, answer), "labels")


def covariates_of(table: pd.DataFrame) -> list[str]:
    """The columns of a checked sheet that have no fixed meaning."""
    return [name for name in table if name not in KNOWN_COLUMNS]


def are_measurements(classes: pd.Series, subjects: pd.Series) -> bool:
    """Whether classes are numbers such as ages, and no codes such as the stages 0 to 5."""
    numbers = pd.to_numeric(pd.Series(classes.unique()).astype(object), errors="coerce")
    if numbers.isna().any() or len(numbers) < 3:
        return False
    are_codes = (numbers % 1 == 0).all() and numbers.abs().max() <= _LARGEST_CODE
    people = subjects.groupby(classes.to_numpy()).nunique()
    if len(numbers) == subjects.nunique() == people.sum() > _MOST_LEVELS:
        return True  # everyone has a number of their own
    return not are_codes and (len(numbers) > _MOST_LEVELS or bool((people == 1).mean() > 0.5))


def warn_of_unused(table: pd.DataFrame, used: Iterable[str], what: str, remedy: str) -> None:
    """Name the columns of a checked sheet that play no part."""
    if unused := table.columns.difference(list(used), sort=False).tolist():
        warnings.warn(f"These columns of the {what} are not used: {unused}. {remedy}", stacklevel=3)


class RecordFinder:
    """Finds the record that a sheet means, by its name or by the end of its file's path.

    Parameters
    ----------
    names : sequence of str
        The distinct names of the records.
    paths : sequence of Path or None
        The file that holds each record's beats.
    """

    def __init__(self, names: Sequence[str], paths: Sequence[Path | None]) -> None:
        self.names = list(names)
        self._by_name: dict[str, list[int]] = defaultdict(list)
        self._by_ending: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for position, (name, path) in enumerate(zip(names, paths, strict=True)):
            self._by_name[name].append(position)
            if path is not None:
                forms = (path.absolute().parts, path.absolute().with_suffix("").parts)
                for ending in {parts[start:] for parts in forms for start in range(len(parts))}:
                    self._by_ending[ending].append(position)

    @classmethod
    def of(cls, records: Sequence[Recording]) -> Self:
        """A finder for recordings that have been read."""
        return cls(
            [r.name for r in records], [r.sources[0] if r.sources else None for r in records]
        )

    def position(self, text: object) -> int | None:
        """The position of the record that `text` means, or None if there is none."""
        wanted = str(text).strip().replace("\\", "/")
        matches = self._by_name.get(wanted) or self._by_ending.get(PurePosixPath(wanted).parts, [])
        if len(matches) > 1:
            raise InputError(
                f"The record {wanted!r} could be any of {[self.names[i] for i in matches]}. "
                "Use one of these."
            )
        return matches[0] if matches else None

    def knows(self, table: pd.DataFrame) -> pd.Series:
        """Whether each row of a checked sheet means one of the records."""
        known = [text for text in table["record"].unique() if self.position(text) is not None]
        return table["record"].isin(known)

    def matched(self, table: pd.DataFrame, what: str) -> pd.DataFrame:
        """A checked sheet, indexed by the position of each row's record and under its name."""
        positions = {text: self.position(text) for text in table["record"].unique()}
        if unknown := [text for text, position in positions.items() if position is None]:
            raise InputError(
                f"The {what} name the record {unknown[0]!r}, which was not read. Correct or remove "
                f"its rows; the records are named like {self.names[:3]}."
            )
        index = table["record"].map(positions).to_numpy(np.int64)
        table = table.assign(record=[self.names[i] for i in index]).set_axis(index)
        if "subject" in table:
            people = table.drop_duplicates(["record", "subject"])["record"]
            if len(shared := people[people.duplicated()]):
                raise InputError(
                    f"The {what} list the record {shared.iloc[0]!r} twice, under two subjects. "
                    "A recording is one person's."
                )
        return table


def match_labels(labels: pd.DataFrame, finder: RecordFinder) -> pd.DataFrame:
    """`RecordFinder.matched` for labels. A recording or a span may have only one row."""
    table = finder.matched(checked_labels(labels), "labels")
    keys = ["record", "start", "end"] if {"start", "end"} <= set(table) else ["record"]
    if len(twice := table[table.duplicated(keys)]):
        record, *times = twice[keys].iloc[0]
        span = " from {:g} to {:g} s".format(*times) if times else ""
        raise InputError(f"The labels list the record {record!r}{span} twice. Keep one row.")
    return table


def listed_records(records: Sequence[Recording], table: pd.DataFrame) -> list[Recording]:
    """The recordings of a matched sheet, under its subjects if it has any."""
    first = table[~table.index.duplicated()]
    if unlisted := [record.name for i, record in enumerate(records) if i not in first.index]:
        warnings.warn(f"Not in the labels, and so left out: {listed(unlisted)}", stacklevel=2)
    if "subject" not in table:
        return [records[position] for position in first.index]
    return [replace(records[i], subject=subject) for i, subject in first["subject"].items()]


def apply_labels(
    records: Sequence[Recording], labels: pd.DataFrame
) -> tuple[list[Recording], dict[str, str]]:
    """The listed recordings, under the sheet's subjects if it has any, and each one's class."""
    table = match_labels(labels, RecordFinder.of(records))
    return listed_records(records, table), dict(zip(table["record"], table["class"], strict=True))


def _letters(heading: object) -> str:
    return re.sub(r"[\W_]", "", str(heading)).lower()


def _subject_heading(table: pd.DataFrame) -> str | None:
    """The column that says whose recording each row is, if its heading is not "subject"."""
    for heading in table:
        if _SURELY_SUBJECT.fullmatch(_letters(heading)):
            return str(heading)
    for heading in table:
        if _PERHAPS_SUBJECT.fullmatch(_letters(heading)) and _groups_records(table, heading):
            warnings.warn(
                f"The column {heading!r} is taken to say whose recording each row is. If so, "
                "rename it to 'subject'; if not, give it another heading.",
                stacklevel=4,
            )
            return str(heading)
    return None


def _groups_records(table: pd.DataFrame, heading: str) -> bool:
    """Whether each record has one value in a column, and some records share theirs."""
    pairs = table[["record", heading]].dropna().astype(str).drop_duplicates()
    values = pairs[heading][pairs[heading] != ""]
    if set(values.str.lower()) <= _YES_OR_NO:
        return False
    return bool(pairs["record"].is_unique and not values.is_unique)


def _are_empty(cells: pd.Series) -> pd.Series:
    return cells.isna() | (cells.astype(str).str.strip() == "")


def _refuse_empty_cells(table: pd.DataFrame, what: str) -> None:
    for name in table:
        if (empty := _are_empty(table[name])).any():
            raise InputError(
                f"The table of {what} has an empty cell under {name!r}, in the row "
                f"{table[empty].iloc[0].tolist()}. Fill it in, or remove the row."
            )


def _texts(cells: pd.Series) -> pd.Series:
    return cells.astype(str).str.strip().mask(_are_empty(cells))


def _numbers(cells: pd.Series, what: str) -> pd.Series:
    if cells.dtype.kind == "m":
        return cells.dt.total_seconds()
    texts_or_numbers = cells.astype(str) if cells.dtype.kind == "M" else cells
    numbers = pd.to_numeric(texts_or_numbers, errors="coerce").astype(float)
    if len(wrong := cells[~np.isfinite(numbers) & ~_are_empty(cells)]):
        remedy = "Head classes 'class'" if cells.name == "target" else "Give seconds"
        raise InputError(
            f"The column {cells.name!r} of the {what} holds '{wrong.iloc[0]}', which is not a "
            f"number. {remedy}, or rename the column if it means something else."
        )
    return numbers
