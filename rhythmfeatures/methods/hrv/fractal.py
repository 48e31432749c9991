"""Fractal measures: detrended fluctuation analysis (DFA), and three fractal dimensions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import Floats, Ints, index, kernel
from ...core.errors import check_integer
from ..intervals import TIME_TOLERANCE, Units
from . import multifractal
from .correlation_dimension import correlation_dimension
from .family import Descriptions, Family
from .padded import Moments, Padded
from .parameters import check_flag, check_pair

#: The least and the greatest box in beats, for the two exponents. They are those of Kubios.
DFA_SHORT, DFA_LONG = (4, 12), (13, 64)

_MEASURES: Descriptions = {
    "dfa_alpha1": ("Short-term exponent of detrended fluctuation analysis", "exponent"),
    "dfa_alpha2": ("Long-term exponent of detrended fluctuation analysis", "exponent"),
    "higuchi": ("Higuchi's fractal dimension, over lags of 1 to 10 beats", "dimension"),
    "katz": ("Katz's fractal dimension", "dimension"),
}
_EXTENDED: Descriptions = {
    "correlation_dimension": ("Correlation dimension of the Poincaré plot", "dimension"),
    **{
        f"mfdfa_{exponent}_{name}": (f"{meaning}, over the {term}-term boxes", unit)
        for exponent, term in (("alpha1", "short"), ("alpha2", "long"))
        for name, (meaning, unit) in multifractal.MEASURES.items()
    },
}
_LEAST_BOXES = 2
_HIGUCHI_LAGS = 10  # as in NeuroKit2 and antropy


@dataclass(frozen=True)
class FractalSettings:
    """The checked parameters of `fractal_measures`."""

    dfa_short: Sequence[int] = DFA_SHORT
    dfa_long: Sequence[int] = DFA_LONG
    extended: bool = False

    def __post_init__(self) -> None:
        check_flag("extended", self.extended)
        for name, sizes in (("dfa_short", self.dfa_short), ("dfa_long", self.dfa_long)):
            check_pair(name, sizes)
            check_integer(f"The least box of {name}", sizes[0], 3)
            check_integer(f"The greatest box of {name}", sizes[1], sizes[0] + 1)

    def family(self) -> Family:
        """The measures under these settings."""
        return Family(_MEASURES | _EXTENDED if self.extended else _MEASURES, self._measure)

    def _measure(self, rows: Padded) -> dict[str, Floats]:
        found = {"higuchi": _higuchi(rows.rr), "katz": _katz(rows)}
        ranges = {"alpha1": self.dfa_short, "alpha2": self.dfa_long}
        least = int(min(self.dfa_short[0], self.dfa_long[0]))
        n_sizes = max(self.dfa_short[1], self.dfa_long[1]) - least + 1
        means, variances = _boxes(rows.rr, least, n_sizes, self.extended)
        for name, (low, high) in ranges.items():
            sizes, weights = slice(low - least, high - least + 1), _slope_weights(low, high)
            alpha = found[f"dfa_{name}"] = np.add.reduce(np.log(means[:, sizes]) * weights, 1) / 2
            if self.extended:
                exponents = (multifractal.log_fluctuations(variances[:, sizes]) * weights).sum(-1)
                exponents[np.isinf(exponents) | np.isnan(alpha)[:, None]] = np.nan
                described = multifractal.describe(exponents)
                found |= {f"mfdfa_{name}_{key}": values for key, values in described.items()}
        if self.extended:
            found["correlation_dimension"] = np.array([*map(correlation_dimension, rows.rr)])
        return found


def fractal_measures(
    rr: ArrayLike,
    *,
    dfa_short: Sequence[int] = DFA_SHORT,
    dfa_long: Sequence[int] = DFA_LONG,
    extended: bool = False,
    units: Units = "auto",
) -> dict[str, float]:
    """Compute the DFA exponents and the fractal dimensions of one series.

    Detrended fluctuation analysis (DFA) cuts the running sum of the intervals into boxes, takes a
    line from each, and fits a power of the box size to what is left. The exponent is near 0.5 for
    white noise, 1 for a healthy heart and 1.5 for a random walk. Boxes do not overlap, and start
    anew after a missing interval. An exponent needs two boxes of its greatest size.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    dfa_short, dfa_long : pair of int
        The least and the greatest box, in beats, for alpha 1 and alpha 2.
    extended : bool
        Whether to add multifractal DFA and the correlation dimension.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    dict of str to float
        The columns of `FractalHRV`, without the prefix "hrv_".

    References
    ----------
    Peng, Havlin, Stanley and Goldberger (1995). Chaos 5, 82-87.

    Higuchi (1988). Physica D 31, 277-283.

    Katz (1988). Comput Biol Med 18, 145-156.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(800, 30, 5000)
    >>> round(fractal_measures(noise)["dfa_alpha2"], 1)
    0.5
    """
    settings = FractalSettings(dfa_short, dfa_long, extended)
    return settings.family().of_series(rr, units)


def _boxes(rr: Floats, least: int, n_sizes: int, keeps_each: bool) -> tuple[Floats, Floats]:
    """For each row and size of box: the mean variance, and if wanted that of each box."""
    width, means = rr.shape[1], np.empty((len(rr), n_sizes))
    variances = np.full((len(rr), n_sizes, width // least * keeps_each), np.nan)
    work = np.empty((4, width))
    _box_variances(rr, least, work[0], work[1], work[2], work[3], variances, means)
    return means, variances


@cache
def _slope_weights(least: int, greatest: int) -> Floats:
    """The weights whose sum with values is their least-squares slope against these sizes' logs."""
    centred = np.log(np.arange(least, greatest + 1))
    centred -= centred.mean()
    return centred / np.square(centred).sum()


