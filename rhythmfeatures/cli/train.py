"""Print a classifier's cross-validated scores, then fit it on everyone and save it."""

from __future__ import annotations

import argparse
import sys

from . import study
from .common import add_read_arguments, read_options, read_what_can_be


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="recordings to train on")
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="the file to write")
    study.add_task_arguments(parser)
    add_read_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ..evaluation import evaluate, train
    from ..io.atomic import together

    study.check_csv_names(options.importance)
    task, sheets = study.chosen_task(options), study.sheets(options)
    recordings, status = read_what_can_be(options.paths, read_options(options), sheets)
    study.check_outputs((options.output, options.html, options.importance), sheets, recordings)
    result = evaluate(
        task,
        recordings,
        ablation=False,
        importance=study.wants_importance(options),
        progress=sys.stderr.isatty(),
        **study.settings(options),
    )
    print(result, flush=True)
    model = train(
        task, recordings, evaluation=result, random_state=options.seed, clean=options.clean
    )
    with together():
        model.save(options.output)
        study.write_findings(options, result)
    print(f"\nWrote {options.output}. {model}")
    return status
