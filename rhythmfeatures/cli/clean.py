"""Repair or mask the faulty beats of a recording, and write its intervals to a file."""

from __future__ import annotations

import argparse

from .cleaning import add_clean_argument
from .common import DONE, add_read_arguments
from .one_recording import add_record_arguments, read_one


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_record_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        default="cleaned.csv",
        help=".csv for times and intervals, or .txt for intervals alone (default %(default)s)",
    )
    add_clean_argument(parser, "repair")
    add_read_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ..annotation.cleaning import clean
    from ..io.writing import write_intervals

    record = clean(read_one(options), options.clean or "repair")
    write_intervals(record, options.output)
    assert record.cleaning is not None
    removed, repaired = record.cleaning.shares(record.times[0], record.times[-1]).values()
    print(
        f"Wrote {len(record.rr):,} intervals to {options.output}. Of the time, {removed:.1%} was "
        f"removed and {repaired:.1%} repaired."
    )
    return DONE
