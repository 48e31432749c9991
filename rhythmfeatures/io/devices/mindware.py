"""The workbooks of MindWare's HRV program, which has a column of intervals for each segment."""

from __future__ import annotations

from pathlib import Path

from ..options import ReadOptions
from ..tables.cells import Table
from ..tables.segments import with_joined_segments
from ..tables.sources import workbook_table
from ..tables.workbooks import sheet_names

_SHEETS_OF_INTERVALS = ("ibi", "ibi series")


def is_mindware(path: Path) -> bool:
    """Whether a workbook has MindWare's sheets."""
    names = {name.lower() for name in sheet_names(path)}
    return "hrv stats" in names and not names.isdisjoint(_SHEETS_OF_INTERVALS)


def mindware_table(path: Path, options: ReadOptions) -> Table:
    """The whole intervals of all segments."""
    is_known = options.sheet is None or options.sheet.lower() in _SHEETS_OF_INTERVALS
    return with_joined_segments(workbook_table(path, options), options, is_known=is_known)
