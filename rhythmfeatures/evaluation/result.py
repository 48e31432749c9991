"""`Evaluation`, and the tables that it holds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core.compiled import Floats, Ints
from ..core.errors import check_choice, check_integer
from ..data.cleaning import CLEANING_COLUMNS
from .comparisons import ALL, BASELINE
from .metrics import (
    AGREEMENT,
    ERRORS,
    METRICS,
    agreement_draws,
    error_draws,
    metric_draws,
    with_intervals,
)

_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The result of `evaluate` or `score_predictions`. Printing it gives a report.

    Attributes
    ----------
    scores : DataFrame
        A row for each test set, set of features and class: the counts of records, subjects and
        cases, and sensitivity, specificity, ppv, f1 and auroc, each with `_low` and `_high`.
        accuracy and kappa describe all classes at once. For a number there are no classes, and
        the figures are mae, rmse, bias, correlation and r2.
    records : DataFrame
        Each test record's fold, cases and errors (or mae) with all features, worst first.
    importance : DataFrame or None
        If it was asked for: a row for each test set and each family or feature, most important
        first. The column level says which of the two, and name and family say which one.
        importance is the rise in the Brier score when the values are swapped for those of other
        cases; importance_low and importance_high are the ends of its 95 % interval.
        For a number it is the rise in the squared error, as a share of the number's variance.
        meaning describes a feature in words.

    Examples
    --------
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> from rhythmfeatures import simulate_cohort
    >>> from rhythmfeatures.evaluation import AFTask, evaluate
    >>> cohort = simulate_cohort(4, 600, random_state=0)
    >>> result = evaluate(AFTask(), cohort, classifier=DecisionTreeClassifier(), ablation=False)
    >>> result.scores["features"].tolist()
    ['all', 'HRV baseline']
    """

    scores: pd.DataFrame
    records: pd.DataFrame
    _cases: pd.DataFrame
    _classes: list[str]
    importance: pd.DataFrame | None = None

    @property
    def numeric(self) -> bool:
        """Whether numbers were predicted, and not classes."""
        return not self._classes

    @property
    def loss(self) -> str:
        """What importance is a rise in."""
        return "the unexplained share of variance" if self.numeric else "the Brier score"

    def predictions(self, features: str = ALL) -> pd.DataFrame:
        """List the cases behind the scores.

        Parameters
        ----------
        features : str
            A value of the column features in `scores`.

        Returns
        -------
        DataFrame
            A row for each scored case: test, record, subject, truth, the probability of each
            class as `score_<class>`, and prediction. Spans add their start and end.
        """
        cases = self._cases_of(features)
        rows = cases[["test", "record", "subject"]].astype("category")
        table = rows.loc[rows.index.repeat(cases["truth"].map(len))].reset_index(drop=True)
        truth, called, scores, _ = _pooled(cases)
        named = (
            np.asarray
            if self.numeric
            else partial(pd.Categorical.from_codes, categories=self._classes)
        )
        table["truth"] = named(truth)
        table[[f"score_{name}" for name in self._classes]] = scores
        table["prediction"] = named(called)
        if "places" in cases:
            table = table.join(pd.concat(cases["places"].tolist(), ignore_index=True))
        return table

    def gain(
        self,
        features: str = ALL,
        over: str = BASELINE,
        *,
        n_resamples: int = 1000,
        random_state: int = 0,
    ) -> pd.DataFrame:
        """Measure what one set of features adds to another, on the same people.

        Both models are scored on each resample of the subjects, so the interval is that of the
        difference. It is narrower than the two intervals in `scores` would suggest. It does not
        cover the chance variation of training.

        Parameters
        ----------
        features, over : str
            Values of the column features in `scores`.
        n_resamples : int
            The number of resamples.
        random_state : int
            Their seed.

        Returns
        -------
        DataFrame
            A row for each test set and class, with the difference in each metric of `scores`,
            and the ends of its 95 % interval as `_low` and `_high`.
        """
        check_integer("n_resamples", n_resamples, 1)
        first, second = self._cases_of(features), self._cases_of(over)
        rows = []
        for test, scores in self.scores.groupby("test", sort=False):
            both = np.intersect1d(*(c.loc[c["test"] == test, "record"] for c in (first, second)))
            reported = [] if self.numeric else scores["class"].unique()
            ours, theirs = (
                _draws(
                    c[c["record"].isin(both)], self._classes, reported, n_resamples, random_state
                )
                for c in (first, second)
            )
            rows += [{"test": test} | _row(name, ours[name] - theirs[name]) for name in ours]
        return pd.DataFrame(rows)

    def _cases_of(self, features: str) -> pd.DataFrame:
        """A user's own models stand in for the usual first two."""
        names = self._cases["features"].unique().tolist()
        if ALL not in names:
            features = dict(zip((ALL, BASELINE), names, strict=False)).get(features, features)
        check_choice("features", features, names)
        return self._cases[self._cases["features"] == features]

    def __str__(self) -> str:
        blocks = []
        for test, rows in self.scores.groupby("test", sort=False):
            counts, unit = rows.iloc[0], "With" if self.numeric else "In %, with"
            blocks += [
                f"{test}: {counts['records']} records of {counts['subjects']} subjects. "
                f"{unit} 95 % intervals from resampling subjects.",
                *(table.to_string(index=False) for table in readable_tables(rows)),
                f"Worst records: {self._worst(str(test)) or 'none'}",
            ]
            if self.importance is not None:
                blocks += self._most_important(str(test))
        return "\n\n".join(blocks)

    def _worst(self, test: str) -> str:
        rows = self.records[self.records["test"] == test].head(_SHOWN).itertuples()
        if self.numeric:
            return ", ".join(f"{row.record} (off by {row.mae:.3g})" for row in rows)
        return ", ".join(f"{r.record} ({r.errors} of {r.cases} wrong)" for r in rows if r.errors)

    def _most_important(self, test: str) -> list[str]:
        assert self.importance is not None
        rows = self.importance[self.importance["test"] == test]
        return [
            f"Most important by {level} (rise in {self.loss}): "
            + ", ".join(f"{r.name} {r.importance:.3f}" for r in group.head(_SHOWN).itertuples())
            for level, group in rows.groupby("level")
        ]


