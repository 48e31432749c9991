"""The tables that the audit learns from, and models that are fitted to a sample of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv
from sklearn.dummy import DummyClassifier

from ..core.compiled import Floats, Ints
from ..core.moving import moving_mean, shifted
from ..data.recording import Recording
from ..methods.arrhythmia.beat_context import beat_features
from ..methods.network.architecture import OUTPUTS
from ..methods.network.findings import Findings
from . import kinds
from .chances import without_impossible
from .evidence import Evidence

#: What fitted models count against the untrained chances, which rest on far more people. On
#: people set aside, their mean beat the model alone. Over a half lets a sure model have its way.
_LEARNED_SHARE = 0.6
#: The score from which a beat counts as a suspect when training is checked, as by default.
_LISTED = 0.5
#: The risk of trusting additions that in truth are no more often right than wrong.
_RISK = 0.05


class Model(NamedTuple):
    """A fitted classifier, and the chance with which each class was sampled for it."""

    classifier: Any
    chances: Floats

    def probabilities(self, table: Floats) -> Floats:
        """A column for every class, seen or not, as if nothing had been left out."""
        odds = np.zeros((len(table), len(self.chances)))
        if len(table):
            odds[:, self.classifier.classes_] = self.classifier.predict_proba(table)
        odds /= self.chances
        return odds / odds.sum(axis=1, keepdims=True)


class Sample(NamedTuple):
    """Beats drawn from many records: features, classes, and the index of each one's record."""

    table: Floats
    classes: Ints
    owners: Ints
    chances: Floats

    def fit(self, classifier: Any, rows: Ints | slice = slice(None)) -> Model:
        """Fit the classifier to some of the rows."""
        table, classes = self.table[rows], self.classes[rows]
        model = classifier if len(np.unique(classes)) > 1 else DummyClassifier()
        # A feature that is never known here cannot be binned.
        return Model(
            model.fit(np.where(np.isnan(table).all(axis=0), 0, table), classes), self.chances
        )


def sample(
    tables: Iterable[Floats], classes: list[Ints], n_classes: int, n_beats: int, seed: int
) -> Sample:
    """Draw about `n_beats` beats, sparing the rare classes. Class 0 is the common one."""
    counts = np.bincount(np.concatenate(classes), minlength=n_classes)
    quotas = n_beats * np.where(np.arange(n_classes) == 0, 0.7, 0.1)
    chances, rng, parts = (
        np.minimum(quotas / np.maximum(counts, 1), 1),
        np.random.default_rng(seed),
        [],
    )
    for owner, (table, own) in enumerate(zip(tables, classes, strict=True)):
        kept = rng.random(len(own)) < chances[own]
        parts.append((table[kept], own[kept], np.full(kept.sum(), owner)))
    table, drawn, owners = map(np.concatenate, zip(*parts, strict=True))
    return Sample(table, drawn, owners, chances)


def timing_table(record: Recording) -> NDArray[Any]:
    """The features of each beat that come from the intervals alone."""
    columns = beat_features(record.rr, units="s").values()
    return np.array(list(columns), dtype=np.float32).T[: len(record.times)]


def error_table(
    record: Recording, evidence: Evidence, network: Findings, found: Floats
) -> NDArray[Any]:
    """Timing, the given labels, and the untrained opinion on each beat and its neighbours."""
    lengths = np.log(np.maximum(np.diff(record.times, append=np.nan), 1e-3))  # gaps included
    relative = lengths - np.log(evidence.reference)
    columns: list[NDArray[Any]] = [evidence.pattern_share, evidence.alike_ectopic, evidence.norm]
    columns += [network.at_beats(name)[: len(lengths)] for name in OUTPUTS]
    for values in (lengths, relative, evidence.is_ectopic.astype(np.float64)):
        columns += [shifted(values, by) for by in (-2, -1, 0, 1)]
    for opinion in found.T:
        columns += [shifted(opinion, by) for by in (-1, 0, 1)]
        columns += [moving_mean(opinion, reach, reach) for reach in (10, 100, 2000)]
    return np.hstack((timing_table(record), np.array(columns, dtype=np.float32).T))


def with_learned(found: Floats, evidence: Evidence, model: Model, table: Floats) -> Floats:
    """The chances of `kinds.BEAT_KINDS`: as the model learned them, or else as `found`."""
    hidden, false, pause = map(
        kinds.BEAT_KINDS.index, (kinds.HIDDEN_ECTOPIC, kinds.FALSE_ECTOPIC, kinds.PAUSE)
    )
    learned, found = model.probabilities(table), found.copy()
    taught = np.setdiff1d(model.classifier.classes_, 0)
    found[:, taught - 1] = learned[:, taught]
    # A pause is no error of timing if review kept it, but a reviewer still wants to see it.
    found[:, pause] *= 1 - learned[:, 1:].sum(axis=1)
    found[:, hidden] *= evidence.is_normal
    found[:, false] *= evidence.is_ectopic
    return found


def blended(
    record: Recording, evidence: Evidence, network: Findings, found: Floats, models: list[Model]
) -> Floats:
    """The chances `found`, moved towards those of the models."""
    if not models:
        return found
    table = error_table(record, evidence, network, found)
    learned = np.mean([with_learned(found, evidence, model, table) for model in models], axis=0)
    return found + _LEARNED_SHARE * (without_impossible(record, learned) - found)


def raised(found: Floats, opinion: Floats, heard: Sequence[str]) -> Floats:
    """The chances `found`, or those of `opinion` for the kinds `heard` where they are higher.

    A beat that is a suspect already keeps its kind, and so its fix.
    """
    is_heard = np.isin(kinds.BEAT_KINDS, heard) & (
        (found.sum(axis=1, keepdims=True) < _LISTED) | (found == found.max(axis=1, keepdims=True))
    )
    return np.where(is_heard, np.maximum(found, opinion), found)


def additions(found: Floats, opinion: Floats, errors: Ints) -> Ints:
    """For each kind, how many right and how many wrong suspects `opinion` would add.

    `errors` has each beat's true kind as a column of `found`, or -1.
    """
    counts, is_listed = [], found.sum(axis=1) >= _LISTED
    for column, kind in enumerate(kinds.BEAT_KINDS):
        is_added = (raised(found, opinion, [kind]).sum(axis=1) >= _LISTED) & ~is_listed
        n_right = np.sum(errors[is_added] == column)
        counts.append((n_right, is_added.sum() - n_right))
    return np.array(counts)


def proven_kinds(subjects: Sequence[str], counts: Sequence[Ints]) -> tuple[str, ...]:
    """The kinds whose `additions` are surely more often right than wrong.

    They must stay so without the person whom they help most, who may be an exception.
    """
    people = np.unique(subjects, return_inverse=True)[1]
    by_person = np.zeros((people.max() + 1, len(kinds.BEAT_KINDS), 2))
    np.add.at(by_person, people, counts)
    right, wrong = by_person.sum(axis=0).T
    gains = by_person[..., 0] - by_person[..., 1]
    is_sure = betaincinv(right + 1, wrong + 1, _RISK) > 0.5
    is_general = gains.sum(axis=0) > gains.max(axis=0)
    return tuple(np.array(kinds.BEAT_KINDS)[is_sure & is_general].tolist())
