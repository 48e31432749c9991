"""The one role of each column, told by the options, then its heading, then its cells."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Bools, Floats
from ...core.errors import InputError
from ..options import ReadOptions
from .cells import Field
from .flags import beat_symbols, flagged_rows, is_unclear_flag, label_texts
from .vocabulary import names_beats, role_of, says, words_of

#: "unclear flag" and "unclear clock" are named like one, but cannot be used as one.
Role = Literal[
    "subject", "record", "label", "rhythm", "flag", "unclear flag", "clock", "unclear clock",
    "rr", "rate", "fs", "measure", "signal", "counter", "number", "text", "empty",
]  # fmt: skip

_PLAIN_CLOCK = r"((date|phone|unix|utc|local|elapsed) ?)?(t|time ?(stamp)?|zeit\w*|clock)( \w\w?)?"


@dataclass(frozen=True)
class Columns:
    """Each column's role, and what was found on the way to it.

    `symbols` holds the WFDB symbols of each "label", and `flags` the bad rows of each "flag".
    """

    roles: dict[Field, Role]
    symbols: dict[Field, NDArray[np.str_]]
    flags: dict[Field, Bools]

    def of(self, *roles: Role) -> list[Field]:
        """The columns that have one of these roles, from left to right."""
        return [field for field, role in self.roles.items() if role in roles]


def sort_columns(fields: list[Field], options: ReadOptions) -> Columns:
    """Give each column its role."""
    given: dict[Field, Role] = {}
    wanted: dict[Role, str | int | None] = {
        "subject": options.subject_column,
        "rhythm": options.label_column,
        "clock": options.time_column,
    }
    for role, name in wanted.items():
        if name not in (None, ""):
            given[by_name(fields, str(name))] = role
    # An option that names a column, or none, rules out every other.
    barred: set[Role] = {role for role in ("subject", "rhythm") if wanted[role] is not None}
    if options.subject_column == "":
        barred.add("record")
    columns = Columns({}, {}, {})
    for field in fields:
        columns.roles[field] = role = given.get(field) or _role(field, barred, columns)
        if role in ("subject", "record"):
            barred.add(role)
        elif role == "rhythm" and (symbols := beat_symbols(field)) is not None:
            columns.roles[field], columns.symbols[field] = "label", symbols
    return columns


def by_name(fields: list[Field], wanted: str | int) -> Field:
    """The column with this name or position."""
    text = str(wanted).strip().casefold()
    matches = [field for field in fields if field.name.strip("'").casefold() == text.strip("'")]
    matches = matches or [field for field in fields if str(field.position) == text]
    if len(matches) != 1:
        raise InputError(
            f"it has {len(matches) or 'no'} columns {wanted!r}. Give one of {listed(fields)}, "
            "or a position from 0."
        )
    return matches[0]


def listed(fields: list[Field]) -> str:
    """The names of columns, for a message."""
    return ", ".join(map(str, fields[:20])) + f" and {len(fields) - 20} more" * (len(fields) > 20)


def may_be_intervals(values: Floats) -> bool:
    """Whether the usual value is as long as a heartbeat, in seconds or in milliseconds."""
    values = values[values != 0]
    typical = np.median(values) if len(values) else 0.0
    return bool(250 <= typical < 3000 or (0.2 <= typical < 3 and (values % 1 != 0).any()))


def counts_rows(values: Floats) -> bool:
    """Whether values go 1, 2, 3, or the other way."""
    steps = np.diff(values)
    return (
        len(steps) > 0 and max((steps == 1).mean(), (steps == -1).mean()) > 0.9 and values[0] < 1e6
    )


def is_named_clock(field: Field) -> bool:
    """Also true of "t_rr", whose role is that of its second word."""
    return role_of(field.name) == "time" or says(field.name, r"t|time\w*|cum\w*")


def is_named_intervals(field: Field) -> bool:
    """Whether the heading says that each cell is an interval."""
    return role_of(field.name) == "rr" and not is_named_clock(field)


def _role(field: Field, barred: set[Role], columns: Columns) -> Role:
    named = role_of(field.name)
    # "NA" and "None" are missing numbers, but good initials and classes.
    if field.kind == "empty" and not (named in ("subject", "rhythm") and any(field.texts())):
        return "rr" if named == "rr" else "empty"
    # An "id" that differs in every row counts the rows.
    if named in ("subject", "record") and named not in barred and _repeats(field):
        return named
    if (rows := flagged_rows(field)) is not None:
        columns.flags[field] = rows
        return "flag"
    if is_unclear_flag(field):
        return "unclear flag"
    if "rhythm" not in barred and _holds_labels(field, named):
        return "rhythm"
    if named in ("time", "rr", "other") and _is_clock(field):
        return "clock"
    if named == "rr" or (named in ("rate", "fs", "measure", "signal") and field.kind == "number"):
        return named
    if _looks_like_a_clock(field):
        return "unclear clock"
    if field.kind != "number":
        return "text"
    return "counter" if counts_rows(field.first_numbers) else "number"


def _holds_labels(field: Field, named: str) -> bool:
    if named in ("label", "rhythm"):
        return any(label_texts(field))
    return named == "other" and field.kind == "text" and beat_symbols(field) is not None


def _is_clock(field: Field) -> bool:
    """Whether a column runs like a clock, forwards or backwards."""
    if field.kind != "number":
        return field.kind == "clock" and not is_named_intervals(field) and not _stands_still(field)
    values = field.first_numbers[:2000]
    values = values[::-1] if (np.diff(values) < 0).sum() > (np.diff(values) > 0).sum() else values
    steps = np.diff(values)
    if role_of(field.name) == "time":
        # Of a column with a bad cell no numbers are known, and reading it names the cell.
        return len(values) < 2 or bool((steps < 0).sum() < 0.12 * (steps > 0).sum())
    # A slowing pulse rises too, but does not double or start from zero.
    grows = len(steps) > 2 and (
        values[-1] > 3 * values[0] or values[0] > 1e4 or 10 < values[0] < 200
    )
    beats = grows or (
        len(steps) > 5 and (steps > 0.2).all() and np.median(steps) < 3 and values[0] > 2500
    )
    if role_of(field.name) == "rr":
        beats = beats and len(steps) > 4 and (steps > 0).mean() > 0.9
    if not beats or counts_rows(values):
        return False
    rises, falls = (steps > 0).mean(), (steps < 0).mean()
    return bool(falls < min(0.05, 0.2 * rises) and rises > 0.05)


def _looks_like_a_clock(field: Field) -> bool:
    if _stands_still(field) or names_beats(field.name):
        return False
    if field.kind != "text":
        return bool(re.fullmatch(_PLAIN_CLOCK, words_of(field.name)))
    cells = [str(cell) for cell in field.cells[:50]]
    digits = r"\d" if role_of(field.name) == "time" else r"\d:\d\d"
    return 2 * sum(bool(re.search(digits, cell)) for cell in cells) > len(cells)


def _stands_still(field: Field) -> bool:
    return len(field.cells) > 5 and bool((field.cells == field.cells[0]).all())


def _repeats(field: Field) -> bool:
    return len(set(field.cells.tolist())) < len(field.cells)
