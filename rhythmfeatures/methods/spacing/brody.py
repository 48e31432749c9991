"""The maximum-likelihood fit of the Brody law to RR spacings (Martinis et al. 2003)."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from ...core.batch import Batch
from ...core.compiled import Floats, Ints, index, kernel, subroutine, whole
from ...core.ordered import sort
from ..intervals import TIME_TOLERANCE, Units, as_seconds
from .laws import BrodyLaw
from .spacings import MIN_SPACINGS, Normalization, unfold

_LOG_2, _LOG_ROOT_2_PI = math.log(2), math.log(2 * math.pi) / 2
_GUMBEL_SPREAD = math.pi / math.sqrt(6)  # the standard deviation of ln S where the shape is 1
# Buckets are finer than a grid of 360 Hz, or else of 1000 Hz, unless so many would not pay.
_BUCKETS_PER_SECOND, _SPARE_BUCKETS, _MOST_BUCKETS = (370, 1050), 256, 2048
_STEPS_PER_SPACING, _WIDEST_SPACING = 128, 28.0  # of the table of laws; exp(-28) is under 1e-12


class BrodyFit(NamedTuple):
    """Beta, its standard error, and Kolmogorov-Smirnov distances to the fit and the fixed laws."""

    beta: float
    beta_se: float
    ks: float
    ks_poisson: float
    ks_goe: float
    ks_gue: float

    @property
    def law(self) -> BrodyLaw:
        """The fitted law, with `pdf`, `cdf` and `sample`."""
        return BrodyLaw(self.beta)


_BETA, _BETA_SE, _KS, _KS_POISSON, _KS_GOE, _KS_GUE = range(len(BrodyFit._fields))


def fit_brody(
    rr: ArrayLike,
    *,
    normalization: Normalization = "shifted",
    local_beats: int = 31,
    units: Units = "auto",
) -> BrodyFit:
    """Fit the one parameter of the Brody law to the `spacings` of RR intervals.

    A spacing of zero, which the shifted minimum always gives, counts as lying below half the
    least positive one. Distances are taken half a sampling step to each side of a value, so that
    quantisation alone does not raise them. All fields are NaN below 10 valid intervals or 3
    distinct values.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals: the time from each heartbeat to the next. NaN marks a missing one.
    normalization : {"shifted", "global", "local"}
        How intervals become spacings with a mean of one; see `spacings`.
    local_beats : int
        The odd number of intervals in the moving mean of "local".
    units : {"auto", "s", "ms"}
        The unit of the intervals. "auto" tells seconds from milliseconds.

    Returns
    -------
    BrodyFit
        `beta` is 0 for beats at random, and grows as the intervals gather round their mean. The
        other fields are its standard error and the distances to four laws.

    References
    ----------
    Martinis M, Mikuta-Martinis V, Knežević A, Črnugelj J (2003). Spectral statistics of RR
    intervals in ECG.

    Examples
    --------
    >>> rr = 0.6 + 0.2 * BrodyLaw(1.0).sample(50_000, random_state=0)
    >>> round(fit_brody(rr).beta, 1)
    1.0
    """
    unfolded = unfold(Batch.of(as_seconds(rr, units)), normalization, local_beats)
    return BrodyFit(*brody_batch(unfolded, normalization == "shifted")[0].tolist())


def brody_batch(unfolded: Batch, shifted: bool) -> Floats:
    """The fields of `BrodyFit` for each series."""
    out = np.full((unfolded.n_series, len(BrodyFit._fields)), np.nan)
    n_buckets = min(unfolded.longest + _SPARE_BUCKETS, _MOST_BUCKETS)
    levels, weights, logs = np.empty((3, max(unfolded.longest, n_buckets)))
    _fit_all(unfolded.values, unfolded.offsets, shifted, _fixed_laws(), levels, weights, logs, out)
    return out


@cache
def _fixed_laws() -> Floats:
    """Cubic pieces of 1 - I(S) for the Poisson, GOE and GUE laws, good to nine decimals."""
    s = np.arange(_STEPS_PER_SPACING * _WIDEST_SPACING + 2)[:, None] / _STEPS_PER_SPACING
    x = 2 * s / np.sqrt(np.pi)
    poisson, goe, bell = np.exp(-s), np.exp(-np.pi / 4 * s**2), np.exp(-(x**2))
    value = np.hstack((poisson, goe, erfc(x) + 4 * s / np.pi * bell))
    slope = -np.hstack((poisson, np.pi / 2 * s * goe, 32 / np.pi**2 * s**2 * bell))
    slope /= _STEPS_PER_SPACING
    rise, left, right = np.diff(value, axis=0), slope[:-1], slope[1:]
    return np.stack((value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise), -1)


@kernel
def _fit_all(
    values: Floats,
    offsets: Ints,
    shifted: bool,
    laws: Floats,
    levels: Floats,
    weights: Floats,
    logs: Floats,
    out: Floats,
) -> None:
    for row in range(len(out)):
        n = _distinct(values[offsets[row] : offsets[row + 1]], levels, weights)
        origin, total, count = levels[0] if shifted else 0.0, 0.0, 0.0
        for i in range(n):
            total += weights[i] * (levels[i] - origin)
            count += weights[i]
        if n < 3 or count < MIN_SPACINGS:
            continue
        for i in range(n):
            levels[i] = (levels[i] - origin) * count / total
            logs[i] = np.log(levels[i])
        if shifted:
            logs[0] = logs[1] - _LOG_2
        shape, information = _maximise(logs[:n], weights, shifted)
        out[row, _BETA], out[row, _BETA_SE] = shape - 1, 1 / np.sqrt(information)
        if not np.isnan(shape):
            _distances(levels[:n], weights, count, shape, laws, out[row])


@subroutine
def _distinct(series: Floats, levels: Floats, weights: Floats) -> int:
    """Write the distinct valid values in order, with their counts, and return how many there are.

    RR intervals are sampled, so there are few, and the fit costs little more than this tally.
    """
    least, most = np.inf, 0.0
    for value in series:
        least = value if value < least else least
        most = value if value > most else most
    if not most - least > TIME_TOLERANCE:
        return 0
    # A bucket sort. It is done if no bucket holds two different values.
    most_buckets, n = min(len(series) + _SPARE_BUCKETS, _MOST_BUCKETS), 0
    for per_second in _BUCKETS_PER_SECOND:
        n_buckets = min(whole((most - least) * per_second) + 2, most_buckets)
        scale, clash = (n_buckets - 1) / (most - least), False
        for bucket in range(n_buckets):
            levels[bucket] = weights[bucket] = 0.0
        for value in series:
            if not np.isnan(value):
                at = index((value - least) * scale + 0.5)
                clash |= (levels[at] != 0) & (abs(levels[at] - value) > TIME_TOLERANCE)
                levels[at] = value
                weights[at] += 1.0
        if not clash or n_buckets == most_buckets:
            break
    if clash:
        for value in series:
            levels[index(n)], weights[index(n)] = value, 1.0
            n += not np.isnan(value)
        sort(levels[:n])
    else:
        for bucket in range(n_buckets):
            levels[index(n)], weights[index(n)] = levels[bucket], weights[bucket]
            n += weights[bucket] > 0
    last = 0
    for i in range(1, n):  # values that differ by float noise alone are one
        is_new = levels[i] - levels[index(last)] > TIME_TOLERANCE
        level = levels[i] if is_new else levels[index(last)]
        weight = weights[i] if is_new else weights[i] + weights[index(last)]
        last += is_new
        levels[index(last)], weights[index(last)] = level, weight
    return last + 1


@subroutine
def _maximise(logs: Floats, weight: Floats, first_is_bound: bool) -> tuple[float, float]:
    """The Weibull shape k = beta + 1 by bracketed Newton steps, and its observed information.

    With z = k (ln S + ln Gamma(1 + 1/k)), a spacing adds ln k + z - exp(z) to the log-likelihood,
    and one that is only known to lie below S adds ln(1 - exp(-exp(z))).
    """
    count = mean = square = 0.0
    for i in range(len(logs)):
        count += weight[i]
        mean += weight[i] * logs[i]
        square += weight[i] * logs[i] * logs[i]
    spread = np.sqrt(max((square - mean * mean / count) / count, 1e-24))
    # The second limit keeps exp(z) moderate: Newton descends an exponential only slowly.
    shape = min(_GUMBEL_SPREAD / spread, (np.log(count) + 2) / logs[len(logs) - 1])
    low, high, n_bounds = 0.0, np.inf, whole(first_is_bound)
    for _ in range(200):
        inverse = 1 / shape
        log_gamma, digamma, trigamma = _gammas(1 + inverse)
        offset, bend = log_gamma - digamma * inverse, trigamma * inverse * inverse * inverse
        slope = curvature = 0.0
        for i in range(n_bounds, len(logs)):
            power, rise = np.exp(shape * (logs[i] + log_gamma)), logs[i] + offset
            slope += weight[i] * (inverse + (1 - power) * rise)
            curvature += weight[i] * ((1 - power) * bend - power * rise * rise - inverse * inverse)
        if first_is_bound:
            power, rise = np.exp(shape * (logs[0] + log_gamma)), logs[0] + offset
            ratio = power / np.expm1(power) if power > 1e-12 else 1.0
            slope += weight[0] * ratio * rise
            curvature += weight[0] * ratio * (bend + (1 - power - ratio) * rise * rise)
        step = -slope / curvature
        if curvature < 0 and abs(step) < 1e-5 * shape:  # the error left is this step squared
            return shape + step, -curvature
        if slope > 0:
            low = shape
        else:
            high = shape
        if curvature < 0 and max(low, shape / 4) < shape + step < min(high, 2 * shape):
            shape += step
        else:
            shape = min((low + high) / 2, 2 * shape)
    return np.nan, np.nan


@subroutine
def _gammas(x: float) -> tuple[float, float, float]:
    """ln Gamma, digamma and trigamma for x >= 1, to 1e-12. Cached kernels cannot call SciPy's."""
    product, slope, bend = 1.0, 0.0, 0.0  # x (x + 1) ... (x + 7), and its two derivatives
    for _ in range(8):
        product, slope, bend = product * x, slope * x + product, bend * x + 2 * slope
        x += 1
    log, inverse, shift = np.log(x), 1 / x, slope / product
    y = inverse * inverse
    # Stirling's series, and its two derivatives.
    first = 1 / 12 - y * (1 / 360 - y * (1 / 1260 - y * (1 / 1680 - y * (1 / 1188))))
    second = 1 / 12 - y * (1 / 120 - y * (1 / 252 - y * (1 / 240 - y * (1 / 132))))
    third = 1 + y * (1 / 6 - y * (1 / 30 - y * (1 / 42 - y * (1 / 30 - y * (5 / 66)))))
    return (
        (x - 0.5) * log - x + _LOG_ROOT_2_PI + first * inverse - np.log(product),
        log - 0.5 * inverse - y * second - shift,
        0.5 * y + third * inverse + shift * shift - bend / product,
    )


