"""`score_predictions`: the scores and intervals of `evaluate`, for predictions made elsewhere."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core.compiled import Floats
from ..core.errors import InputError, check_integer
from ..data.names import warn_of_similar, warn_of_similar_subjects
from ..data.sheets import are_measurements
from .comparisons import ALL
from .result import Evaluation, evaluation_of

_SCORE = re.compile(r"(?:probability|score)_(.+)")
_TEST = "predictions"
_CASE = ["record", "subject", "truth"]


def score_predictions(
    predictions: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    positive: Any = None,
    numeric: bool | None = None,
    n_resamples: int = 1000,
    random_state: int = 0,
) -> Evaluation:
    """Score any model's predictions, with intervals from resampling people.

    Parameters
    ----------
    predictions : DataFrame, or a dict of them by the name of the model
        A row a case, with the columns `truth` and `subject`, and `record` if you like. Add
        `prediction` (a class or a number), or `probability_<class>` for each class, or both. Of
        two classes, one probability is enough. `score_<class>` means the same. Several tables
        must list the same cases in the same order; `gain()` then sets the first against the second.
    positive : optional
        Of two classes, report only this one.
    numeric : bool, optional
        Whether the truth is a number and not a class. By default the values tell.
    n_resamples : int
        The number of resamples of the subjects, for the 95 % intervals.
    random_state : int
        Their seed.

    Returns
    -------
    Evaluation
        The column features of its scores names the model. AUROC needs probabilities.

    Examples
    --------
    >>> table = pd.DataFrame({"subject": list("aabbcc"), "truth": ["wake", "sleep"] * 3})
    >>> mine, lazy = table.assign(prediction=table["truth"]), table.assign(prediction="wake")
    >>> score_predictions({"mine": mine, "lazy": lazy}).gain()["kappa"].tolist()
    [1.0, 1.0]
    """
    check_integer("n_resamples", n_resamples, 1)
    named = predictions if isinstance(predictions, Mapping) else {ALL: predictions}
    tables = {str(label): _checked(table) for label, table in named.items()}
    if not tables:
        raise InputError("There is nothing to score. Give at least one table.")
    first, *others = tables.values()
    if not all(table[_CASE].astype(object).equals(first[_CASE].astype(object)) for table in others):
        raise InputError("The tables differ in their cases. List the same rows in the same order.")
    warn_of_similar_subjects(first["subject"].unique())
    is_numeric = _are_numbers(first) if numeric is None else numeric
    names = [] if is_numeric else _class_names(list(tables.values()))
    background = None
    if positive is not None:
        if len(names) != 2 or _text(positive) not in names:
            raise InputError(f"positive must be one of two classes; the classes are {names}.")
        (background,) = set(names) - {_text(positive)}
    found = [case for label, table in tables.items() for case in _cases(label, table, names)]
    return evaluation_of(pd.DataFrame(found), names, background, n_resamples, random_state)


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    answers = [name for name in table if name == "prediction" or _SCORE.fullmatch(str(name))]
    if not ({"truth", "subject"} <= set(table) and answers and len(table)):
        raise InputError(
            "The predictions need rows with the columns truth and subject, and prediction or "
            f"probability_<class>; got {list(table)}. Rename yours."
        )
    table = table.reset_index(drop=True)
    table = table.assign(record=table.get("record", table["subject"]))
    if len(empty := table.columns[table.isna().any()].intersection([*answers, *_CASE])):
        raise InputError(
            f"The column {empty[0]!r} has empty cells. Drop those rows, or fill them with a guess."
        )
    table = table.astype({"record": str, "subject": str})
    is_guess = _holds_chances(table.get("prediction")) and set(table["truth"]) <= {0, 1}
    return table.rename(columns={"prediction": "probability_1"}) if is_guess else table


def _holds_chances(column: pd.Series | None) -> bool:
    if column is None or column.dtype.kind != "f":
        return False
    return bool(column.between(0, 1).all() and (column % 1).any())


def _are_numbers(table: pd.DataFrame) -> bool:
    if "prediction" not in table or not {
        table[n].dtype.kind for n in ("truth", "prediction")
    } <= set("iuf"):
        return False
    return bool((table["prediction"] % 1).any()) or are_measurements(
        table["truth"], table["subject"]
    )


def _text(value: Any) -> str:
    """One spelling for 1, 1.0 and True, which a table's columns mix."""
    is_whole = not isinstance(value, str) and np.isreal(value) and float(value).is_integer()
    return str(int(value)) if is_whole else {"True": "1", "False": "0"}.get(str(value), str(value))


def _score_columns(table: pd.DataFrame) -> dict[str, str]:
    return {_text(found[1]): name for name in table if (found := _SCORE.fullmatch(str(name)))}


def _class_names(tables: list[pd.DataFrame]) -> list[str]:
    names: set[str] = set()
    for table in tables:
        names |= set(_score_columns(table))
        for column in table.columns.intersection(["truth", "prediction"]):
            names |= set(map(_text, table[column].unique()))
    warn_of_similar(sorted(names), "classes", "classes", "If they are one, spell them alike.")
    return sorted(names)


def _scores(table: pd.DataFrame, names: list[str]) -> Floats:
    """A column a class; NaN throughout if the table has none."""
    columns = _score_columns(table)
    scores = np.full((len(table), len(names)), np.nan)
    for name, column in columns.items():
        scores[:, names.index(name)] = table[column]
    if columns and (missing := [name for name in names if name not in columns]):
        if len(names) > 2:
            raise InputError(f"The classes {missing} have no column of probabilities. Add them.")
        given = np.nansum(scores, axis=1)
        if "prediction" not in table and not ((given >= 0) & (given <= 1)).all():
            raise InputError("These scores are no probabilities. Add the column prediction.")
        scores[:, names.index(missing[0])] = 1 - given
    return scores


def _cases(label: str, table: pd.DataFrame, names: list[str]) -> Iterator[dict[str, Any]]:
    def codes(column: str) -> Any:
        return np.searchsorted(names, table[column].astype(object).map(_text).to_numpy(str))

    if names:
        truth, scores = codes("truth"), _scores(table, names)
        called = codes("prediction") if "prediction" in table else scores.argmax(axis=1)
    elif "prediction" in table:
        truth, called = table["truth"].to_numpy(float), table["prediction"].to_numpy(float)
        scores = np.empty((len(table), 0))
    else:
        raise InputError("Predictions of a number need the column prediction.")
    for (record, subject), rows in table.groupby(["record", "subject"], sort=False).indices.items():
        case = {"test": _TEST, "fold": 1, "features": label, "record": record, "subject": subject}
        yield case | {"truth": truth[rows], "called": called[rows], "scores": scores[rows]}
