"""What one record says about each of its beats: the facts from which reasons are written."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..core.batch import Batch
from ..core.compiled import Bools, Floats, Ints
from ..core.moving import series_quantiles, shifted
from ..data.labels import BEAT_CLASSES, are_ectopic, are_normal
from ..data.recording import Recording
from ..methods.transcription.durations import Settings, transcribe_batch

_NEAR, _FAR = 5, 40  # intervals on each side, among which the usual one is looked for
_ALIKE = 12  # the beats of like timing whose labels are consulted


@dataclass(frozen=True, eq=False)
class Evidence:
    """Arrays with an entry for each beat. The interval of a beat is the one that it starts."""

    labels: NDArray[np.str_]
    is_ectopic: Bools
    is_normal: Bools
    #: Seconds: the beat's interval; the same if it joins two normal beats; the usual one nearby.
    post: Floats
    sinus: Floats
    reference: Floats
    #: The reduced durations of the beat's interval and the two before it, and their raw norm.
    pattern: Ints
    norm: Floats
    #: The share of this record's triples with the same labels that have the same pattern.
    pattern_share: Floats
    #: The shares of ectopic and of ventricular labels among the other beats of most alike timing.
    alike_ectopic: Floats
    alike_ventricular: Floats
    is_ventricular: Bools
    #: Whether the file itself says that the heart paused in the beat's interval.
    is_noted_pause: Bools


def gather_evidence(record: Recording) -> Evidence:
    """Describe every beat of a record. Beats without labels are taken to be labelled normal."""
    n_beats = len(record.times)
    labels = np.full(n_beats, "N") if record.labels is None else record.labels
    is_ectopic, is_normal = are_ectopic(labels), are_normal(labels)
    post = np.append(record.rr, np.nan)[:n_beats]
    sinus = np.where(is_normal & np.append(is_normal[1:], False), post, np.nan)
    reference = series_quantiles(sinus, _NEAR, _NEAR, 0.5)[0]
    for values, reach in ((sinus, _FAR), ((post + shifted(post, 1)) / 2, _NEAR)):
        fallback = series_quantiles(values, reach, reach, 0.5)[0]
        reference = np.where(np.isnan(reference), fallback, reference)
    is_ventricular = np.isin(labels, list(BEAT_CLASSES["VEB"]))
    pattern, norm, pattern_share = _patterns(post, labels)
    alike = _shares_among_alike(post, reference, np.array([is_ectopic, is_ventricular]))
    return Evidence(
        labels, is_ectopic, is_normal, post, sinus, reference, pattern, norm, pattern_share,
        alike[0], alike[1], is_ventricular, _are_noted_pauses(record),
    )  # fmt: skip


def _are_noted_pauses(record: Recording) -> Bools:
    beats = np.searchsorted(record.times, record.noted_pauses, "right") - 1
    return np.isin(np.arange(len(record.times)), beats)


def _patterns(post: Floats, labels: NDArray[np.str_]) -> tuple[Ints, Floats, Floats]:
    path = transcribe_batch(Batch.of(np.concatenate(([np.nan] * 2, post))), Settings())
    pattern, norm = path.patterns(3, reduce=True), path.arrhythmic_norm(raw=True)
    code = pd.factorize(labels)[0] + 1
    label_triple = sum(np.pad(code, (back, 0))[: len(code)] * 256**back for back in range(3))
    both = pattern @ [1, 2**10, 2**20] + label_triple * 2**30

    def count(keys: Ints) -> Ints:
        codes = pd.factorize(keys)[0]
        return np.bincount(codes)[codes]

    return pattern, norm, count(both) / count(np.asarray(label_triple))


def _shares_among_alike(post: Floats, reference: Floats, marks: Bools) -> Floats:
    """For each row of `marks`, its share among each beat's neighbours in timing."""
    shares = np.zeros(marks.shape)
    if not marks.any():
        return shares
    log, level = np.log(post), np.log(reference)
    pre = shifted(log, -1)
    timing = np.column_stack(
        (
            pre,
            0.7 * (pre - level),
            0.7 * (log - level),
            0.5 * (log - pre),
            0.4 * (shifted(log, -2) - pre),
        )
    )
    known = np.flatnonzero(~np.isnan(timing).any(axis=1))
    if len(known) > _ALIKE:
        # A slight, fixed spread keeps the tree quick where many beats have equal timing.
        points = timing[known] + np.random.default_rng(0).normal(0, 1e-3, (len(known), 5))
        _, nearest = KDTree(points).query(points, _ALIKE + 1, eps=0.5)
        weights = 1 / np.sqrt(np.arange(1, _ALIKE + 1))
        shares[:, known] = marks[:, known][:, nearest[:, 1:]] @ weights / weights.sum()
    return shares
