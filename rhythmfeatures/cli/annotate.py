"""Find atrial fibrillation, ectopic beats and detector errors with the shipped model."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from .._version import __version__
from ..core.words import counted
from .common import add_jobs_argument, add_read_arguments, read_options, read_what_can_be

if TYPE_CHECKING:
    from ..annotation.result import Annotation

ANNOTATOR = "ann"
#: It names the version that wrote the folder, and keeps the tables from being read as inputs.
_DESCRIPTION = "_annotations.json"
_FORMAT = 1
_ROWS_AT_ONCE = 100_000
_RECORDS_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="files, WFDB records or folders")
    parser.add_argument(
        "-o", "--output", default="annotations", metavar="FOLDER", help="default %(default)s"
    )
    tables = parser.add_mutually_exclusive_group()
    tables.add_argument(
        "--no-beats", action="store_true", help="leave out the tables with a row for each beat"
    )
    tables.add_argument(
        "--shapes",
        action="store_true",
        help="add the measures of each beat's shape to those tables",
    )
    parser.add_argument(
        "--no-ecg", action="store_true", help="judge by timing alone, even where there is an ECG"
    )
    add_jobs_argument(parser)
    add_read_arguments(parser)


def run(options: argparse.Namespace) -> int:
    import pandas as pd
    from tqdm import tqdm

    from ..annotation.result import annotate
    from ..annotation.shapes import ecg_of
    from ..core.errors import InputError
    from ..core.threads import using_threads
    from ..data.names import with_identities
    from ..extraction.formats import csv_text
    from ..io.atomic import check_output, together, write_text
    from ..io.outputs import file_names

    folder = Path(options.output)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Name a folder for the output.")
    with using_threads(options.jobs):
        recordings, status = read_what_can_be(options.paths, read_options(options))
    recordings = with_identities(recordings)
    names = file_names(recordings)
    for record in recordings if options.shapes else ():
        ecg_of(record)
    sources = {source for record in recordings for source in record.sources}
    if any(folder.resolve() in source.resolve().parents for source in sources):
        raise InputError(f"{folder}: this folder holds inputs. Name another for the output.")
    _check_no_record_is_touched(folder, names)
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("summary.csv", "episodes.csv"):
        check_output(folder / name, sources)

    description = {"rhythmfeatures": __version__, "content": "annotations", "format": _FORMAT}
    summaries, episodes = [], []
    progress = tqdm(recordings, "Annotating", unit="record", disable=None, file=sys.stderr)
    with together(), using_threads(options.jobs):
        write_text(folder / _DESCRIPTION, json.dumps(description, indent=2) + "\n")
        for record, name in zip(progress, names, strict=True):
            found = annotate(record, ecg=not options.no_ecg)
            found.write_wfdb(folder / f"{name}.{ANNOTATOR}")
            if not options.no_beats:
                _write_beats(found, folder / f"{name}.beats.csv", options.shapes)
            summaries.append(found.summary)
            episodes.append(found.episodes.assign(record=record.name)[["record", *found.episodes]])
        write_text(folder / "summary.csv", csv_text(pd.DataFrame(summaries)))
        write_text(folder / "episodes.csv", csv_text(pd.concat(episodes)))

    for summary in summaries[:_RECORDS_SHOWN]:
        print(
            "{record}: {n_beats:,} beats; AF burden {af_burden:.1%}, episodes {af_episodes:,}; "
            "ectopic beats {n_s:,} supraventricular and {n_v:,} ventricular; "
            "wrong intervals {n_wrong:,}.".format_map(summary),
            _evidence(summary["ecg_share"]),
        )
    if len(summaries) > _RECORDS_SHOWN:
        print(f"The summary has {counted(len(summaries) - _RECORDS_SHOWN, 'more record')}.")
    each = f".{ANNOTATOR} WFDB annotation file" + " and a .beats.csv table" * (not options.no_beats)
    print(f"Wrote summary.csv, episodes.csv, and a {each} for each record to {folder}.")
    print("These are a model's findings, for research. They are no diagnosis.")
    return status


def _evidence(ecg_share: float) -> str:
    if not ecg_share:
        return "Judged by timing alone."
    return f"Judged by timing, and {math.floor(100 * ecg_share)}% of the beats also by the ECG."


def _check_no_record_is_touched(folder: Path, names: Iterable[str]) -> None:
    """An annotation file would replace one that another program wrote, or join a record there."""
    from ..core.errors import InputError

    suffixes = ("hea", "ecg") if (folder / _DESCRIPTION).exists() else (ANNOTATOR, "hea", "ecg")
    for path in (folder / f"{name}.{suffix}" for name in names for suffix in suffixes):
        if path.exists():
            raise InputError(
                f"{path}: this belongs to another recording of the same name, which the "
                "annotations would change. Name another folder for the output."
            )


def _write_beats(found: Annotation, path: Path, with_shapes: bool) -> None:
    """A row for each beat, with the interval that it starts."""
    import pandas as pd

    from ..annotation.result import findings_of
    from ..annotation.shapes import shape_table
    from ..extraction.formats import csv_text
    from ..io.atomic import replacing
    from ..methods.shapes.columns import shape_columns

    intervals = found.intervals.drop(columns=["beat", "time"])
    shapes = shape_table(found.recording, findings_of(found.recording)) if with_shapes else None
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        for first in range(0, max(len(found.beats), 1), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            table = found.beats.iloc[rows].join(intervals.iloc[rows])
            if shapes is not None:
                names = [column.name for column in shape_columns()]
                table = table.join(pd.DataFrame(shapes[rows], table.index, names))
            chances = table.select_dtypes("float32").columns
            table[chances] = table[chances].astype(float).round(4)
            file.write(csv_text(table.round({"time": 6, "rr": 6}), header=not first))
