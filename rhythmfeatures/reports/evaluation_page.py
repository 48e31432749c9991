"""One page of what an evaluation found."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..evaluation.comparisons import BASELINE
from ..evaluation.result import Evaluation, readable_tables
from ..io.discovery import PathLike
from ..plot.evaluation import calibration, importance, predicted_against_true, roc_curves
from .page import Picture, picture, write_page

_SIZE = (4.8, 4.2)
_WORST, _BARS = 10, 15
_HEADINGS = {name: name.upper() for name in ("ppv", "f1", "auroc", "mae", "rmse")} | {"r2": "R²"}
_OF_CLASSES = {
    roc_curves: "The ROC curve shows what each threshold finds, and at what cost in false alarms. "
    "Guessing follows the diagonal.",
    calibration: "Near the diagonal, the probabilities can be taken at face value. Larger points "
    "stand for more cases.",
}
_OF_NUMBERS = {
    predicted_against_true: "Each point is a case. A perfect model lies on the diagonal."
}


def write_evaluation_page(result: Evaluation, path: PathLike) -> None:
    """Write the scores, ROC curves, calibration, worst records and importance as one HTML page.

    The page holds its own pictures, so it can be sent as a single file.

    Parameters
    ----------
    result : Evaluation
        From `evaluation.evaluate`. Importance is shown if `evaluate` had `importance=True`.
    path : str or Path
        The file to write.

    Returns
    -------
    None

    Examples
    --------
    >>> import pandas as pd
    >>> import rhythmfeatures as rf
    >>> cohort = rf.simulate_cohort(6, 300, random_state=0)
    >>> labels = pd.DataFrame({"record": [r.name for r in cohort], "class": ["well", "AF"] * 3})
    >>> task = rf.evaluation.ClassTask(labels, positive="AF")
    >>> result = rf.evaluation.evaluate(task, cohort, folds=2, ablation=False)
    >>> write_evaluation_page(result, "evaluation.html")
    """
    tests = [_section(result, test) for test in result.scores["test"].unique()]
    has_baseline = BASELINE in set(result.scores["features"])
    context = {"numeric": result.numeric, "has_baseline": has_baseline, "headings": _HEADINGS}
    write_page(Path(path), "evaluation.html", tests=tests, **context)


def _section(result: Evaluation, test: str) -> dict[str, Any]:
    scores = result.scores[result.scores["test"] == test]
    records = result.records[result.records["test"] == test]
    by_record = bool((result.records["cases"] == 1).all()) and not result.numeric
    if not result.numeric:
        records = records[records["errors"] > 0]
    if by_record:
        records = _surest_mistakes(result, records)
    plots = _OF_NUMBERS if result.numeric else _OF_CLASSES
    return {
        "name": test,
        "counts": scores.iloc[0].to_dict(),
        "tables": [table.to_dict("records") for table in readable_tables(scores)],
        "curves": [picture(partial(_draw, p, result, test), plots[p], _SIZE) for p in plots],
        "worst": records.head(_WORST).to_dict("records"),
        "by_record": by_record,
        "n_wrong": len(records),
        "importance": [] if result.importance is None else _importance(result, test),
        "features": _top_features(result, test),
    }


def _draw(plot: Callable[..., object], result: Evaluation, test: str, ax: Any) -> None:
    plot(result, test=test, ax=ax)


def _surest_mistakes(result: Evaluation, wrong: pd.DataFrame) -> pd.DataFrame:
    """Where each recording is one case: the wrong ones, by the chance given to the true class."""
    cases = result.predictions()
    cases = cases[cases["record"].isin(wrong["record"])]
    names = cases["truth"].cat.categories
    scores = cases[[f"score_{name}" for name in names]].to_numpy()
    chance = scores[np.arange(len(cases)), cases["truth"].cat.codes]
    return cases.assign(chance=chance).sort_values("chance")


def _top_features(result: Evaluation, test: str) -> list[Any]:
    if (table := result.importance) is None:
        return []
    return table[(table["test"] == test) & (table["level"] == "feature")][:_BARS].to_dict("records")


def _importance(result: Evaluation, test: str) -> list[Picture]:
    def draw(by: Any, ax: Any) -> None:
        importance(result, by=by, top=_BARS, test=test, ax=ax)

    captions = {
        "family": "Each bar swaps all features of one family at once, so a large family can "
        "matter more by its size alone.",
        "feature": "Each bar swaps one feature. Features that say the same stand in for one "
        "another, so a short bar does not make a feature useless.",
    }
    return [picture(partial(draw, by), caption, _SIZE) for by, caption in captions.items()]
