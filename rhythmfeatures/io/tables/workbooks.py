"""The cells of an .xlsx workbook, at a cost that follows the number of filled cells."""

from __future__ import annotations

import datetime
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Ints
from ...core.errors import InputError
from ..options import MAX_BYTES, MAX_CELLS, check_size
from .cells import kind_of
from .grid import MAX_TITLE_ROWS
from .vocabulary import words_of

_FILLED_CELL = re.compile(rb'<c r="([A-Z]+\d+)"[^>]*(?<!/)>')
_ANY_CELL = re.compile(rb"<(?:\w+:)?c[\s>/]")
_LETTERS = bytes(range(ord("A"), ord("Z") + 1))
_SHEET_OF_BEATS = r"(r ?ri?|ibis?|nn)( intervals?| series| data)?"
_PIECE_BYTES = 2**22
_SPARE_CELLS = 2_000_000  # empty ones that any sheet may hold between its filled ones


class Sheet(NamedTuple):
    """Cells as text, and the number of each row."""

    grid: NDArray[np.object_]
    lines: Ints


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip archive is an .xlsx workbook."""
    names = [name.lower() for name in archive.namelist()]
    return "[content_types].xml" in names and any(name.startswith("xl/") for name in names)


def read_sheet(path: Path, wanted: str | None) -> tuple[str, list[str], Sheet]:
    """The name of the sheet to read, those of the others, and its cells.

    Unless one is wanted, it is the only one that holds numbers, or that is named for beats.
    """
    with _opened(path) as sheets:
        name, sheet = _choose(sheets, wanted)
        return name, [other for other in sheets if other != name], sheet


def sheet_names(path: Path) -> list[str]:
    """The names of the sheets, at little cost; none if the workbook is damaged."""
    with suppress(zipfile.BadZipFile, zlib.error, KeyError), zipfile.ZipFile(path) as archive:
        with archive.open("xl/workbook.xml") as part:
            listing = part.read(_PIECE_BYTES).decode(errors="replace")
        return re.findall(r'sheet\b[^>]*?\bname="([^"]*)"', listing)
    return []


def every_sheet(path: Path) -> dict[str, Sheet]:
    """The sheets by name, in the workbook's order."""
    with _opened(path) as sheets:
        return {name: read() for name, read in sheets.items()}


@contextmanager
def _opened(path: Path) -> Iterator[dict[str, Callable[[], Sheet]]]:
    """A function that reads each sheet, once the workbook is known to be within the limits."""
    from python_calamine import CalamineError

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(item.file_size for item in archive.infolist())
            check_size(size, MAX_BYTES, "bytes unpacked")
            is_compact = _is_compact(archive)
        with path.open("rb") as file:  # a stream spares the readers the need for an extension
            yield _compact_sheets(file) if is_compact else _sparse_sheets(file)
    except InputError:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, CalamineError),
        *(KeyError, ValueError, SyntaxError, OSError),
    ) as error:
        raise InputError(f"it is no intact .xlsx workbook ({error}). Save it again.") from error


def _is_compact(archive: zipfile.ZipFile) -> bool:
    """Whether calamine can read it in little memory.

    calamine is ten times as fast as openpyxl, but it stores the whole rectangle around the
    filled cells, and a copy of a shared text for each cell that uses it.
    """
    longest_text = n_texts = 0
    for name in archive.namelist():
        n_cells = height = width = 0
        for piece in _pieces(archive, name):
            if "sharedstrings" in name.lower():
                longest_text = max(longest_text, *map(len, piece.split(b"si>")))
                continue
            if len(_ANY_CELL.findall(piece)) > piece.count(b'<c r="'):
                return False  # the places of these cells are not known without parsing
            n_texts += piece.count(b't="s"')
            if places := b" ".join(_FILLED_CELL.findall(piece)):
                n_cells += places.count(b" ") + 1
                height = max(height, *map(int, set(places.translate(None, _LETTERS).split())))
                columns = set(places.translate(None, b"0123456789").split())
                width = max(width, *map(_column_number, columns))
        check_size(n_cells, MAX_CELLS, "cells")
        if height * width > 4 * n_cells + _SPARE_CELLS:
            return False
    return n_texts * longest_text < MAX_BYTES // 4


