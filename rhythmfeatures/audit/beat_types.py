"""The chance that each beat is of each type, from its shape and the labels of the beats like it.

A small network judges each beat without its own label. That label then counts for as much as the
record's other labels deserve. `python -m training.audit_ecg` fits the network.
"""

from __future__ import annotations

from copy import deepcopy
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import softmax

from ..annotation.revision import revise
from ..core.compiled import Floats, Ints
from ..core.moving import series_quantiles, shifted
from ..data.labels import BEAT_TYPES, beat_classes, named_types
from ..methods.network.forward import Weights
from .presence import CLOSEST, FARTHEST, NEW, Beats

#: Fusion, paced and unknown beats are one more type, whose labels are never doubted.
OTHER, N_TYPES, UNLABELLED = len(BEAT_TYPES), len(BEAT_TYPES) + 1, -1
#: The inputs start with these chances of the shape model and of the timing network.
_BY_SHAPE, _BY_TIMING = (*BEAT_TYPES, "paced", "false"), (*BEAT_TYPES, "af", "wrong")
N_CHANCES = len(_BY_SHAPE) + len(_BY_TIMING)
#: The share of each type (a row) that gets each wrong label, before a record's own are seen.
#: They are the rates that the benchmark plants, and half as many normal beats labelled "S".
USUAL_SLIPS = np.array([[0, 0.001, 0.002], [0.05, 0, 0.05], [0.05, 0.05, 0]])
#: Those count for as much as this many slips of the record's own.
_PRIOR_SLIPS = 2.0
_ROUNDS = 8
_PEERS, _USUAL_REACH = 16, 8
_LEAST_SHARE, _LEAST_CHANCE = 0.01, 1e-3


class Likeness(NamedTuple):
    """What is known of each beat without any label, and which other beats are like it.

    `by_shape` are the beats of most alike shape, and `peers` those that the shape model judges
    most alike, at a like place in the rhythm.
    """

    own: Floats
    chances: Floats
    families: Ints
    by_shape: Ints
    distances: Floats
    peers: Ints
    peer_distances: Floats


def given_types(beats: Beats) -> Ints:
    """Each label's position in `BEAT_TYPES`, or else `OTHER`, or `UNLABELLED` for a new beat."""
    assert beats.record.labels is not None
    names = named_types(beat_classes(beats.record.labels))
    types = np.select([names == name for name in BEAT_TYPES], range(OTHER), OTHER)
    return np.where(beats.origins == NEW, UNLABELLED, types)


def likeness_of(beats: Beats) -> Likeness:
    """Describe the beats, of which there must be at least two."""
    shapes, timing = beats.shapes, beats.timing
    chances = np.array([shapes.chance(name) for name in _BY_SHAPE]).T
    chances = np.nan_to_num(chances).astype(np.float64)
    # As `annotate` has them, where neither AF nor a fast sinus rhythm passes for ectopy.
    revise(revised := deepcopy(timing), shapes)
    chances[:, 1] = np.minimum(atrial := chances[:, 1].copy(), revised.at_beats("S"))
    chances[:, 0] += atrial - chances[:, 1]
    by_timing = np.array([timing.at_beats(name) for name in _BY_TIMING]).T
    logs = np.log(np.hstack((chances, by_timing)) + _LEAST_CHANCE)

    post = np.log(np.append(timing.batch.values, np.nan))
    usual = series_quantiles(post, _USUAL_REACH, _USUAL_REACH, 0.5)[0]
    pre, level = shifted(post, -1), np.nanmedian(np.append(post, 0))
    rhythm = np.column_stack((pre - level, pre - usual, pre - shifted(post, -2), post - usual))
    rhythm = np.clip(np.nan_to_num(rhythm), -1, 1)
    place = np.column_stack((0.3 * logs[:, :OTHER], rhythm * [5, 4, 2, 2], shapes.families == 0))
    # A slight, fixed spread keeps the tree quick where many beats are equal.
    place += np.random.default_rng(0).normal(0, 1e-3, place.shape)
    apart, peers = KDTree(place).query(place, min(_PEERS + 1, len(place)), eps=0.5)
    near = shapes.neighbours
    own = np.hstack((logs, 3 * rhythm))
    distances = near.distances.astype(np.float64)
    return Likeness(
        own,
        chances[:, :N_TYPES],
        shapes.families,
        near.beats,
        distances,
        peers[:, 1:],
        apart[:, 1:],
    )


