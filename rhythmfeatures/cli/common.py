"""Arguments and messages that several subcommands share."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..data.recording import Recording

#: Exit statuses. argparse gives 2 for a wrong command line.
DONE, FAILED, PARTLY_DONE = 0, 1, 3

_READ_FLAGS: dict[str, dict[str, Any]] = {
    "annotator": {"help": "extension of the WFDB annotation file with the beats, such as qrs"},
    "column": {"help": "column or list with the beats: a name, or a position from 0"},
    "units": {"choices": ("s", "ms", "samples"), "help": "unit of that column"},
    "fs": {
        "type": float,
        "metavar": "HZ",
        "help": "sampling rate of a raw ECG or of sample counts",
    },
    "kind": {"choices": ("intervals", "times", "ecg"), "help": "what the values are"},
    "time_column": {"metavar": "COLUMN", "help": "column of clock readings; '' for none"},
    "subject_column": {"metavar": "COLUMN", "help": "column of people; '' for none"},
    "label_column": {"metavar": "COLUMN", "help": "column of beat or class labels; '' for none"},
    "channel": {"help": "ECG lead: a name, or a position from 0"},
    "sheet": {"help": "sheet of a workbook"},
    "encoding": {"help": "encoding of text, such as cp1251"},
    "separator": {"metavar": "CHARACTER", "help": "separator of columns in text"},
    "max_gap": {"type": float, "metavar": "S", "help": "longer intervals are missing (default 6)"},
}


def add_read_arguments(parser: argparse.ArgumentParser) -> None:
    """A flag for each option of `read`."""
    group = parser.add_argument_group("reading (only needed where the content is ambiguous)")
    for name, settings in _READ_FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", **settings)


def add_jobs_argument(parser: argparse._ActionsContainer) -> None:
    """The flag for the number of threads."""
    parser.add_argument("-j", "--jobs", type=int, metavar="N", help="threads; -1 for all cores")


def add_origin_argument(parser: argparse._ActionsContainer) -> None:
    """The flag that says where seconds count from."""
    parser.add_argument(
        "--origin",
        choices=("zero", "first_beat"),
        help="count seconds from the recording's time 0 (the default for spans) or its first beat",
    )


def read_options(options: argparse.Namespace) -> dict[str, Any]:
    """The options of `read` that were given."""
    return {name: value for name in _READ_FLAGS if (value := getattr(options, name)) is not None}


def read_what_can_be(
    paths: Iterable[str], options: dict[str, Any], skip: Sequence[Path] = ()
) -> tuple[list[Recording], int]:
    """The recordings in these paths, and the exit status. Bad files are named and skipped."""
    from ..core.errors import InputError
    from ..io.discovery import find_inputs
    from ..io.options import ReadOptions
    from ..io.reading import read_source

    checked, recordings, status = ReadOptions(**options), [], DONE
    for path in find_inputs(paths):
        if path.is_file() and any(map(path.samefile, skip)):
            continue
        try:
            recordings += read_source(path, checked)
        except (InputError, OSError, ImportError) as error:
            say(f"warning: Left out {error}")
            status = PARTLY_DONE
    if not recordings:
        raise InputError(f"{', '.join(paths)}: no recording could be read.")
    return recordings, status


def say(message: str) -> None:
    """Tell the user something, apart from the results and without breaking a progress bar."""
    from tqdm import tqdm

    tqdm.write(message, file=sys.stderr)
