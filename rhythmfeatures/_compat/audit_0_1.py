"""Frozen: how a `LabelErrorDetector` that release 0.1 fitted and pickled makes its predictions.

Those detectors learned on top of the hand-set constants below, so they need exactly these. Nothing
else uses this module. Do not tune it, and do not build on it.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ..audit import kinds
from ..audit.evidence import Evidence
from ..audit.learning import Model, timing_table, with_learned
from ..audit.rhythm_labels import stretch_suspect
from ..audit.suspects import Suspect
from ..core.batch import Batch
from ..core.compiled import Bools, Floats
from ..core.moving import moving_mean, series_quantiles, shifted, true_runs
from ..data.labels import are_af, rhythm_class, rhythm_classes
from ..data.recording import Recording
from ..methods.arrhythmia.irregularity import MEASURES, irregularity_batch
from .segmentation import account_probabilities

# Chances per beat.
_PRIORS = {"missed": 4e-3, "extra": 4e-3, "misplaced": 3e-4, "ectopic": 2e-3, "pause": 1e-3}
_UNUSUAL = 2e-3  # a real interval that fits no account
_PAUSE_SECONDS = 2.0
_WINDOW = 60
# The log odds of AF: a logistic regression on four measures, fitted once.
_AF_INTERCEPT = 21.6
_AF_WEIGHTS = {
    "best_lag_step": 4.93,
    "densest_third": 0.35,
    "quietest_stretch": 1.22,
    "rank_acf1": -3.5,
}
_AGAINST_THE_LABEL = 3.0  # log odds that the label is right before the intervals are seen


def from_noisy_labels(record: Recording, evidence: Evidence, normal: Floats) -> Floats:
    """The chances of `kinds.BEAT_KINDS`, given the learned chance that each beat is normal."""

    def log_odds(chance: Floats) -> Floats:
        return logit(np.clip(chance, 1e-4, 1 - 1e-4))

    found, ectopic = _untrained(record, evidence), log_odds(1 - normal)
    for kind, odds, applies in (
        (kinds.HIDDEN_ECTOPIC, ectopic, evidence.is_normal),
        (kinds.FALSE_ECTOPIC, -ectopic - 3, evidence.is_ectopic),
    ):
        column = kinds.BEAT_KINDS.index(kind)
        found[:, column] = applies * expit(0.8 * log_odds(found[:, column]) + 0.2 * odds)
    return found


def from_reviewed(record: Recording, evidence: Evidence, model: Model) -> Floats:
    """The chances of `kinds.BEAT_KINDS`, by a model that learned the errors themselves."""
    found = _untrained(record, evidence)
    return with_learned(found, evidence, model, _error_table(record, evidence, found))


def _untrained(record: Recording, evidence: Evidence) -> Floats:
    """Every kind of error is an account of one or two intervals, with a prior and a likelihood."""
    post, reference, scale = evidence.post, evidence.reference, _scale(evidence)
    is_normal, is_ectopic = evidence.is_normal, evidence.is_ectopic
    norm, pattern_share, alike = evidence.norm, evidence.pattern_share, evidence.alike_ectopic
    in_af = np.zeros(len(post), bool) if record.rhythms is None else are_af(record.rhythms)
    # Above 1 for a pattern that is both uneven and rare for its labels.
    oddity = (
        np.clip(np.nan_to_num(norm) / 0.1, 0.3, 2) * np.clip(pattern_share / 0.01, 0.1, 10) ** -0.3
    )

    single, double, false_ectopic = _odds(post, reference, scale, is_normal, in_af)
    single *= oddity[:, None]
    double *= np.append(oddity[1:], 1.0)[:, None]
    of_interval, of_pair = account_probabilities(single, double)
    # Detectors fail in bursts, so the errors found nearby replace most of the fixed prior.
    for _ in range(2):
        again_single, again_double = single.copy(), double.copy()
        again_single[:, 0] *= _nearby(of_interval[:, 0]) / _PRIORS["missed"]
        again_double[:, 0] *= _nearby(of_pair[:, 0]) / _PRIORS["extra"]
        of_interval, of_pair = account_probabilities(again_single, again_double)
    extra, misplaced, premature = np.roll(of_pair, 1, axis=0).T  # pair i meets at beat i + 1

    # A false or moved beat also shortens the intervals of its neighbours.
    mistimed = sum(np.roll(extra + misplaced, by) for by in (-1, 0, 1))
    is_gap = np.isnan(post) & (np.diff(record.times, append=record.times[-1:]) > 3 * _PAUSE_SECONDS)
    found = {
        kinds.MISSED: of_interval[:, 0],
        kinds.EXTRA: extra,
        kinds.MISPLACED: misplaced,
        kinds.HIDDEN_ECTOPIC: is_normal
        * _hidden_ectopic(premature, alike)
        * (1 - np.minimum(mistimed, 1)),
        kinds.FALSE_ECTOPIC: is_ectopic
        * expit(false_ectopic - 1.5 * logit(np.clip(alike, 0.04, 0.96)) - 3),
        kinds.PAUSE: np.where(is_gap & (record.labels is not None), 0.6, of_interval[:, 1]),
    }
    probabilities = np.nan_to_num(np.column_stack([found[kind] for kind in kinds.BEAT_KINDS]))
    return np.clip(probabilities, 0, 1)


def _scale(evidence: Evidence) -> Floats:
    departures = np.abs(np.log(evidence.sinus / evidence.reference))
    wide, near = series_quantiles(departures, 25, 25, 0.6), series_quantiles(departures, 6, 6, 0.5)
    return np.hypot(1.3 * np.nan_to_num(np.fmax(wide, 0.4 * near)[0], nan=0.08), 0.015)


def _nearby(chances: Floats) -> Floats:
    others = moving_mean(chances, 30, 30) - chances / 61
    return 0.001 + 2 * np.maximum(others, 0) + 1.5 * moving_mean(chances, 1000, 1000)


def _hidden_ectopic(premature: Floats, alike: Floats) -> Floats:
    by_labels = logit(np.clip(alike, 0.03, 0.97))
    return expit(0.45 * logit(np.clip(premature, 1e-4, 1 - 1e-6)) + 0.8 * by_labels + 2.2)


def _peak(x: Floats, scale: Floats | float) -> Floats:
    """Student's density with 5 degrees of freedom: intervals have heavy tails."""
    return 0.3796 / scale / (1 + (x / scale) ** 2 / 5) ** 3


