"""Which columns of a table are leads of a raw ECG."""

from __future__ import annotations

import numpy as np

from ...core.errors import InputError
from ..errors import NoBeatsError
from ..options import ReadOptions
from .cells import Field
from .columns import Columns, by_name, listed, may_be_intervals
from .statements import Statements
from .vocabulary import is_title, is_voltage, names_ecg, names_lead, names_pulse_wave, says
from .waveforms import shape_of

_MOST_TRIED = 20
_FEWEST_SAMPLES = 100


def find_leads(columns: Columns, stated: Statements, options: ReadOptions) -> list[Field]:
    """The columns of raw ECG; none if the table is to be read as intervals or beat times."""
    if options.kind in ("intervals", "times"):
        return []
    every = list(columns.roles)
    fields = every if options.column is None else [by_name(every, options.column)]
    if options.kind == "auto" and set(fields) & set(columns.of("rr")):
        # Such a table has a row for each beat, unless its ECG plainly is a signal.
        leads = [field for field in fields if names_ecg(field.name) and _is_signal(field)]
    else:
        leads = _likeliest(list(filter(_wavers, fields)), columns, stated, options)
    is_wanted = options.kind == "ecg" or (leads and options.column is None)
    if options.channel is not None and is_wanted:
        lead = by_name(every, options.channel)
        if names_pulse_wave(lead.name) and not says(lead.name, "cardiac"):
            raise pulse_wave_error(lead)
        return [lead]
    if not leads and (options.kind == "ecg" or not columns.of("rr")):
        _refuse_flat(fields)
    if options.kind == "ecg" and not leads:
        leads = [f for f in fields if f in columns.of("number", "signal") and _wavers(f)]
        if len(leads) == 1 and names_pulse_wave(leads[0].name):
            raise pulse_wave_error(leads[0])
        if len(leads) != 1:
            raise InputError(
                f"no column is named as an ECG. Give one of {listed(fields)} as channel."
            )
    return leads


def pulse_wave_error(field: Field) -> NoBeatsError:
    """The refusal of a column that holds a pulse wave."""
    return NoBeatsError(
        f"column {field} holds a pulse wave, and beats are detected only in an ECG. Export the "
        "intervals that the device found, or its ECG."
    )


def _likeliest(
    fields: list[Field], columns: Columns, stated: Statements, options: ReadOptions
) -> list[Field]:
    """The leads by their headings, or else by their shape, or else by the option."""

    def is_heading(field: Field) -> bool:
        return not is_title(field.name) or not may_be_intervals(field.first_numbers)

    def is_open(field: Field) -> bool:
        may_be_ecg = is_voltage(field.name) or says(field.name, "cardiac")
        return may_be_ecg or columns.roles[field] in ("number", "unclear clock")

    is_titled = len(fields) == 1 and stated.mentions_ecg and is_open(fields[0])
    wanted = str(options.channel).casefold()
    return (
        [f for f in fields if names_ecg(f.name) and (is_heading(f) or _is_signal(f))]
        or [f for f in fields if (names_lead(f.name) or is_titled) and _is_signal(f)]
        or [f for f in fields[:_MOST_TRIED] if is_open(f) and shape_of(f.first_numbers) == "ecg"]
        or [f for f in fields if wanted in (f.name.casefold(), str(f.position)) and _is_signal(f)]
    )


def _refuse_flat(fields: list[Field]) -> None:
    for field in fields:
        is_named = names_ecg(field.name) and not is_title(field.name) and field.kind == "number"
        if is_named and len(np.unique(field.numbers[np.isfinite(field.numbers)])) <= 2:
            raise NoBeatsError(
                f"the ECG in column {field} is flat, so it holds no beats. Check that the "
                "electrodes were attached, and that the right channel was exported."
            )


def _wavers(field: Field) -> bool:
    """Whether a column of numbers rises and falls, and has more levels than a flag."""
    if field.kind != "number":
        return False
    values = field.first_numbers
    if len(values) and np.ptp(values) == 0 and names_ecg(field.name):
        values = field.numbers  # the electrodes may have been attached late
    steps = np.diff(values)
    turns = min((steps > 0).sum(), (steps < 0).sum())
    return bool(turns > 0.15 * (steps != 0).sum()) and len(np.unique(values)) > 2


def _is_signal(field: Field) -> bool:
    values = field.first_numbers
    return len(values) > _FEWEST_SAMPLES and bool(
        (values < 0).mean() > 0.05 or shape_of(values) != "beats" or np.median(values) > 3000
    )
