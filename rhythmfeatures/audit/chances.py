"""The chance of each kind of error at each beat, from the shipped network and the given labels.

The network sees timing alone, a few hundred beats at a time. The audit also has the labels and the
whole record, so a logistic regression for each kind joins them to the network's opinion.
`python -m training.audit_weights` fits these. Stored detectors were fitted on top of them.
"""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import expit, logit

from ..core.compiled import Floats
from ..core.moving import moving_mean, series_quantiles, shifted
from ..data.recording import MAX_GAP, Recording
from ..methods.network.findings import Findings
from . import kinds
from .evidence import Evidence
from .truth import MATCH_WINDOW

WEIGHTS_FILE = Path(__file__).with_name("weights.json")
#: In that file, the name of the regression that tells the two types of ectopic beat apart.
VENTRICULAR = "ventricular"

#: A pause joins two normal beats, and lasts this many seconds and this many usual intervals.
PAUSE_SECONDS, PAUSE_RATIO = 2.0, 2.0
#: Timing cannot tell a true pause from lost signal, so a pause is listed at even odds.
PAUSE_SCORE = 0.5
#: An interval of more usual ones than this is called a pause, as too many beats would be guessed.
MOST_MISSED_RATIO = 3.5
_NEARBY, _WIDE = 20, 1000  # beats on each side
_LEAST_CHANCE = 1e-4
_UNDOUBTED = 0.05  # a chance of error that is too small to matter
_RESOLUTION = 0.02  # as a log ratio, about two samples at 128 Hz


def error_chances(
    record: Recording, evidence: Evidence, network: Findings, learned_normal: Floats | None = None
) -> Floats:
    """A row for each beat and a column for each of `kinds.BEAT_KINDS`.

    `learned_normal` is a second opinion on the chance that each beat is normal.
    """
    ratio = evidence.post / evidence.reference
    found = {
        kind: _regression(kind, clues) for kind, clues in timing_clues(evidence, network).items()
    }
    # A reviewer who labels an odd beat as ectopic has explained its timing.
    found[kinds.EXTRA] *= evidence.is_normal
    found[kinds.MISPLACED] *= evidence.is_normal

    hides_beats = found[kinds.MISSED] * ~np.isnan(evidence.post)
    found[kinds.MISSED] = np.where(ratio > MOST_MISSED_RATIO, 0, hides_beats)
    is_pause = (evidence.sinus >= PAUSE_SECONDS) & (ratio >= PAUSE_RATIO)
    if record.labels is not None:  # in a wearable's unlabelled file, gaps are no news
        is_pause |= np.isnan(evidence.post) & (np.diff(record.times, append=np.nan) > MAX_GAP)
    found[kinds.PAUSE] = np.maximum(hides_beats, PAUSE_SCORE * is_pause) - found[kinds.MISSED]

    # A false or moved beat also makes the next one look early.
    is_false = found[kinds.EXTRA] + found[kinds.MISPLACED]
    is_real = 1 - np.minimum(is_false + np.nan_to_num(shifted(is_false, -1)), 1)
    clues = label_clues(evidence, network, learned_normal)
    for kind, applies in (
        (kinds.HIDDEN_ECTOPIC, evidence.is_normal * is_real),
        (kinds.FALSE_ECTOPIC, evidence.is_ectopic),
    ):
        found[kind] = applies * _regression(kind, clues)
    return without_impossible(record, np.column_stack([found[kind] for kind in kinds.BEAT_KINDS]))


def without_impossible(record: Recording, chances: Floats) -> Floats:
    """A recording without labels has no wrong ones."""
    is_about_labels = np.isin(kinds.BEAT_KINDS, kinds.LABEL_KINDS)
    return chances * ~(is_about_labels & (record.labels is None))


def label_clues(
    evidence: Evidence, network: Findings, learned_normal: Floats | None = None
) -> dict[str, Floats]:
    """What speaks for or against each beat being ectopic, apart from its own label."""
    n_beats, labelled = len(evidence.labels), evidence.is_ectopic.astype(np.float64)
    normal, af = (_at_beats(network, name, n_beats) for name in ("N", "af"))
    timing = -log_odds(normal)
    if learned_normal is not None:
        timing = (timing - log_odds(learned_normal)) / 2
    # A plain detector labels no beat ectopic, so timing must speak alone. In AF it says too little.
    names_none = (not labelled.any()) * (1 - af)
    on_time = (np.sum(evidence.is_ectopic & (normal >= 0.5)) + 1) / (labelled.sum() + 2)
    alike = log_odds(evidence.alike_ectopic, 0.03)
    return {
        "intercept": np.ones(n_beats),
        "timing": timing,
        "timing_if_early": np.maximum(timing, 0),
        "alike": alike,
        "no_ectopic_labels": names_none,
        "timing_if_no_ectopic_labels": timing * names_none,
        "early_if_no_ectopic_labels": np.maximum(timing, 0) * names_none,
        "on_time": np.full(n_beats, logit(on_time)),
        "ectopic_nearby": log_odds(_others(labelled, _NEARBY), 0.01),
        "ectopic_before": np.nan_to_num(shifted(labelled, -1)),
        "ectopic_after": np.nan_to_num(shifted(labelled, 1)),
        "af": af,
        "after_gap": np.isnan(shifted(evidence.post, -1)).astype(np.float64),
    }


def ventricular_chances(evidence: Evidence, network: Findings) -> Floats:
    """The chance that each beat is ventricular, if it is ectopic."""
    return _regression(VENTRICULAR, type_clues(evidence, network))