@kernel
def _box_variances(
    rr: Floats,
    least: int,
    walks: Floats,
    totals: Floats,
    moments: Floats,
    squares: Floats,
    variances: Floats,
    means: Floats,
) -> None:
    """The variance of the running sum about its line in each box without a gap, and their means.

    A box is grown from every start at once, which suits vector instructions and serves all sizes.
    """
    width = rr.shape[1]
    for row in range(rr.shape[0]):
        for i in range(width):
            walks[i] = totals[i] = moments[i] = squares[i] = 0.0
        for size in range(2, least + means.shape[1]):
            place = size - 1
            for i in range(width - place):
                # Any constant may be taken from the intervals, since it only tilts the line.
                walk = walks[i] + (rr[row, index(i + place)] - rr[row, i])
                walks[i] = walk
                totals[i] += walk
                moments[i] += walk * place
                squares[i] += walk * walk
            if size < least:
                continue
            share, per_spread = 1 / size, 12 / (size * (size * size - 1.0))
            start, n_boxes, added = 0, 0, 0.0
            while start + size <= width:
                total = totals[index(start)]
                moment = moments[index(start)] - total * place / 2
                rest = squares[index(start)] - total * total * share - moment * moment * per_spread
                start += size
                if rest == rest:
                    if n_boxes < variances.shape[2]:
                        variances[row, size - least, n_boxes] = rest * share
                    added += rest * share
                    n_boxes += 1
                else:
                    while rr[row, start - 1] > 0:
                        start -= 1
            is_defined = n_boxes >= _LEAST_BOXES and added >= n_boxes * TIME_TOLERANCE**2
            means[row, size - least] = added / n_boxes if is_defined else np.nan


def _higuchi(rr: Floats) -> Floats:
    strides = np.empty((len(rr), _HIGUCHI_LAGS))
    _mean_strides(rr, np.empty(rr.shape[1], np.int64), strides)
    # The curve's length at a lag is the stride over the lag's square.
    return 2 - np.add.reduce(np.log(strides) * _slope_weights(1, _HIGUCHI_LAGS), axis=1)


@kernel
def _mean_strides(rr: Floats, runs: Ints, out: Floats) -> None:
    """For each lag, the mean size of a step along every lag-th interval, averaged over starts."""
    for row in range(rr.shape[0]):
        run = 0
        for i in range(rr.shape[1]):
            run = runs[i] = run + 1 if rr[row, i] > 0 else 0
        for lag in range(1, out.shape[1] + 1):
            total = 0.0
            for phase in range(lag):
                added, count, i = 0.0, 0, phase + lag
                while i < rr.shape[1]:
                    if runs[index(i)] > lag:
                        added += abs(rr[row, index(i)] - rr[row, index(i - lag)])
                        count += 1
                    i += lag
                total += added / count
            out[row, lag - 1] = total / lag if total >= lag * TIME_TOLERANCE else np.nan


def _katz(rows: Padded) -> Floats:
    first, n_steps = rows.rr[:, 0], rows.step_moments.n
    step = Moments.of(rows.step_sizes).mean
    reach = np.maximum(rows.percentiles[100] - first, first - rows.percentiles[0])
    defined = (step > 0) & (np.abs(reach - step) > TIME_TOLERANCE) & (n_steps > 1)
    return np.where(defined, np.log(n_steps) / np.log(reach / step), np.nan)
