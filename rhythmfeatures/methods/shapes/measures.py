"""How each beat differs from the usual one in each lead, whatever its unit and polarity.

The small offsets and divisors here only bring each measure near the range -1 to 1. The weights were
trained with them, so any change to this file needs new weights.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.compiled import Bools, Floats, Ints, Singles, index, kernel
from .columns import COMPARISONS, MEASURES
from .cutting import (
    BOUNDS,
    PARTS,
    SPANS,
    Lead,
    aligned,
    cut,
    forms,
    off_centre,
    outlines,
    remove_t_waves,
)
from .usual import (
    TINY,
    Usual,
    find_usual,
    likeness,
    mean_of,
    powers,
    product,
    running_means,
    spread_evenly,
    unlikeness,
)

#: Normal beats on each side, of which the nearby usual beat and the nearby scatter are made.
_NEARBY, _NEARBY_SCATTER = 8.0, 6.0
#: A normal beat of another shape counts this much toward the nearby one, which so follows posture.
_DRIFT = 0.15
#: Differences below this share of the usual complex's power are all equally small.
_FLOOR = 1e-4
#: The scatter of the usual beats is taken from at most this many.
_SCATTER_BEATS = 512
#: Departures under this share of the usual power are all equally common.
_COMMON = np.float32(0.05)
#: What a beat that is surely ectopic still counts, lest nothing count at all.
_LEAST_WEIGHT = 1e-3
#: Times the usual complex. Anything larger is an artefact, and must not overflow.
_LARGEST = 100
#: The weights of a complex's cosines in its strangeness. Slow noise repeats itself in the first.
_QUICK = np.array([0.3, 0.7, *[1] * (PARTS["qrs"][2] - 2)], np.float32)
_PART_OF = np.repeat(np.arange(len(PARTS)), np.diff(BOUNDS))
_PART_MEANS = (np.eye(len(PARTS))[_PART_OF] / np.diff(BOUNDS)).astype(np.float32)


class Measured(NamedTuple):
    """What one lead shows of each beat.

    `measures` has a row for each of `MEASURES`. In `outlines` the usual complex has size 1, and
    `deviations` are those less the usual one, in units of the normal beats' own scatter.
    `strangeness` is a complex's `unlikeness` to the usual one or to a neighbour, whichever is less.
    `weight` is less for a noisier lead, and the squares of the leads' weights add up to 1.
    """

    weight: float
    is_live: Bools
    measures: Singles
    outlines: Singles
    deviations: Singles
    strangeness: Singles


def measure(leads: Sequence[Lead], ticks: Floats, normal: Singles) -> list[Measured]:
    """Measure the beats at `ticks`. `normal` is the chance, by timing, that each is normal."""
    normal = np.square(normal) + np.float32(_LEAST_WEIGHT)
    usual = find_usual(leads, ticks, normal)
    drawn = [_outlines_and_forms(lead, ticks, usual) for lead in leads]
    apart = heard = np.zeros(len(ticks), np.float32)
    for lead, say, (shapes, _) in zip(leads, usual.says, drawn, strict=True):
        complexes = np.ascontiguousarray(shapes[:, SPANS["qrs"]])
        mean = mean_of(complexes[usual.beats], usual.weights)
        apart = apart + say * lead.is_live * unlikeness(complexes, mean[None])[:, 0]
        heard = heard + say * lead.is_live
    weights = normal * likeness(apart / (heard + TINY))
    return [
        Measured(
            np.sqrt(say),
            lead.is_live,
            *_measure_lead(*own, weights * lead.is_live, normal * lead.is_live),
        )
        for lead, say, own in zip(leads, usual.says, drawn, strict=True)
    ]


def _outlines_and_forms(lead: Lead, ticks: Floats, usual: Usual) -> tuple[Singles, Singles]:
    weights = usual.weights * lead.is_live[usual.beats]
    rough = mean_of(cut(lead.wave, ticks, usual.beats), weights)
    centred = aligned(lead.wave, ticks, rough) + off_centre(rough)
    sharp = mean_of(cut(lead.wave, centred, usual.beats), weights)
    size = np.sqrt(powers(outlines(sharp[None])[:, SPANS["qrs"]])[0])
    scale = 1 / size if size > TINY else np.float32(0)
    cuts = cut(lead.wave, centred, np.arange(len(ticks)), sharp)
    cuts[~lead.is_live] = 0
    cuts *= scale
    np.clip(cuts, -_LARGEST, _LARGEST, out=cuts)
    sums = forms(cuts)
    remove_t_waves(cuts, centred, sharp * scale)
    return outlines(cuts), sums


def _measure_lead(
    shapes: Singles, sums: Singles, weights: Singles, normal: Singles
) -> tuple[Singles, Singles, Singles, Singles]:
    usual = mean_of(shapes, weights)
    following = np.maximum(weights, np.float32(_DRIFT) * normal)
    before, after = running_means(shapes, following, usual, _NEARBY)
    one_side = np.minimum(_compare(shapes, before).distance, _compare(shapes, after).distance)
    nearby = (before + after) / 2
    overall, local = _compare(shapes, usual[None]), _compare(shapes, nearby)
    previous = _compare(shapes, np.roll(shapes, 1, axis=0))
    departures = shapes - nearby
    whitening = _whitening(departures, weights)
    rarity = _log(product(np.square(product(departures, whitening)), _PART_MEANS).T + _COMMON)
    table = np.vstack((local.distance, rarity, local.correlation))
    scatter, usual_rarity, steadiness = np.split(_nearby_mean(table, following), 3)
    by_part = {
        "correlation": overall.correlation,
        "distance": overall.distance,
        "correlation_nearby": local.correlation,
        "distance_nearby": local.distance,
        "distance_one_side": one_side,
        "correlation_previous": previous.correlation,
        "distance_previous": previous.distance,
        "size": local.size,
        "usual_size": local.other_size,
        "scatter": scatter,
        "steadiness": steadiness,
        "surprise": local.distance - scatter,
        "rarity": rarity,
        "rarity_nearby": rarity - usual_rarity,
    }
    found = {
        f"{part}_{name}": by_part[name][list(PARTS).index(part)]
        for name, (parts, _) in COMPARISONS.items()
        for part in parts
    }
    for name, values in _own_form(sums).items():
        found[name] = values
        found[f"{name}_change"] = values - mean_of(values[:, None], weights)
    measures = np.array([found[name] for name in MEASURES], np.float32)
    return measures, shapes, product(shapes - usual, whitening), _strangeness(shapes, usual)


def _strangeness(shapes: Singles, usual: Singles) -> Singles:
    rows, usual = shapes[:, SPANS["qrs"]] * _QUICK, usual[None, SPANS["qrs"]] * _QUICK
    sizes = powers(rows) + TINY
    steps = np.append(powers(np.diff(rows, axis=0)) / (sizes[1:] + sizes[:-1]), np.float32(1))
    return np.minimum(unlikeness(rows, usual)[:, 0], np.minimum(steps, np.roll(steps, 1)))


def _own_form(sums: Singles) -> dict[str, Singles]:
    size, slopes, lag, spread, steepest, bends, rough = sums + np.float32(_FLOOR)
    lag /= slopes
    return {
        "width": np.log(size / slopes) - 1,
        "duration": np.log(np.maximum(spread / slopes - lag * lag, 0) + np.float32(0.3)) - 2,
        "lag": lag / 4,
        "steepness": _log(steepest) + 1,
        "sharpness": np.log(bends / slopes),
        "roughness": _log(rough) + 2,
    }


def _log(power: Singles) -> Singles:
    """The log of the size that has this power."""
    return np.asarray(np.log(power) / 2, np.float32)


def _nearby_mean(table: Singles, weights: Singles) -> Singles:
    rows = np.ascontiguousarray(table.T)
    before, after = running_means(rows, weights, mean_of(rows, weights), _NEARBY_SCATTER)
    return (before + after).T / np.float32(2)


def _whitening(departures: Singles, weights: Singles) -> Singles:
    """What turns outlines into units of the normal beats' scatter, in which breathing is small."""
    chosen = spread_evenly(len(departures), _SCATTER_BEATS)
    rows, weights = departures[chosen], weights[chosen]
    total = weights.sum() + TINY
    sizes = product(np.square(rows), _PART_MEANS) + np.float32(_FLOOR / 8)
    typical = np.exp(mean_of(np.log(sizes), weights))
    shares = weights[:, None] * np.minimum(1, 2 * typical / sizes)  # lest a burst of noise rule
    is_one_part = _PART_OF[:, None] == _PART_OF
    scatter = product((rows * shares[:, _PART_OF]).T, rows) * is_one_part / total
    # Few beats tell little of the scatter, which is then taken to be the same in all directions.
    evenness = 0.1 + 8 / (total + 1)
    scatter = (scatter + np.diag(evenness * typical[_PART_OF])).astype(np.float64) / (1 + evenness)
    return np.linalg.inv(np.linalg.cholesky(scatter)).T.astype(np.float32)


