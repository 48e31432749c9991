"""The layout of a table: one decision about all its columns, by which it is checked and read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Bools, Floats
from ...core.errors import InputError
from ..errors import NoBeatsError
from ..options import ReadOptions
from .cells import Field, Table
from .columns import (
    Columns,
    by_name,
    counts_rows,
    is_named_clock,
    is_named_intervals,
    listed,
    may_be_intervals,
    sort_columns,
)
from .flags import MARK_SYMBOLS
from .leads import find_leads
from .stamps import known_span
from .statements import Statements, statements_in
from .vocabulary import names_beats, names_pulse_wave, role_of, says

Content = Literal["intervals", "times", "ecg"]

_LONGEST_IN_SECONDS = 10
_CLOCKS_DIFFER = 3.0  # seconds


@dataclass(frozen=True)
class Layout:
    """What a table holds, and where.

    `values` is the column of intervals or of beat times, or the leads of an ECG. `is_named` says
    that a heading or beat labels vouch for it. The first of `clocks` times the rows. `people` are
    the columns of each row's subject and record.
    """

    table: Table
    stated: Statements
    columns: Columns
    content: Content
    values: list[Field]
    is_named: bool
    clocks: list[Field]
    people: list[Field]
    labels: Field | None
    rhythm: Field | None

    @property
    def field(self) -> Field:
        """The column of intervals or beat times."""
        return self.values[0]

    @property
    def clock(self) -> Field | None:
        """The clock beside the intervals or the ECG."""
        return self.clocks[0] if self.clocks and self.content != "times" else None

    @cached_property
    def symbols(self) -> NDArray[np.str_] | None:
        """Each row's WFDB symbol."""
        return self.columns.symbols[self.labels] if self.labels else None

    @cached_property
    def is_beat(self) -> Bools:
        """False for the rows whose symbol marks something else, such as noise."""
        if self.symbols is None:
            return np.ones(len(self.field.cells), np.bool_)
        return ~np.isin(self.symbols, MARK_SYMBOLS)

    @cached_property
    def unusable(self) -> Bools:
        """The rows that are flagged as bad."""
        bad: Bools = np.any([np.zeros_like(self.is_beat), *self.columns.flags.values()], axis=0)
        if self.content == "times" and self.labels and says(self.labels.name, "beat"):
            # Where most beats have a type, a row without one is no beat.
            untyped = self.symbols == ""
            bad |= untyped if 2 * (untyped & ~bad).sum() < (~bad).sum() else False
        return bad

    @cached_property
    def unused(self) -> list[Field]:
        """The columns that give nothing to the recording."""
        used = [*self.values, *self.people, self.clock, self.labels, self.rhythm]
        used += self.columns.of("fs", "empty")
        used += self.columns.of("flag") if self.content != "ecg" else []
        return [field for field in self.table.fields if field not in used]


def find_layout(table: Table, options: ReadOptions) -> Layout:
    """Decide what a table holds. This neither warns nor asks whether the values are sound."""
    stated = statements_in(table)
    columns = sort_columns(table.fields, options)
    people = columns.of("subject") + columns.of("record")
    clocks = sorted(columns.of("clock"), key=lambda field: not is_named_clock(field))
    if leads := find_leads(columns, stated, options):
        clocks = _chosen(sorted(clocks, key=_unsteadiness), table, options)
        return Layout(table, stated, columns, "ecg", leads, True, clocks, people, None, None)

    if options.column is None:
        field = _find_values(columns, clocks, options)
    else:
        field = by_name(table.fields, options.column)
    # Of two columns of symbols, as ann2rr prints them, the later is for the interval's end.
    labels = min(columns.of("label")[::-1], key=lambda label: not label.name, default=None)
    rhythms = [rhythm for rhythm in columns.of("rhythm") if rhythm is not field]
    rhythm = min(rhythms, key=lambda rhythm: role_of(rhythm.name) != "rhythm", default=None)
    others = [clock for clock in clocks if clock is not field]
    content: Content = "intervals"
    if options.kind == "times" or (options.kind == "auto" and field in clocks):
        content = "times"
        is_named = bool(labels) or (names_beats(field.name) and role_of(field.name) != "signal")
    else:
        is_named = role_of(field.name) == "rr"
        others = _most_telling_first(others, field)
    clocks = _chosen(others, table, options)
    return Layout(
        table, stated, columns, content, [field], is_named, clocks, people, labels, rhythm
    )


