"""Bringing a table into the plain form: a row for each beat, and a column for each thing."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...data.reading import Choice
from ..options import MAX_INTERVALS, ReadOptions, check_size
from .cells import Field, Table
from .columns import is_named_intervals, may_be_intervals
from .databases import with_nsrr_codes
from .dates import parse_date
from .segments import with_joined_segments
from .statements import statements_in
from .vocabulary import is_voltage, names_beats, role_of, unit_of

_SAMPLE = 2000  # rows
_BETWEEN_VALUES = r"[\s,;|/]+"
_NEIGHBOURS_DIFFER = 0.2  # the usual log ratio of two intervals in a row is less, even in AF


def reshaped(table: Table, options: ReadOptions) -> Table:
    """The table in the plain form. Most tables have it already."""
    steps = (
        with_nsrr_codes,
        with_joined_segments,
        _with_stated_heading,
        _with_dated_clock,
        _with_one_interval_a_row,
    )
    for step in steps:
        table = step(table, options)
    return table


def _with_stated_heading(table: Table, options: ReadOptions) -> Table:
    """Titles such as "type: peak" and "unit: ms" speak of the only column there is."""
    filled = [field for field in table.fields if field.kind != "empty"]
    if len(filled) != 1 or not (stated := statements_in(table).heading):
        return table
    field = filled[0]
    if re.search("[:=]", field.name):  # the last of the titles, and no heading
        name = stated
    elif unit_of(field.name) or is_voltage(field.name):
        return table
    else:
        is_told = role_of(field.name) != "other" or names_beats(field.name)
        name = f"{field.name} {re.sub(r'^[^(]*', '', stated) if is_told else stated}"
    name = field.name if field.name == options.column else name.strip()
    return replace(table, fields=[replace(field, name=name)])


def _with_dated_clock(table: Table, _options: ReadOptions) -> Table:
    """Join a column of dates to the column of times of day."""

    def sample(field: Field) -> list[str]:
        cells = field.cells[:: len(field.cells) // 20 + 1]
        return [str(cell).strip().removesuffix(" 00:00:00") for cell in cells if cell]

    worded = [field for field in table.fields if field.kind in ("text", "clock", "number")]
    worded = [f for f in worded if f.cells.dtype.kind in "OU" and sample(f)]
    times = [
        field
        for field in worded
        if field.kind == "clock" and all(re.match(r"\d\d?:\d\d:", cell) for cell in sample(field))
    ]
    dates = [
        field
        for field in (worded if times else ())
        if all(not cell.isdigit() and parse_date(cell) for cell in sample(field))
    ]
    if len(dates) != 1:
        return table
    days = pd.Series(dates[0].texts()).str.removesuffix(" 00:00:00")
    clock = pd.Series(times[0].texts())
    cells = (days + " " + clock).str.strip().where(clock != "", "").to_numpy(object)
    fields = [replace(f, cells=cells) if f is times[0] else f for f in table.fields]
    fields.remove(dates[0])
    choices = (*table.choices, Choice("dates", f"column {dates[0]}"))
    return replace(table, fields=fields, choices=choices)


def _with_one_interval_a_row(table: Table, options: ReadOptions) -> Table:
    """A strap's packet may hold several intervals: in one cell, or in the cells that follow."""
    named = [field for field in table.fields if is_named_intervals(field)]
    if options.column is not None:
        named = [
            field for field in named if str(options.column).casefold() == field.name.casefold()
        ]
    if not named or options.kind in ("times", "ecg"):
        return table
    first = named[0]
    spill = _spill(first, table.fields[table.fields.index(first) + 1 :])
    if not spill and not _holds_lists(first):
        return table
    texts = pd.Series(first.texts())
    if spill:
        parts = pd.DataFrame({i: f.texts() for i, f in enumerate([first, *spill])})
        values = parts.stack().droplevel(1)
    else:
        values = _split(texts).explode()
    values = values[~values.str.lower().isin(("", "nan"))]  # a packet need not hold a beat
    check_size(len(values), MAX_INTERVALS, "intervals")
    rows = values.index.to_numpy()
    fields = [
        replace(
            f, cells=values.to_numpy(object) if f is first else f.cells[rows], lines=f.lines[rows]
        )
        for f in table.fields
        if f not in spill
    ]
    choices = (*table.choices, Choice("rows", "packets of several intervals"))
    return replace(table, fields=fields, choices=choices)


def _spill(first: Field, following: list[Field]) -> list[Field]:
    """The columns with no name of their own that are each filled only where the last one is."""
    found = [first]
    for field in following:
        is_nameless = re.sub(r"[\W\d_]", "", field.name) in ("", re.sub(r"[\W\d_]", "", first.name))
        if not is_nameless or field.kind != "number" or not may_be_intervals(field.first_numbers):
            break
        try:
            is_filled, was_filled = field.numbers > 0, found[-1].numbers > 0
        except InputError:
            break
        is_sparser = is_filled.sum() < (0.9 if field.name else 1) * was_filled.sum()
        is_shorter_series = is_filled[: is_filled.sum()].all()
        if (is_filled & ~was_filled).any() or not is_sparser or is_shorter_series:
            break
        found.append(field)
    return found[1:]


def _holds_lists(field: Field) -> bool:
    """Whether cells such as "812 799" hold two intervals, and not one number."""
    if field.cells.dtype.kind not in "OU":
        return False
    texts = pd.Series(field.cells[:_SAMPLE]).astype(str)
    if texts.str.fullmatch(r"\[[\d\s.,]*\]").all():
        return True
    pairs = texts.str.extract(rf"^\W*([\d.]+){_BETWEEN_VALUES}([\d.]+)").dropna()
    numbers = pairs.apply(pd.to_numeric, errors="coerce").dropna().to_numpy(float)
    if len(numbers) < 3 or not may_be_intervals(numbers.ravel()) or not (numbers > 0).all():
        return False
    return bool(np.median(abs(np.log(numbers[:, 1] / numbers[:, 0]))) < _NEIGHBOURS_DIFFER)


def _split(texts: pd.Series) -> pd.Series:
    return texts.str.strip("[]() ").str.split(_BETWEEN_VALUES, regex=True)