class _Comparison(NamedTuple):
    """Each has a row for each part. All but the first are logs."""

    correlation: Singles
    distance: Singles
    size: Singles
    other_size: Singles


def _compare(shapes: Singles, others: Singles) -> _Comparison:
    sums = np.empty((3, len(PARTS), len(shapes)), np.float32)
    _sum_products(shapes, others, BOUNDS, sums)
    own, shared, theirs = sums
    distance = _log(np.maximum(own - 2 * shared + theirs, 0) + np.float32(_FLOOR)) + 2
    own, theirs = own + np.float32(_FLOOR), theirs + np.float32(_FLOOR)
    correlation = shared / np.sqrt(own * theirs)
    return _Comparison(correlation, distance, _log(own / theirs), _log(theirs) + 1)


@kernel
def _sum_products(shapes: Singles, others: Singles, bounds: Ints, sums: Singles) -> None:
    for beat in range(len(shapes)):
        row, other = shapes[beat], others[min(beat, len(others) - 1)]
        for part in range(len(bounds) - 1):
            own = shared = theirs = np.float32(0)
            for k in range(bounds[part], bounds[part + 1]):
                a, b = row[index(k)], other[index(k)]
                own, shared, theirs = own + a * a, shared + a * b, theirs + b * b
            sums[0, part, beat], sums[1, part, beat], sums[2, part, beat] = own, shared, theirs
