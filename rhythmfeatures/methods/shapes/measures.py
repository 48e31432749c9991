"""How each beat differs from the usual one in each lead, whatever its unit and polarity.

The small offsets and divisors here only bring each measure near the range -1 to 1. The weights were
trained with them, so any change to this file needs new weights.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ...core.compiled import Bools, Floats, Ints, Singles, index, kernel
from .columns import COMPARISONS
from .cutting import (
    BOUNDS,
    PART_OF,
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
)

#: Normal beats on each side, of which the nearby usual beat and the nearby scatter are made.
_NEARBY, _NEARBY_SCATTER = 8.0, 6.0
#: A normal beat of another shape counts this much toward the nearby one, which so follows posture.
_DRIFT = 0.15
#: Differences below this share of the usual complex's power are all equally small.
_FLOOR = np.float32(1e-4)
#: The scatter of the usual beats is taken from at most this many.
_SCATTER_BEATS = 512
#: Departures under this share of the usual power are all equally common.
_COMMON = np.float32(0.05)
#: What a beat that is surely ectopic still counts, lest nothing count at all.
_LEAST_WEIGHT = 1e-3
#: Times the usual complex. Anything larger is an artefact, and must not overflow.
_LARGEST = 100
#: The weights of a complex's cosines in its strangeness. Slow noise repeats itself in the first.
_QUICK = np.array([0.3, 0.7, *[1] * (PARTS["qrs"][2] - 2)], np.float32)[:, None]
#: Sums of squares: of a beat's differences from others, of those others, of itself, and whitened.
_SUMS = (
    "from usual", "from nearby", "from previous", "from before", "from after",
    "usual", "nearby", "previous", "own", "rarity",
)  # fmt: skip
_QRS = SPANS["qrs"]
_PART_MEANS = (np.eye(len(PARTS))[PART_OF] / np.diff(BOUNDS)).astype(np.float32)
_IS_ONE_PART = PART_OF[:, None] == PART_OF


class Measured(NamedTuple):
    """What the leads show of each beat. The first axis is the lead, and the last is the beat.

    `weights` is less for a noisier lead, and their squares add up to 1. `measures` has a row for
    each of `MEASURES`, with zeros where a lead has no signal. In `outlines` the usual complex has
    size 1, and `deviations` are the complexes less the usual one, in units of the normal beats' own
    scatter. `strangeness` is a complex's `unlikeness` to the usual one or to a neighbour, whichever
    is less. `likeness`, which the leads share, is that to the usual complex.
    """

    weights: Singles
    is_live: Bools
    measures: Singles
    outlines: Singles
    deviations: Singles
    strangeness: Singles
    likeness: Singles


def measure(leads: Sequence[Lead], ticks: Floats, normal: Singles) -> Measured:
    """Measure the beats at `ticks`. `normal` is the chance, by timing, that each is normal."""
    normal = np.square(normal) + np.float32(_LEAST_WEIGHT)
    usual, is_live = find_usual(leads, ticks, normal), np.array([lead.is_live for lead in leads])
    shapes, sums = np.empty((len(leads), BOUNDS[-1], len(ticks)), np.float32), []
    for lead, own in zip(leads, shapes, strict=True):
        cuts, centred, usual_cut = _centred_cuts(lead, ticks, usual)
        sums.append(forms(cuts))
        remove_t_waves(cuts, centred, usual_cut)
        own[:] = outlines(cuts).T
    complexes, says = shapes[:, _QRS], usual.says[:, None] * is_live
    apart = _unlikeness(complexes, _mean(complexes.take(usual.beats, 2), usual.weights[None]))
    alike = likeness((says * apart).sum(axis=0) / (says.sum(axis=0) + TINY))
    weights = is_live * (normal * alike)
    following = np.maximum(weights, is_live * (np.float32(_DRIFT) * normal))
    mean, own_form = _mean(shapes, weights), _own_form(np.stack(sums, axis=1))
    by_part, whitenings = _comparisons(shapes, mean, weights, following)
    measures = np.concatenate(
        [by_part[name][:, _places(parts)] for name, (parts, _) in COMPARISONS.items()]
        + [own_form, own_form - _mean(own_form, weights)],
        axis=1,
    )
    pairs = zip(complexes - mean[:, _QRS], whitenings, strict=True)
    deviations = np.array([product(own.T, matrix[_QRS, _QRS]).T for own, matrix in pairs])
    if not is_live.all():
        measures, deviations = measures * is_live[:, None], deviations * is_live[:, None]
    strangeness = _strangeness(complexes * _QUICK, mean[:, _QRS] * _QUICK)
    return Measured(np.sqrt(usual.says), is_live, measures, shapes, deviations, strangeness, alike)


def _centred_cuts(lead: Lead, ticks: Floats, usual: Usual) -> tuple[Singles, Floats, Singles]:
    """The cuts, their ticks and the usual cut, whose complex has size 1."""
    weights = usual.weights * lead.is_live[usual.beats]
    rough = mean_of(cut(lead, ticks, usual.beats), weights)
    centred = aligned(lead.wave, ticks, rough) + off_centre(rough)
    sharp = mean_of(cut(lead, centred, usual.beats), weights)
    size = np.sqrt(powers(outlines(sharp[None])[:, _QRS])[0])
    scale = float(1 / size) if size > TINY else 0.0
    cuts = cut(lead, centred, np.arange(len(ticks)), sharp, scale)
    return np.clip(cuts, -_LARGEST, _LARGEST, out=cuts), centred, sharp * scale


def _comparisons(
    shapes: Singles, usual: Singles, weights: Singles, following: Singles
) -> tuple[dict[str, Singles], list[Singles]]:
    """Each of `COMPARISONS` by lead, part and beat, and each lead's `_whitening`."""
    sums = np.zeros((len(_SUMS), len(shapes), len(PARTS), shapes.shape[2]), np.float32)
    named, whitenings = dict(zip(_SUMS, sums, strict=True)), []
    for lead, (own, mean) in enumerate(zip(shapes, usual[..., 0], strict=True)):
        departures, after = running_means(own, following[lead], mean, _NEARBY)
        _add_squares(own, departures, after, mean, PART_OF, sums, lead)
        whitenings.append(_whitening(departures, weights[lead]))
        whitened = product(departures.T, whitenings[-1])
        named["rarity"][lead] = product(np.square(whitened, out=whitened), _PART_MEANS).T + _COMMON
        named["usual"][lead] = np.bincount(PART_OF, np.square(mean))[:, None]
    named["previous"][..., 1:] = named["own"][..., :-1]
    for name in ("previous", "from previous"):  # the first beat borrows from the second
        named[name][..., 0] = named[name][..., min(1, shapes.shape[2] - 1)]
    np.minimum(named["from before"], named["from after"], out=named["from before"])
    apart, theirs, own = sums[:3], sums[5:8], named["own"]
    shared = (own + theirs - apart) * np.float32(0.5)
    sums[:-1] += _FLOOR
    correlations = shared / np.sqrt(own * theirs)
    np.multiply(np.log(sums, out=sums), np.float32(0.5), out=sums)  # now the logs of sizes
    sums[:4] += 2
    local, rarity = named["from nearby"], named["rarity"]
    table = np.concatenate((local, rarity[:, :2], correlations[1, :, :1]), axis=1)
    scatter, usual_rarity, steadiness = np.split(_nearby_mean(table, following), [4, 6], axis=1)
    return {
        "correlation": correlations[0],
        "distance": named["from usual"],
        "correlation_nearby": correlations[1],
        "distance_nearby": local,
        "distance_one_side": named["from before"],
        "correlation_previous": correlations[2],
        "distance_previous": named["from previous"],
        "size": own - named["nearby"],
        "usual_size": named["nearby"] + 1,
        "scatter": scatter,
        "steadiness": steadiness,
        "surprise": local[:, :2] - scatter[:, :2],
        "rarity": rarity,
        "rarity_nearby": rarity[:, :2] - usual_rarity,
    }, whitenings


