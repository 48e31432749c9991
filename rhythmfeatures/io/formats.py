"""The table of readers. The first whose signature fits a file reads it."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from ..core.errors import warn_of_doubt
from ..data.reading import Choice
from ..data.recording import Recording
from . import archives
from .devices import apple, bids, empatica, garmin, laboratory, mindware, opensignals, polar, suunto
from .devices.fit_messages import is_fit
from .ecg import edf, ishne, signals, unisens
from .errors import NoBeatsError
from .options import MAX_BYTES, ReadOptions, check_size
from .readers import File, Reader, added_readers
from .tables import arrays, databases, rdann, sources, text
from .tables.cells import Table
from .tables.nested import nested_table
from .tables.recordings import table_recordings
from .wfdb import paths as wfdb

_Read = Callable[[File, ReadOptions], Recording | Sequence[Recording]]


def _of_text(read: Callable[[str, ReadOptions], Recording]) -> _Read:
    return lambda file, options: read(file.text(), options)


def _of_table(load: Callable[[File, ReadOptions], Table]) -> _Read:
    def read(file: File, options: ReadOptions) -> list[Recording]:
        table, encoding = replace(load(file, options), name=file.path.stem), None
        if file.opening:
            encoding = options.encoding or text.encoding_of(file.path.read_bytes())
            table = replace(
                table, choices=(Choice("encoding", encoding, "encoding"), *table.choices)
            )
        recordings = table_recordings(table, options)
        names = [recording.name for recording in recordings if not recording.name.isascii()]
        if names and not options.encoding and encoding == text.GUESSED_ENCODING:
            warn_of_doubt(
                f"it is not UTF-8, and was read as Windows-1252. If the name {names[0]!r} looks "
                "wrong, give the encoding.",
            )
        return recordings

    return read


def _of_nested(load: Callable[[File], object]) -> _Read:
    return _of_table(lambda file, options: nested_table(load(file), options))


def _read_archive(file: File, options: ReadOptions) -> list[Recording]:
    from .reading import read_archive  # its files come back to this table

    return read_archive(file.path, options)


def _read_health_export(file: File, options: ReadOptions) -> Recording:
    is_plain = apple.is_health_export(file.head)  # or else it was saved again as UTF-16
    with file.path.open("rb") if is_plain else io.BytesIO(file.text().encode()) as stream:
        return apple.read_health_export(stream, options)


def _read_bids(file: File, options: ReadOptions) -> list[Recording]:
    sources = (file.path, *filter(Path.is_file, bids.sidecars_of(file.path)))
    recordings = table_recordings(bids.bids_table(file, options), options)
    return [replace(recording, sources=sources) for recording in recordings]


def _refuse_model(_file: File, _options: ReadOptions) -> NoReturn:
    raise NoBeatsError("it is a saved model, not a recording. Choose a file of beats.")


def _is_zip_of(kind: str) -> Callable[[File], bool]:
    return lambda file: archives.is_zip(file.head) and archives.kind_of_zip(file.path) == kind


READERS = (
    Reader(
        "WFDB record",
        lambda file: wfdb.wfdb_record_of(file.path),
        lambda file, options: wfdb.read_record(file.path, options),
        lambda file, options: wfdb.files_of(file.path, options.annotator),
        is_streamed=True,
    ),
    Reader(
        "BIDS signals",
        lambda file: bids.description_of(file.path),
        _read_bids,
        lambda file, _: bids.sidecars_of(file.path),
    ),
    Reader(
        "archive",
        lambda file: archives.is_archive(file.path, file.head),
        _read_archive,
        is_streamed=True,
    ),
    Reader(
        "EDF or BDF",
        lambda file: edf.is_edf(file.head),
        lambda file, options: signals.read_edf_ecg(file.path, options),
        is_streamed=True,
    ),
    Reader(
        "ISHNE",
        lambda file: ishne.is_ishne(file.head),
        lambda file, options: ishne.read_ishne(file.path, options),
        lambda file, _: ishne.ishne_signal_of(file.path),
        is_streamed=True,
    ),
    Reader(
        "Unisens",
        lambda file: unisens.is_unisens(file.path),
        lambda file, options: unisens.read_unisens(file.path, options),
        lambda file, _: unisens.unisens_files(file.path),
        is_streamed=True,
    ),
    Reader(
        "Apple Health export",
        lambda file: apple.is_health_export(file.opening.encode() or file.head),
        _read_health_export,
        may_hold_ecg=False,
        is_streamed=True,
    ),
    Reader(
        "FIT",
        lambda file: is_fit(file.head),
        lambda file, options: garmin.read_fit(file.path.read_bytes(), options),
        may_hold_ecg=False,
    ),
    Reader("saved model", _is_zip_of("model"), _refuse_model),
    Reader(
        "MindWare workbook",
        lambda file: _is_zip_of("workbook")(file) and mindware.is_mindware(file.path),
        _of_table(lambda file, options: mindware.mindware_table(file.path, options)),
    ),
    Reader(
        "Excel workbook",
        _is_zip_of("workbook"),
        _of_table(lambda file, options: sources.workbook_table(file.path, options)),
    ),
    Reader(
        "NumPy",
        lambda file: file.head.startswith(arrays.NUMPY_MAGIC) or _is_zip_of("numpy")(file),
        _of_nested(lambda file: arrays.load_numpy(file.path)),
    ),
    Reader(
        "MATLAB",
        lambda file: arrays.is_matlab(file.head, file.path),
        _of_nested(lambda file: arrays.load_matlab(file.path)),
    ),
    Reader(
        "Avro",
        lambda file: file.head.startswith(arrays.AVRO_MAGIC),
        _of_nested(lambda file: arrays.load_avro(file.path)),
    ),
    Reader(
        "AcqKnowledge or LabChart file",
        lambda file: laboratory.is_native_file(file.path.suffix) and b"\0" in file.head,
        lambda file, _: laboratory.refuse_native_file(file.path.suffix),
    ),
    Reader(
        "Parquet",
        lambda file: file.head.startswith(b"PAR1"),
        _of_table(lambda file, _: sources.parquet_table(file.path)),
    ),
    Reader(
        "XML, as Suunto writes it",
        lambda file: file.opening.lstrip().startswith("<"),
        _of_text(suunto.read_suunto),
        may_hold_ecg=False,
    ),
    Reader(
        "Polar HRM",
        lambda file: polar.is_hrm(file.opening),
        _of_text(polar.read_hrm),
        may_hold_ecg=False,
    ),
    Reader(
        "rdann text",
        lambda file: rdann.is_rdann(file.opening),
        _of_text(rdann.read_rdann),
        may_hold_ecg=False,
    ),
    Reader(
        "Empatica E4 signal",
        lambda file: empatica.is_sensor_file(file.opening),
        lambda file, _: empatica.refuse_sensor_file(file.opening),
    ),
    Reader(
        "JSON",
        lambda file: arrays.is_json(file.opening),
        _of_nested(lambda file: arrays.load_json(file.text())),
    ),
    Reader(
        "OpenSignals text",
        lambda file: opensignals.is_opensignals(file.opening),
        _of_table(lambda file, _: opensignals.opensignals_table(file.text())),
    ),
    Reader(
        "Apple Watch ECG",
        lambda file: apple.is_ecg(file.opening),
        _of_table(lambda file, _: apple.ecg_table(file.text())),
    ),
    Reader(
        "LabChart text",
        lambda file: laboratory.is_labchart(file.opening),
        _of_table(lambda file, options: laboratory.labchart_table(file.text(), options)),
    ),
    Reader(
        "AcqKnowledge text",
        lambda file: laboratory.is_acqknowledge(file.opening),
        _of_table(lambda file, options: laboratory.acqknowledge_table(file.text(), options)),
    ),
    Reader(
        "text table",
        lambda _: True,
        _of_table(lambda file, options: sources.text_table(file.text(), options)),
        lambda file, _: databases.case_lists(file.path),
    ),
)


def reader_of(file: File) -> Reader:
    """The reader of a file. Those that the user has added come first."""
    return next(reader for reader in (*added_readers(), *READERS) if reader.matches(file))


def read_with(reader: Reader, file: File, options: ReadOptions) -> list[Recording]:
    """The recordings in a file, as its reader gives them."""
    if options.kind == "ecg" and not reader.may_hold_ecg:
        raise NoBeatsError(f"its format, {reader.format}, holds no raw ECG. Leave out kind='ecg'.")
    if not reader.is_streamed:
        check_size(file.path.stat().st_size, MAX_BYTES, "bytes")
    found = reader.read(file, options)
    return [found] if isinstance(found, Recording) else list(found)
