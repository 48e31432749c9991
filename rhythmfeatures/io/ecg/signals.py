"""The beats of raw ECG in WFDB files, EDF files or memory, and strips of it to draw."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import Floats, Singles
from ...core.errors import InputError
from ...data.recording import Recording
from ..options import ReadOptions
from ..wfdb.headers import read_header
from ..wfdb.subjects import subject_of
from .edf import edf_leads
from .ishne import is_ishne, ishne_leads
from .leads import MAX_LEADS, Leads, recording_from_leads
from .wfdb_signals import wfdb_leads

_PROBES = 10_000  # samples from which the offset and the scale of a signal in memory are taken


class Signal(NamedTuple):
    """One ECG lead in millivolts, its rate in Hz, and the time of its first sample in seconds."""

    values: Floats
    fs: float
    offset: float = 0.0


def recording_from_signal(signal: ArrayLike, fs: float, options: ReadOptions) -> Recording:
    """Detect the beats of an ECG of any scale, offset and polarity, with NaN where it is lost.

    A 2-D signal has a column for each lead, and the first two are used.
    """
    values = np.asarray(signal)
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(f"an ECG has a row for each sample; got an array of shape {values.shape}.")
    columns = list(values.reshape(len(values), -1).T[:MAX_LEADS])
    ranges = [_offset_and_scale(column) for column in columns]

    def read(first: int, stop: int) -> list[Singles]:
        leads = []
        for column, (offset, scale) in zip(columns, ranges, strict=True):
            lead = (np.asarray(column[first:stop], np.float64) - offset) / scale
            lead[np.abs(lead) > 1e6] = np.nan  # infinity, or a recorder's code for "no value"
            leads.append(lead.astype(np.float32))
        return leads

    return recording_from_leads(Leads(read, len(values), float(fs)), options)


def _offset_and_scale(lead: np.ndarray) -> tuple[float, float]:
    """What brings a lead into the range where single precision is enough."""
    probes = np.asarray(lead[:: len(lead) // _PROBES + 1], np.float64)
    distinct = np.unique(probes[np.isfinite(probes)])
    if len(distinct) < 2:
        return 0.0, 1.0
    low, middle, high = np.quantile(distinct, [0.01, 0.5, 0.99])
    return middle, high - low


def read_wfdb_ecg(record: Path, options: ReadOptions) -> Recording:
    """Detect the beats of a WFDB record's signal. `record` is a path without extension."""
    header_path = record.with_name(f"{record.name}.hea")
    header = read_header(header_path)
    leads, files = wfdb_leads(header_path, header.fs or options.fs, options.channel)
    return recording_from_leads(
        leads,
        options,
        name=record.name,
        subject=subject_of(record.name, header.comments),
        start=header.start,
        comments=header.comments,
        sources=(*files, header_path),
    )


def read_edf_ecg(path: Path, options: ReadOptions) -> Recording:
    """Detect the beats of an EDF file's ECG."""
    leads, start = edf_leads(path, options.channel)
    return recording_from_leads(leads, options, start=start)


def ecg_strip(recording: Recording, start: float, end: float) -> Signal | None:
    """The ECG behind a recording between two times in seconds, or None if there is none."""
    # A record's own header comes before those of its segments, whose clocks start anew.
    for source in sorted(recording.sources[::-1], key=lambda path: path.stem != recording.name):
        try:
            if (leads := _leads_behind(source)) is not None:
                first = max(int(start * leads.fs), 0)
                stop = min(int(end * leads.fs), leads.n_samples)
                if first < stop:
                    values = leads.read(first, stop)[0].astype(np.float64)
                    return Signal(values, leads.fs, first / leads.fs)
        except (InputError, OSError):
            continue
    return None


def _leads_behind(source: Path) -> Leads | None:
    if source.suffix == ".hea":
        return wfdb_leads(source, read_header(source).fs, None)[0]
    if source.suffix.lower() == ".edf":
        return edf_leads(source, None)[0]
    if source.suffix.lower() in (".ecg", ".ann"):
        signal = source.with_suffix(".ECG" if source.suffix.isupper() else ".ecg")
        with signal.open("rb") as file:
            return ishne_leads(signal, None) if is_ishne(file.read(8)) else None
    return None
