"""`read`: from a path or a DataFrame to recordings, with the format told from the content."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..core.errors import InputError, current_source, warn_of_doubt
from ..core.threads import using_threads
from ..data.names import check_subjects, with_identities
from ..data.reading import Choice, Reading
from ..data.recording import MAX_GAP, Recording
from .archives import unpack
from .companions import is_document
from .devices.apple import is_health_export
from .discovery import PathLike, find_inputs, name_of, wfdb_record_of
from .ecg.signals import read_array_ecg
from .errors import NoBeatsError, doubts_about
from .formats import read_with, reader_of
from .options import MAX_INTERVALS, ReadOptions, check_size
from .readers import File, head_of, is_claimed
from .tables.databases import with_database_details
from .tables.nested import nested_table
from .tables.recordings import table_recordings
from .tables.sources import frame_table

_NO_OPTIONS = ("source", "n_jobs")


def read(
    source: PathLike | Any,
    *,
    annotator: str | None = None,
    column: str | int | None = None,
    units: Literal["auto", "s", "ms", "samples"] = "auto",
    fs: float | None = None,
    kind: Literal["auto", "intervals", "times", "ecg"] = "auto",
    time_column: str | int | None = None,
    subject_column: str | int | None = None,
    label_column: str | int | None = None,
    channel: str | int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    max_gap: float = MAX_GAP,
    n_jobs: int | None = None,
) -> Recording | Any:
    """Read heartbeats from a file of any supported format, or from a DataFrame or an array.

    The format is told from the content: text and tables (CSV, xlsx, Parquet, JSON, MATLAB,
    NumPy), the files of Polar, Suunto, Garmin, Empatica and Apple devices, WFDB and ISHNE
    annotations, raw ECG, and zip or gzip archives of any of them. The options are for what
    cannot be told; an error names the one that is needed. The result's `reading` shows how the
    file was understood.

    Parameters
    ----------
    source : path, DataFrame or ndarray
        A WFDB record may be named with or without an extension. An array is read as a table with
        no headings; for a raw ECG, give `fs` and `kind="ecg"`.
    annotator : str, optional
        The extension of the WFDB annotation file that holds the beats. Default: the first of
        atr, ecg, qrs and a few others that has any.
    column : str or int, optional
        The column of intervals or beat times, by name or by position from 0.
    units : {"auto", "s", "ms", "samples"}
        Its unit.
    fs : float, optional
        The sampling rate in Hz, of a raw ECG or of sample counts. With it, whole numbers of no
        stated unit are sample counts.
    kind : {"auto", "intervals", "times", "ecg"}
        What the values are. "intervals" and "times" skip the check that a column holds beats,
        and "ecg" detects beats even where annotations exist.
    time_column, subject_column, label_column : str or int, optional
        The columns of clock readings (which reveal dropouts), of people, and of beat or class
        labels. "" says that there is none.
    channel : str or int, optional
        The ECG lead. Default: the first two ECG leads together.
    sheet, encoding, separator : str, optional
        The sheet of a workbook; the encoding and the column separator of text.
    max_gap : float
        Seconds. Longer intervals become missing ones.
    n_jobs : int, optional
        The number of threads that find the beats in a long ECG; -1 means all cores. It does not
        change the result.

    Returns
    -------
    Recording
        Or a list of them for a table or an archive that holds several. `read_all` always gives
        a list.

    Raises
    ------
    InputError
        If the content is damaged or ambiguous, or holds no valid interval.

    Examples
    --------
    >>> import pandas as pd
    >>> read(pd.DataFrame({"RR [ms]": [800, 810, None, 790]})).rr
    array([0.8 , 0.81,  nan, 0.79])
    """
    options = {name: value for name, value in locals().items() if name not in _NO_OPTIONS}
    with using_threads(n_jobs):
        recordings = read_source(source, ReadOptions(**options))
    check_subjects(recordings)
    return recordings[0] if len(recordings) == 1 else recordings


def read_all(paths: PathLike | Iterable[PathLike] | Any, **options: Any) -> list[Recording]:
    """Read every recording in files, folders or a DataFrame.

    Parameters
    ----------
    paths : path, iterable of paths, or DataFrame
        Folders are searched to any depth. Documents, hidden files, other signals and this
        library's own outputs in them are passed over.
    **options
        The options of `read`, which apply to every file.

    Returns
    -------
    list of Recording
        In the order of the paths, and by name within a folder.

    Raises
    ------
    InputError
        If there are no recordings, or one of the files cannot be read.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"id": ["a", "a", "b", "b"], "rr": [800, 810, 700, 690]})
    >>> [recording.subject for recording in read_all(table)]
    ['a', 'b']
    """
    inputs = [paths] if hasattr(paths, "columns") else find_inputs(paths)
    if not inputs:
        raise InputError(f"{paths}: there are no recordings here. Check the path.")
    with using_threads(options.pop("n_jobs", None)):
        checked = ReadOptions(**options)
        recordings = [recording for source in inputs for recording in read_source(source, checked)]
    check_subjects(recordings)
    return recordings


def read_source(source: PathLike | Any, options: ReadOptions) -> list[Recording]:
    """The recordings in one file, WFDB record, DataFrame or array. Every error names the source."""
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not _is_in_memory(source):
        raise InputError(
            f"read takes a path, a DataFrame or a NumPy array; got {type(source).__name__}. For "
            "several paths use read_all, and for intervals in memory Recording.from_rr."
        )
    path = Path(source).expanduser() if is_path else Path()
    kind = "array" if isinstance(source, np.ndarray) else "DataFrame"
    label = str(path) if is_path else f"The {kind}"
    current_source.set(label)
    try:
        if is_path:
            return _read_path(path, options)
        return _accounted(kind, lambda: _read_in_memory(source, options), options)
    except InputError as error:
        own = re.escape(str(wfdb_record_of(path) or path))
        if is_path and re.match(rf"{own}(\.\w+|/.*?)?(:| holds| states)", str(error)):
            raise
        raise type(error)(f"{label}: {error}") from error.__cause__


def _is_in_memory(source: object) -> bool:
    return hasattr(source, "columns") or isinstance(source, np.ndarray)


def _read_in_memory(source: Any, options: ReadOptions) -> list[Recording]:
    if not isinstance(source, np.ndarray):
        return table_recordings(frame_table(source), options)
    if options.kind == "ecg":
        return [read_array_ecg(source, options)]
    return table_recordings(nested_table(source, options), options)


def _read_path(path: Path, options: ReadOptions) -> list[Recording]:
    if not wfdb_record_of(path):
        if path.is_dir():
            raise InputError("this is a folder. Use read_all, or name one of its files.")
        if not path.exists():
            raise FileNotFoundError(
                f"{path}: there is no such file or WFDB record. Check the path."
            )
    file = File(path, options.encoding)
    reader = reader_of(file)
    return [
        with_database_details(
            replace(found, name=found.name or name_of(path), sources=found.sources or (path,))
        )
        for found in _accounted(reader.format, lambda: read_with(reader, file, options), options)
    ]


def _accounted(
    format: str, read: Callable[[], list[Recording]], options: ReadOptions
) -> list[Recording]:
    """Read, and add to each recording's `reading` what holds for every format."""
    with doubts_about() as doubts:
        recordings = read()
    if all(np.isnan(recording.rr).all() for recording in recordings):
        file = recordings[0].sources[0].name if recordings and recordings[0].sources else "it"
        raise NoBeatsError(
            f"{file} holds no valid interval: there are fewer than two beats, or every interval is "
            f"missing, flagged as bad, or longer than {options.max_gap:g} s. Check what it holds."
        )
    return [replace(r, reading=_completed(r, format, doubts, options)) for r in recordings]


