"""Recordings from a table: decide its layout, check it, read by it, and check the result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core.compiled import Ints
from ...core.errors import InputError, warn_of_doubt
from ...data.recording import Recording
from ..errors import NoBeatsError, doubts_about
from ..options import ReadOptions
from .account import account_of
from .agreement import check_recording
from .beats import from_intervals, from_times
from .cells import Field, Table
from .evidence import check_layout
from .flags import label_texts
from .layout import Layout, find_layout
from .reshaping import reshaped
from .rows import groups, oldest_first
from .signals import from_signal
from .stamps import start_by


def table_recordings(table: Table, options: ReadOptions) -> list[Recording]:
    """One recording for each subject of a long table, or one without a name for any other."""
    if not any(len(field.cells) for field in table.fields):
        raise NoBeatsError("it holds no numbers. Expected RR intervals or beat times, one a row.")
    layout = find_layout(reshaped(table, options), options)
    check_layout(layout, options)

    def read(rows: Ints) -> Recording:
        recording = (from_signal if layout.content == "ecg" else _from_beats)(layout, rows, options)
        return replace(
            recording,
            start=recording.start or table.start or layout.stated.start,
            reading=account_of(layout, recording.reading, options),
        )

    return _each(layout.people, len(layout.field.cells), read)


def _each(people: list[Field], n_rows: int, read: Callable[[Ints], Recording]) -> list[Recording]:
    """Read the rows of each person. One who has no valid interval does not cost the others."""
    if not people:
        return [read(np.arange(n_rows))]
    recordings: list[Recording] = []
    empty: list[Recording] = []
    for names, rows in groups(people, n_rows):
        try:
            with doubts_about(f"subject {names[0]!r}") as doubts:
                recording = read(rows)
        except InputError as error:
            raise type(error)(f"subject {names[0]!r}: {error}") from None
        reading = recording.reading and replace(recording.reading, warnings=tuple(doubts))
        recording = replace(recording, name="/".join(names), subject=names[0], reading=reading)
        (empty if np.isnan(recording.rr).all() else recordings).append(recording)
    if recordings and empty:
        names = [repr(recording.name) for recording in empty[:20]]
        warn_of_doubt(
            f"left out {len(empty)} of its recordings for having no valid interval: "
            f"{', '.join(names)}."
        )
    return recordings or empty


def _from_beats(layout: Layout, rows: Ints, options: ReadOptions) -> Recording:
    holds_times = layout.content == "times"
    rows = oldest_first(layout.field if holds_times else layout.clock, rows)
    recording, rows, beats = (from_times if holds_times else from_intervals)(layout, rows, options)
    if len(rows) == 0:
        return recording
    check_recording(layout, rows, recording, options)
    if recording.start is None:
        start = start_by(layout.clocks, rows, recording.times[beats[0]])
        recording = replace(recording, start=start)
    if layout.symbols is not None:
        labels = np.full(len(recording.times), "?")
        labels[beats] = np.where(layout.is_beat[rows], layout.symbols[rows], "?")
        recording = replace(recording, labels=np.where(labels == "", "?", labels))
    if layout.rhythm is not None:
        texts = label_texts(replace(layout.rhythm, cells=layout.rhythm.cells[rows]))
        # A rhythm is read at the beat that starts an interval.
        starts = beats - (not holds_times)
        latest = np.searchsorted(starts, np.arange(len(recording.times)), side="right") - 1
        recording = replace(recording, rhythms=texts[np.maximum(latest, 0)])
    return recording