@kernel
def _add_squares(
    shapes: Singles,
    before: Singles,
    after: Singles,
    usual: Singles,
    part_of: Ints,
    sums: Singles,
    lead: int,
) -> None:
    """Add to those of `_SUMS` that vary, and leave the departures from nearby in `before`."""
    for k in range(len(shapes)):
        part, level = part_of[k], usual[k]
        for beat in range(shapes.shape[1]):
            value, early, late = shapes[k, beat], before[k, beat], after[k, beat]
            nearby = (early + late) * np.float32(0.5)
            before[k, beat] = departure = value - nearby
            sums[0, lead, part, beat] += (value - level) * (value - level)
            sums[1, lead, part, beat] += departure * departure
            sums[3, lead, part, beat] += (value - early) * (value - early)
            sums[4, lead, part, beat] += (value - late) * (value - late)
            sums[6, lead, part, beat] += nearby * nearby
            sums[8, lead, part, beat] += value * value
        for beat in range(shapes.shape[1] - 1):
            step = shapes[k, index(beat + 1)] - shapes[k, beat]
            sums[2, lead, part, index(beat + 1)] += step * step


@cache
def _places(parts: tuple[str, ...]) -> slice | list[int]:
    """Where these lie in `PARTS`; as a slice if they can, which spares a copy."""
    places = [list(PARTS).index(part) for part in parts]
    return slice(places[0], places[-1] + 1) if np.ptp(places) < len(places) else places


