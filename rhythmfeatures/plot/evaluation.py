"""What an evaluation found: ROC curves, calibration, errors of a number, and importance."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core.errors import InputError, check_choice, check_integer
from .style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, axis, say_empty

if TYPE_CHECKING:
    from ..evaluation.result import Evaluation

COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE)
_SQUARE = (4.8, 4.4)
_MOST_BINS, _CASES_IN_A_BIN = 10, 10
_CROWD = 500  # points


def roc_curves(result: Evaluation, *, test: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the share of a class that is found against the share of false alarms, at any threshold.

    Parameters
    ----------
    result : Evaluation
        From `evaluation.evaluate`. Each class gets a solid curve, and the baseline's is dashed.
    test : str, optional
        The name of the test set. The default is the first.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import pandas as pd
    >>> import rhythmfeatures as rf
    >>> cohort = rf.simulate_cohort(6, 300, random_state=0)
    >>> labels = pd.DataFrame({"record": [r.name for r in cohort], "class": ["well", "AF"] * 3})
    >>> task = rf.evaluation.ClassTask(labels, positive="AF")
    >>> result = rf.evaluation.evaluate(task, cohort, folds=2, ablation=False)
    >>> ax = roc_curves(result)
    """
    from sklearn.metrics import roc_curve  # only here, so that other plots need not wait for it

    ax, test = axis(ax, _SQUARE), _chosen_test(result, test)
    areas = result.scores.set_index(["test", "features", "class"])["auroc"]
    for features, dashes in zip(result.scores["features"].unique(), ("-", "--"), strict=False):
        for name, truth, score, colour in _classes(result, test, features):
            if truth.any() and not truth.all():
                title = name if dashes == "-" else f"{name}, {features}"
                label = f"{plain(title)}: area {areas[test, features, name]:.3f}"
                ax.plot(*roc_curve(truth, score)[:2], color=colour, ls=dashes, label=label)
    if not ax.lines:
        return say_empty(ax, "A curve needs probabilities for cases of two classes")
    ax.set(xlabel="False alarms (1 - specificity)", ylabel="Found (sensitivity)")
    return _on_unit_square(ax, "lower right")


