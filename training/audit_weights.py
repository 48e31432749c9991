"""Fit the audit's weights to the shipped network: python -m training.audit_weights

Errors are planted in the people who were set aside, and a real detector's errors are added. On the
people it was trained on, the network is surer than it will be on a user's.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from sklearn.linear_model import LogisticRegression

import rhythmfeatures as rf
from rhythmfeatures.annotation.result import findings_of
from rhythmfeatures.audit import kinds, true_errors
from rhythmfeatures.audit.chances import (
    VENTRICULAR,
    WEIGHTS_FILE,
    label_clues,
    timing_clues,
    type_clues,
)
from rhythmfeatures.audit.evidence import gather_evidence
from rhythmfeatures.audit.truth import match_beats, wrong_intervals
from rhythmfeatures.data.labels import are_af, are_ectopic, are_normal, beat_classes

from .corpus import MOST_WRONG, load, people_set_aside

#: A kind of error, and a table of its clues with the truth in the column "wrong".
Examples = Iterator[tuple[str, pd.DataFrame]]

DATABASES = ("svdb", "incartdb", "vitaldb", "ltafdb", "ltstdb", "nsr2db", "fantasia")
#: Each record serves once for each share of its ectopic beats that is labelled normal.
HIDDEN_SHARES = (0.03, 0.1, 0.1, 0.2, 0.3, 1.0)
#: The share of normal beats that is labelled ectopic.
FALSE_SHARE = 0.001
#: Each record also serves once for each share of its beats that is deleted, and is inserted.
FAULT_SHARES = (0.0, 0.001, 0.003, 0.005, 0.01)
MOVED = 0.1  # beats for each one deleted
#: Healthy people are few among those set aside, and common among users, so they serve more often.
STRETCHES = {"fantasia": 6, "nsr2db": 3}
N_BEATS = 3000  # of a long record, so that every person counts about alike


def stretches(rng: Generator) -> Iterator[rf.Recording]:
    for database in DATABASES:
        records = load(database)
        people = people_set_aside(database, records)
        for record in (record for record in records if record.subject in people):
            assert record.labels is not None
            labels = record.labels
            if database == "vitaldb":  # it calls the conducted beats of AF supraventricular
                labels = np.where(are_af(record.rhythms) & (labels == "S"), "N", labels)
            for _ in range(STRETCHES.get(database, 1)):
                yield _stretch(replace(record, labels=labels), N_BEATS, rng)


def _stretch(record: rf.Recording, n_beats: int, rng: Generator) -> rf.Recording:
    first = rng.integers(max(len(record.times) - n_beats, 0) + 1)
    beats, labels = slice(first, first + n_beats), np.asarray(record.labels)
    return rf.Recording(record.rr[beats][: n_beats - 1], record.times[beats], labels=labels[beats])


def wrong_labels(record: rf.Recording, rng: Generator) -> Examples:
    network, given = findings_of(record), np.asarray(record.labels)
    for share in HIDDEN_SHARES:
        draws = rng.random(len(given))
        is_hidden = are_ectopic(given) & (draws < share)
        is_false = are_normal(given) & (draws < FALSE_SHARE) & (share < 1)
        labels = np.select([is_hidden, is_false], ["N", "V"], given)
        evidence = gather_evidence(replace(record, labels=labels))
        clues = pd.DataFrame(label_clues(evidence, network)).assign(wrong=is_hidden | is_false)
        yield kinds.HIDDEN_ECTOPIC, clues[evidence.is_normal]
        yield kinds.FALSE_ECTOPIC, clues[evidence.is_ectopic]
        is_ventricular = beat_classes(given) == "VEB"
        types = pd.DataFrame(type_clues(evidence, network)).assign(wrong=is_ventricular)
        yield VENTRICULAR, types[is_hidden]


def wrong_beats(record: rf.Recording, reviewed: rf.Recording) -> Examples:
    evidence, errors = gather_evidence(record), true_errors(record, reviewed)
    for kind, clues in timing_clues(evidence, findings_of(record)).items():
        applies = ~np.isnan(evidence.post) if kind == kinds.MISSED else evidence.is_normal
        yield kind, pd.DataFrame(clues).assign(wrong=errors == kind)[applies]


def with_faults(record: rf.Recording, share: float, rng: Generator) -> rf.Recording:
    """Delete, insert and move beats. With a share of 0, drop the labels, as a detector would."""
    if not share:
        return replace(record, labels=None)
    is_free = ~np.isnan(record.rr) & ~np.isnan(np.roll(record.rr, 1))
    draws = np.where(is_free, rng.random(len(record.rr)), 1)
    lost, split = np.flatnonzero(draws < share), np.flatnonzero(np.abs(draws - 0.5) < share / 2)
    added = record.times[split] + record.rr[split] * rng.uniform(0.15, 0.85, len(split))
    shifts = rng.choice((-1, 1), len(draws)) * rng.uniform(0.16, 0.35, len(draws))
    is_moved = (
        (np.abs(draws - 0.75) < MOVED * share / 2)
        & (record.rr > 0.5)
        & (np.roll(record.rr, 1) > 0.5)
    )
    times = np.append(np.delete(record.times + np.append(shifts * is_moved, 0), lost), added)
    labels = np.append(np.delete(np.asarray(record.labels), lost), np.full(len(added), "N"))
    order = np.argsort(times)
    is_gap = np.isin(times[order][:-1], record.times[:-1][np.isnan(record.rr)])
    rr = np.where(is_gap, np.nan, np.diff(times[order]))
    return rf.Recording(rr, times[order], labels=labels[order])


def examples(rng: Generator) -> Examples:
    for record in stretches(rng):
        yield from wrong_labels(record, rng)
        for share in FAULT_SHARES:
            yield from wrong_beats(with_faults(record, share, rng), record)
    people = sorted(people_set_aside("ltafdb", load("ltafdb")))
    pairs = zip(load("ltafdb", people, annotator="qrs"), load("ltafdb", people), strict=True)
    for raw, reviewed in pairs:
        if wrong_intervals(match_beats(raw.times, reviewed.times)).mean() <= MOST_WRONG:
            part = _stretch(raw, 10 * N_BEATS, rng)
            if reviewed.times[0] <= part.times[0] and part.times[-1] <= reviewed.times[-1]:
                yield from wrong_beats(part, reviewed)


def main() -> None:
    tables, weights = defaultdict(list), {}
    for kind, table in examples(np.random.default_rng(0)):
        tables[kind].append(table)
    for kind, parts in tables.items():
        table = pd.concat(parts)
        is_wrong = table.pop("wrong")
        fit = LogisticRegression(fit_intercept=False, solver="newton-cholesky").fit(table, is_wrong)
        weights[kind] = dict(zip(table, fit.coef_[0].round(3).tolist(), strict=True))
    WEIGHTS_FILE.write_text(json.dumps(weights, indent=2) + "\n")


if __name__ == "__main__":
    main()