def type_inputs(alike: Likeness, given: Ints) -> Floats:
    """A row for each beat. Nothing in it depends on that beat's own label."""
    labels = (given[:, None] == np.arange(N_TYPES)).astype(np.float64)
    columns = [alike.own]
    for others, distances in (
        (alike.by_shape, alike.distances),
        (alike.peers, alike.peer_distances**2 / 10),
    ):
        votes = labels[others] * np.isfinite(distances)[..., None]
        distances = np.clip(distances + CLOSEST, None, FARTHEST)
        closeness = distances[:, :1] / distances
        for weights in (closeness, closeness**3 / np.arange(1, others.shape[1] + 1)):
            columns.append(_log_shares(np.einsum("bn,bnt->bt", weights, votes)))
        nearest = np.where(votes > 0, distances[..., None], FARTHEST).min(axis=1)
        columns += [np.log(nearest) / 2, np.log(distances[:, [0, -1]]) / 2]

    family = (alike.families[:, None] == np.arange(alike.families.max() + 1)).astype(np.float64)
    kin = family @ (family.T @ labels) - labels * family.sum(axis=1, keepdims=True)
    columns += [_log_shares(kin), np.log1p(kin.sum(axis=1, keepdims=True)) / 2]
    # How the record labels the beats that the shape model takes for S, and those it takes for V.
    for sure in (alike.chances[:, 1:OTHER] ** 2).T:
        counts = sure @ labels - sure[:, None] * labels
        columns += [_log_shares(counts + 0.1), np.log1p(counts.sum(axis=1, keepdims=True)) / 2]
    columns.append(np.log1p(labels.sum(axis=0) - labels)[:, 1:] / 2)
    around = np.pad(labels[:, 1:], ((2, 2), (0, 0)))
    columns += [around[1:-3], around[3:-1], around[:-4] + around[4:]]
    return np.hstack(columns)


def _log_shares(counts: Floats) -> Floats:
    return np.log(counts / (counts.sum(axis=1, keepdims=True) + 1e-9) + _LEAST_SHARE) / 2


def expected_types(inputs: Floats, weights: Weights) -> Floats:
    """The network's chance of each type, for each row of `type_inputs`."""
    hidden = np.maximum(inputs @ weights["hidden"] + weights["hidden_bias"], 0)
    return softmax(inputs @ weights["direct"] + hidden @ weights["out"] + weights["bias"], axis=1)


def likelihoods(slips: Floats) -> Floats:
    """The chance of each label (a column, and last that of none) for each true type (a row)."""
    table = np.pad(slips + np.diag(1 - slips.sum(axis=1)), ((0, 1), (0, 2)))
    table[OTHER, OTHER], table[:, UNLABELLED] = 1, 1
    return table


def true_types(expected: Floats, given: Ints) -> Floats:
    """The chances of the types once each beat's own label is heard.

    The record's rate of each slip is estimated along with them (expectation-maximisation), so a
    lone odd beat among many well labelled ones gets a lower score.
    """
    labels = (given[:, None] == np.arange(OTHER)).astype(np.float64)
    is_slip, slips = USUAL_SLIPS > 0, USUAL_SLIPS
    prior_beats = _PRIOR_SLIPS / USUAL_SLIPS.max(axis=1, keepdims=True)
    # Where more seem wrong than usual, it is likelier the network that misreads the person.
    most = USUAL_SLIPS.copy()
    if not labels[:, 1:].any():  # a plain detector calls every beat normal
        most[1:, 0] = 1
    for _ in range(_ROUNDS):
        chances = expected * likelihoods(slips)[:, given].T + 1e-300
        chances /= chances.sum(axis=1, keepdims=True)
        counts = chances[:, :OTHER].T @ labels
        totals = counts.sum(axis=1, keepdims=True) + prior_beats
        slips = np.minimum((is_slip * counts + prior_beats * USUAL_SLIPS) / totals, most)
    return chances