def _plateau(x: Floats, low: Floats | float, high: Floats | float, edge: float = 0.03) -> Floats:
    return expit((x - low) / edge) * expit((high - x) / edge) / np.maximum(high - low, 4 * edge)


def _odds(
    post: Floats,
    reference: Floats,
    scale: Floats,
    is_normal: Bools,
    in_af: Bools,
) -> tuple[Floats, Floats, Floats]:
    """Odds of (missed, pause) for each interval and of (extra, misplaced, premature) for each pair;
    and the log odds that each beat has sinus timing."""
    x, ends_normal = np.log(post / reference), np.append(is_normal[1:], True)
    as_sinus = _peak(x, scale) + _UNUSUAL * _plateau(x, -0.7, 0.55, 0.06)
    # In AF, labelled or not, real intervals have a long tail that reaches twice the usual one.
    disorder = expit(
        (np.nan_to_num(series_quantiles(np.abs(x - shifted(x, 1)), 25, 25, 0.4)[0]) - 0.12) / 0.008
    )
    as_sinus += 0.25 * np.where(in_af, 1, disorder) * _plateau(x, 0.2, 0.8, 0.07)
    as_labelled = (
        np.where(
            ends_normal,
            np.where(is_normal, as_sinus, _plateau(x, -0.6, 0.7, 0.08) + 0.5 * as_sinus),
            _plateau(x, -1.2, 0.3, 0.1) + 0.1 * _plateau(x, 0, 1.2, 0.1),
        )
        + 1e-9
    )

    blur = np.hypot(0.5 * scale, 0.02)
    # In strong sinus arrhythmia the adjacent intervals are a better guide than the median.
    adjacent = np.log(2 * post / (shifted(post, -1) + shifted(post, 1)))
    guides = (x, np.where(np.abs(adjacent - x) < 0.3, adjacent, x))
    missed = sum(_peak(g - np.log(2), blur) + 0.1 * _peak(g - np.log(3), blur) for g in guides) / 2
    pause = _plateau(x, 0.45, 3.0, 0.06) * np.where(post >= _PAUSE_SECONDS, 1.0, 0.2)
    single = np.column_stack((_PRIORS["missed"] * missed, _PRIORS["pause"] * pause))
    # So long a wait between two normal beats is implausible in any rhythm.
    single[(post >= _PAUSE_SECONDS) & (x > 0.5) & is_normal & ends_normal] *= 15

    following = shifted(post, 1)
    total, split = np.log((post + following) / reference), post / (post + following)
    to_logs = split * (1 - split)  # a density of the split, as one of the two log intervals
    next_x, full_pause = np.log(following / reference), np.log(np.maximum(2 - np.exp(x), 1))
    premature = _plateau(x, -0.9, -0.13, 0.02) * (
        0.5 * _peak(next_x - full_pause, np.hypot(scale, 0.03))
        + 0.5 * _plateau(next_x, -0.03, full_pause + 0.05)
    )
    double = np.column_stack(
        (
            _PRIORS["extra"] * _peak(total, 1.5 * scale) * to_logs * np.where(ends_normal, 1, 0.01),
            _PRIORS["misplaced"]
            * _peak(total - np.log(2), blur)
            * _peak(split - 0.5, 0.15)
            * to_logs
            * ends_normal,
            _PRIORS["ectopic"] * premature * ends_normal * np.where(in_af, 0.01, 1),
        )
    )
    pair = (as_labelled * shifted(as_labelled, 1))[:, None]
    sinus_timing = np.log(as_sinus * shifted(as_sinus, 1) / (premature + 0.3) + 1e-9)
    sinus_timing = np.minimum(shifted(sinus_timing, -1), 3) - 3
    # Inside AF or a run of ectopic beats, even timing says nothing about a beat.
    sinus_timing[in_af | ~ends_normal | ~np.roll(is_normal, 1)] = -np.inf
    return np.nan_to_num(single / as_labelled[:, None]), np.nan_to_num(double / pair), sinus_timing


