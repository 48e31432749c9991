"""Named columns from text, workbooks, Parquet files and DataFrames."""

import datetime
import warnings
import zipfile
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import InputError, import_extra
from ..options import MAX_BYTES, MAX_INTERVALS, ReadOptions, check_size
from .cells import Field, kind_of
from .text import decode, split_cells
from .vocabulary import role_of, unit_of

_MAX_TITLE_ROWS = 300


def text_fields(text: str, options: ReadOptions) -> list[Field]:
    """The columns of delimited text."""
    return _grid_fields(split_cells(text, options.separator))


def frame_fields(frame: Any) -> list[Field]:
    """The columns of a pandas or polars DataFrame, with a named index among them."""
    if not isinstance(frame, pd.DataFrame):
        frame = pd.DataFrame({name: frame[name].to_numpy() for name in frame.columns})
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    check_size(len(frame), MAX_INTERVALS, "rows")
    fields = []
    for position, (label, column) in enumerate(frame.items()):
        name = label if isinstance(label, str) else ""
        if column.dtype.kind == "m":
            name, column = f"{name.replace('ms', '')} [s]", column.dt.total_seconds()
        elif column.dtype.kind == "M":
            column = column.astype(str)
        fields.append(Field(name, position, column.to_numpy(), np.arange(len(frame)) + 1))
    return fields


def parquet_fields(path: Path) -> list[Field]:
    """The columns of a Parquet file."""
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet files")
    try:
        with parquet.ParquetFile(path) as file:
            n_rows = file.metadata.num_rows
            frame = file.read().to_pandas() if n_rows <= MAX_INTERVALS else None
    except (ValueError, OSError) as error:
        raise InputError(f"the Parquet file is damaged ({error}). Write it again.") from error
    check_size(n_rows, MAX_INTERVALS, "rows")
    return frame_fields(frame)


def workbook_fields(path: Path, options: ReadOptions) -> list[Field]:
    """The columns of the one sheet of an .xlsx workbook that holds data."""
    return _grid_fields(_workbook_grid(path, options.sheet))


def named_table(path: Path, columns: Sequence[str]) -> pd.DataFrame:
    """The cells, as text, below the first row that names all `columns`. The index is the line."""
    content = path.read_bytes()
    try:
        if content.startswith(b"PAR1"):
            grid = np.array([[f.name, *f.texts()] for f in parquet_fields(path)], dtype=object).T
        elif content.startswith(b"PK\x03\x04"):
            grid = _workbook_grid(path, None)
        else:
            text = decode(content)
            header = next(
                (line for line in text.split("\n") if all(n in line.lower() for n in columns)), ""
            )
            grid = split_cells(text, max("\t;|,", key=header.count))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    table = pd.DataFrame(grid, index=np.arange(len(grid)) + 1).map(str.strip)
    for line, cells in table.head(_MAX_TITLE_ROWS).iterrows():
        names = [cell.lower() for cell in cells]
        if set(columns) <= set(names):
            body = table.loc[line + 1 :, [names.index(name) for name in columns]]
            return body[(body != "").any(axis=1)].set_axis(list(columns), axis=1)
    raise InputError(f"{path}: no row names the columns {', '.join(columns)}. Add that header.")