@subroutine
def _distances(
    spacing: Floats, weight: Floats, count: float, shape: float, laws: Floats, out: Floats
) -> None:
    step = np.inf
    for i in range(1, len(spacing)):
        step = min(step, spacing[i] - spacing[i - 1])
    log_rate, above, per_count = _gammas(1 + 1 / shape)[0], count, 1 / count
    fitted = poisson = goe = gue = 0.0
    for edge in range(2 * len(spacing)):
        i, is_upper = edge >> 1, edge & 1
        # On a full grid, a value's lower edge is the upper edge of the one before it.
        if not is_upper and i and spacing[i] - spacing[i - 1] <= step * (1 + 1e-6):
            continue
        above -= weight[i] * is_upper
        s, share = max(spacing[i] + step * (is_upper - 0.5), 0.0), above * per_count
        fitted = max(fitted, abs(share - np.exp(-np.exp(shape * (np.log(s) + log_rate)))))
        position = min(s, _WIDEST_SPACING) * _STEPS_PER_SPACING
        piece, t = laws[index(position)], position - np.floor(position)
        poisson = max(poisson, abs(share - _cubic(piece[0], t)))
        goe = max(goe, abs(share - _cubic(piece[1], t)))
        gue = max(gue, abs(share - _cubic(piece[2], t)))
    out[_KS], out[_KS_POISSON], out[_KS_GOE], out[_KS_GUE] = fitted, poisson, goe, gue


@subroutine
def _cubic(terms: Floats, t: float) -> float:
    return terms[0] + t * (terms[1] + t * (terms[2] + t * terms[3]))
