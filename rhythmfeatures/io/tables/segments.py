"""Intervals in segments side by side, as MindWare writes them.

Each column is headed by its segment's number. It starts with the time from the segment's start to
the first beat, and ends with the time from the last beat to its end. Neither is an interval.
"""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...core.compiled import Floats
from ...core.errors import warn_of_doubt
from ...data.reading import Choice
from ..options import ReadOptions
from .cells import Field, Table
from .columns import by_name, may_be_intervals

_HIGHEST_FIRST_NUMBER = 99  # as milliseconds, it would be no interval
_JOINED_DIFFERS = 0.3  # of the intervals on either side
_FEWEST_VALUES = 4


def with_joined_segments(table: Table, options: ReadOptions, *, is_known: bool = False) -> Table:
    """One column of whole intervals, if the table is in segments or `is_known` to be."""
    fields = [field for field in table.fields if field.kind != "empty"]
    if not fields or options.kind in ("times", "ecg") or any(f.kind != "number" for f in fields):
        return table
    numbered = [_under_its_number(field, is_known) for field in fields]
    segments = [field for field in numbered if field is not None]
    if len(segments) < len(fields) or (np.diff([int(f.name) for f in segments]) != 1).any():
        return table
    series = [_filled_part(field.numbers) for field in segments]
    if not is_known:
        if min(map(len, series)) < _FEWEST_VALUES or not all(map(may_be_intervals, series)):
            return table
        if len(series) > 1 and not 2 * np.isnan(_joints(series)).sum() < len(series):
            return table  # they are as likely people
        if len(series) == 1 and not fields[0].name:
            if int(segments[0].name) == len(series[0]):
                left_out = (*table.left_out, "the first cell, which counts the others")
                return replace(table, fields=[replace(segments[0], name="")], left_out=left_out)
            warn_of_doubt(
                f"its first cell, {segments[0].name}, is no interval. It is read as the number of "
                "a segment, whose first and last values are parts of intervals and are left out. "
                "Remove it if it is something else."
            )
    if options.column is not None and len(series) > 1:
        series = [series[segments.index(by_name(segments, options.column))]]
    joints = [[joint] for joint in _joints(series)] + [[]]
    cells = np.concatenate([np.append(s[1:-1], j) for s, j in zip(series, joints, strict=True)])
    name = "IBI" if options.column is None else str(options.column)
    return replace(
        table,
        fields=[Field(name, 0, cells, np.arange(len(cells)) + 1)],
        choices=(*table.choices, Choice("segments", f"{len(series)}, joined", "column")),
        left_out=(
            *table.left_out,
            "the parts of intervals before the first beat and after the last",
        ),
    )


def _under_its_number(field: Field, is_known: bool) -> Field | None:
    """The column with its segment's number as its name; None if it has no such number."""
    if heading := re.fullmatch(r"seg\w*\W*?(\d+)", field.name, re.IGNORECASE):
        return replace(field, name=heading[1])
    values = field.first_numbers
    is_bare = not field.name or is_known
    if is_bare and len(values) > 1 and np.median(values[1:]) > 2 * _HIGHEST_FIRST_NUMBER:
        is_number = 1 <= values[0] <= _HIGHEST_FIRST_NUMBER + field.position and values[0] % 1 == 0
        is_count = values[0] == len(field.cells) - 1 and abs(values[0] / values[1] - 1) > 0.5
        if (is_number or is_count) and may_be_intervals(values[1:]):
            return Field(f"{values[0]:.0f}", field.position, field.cells[1:], field.lines[1:])
    return replace(field, name=str(field.position + 1)) if is_known else None


def _filled_part(values: Floats) -> Floats:
    filled = np.flatnonzero(~np.isnan(values))
    return values[: filled[-1] + 1] if len(filled) else values[:0]


def _joints(series: list[Floats]) -> Floats:
    """The interval across each boundary, or NaN if its two parts do not add up to a likely one."""
    joints = np.full(len(series) - 1, np.nan)
    for i, (before, after) in enumerate(pairwise(series)):
        if min(len(before), len(after)) > 2:
            total, around = before[-1] + after[0], (before[-2] + after[1]) / 2
            joints[i] = total if abs(total - around) < _JOINED_DIFFERS * around else np.nan
    return joints
