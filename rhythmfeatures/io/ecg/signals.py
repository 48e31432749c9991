"""The beats of raw ECG in WFDB files, EDF files or memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import Floats, Ints
from ...core.errors import InputError
from ...data.ecg import ECG, as_columns
from ...data.recording import Recording
from ..options import ReadOptions
from ..wfdb.headers import read_header
from ..wfdb.subjects import subject_of
from .edf import edf_leads
from .leads import Leads, other_signals, rate_choice, recording_from_leads
from .names import Described, choose_leads
from .wfdb_signals import wfdb_leads

_LONGEST_FILLING = 2.0  # seconds of lost signal that the detector sees of a dropout


def read_array_ecg(signal: ArrayLike, options: ReadOptions) -> Recording:
    """Detect the beats of an array that a user hands over, with a column for each lead."""
    if options.fs is None:
        raise InputError("an ECG in an array needs its sampling rate. Give it in Hz as fs.")
    leads = Leads(ecg := ECG.from_array(signal, options.fs))
    if options.channel is not None:
        (lead,) = choose_leads([Described(name, "", ecg.fs) for name in ecg.names], options.channel)
        alone = ECG.from_array(as_columns(signal)[:, lead], ecg.fs, names=[ecg.names[lead]])
        leads = Leads(alone, other_signals(ecg.names, [lead]))
    return recording_from_leads(leads, options, rate_choice(None, options.fs))


def recording_from_signal(
    signal: ArrayLike,
    fs: float,
    options: ReadOptions,
    *,
    names: Sequence[str] | None = None,
    unit: str = "",
    dropouts: tuple[Ints, Floats] | None = None,
) -> Recording:
    """Detect the beats of an ECG of any scale, offset and polarity, with NaN where it is lost.

    A 2-D signal has a column for each lead. `dropouts` are the first row after each stretch that
    has no rows, and the seconds that it lasts.
    """
    ecg = ECG.from_array(signal, fs, names=names, unit=unit)
    if dropouts is None or not len(dropouts[0]):
        return recording_from_leads(Leads(ecg), options)
    after, lost = dropouts
    # Long dropouts are shortened for the detector, so that they cost no time.
    budget = max(ecg.n_samples // len(after), 1)
    filling = np.minimum(np.rint(np.minimum(lost, _LONGEST_FILLING) * fs), budget)
    found = recording_from_leads(Leads(ecg.with_dropouts(after, filling / fs)), options)
    n_before = np.searchsorted((after + np.cumsum(filling)) / fs, found.times, side="right")
    shifts = np.append(0.0, np.cumsum(lost - filling / fs))[n_before]
    rr = np.where(np.diff(shifts) > 1 / fs, np.nan, found.rr)
    return replace(found, rr=rr, times=found.times + shifts, ecg=ecg.with_dropouts(after, lost))


def read_wfdb_ecg(record: Path, options: ReadOptions) -> Recording:
    """Detect the beats of a WFDB record's signal. `record` is a path without extension."""
    header_path = record.with_name(f"{record.name}.hea")
    header = read_header(header_path)
    leads, files = wfdb_leads(header_path, header.fs or options.fs, options.channel)
    # A lead with several samples a frame has a rate of its own, which fs may state as well.
    stated = leads.ecg.fs if header.fs and options.fs == leads.ecg.fs else header.fs
    return recording_from_leads(
        leads,
        options,
        rate_choice(stated, options.fs),
        name=record.name,
        subject=subject_of(record.name, header.comments),
        start=header.start,
        comments=header.comments,
        sources=(*files, header_path),
    )


def read_edf_ecg(path: Path, options: ReadOptions) -> Recording:
    """Detect the beats of an EDF or a BDF file's ECG."""
    leads, start = edf_leads(path, options.channel)
    return recording_from_leads(leads, options, rate_choice(leads.ecg.fs, options.fs), start=start)
