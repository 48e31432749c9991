"""The ECG leads of a file in the European Data Format (EDF)."""

from __future__ import annotations

import datetime
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...core.compiled import Singles
from ...core.errors import InputError, import_extra
from .leads import Leads, choose_leads, millivolts


def edf_leads(
    path: Path, channel: str | int | None
) -> tuple[Leads, datetime.datetime | datetime.time]:
    """The leads in which to look for beats, and the wall clock at their start."""
    try:
        edf = _open(path)
        # Checking every data record is slow, and only EDF+D may have pauses.
        is_continuous = not edf.reserved.startswith("EDF+D") or edf.is_continuous
        start = edf.starttime
        rates = [float(signal.sampling_frequency) for signal in edf.signals]
    except (ValueError, IndexError, ArithmeticError, UserWarning) as error:
        raise InputError(
            f"the EDF file is truncated or damaged ({error}). Copy it again."
        ) from error
    if not is_continuous:
        raise InputError("the EDF+ file is discontinuous. Export each part as a file of its own.")
    try:
        start = datetime.datetime.combine(edf.startdate, start)
    except ValueError:  # anonymised files hide the date
        start = edf.starttime
    chosen = choose_leads(edf.labels, channel, rates)
    fs = rates[chosen[0]]
    n_samples = edf.signals[chosen[0]].samples_per_data_record * edf.num_data_records

    def read(first: int, stop: int) -> list[Singles]:
        # edfio maps the file into memory. Opening it anew lets go of the part already read.
        signals = _open(path).signals
        return [_slice(signals[i], first / fs, stop / fs) for i in chosen]

    return Leads(read, n_samples, fs), start


def _open(path: Path) -> Any:
    edfio = import_extra("edfio", "edf", "Reading EDF files")
    with warnings.catch_warnings():
        # edfio reads what there is of a cut file, and only warns.
        warnings.filterwarnings("error", module="edfio")
        return edfio.read_edf(path, lazy_load_data=True, header_encoding="latin-1")


def _slice(signal: Any, start: float, end: float) -> Singles:
    values = signal.get_digital_slice(start, end).astype(np.float32)
    digital_span = signal.digital_max - signal.digital_min
    physical_span = signal.physical_max - signal.physical_min
    if digital_span and physical_span:
        unit = millivolts(signal.physical_dimension)
        values *= np.float32(unit * physical_span / digital_span)
        values += np.float32(
            unit * (signal.physical_min - signal.digital_min * physical_span / digital_span)
        )
    return values
