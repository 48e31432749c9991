"""Which files make up a WFDB record, and which of them gives its beats."""

from __future__ import annotations

import glob
import re
from contextlib import suppress
from pathlib import Path

from ...core.errors import InputError
from ...data.recording import Recording
from ..archives import COMPRESSED
from ..ecg.ishne import is_ishne
from ..ecg.signals import read_wfdb_ecg
from ..errors import NoBeatsError
from ..options import ReadOptions
from ..readers import head_of, is_claimed
from .epochs import EPOCH_ANNOTATORS
from .headers import read_header
from .records import BEAT_ANNOTATORS, read_wfdb, record_file

#: Files with these extensions are never parts of a WFDB record.
STANDALONE = {".txt", ".csv", ".tsv", ".xlsx", ".parquet", ".fit", ".hrm", ".sml", ".xml", ".edf"}
STANDALONE |= {".bdf", ".json", ".npy", ".npz", ".zip", ".tar", ".tgz", *COMPRESSED}


def wfdb_record_of(path: Path) -> Path | None:
    """The WFDB record, without extension, that a path names or is a file of."""
    if not path.is_file():
        parts = (record_file(path, extension) for extension in ("hea", *BEAT_ANNOTATORS))
        return path if path.name and any(part.is_file() for part in parts) else None
    record = path.with_suffix("")
    if path.suffix.lower() in STANDALONE or not path.suffix or is_claimed(path):
        return None
    head = head_of(path)[:256] if path.suffix[1:] in BEAT_ANNOTATORS else None
    if head and is_ishne(head):
        return None
    if record_file(record, "hea").is_file():
        return record
    # Some programs use the annotators' extensions for text.
    return None if head is None or re.fullmatch(rb"(\xef\xbb\xbf)?[\s -~]+", head) else record


def files_of(path: Path, annotator: str | None = None) -> list[Path]:
    """Every file that reading a record may open, whether it exists or not."""
    record = wfdb_record_of(path) or path
    extensions = ("hea", "dat", "mat", "edf", "bdf", *BEAT_ANNOTATORS, *filter(None, [annotator]))
    files = [record_file(record, extension) for extension in extensions]
    for part in _named_in(files[0]):
        header = record_file(part, "hea")  # if it is a segment
        files += [part, header, *_named_in(header)]
    return files


def _named_in(header: Path) -> list[Path]:
    """The signal files or the segments that a header lists."""
    text = head_of(header).decode("latin-1")
    lines = [line.split() for line in text.split("\n") if line.strip()[:1] not in ("", "#")]
    names = [line[0] for line in lines[1:]]
    if lines and "/" in lines[0][0]:
        with suppress(InputError, OSError):  # reading the record reports it
            names = list(read_header(header).segments)
    return [header.parent / name for name in dict.fromkeys(names) if name.strip("./")]


def read_record(path: Path, options: ReadOptions) -> Recording:
    """Read the annotations or the signal of the record that a path names or is a file of."""
    record = wfdb_record_of(path) or path

    def has(extension: str) -> bool:
        return record_file(record, extension).is_file()

    extension = path.suffix[1:] if path != record else ""
    annotator = options.annotator
    is_unannotated = extension in ("", "hea") and has("hea") and not any(map(has, BEAT_ANNOTATORS))
    if is_unannotated and not has("dat") and not has("mat"):
        # Its signal may be in segments or in files of other names. But annotations come first.
        is_unannotated = len(list(record.parent.glob(f"{glob.escape(record.name)}.*"))) == 1
    if options.kind == "ecg" or (
        annotator is None and (extension in ("dat", "mat") or is_unannotated)
    ):
        if not has("hea"):
            raise InputError(f"the header {record.name}.hea is missing. Put it beside the signal.")
        return read_wfdb_ecg(record, options)
    if (annotator or extension) in EPOCH_ANNOTATORS:
        raise NoBeatsError(
            f"{record.name}.{annotator or extension} labels epochs, not beats. Name the record "
            "without an extension, and pass this file as the spans or the labels."
        )
    # A named .atr may hold rhythms alone, as in afdb; it is searched first in any case.
    if annotator is None and extension not in ("", "hea", "atr"):
        annotator = extension
    return read_wfdb(
        record, annotator=annotator, fs=options.fs, max_gap=options.max_gap, channel=options.channel
    )
