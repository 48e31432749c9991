"""Count the matches between templates, for sample entropy, approximate entropy and COSEn.

A template is a few successive intervals. Two match if their intervals differ by at most a radius,
each from each. Short series compare 64 templates at a time as bits; long ones use `ranges`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Floats, Ints, index, kernel, subroutine
from .ranges import count_in_ranges

#: With fewer templates, an entropy is NaN.
LEAST_TEMPLATES = 10
# The cost of bits grows with the square of the length, and beyond this it is the greater one.
_LONGEST_FOR_BITS = 8192
_WORD = 64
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
    #: For both lengths, how many templates match the one at each place, itself included.
    neighbours: Floats


def count_matches(rr: Floats, order: Ints, dimension: int, radii: Floats) -> Matches:
    """The matches in padded rows, given the `order` that sorts each."""
    pairs, neighbours = np.zeros((3, len(rr))), np.zeros((2, *rr.shape))
    if rr.shape[1] <= _LONGEST_FOR_BITS:
        sets = np.empty((rr.shape[1] + 2, rr.shape[1] // _WORD + 1 + dimension), np.uint64)
        _count_by_bits(rr, order, int(dimension), radii, sets, pairs, neighbours)
    else:
        for row, radius in enumerate(radii):
            pairs[:, row] = _count_by_ranges(rr[row], dimension, radius, neighbours[:, row])
    return Matches(*pairs, neighbours)


@kernel
def _count_by_bits(
    rr: Floats,
    order: Ints,
    dimension: int,
    radii: Floats,
    sets: NDArray[np.uint64],
    pairs: Floats,
    neighbours: Floats,
) -> None:
    """Give each interval the set of those close to it, and intersect the sets along a template.

    Interval `j` is bit `j // n_words` of word `j % n_words`, so a set is moved on by one interval
    when it is read one word later. Two more sets hold the close intervals so far, and all known.
    """
    width, n_words = rr.shape[1], sets.shape[1] - dimension
    close, known, one = width, width + 1, np.uint64(1)
    for row in range(rr.shape[0]):
        for word in range(n_words):
            sets[close, word] = sets[known, word] = 0
        low = high = 0
        for k in range(width):
            i = index(order[row, k])
            while high < width and rr[row, order[row, high]] - rr[row, i] <= radii[row]:
                j = order[row, high]
                sets[close, j % n_words] ^= one << index(j // n_words)
                sets[known, j % n_words] ^= one << index(j // n_words)
                high += 1
            while low < high and not rr[row, i] - rr[row, order[row, low]] <= radii[row]:
                j = order[row, low]
                sets[close, j % n_words] ^= one << index(j // n_words)
                low += 1
            for word in range(n_words):
                sets[i, word] = sets[close, word]
        for i in range(width + 2):
            for word in range(dimension):
                sets[i, n_words + word] = sets[i, word] >> one

        n_templates = shorter = longer = 0
        for i in range(width - dimension + 1):
            near = going_on = nearer = 0
            for word in range(n_words):
                matches = sets[i, word]
                for step in range(1, dimension):
                    matches &= sets[index(i + step), index(word + step)]
                near += _n_bits(matches)
                going_on += _n_bits(matches & sets[known, index(word + dimension)])
                nearer += _n_bits(matches & sets[index(i + dimension), index(word + dimension)])
            neighbours[0, row, i] = near
            if nearer and i + dimension < width:
                neighbours[1, row, i] = nearer
                n_templates += 1
                shorter += going_on - 1
                longer += nearer - 1
        pairs[0, row] = n_templates
        pairs[1, row] = shorter / 2
        pairs[2, row] = longer / 2


@subroutine
def _n_bits(word: np.uint64) -> int:
    """The compiler knows this sum, and uses the processor's own instruction for it."""
    word -= (word >> index(1)) & _ALTERNATE_BITS
    word = (word & _ALTERNATE_PAIRS) + ((word >> index(2)) & _ALTERNATE_PAIRS)
    word = (word + (word >> index(4))) & _ALTERNATE_NIBBLES
    return np.int64((word * _BYTE_ENDS) >> index(_WORD - 8))


def _count_by_ranges(
    rr: Floats, dimension: int, radius: float, neighbours: Floats
) -> tuple[float, float, float]:
    levels, lows, highs = _levels(rr, radius)
    padded = np.append(levels, np.full(dimension, -1))
    templates = np.array([padded[step : step + len(rr)] for step in range(dimension + 1)])
    is_short = (templates[:-1] >= 0).all(axis=0)
    is_long = is_short & (templates[-1] >= 0)
    neighbours[0, is_short] = count_in_ranges(templates[:-1, is_short], lows, highs)
    neighbours[1, is_long] = count_in_ranges(templates[:, is_long], lows, highs)
    n_templates = is_long.sum()
    shorter = count_in_ranges(templates[:-1, is_long], lows, highs).sum()
    return n_templates, (shorter - n_templates) / 2, (neighbours[1].sum() - n_templates) / 2


def _levels(rr: Floats, radius: float) -> tuple[Ints, Ints, Ints]:
    """Each interval's level, or -1; and the range of levels that each level is close to.

    Values that are close to the same others share a level, so a sampling grid gives few of them.
    """
    values = np.unique(rr[rr == rr])
    lows = values.searchsorted(values - radius)
    highs = values.searchsorted(values + radius, side="right")
    is_new = np.diff(lows + highs, prepend=-1) > 0
    level_of = np.append(is_new.cumsum(), is_new.sum() + 1) - 1
    levels = np.where(rr == rr, level_of[values.searchsorted(rr)], -1)
    return levels, level_of[lows[is_new]], level_of[highs[is_new] - 1] + 1
