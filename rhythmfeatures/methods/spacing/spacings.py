"""RR intervals as spacings of unit mean, and two optional statistics (Martinis et al. 2003)."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Floats, Ints, kernel
from ...core.errors import check_choice, check_integer, check_number
from ..intervals import TIME_TOLERANCE, Units, as_seconds
from .laws import berry_robnik_cdf, berry_robnik_pdf

Normalization = Literal["shifted", "global", "local"]

#: Fewer valid intervals give NaN.
MIN_SPACINGS = 10


def spacings(
    rr: ArrayLike,
    *,
    normalization: Normalization = "shifted",
    local_beats: int = 31,
    units: Units = "auto",
) -> Floats:
    """Scale RR intervals to a mean of one. Missing ones stay NaN.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals.
    normalization : {"shifted", "global", "local"}
        Scale RR less its minimum (Fig. 3), RR itself (eq. 4), or RR over its moving mean (eq. 3).
    local_beats : int
        The odd number of intervals in the centred moving mean.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    ndarray of shape (n,)
        The spacings.

    References
    ----------
    Martinis M, Mikuta-Martinis V, Knežević A, Črnugelj J (2003). Spectral statistics of RR
    intervals in ECG.

    Examples
    --------
    >>> spacings([0.7, 0.8, 0.9]).round(6)
    array([0., 1., 2.])
    """
    values = unfold(Batch.of(as_seconds(rr, units)), normalization, local_beats).values
    return _unit_mean(values, normalization == "shifted")


def unfold(batch: Batch, normalization: Normalization, local_beats: int) -> Batch:
    """Divide by the moving mean for "local"; the other normalisations need no such step."""
    check_choice("normalization", normalization, ("shifted", "global", "local"))
    check_integer("local_beats", local_beats, 3)
    if local_beats % 2 == 0:
        raise ValueError(f"local_beats must be odd, to have a centre; got {local_beats}.")
    if normalization != "local":
        return batch
    return Batch(_over_moving_mean(*batch, int(local_beats) // 2), batch.offsets)


def berry_robnik_fraction(
    rr: ArrayLike,
    *,
    normalization: Normalization = "shifted",
    local_beats: int = 31,
    units: Units = "auto",
) -> float:
    """Fit the Berry-Robnik law, which mixes random spacings with ones that repel each other.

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
    float
        The share of the random (Poisson) part, from 0 to 1, by maximum likelihood.

    References
    ----------
    Martinis M, Mikuta-Martinis V, Knežević A, Črnugelj J (2003). Spectral statistics of RR
    intervals in ECG.

    Examples
    --------
    >>> rr = 0.5 + np.random.default_rng(0).exponential(0.2, 20_000)  # beats at random
    >>> berry_robnik_fraction(rr) > 0.8
    True
    """
    unfolded = unfold(Batch.of(as_seconds(rr, units)), normalization, local_beats)
    return float(berry_robnik_batch(unfolded, normalization == "shifted")[0])


def spectral_rigidity(
    rr: ArrayLike,
    length: float = 10.0,
    *,
    normalization: Normalization = "shifted",
    local_beats: int = 31,
    units: Units = "auto",
) -> float:
    """Measure how evenly beats are spread over a stretch: Dyson and Mehta's Delta-3.

    It is the mean squared distance of the staircase of beats from its best straight line, over
    stretches that overlap by half and span no missing interval.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals: the time from each heartbeat to the next. NaN marks a missing one.
    length : float
        The length of a stretch, in mean spacings.
    normalization : {"shifted", "global", "local"}
        How intervals become spacings with a mean of one; see `spacings`.
    local_beats : int
        The odd number of intervals in the moving mean of "local".
    units : {"auto", "s", "ms"}
        The unit of the intervals. "auto" tells seconds from milliseconds.

    Returns
    -------
    float
        `length` / 15 for beats at random, and 1/12 for perfectly even ones.

    References
    ----------
    Martinis M, Mikuta-Martinis V, Knežević A, Črnugelj J (2003). Spectral statistics of RR
    intervals in ECG.

    Examples
    --------
    >>> rr = 0.5 + np.random.default_rng(0).exponential(0.2, 20_000)  # beats at random
    >>> round(spectral_rigidity(rr, 15))
    1
    """
    unfolded = unfold(Batch.of(as_seconds(rr, units)), normalization, local_beats)
    return float(rigidity_batch(unfolded, normalization == "shifted", length)[0])


def berry_robnik_batch(unfolded: Batch, shifted: bool) -> Floats:
    """`berry_robnik_fraction` of each series."""
    return np.array([_fit_berry_robnik(_unit_mean(row, shifted)) for row in unfolded.split()])


def rigidity_batch(unfolded: Batch, shifted: bool, length: float) -> Floats:
    """`spectral_rigidity` of each series."""
    check_number("The length of the spectral rigidity", length, 1)
    rows = [_unit_mean(row, shifted) for row in unfolded.split()]
    return _rigidities(np.concatenate([np.empty(0), *rows]), unfolded.offsets, float(length))


def _fit_berry_robnik(spacing: Floats) -> float:
    from scipy.optimize import minimize_scalar  # slow to import

    spacing = spacing[~np.isnan(spacing)]
    if len(spacing) < MIN_SPACINGS or np.ptp(spacing) < TIME_TOLERANCE:
        return np.nan
    positive = spacing[spacing > 0]
    n_zeros, bound = len(spacing) - len(positive), positive.min(keepdims=True) / 2

    def misfit(regular: float) -> float:  # zeros are censored, as in the Brody fit
        with np.errstate(divide="ignore"):
            logs = np.log(np.maximum(berry_robnik_pdf(positive, regular), 1e-300)).sum()
        return -logs - n_zeros * np.log(max(berry_robnik_cdf(bound, regular)[0], 1e-300))

    return float(minimize_scalar(misfit, bounds=(0, 1), options={"xatol": 1e-7}).x)


def _unit_mean(values: Floats, shifted: bool) -> Floats:
    valid = values[~np.isnan(values)]
    if len(valid) == 0:
        return values.copy()
    above = values - valid.min() if shifted else values.copy()
    above[above < TIME_TOLERANCE] = 0.0
    with np.errstate(invalid="ignore"):  # a constant series has no spacings
        return above / np.nanmean(above)


@kernel
def _over_moving_mean(rr: Floats, offsets: Ints, reach: int) -> Floats:
    out = np.empty(len(rr))
    for row in range(len(offsets) - 1):
        start, stop = offsets[row], offsets[row + 1]
        total, count = 0.0, 0
        for i in range(start - reach, stop):
            if i + reach < stop and not np.isnan(rr[i + reach]):
                total, count = total + rr[i + reach], count + 1
            if i - reach > start and not np.isnan(rr[i - reach - 1]):
                total, count = total - rr[i - reach - 1], count - 1
            if i >= start:
                out[i] = rr[i] * count / total
    return out


@kernel
def _rigidities(values: Floats, offsets: Ints, length: float) -> Floats:
    out = np.empty(len(offsets) - 1)
    for row in range(len(out)):
        spacing = values[offsets[row] : offsets[row + 1]]
        total, count, first = 0.0, 0, 0
        for stop in range(len(spacing) + 1):
            if stop == len(spacing) or np.isnan(spacing[stop]):
                levels = np.cumsum(spacing[first:stop])
                first, start = stop + 1, 0.0
                while len(levels) and start + length <= levels[-1]:
                    total += _delta3(levels, start, length)
                    count += 1
                    start += length / 2
        out[row] = total / count
    return out


@kernel
def _delta3(levels: Floats, start: float, length: float) -> float:
    """The staircase's residual variance on one stretch, which is mapped to [-1/2, 1/2]."""
    mean = square = moment = 0.0
    first, stop = np.searchsorted(levels, start), np.searchsorted(levels, start + length)
    for step in range(stop - first):
        x = (levels[first + step] - start) / length - 0.5
        mean += 0.5 - x
        square += (2 * step + 1) * (0.5 - x)
        moment += (0.25 - x * x) / 2
    return square - mean**2 - 12 * moment**2
