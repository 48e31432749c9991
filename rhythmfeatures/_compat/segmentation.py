"""Probabilities of rival accounts of a series, when each account covers one or two intervals."""

from __future__ import annotations

import numpy as np

from ..core.compiled import Floats, kernel


def account_probabilities(single: Floats, double: Floats) -> tuple[Floats, Floats]:
    """Weigh all ways to tile the series, by the forward-backward algorithm.

    Row `i` of `single` holds the odds of each account of interval `i` against taking it as it is;
    row `i` of `double` holds those of intervals `i` and `i + 1` together. Returns the probability
    of each account, so that two which claim one interval cannot both be likely.
    """
    one, two = np.log1p(single.sum(axis=1)), np.log(double.sum(axis=1) + 1e-300)
    before, after = _sweep(one, two), _sweep(one[::-1].copy(), np.roll(two[::-1], -1))[::-1]
    rest = before[:-1] - before[-1]
    beyond_two = np.append(after[2:], -np.inf)
    return single * np.exp(rest + after[1:])[:, None], double * np.exp(rest + beyond_two)[:, None]


@kernel
def _sweep(one: Floats, two: Floats) -> Floats:
    """The log weight of all tilings of the first i intervals."""
    total = np.zeros(len(one) + 1)
    for i in range(len(one)):
        total[i + 1] = total[i] + one[i]
        if i:
            total[i + 1] = np.logaddexp(total[i + 1], total[i - 1] + two[i - 1])
    return total
