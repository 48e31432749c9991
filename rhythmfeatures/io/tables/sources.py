"""Tables from text, workbooks, Parquet files and DataFrames."""

from __future__ import annotations

import io
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...data.reading import Choice
from ..options import MAX_BYTES, MAX_CELLS, MAX_INTERVALS, ReadOptions, check_size
from .cells import Field, Table
from .grid import grid_table
from .layout import find_layout
from .text import cells_and_separator, find_separator
from .workbooks import read_sheet

_HEAD_CHARACTERS = 2**20


def text_table(text: str, options: ReadOptions) -> Table:
    """The table in delimited text."""
    if len(text) > 4 * _HEAD_CHARACTERS and (table := _long_signal(text, options)):
        return table
    return _split_table(text, options.separator)


def _split_table(text: str, separator: str | None) -> Table:
    grid, separator = cells_and_separator(text, separator)
    choice = Choice("separator", repr(separator) if separator else "none", "separator")
    return replace(grid_table(grid), choices=(choice,))


def frame_table(frame: Any) -> Table:
    """The columns of a pandas or polars DataFrame, with a named index among them."""
    if not isinstance(frame, pd.DataFrame):
        frame = pd.DataFrame({name: frame[name].to_numpy() for name in frame.columns})
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    check_size(len(frame), MAX_INTERVALS, "rows")
    fields, lines = [], np.arange(len(frame)) + 1
    for position, (label, column) in enumerate(frame.items()):
        name = label if isinstance(label, str) else ""
        if column.dtype.kind == "m":
            name, column = f"{name.replace('ms', '')} [s]", column.dt.total_seconds()
        elif column.dtype.kind == "M":
            column = column.astype(str)
        if column.dtype.kind in "iuf":
            cells = column.to_numpy(float, na_value=np.nan) if column.hasnans else column.to_numpy()
        else:  # pandas.NA can be neither compared nor counted
            cells = column.astype(object).where(column.notna(), None).to_numpy()
        fields.append(Field(name, position, cells, lines))
    return Table(fields)


def parquet_table(path: Path) -> Table:
    """The columns of a Parquet file."""
    from pyarrow import parquet  # slow to import

    try:
        with parquet.ParquetFile(path) as file:
            about = file.metadata
            groups = [about.row_group(i) for i in range(about.num_row_groups)]
            n_cells = sum(g.column(i).num_values for g in groups for i in range(g.num_columns))
            check_size(about.num_rows, MAX_INTERVALS, "rows")
            check_size(n_cells, MAX_CELLS, "cells")
            check_size(sum(group.total_byte_size for group in groups), MAX_BYTES, "bytes unpacked")
            frame = file.read().to_pandas()
    except InputError:
        raise
    except (ValueError, OSError) as error:
        raise InputError(f"the Parquet file is damaged ({error}). Write it again.") from error
    return frame_table(frame)


def workbook_table(path: Path, options: ReadOptions) -> Table:
    """The table on the one sheet of an .xlsx workbook that holds data."""
    name, others, sheet = read_sheet(path, options.sheet)
    table = grid_table(*sheet)
    left_out = [f"the sheets {', '.join(map(repr, others))}"] if others else []
    return replace(
        table,
        choices=(Choice("sheet", repr(name), "sheet"),),
        left_out=(*left_out, *table.left_out),
    )


def _long_signal(text: str, options: ReadOptions) -> Table | None:
    """Only the ECG and its clock, read as numbers. None if the text needs the careful way.

    An hour of signal has millions of cells, which would take gigabytes as strings.
    """
    head = text[: text.rfind("\n", 0, _HEAD_CHARACTERS) + 1]
    separator = options.separator or find_separator(head)
    table = _split_table(head, separator)
    try:
        layout = find_layout(table, options) if table.fields else None
    except InputError:  # the whole table may tell more
        return None
    if not layout or layout.content != "ecg" or layout.people or layout.columns.of("fs"):
        return None
    leads, clocks = layout.values, layout.clocks
    needed = {f.position: object if f.kind == "clock" else np.float64 for f in leads + clocks[:1]}
    first_line = int(leads[0].lines[0])
    try:
        body = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            skiprows=first_line - 1,
            usecols=list(needed),
            dtype=needed,
            decimal="," if any("," in cell for cell in leads[0].cells[:1000]) else ".",
            skipinitialspace=True,
        )
    except ValueError:
        return None
    if not np.array_equal(body[leads[0].position][:100], leads[0].numbers[:100], equal_nan=True):
        return None
    lines, blank = first_line + np.arange(len(body)), np.full(len(body), np.nan)
    columns = {position: body[position].to_numpy() for position in needed}
    for clock in (field for field in clocks[1:] if field.kind == "clock"):
        columns[clock.position] = np.full(len(body), "", dtype=object)
        columns[clock.position][: len(clock.cells)] = clock.cells[: len(body)]  # for the start
    fields = [replace(f, cells=columns.get(f.position, blank), lines=lines) for f in table.fields]
    return replace(table, fields=fields)
