"""What the commands for a single recording share."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from .common import read_options

if TYPE_CHECKING:
    from ..data.recording import Recording


def add_record_arguments(parser: argparse.ArgumentParser) -> None:
    """The arguments that `read_one` needs, besides those of reading."""
    parser.add_argument("record", metavar="RECORD", help="a file or a WFDB record")
    parser.add_argument("--subject", help="whom to take, if the file is a table of several people")


def read_one(options: argparse.Namespace) -> Recording:
    """The one recording that the arguments name."""
    from ..core.errors import InputError
    from ..io.reading import read_all

    recordings = read_all(options.record, **read_options(options))
    chosen = [r for r in recordings if options.subject in (None, r.name, r.subject)]
    if len(chosen) != 1:
        names = ", ".join(record.name for record in recordings[:10])
        raise InputError(
            f"{options.record}: {options.command} takes one recording. Give one of {names} as "
            "--subject."
        )
    return chosen[0]
