"""What the benchmarks of studies share: cross-validation by person under several seeds."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from common import show

import rhythmfeatures as rf
from rhythmfeatures.evaluation import Task, evaluate, score_predictions

SEEDS = (1, 2, 3)


def cross_validated(
    title: str,
    task: Task,
    records: list[rf.Recording],
    figure: str,
    pairs: Sequence[tuple[str, str]],
    **options: Any,
) -> None:
    """Print one figure for each set of features in `pairs`, and each pair's difference.

    The predictions of all seeds are pooled, and people are resampled with all of theirs.
    """
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    results = [evaluate(task, records, ablation=names, random_state=s, **options) for s in SEEDS]
    tables = {name: pd.concat(result.predictions(name) for result in results) for name in names}
    pooled = score_predictions(tables, numeric=task.numeric)
    ends = [figure, f"{figure}_low", f"{figure}_high"]

    def row(label: str, table: pd.DataFrame, by_seed: list[pd.DataFrame]) -> dict[str, Any]:
        seeds = " ".join(f"{each[figure].iloc[0]:.3f}" for each in by_seed)
        return {"features": label} | table[ends].iloc[0].to_dict() | {"by seed": seeds}

    def scores(result: rf.evaluation.Evaluation, name: str) -> pd.DataFrame:
        return result.scores[result.scores["features"] == name]

    rows = [row(name, scores(pooled, name), [scores(r, name) for r in results]) for name in names]
    rows += [
        row(" less ".join(pair), pooled.gain(*pair), [r.gain(*pair) for r in results])
        for pair in pairs
    ]
    counts = results[0].scores.iloc[0]
    n_cases = len(tables[names[0]]) // len(SEEDS)
    show(
        f"{title}: {n_cases} cases in {counts['records']} records of {counts['subjects']} people",
        rows,
    )
