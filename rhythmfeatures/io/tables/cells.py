"""From cells of text to numbers and clock readings."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.compiled import Floats, Ints
from ...core.errors import InputError
from ...data.reading import Choice
from .dates import Start, parse_stamp, read_clock
from .vocabulary import Unit, unit_of

Kind = Literal["empty", "number", "clock", "text"]

_ROWS_FOR_A_GUESS = 30_000
_EMPTY = {"", "na", "n/a", "#n/a", "#nv", "nan", "nat", "<na>", "null", "none", "-", "--", "?", "."}
_WRAPPING = " \t'[]"  # WFDB's programs write times as '[10:00:00.000]'
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?|[-+]?inf(inity)?", re.IGNORECASE)
_GROUPING = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(\D|$))")
_COMPACT_STAMP = re.compile(r"\d{14}(\d{3}|[.,]\d+)?")


def kind_of(cell: object) -> Kind:
    """What a cell holds."""
    text = _plain(str(cell))
    if _is_empty(text):
        return "empty"
    is_number = _NUMBER.fullmatch(text)
    if is_number and not _COMPACT_STAMP.fullmatch(text):
        return "number"
    if parse_stamp(str(cell).strip(_WRAPPING)):
        return "clock"
    return "number" if is_number else "text"


@dataclass(frozen=True, eq=False)
class Field:
    """A column: its name, its place from 0, its cells, and the file's line for each cell."""

    name: str
    position: int
    cells: NDArray[Any]
    lines: Ints

    def __str__(self) -> str:
        return repr(self.name) if self.name else str(self.position)

    @property
    def unit(self) -> Unit | None:
        """The unit of time that the name states."""
        return unit_of(self.name)

    @cached_property
    def kind(self) -> Kind:
        """What most of the filled cells hold."""
        kinds = [kind_of(cell) for cell in self.cells[:: len(self.cells) // 300 + 1]]
        if set(kinds) == {"empty"} and len(kinds) < len(self.cells):  # it may be filled sparsely
            kinds = [kind_of(cell) for cell in pd.unique(self.cells)[:300]]
        filled: list[Kind] = [kind for kind in kinds if kind != "empty"]
        return max(dict.fromkeys(filled), key=filled.count) if filled else "empty"

    @cached_property
    def numbers(self) -> Floats:
        """The cells as numbers, with NaN for empty ones. Anything else is an error."""
        if self.cells.dtype.kind in "iuf":
            return self.cells.astype(np.float64)
        codes, texts = self._distinct()
        decimal = _decimal_mark([_plain(text) for text in texts[:5000]])
        if (values := _bare_numbers(texts, decimal)) is not None:
            return values[codes]
        values = np.full(len(texts), np.nan)
        for code, text in enumerate(map(_plain, texts)):
            if not _is_empty(text):
                try:
                    values[code] = _number(text, decimal)
                except ValueError:
                    raise self.error(int(np.argmax(codes == code)), "is not a number") from None
        return values[codes]

    @cached_property
    def first_numbers(self) -> Floats:
        """The finite numbers near the top, for a guess; none if there is other content."""
        try:
            values = replace(self, cells=self.cells[:_ROWS_FOR_A_GUESS]).numbers
        except InputError:
            return np.empty(0)
        return values[np.isfinite(values)]

    def texts(self) -> NDArray[np.str_]:
        """The cells as trimmed text; "" for missing values."""
        codes, texts = self._distinct()
        # An accent can be stored in two ways, which would make two people of one.
        return np.array([unicodedata.normalize("NFC", text) for text in texts], dtype=np.str_)[
            codes
        ]

    def clock(self, rows: Ints) -> tuple[Floats, Start]:
        """Seconds since the first clock reading of these rows, and that reading."""
        texts = pd.Series(self.cells[rows]).fillna("").astype(str).str.strip(_WRAPPING)
        seconds, start = read_clock(texts.tolist())
        for row in np.flatnonzero(np.isnan(seconds) & (texts != "").to_numpy()):
            if kind_of(self.cells[rows[row]]) != "empty":
                raise self.error(rows[row], "is not a time")
        return seconds, start

    def error(self, row: int, problem: str) -> InputError:
        """An error about one cell."""
        return InputError(
            f"line {self.lines[row]}, column {self}: {str(self.cells[row])[:60]!r} {problem}. "
            "Correct or remove it; leave the cell empty for a missing value."
        )

    def _distinct(self) -> tuple[Ints, list[str]]:
        codes, distinct = pd.factorize(self.cells, use_na_sentinel=False)
        texts = list(map(str.strip, map(str, distinct.tolist())))
        for code in np.flatnonzero(pd.isna(distinct)):
            texts[code] = ""
        return codes, texts


@dataclass(frozen=True)
class Table:
    """Columns, the titles and comments around them, their file's name, and a stated start.

    `choices` and `left_out` say what was decided on the way from the file to the table.
    """

    fields: list[Field]
    remarks: str = ""
    name: str = ""
    start: Start = None
    choices: tuple[Choice, ...] = ()
    left_out: tuple[str, ...] = ()


def _bare_numbers(texts: list[str], decimal: str) -> Floats | None:
    """The quick way, for cells that hold only digits, signs and the decimal mark."""
    if re.search(rf"[^-+0-9eE{decimal}]", "".join(texts)):
        return None
    try:
        return np.array([float(text.replace(",", ".") or "nan") for text in texts])
    except ValueError:
        return None


def _is_empty(text: str) -> bool:
    """A spreadsheet's error, such as #DIV/0!, is a missing value too."""
    return text.lower() in _EMPTY or bool(text[0] == "#" and re.fullmatch(r"#[A-Z/0]+[!?]", text))


def _plain(text: str) -> str:
    text = text.strip().strip("'").replace("\u2212", "-")
    return text if text.replace(".", "", 1).isdigit() else _GROUPING.sub("", text)


def _decimal_mark(texts: list[str]) -> str:
    """The column's decimal mark. The other of "." and "," can then only group thousands."""
    numbers = [text for text in texts if _NUMBER.fullmatch(text)]
    marked = [text for text in numbers if "." in text or "," in text]
    for text in marked:
        if not re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", text):
            return max(".,", key=text.rfind)
    if not marked:
        return "."
    # Every mark might group thousands. It does if 1.022 stands beside 822, or occurs twice.
    mark = "," if "," in marked[0] else "."
    hundreds = any(re.fullmatch(r"[1-9]\d\d", text) for text in numbers)
    groups = hundreds or any(text.count(mark) > 1 for text in marked)
    return ".,".replace(mark, "") if groups else mark


def _number(text: str, decimal: str) -> float:
    group = "," if decimal == "." else "."
    if group in text:
        if not re.match(rf"[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+($|\{decimal})", text):
            raise ValueError(text)
        text = text.replace(group, "")
    if "_" in text:  # Python's float would take it
        raise ValueError(text)
    return float(text.replace(decimal, "."))
