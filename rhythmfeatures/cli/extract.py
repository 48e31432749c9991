"""Write the features of files and folders to a table."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._compat.superseded import warn_superseded
from ..core.words import counted
from ..transformers.families import FAMILIES, PAPER_FAMILIES, expanded, family_transformer
from .cleaning import add_clean_argument
from .common import (
    DONE,
    PARTLY_DONE,
    add_jobs_argument,
    add_origin_argument,
    add_read_arguments,
    read_options,
    say,
)

if TYPE_CHECKING:
    from ..transformers.union import RhythmFeatures

_WINDOW_OPTIONS = ("beats", "seconds", "step", "clock", "normal_only", "spans", "origin")
_FAMILY_OPTIONS = ("max_pulse", "word_length", "stability")
_OTHER_CONTENT_OPTIONS = ("families", "add_families", "mark_artefacts", "clean", "labels")
_TABLE_OPTIONS = (
    "column", "units", "time_column", "subject_column", "label_column", "sheet", "encoding",
    "separator",
)  # fmt: skip
_TEXT_SUFFIXES = (".txt", ".csv", ".tsv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="files, WFDB records or folders")
    parser.add_argument(
        "-o",
        "--output",
        default="features.csv",
        help=".csv, .parquet or .npz (default %(default)s)",
    )
    parser.add_argument(
        "--partitioned",
        action="store_true",
        help="write a .parquet folder with a file for each input; a killed run can be resumed",
    )
    parser.add_argument(
        "--labels",
        metavar="SHEET",
        help="add the columns of a table of record, class or target[, subject, others]",
    )
    parser.add_argument(
        "--repeat",
        metavar="JSON",
        help="take the inputs and parameters from an earlier description",
    )
    add_jobs_argument(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="spread records over a Dask cluster")
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress bar")

    windows = parser.add_argument_group("windows (default: one a record)")
    length = windows.add_mutually_exclusive_group()
    length.add_argument("--beats", type=int, metavar="N", help="intervals per window")
    length.add_argument("--seconds", type=float, metavar="S", help="seconds per window")
    length.add_argument(
        "--spans", metavar="SHEET", help="a row for each line of a table of record, start, end"
    )
    add_origin_argument(windows)
    windows.add_argument("--step", type=float, help="from one start to the next, in the same unit")
    windows.add_argument("--clock", nargs=2, metavar=("FROM", "TO"), help="such as 01:00 05:00")
    windows.add_argument(
        "--normal-only", action="store_true", help="mask ectopic beats; this leaks their labels"
    )
    add_clean_argument(parser)
    parser.add_argument("--mark-artefacts", action="store_true", help=argparse.SUPPRESS)

    features = parser.add_argument_group("features")
    others = ", ".join(family for family in FAMILIES if family not in PAPER_FAMILIES)
    features.add_argument(
        "--families",
        type=_names,
        action="extend",
        metavar="A,B",
        help=f"compute only these families (default: {', '.join(PAPER_FAMILIES)})",
    )
    features.add_argument(
        "--add-families",
        type=_names,
        action="extend",
        metavar="A,B",
        help=f"compute these as well, of {others}; hrv_all means every hrv family",
    )
    features.add_argument("--max-pulse", type=int, metavar="M", help="longest pattern (default 8)")
    features.add_argument("--word-length", type=int, metavar="N", help="of entropies (default 5)")
    features.add_argument(
        "--stability",
        choices=("rotation", "class"),
        help="a pattern's run ends at its complement (rotation, the default) or goes on (class)",
    )
    add_read_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from .. import ArtefactMarker, extract, repeat_extraction

    if options.scheduler and options.jobs is not None:
        raise ValueError(
            "--jobs has no effect with --scheduler: workers set their threads. Omit it."
        )
    work = {
        "partitioned": options.partitioned,
        "n_jobs": options.jobs,
        "scheduler": options.scheduler,
        "progress": not options.quiet,
    }
    if options.repeat:
        content = _given(options, (*_WINDOW_OPTIONS, *_FAMILY_OPTIONS, *_OTHER_CONTENT_OPTIONS))
        if options.paths or content or read_options(options):
            raise ValueError("--repeat takes paths and parameters from the description. Omit them.")
        result = repeat_extraction(options.repeat, options.output, **work)
    elif not options.paths:
        raise ValueError("Name the files or folders to read, or a description with --repeat.")
    else:
        windows = _given(options, _WINDOW_OPTIONS)
        if options.beats and options.step and options.step.is_integer():
            windows["step"] = int(options.step)
        _check_read_flags(options)
        if options.mark_artefacts:
            warn_superseded("--mark-artefacts", "--clean limits")
        result = extract(
            options.paths,
            options.output,
            features=_features(options),
            artefacts=ArtefactMarker() if options.mark_artefacts else None,
            clean=options.clean,
            labels=options.labels,
            **windows,
            **work,
            **read_options(options),
        )
    for name in result.too_short:
        say(f"warning: {name} has no complete window, and so no row.")
    print(
        f"Wrote {counted(result.n_rows, 'row')} from {counted(result.n_records, 'record')} to "
        f"{result.output}, described in {result.description}."
    )
    if result.failures:
        print(f"Inputs left out: {len(result.failures)}.", file=sys.stderr)
    return PARTLY_DONE if result.failures else DONE


def _names(text: str) -> list[str]:
    return expanded(word.strip() for word in text.split(","))


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _given(options: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(options, name) for name in names}
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def _features(options: argparse.Namespace) -> RhythmFeatures:
    """The transformer that the flags ask for, provided that each of them changes it."""
    from ..transformers.union import RhythmFeatures

    def takes(family: str, option: str) -> bool:
        return option in family_transformer(family).get_params()

    chosen, added = options.families or list(PAPER_FAMILIES), options.add_families or []
    if added and set(added) <= set(chosen):
        raise ValueError(
            f"--add-families {','.join(added)} has no effect: that is computed already. Omit it."
        )
    settings = _given(options, _FAMILY_OPTIONS)
    for option in settings:
        if not any(takes(family, option) for family in (*chosen, *added)):
            users = " or ".join(family for family in FAMILIES if takes(family, option))
            raise ValueError(
                f"{_flag(option)} has no effect without the family {users}. Add it to --families, "
                "or omit the flag."
            )
    return RhythmFeatures(families=list(dict.fromkeys([*chosen, *added])), **settings)


def _check_read_flags(options: argparse.Namespace) -> None:
    """Refuse a flag of reading that the kinds of the inputs show to be idle."""
    from ..io.discovery import find_inputs, wfdb_record_of

    given = read_options(options)
    if not given:
        return
    sheets = [Path(sheet).resolve() for sheet in (options.labels, options.spans) if sheet]
    inputs = [path for path in find_inputs(options.paths) if path.resolve() not in sheets]
    if not inputs:
        return
    idle: tuple[str, ...] = ()
    if all(map(wfdb_record_of, inputs)):
        idle, kind = _TABLE_OPTIONS, "WFDB records"
    elif all(path.suffix.lower() in _TEXT_SUFFIXES for path in inputs):
        idle, kind = ("annotator", "sheet"), "text files"
    for option in idle:
        if option in given:
            raise ValueError(
                f"{_flag(option)} has no effect on {kind}, and there are no other inputs. Omit it."
            )
