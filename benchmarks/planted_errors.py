"""Errors planted in real recordings, and the scoring of suspects against known errors."""

from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score

import rhythmfeatures as rf
from rhythmfeatures.audit import kinds, truth
from rhythmfeatures.core.compiled import Bools, Floats
from rhythmfeatures.data.labels import are_ectopic, are_normal, beat_classes

TOP = 20


def relabel_ectopic(record: rf.Recording, rng: np.random.Generator) -> rf.Recording:
    """Label each ectopic beat N with a chance of a tenth."""
    assert record.labels is not None
    is_ectopic = are_ectopic(record.labels)
    chosen = is_ectopic & (rng.random(len(is_ectopic)) < 0.1)
    return replace(record, labels=np.where(chosen, "N", record.labels))


def relabel_normal(record: rf.Recording, rng: np.random.Generator) -> rf.Recording:
    """Label one normal beat in 1,000 as ventricular."""
    assert record.labels is not None
    chosen = are_normal(record.labels) & (rng.random(len(record.labels)) < 0.001)
    return replace(record, labels=np.where(chosen, "V", record.labels))


def wrong_types(record: rf.Recording, rng: np.random.Generator) -> rf.Recording:
    """Label 5 % of the ectopic beats N and 5 % as the other type, and 0.2 % of normal beats V."""
    assert record.labels is not None
    labels, draws = record.labels, rng.random(len(record.labels))
    other = np.where(beat_classes(labels) == "VEB", "A", "V")
    is_ectopic, is_false = are_ectopic(labels), are_normal(labels) & (draws < 0.002)
    chosen = [is_ectopic & (draws < 0.05), is_ectopic & (draws < 0.1), is_false]
    return replace(record, labels=np.select(chosen, ["N", other, "V"], labels))


def n_errors(record: rf.Recording, reference: rf.Recording) -> int:
    """The beats that are missed, extra, or labelled as another class."""
    assert record.labels is not None and reference.labels is not None
    match = truth.match_beats(record.times, reference.times)
    is_right = beat_classes(record.labels) == beat_classes(reference.labels[match])
    n_missed = len(reference.times) - len(np.unique(match[match >= 0]))
    return n_missed + int(np.sum((match < 0) | ~is_right))


def delete_and_insert(record: rf.Recording, rng: np.random.Generator) -> rf.Recording:
    """Delete one beat in 200, and insert as many at 20 to 80 % of an interval."""
    assert record.labels is not None and record.fs is not None
    draws = np.where(np.isnan(record.rr), 1, rng.random(len(record.rr)))
    lost, split = np.flatnonzero(draws < 0.005), np.flatnonzero((draws >= 0.005) & (draws < 0.01))
    added = record.times[split] + record.rr[split] * rng.uniform(0.2, 0.8, len(split))
    times = np.concatenate((np.delete(record.times, lost), added))
    labels = np.concatenate((np.delete(record.labels, lost), ["N"] * len(added)))
    order = np.argsort(times)
    changed = rf.Recording.from_times(np.rint(times[order] * record.fs), fs=record.fs)
    return replace(record, rr=changed.rr, times=changed.times, labels=labels[order], rhythms=None)


def wrong_intervals(record: rf.Recording, reference: rf.Recording) -> Bools:
    """Whether an interval's two beats fail to match two consecutive reference beats."""
    return truth.wrong_intervals(truth.match_beats(record.times, reference.times))


def reviewed_span(record: rf.Recording, reference: rf.Recording) -> Bools:
    """Whether an interval lies between the first and the last reference beat."""
    return (record.times[:-1] >= reference.times[0]) & (record.times[1:] <= reference.times[-1])


def interval_scores(suspects: pd.DataFrame, n_intervals: int) -> Floats:
    """The chance that each interval is wrong, by the suspects that concern timing."""
    right = np.ones(n_intervals + 1)
    whole = suspects[suspects["kind"].isin([kinds.MISSED, kinds.PAUSE])]
    ends = suspects[suspects["kind"].isin([kinds.EXTRA, kinds.MISPLACED])]
    for rows, shift in ((whole, 0), (ends, 0), (ends, -1)):
        np.multiply.at(right, rows["beat"].to_numpy() + shift, 1 - rows["score"].to_numpy())
    return 1 - right[:-1]


def measure(truths: list[Bools], scores: list[Floats]) -> dict[str, float]:
    """Pooled figures at a score of 0.5, and the mean precision of each record's worst 20."""
    is_wrong, score = np.concatenate(truths), np.concatenate(scores)
    flagged = score >= 0.5
    hits = (is_wrong & flagged).sum()
    tops = [
        wrong[np.argsort(-own, kind="stable")[:TOP]].mean()
        for wrong, own in zip(truths, scores, strict=True)
        if wrong.sum() >= TOP
    ]
    return {
        "errors": int(is_wrong.sum()),
        "AP": average_precision_score(is_wrong, score),
        "F1": 2 * hits / (is_wrong.sum() + flagged.sum()),
        "Se": hits / is_wrong.sum(),
        "PPV": hits / max(flagged.sum(), 1),
        "top 20": np.mean(tops) if tops else np.nan,
        "records with 20 errors": len(tops),
    }
