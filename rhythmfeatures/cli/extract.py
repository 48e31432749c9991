"""Write the features of files and folders to a table."""

import argparse
import sys

from .common import DONE, PARTLY_DONE, add_read_arguments, read_options, say

_WINDOW_OPTIONS = ("beats", "seconds", "step", "clock", "normal_only")
_FEATURE_OPTIONS = ("families", "max_pulse", "word_length")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="files, WFDB records or folders")
    parser.add_argument(
        "-o",
        "--output",
        default="features.csv",
        help=".csv, .parquet or .npz (default %(default)s)",
    )
    parser.add_argument(
        "--repeat",
        metavar="JSON",
        help="take the inputs and parameters from an earlier description",
    )
    parser.add_argument("-j", "--jobs", type=int, metavar="N", help="threads; -1 for all cores")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="spread records over a Dask cluster")
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress bar")

    windows = parser.add_argument_group("windows (default: one a record)")
    length = windows.add_mutually_exclusive_group()
    length.add_argument("--beats", type=int, metavar="N", help="intervals per window")
    length.add_argument("--seconds", type=float, metavar="S", help="seconds per window")
    windows.add_argument("--step", type=float, help="from one start to the next, in the same unit")
    windows.add_argument("--clock", nargs=2, metavar=("FROM", "TO"), help="such as 01:00 05:00")
    windows.add_argument(
        "--normal-only", action="store_true", help="mask ectopic beats; this leaks their labels"
    )
    windows.add_argument(
        "--mark-artefacts", action="store_true", help="mask implausible intervals, and arrhythmia"
    )

    features = parser.add_argument_group("features")
    features.add_argument(
        "--families",
        type=lambda text: text.split(","),
        metavar="A,B",
        help="of derler, coordination, entropy, acd, brody (the default five), hrv, irregularity",
    )
    features.add_argument("--max-pulse", type=int, metavar="M", help="longest pattern (default 8)")
    features.add_argument("--word-length", type=int, metavar="N", help="of entropies (default 5)")
    add_read_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from .. import ArtefactMarker, RhythmFeatures, extract, repeat_extraction

    def given(names: tuple[str, ...]) -> dict:
        values = {name: getattr(options, name) for name in names}
        return {
            name: value
            for name, value in values.items()
            if value is not None and value is not False
        }

    windows, features = given(_WINDOW_OPTIONS), given(_FEATURE_OPTIONS)
    if options.beats and options.step and options.step.is_integer():
        windows["step"] = int(options.step)
    work = {"n_jobs": options.jobs, "scheduler": options.scheduler, "progress": not options.quiet}
    if options.repeat:
        if options.paths or windows or features or options.mark_artefacts or read_options(options):
            raise ValueError("--repeat takes paths and parameters from the description. Omit them.")
        result = repeat_extraction(options.repeat, options.output, **work)
    elif not options.paths:
        raise ValueError("Name the files or folders to read, or a description with --repeat.")
    else:
        result = extract(
            options.paths,
            options.output,
            features=RhythmFeatures(**features),
            artefacts=ArtefactMarker() if options.mark_artefacts else None,
            **windows,
            **work,
            **read_options(options),
        )
    for name in result.too_short:
        say(f"warning: {name} has no complete window, and so no row.")
    print(
        f"Wrote {result.n_rows:,} rows from {result.n_records:,} records to {result.output}, "
        f"described in {result.description}."
    )
    if result.failures:
        print(f"Inputs left out: {len(result.failures)}.", file=sys.stderr)
    return PARTLY_DONE if result.failures else DONE
