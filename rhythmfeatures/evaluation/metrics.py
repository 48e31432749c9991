"""Figures for classes and for numbers, with intervals from resampling people."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.metrics import roc_auc_score

from ..core.compiled import Bools, Floats, Ints

METRICS = ("sensitivity", "specificity", "ppv", "f1", "auroc")
#: These describe all classes at once.
AGREEMENT = ("accuracy", "kappa")
#: The figures for a number.
ERRORS = ("mae", "rmse", "bias", "correlation", "r2")
#: Resampling fewer people than this says little of others, so their figures get no interval.
FEWEST_PEOPLE = 3
_SCORE_LEVELS = 1000  # resampled AUROCs rank the scores this finely


def metric_draws(
    truth: Bools,
    called: Bools,
    score: Floats,
    subjects: ArrayLike,
    n_resamples: int,
    random_state: int,
) -> Floats:
    """A row for each of `METRICS`: its value, and then its value in each resample of people.

    The same subjects and seed give the same resamples, so two models' draws can be subtracted.
    """
    person, weights = _resamples(subjects, n_resamples, random_state)
    n_people = weights.shape[1]
    counts = np.bincount(4 * person + 2 * truth + called, minlength=4 * n_people).reshape(-1, 4)
    areas = np.full(len(weights), np.nan)
    if truth.any() and not truth.all() and not np.isnan(score).any():
        areas = _areas(truth, score, person, weights)
        areas[0] = roc_auc_score(truth, score)
    draws = np.array([*_rates((weights @ counts).T), areas])
    is_few, are_others_few = (
        len(np.unique(person[own])) < FEWEST_PEOPLE for own in (truth, ~truth)
    )
    draws[[is_few, are_others_few, is_few, is_few, is_few or are_others_few], 1:] = np.nan
    return draws


def agreement_draws(
    truth: Ints, called: Ints, subjects: ArrayLike, n_resamples: int, random_state: int
) -> Floats:
    """As `metric_draws`, for `AGREEMENT`. Classes are given by their numbers."""
    person, weights = _resamples(subjects, n_resamples, random_state)
    n_people, n_classes = weights.shape[1], int(max(truth.max(), called.max())) + 1
    true, said = (
        np.bincount(person * n_classes + codes, minlength=n_people * n_classes).reshape(
            n_people, -1
        )
        for codes in (truth, called)
    )
    n = weights @ true.sum(axis=1)
    accuracy = weights @ np.bincount(person, truth == called) / n
    by_chance = ((weights @ true) * (weights @ said)).sum(axis=1) / n**2
    draws = np.array([accuracy, _ratio(accuracy - by_chance, 1 - by_chance)])
    n_shared = ((true > 0).sum(axis=0) >= FEWEST_PEOPLE).sum()
    draws[[n_people < FEWEST_PEOPLE, n_shared < 2], 1:] = np.nan
    return draws


def error_draws(
    truth: Floats, predicted: Floats, subjects: ArrayLike, n_resamples: int, random_state: int
) -> Floats:
    """As `metric_draws`, for `ERRORS`."""
    person, weights = _resamples(subjects, n_resamples, random_state)

    def mean(values: Floats) -> Floats:
        return weights @ np.bincount(person, values) / (weights @ np.bincount(person))

    def variance(centred: Floats) -> Floats:
        squares = mean(centred**2)
        spread = squares - mean(centred) ** 2
        return np.where(spread > 1e-12 * squares, spread, 0.0)  # the rest is rounding

    error, x, y = predicted - truth, truth - truth.mean(), predicted - predicted.mean()
    correlation = _ratio(mean(x * y) - mean(x) * mean(y), np.sqrt(variance(x) * variance(y)))
    explained = 1 - _ratio(mean(error**2), variance(x))
    draws = np.array(
        [mean(abs(error)), np.sqrt(mean(error**2)), mean(error), correlation, explained]
    )
    return draws if weights.shape[1] >= FEWEST_PEOPLE else draws[:, :1]


def with_intervals(estimates: Floats, names: Sequence[str] = METRICS) -> dict[str, float]:
    """The value and the 95 % interval of each row of draws."""
    result: dict[str, float] = {}
    for name, row in zip(names, estimates, strict=True):
        value, spread = row[0], row[1:][~np.isnan(row[1:])]
        low, high = np.quantile(spread, [0.025, 0.975]) if len(spread) else (np.nan, np.nan)
        result |= {name: float(value), f"{name}_low": low, f"{name}_high": high}
    return result


def _resamples(subjects: ArrayLike, n_resamples: int, random_state: int) -> tuple[Ints, Floats]:
    """Each row's person, and how often each person counts: once, and then as in each resample."""
    # People, not beats, are the independent draws.
    person, people = pd.factorize(np.asarray(subjects))
    chances = np.full(len(people), 1 / len(people))
    draws = np.random.default_rng(random_state).multinomial(len(people), chances, n_resamples)
    return person, np.vstack((np.ones(len(people)), draws))


def _areas(truth: Bools, score: Floats, person: Ints, weights: Floats) -> Floats:
    edges = np.unique(np.quantile(score, np.linspace(0, 1, _SCORE_LEVELS), method="lower"))
    cells, n_people = (
        (2 * person + truth) * len(edges) + np.searchsorted(edges, score),
        weights.shape[1],
    )
    histogram = np.bincount(cells, minlength=2 * n_people * len(edges)).reshape(n_people, -1)
    negatives, positives = np.split(weights @ histogram, 2, axis=1)
    wins = (positives * (negatives.cumsum(axis=1) - negatives / 2)).sum(axis=1)
    return _ratio(wins, positives.sum(axis=1) * negatives.sum(axis=1))


def _rates(counts: NDArray[Any]) -> list[Floats]:
    tn, fp, fn, tp = counts
    return [
        _ratio(tp, tp + fn),
        _ratio(tn, tn + fp),
        _ratio(tp, tp + fp),
        _ratio(2 * tp, 2 * tp + fp + fn),
    ]


def _ratio(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.nan)