def calibration(result: Evaluation, *, test: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw how often a class was the true one against the probability that the model gave it.

    Points on the diagonal mean that the probabilities can be taken at face value. Cases are put in
    up to ten bins of equal width, and a larger point stands for more cases.

    Parameters
    ----------
    result : Evaluation
        From `evaluation.evaluate`.
    test : str, optional
        The name of the test set. The default is the first.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import pandas as pd
    >>> import rhythmfeatures as rf
    >>> cohort = rf.simulate_cohort(6, 300, random_state=0)
    >>> labels = pd.DataFrame({"record": [r.name for r in cohort], "class": ["well", "AF"] * 3})
    >>> task = rf.evaluation.ClassTask(labels, positive="AF")
    >>> result = rf.evaluation.evaluate(task, cohort, folds=2, ablation=False)
    >>> ax = calibration(result)
    """
    ax, model = axis(ax, _SQUARE), result.scores["features"].iloc[0]
    for name, truth, score, colour in _classes(result, _chosen_test(result, test), model):
        n_bins = int(np.clip(len(score) // _CASES_IN_A_BIN, 3, _MOST_BINS))
        bins = pd.DataFrame({"given": score, "true": truth}).groupby(
            np.minimum((score * n_bins).astype(int), n_bins - 1)
        )
        means, sizes = bins.mean(), 15 + 120 * np.sqrt(bins.size() / len(score))
        ax.plot(means["given"], means["true"], color=colour, label=plain(name))
        ax.scatter(means["given"], means["true"], sizes, color=colour, clip_on=False)
    if not ax.lines:
        return say_empty(ax, "The predictions hold no probabilities")
    ax.set(xlabel="Probability given", ylabel="Share that was true")
    return _on_unit_square(ax, "upper left")


def predicted_against_true(
    result: Evaluation, *, test: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each predicted number against the true one. A perfect model lies on the diagonal.

    Parameters
    ----------
    result : Evaluation
        From `evaluation.evaluate` or `score_predictions`, for a target.
    test : str, optional
        The name of the test set. The default is the first.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import pandas as pd
    >>> import rhythmfeatures as rf
    >>> ages = {"subject": list("abc"), "truth": [25, 47, 71], "prediction": [31.5, 44.0, 62.5]}
    >>> ax = predicted_against_true(rf.evaluation.score_predictions(pd.DataFrame(ages)))
    """
    if not result.numeric:
        raise InputError("This evaluation is of classes, not of a number. Use roc_curves.")
    test, cases = _chosen_test(result, test), result.predictions()
    values = cases.loc[cases["test"] == test, ["truth", "prediction"]].to_numpy()
    scores, ax = result.scores[result.scores["test"] == test].iloc[0], axis(ax, _SQUARE)
    size, alpha = (4, 0.2) if len(values) > _CROWD else (24, 0.8)
    ax.scatter(values[:, 0], values[:, 1], size, BLUE, alpha=alpha, lw=0)
    ax.plot(*[(values.min(), values.max())] * 2, color=GREY, lw=0.8, ls=":")
    ax.set(xlabel="True", ylabel="Predicted")
    ax.set_title(f"Mean absolute error {scores['mae']:.3g}", fontsize=10)
    return ax


def importance(
    result: Evaluation,
    *,
    by: Literal["family", "feature"] = "family",
    top: int = 15,
    test: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw how much the model relies on each family or feature, with 95 % intervals.

    Parameters
    ----------
    result : Evaluation
        From `evaluation.evaluate` with `importance=True`.
    by : {"family", "feature"}
        What each bar stands for.
    top : int
        The greatest number of bars.
    test : str, optional
        The name of the test set. The default is the first.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import pandas as pd
    >>> import rhythmfeatures as rf
    >>> cohort = rf.simulate_cohort(6, 300, random_state=0)
    >>> labels = pd.DataFrame({"record": [r.name for r in cohort], "class": ["well", "AF"] * 3})
    >>> task = rf.evaluation.ClassTask(labels, positive="AF")
    >>> result = rf.evaluation.evaluate(task, cohort, folds=2, ablation=False, importance=True)
    >>> ax = importance(result, by="feature")
    """
    check_choice("by", by, ("family", "feature"))
    check_integer("top", top, 1)
    if (table := result.importance) is None:
        raise InputError("This evaluation holds no importance. Pass importance=True to evaluate.")
    rows = table[(table["test"] == _chosen_test(result, test)) & (table["level"] == by)].head(top)
    ax = axis(ax, _SQUARE)
    if rows.empty:
        return say_empty(ax, "No labelled rows were held out")
    places = -np.arange(len(rows))
    ax.barh(places, rows["importance"], color=BLUE, alpha=0.75)
    ax.hlines(places, rows["importance_low"], rows["importance_high"], color="black", lw=1)
    ax.axvline(0, color=GREY, lw=0.8)
    ax.set_yticks(places, [plain(name) for name in rows["name"]], fontsize=9)
    ax.locator_params(axis="x", nbins=4)
    ax.set(xlabel=f"Rise in {result.loss}")
    return ax


def _chosen_test(result: Evaluation, test: str | None) -> str:
    names = result.scores["test"].unique().tolist()
    check_choice("test", names[0] if test is None else test, names)
    return names[0] if test is None else test


def _classes(result: Evaluation, test: str, features: str) -> Iterator[tuple[str, Any, Any, str]]:
    """Each reported class: its name, which cases are of it, their scores, and its colour."""
    if result.numeric:
        raise InputError("This evaluation is of a number. Use predicted_against_true.")
    cases = result.predictions(features)
    cases = cases[cases["test"] == test]
    for name, colour in zip(result.scores["class"].unique(), cycle(COLOURS)):
        if (scores := cases[f"score_{name}"]).notna().all():  # a user's table may have none
            yield name, (cases["truth"] == name).to_numpy(), scores.to_numpy(), colour


def _on_unit_square(ax: Axes, corner: Any) -> Axes:
    ax.legend(ax.lines, [str(line.get_label()) for line in ax.lines], frameon=False, loc=corner)
    ax.plot([0, 1], [0, 1], color=GREY, lw=0.8, ls=":")
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    return ax


def plain(name: str) -> str:
    """A user's text, which matplotlib must not take for a formula."""
    return name.replace("$", r"\$")
