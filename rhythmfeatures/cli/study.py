"""What `evaluate` and `train` share: the flags that choose a task, and the outputs."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .cleaning import add_clean_argument
from .common import add_origin_argument

if TYPE_CHECKING:
    from ..data.recording import Recording
    from ..evaluation.result import Evaluation
    from ..evaluation.tasks import Task

_FOLDS = 5


def add_task_arguments(parser: argparse.ArgumentParser) -> Any:
    """Add the shared flags, and return the group of those for a sheet of labels."""
    parser.add_argument(
        "--task",
        choices=("af", "beats"),
        help="without --labels: learn atrial fibrillation (the default) or beat types",
    )
    parser.add_argument(
        "--beats", type=int, metavar="N", help="window (default 60 for AF, 500 with --labels)"
    )
    parser.add_argument("--folds", type=int, metavar="K", help=f"default {_FOLDS}")
    add_clean_argument(parser)
    parser.add_argument("--seed", type=int, default=0, help="default %(default)s")
    parser.add_argument(
        "--html",
        metavar="PAGE",
        help="write a page with ROC curves, calibration, the worst records and importance",
    )
    parser.add_argument(
        "--importance", metavar="CSV", help="write the importance of each feature and family"
    )
    group = parser.add_argument_group("atrial fibrillation (AF)")
    group.add_argument(
        "--unlabelled-is-sinus",
        action="store_true",
        help="records with no rhythm labels are not AF",
    )
    group.add_argument("--max-windows", type=int, metavar="N", help="to train on (default 10000)")
    group = parser.add_argument_group("beat types")
    group.add_argument(
        "--type-names",
        choices=("short", "long"),
        help="short: N, S and V, as in annotate; long (the default): N, SVEB and VEB",
    )
    group = parser.add_argument_group("labels of whole recordings, or of spans of time")
    group.add_argument(
        "--labels",
        metavar="TABLE",
        help="columns record, and class or target; start and end (s) for spans; optional subject. "
        "Or a folder of WFDB .apn or .st files",
    )
    group.add_argument("--positive", metavar="CLASS", help="tell this class from all the others")
    group.add_argument(
        "--covariates",
        nargs="*",
        metavar="COLUMN",
        help="columns of the labels that the model reads",
    )
    group.add_argument("--stages", metavar="TABLE", help="columns record, stage, start and end (s)")
    group.add_argument(
        "--baseline", metavar="TABLE", help="with spans: each person's own record, start and end"
    )
    add_origin_argument(group)
    return group


def refuse(options: argparse.Namespace, reason: str, *names: str) -> None:
    """Refuse those of the flags that were given. `reason` says when they have no effect."""
    values = {name: getattr(options, name, None) for name in names}
    given = [name for name, value in values.items() if value is not None and value is not False]
    if given:
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in given)
        verb, pronoun = ("has", "it") if len(given) == 1 else ("have", "them")
        raise ValueError(f"{flags} {verb} no effect {reason}. Leave {pronoun} out.")


def chosen_task(options: argparse.Namespace) -> Task:
    """The task that the flags ask for."""
    from ..core.errors import check_integer
    from ..evaluation import AFTask, BeatTask

    least = {"beats": 1, "folds": 2, "seed": 0, "max_windows": 1, "permutations": 1}
    for name, low in least.items():
        if (value := getattr(options, name, None)) is not None:
            check_integer(f"--{name.replace('_', '-')}", value, low)
    sizes = {
        name: value
        for name in ("beats", "max_windows")
        if (value := getattr(options, name)) is not None
    }
    of_af = ("max_windows", "unlabelled_is_sinus")
    if options.labels is None:
        of_labels = ("stages", "positive", "permutations", "covariates", "baseline", "origin")
        refuse(options, "without --labels", *of_labels)
        if options.task == "beats":
            refuse(options, "with --task beats", "beats", *of_af)
            return BeatTask(type_names=options.type_names or "long")
        refuse(options, "without --task beats", "type_names")
        return AFTask(unlabelled_is_sinus=options.unlabelled_is_sinus, **sizes)
    refuse(options, "with --labels", "task", "type_names", *of_af)
    return _sheet_task(options, sizes)


def _sheet_task(options: argparse.Namespace, sizes: dict[str, Any]) -> Task:
    from ..evaluation import ClassTask, SpanTask, read_labels, read_spans, read_stages

    labels = read_labels(options.labels)
    shared = {name: getattr(options, name) for name in ("positive", "covariates", "origin")}
    if "class" not in labels:
        refuse(options, "on a target", "positive", "permutations")
    if {"start", "end"} <= set(labels):
        refuse(options, "on spans", "beats", "stages", "permutations")
        baseline = None if options.baseline is None else read_spans(options.baseline)
        return SpanTask(labels, baseline=baseline, **shared)
    refuse(options, "unless the labels have a start and an end", "baseline")
    if options.stages is None:
        refuse(options, "without spans or --stages", "origin")
        return ClassTask(labels, **sizes, **shared)
    refuse(options, "with --stages, which takes each stage whole", "beats")
    return ClassTask(labels, stages=read_stages(options.stages), **shared)


def sheets(options: argparse.Namespace) -> list[Path]:
    """The inputs that are no recordings."""
    return [Path(name) for name in (options.labels, options.stages, options.baseline) if name]


def settings(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments that `evaluate` and `permutation_test` share."""
    return {"folds": options.folds or _FOLDS, "random_state": options.seed, "clean": options.clean}


def check_outputs(
    outputs: Iterable[str | None], inputs: Iterable[Path], recordings: Iterable[Recording]
) -> None:
    """Refuse, before any work, outputs that cannot be written or would replace something."""
    from ..io.atomic import check_output

    paths = [Path(name) for name in outputs if name is not None]
    sources = [*inputs, *(source for record in recordings for source in record.sources)]
    for path in paths:
        check_output(path, sources)
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("Two outputs have the same name. Give each its own.")


def check_csv_names(*names: str | None) -> None:
    """Refuse a name that promises another format."""
    for name in filter(None, names):
        if Path(name).suffix.lower() in (".html", ".htm", ".parquet", ".xlsx", ".npz", ".json"):
            raise ValueError(f"{name}: this table is written as CSV. End its name in .csv.")


def write_table(name: str, table: Any) -> None:
    """Write a table as CSV, whole or not at all."""
    from ..extraction.formats import csv_text
    from ..io.atomic import write_text

    write_text(Path(name), csv_text(table))


def wants_importance(options: argparse.Namespace) -> bool:
    """Whether an output needs the importance of the features."""
    return options.html is not None or options.importance is not None


def write_findings(options: argparse.Namespace, result: Evaluation) -> None:
    """Write the page and the importance, if they were asked for."""
    if options.importance is not None:
        write_table(options.importance, result.importance)
    if options.html is not None:
        from ..reports.evaluation_page import write_evaluation_page

        write_evaluation_page(result, options.html)
