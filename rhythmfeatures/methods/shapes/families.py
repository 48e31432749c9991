"""Families of beats that share a shape."""

from __future__ import annotations

import numpy as np

from ...core.compiled import Ints, Singles
from .usual import TINY, mean_of, powers, spread_evenly, unlikeness

NO_FAMILY = -1
#: A beat belongs to a family if its `unlikeness` to the family's mean is below this. That is a
#: correlation of 0.88 at equal size, or a size of 0.6 to 1.6 times the mean's.
_APART = 0.12
_MOST_FAMILIES, _FEWEST_BEATS = 24, 3
#: Each family is sought among this many of the beats that have none yet.
_CANDIDATES = 256
_ROWS_AT_ONCE = 16_384


def families(points: np.ndarray) -> Ints:
    """The family of each row, numbered from the largest on, or `NO_FAMILY` for a rare shape."""
    left = np.arange(len(points))
    means: list[Singles] = []
    while len(left) >= _FEWEST_BEATS and len(means) < _MOST_FAMILIES:
        some = points[left[spread_evenly(len(left), _CANDIDATES)]].astype(np.float32)
        are_alike = unlikeness(some, some) < _APART
        members = are_alike[are_alike.sum(axis=1).argmax()]
        if members.sum() < _FEWEST_BEATS:
            break
        means.append(mean_of(some, members.astype(np.float32)))
        left = left[_closest(points[left], np.array(means[-1:])) == NO_FAMILY]
    if not means:
        return np.full(len(points), NO_FAMILY)
    found = np.append(_kin(np.array(means)), NO_FAMILY)[_closest(points, np.array(means))]
    sizes = np.bincount(found[found != NO_FAMILY], minlength=len(means))
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))
    return np.append(np.where(sizes >= _FEWEST_BEATS, ranks, NO_FAMILY), NO_FAMILY)[found]


def _kin(means: Singles) -> Ints:
    """For each mean, the first one that is the same shape in another size."""
    shapes = means / np.sqrt(powers(means) + TINY)[:, None]
    are_kin, heads = unlikeness(shapes, shapes) < _APART, np.arange(len(means))
    for mean in range(len(means)):
        heads[mean] = np.argmax(are_kin[mean] & (heads == np.arange(len(means))))
    return heads


def _closest(points: np.ndarray, means: Singles) -> Ints:
    found = np.empty(len(points), np.int64)
    for first in range(0, len(points), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        apart = unlikeness(points[rows].astype(np.float32), means)
        found[rows] = np.where(apart.min(axis=1) < _APART, apart.argmin(axis=1), NO_FAMILY)
    return found