def _strangeness(complexes: Singles, usual: Singles) -> Singles:
    steps = np.ones((len(complexes), complexes.shape[2] + 1), np.float32)
    steps[:, 1:-1] = _unlikeness(complexes[..., 1:], complexes[..., :-1])
    return np.minimum(_unlikeness(complexes, usual), np.minimum(steps[:, 1:], steps[:, :-1]))


def _own_form(sums: Singles) -> Singles:
    """Width, duration, lag, steepness, sharpness and roughness."""
    size, slopes, lag, spread, steepest, bends, rough = sums + _FLOOR
    lag /= slopes
    rows = [
        np.log(size / slopes) - 1,
        np.log(np.maximum(spread / slopes - lag * lag, 0) + np.float32(0.3)) - 2,
        lag / 4,
        np.log(steepest) / 2 + 1,
        np.log(bends / slopes),
        np.log(rough) / 2 + 2,
    ]
    return np.stack(rows, axis=1)


def _nearby_mean(table: Singles, weights: Singles) -> Singles:
    leads = zip(table, weights, _mean(table, weights)[..., 0], strict=True)
    return np.array([np.add(*running_means(*lead, _NEARBY_SCATTER)) for lead in leads]) / 2


def _whitening(departures: Singles, weights: Singles) -> Singles:
    """What turns outlines into units of the normal beats' scatter, in which breathing is small."""
    chosen = spread_evenly(len(weights), _SCATTER_BEATS)
    rows, weights = departures.take(chosen, axis=1), weights[chosen]
    total = weights.sum() + TINY
    sizes = product(np.square(rows).T, _PART_MEANS).T + _FLOOR / 8
    typical = np.exp(mean_of(np.log(sizes).T, weights))
    shares = weights * np.minimum(1, 2 * typical[:, None] / sizes)  # lest a burst of noise rule
    scatter = product(rows * shares[PART_OF], rows.T) * _IS_ONE_PART / total
    # Few beats tell little of the scatter, which is then taken to be the same in all directions.
    evenness = 0.1 + 8 / (total + 1)
    scatter = (scatter + np.diag(evenness * typical[PART_OF])).astype(np.float64) / (1 + evenness)
    return np.linalg.inv(np.linalg.cholesky(scatter)).T.astype(np.float32, order="C")


def _mean(table: Singles, weights: Singles) -> Singles:
    shares = weights / (weights.sum(axis=1, keepdims=True) + TINY)
    return np.einsum("lkb,lb->lk", table, shares)[..., None]


def _unlikeness(table: Singles, others: Singles) -> Singles:
    products = partial(np.einsum, "lkb,lkb->lb")
    return 1 - 2 * products(table, others) / (
        products(table, table) + products(others, others) + TINY
    )
