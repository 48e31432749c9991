"""A layout in words, for `Recording.reading`."""

from __future__ import annotations

from collections.abc import Iterator

from ...data.reading import PULSE_SENSOR, Choice, Reading
from ..options import ReadOptions
from .columns import listed
from .layout import Layout
from .stamps import start_in_heading
from .vocabulary import says

_OF_A_PULSE = r"ppi|pp interval\w*|pulse (length|interval)\w*|systolic peaks?|ppg|bvp"
_CONTENTS = {"intervals": "RR intervals", "times": "beat times", "ecg": "a raw ECG"}


def account_of(layout: Layout, of_rows: Reading | None, options: ReadOptions) -> Reading:
    """How the table was understood. `of_rows` has what was settled for one recording's rows."""
    of_rows = of_rows or Reading()
    choices = (*layout.table.choices, *_values(layout, options), *of_rows.choices, *_others(layout))
    columns = (f"the columns {listed(layout.unused)}",) if layout.unused else ()
    return Reading(choices=choices, left_out=(*layout.table.left_out, *columns, *of_rows.left_out))


def _values(layout: Layout, options: ReadOptions) -> Iterator[Choice]:
    yield Choice("content", _CONTENTS[layout.content], "kind")
    if layout.content == "ecg":
        yield Choice("column", listed(layout.values), "channel")
        return
    reason = "by its heading" if layout.is_named else "by its values"
    yield Choice(
        "column", f"{layout.field}, {reason if options.column is None else 'as given'}", "column"
    )


def _others(layout: Layout) -> Iterator[Choice]:
    own = "the beat times" if layout.content == "times" else "none"
    yield Choice("clock", f"column {layout.clock}" if layout.clock else own, "time_column")
    people = f"by {listed(layout.people)}" if layout.people else "one"
    yield Choice("people", people, "subject_column")
    if layout.content == "ecg":
        return
    for topic, field in (("beat types", layout.labels), ("rhythms", layout.rhythm)):
        yield Choice(topic, f"column {field}" if field else "none", "label_column")
    if _is_from_a_pulse_wave(layout):
        yield PULSE_SENSOR
    if flags := layout.columns.of("flag"):
        yield Choice("bad rows", f"flagged by {listed(flags)}")


def _is_from_a_pulse_wave(layout: Layout) -> bool:
    """By the heading, the titles, or the start with which Empatica heads its clock."""
    is_empatica = layout.clock and start_in_heading(layout.clock.name)
    words = f"{layout.field.name} {layout.table.remarks}"
    return bool(is_empatica) or (says(words, _OF_A_PULSE) and not layout.stated.mentions_ecg)
