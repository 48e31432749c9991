"""Score a classifier on people it has not seen, beside the HRV baseline."""

from __future__ import annotations

import argparse
import sys

from . import study
from .common import add_read_arguments, read_options, read_what_can_be


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="recordings to cross-validate, or to train on"
    )
    parser.add_argument("--test", nargs="+", metavar="PATH", help="recordings that are only scored")
    parser.add_argument(
        "-o", "--output", metavar="CSV", help="also write the figures to this table"
    )
    parser.add_argument(
        "--no-ablation", action="store_true", help="skip the feature families; about 5 times faster"
    )
    study.add_task_arguments(parser).add_argument(
        "--permutations", type=int, metavar="N", help="add a permutation test by subject"
    )
    add_read_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ..evaluation import evaluate, permutation_test
    from ..io.atomic import together

    if options.test:
        study.refuse(
            options, "with --test, which replaces cross-validation", "folds", "permutations"
        )
    study.check_csv_names(options.output, options.importance)
    task, sheets = study.chosen_task(options), study.sheets(options)
    recordings, status = read_what_can_be(options.paths, read_options(options), sheets)
    test, test_status = (
        read_what_can_be(options.test, read_options(options), sheets) if options.test else (None, 0)
    )
    outputs = (options.output, options.html, options.importance)
    study.check_outputs(outputs, sheets, recordings + (test or []))
    result = evaluate(
        task,
        recordings,
        test,
        ablation=not options.no_ablation,
        importance=study.wants_importance(options),
        progress=sys.stderr.isatty(),
        **study.settings(options),
    )
    print(result, flush=True)
    if options.permutations:
        chance = permutation_test(
            task, recordings, n_permutations=options.permutations, **study.settings(options)
        )
        print(
            f"\nPermutation test: AUROC {chance.auroc:.3f}, "
            f"shuffled {chance.shuffled.mean():.3f}, p = {chance.p:.3f}."
        )
    with together():
        if options.output is not None:
            study.write_table(options.output, result.scores)
        study.write_findings(options, result)
    return status or test_status