def type_clues(evidence: Evidence, network: Findings) -> dict[str, Floats]:
    """What speaks for an ectopic beat being ventricular, and not supraventricular."""
    n_beats, alike = len(evidence.labels), evidence.alike_ventricular
    atrial, ventricular = (_at_beats(network, name, n_beats) for name in ("S", "V"))
    timing = np.log((ventricular + _LEAST_CHANCE) / (atrial + _LEAST_CHANCE))
    n_ventricular, n_ectopic = evidence.is_ventricular.sum(), evidence.is_ectopic.sum()
    return {
        "intercept": np.ones(n_beats),
        "timing": timing,
        "timing_if_no_ectopic_labels": timing * (n_ectopic == 0),
        "alike": np.log((alike + 0.03) / (np.maximum(evidence.alike_ectopic - alike, 0) + 0.03)),
        "record": np.full(n_beats, logit((n_ventricular + 1) / (n_ectopic + 2))),
    }


def timing_clues(evidence: Evidence, network: Findings) -> dict[str, dict[str, Floats]]:
    """What speaks for a missed beat after each beat, and for the beat being extra or misplaced."""
    post, n_beats = evidence.post, len(evidence.post)
    normal, af, wrong, missed, extra = (
        _at_beats(network, name, n_beats) for name in ("N", "af", "wrong", "missed", "extra")
    )
    departures = np.abs(np.log(post / evidence.reference))
    spread = series_quantiles(departures, _NEARBY, _NEARBY, 0.5)[0] + _RESOLUTION
    labelled, overlooked = evidence.is_ectopic.astype(np.float64), _overlooked(evidence, network)

    def clues(chance: Floats, mended: Floats, neighbours: Floats) -> dict[str, Floats]:
        """`mended` is the interval that there would be without the error."""
        guides = np.abs(np.log(mended / np.array([evidence.reference, neighbours])))
        misfit = np.nan_to_num(np.fmin(*guides), nan=1)
        fit = np.nan_to_num(np.exp(-((misfit / (3 * spread)) ** 2)))
        return {
            "intercept": np.ones(n_beats),
            "network": log_odds(chance),
            "network_if_possible": log_odds(np.maximum(chance, _UNDOUBTED)) - logit(_UNDOUBTED),
            "wrong_before": log_odds(wrong),
            "wrong_after": log_odds(np.nan_to_num(shifted(wrong, 1))),
            "early_if_well_labelled": (1 - normal) * (1 - overlooked) * (chance > _UNDOUBTED),
            "misfit": np.log(misfit + _RESOLUTION),
            "fit": fit,
            "fit_in_af": fit * af,
            "fit_if_early": fit * (1 - normal),
            "fit_if_well_labelled": fit * (1 - overlooked),
            "fit_if_steady": fit * np.nan_to_num(_RESOLUTION / spread),
            "errors_nearby": log_odds(_others(chance, _NEARBY), 1e-3),
            "errors_widely": log_odds(_others(chance, _WIDE), 1e-3),
            "errors_widely_if_not_af": (1 - af)
            * np.sqrt(np.maximum(_others(chance, _WIDE), 0) / 0.01),
            "ectopy_widely": log_odds(_others(1 - normal, _WIDE), 1e-3),
            "af": af,
            "ectopic": labelled,
            "ectopic_after": np.nan_to_num(shifted(labelled, 1)),
        }

    pre, following = shifted(post, -1), shifted(post, 1)
    around = (shifted(post, -2) + following) / 2
    moved = clues(_at_beats(network, "misplaced", n_beats), (pre + post) / 2, around)
    # An early beat may be ectopic, but no real beat comes late and leaves the next one on time.
    moved["fit_if_late"] = moved["fit"] * (1 - af) * ((pre - post) / 2 > MATCH_WINDOW)
    return {
        kinds.MISPLACED: moved,
        kinds.MISSED: clues(np.nan_to_num(shifted(missed, 1)), post / 2, (pre + following) / 2),
        kinds.EXTRA: clues(extra, pre + post, around),
    }


def _overlooked(evidence: Evidence, network: Findings) -> float:
    """The share of the early beats that are labelled normal, which is a half if there are none."""
    normal, wrong = (_at_beats(network, name, len(evidence.post)) for name in ("N", "wrong"))
    # Where a detector may have erred, an early beat says nothing about the labelling.
    is_early = (normal < 0.5) & (np.fmax(wrong, shifted(wrong, 1)) < _UNDOUBTED)
    return float((np.sum(is_early & evidence.is_normal) + 1) / (is_early.sum() + 2))


def _regression(kind: str, clues: dict[str, Floats]) -> Floats:
    return expit(sum(weight * clues[name] for name, weight in _weights()[kind].items()))


def _at_beats(network: Findings, name: str, n_beats: int) -> Floats:
    return network.at_beats(name)[:n_beats].astype(np.float64)


def _others(values: Floats, reach: int) -> Floats:
    """The mean around each beat, as if its own value were zero."""
    places = np.arange(len(values))
    counts = np.minimum(places, reach) + np.minimum(places[::-1], reach) + 1
    return moving_mean(values, reach, reach) - values / counts


def log_odds(chance: Floats, least: float = _LEAST_CHANCE) -> Floats:
    return logit(np.clip(chance, least, 1 - least))


@cache
def _weights() -> dict[str, dict[str, float]]:
    return json.loads(WEIGHTS_FILE.read_text())
