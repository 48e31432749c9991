"""Write one self-contained page that says what is in a recording."""

from __future__ import annotations

import argparse
from pathlib import Path

from .cleaning import add_clean_argument
from .common import DONE, add_origin_argument, add_read_arguments
from .one_recording import add_record_arguments, read_one


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_record_arguments(parser)
    parser.add_argument("-o", "--output", default="report.html", help="default %(default)s")
    parser.add_argument("--midi", metavar="FILE", help="also write the rhythm as a MIDI file")
    add_clean_argument(parser, "the file's labels, or else normal; and without AF")
    parts = parser.add_argument_group("parts (default: the whole recording)")
    parts.add_argument("--start", type=float, metavar="S", help="show the beats from this second")
    parts.add_argument("--end", type=float, metavar="S", help="show the beats up to this second")
    parts.add_argument(
        "--spans",
        metavar="SHEET",
        help="compare the spans of a table of start, end[, stage]",
    )
    add_origin_argument(parts)
    add_read_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ..io.atomic import check_output, together
    from ..io.midi import write_midi
    from ..io.sheets import read_spans
    from ..reports.record_page import write_report
    from ..reports.record_spans import shown_span

    limits = {name: getattr(options, name) for name in ("start", "end", "origin")}
    if options.origin and options.start is None and options.end is None and not options.spans:
        raise ValueError("--origin has no effect without --start, --end or --spans. Omit it.")
    outputs = [Path(name) for name in (options.midi, options.output) if name]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ValueError("--midi and --output have the same name. Give each its own.")
    for path in outputs:
        check_output(path, [Path(options.spans)] if options.spans else [])
    record = read_one(options)
    spans = read_spans(options.spans, record=record.name) if options.spans else None
    with together():
        if options.midi:
            write_midi(shown_span(record, **limits).of(record), options.midi)
        write_report(record, options.output, spans=spans, clean=options.clean, **limits)
    for path in outputs:
        print(f"Wrote {path}.")
    return DONE
