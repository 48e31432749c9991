"""The parts of a recording that a report is asked for, and the table that compares them."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
from pandas.api.types import is_numeric_dtype

from ..core.errors import InputError, check_number
from ..core.words import listed
from ..data.recording import Recording
from ..data.sheets import RecordFinder, covariates_of, plain_heading
from ..data.spans import (
    SPAN_COLUMNS,
    Origin,
    check_origin,
    checked_spans,
    located_spans,
    origin_time,
)
from .measures import HRV, span_measures, spelt
from .overview import facts, percent
from .rhythm import Rhythm, Span

_MOST_COLUMNS = 8  # more spans are set one below the other


def shown_span(
    record: Recording, start: float | None, end: float | None, origin: Origin | None
) -> Span:
    """The part from `start` to `end` that has beats; by default the whole recording."""
    check_origin(origin)
    first, last = record.times[[0, -1]].tolist() if len(record.times) else (0.0, 0.0)
    if start is None and end is None:
        return Span(first, last)
    zero = origin_time(record, origin)
    for name, value in (("start", start), ("end", end)):
        check_number(f"{name} (in seconds)", 0 if value is None else value, -1e12, 1e12)
    if start is not None and end is not None and end <= start:
        raise ValueError(f"end ({end:g} s) must lie after start ({start:g} s). It is not a length.")
    span = Span(
        first if start is None else max(zero + start, first),
        last if end is None else min(zero + end, last),
    )
    if (shown := span.intervals(record)).stop <= shown.start:
        raise InputError(
            f"{record.name or 'The recording'} has no interval between this start and end. Its "
            f"beats run from {first - zero:,.0f} to {last - zero:,.0f} s."
        )
    return span


def own_spans(record: Recording, sheet: pd.DataFrame, origin: Origin | None) -> list[Span]:
    """The rows of a sheet that mean this recording; all rows, if it has no column of records."""
    if not isinstance(sheet, pd.DataFrame):
        raise InputError(f"spans takes a DataFrame; got {type(sheet).__name__}. Use read_spans.")
    if "record" not in map(plain_heading, sheet.columns):
        record = replace(record, name=record.name or "the recording")
        sheet = sheet.assign(record=record.name)
    sheet = checked_spans(sheet)
    is_own = RecordFinder.of([record]).knows(sheet)
    if not is_own.any():
        raise InputError(
            f"The spans name {listed(list(map(str, sheet['record'].unique()))) or 'no record'}, "
            f"and not {record.name!r}. Correct the column record."
        )
    sheet = sheet[is_own]
    _, limits = located_spans([record], sheet[list(SPAN_COLUMNS)], origin)
    # A column headed "name" has been taken for the subjects, but these differ within a recording.
    texts = [name for name in covariates_of(sheet) if not is_numeric_dtype(sheet[name])]
    texts += ["subject"] * ("subject" in sheet and sheet["subject"].nunique() > 1)
    column = next((name for name in ("stage", "class", *texts) if name in sheet), None)
    names = [None] * len(sheet) if column is None else sheet[column].tolist()
    return [
        Span(start, end, f"Span {i + 1}" if pd.isna(name) or name == "" else str(name))
        for i, ((start, end), name) in enumerate(zip(limits.tolist(), names, strict=True))
    ]


def side_by_side(rhythm: Rhythm, spans: list[Span], zero: float) -> list[list[str]]:
    """Rows of text with a column for each span, under a heading. Times count from `zero`."""
    columns = span_measures(rhythm.normal, spans)
    cells = []
    for i, span in enumerate(spans):
        own = {"": span.name, "From (s)": f"{span.start - zero:,.10g}"}
        own["To (s)"] = f"{span.end - zero:,.10g}"
        own |= {fact.heading: fact.figure for fact in facts(rhythm, span)}
        if cleaning := rhythm.normal.cleaning:
            shares = map(float, cleaning.shares(span.start, span.end).values())
            own |= dict(zip(("Removed", "Repaired"), map(percent, shares), strict=True))
        cells.append(own | {m.title: spelt(columns[m.column][i], m) for m in HRV})
    rows = [list(cells[0]), *(list(own.values()) for own in cells)]
    return rows if len(spans) > _MOST_COLUMNS else [list(row) for row in zip(*rows, strict=True)]
