"""A table of fixes or of a reviewer's decisions, checked, and shared out among recordings."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.words import listed
from ..data.labels import BEAT_SYMBOLS
from ..data.recording import Recording
from ..io.discovery import PathLike
from . import kinds
from .fingerprints import fits

ACCEPT, REJECT = "accept", "reject"
_TEXTS = ("record", "kind", "decision", "action", "new_label", "fingerprint")
_NUMBERS = ("beat", "time", "new_time")
_UNNAMED = re.compile(r"record_\d+")  # as `identities` calls a recording without a name
#: Seconds. A spreadsheet may round a time to hundredths.
_SAME_TIME = 0.0051
_REMEDY = "Use the table of find_label_errors, or the decisions that the audit's page saves."


def checked_table(source: pd.DataFrame | PathLike) -> pd.DataFrame:
    """The rows with every column in its type. `place` says where each stands, for messages."""
    if isinstance(source, str | os.PathLike):
        given, name = _read(Path(source).expanduser()), str(source)
        places = [f"{name}, line {line}" for line in given.index + 2]
    elif isinstance(source, pd.DataFrame):
        given, name, places = source, "The table", [f"Row {row}" for row in source.index]
    else:
        raise InputError(f"Fixes come as a table or a CSV file, not as {type(source).__name__}.")
    if lacking := [column for column in ("beat", "action") if column not in given]:
        raise InputError(f"{name} has no column {lacking[0]!r}. {_REMEDY}")
    cells = given.reset_index(drop=True).reindex(columns=[*_TEXTS, *_NUMBERS]).astype(object)
    cells = cells.where(cells.notna(), "").map(str).astype(object)
    table = cells[list(_TEXTS)].assign(place=places)
    for column in ("decision", "action"):
        table[column] = table[column].map(lambda text: text.strip().lower())
    table["new_label"] = table["new_label"].map(str.strip)
    if "decision" not in given:
        table["decision"] = ACCEPT
    for column in _NUMBERS:
        table[column] = [
            _number(text, column, place) for text, place in zip(cells[column], places, strict=True)
        ]
    _check_rows(table)
    return table


def _read(path: Path) -> pd.DataFrame:
    try:
        text = path.read_text("utf-8-sig")
        # A spreadsheet that separates with semicolons writes decimal commas.
        separator = max(",;\t", key=text.partition("\n")[0].count)
        table = pd.read_csv(io.StringIO(text), sep=separator, dtype=str, keep_default_na=False)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. {_REMEDY}") from None
    except (UnicodeDecodeError, pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise InputError(f"{path} is no CSV file in UTF-8 ({error}). {_REMEDY}") from None
    for column in table.columns.intersection(_NUMBERS):
        table[column] = table[column].str.replace(",", ".")
    if "record" in table:  # the quote keeps a spreadsheet from running a name as a formula
        table["record"] = table["record"].str.removeprefix("'")
    return table[(table != "").any(axis=1)]


def _number(text: str, column: str, place: str) -> float:
    try:
        return float(text.strip() or "nan")
    except ValueError:
        raise InputError(f"{place}: {column} must be a number; got {text!r}.") from None


def _check_rows(table: pd.DataFrame) -> None:
    action, label = table["action"], table["new_label"]
    _refuse(
        table,
        ~table["decision"].isin([ACCEPT, REJECT, ""]),
        f"the decision {{decision!r}} is unknown. Write {ACCEPT} or {REJECT}, or leave it empty.",
    )
    is_accepted = table["decision"] == ACCEPT
    takes_label = action.isin([kinds.INSERT, kinds.MOVE]) & (label != "")
    for is_faulty, message in (
        (
            ~action.isin(kinds.ACTIONS),
            f"the action {{action!r}} is unknown. Use one of {', '.join(kinds.ACTIONS)}.",
        ),
        (~(table["beat"] % 1 == 0), "the beat must be a whole number; got {beat}."),
        (
            (takes_label | (action == kinds.RELABEL)) & ~label.isin(BEAT_SYMBOLS),
            f"{{new_label!r}} is no beat label. Use one of {' '.join(BEAT_SYMBOLS)}.",
        ),
        (
            action.isin([kinds.INSERT, kinds.MOVE]) & ~np.isfinite(table["new_time"].astype(float)),
            "to {action} a beat, give its new_time in seconds.",
        ),
    ):
        _refuse(table, is_faulty & is_accepted, message)


def _refuse(table: pd.DataFrame, is_faulty: pd.Series | np.ndarray, message: str) -> None:
    """Raise for the first faulty row, whose cells fill the message."""
    if is_faulty.any():
        row = table[is_faulty].iloc[0]
        raise InputError(f"{row['place']}: {message.format(**row)}")


def share_out(
    table: pd.DataFrame, records: Sequence[Recording]
) -> tuple[list[pd.DataFrame], list[str]]:
    """Each recording's rows, and the other records that the table names.

    Rows that were made on another version of a recording are refused.
    """
    owners = np.full(len(table), -1)
    groups = table.groupby(["record", "fingerprint"]).indices
    for (name, version), rows in groups.items():
        owners[rows] = _owner(name, version, records, table["record"].nunique() == 1)
    parts = [table[owners == position] for position in range(len(records))]
    for record, part in zip(records, parts, strict=True):
        _check_beats(part[part["decision"] == ACCEPT], record)
    return parts, table.loc[owners < 0, "record"].unique().tolist()


def _owner(name: str, version: str, records: Sequence[Recording], is_only_name: bool) -> int:
    """The position of the recording that some rows are about, or -1.

    A name gains its folder when it is audited among namesakes, so the fingerprint has a say too.
    """
    if not name and len(records) > 1:
        raise InputError(f"A fix does not say which record it is for. {_REMEDY}")
    named = [i for i, record in enumerate(records) if _plain(record.name) == _plain(name)]
    if not name or (is_only_name and _UNNAMED.fullmatch(name) and not records[0].name):
        named = [0]
    akin = named or [
        i
        for i, record in enumerate(records)
        if _last_part(record.name) == _last_part(name) or _UNNAMED.fullmatch(name)
    ]
    fitting = [i for i in (akin if version else named) if not version or fits(version, records[i])]
    if len(fitting) > 1:
        raise InputError(
            f"The fixes for {name} fit {listed([records[i].name for i in fitting])} alike. Apply "
            "them to one of those at a time."
        )
    if named and not fitting:
        raise _stale(records[named[0]])
    return fitting[0] if fitting else -1


def _plain(name: str) -> str:
    """A spreadsheet, or pandas, takes the name 04015 for the number 4015."""
    return name.lstrip("0") if name.isdigit() else name


def _last_part(name: str) -> str:
    return _plain(name.rpartition("/")[2].partition(".")[0])


def _stale(record: Recording) -> InputError:
    name = record.sources[0] if record.sources else record.name or "The recording"
    return InputError(
        f"{name}: the decisions were made on another version of it, so nothing was changed. Apply "
        "them to the version that was audited, read with the same options, or audit this one."
    )


def _check_beats(rows: pd.DataFrame, record: Recording) -> None:
    beats = rows["beat"].to_numpy(np.float64)
    _refuse(
        rows,
        (beats < 0) | (beats >= len(record.times)),
        f"there is no beat {{beat:.0f}}; the recording has {len(record.times):,}.",
    )
    if (np.abs(record.times[beats.astype(int)] - rows["time"].to_numpy(float)) > _SAME_TIME).any():
        raise _stale(record)
    if record.labels is None:
        _refuse(rows, rows["action"] == kinds.RELABEL, "the recording has no labels to change.")
