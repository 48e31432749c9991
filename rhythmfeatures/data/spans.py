"""Stretches of time that a sheet names, and where they lie in their recordings."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.compiled import Floats, Ints
from ..core.errors import InputError, check_choice
from ..core.words import counted
from ..methods.intervals import TIME_TOLERANCE
from .names import listed
from .recording import MAX_GAP, Recording
from .sheets import RecordFinder, checked_sheet

#: Where seconds are counted from: time 0 of `Recording.times`, or the recording's first beat.
Origin = Literal["zero", "first_beat"]
ORIGINS: tuple[Origin, ...] = get_args(Origin)
SPAN_COLUMNS = ("record", "start", "end")


def check_origin(origin: object) -> None:
    """Refuse anything but None and one of `ORIGINS`."""
    if origin is not None:
        check_choice("origin", origin, ORIGINS)


def origin_time(record: Recording, origin: Origin | None) -> float:
    """The time, on the recording's own clock, from which a sheet counts."""
    return float(record.times[0]) if origin == "first_beat" and len(record.times) else 0.0


def intervals_from(record: Recording, times: ArrayLike) -> Ints:
    """The first interval that starts at or after each time."""
    return np.searchsorted(record.times[:-1], np.asarray(times) - TIME_TOLERANCE)


def checked_spans(sheet: pd.DataFrame, what: str = "spans") -> pd.DataFrame:
    """`checked_sheet` for a sheet of spans, each of which must end after it starts."""
    table = checked_sheet(sheet, SPAN_COLUMNS, what)
    if len(wrong := table[table["end"] <= table["start"]]):
        record, start, end = wrong[list(SPAN_COLUMNS)].iloc[0]
        raise InputError(
            f"One of the {what} of {record!r} starts at {start:g} s and ends at {end:g} s. The "
            "column end holds the time at which it ends, and not its length."
        )
    return table


def located_spans(
    records: Sequence[Recording], sheet: pd.DataFrame, origin: Origin | None, what: str = "spans"
) -> tuple[pd.DataFrame, Floats]:
    """The matched sheet, and each span's start and end on its recording's own clock.

    The recordings must have distinct names. It warns of spans that may be misplaced.
    """
    check_origin(origin)
    table = RecordFinder.of(records).matched(checked_spans(sheet, what), what)
    origins = np.array([origin_time(record, origin) for record in records])
    limits = table[["start", "end"]].to_numpy() + origins[table.index, None]
    _warn_of_outside(records, table, limits, what)
    if origin is None:
        _warn_of_early_beats(records, table, what)
    return table, limits


def warn_of_late_grid(records: Sequence[Recording]) -> None:
    """Warn where windows that count from the first beat are far from counting from time 0."""
    if off := [_first_beat(r) for r in records if len(r.times) and abs(r.times[0]) > MAX_GAP]:
        warnings.warn(
            f"Windows count from the first beat, which is far from time 0 in {listed(off)}. To "
            "pair them with labels by time, set origin to 'zero'. 'first_beat' keeps them as "
            "they are.",
            stacklevel=3,
        )


def _first_beat(record: Recording) -> str:
    return f"{record.name or 'the recording'} ({record.times[0]:,.0f} s)"


def _warn_of_outside(
    records: Sequence[Recording], table: pd.DataFrame, limits: Floats, what: str
) -> None:
    ends = [record.times[[0, -1]] if len(record.times) else (0, 0) for record in records]
    first, last = np.reshape(ends, (-1, 2))[table.index].T
    inside = np.minimum(limits[:, 1], last) - np.maximum(limits[:, 0], first)
    is_outside = inside < (limits[:, 1] - limits[:, 0]) / 2
    if is_outside.any():
        positions, counts = np.unique(table.index[is_outside], return_counts=True)
        where = [
            f"{counted(int(count), 'row')} of {records[i].name} (beats from "
            f"{ends[i][0]:,.0f} to {ends[i][1]:,.0f} s)"
            for i, count in zip(positions, counts, strict=True)
        ]
        warnings.warn(
            f"Some {what} lie mostly outside their recording: {listed(where)}. Check that start "
            "and end are seconds, and the origin that they count from.",
            stacklevel=4,
        )


def _warn_of_early_beats(records: Sequence[Recording], table: pd.DataFrame, what: str) -> None:
    """A sheet with negative times plainly knows the clock; one without may not."""
    earliest = table["start"].groupby(level=0).min()
    used = [records[i] for i in earliest.index[earliest >= 0]]
    if early := [_first_beat(r) for r in used if len(r.times) and r.times[0] < -MAX_GAP]:
        warnings.warn(
            f"The {what} count from time 0, but the first beat comes before it in {listed(early)}. "
            "Set origin to 'first_beat' to count from there, or to 'zero' to confirm.",
            stacklevel=4,
        )
