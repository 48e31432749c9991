"""The entry point. Subcommands import their work only when run, so `--help` answers at once."""

from __future__ import annotations

import argparse
import atexit
import gc
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from .._version import __version__
from ..core.words import listed
from ..io.atomic import noting_outputs
from ..transformers.families import FAMILIES, HRV_FAMILIES, PAPER_FAMILIES
from . import annotate, audit, clean, demo, evaluate, extract, inspect, predict, report, train
from .common import FAILED, say
from .compiling import compiling_ahead

_INTERRUPTED = 130
_MOST_NAMED = 10
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_FAULTS_OF_PATHS: dict[type[Exception], str] = {
    FileNotFoundError: "there is no such file or folder. Check the path.",
    IsADirectoryError: "this is a folder. Name a file.",
    NotADirectoryError: "a part of this path is not a folder. Check the path.",
    PermissionError: "permission is denied. Check who may read and write it.",
}
_STUDY = (*PAPER_FAMILIES, *HRV_FAMILIES, "grid")
_HRV_IN_REPORTS = ("hrv", "hrv_frequency", "hrv_fractal", "hrv_poincare")
_KERNELS = {
    "demo": PAPER_FAMILIES,
    "report": ("annotation", *PAPER_FAMILIES, *_HRV_IN_REPORTS, "surrogates"),
    "annotate": ("annotation",),
    "clean": ("annotation",),
    "audit": ("annotation",),
    "evaluate": _STUDY,
    "train": _STUDY,
    "predict": _STUDY,
}


def build_parser() -> argparse.ArgumentParser:
    """The parser of all subcommands."""
    parser = argparse.ArgumentParser(
        prog="rhythmfeatures",
        description="Rhythm, entropy, coordination and spacing features of heartbeat intervals. "
        "A research tool, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (
        demo,
        inspect,
        report,
        annotate,
        clean,
        extract,
        evaluate,
        train,
        predict,
        audit,
    ):
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run, command=name)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    options = build_parser().parse_args(arguments)
    if arguments is None:
        _spare_the_collector(options.command)
    written: list[Path] = []
    try:
        with _notices(), noting_outputs(written), compiling_ahead(_kernels_of(options)):
            return int(options.run(options))
    except (ValueError, OSError, ImportError) as error:
        say(f"error: {_explained(error)}")
        if written:
            say(_state_of_outputs(written))
        return FAILED
    except KeyboardInterrupt:
        say(f"Interrupted. {_state_of_outputs(written)}")
        return _INTERRUPTED


def _explained(error: Exception) -> str:
    """The system's own messages name no remedy."""
    path, fault = getattr(error, "filename", None), _FAULTS_OF_PATHS.get(type(error))
    return f"{path}: {fault}" if path and fault else str(error)


def _spare_the_collector(command: str) -> None:
    """Imports make a million objects that stay in use, so searching them for garbage is waste."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if command == "report":  # one recording leaves little garbage
        gc.disable()


def _state_of_outputs(written: list[Path]) -> str:
    if not written:
        return "Earlier outputs are unchanged."
    names = listed([str(path) for path in written], _MOST_NAMED)
    return f"These files had been written already, each one whole: {names}."


def _kernels_of(options: argparse.Namespace) -> list[str]:
    """The work of `warm_up.py` that the command will need."""
    jobs = list(_KERNELS.get(options.command, ()))
    if options.command == "extract":
        chosen = [*(options.families or PAPER_FAMILIES), *(options.add_families or ())]
        jobs = [family for family in chosen if family in FAMILIES]
    if getattr(options, "clean", None) in ("normal", "repair"):
        jobs.append("annotation")
    paths = getattr(options, "paths", None) or [getattr(options, "record", "")]
    if any(path.lower().endswith((".dat", ".edf")) for path in paths):
        jobs += ["ecg", "shapes"] if "annotation" in jobs else ["ecg"]
    return jobs


@contextmanager
def _notices() -> Iterator[None]:
    """Show warnings as plain lines, and clean up on a polite kill."""
    is_main = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler) if is_main else None
    try:
        with warnings.catch_warnings():
            if not sys.warnoptions:
                warnings.simplefilter("default", UserWarning)
                warnings.filterwarnings("default", ".* is superseded", DeprecationWarning)
            say_once = cache(say)  # train, for one, goes over its recordings twice
            warnings.showwarning = lambda message, *_, **__: say_once(f"warning: {message}")
            yield
    finally:
        if previous is not None:
            signal.signal(signal.SIGTERM, previous)