def evaluation_of(
    cases: pd.DataFrame,
    names: list[str],
    background: str | None,
    n_resamples: int,
    random_state: int,
    importance: pd.DataFrame | None = None,
) -> Evaluation:
    """Score a row of cases for each record and set of features. Numbers have no class `names`."""
    rows, reported = [], [name for name in names if name != background]
    for (test, label), group in cases.groupby(["test", "features"], sort=False):
        truth = np.concatenate(group["truth"].tolist())
        for name, draws in _draws(group, names, reported, n_resamples, random_state).items():
            row: dict[str, Any] = {"test": test, "features": label} | (
                {"class": name} if names else {}
            )
            row |= {"records": len(group), "subjects": group["subject"].nunique()}
            if names:
                positives = int((truth == names.index(name)).sum())
                row |= {"positives": positives, "negatives": len(truth) - positives}
            else:
                row["cases"] = len(truth)
            rows.append(row | _row(name, draws))
    return Evaluation(pd.DataFrame(rows), _record_table(cases, not names), cases, names, importance)


def readable_tables(scores: pd.DataFrame) -> list[pd.DataFrame]:
    """One test set's scores as text: by class and over all classes, or for a number."""

    def table(keys: list[str], names: Sequence[str], text: Callable[..., str]) -> pd.DataFrame:
        rows = scores.drop_duplicates(keys)
        ends = ("", "_low", "_high")
        cells = {n: map(text, *(rows[n + end] for end in ends)) for n in names}
        return rows[keys].assign(**{name: list(texts) for name, texts in cells.items()})

    if "class" not in scores:
        return [table(["features"], ERRORS, _number_with_interval)]
    tables = [table(["features", "class"], METRICS, with_interval)]
    if "kappa" in scores:  # an evaluation of an earlier release has none
        tables.append(table(["features"], AGREEMENT, with_interval))
    return tables


def _pooled(cases: pd.DataFrame) -> tuple[Any, Any, Floats, Ints]:
    """For each case: its truth, what it was called, its scores and its person."""
    truth, scores = np.concatenate(cases["truth"].tolist()), np.vstack(cases["scores"].tolist())
    called = (
        np.concatenate(cases["called"].tolist()) if "called" in cases else scores.argmax(axis=1)
    )
    return (
        truth,
        called,
        scores,
        np.repeat(pd.factorize(cases["subject"])[0], cases["truth"].map(len)),
    )


def _draws(
    cases: pd.DataFrame, names: list[str], reported: Sequence[str], *resampling: int
) -> dict[str, Floats]:
    """The draws of all figures, for each reported class; or for a number, under no name."""
    truth, called, scores, subjects = _pooled(cases)
    if not names:
        return {"": error_draws(truth, called, subjects, *resampling)}
    overall, found = agreement_draws(truth, called, subjects, *resampling), {}
    for name in reported:
        i = names.index(name)
        own = metric_draws(truth == i, called == i, scores[:, i], subjects, *resampling)
        found[name] = np.vstack((own, overall))
    return found


def _row(name: str, draws: Floats) -> dict[str, Any]:
    if len(draws) == len(ERRORS):
        return with_intervals(draws, ERRORS)
    return {"class": name} | with_intervals(draws, (*METRICS, *AGREEMENT))


def _record_table(cases: pd.DataFrame, numeric: bool) -> pd.DataFrame:
    rows = cases[cases["features"] == cases["features"].iloc[0]]
    table = rows[["test", "fold", "record", "subject"]].assign(cases=rows["truth"].map(len))
    pairs, worst = zip(rows["truth"], rows["called"], strict=True), "mae" if numeric else "errors"
    table[worst] = [abs(t - c).mean() if numeric else int((t != c).sum()) for t, c in pairs]
    table = table.join(rows[rows.columns.intersection(list(CLEANING_COLUMNS))])
    return table.sort_values(worst, ascending=False, kind="stable", ignore_index=True)


def _number_with_interval(value: float, low: float, high: float) -> str:
    if np.isnan(value):
        return "-"
    size = np.nanmax(np.abs([value, low, high])) or 1.0
    n = int(np.clip((2 if size >= 1 else 1) - np.floor(np.log10(size)), 0, 9))  # decimals
    return f"{value:.{n}f}" + ("" if np.isnan(low) else f" ({low:.{n}f} to {high:.{n}f})")


def with_interval(value: float, low: float, high: float) -> str:
    """A share and its interval in per cent."""
    if np.isnan(value):
        return "-"
    dash = " to " if low < 0 else "-"
    ends = "" if np.isnan(low) else f" ({100 * low:.1f}{dash}{100 * high:.1f})"
    return f"{100 * value:.2f}{ends}"
