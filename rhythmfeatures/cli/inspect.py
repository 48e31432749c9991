"""Show how files are understood, and the flag that overrides each choice."""

from __future__ import annotations

import argparse
import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.words import counted
from .common import DONE, FAILED, PARTLY_DONE, add_read_arguments, read_options, say

if TYPE_CHECKING:
    from ..data.recording import Recording

_RECORDS_SHOWN = 3
_INTERVALS_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="files, WFDB records or folders")
    add_read_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ..core.errors import InputError
    from ..io.discovery import find_inputs
    from ..io.options import ReadOptions
    from ..io.reading import read_source

    checked, paths = ReadOptions(**read_options(options)), find_inputs(options.paths)
    if not paths:
        raise InputError(f"{', '.join(options.paths)}: there are no recordings here.")
    n_refused = 0
    for path in paths:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # each reading lists its own
                recordings = read_source(path, checked)
        except (InputError, OSError, ImportError) as error:
            _show_refusal(path, checked.encoding)
            say(f"error: {error}")
            n_refused += 1
            continue
        for recording in recordings[:_RECORDS_SHOWN]:
            _show(path, recording)
        if len(recordings) > _RECORDS_SHOWN:
            print(f"{path} holds {counted(len(recordings) - _RECORDS_SHOWN, 'more recording')}.\n")
    return FAILED if n_refused == len(paths) else PARTLY_DONE if n_refused else DONE


def _show(path: Path, recording: Recording) -> None:
    import numpy as np

    first = ", ".join(f"{1000 * rr:.0f}" for rr in recording.rr[:_INTERVALS_SHOWN])
    print(f"{path}: record {recording.name!r} of subject {recording.subject!r}")
    print(
        f"  {len(recording.times):,} beats in {recording.duration / 60:,.1f} min, at "
        f"{60 / np.nanmedian(recording.rr):.0f} a minute. The first intervals are {first} ms."
    )
    if recording.reading:
        print(textwrap.indent(recording.reading.describe(as_flags=True), "  "), end="\n\n")


def _show_refusal(path: Path, encoding: str | None) -> None:
    """Even of a file that is refused, the format that it was taken for helps."""
    from contextlib import suppress

    from ..core.errors import InputError
    from ..io.formats import reader_of
    from ..io.readers import File

    with suppress(InputError):
        if path.is_file():
            print(
                f"{path}: refused\n  format  {reader_of(File(path, encoding)).format}", flush=True
            )
