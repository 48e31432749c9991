"""The checks of a layout against the table, before it is read. Each refuses, warns or passes."""

from __future__ import annotations

import numpy as np

from ...core.errors import InputError, warn_of_doubt
from ..errors import NoBeatsError
from ..options import ReadOptions
from .cells import Field
from .columns import is_named_intervals, listed, may_be_intervals
from .layout import Layout
from .leads import pulse_wave_error
from .vocabulary import is_title, names_beats, names_pulse_wave, role_of, says, says_nothing
from .waveforms import shape_of

_SHORTEST_BREATH, _LONGEST_BREATH = 1.5, 15.0
_FILE_OF_A_SIGNAL = r"eda|gsr|bvp|rsp"
_FILE_OF_BREATHS = r"breaths?\d*"
_OTHER_FILE = "Choose a file of RR intervals, beat times or ECG."
_FEW_ROWS = 10
_ROWS_A_BLOCK = 10


def check_layout(layout: Layout, options: ReadOptions) -> None:
    """Hold the layout against the headings, the titles, the values and the columns left over."""
    if layout.content != "ecg":
        _check_values(layout, options)
        if options.kind == "auto" and not layout.is_named:
            _check_heading(layout)
            _check_titles(layout)
            _check_shape(layout)
            _check_support(layout, options)
        _check_labels(layout, options)
        _check_leftovers(layout, options)
    if not layout.clocks and options.time_column is None and layout.content != "times":
        for field in layout.columns.of("unclear clock")[:1]:
            if field not in layout.values:
                warn_of_doubt(
                    f"column {field} cannot be read as a clock (it holds "
                    f"{str(field.cells[0])[:40]!r}), so dropouts would not show. Write its times "
                    "as in 2021-03-15 09:00:00.8 and in order, or pass time_column=''."
                )


def _check_values(layout: Layout, options: ReadOptions) -> None:
    field = layout.field
    if field.kind == "empty" and np.isnan(field.numbers).all():
        raise NoBeatsError(f"column {field} is empty. Export the intervals again.")
    if options.kind != "auto":
        return
    if layout.content == "times" and is_named_intervals(field):
        raise InputError(
            f"column {field} is named for intervals, but only rises, like beat times. If it "
            "holds beat times, pass kind='times'."
        )
    if field.kind == "clock" and not layout.is_named and options.column is None:
        raise NoBeatsError(
            f"it has a clock, column {field}, but no intervals. Only if each reading is the "
            "exact time of a beat, pass kind='times'."
        )


def _check_heading(layout: Layout) -> None:
    field, role = layout.field, role_of(layout.field.name)
    if measures := layout.columns.of("measure"):
        raise NoBeatsError(
            f"it holds HRV measures of windows or people ({listed(measures[:4])}), and no beats. "
            "Export the intervals from which they were computed."
        )
    if role == "rate":
        raise NoBeatsError(
            f"by its heading, column {field} holds heart rate, from which RR intervals cannot be "
            "recovered. Export the intervals beat by beat."
        )
    if names_pulse_wave(field.name):
        raise pulse_wave_error(field)
    is_titled = len(layout.table.fields) == 1 and is_title(field.name)  # "Deep breathing test"
    if role == "fs" or (role == "signal" and not is_titled):
        what = "a sampling rate" if role == "fs" else "another measurement"
        raise NoBeatsError(
            f"by its heading, column {field} holds {what}, not RR intervals. {_OTHER_FILE}"
        )


def _check_titles(layout: Layout) -> None:
    """What the file's name and the text around the table say against a column with no heading."""
    field, table = layout.field, layout.table
    n_remarks = sum(map(bool, table.remarks.split("\n")))
    if len(field.first_numbers) < min(n_remarks - 2, _FEW_ROWS):
        raise NoBeatsError(
            f"it is mostly text, with too few numbers in column {field} to be a series of beats. "
            + _OTHER_FILE
        )
    if layout.content == "times":
        steps = np.diff(field.first_numbers)
        is_slow = len(steps) and _SHORTEST_BREATH < np.median(steps) < _LONGEST_BREATH
        if is_slow and says(table.name, _FILE_OF_BREATHS) and not names_beats(table.name):
            raise NoBeatsError(f"by its name and pace, it holds breaths, not beats. {_OTHER_FILE}")
        return
    rates = [rate for column in layout.columns.of("fs") for rate in column.first_numbers[:1]]
    rate = next(filter(None, rates), layout.stated.rate)
    if rate and not layout.stated.mentions_beats:
        raise _signal(field, f"it states a sampling rate of {rate:g} Hz and does not mention beats")
    if says(table.name, _FILE_OF_A_SIGNAL) and not names_beats(table.name):
        raise _signal(field, "the file is named for another signal")


