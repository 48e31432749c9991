"""Count the matches between templates, for sample entropy, approximate entropy and COSEn.

A template is a few successive intervals. Two match if their intervals differ by at most a radius,
each from each. Short series compare 64 templates at a time as bits; long ones use `ranges`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...core.compiled import Floats, Ints, index, kernel, subroutine, whole
from .ranges import count_in_ranges

#: With fewer templates, an entropy is NaN.
LEAST_TEMPLATES = 10
#: The longest template that the kernel compares.
MAX_DIMENSION = 3
# The cost of bits grows with the square of the length, and beyond this it is the greater one.
_LONGEST_FOR_BITS = 2**15
_WORD = 64
_ONE, _FIELD, _TWO_FIELDS, _MASK = map(np.uint64, (1, 20, 40, 2**20 - 1))
_ALTERNATE_BITS, _ALTERNATE_PAIRS, _ALTERNATE_NIBBLES, _BYTE_ENDS = (
    np.uint64((2**_WORD - 1) // divisor) for divisor in (3, 5, 17, 255)
)


class Matches(NamedTuple):
    """The matches in each row, for templates of a dimension and for those one interval longer."""

    #: The longer templates.
    n_templates: Floats
    #: The pairs of those that match but for their last interval, and the pairs that match in full.
    shorter: Floats
    longer: Floats
    #: For both lengths, how many templates match the one at each place, itself included;
    #: NaN where there is none.
    neighbours: Floats


def count_matches(rr: Floats, order: Ints, dimension: int, radii: Floats) -> Matches:
    """The matches in padded rows, given the `order` that sorts each."""
    width = rr.shape[1]
    pairs, neighbours = np.empty((3, len(rr))), np.empty((2, *rr.shape))
    if width <= _LONGEST_FOR_BITS:
        work = np.zeros((7, width + MAX_DIMENSION), np.uint64)
        _count_by_bits(
            rr, order, int(dimension), radii, np.empty(width + 1), work, pairs, neighbours
        )
    else:
        for row, radius in enumerate(radii):
            own = neighbours[:, row]
            pairs[:, row] = _count_by_ranges(rr[row], order[row], dimension, radius, own)
    return Matches(pairs[0], pairs[1], pairs[2], neighbours)


@kernel
def _count_by_bits(
    rr: Floats,
    order: Ints,
    dimension: int,
    radii: Floats,
    values: Floats,
    work: NDArray[np.uint64],
    pairs: Floats,
    neighbours: Floats,
) -> None:
    """Take the series in pieces of one word, and see which of a piece's templates match each.

    Equal intervals share a level, and those close to one are a range of levels, so their bits are
    the difference of two running sums. Those of successive intervals are shifted and intersected.
    """
    levels, lows, highs, sums = work[0], work[1], work[2], work[3]
    close, sets, counts = work[4], work[5], work[6]
    width, stride = rr.shape[1], _WORD - dimension
    # A template shorter than three repeats an interval, which changes no match.
    second, third, last = index(dimension // 2), index(dimension - 1), index(dimension)
    own = ~index(0) >> last  # the last bits start templates of the next piece
    for row in range(rr.shape[0]):
        # Level 0 holds the missing intervals, and is close to none.
        n_levels, latest, radius = 1, 0.0, radii[row]
        for k in range(width):
            i = index(order[row, k])
            value = values[index(n_levels)] = rr[row, i]
            n_levels += value > latest or value < latest
            levels[i] = (n_levels - 1) * (value > 0)
            latest = value
        low = high = 1
        for level in range(1, n_levels):
            while high < n_levels and values[index(high)] - values[level] <= radius:
                high += 1
            while values[level] - values[index(low)] > radius:
                low += 1
            lows[level] = low - 1
            highs[level] = high - 1

        for first in range(0, width, stride):
            for level in range(n_levels):
                sums[level] = 0
            for place in range(_WORD if first + _WORD < width else width - first):
                sums[levels[index(first + place)]] |= _ONE << index(place)
            known = sums[0] = index(0)
            for level in range(n_levels):
                known = sums[level] = known + sums[level]
            for level in range(n_levels):
                close[level] = sums[highs[level]] - sums[lows[level]]
            for i in range(width):
                sets[i] = close[levels[i]]
            for i in range(width):
                matches = sets[i] & own & (sets[index(i) + second] >> second)
                matches &= sets[index(i) + third] >> third
                # The three counts share a word, which is quicker than an array for each.
                counts[i] += (
                    _n_bits(matches)
                    | _n_bits(matches & (known >> last)) << _FIELD
                    | _n_bits(matches & (sets[index(i) + last] >> last)) << _TWO_FIELDS
                )

        n_templates = shorter = longer = 0
        for i in range(width):
            near, going_on, nearer = (
                counts[i] & _MASK,
                counts[i] >> _FIELD & _MASK,
                counts[i] >> _TWO_FIELDS,
            )
            counts[i] = 0
            neighbours[0, row, i] = near if near else np.nan
            neighbours[1, row, i] = nearer if nearer else np.nan
            n_templates += nearer > 0
            shorter += whole(going_on) * (nearer > 0)
            longer += whole(nearer)
        pairs[0, row] = n_templates
        pairs[1, row] = (shorter - n_templates) / 2
        pairs[2, row] = (longer - n_templates) / 2


@subroutine
def _n_bits(word: np.uint64) -> np.uint64:
    """The compiler knows this sum, and uses the processor's own instruction for it."""
    word -= (word >> index(1)) & _ALTERNATE_BITS
    word = (word & _ALTERNATE_PAIRS) + ((word >> index(2)) & _ALTERNATE_PAIRS)
    word = (word + (word >> index(4))) & _ALTERNATE_NIBBLES
    return (word * _BYTE_ENDS) >> index(_WORD - 8)


def _count_by_ranges(
    rr: Floats, order: Ints, dimension: int, radius: float, neighbours: Floats
) -> tuple[float, float, float]:
    levels, lows, highs = _levels(rr, order, radius)
    templates = sliding_window_view(np.append(levels, np.full(dimension, -1)), len(rr))
    is_short = (templates[:-1] >= 0).all(axis=0)
    is_long = is_short & (templates[-1] >= 0)
    neighbours[:] = np.nan
    neighbours[0, is_short] = near = count_in_ranges(templates[:-1, is_short], lows, highs)
    neighbours[1, is_long] = nearer = count_in_ranges(templates[:, is_long], lows, highs)
    # Take away the pairs with a short template that no interval follows. Those are few.
    is_last = is_short & ~is_long
    among_last = count_in_ranges(templates[:-1, is_last], lows, highs).sum()
    shorter = near.sum() - 2 * neighbours[0, is_last].sum() + among_last
    return len(nearer), (shorter - len(nearer)) / 2, (nearer.sum() - len(nearer)) / 2


def _levels(rr: Floats, order: Ints, radius: float) -> tuple[Ints, Ints, Ints]:
    """Each interval's level, or -1; and the range of levels that each level is close to.

    Values that are close to the same others share a level, so float noise adds none.
    """
    order = order[: np.count_nonzero(rr == rr)]
    values = rr[order]
    lows = values.searchsorted(values - radius)
    highs = values.searchsorted(values + radius, side="right")
    is_new = np.diff(lows + highs, prepend=-1) > 0
    level_at, levels = is_new.cumsum() - 1, np.full(len(rr), -1)
    levels[order] = level_at
    return levels, level_at[lows[is_new]], level_at[highs[is_new] - 1] + 1
