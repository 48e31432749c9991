"""Apply a model that train wrote to new recordings."""

from __future__ import annotations

import argparse
from pathlib import Path

from . import study
from .common import add_origin_argument, add_read_arguments, read_options, read_what_can_be, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="the file that train wrote")
    parser.add_argument("paths", nargs="+", metavar="PATH", help="recordings to judge")
    parser.add_argument(
        "-o",
        "--output",
        metavar="CSV",
        help="a row for each record, span or beat (default: print it)",
    )
    parser.add_argument("--episodes", metavar="CSV", help="for an AF model: also list the episodes")
    parser.add_argument(
        "--stages", metavar="TABLE", help="for a model of stages: record, stage, start and end (s)"
    )
    parser.add_argument(
        "--spans",
        metavar="TABLE",
        help="for a model of spans: record, start, end (default: a grid of the training length)",
    )
    parser.add_argument(
        "--covariates", metavar="TABLE", help="record and the model's covariates, if not in --spans"
    )
    parser.add_argument(
        "--baseline", metavar="TABLE", help="for a model with a baseline: record, start and end (s)"
    )
    add_origin_argument(parser)
    parser.add_argument(
        "--trusted",
        nargs="+",
        default=(),
        metavar="NAME",
        help="classes and functions that the model may use, such as xgboost.sklearn.XGBClassifier",
    )
    add_read_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from ..evaluation import load_model
    from ..extraction.formats import csv_text
    from ..io.atomic import together
    from ..io.sheets import read_covariates, read_spans, read_stages

    study.check_csv_names(options.output, options.episodes)
    model = load_model(options.model, trusted=options.trusted)
    readers = {"stages": read_stages, "spans": read_spans, "baseline": read_spans}
    readers["covariates"] = read_covariates
    idle = [name for name in (*readers, "episodes", "origin") if name not in model.task.options()]
    study.refuse(options, "on this model", *idle)
    say(str(model))
    paths = {name: Path(path) for name in readers if (path := getattr(options, name))}
    sheets = {name: readers[name](path) for name, path in paths.items()}
    inputs = [Path(options.model), *paths.values()]
    recordings, status = read_what_can_be(options.paths, read_options(options), inputs)
    study.check_outputs((options.output, options.episodes), inputs, recordings)
    with together():
        if options.episodes is None:
            table = model.predict(recordings, origin=options.origin, **sheets)
        else:
            table, episodes = model.predict_af(recordings)
            study.write_table(options.episodes, episodes)
        if options.output is None:
            print(csv_text(table), end="")
        else:
            study.write_table(options.output, table)
    return status
