"""Readers of the sheets that users write about their recordings: labels, spans and stages."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._compat.moved import forwarder
from ..core.errors import InputError
from ..data.names import distinct_names
from ..data.sheets import (
    ANSWERS,
    KNOWN_COLUMNS,
    checked_labels,
    checked_sheet,
    may_name_people,
    plain_heading,
)
from ..data.spans import SPAN_COLUMNS, checked_spans
from .discovery import PathLike
from .tables.cells import Field
from .tables.grid import MAX_TITLE_ROWS
from .tables.sources import parquet_table
from .tables.text import decode, split_cells
from .tables.workbooks import every_sheet
from .wfdb.epochs import EPOCH_ANNOTATORS, read_epochs

__getattr__ = forwarder(__name__)

STAGE_COLUMNS = ("record", "stage", "start", "end")

#: The sets of columns, any one of which makes a row the header.
_Headers = Sequence[Sequence[str]]


def read_labels(path: PathLike) -> pd.DataFrame:
    """Read a sheet that gives each recording, or each span of time, a class or a number.

    Parameters
    ----------
    path : str or Path
        A text table, an .xlsx workbook or a Parquet file with the columns `record`, and `class`
        or `target` (a number). Add `start` and `end` for spans, and `subject` if a person has
        several recordings; headings such as "Patient ID" mean that too. It may also be a WFDB
        file of labelled epochs (.apn or .st), or a folder of them.

    Returns
    -------
    DataFrame
        Those columns, and then all others. Records, subjects and classes are text.

    Examples
    --------
    >>> _ = Path("classes.csv").write_text("record,class\\n007,patient\\n008,control\\n")
    >>> read_labels("classes.csv")["record"].tolist()
    ['007', '008']
    """
    return _read(Path(path), [("record", answer) for answer in ANSWERS], checked_labels)


def read_spans(path: PathLike, *, record: str | None = None) -> pd.DataFrame:
    """Read a sheet of spans, which are stretches of time in recordings. They need no labels.

    Parameters
    ----------
    path : str or Path
        As for `read_labels`, with the columns `record`, `start` and `end`. Times are in seconds.
    record : str, optional
        The record of every row, if the sheet has no such column.

    Returns
    -------
    DataFrame
        Those columns, and all others.

    Examples
    --------
    >>> _ = Path("spans.csv").write_text("record,start,end\\nnight,0,60\\nnight,60,120\\n")
    >>> read_spans("spans.csv")["end"].tolist()
    [60.0, 120.0]
    """
    if record is None:
        return _read(Path(path), [SPAN_COLUMNS], checked_spans)

    def check(table: pd.DataFrame) -> pd.DataFrame:
        is_named = "record" in map(plain_heading, table.columns)
        return checked_spans(table if is_named else table.assign(record=record))

    return _read(Path(path), [SPAN_COLUMNS, SPAN_COLUMNS[1:]], check)


def read_stages(path: PathLike) -> pd.DataFrame:
    """Read a sheet of named spans: when each stage of a test, such as rest or exercise, took place.

    Parameters
    ----------
    path : str or Path
        As for `read_spans`, with the columns `record`, `stage`, `start` and `end`.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> _ = Path("stages.csv").write_text("record,stage,start,end\\np01,rest,0,180\\n")
    >>> read_stages("stages.csv")["end"].tolist()
    [180.0]
    """
    return _read(Path(path), [STAGE_COLUMNS], lambda t: checked_sheet(t, STAGE_COLUMNS, "stages"))


def read_covariates(path: PathLike) -> pd.DataFrame:
    """A sheet with the column `record`, and any others."""
    return _read(Path(path), [("record",)], lambda t: checked_sheet(t, ["record"], "covariates"))


def _read(
    path: Path, headers: _Headers, check: Callable[[pd.DataFrame], pd.DataFrame]
) -> pd.DataFrame:
    path = path.expanduser()
    try:
        if path.is_dir() or path.suffix[1:] in EPOCH_ANNOTATORS:
            return check(_epochs(path))
        return check(_only_table(path, headers))
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _epochs(path: Path) -> pd.DataFrame:
    inside = (file for suffix in EPOCH_ANNOTATORS for file in path.rglob(f"[!.]*.{suffix}"))
    if not (files := sorted(inside) if path.is_dir() else [path]):
        raise InputError("the folder holds no .apn or .st file. Name the sheet itself.")
    names = distinct_names([file.stem for file in files], files)
    tables = [
        read_epochs(file).assign(record=name) for file, name in zip(files, names, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def _only_table(path: Path, headers: _Headers) -> pd.DataFrame:
    """The one table in the file that has such a header, on whichever page of a workbook."""
    found = {
        page: (cells, line)
        for page, cells in _pages(path)
        if (line := _header_line(cells, headers)) is not None
    }
    if not found:
        wanted = " or ".join(", ".join(header) for header in headers)
        raise InputError(f"no row names the columns {wanted}. Add that header.")
    if len(found) > 1:
        raise InputError(f"the sheets {list(found)} all have such a table. Keep only one.")
    ((cells, line),) = found.values()
    body = cells.loc[line + 1 :]
    body = body[(body != "").any(axis=1)]
    columns = [
        _typed(plain_heading(heading) or f"column {position + 1}", body[position])
        for position, heading in cells.loc[line].items()
        if heading or (body[position] != "").any()
    ]
    return pd.concat(columns, axis=1)


def _pages(path: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    """The cells of each page as text, indexed by their line."""
    content, pages = path.read_bytes(), dict[str, Any]()
    if content.startswith(b"PK\x03\x04"):
        pages = every_sheet(path)
    elif content.startswith(b"PAR1"):
        fields = parquet_table(path).fields
        pages[""] = np.array([[f.name, *f.texts()] for f in fields], dtype=object).T, None
    else:
        text = decode(content)
        lines = text.split("\n", MAX_TITLE_ROWS)[:MAX_TITLE_ROWS]
        header = next((line for line in lines if "record" in _headings(line)), text[:1000])
        pages[""] = split_cells(text, max("\t;|,", key=header.count)), None
    for name, (grid, numbers) in pages.items():
        index = np.arange(len(grid)) + 1 if numbers is None else numbers
        yield name, pd.DataFrame(grid, index=index).map(str.strip)


def _headings(line: str) -> list[str]:
    return [plain_heading(cell) for cell in line.translate(str.maketrans("\t;|", ",,,")).split(",")]


def _header_line(cells: pd.DataFrame, headers: _Headers) -> Any:
    for line, row in cells.head(MAX_TITLE_ROWS).iterrows():
        if any(set(header) <= set(map(plain_heading, row)) for header in headers):
            return line
    return None


def _typed(name: str, cells: pd.Series) -> pd.Series:
    """Numbers where a column holds nothing else. Names and codes, such as 007, stay text."""
    is_name = name in ("record", "subject", "stage", "class") or may_name_people(name)
    if not is_name and (name in KNOWN_COLUMNS or not cells.str.match(r"0\d").any()):
        with suppress(InputError):
            numbers = Field(name, 0, cells.to_numpy(object), cells.index.to_numpy()).numbers
            return pd.Series(numbers, name=name)
    return cells.mask(cells == "").reset_index(drop=True).rename(name)