def _check_shape(layout: Layout) -> None:
    field = layout.field
    if layout.content == "times":
        return
    shape = shape_of(field.first_numbers[field.first_numbers != 0])
    if shape in ("signal", "ecg"):
        raise _signal(field, "its values change too smoothly from row to row")
    if shape == "doubtful":
        warn_of_doubt(
            f"column {field} is read as RR intervals, but is as smooth as a sampled signal. "
            "If it does hold intervals, head it 'RR'."
        )


def _check_support(layout: Layout, options: ReadOptions) -> None:
    """Among several columns, a heading that speaks of something else needs another witness."""
    field, columns = layout.field, layout.columns
    is_alone = len(columns.roles) - len(columns.of("empty")) == 1  # its heading may be a title
    has_witness = layout.clock or columns.of("rate", "label") or layout.stated.mentions_beats
    if not (is_alone or has_witness or says_nothing(field.name)) and options.column is None:
        warn_of_doubt(
            f"column {field} is read as heartbeats only for the size of its values, and nothing "
            "else in the file speaks of beats. If that is right, name it as column."
        )


def _signal(field: Field, cause: str) -> NoBeatsError:
    values = field.first_numbers
    could_be = may_be_intervals(values) and bool(values.min() >= 0)
    return NoBeatsError(
        f"column {field} seems to hold a sampled signal, not RR intervals: {cause}. Head the "
        "column 'ECG' if it is an ECG" + ", or 'RR' if it does hold intervals" * could_be + "."
    )


def _check_labels(layout: Layout, options: ReadOptions) -> None:
    """Codes that single out beats say something that would be lost among the rhythms."""
    field = layout.rhythm
    if not field or layout.labels or options.label_column or role_of(field.name) != "label":
        return
    changes = field.cells[1:] != field.cells[:-1]
    if len(field.cells) > _FEW_ROWS and 2 * (changes[1:] & changes[:-1]).sum() >= changes.sum() > 0:
        codes = ", ".join(map(repr, np.unique(field.texts())[:6].tolist()))
        warn_of_doubt(
            f"column {field} marks single beats with codes ({codes}) that are not all known beat "
            "types, so no beat is typed or left out. Write N, S, V and 'artefact' in their place, "
            "or pass label_column=''."
        )


def _check_leftovers(layout: Layout, options: ReadOptions) -> None:
    """Warn of each unused column that might change what the rows mean."""
    columns = layout.columns
    for field in columns.of("unclear flag"):
        warn_of_doubt(
            f"column {field} is not used, since its codes mean good in some files and bad in "
            "others. Make them 0 and 1, and rename it to 'valid' or 'invalid', whichever 1 means."
        )
    measures = columns.of("measure")
    is_unchecked = layout.content == "intervals" and not layout.clock and options.kind == "auto"
    if len(measures) > 1 and is_unchecked:
        warn_of_doubt(
            f"each row is read as one beat, but has HRV measures too ({listed(measures[:4])}), as "
            "a row for a window or a person would. If the rows are beats, pass kind='intervals'."
        )
    if layout.people or options.subject_column is not None:
        return
    for field in layout.unused:
        if columns.roles[field] in ("clock", "flag", "unclear flag", "rhythm", "label"):
            continue
        n_runs = 1 + int((field.cells[1:] != field.cells[:-1]).sum())
        is_blocks = 1 < n_runs <= len(field.cells) / _ROWS_A_BLOCK
        if is_blocks and n_runs == len(set(field.cells.tolist())):
            warn_of_doubt(
                f"column {field} divides the rows into {n_runs} blocks, which are read as one "
                "recording. If they are people, name it as subject_column; if not, pass "
                "subject_column=''.",
            )