def _error_table(record: Recording, evidence: Evidence, found: Floats) -> Floats:
    """Timing, the given labels, and the untrained opinion on each beat and its neighbours."""
    lengths = np.log(np.maximum(np.diff(record.times, append=np.nan), 1e-3))  # gaps included
    columns = [
        lengths,
        shifted(lengths, -1),
        _scale(evidence),
        evidence.pattern_share,
        evidence.alike_ectopic,
    ]
    columns += [shifted(evidence.is_ectopic.astype(np.float64), by) for by in (-1, 0, 1)]
    for opinion in found.T:
        columns += [shifted(opinion, by) for by in (-1, 0, 1)]
        columns += [moving_mean(opinion, reach, reach) for reach in (10, 100, 2000)]
    columns += _signs_of_detector_faults(np.exp(lengths), evidence.reference)
    return np.hstack((timing_table(record), np.array(columns, dtype=np.float32).T))


def _signs_of_detector_faults(post: Floats, reference: Floats) -> list[Floats]:
    """Where faults are frequent the usual interval is spoilt too, so these look further."""
    pre, relative = shifted(post, -1), post / reference
    before = shifted(series_quantiles(post, 8, 0, 0.5)[0], -2)
    after = shifted(series_quantiles(post, 0, 8, 0.5)[0], 1)
    low, middle, high = series_quantiles(post, 1000, 1000, 0.02, 0.5, 0.98)
    columns = [pre / low, post / middle, post / high]
    columns += [part / side for side in (before, after) for part in (pre, post, pre + post)]
    for first, count in ((-3, 2), (-2, 2), (0, 2), (1, 2), (-2, 3), (-1, 3), (-2, 4)):
        columns.append(np.sum([shifted(relative, first + k) for k in range(count)], axis=0))
    for sign in (
        post < 0.3,
        relative < 0.6,
        relative > 1.7,
        np.minimum(abs(np.log(post / pre)), 1),
    ):
        columns += [moving_mean(sign.astype(np.float64), k, k) for k in (4, 25, 300, 3000)]
    return columns


def _window_measures(record: Recording) -> pd.DataFrame:
    """For each whole window that has one rhythm label: the label, and the measures of AF."""
    n_windows = len(record.rr) // _WINDOW if record.rhythms is not None else 0
    # Labelled ectopic beats explain their own irregularity.
    rr = (record.rr if record.labels is None else record.normal_rr())[: n_windows * _WINDOW]
    values = irregularity_batch(Batch(np.array(rr), _WINDOW * np.arange(n_windows + 1)))
    table = pd.DataFrame(values, columns=list(MEASURES))[list(_AF_WEIGHTS)]
    spreads = table.columns.drop("rank_acf1")
    table[spreads] = np.log(np.clip(table[spreads], 0.01, 0.15))
    rhythms = np.asarray(record.rhythms if n_windows else [], dtype=np.str_)
    rhythms = rhythms[: n_windows * _WINDOW].reshape(n_windows, _WINDOW)
    return table.assign(rhythm=np.where((rhythms == rhythms[:, :1]).all(axis=1), rhythms[:, 0], ""))


def _window_doubts(measures: pd.DataFrame) -> Floats:
    """The chance that each window's label is wrong about AF."""
    for_af = _AF_INTERCEPT + measures[list(_AF_WEIGHTS)].to_numpy() @ list(_AF_WEIGHTS.values())
    classes = rhythm_classes(measures["rhythm"])
    sign = np.select([classes == "af", classes == "sinus"], [-1, 1], np.nan)
    return np.nan_to_num(expit(sign * for_af - _AGAINST_THE_LABEL))


def rhythm_suspects(record: Recording, min_score: float) -> list[Suspect]:
    """A suspect for each run of doubtful windows with one label."""
    measures = _window_measures(record)
    doubts, labels = _window_doubts(measures), measures["rhythm"].to_numpy()
    suspects = []
    for label in dict.fromkeys(labels):
        is_doubtful = (doubts >= max(min_score, 0.05)) & (labels == label)
        for a, b in true_runs(is_doubtful):
            first, stop = int(a * _WINDOW), int(b * _WINDOW)
            found = "too orderly for AF" if rhythm_class(label) == "af" else "as disorderly as AF"
            suspects.append(stretch_suspect(record, first, stop, doubts[a:b].max(), found))
    return suspects