def _chosen(clocks: list[Field], table: Table, options: ReadOptions) -> list[Field]:
    if options.time_column is None:
        return clocks
    return [] if options.time_column == "" else [by_name(table.fields, options.time_column)]


def _unsteadiness(clock: Field) -> int:
    """For a signal, a time in numbers is best. A calendar often gives the time of arrival."""
    if clock.kind == "clock":
        return 1
    return 2 if counts_rows(clock.first_numbers) and not isinstance(clock.unit, float) else 0


def _most_telling_first(clocks: list[Field], intervals: Field) -> list[Field]:
    """A running sum of the intervals hides the dropouts that a real clock shows."""
    if len(clocks) < 2 or clocks[0].kind != "number" or intervals.kind != "number":
        return clocks
    values = intervals.numbers
    if not _is_in_proportion(values, abs(np.diff(clocks[0].numbers)), worst=True):
        return clocks
    total = np.nansum(values) / (1 if np.nanmedian(values) < _LONGEST_IN_SECONDS else 1000)
    rows = np.arange(len(values))
    return sorted(clocks, key=lambda c: (known_span(c, rows) or 0) < total + _CLOCKS_DIFFER)


def _find_values(columns: Columns, clocks: list[Field], options: ReadOptions) -> Field:
    if options.kind == "times" and clocks:
        return clocks[0]
    named = columns.of("rr")
    # If the named column is unusable, saying so is better than falling back on a clock.
    found = (
        [field for field in named if field.kind == "number"]
        or named
        or [field for field in clocks if is_named_intervals(field)]
        or _find_unnamed(columns, clocks)
    )
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"it is unclear which column holds the intervals. "
            f"Name one of {listed(found)} as column."
        )
    raise NoBeatsError(
        "none of its columns holds RR intervals or beat times. Choose a file that does, or give "
        "the columns headings that say what they hold."
    )


def _find_unnamed(columns: Columns, clocks: list[Field]) -> list[Field]:
    """The likeliest columns where no heading says "RR". The checks may still refuse them."""
    others = [field for field in columns.of("number", "unclear clock") if field.kind == "number"]
    plausible = [field for field in others if may_be_intervals(field.first_numbers)]
    if beat_times := [f for f in clocks if columns.symbols or names_beats(f.name)]:
        steps = abs(np.diff(beat_times[0].first_numbers))
        return [f for f in plausible if _is_in_proportion(f.first_numbers, steps)] or beat_times[:1]
    if measures := columns.of("measure"):
        return measures[:1]
    if rates := columns.of("rate"):
        periods = 1 / np.maximum(rates[0].first_numbers, 1)
        return [f for f in plausible if _is_in_proportion(f.first_numbers, periods)] or rates[:1]
    if signals := columns.of("signal"):  # unnamed columns beside one are most likely more signals
        signals.sort(key=lambda field: not names_pulse_wave(field.name))  # the telling refusal
        return [field for field in plausible if names_beats(field.name)] or signals[:1]
    if plausible or others:
        return plausible or (others if len(others) == 1 else [])
    return clocks[:1] or columns.of("counter")[:1]


def _is_in_proportion(values: Floats, lengths: Floats, *, worst: bool = False) -> bool:
    """Whether values follow the lengths of the beats, in some unit and up to rounding.

    The usual row decides, or with `worst` every row.
    """
    count = min(len(values), len(lengths))
    for part in (values[:count], values[len(values) - count :]):
        known = (part > 0) & (lengths[:count] > 0)
        ratios = np.log(part[known] / lengths[:count][known])
        if len(ratios) and np.quantile(abs(ratios - np.median(ratios)), 1 if worst else 0.5) < 5e-3:
            return True
    return False