def _column_number(letters: bytes) -> int:
    return sum((code - ord("A") + 1) * 26**i for i, code in enumerate(letters[::-1][:8]))


def _pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A part of the workbook, cut between its tags."""
    if name.lower().startswith(("xl/media/", "xl/printersettings/", "xl/calcchain")):
        return
    with archive.open(name) as part:
        rest = b""
        while piece := part.read(_PIECE_BYTES):
            piece = rest + piece
            end = piece.rfind(b"<")
            end = end if end > 0 else len(piece)
            rest = piece[end:]
            yield piece[:end]
        yield rest


def _compact_sheets(file: IO[bytes]) -> dict[str, Callable[[], Sheet]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(file)

    def read(name: str) -> Sheet:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        grid = np.empty((len(rows), len(rows[0]) if rows else 0), dtype=object)
        grid.ravel()[:] = [_as_text(cell) for row in rows for cell in row]
        return Sheet(grid, np.arange(len(rows)) + 1)

    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {name: partial(read, name) for name in names}


def _sparse_sheets(file: IO[bytes]) -> dict[str, Callable[[], Sheet]]:
    import openpyxl  # slow to import; it reads through defusedxml

    def read(sheet: Any) -> Sheet:
        sheet.reset_dimensions()  # the stated ones may be too small, or pad every row
        cells = {}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            for line, row in enumerate(islice(sheet.iter_rows(values_only=True), 2**20), start=1):
                # Far to the right, most of a row is padding.
                n_filled = len(row) - row.count(None)
                filled = ((column, cell) for column, cell in enumerate(row) if cell is not None)
                cells.update({(line, i): _as_text(cell) for i, cell in islice(filled, n_filled)})
        return _packed(cells)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    return {sheet.title: partial(read, sheet) for sheet in book.worksheets}


def _packed(cells: dict[tuple[int, int], str]) -> Sheet:
    """A grid without the long runs of empty rows and columns. One of each run stays."""
    places = np.array(list(cells), dtype=np.int64).reshape(-1, 2)
    lines, columns = np.unique(places[:, 0]), np.unique(places[:, 1])
    lines = np.union1d(lines, lines[:-1] + 1)
    columns = np.union1d(columns, np.arange(min(columns.max(initial=0), 26)))
    check_size(
        len(lines) * len(columns), 30 * len(cells) + _SPARE_CELLS, "cells, most of them empty"
    )
    grid = np.full((len(lines), len(columns)), "", dtype=object)
    rows = np.searchsorted(lines, places[:, 0])
    grid[rows, np.searchsorted(columns, places[:, 1])] = list(cells.values())
    return Sheet(grid, lines)


def _choose(sheets: dict[str, Callable[[], Sheet]], wanted: str | None) -> tuple[str, Sheet]:
    def holding_numbers(names: list[str]) -> Iterator[tuple[str, Sheet]]:
        for name in names:
            sheet = sheets[name]()
            rows = sheet.grid[:MAX_TITLE_ROWS]
            n_rows = sum(any(kind_of(cell) == "number" for cell in row if cell) for row in rows)
            if n_rows > 1 or len(sheets) == 1:
                yield name, sheet

    if wanted is not None:
        found = [(n, read()) for n, read in sheets.items() if n.casefold() == wanted.casefold()]
    else:
        # "RR rest" beside "Run" is only one of two recordings, so the name must say no more.
        named = [name for name in sheets if re.fullmatch(_SHEET_OF_BEATS, words_of(name))]
        found = list(islice(holding_numbers(named), 2))
        found = found or list(islice(holding_numbers(list(sheets)), 2))
        found = found or [(name, read()) for name, read in islice(sheets.items(), 1)]
    if len(found) != 1:
        raise InputError(f"it is unclear which sheet to read. Give one of {list(sheets)} as sheet.")
    return found[0]


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")  # a workbook has no integers, but an id is one
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    if type(cell) is datetime.date:  # a stamp that falls on midnight
        return f"{cell} 00:00:00"
    return str(cell)