def _workbook_grid(path: Path, sheet_name: str | None) -> NDArray[np.object_]:
    openpyxl = import_extra("openpyxl", "excel", "Reading Excel files")
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(
                sum(item.file_size for item in archive.infolist()), MAX_BYTES, "bytes unpacked"
            )
        # openpyxl reads through defusedxml. A stream spares it the need for an extension.
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheet = _choose_sheet({sheet.title: sheet for sheet in book.worksheets}, sheet_name)
            rows = [[_as_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, OSError) as error:
        raise InputError(
            f"it is no intact .xlsx workbook ({error}). Save it again, or unpack it if it is a zip."
        ) from error
    width = max(map(len, rows), default=0)
    return np.array([row + [""] * (width - len(row)) for row in rows], dtype=object)


def _choose_sheet(sheets: dict[str, Any], wanted: str | None) -> Any:
    def holds_numbers(sheet: Any) -> bool:
        rows = islice(sheet.iter_rows(values_only=True), _MAX_TITLE_ROWS)
        return sum(any(kind_of(cell) == "number" for cell in row) for row in rows) > 1

    for sheet in sheets.values():
        sheet.reset_dimensions()  # some programs state too few rows, and the rest would be lost
    if wanted is None:
        names = [name for name in sheets if holds_numbers(sheets[name])] or list(sheets)[:1]
    else:
        names = [name for name in sheets if name.casefold() == wanted.casefold()]
    if len(names) != 1:
        raise InputError(f"it is unclear which sheet to read. Give one of {list(sheets)} as sheet.")
    return sheets[names[0]]


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    return "" if cell is None else str(cell)


def _grid_fields(grid: NDArray[np.object_]) -> list[Field]:
    """Find the header and the data below it, past titles, comments and empty rows."""
    if grid.size == 0:
        return []
    codes, distinct = pd.factorize(grid.ravel())
    filled = np.array([bool(cell.strip()) for cell in distinct])[codes].reshape(grid.shape)
    comment = np.array([cell[:1] == "#" and cell != "#N/A" for cell in distinct])
    is_comment = comment[codes[:: grid.shape[1]]]
    used = np.flatnonzero(filled.any(axis=1) & ~is_comment)
    if len(used) == 0:
        return []
    body = used[min(len(used) // 2, _MAX_TITLE_ROWS) :]
    kinds = [Field("", 0, column[body[:: len(body) // 300 + 1]], body).kind for column in grid.T]

    def is_data(row: int) -> bool:
        cells = list(map(kind_of, grid[row]))
        strict = [
            cell for cell, kind in zip(cells, kinds, strict=True) if kind in ("number", "clock")
        ]
        return "text" not in strict and not {"number", "clock"}.isdisjoint(strict)

    top = used[:_MAX_TITLE_ROWS].tolist()
    header = next((row for row in top if _is_header(grid[row], kinds)), None)
    if (
        header is not None
        and any(
            is_data(row) and "text" not in map(kind_of, grid[row]) for row in top if row < header
        )
        and sum(is_data(row) for row in top if row < header) > 3
    ):
        header = None  # it repeats in the middle of the data, and will be reported there
    first = next((row for row in top if (header is None or row > header) and is_data(row)), None)
    if first is None:
        return []
    names = _names(grid, [row for row in top if (header or 0) <= row < first], header, first)

    rows = used[used >= first]
    if filled[rows].any(axis=0).sum() == 1 and not (np.diff(rows) > 1).all():
        # In a single column, an empty line is an empty cell, unless every other line is empty.
        rows = first + np.flatnonzero(~is_comment[first : rows[-1] + 1])
    fields = [Field(name, i, grid[rows, i], rows + 1) for i, name in enumerate(names)]
    for field, kind in zip(fields, kinds, strict=True):
        named_otherwise = role_of(field.name) not in ("rr", "time", "other")
        if kind == "number" and not named_otherwise and field.position == 0:
            if kind_of(field.cells[-1]) == "text":  # such as "Mean", beside a plausible interval
                raise field.error(-1, "starts a row that is not data")
        above = [row for row in top if row < first][-1:]
        if kind == "number" and above and _is_mistyped(grid[above[0], field.position]):
            raise Field("", field.position, grid[above, field.position], np.add(above, 1)).error(
                0, "is not a number"
            )
    return fields


def _is_header(cells: NDArray[np.object_], kinds: list[Any]) -> bool:
    """Whether a row names a column of numbers as intervals, and names the other columns too."""
    named = [bool(cell.strip()) for cell, kind in zip(cells, kinds, strict=True) if kind != "empty"]
    return all(named[1:]) and any(
        kind == "number" and role_of(cell) == "rr" for cell, kind in zip(cells, kinds, strict=True)
    )


def _is_mistyped(cell: str) -> bool:
    return kind_of(cell) == "text" and kind_of(cell.strip()[:-1]) == "number" and len(cell) > 2


def _names(
    grid: NDArray[np.object_], above: list[int], header: int | None, first: int
) -> list[str]:
    """The header's cells, with the units from a row of its own if there is one."""
    if not above:
        # numpy.savetxt writes the header as a comment.
        cells = [cell.lstrip("# ") for cell in grid[first - 1]] if first else []
        is_named = all(cells) and any(role_of(cell) in ("rr", "time") for cell in cells)
        return cells if is_named and max(map(len, cells)) < 30 else [""] * grid.shape[1]
    last = [cell.strip() for cell in grid[above[-1]]]
    only_units = any(map(unit_of, last)) and all(
        len(cell) < 8 and role_of(cell) != "rr" for cell in last
    )
    if only_units and len(above) > 1:
        return [f"{a.strip()} {b}".strip() for a, b in zip(grid[above[-2]], last, strict=True)]
    return last
