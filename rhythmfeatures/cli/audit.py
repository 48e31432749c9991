"""Rank suspect beat labels, and write a table, WFDB annotations and a page for review."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..core.words import counted
from .common import add_read_arguments, read_options, read_what_can_be
from .outputs import file_names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="files, WFDB records or folders")
    parser.add_argument(
        "-o", "--output", default="audit", metavar="FOLDER",
        help="default %(default)s; a name ending in .html or .csv names the page and the table",
    )  # fmt: skip
    parser.add_argument(
        "--min-score", type=float, default=0.5, help="from 0 to 1 (default %(default)s)"
    )
    parser.add_argument(
        "--cases", type=int, default=20, metavar="N", help="on the page (default %(default)s)"
    )
    training = parser.add_argument_group(
        "training (default: none; the shipped model judges each record)"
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
    from .. import LabelErrorDetector, find_label_errors, read_all
    from ..audit.wfdb_output import ANNOTATOR, write_suspect_annotations
    from ..core.errors import check_integer
    from ..data.names import with_identities
    from ..extraction.formats import csv_text
    from ..io.atomic import check_output, write_text
    from ..reports import write_audit_page

    check_integer("--cases", options.cases, 0)
    if options.learn and options.train:
        raise ValueError("Choose one of --learn and --train.")
    output = Path(options.output)
    stem = output if output.suffix in (".html", ".csv") else output / "suspects"
    table, page, folder = stem.with_suffix(".csv"), stem.with_suffix(".html"), stem.parent
    recordings, status = read_what_can_be(options.paths, read_options(options))
    recordings = with_identities(recordings)
    folder.mkdir(parents=True, exist_ok=True)
    check_output(table, [source for record in recordings for source in record.sources])

    detector = LabelErrorDetector(min_score=options.min_score)
    if options.train:
        raw, reviewed = (read_all(options.train, annotator=a) for a in options.train_annotators)
        suspects = detector.fit(raw, reviewed).predict(recordings)
    elif options.learn:
        suspects = detector.fit_predict(recordings)
    else:
        suspects = find_label_errors(recordings, min_score=options.min_score)

    write_text(table, csv_text(suspects))
    for record, name in zip(recordings, file_names(recordings), strict=True):
        path = folder / f"{name}.{ANNOTATOR}"
        write_suspect_annotations(suspects[suspects["record"] == record.name], record, path)
    write_audit_page(suspects, recordings, page, n_cases=options.cases)

    print(f"{counted(len(suspects), 'suspect')} in {counted(len(recordings), 'record')}.")
    for kind, count in suspects["kind"].value_counts().items():
        print(f"{count:>9,}  {kind}")
    print(f"Wrote {page}, {table}, and a .{ANNOTATOR} annotation file for each record beside them.")
    return status