def _completed(
    recording: Recording, format: str, doubts: list[str], options: ReadOptions
) -> Reading:
    reading = recording.reading or Reading()
    n_gaps = int(np.isnan(recording.rr).sum())
    gaps = f"{n_gaps:,} of {len(recording.rr):,} intervals: lost, bad or over {options.max_gap:g} s"
    general = (
        Choice("start", str(recording.start or "unknown")),
        Choice("gaps", gaps if n_gaps else "none", "max_gap"),
    )
    return replace(
        reading,
        format=f"{format}: {reading.format}" if reading.format else format,
        choices=(*reading.choices, *(choice for choice in general if choice.topic not in reading)),
        warnings=(*reading.warnings, *doubts),
    )


def read_archive(path: Path, options: ReadOptions) -> list[Recording]:
    """Read an archive as the folder that it would unpack to."""
    found: list[tuple[Path, Recording]] = []
    others: list[str] = []
    n_intervals = 0
    with tempfile.TemporaryDirectory(prefix="rhythmfeatures-") as temporary:
        folder = Path(temporary)
        unpack(path, folder)
        files = [file for file in folder.rglob("*") if file.is_file()]
        if len(files) > 1:
            files = [file for file in files if not is_document(file.name) or is_claimed(file)]
        members = files if len(files) == 1 else find_inputs(folder)
        is_one_person = any(is_health_export(head_of(member)) for member in members)
        for member in members:
            label = str(path if len(files) == 1 else path / member.relative_to(folder))
            current_source.set(label)
            try:
                for recording in _read_path(member, options):
                    ecg = recording.ecg and recording.ecg.in_memory()  # its file will be gone
                    found.append((member, replace(recording, ecg=ecg)))
                    n_intervals += len(recording.rr)
            except InputError as error:
                message = f"{label}: {str(error).replace(temporary, str(path))}"
                if not isinstance(error, NoBeatsError) or len(members) == 1:
                    raise InputError(message) from None
                others.append(message)
            check_size(n_intervals, MAX_INTERVALS, "or more intervals")
    current_source.set(str(path))
    if not found:
        raise InputError(f"none of its files holds beats. {' '.join(others[:3]) or 'Check it.'}")
    if others:
        warn_of_doubt(f"left out {len(others)} of its files. {' '.join(others[:5])}")
    recordings = with_identities([recording for _, recording in found])
    own = name_of(path)
    if len(recordings) == 1 and recordings[0].name == recordings[0].subject == name_of(found[0][0]):
        recordings = [replace(recordings[0], name=own, subject=own)]
    return [
        replace(recording, subject=own if is_one_person else recording.subject, sources=(path,))
        for recording in recordings
    ]
