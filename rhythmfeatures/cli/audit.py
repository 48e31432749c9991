"""Rank suspect beat labels for review, or apply a reviewer's decisions."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.words import counted
from .common import PARTLY_DONE, add_read_arguments, read_options, read_what_can_be, say

if TYPE_CHECKING:
    import pandas as pd

    from ..data.recording import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="files, WFDB records or folders")
    parser.add_argument(
        "-o", "--output", metavar="FOLDER",
        help="default audit, or corrected with --apply; a name ending in .html or .csv names the "
        "page and the table",
    )  # fmt: skip
    parser.add_argument(
        "--min-score", type=float, default=0.5, help="from 0 to 1 (default %(default)s)"
    )
    parser.add_argument(
        "--cases", type=int, default=5000, metavar="N",
        help="the most suspects on the page (default %(default)s)",
    )  # fmt: skip
    parser.add_argument(
        "--no-ecg", dest="ecg", action="store_false", help="judge from timing and labels alone"
    )
    parser.add_argument(
        "--apply", metavar="CSV",
        help="write corrected files and a log, by the decisions that the page saved or by every "
        "row of the audit's table",
    )  # fmt: skip
    training = parser.add_argument_group(
        "training (default: none; the shipped models judge each record)"
    )
    training.add_argument(
        "--learn", action="store_true", help="learn from these records' labels, out of fold"
    )
    training.add_argument(
        "--train", nargs="+", metavar="PATH", help="WFDB records that have been reviewed"
    )
    training.add_argument(
        "--train-annotators", nargs=2, default=("qrs", "atr"), metavar=("RAW", "REVIEWED"),
        help="their annotators before and after review (default qrs atr)",
    )  # fmt: skip
    add_read_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ..core.errors import check_integer, check_number
    from ..data.names import with_identities

    check_integer("--cases", options.cases, 0)
    check_number("--min-score", options.min_score, 0, 1)
    if options.learn + bool(options.train) + (options.apply is not None) > 1:
        raise ValueError("Choose one of --learn, --train and --apply.")
    if options.apply is not None:
        return _apply(options)
    recordings, status = read_what_can_be(options.paths, read_options(options))
    _audit(with_identities(recordings), options)
    return status


def _audit(recordings: list[Recording], options: argparse.Namespace) -> None:
    from ..audit.fingerprints import file_fingerprint
    from ..audit.wfdb_output import ANNOTATOR, write_suspect_annotations
    from ..extraction.csv_cells import csv_text
    from ..io.atomic import check_output, together, write_text
    from ..io.outputs import file_names
    from ..reports import write_audit_page

    output = Path(options.output or "audit")
    stem = output if output.suffix in (".html", ".csv") else output / "suspects"
    table, page, folder = stem.with_suffix(".csv"), stem.with_suffix(".html"), stem.parent
    folder.mkdir(parents=True, exist_ok=True)
    check_output(table, [source for record in recordings for source in record.sources])

    versions = {record.name: file_fingerprint(record) for record in recordings}
    suspects = _suspects(recordings, options)
    suspects["fingerprint"] = suspects["record"].map(versions)
    with together():
        write_text(table, csv_text(suspects))
        for record, name in zip(recordings, file_names(recordings), strict=True):
            path = folder / f"{name}.{ANNOTATOR}"
            write_suspect_annotations(suspects[suspects["record"] == record.name], record, path)
        write_audit_page(suspects, recordings, page, n_cases=options.cases)

    print(f"{counted(len(suspects), 'suspect')} in {counted(len(recordings), 'record')}.")
    _print_counts(suspects["kind"])
    print(f"Wrote {page}, {table}, and a .{ANNOTATOR} annotation file for each record beside them.")


def _suspects(recordings: list[Recording], options: argparse.Namespace) -> pd.DataFrame:
    from ..audit import find_label_errors
    from ..io.reading import read_all

    if not options.train and not options.learn:
        return find_label_errors(recordings, min_score=options.min_score, ecg=options.ecg)
    from ..audit import LabelErrorDetector

    detector = LabelErrorDetector(min_score=options.min_score, ecg=options.ecg)
    if options.learn:
        return detector.fit_predict(recordings)
    detector.fit(*(read_all(options.train, annotator=name) for name in options.train_annotators))
    if detector.learned_kinds_:
        print(f"Training helps with: {', '.join(detector.learned_kinds_)}.")
    else:
        print("Training did not prove to help on people that it had not seen, so it is not used.")
    return detector.predict(recordings)


def _apply(options: argparse.Namespace) -> int:
    import pandas as pd

    from ..audit.applying import changes_of, write_corrections
    from ..audit.decisions import checked_table, share_out
    from ..core.errors import InputError
    from ..core.words import listed
    from ..data.names import with_identities

    decisions, folder = Path(options.apply), Path(options.output or "corrected")
    table = checked_table(decisions)
    recordings, status = read_what_can_be(options.paths, read_options(options), skip=[decisions])
    recordings = with_identities(recordings)
    parts, strays = share_out(table, recordings)
    if strays and not any(map(len, parts)):
        raise InputError(
            f"{decisions} is about {listed(strays)}, and the inputs are other records or other "
            "versions. Name the records that were audited."
        )
    changes = list(map(changes_of, recordings, parts))
    log = write_corrections(recordings, changes, folder, [decisions])

    actions = pd.concat([table["action"].astype(object) for table in changes])
    n_changed = sum(len(table) > 0 for table in changes)
    print(f"{counted(len(actions), 'change')} in {counted(n_changed, 'record')}.")
    _print_counts(actions)
    print(f"Wrote {counted(len(recordings), 'record')} to {folder}, and the log {log}.")
    if strays:
        say(f"warning: Not applied, for lack of those records: the rows of {listed(strays)}.")
    return PARTLY_DONE if strays else status


def _print_counts(names: pd.Series) -> None:
    for name, count in names.value_counts().items():
        print(f"{count:>9,}  {name}")
