"""How far intervals escape every simple account: a period, a smooth wave, a steady base rhythm.

Ectopy and sinus arrhythmia vary as much as atrial fibrillation does, but each has such an
account. Nothing here depends on the heart rate: intervals are divided by their median.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Floats, Ints, kernel, subroutine, whole
from ...core.ordered import quantile, sort
from ..intervals import Units, as_seconds

_SHARES = (0.05, 0.25, 0.75, 0.95)
_STEP_SHARES = (0.1, 0.25, 0.5, 0.75, 0.9)
_LONGEST_LAG = 8
_LAST_REPORTED_LAG = 4
_GAIN_FLOOR = 0.005  # about half a step at 128 Hz, so that equal intervals give a gain of 1
_LEAST_INTERVALS = 16
_NEIGHBOURS = 60  # the search for a like pair goes this far, so that time stays linear

#: Each measure's meaning and unit, in the order of the output.
MEASURES = {
    **{f"rr_q{100 * q:.0f}": (f"Quantile {q} of the relative intervals", "ratio") for q in _SHARES},
    **{
        f"step_q{100 * q:.0f}": (f"Quantile {q} of the size of successive differences", "ratio")
        for q in _STEP_SHARES
    },
    **{
        f"lag{k}_gain": (f"Median difference at lag {k}, over that at lag 1", "ratio")
        for k in (2, 3, 4)
    },
    "best_lag_step": ("Least median difference at any lag up to 8", "ratio"),
    **{f"rank_acf{k}": (f"Rank autocorrelation at lag {k}", "correlation") for k in (1, 2, 3, 4)},
    "densest_third": ("Width of the narrowest range that holds a third of the intervals", "ratio"),
    "widest_gap": (
        "Widest gap in the middle 80 % of the ordered intervals, over their range",
        "share",
    ),
    "steady_triples": ("Share of three successive intervals within 5 % of one another", "share"),
    "quietest_stretch": ("Least mean difference over 8 successive ones", "ratio"),
    "pair_step": ("Median difference between successive sums of two intervals", "ratio"),
    "after_short": ("Mean interval that follows one of the shortest fifth", "ratio"),
    "after_long": ("Mean interval that follows one of the longest fifth", "ratio"),
    "forecast_error": ("Median error in forecasting an interval from the most alike pair", "ratio"),
    "pair_distance": ("Median distance from a pair of intervals to the most alike one", "ratio"),
}

# Where the kernel writes each measure. Those of one kind follow the first of that kind.
_at = list(MEASURES).index
_RR_QUANTILES, _STEP_QUANTILES, _MEDIAN_STEP = _at("rr_q5"), _at("step_q10"), _at("step_q50")
_LAG_GAINS, _BEST_LAG_STEP, _RANK_ACF = _at("lag2_gain"), _at("best_lag_step"), _at("rank_acf1")
_DENSEST_THIRD, _WIDEST_GAP = _at("densest_third"), _at("widest_gap")
_STEADY_TRIPLES, _QUIETEST_STRETCH = _at("steady_triples"), _at("quietest_stretch")
_PAIR_STEP, _AFTER_SHORT, _AFTER_LONG = _at("pair_step"), _at("after_short"), _at("after_long")
_FORECAST_ERROR, _PAIR_DISTANCE = _at("forecast_error"), _at("pair_distance")


def irregularity(rr: ArrayLike, *, units: Units = "auto") -> dict[str, float]:
    """Measure how far a series escapes every simple account, as atrial fibrillation does.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals: the time from each heartbeat to the next. NaN marks a missing one.
    units : {"auto", "s", "ms"}
        The unit of the intervals. "auto" tells seconds from milliseconds.

    Returns
    -------
    dict
        The columns of `Irregularity`, without their prefix. All are NaN for fewer than 16
        successive differences.

    Examples
    --------
    >>> irregularity([600, 1000] * 20)["best_lag_step"]
    0.0
    """
    values = irregularity_batch(Batch.of(as_seconds(rr, units)))[0]
    return dict(zip(MEASURES, values.tolist(), strict=True))


def irregularity_batch(batch: Batch) -> Floats:
    """The measures in `MEASURES` for each series."""
    out = np.full((batch.n_series, len(MEASURES)), np.nan)
    # Rounding makes equal intervals tie in rank, whatever float noise they carry.
    room, work, spare = np.empty((3, batch.longest))
    _measure(np.floor(batch.values * 1e5 + 0.37), batch.offsets, room, work, spare, out)
    return out


@kernel
def _measure(
    values: Floats, offsets: Ints, room: Floats, work: Floats, spare: Floats, out: Floats
) -> None:
    for row in range(len(out)):
        x, result = values[offsets[row] : offsets[row + 1]], out[row]
        count = n_steps = 0
        for i in range(len(x)):
            room[count] = x[i]
            count += not np.isnan(x[i])
            n_steps += i > 0 and not np.isnan(x[i] + x[i - 1])
        if n_steps < _LEAST_INTERVALS:
            continue
        ordered = room[:count]
        sort(ordered)
        median = quantile(ordered, 0.5)
        for i in range(len(x)):
            x[i] /= median
        for i in range(count):
            ordered[i] /= median
        for i in range(len(_SHARES)):
            result[_RR_QUANTILES + i] = quantile(ordered, _SHARES[i])
        _step_sizes(x, work, spare, result)
        _rank_autocorrelations(x, ordered, work, result)
        _clustering(ordered, result)
        _steadiness(x, result)
        result[_AFTER_SHORT] = _mean_after(x, -np.inf, quantile(ordered, 0.2))
        result[_AFTER_LONG] = _mean_after(x, quantile(ordered, 0.8), np.inf)
        _nearest_pairs(x, work, spare, result)


@subroutine
def _ordered_steps(x: Floats, lag: int, steps: Floats) -> int:
    """Write the sizes of the differences at a lag in order, and return how many there are."""
    count = run = 0
    for i in range(len(x)):
        run = 0 if np.isnan(x[i]) else run + 1
        if run > lag:  # never across a missing interval
            steps[count] = abs(x[i] - x[i - lag])
            count += 1
    sort(steps[:count])
    return count


@subroutine
def _step_sizes(x: Floats, work: Floats, sums: Floats, out: Floats) -> None:
    for lag in range(1, _LONGEST_LAG + 1):
        steps = work[: _ordered_steps(x, lag, work)]
        step = quantile(steps, 0.5)
        if lag == 1:
            for i in range(len(_STEP_SHARES)):
                out[_STEP_QUANTILES + i] = quantile(steps, _STEP_SHARES[i])
        elif lag <= _LAST_REPORTED_LAG:
            out[_LAG_GAINS + lag - 2] = (step + _GAIN_FLOOR) / (out[_MEDIAN_STEP] + _GAIN_FLOOR)
        if lag == 1 or step < out[_BEST_LAG_STEP]:
            out[_BEST_LAG_STEP] = step
    for i in range(len(x) - 1):
        sums[i] = x[i + 1] + x[i]
    count = _ordered_steps(sums[: len(x) - 1], whole(2), work)
    out[_PAIR_STEP] = quantile(work[:count], 0.5)


@subroutine
def _count_below(ordered: Floats, value: float) -> int:
    low, high = 0, len(ordered)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ordered[middle] < value else (low, middle)
    return low


@subroutine
def _rank_autocorrelations(x: Floats, ordered: Floats, ranks: Floats, out: Floats) -> None:
    for i in range(len(x)):  # twice the mean rank of equal values, less twice that of all
        ranks[i] = _count_below(ordered, x[i]) + _count_below(ordered, x[i] + 1e-9) - len(ordered)
    for lag in range(1, _LAST_REPORTED_LAG + 1):
        product = square = 0.0
        run = 0
        for i in range(len(x)):
            run = 0 if np.isnan(x[i]) else run + 1
            if run > lag:
                product += ranks[i] * ranks[i - lag]
                square += (ranks[i] * ranks[i] + ranks[i - lag] * ranks[i - lag]) / 2
        out[_RANK_ACF + lag - 1] = product / square


@subroutine
def _clustering(ordered: Floats, out: Floats) -> None:
    third, tenth = len(ordered) // 3, len(ordered) // 10
    narrowest, widest = np.inf, 0.0
    for i in range(len(ordered) - third):
        narrowest = min(narrowest, ordered[i + third] - ordered[i])
    for i in range(tenth + 1, len(ordered) - tenth):
        widest = max(widest, ordered[i] - ordered[i - 1])
    out[_DENSEST_THIRD] = narrowest
    out[_WIDEST_GAP] = widest / (ordered[-1 - tenth] - ordered[tenth])


@subroutine
def _steadiness(x: Floats, out: Floats) -> None:
    steady = triples = 0
    quietest = np.inf
    for i in range(2, len(x)):
        a, b, c = x[i - 2], x[i - 1], x[i]
        if not np.isnan(a + b + c):
            triples += 1
            steady += max(max(a, b), c) < 1.050001 * min(min(a, b), c)
        if i >= 8:
            total = 0.0
            for j in range(i - 8, i):
                total += abs(x[j + 1] - x[j])
            quietest = total if total < quietest else quietest
    out[_STEADY_TRIPLES] = steady / triples
    out[_QUIETEST_STRETCH] = quietest / 8 if quietest < np.inf else np.nan


@subroutine
def _mean_after(x: Floats, low: float, high: float) -> float:
    total, count = 0.0, 0
    for i in range(1, len(x)):
        if low <= x[i - 1] <= high and not np.isnan(x[i]):
            total += x[i]
            count += 1
    return total / count


@subroutine
def _nearest_pairs(x: Floats, errors: Floats, distances: Floats, out: Floats) -> None:
    n_errors = n_distances = 0
    for i in range(2, len(x)):
        best, error = np.inf, np.nan
        for j in range(max(2, i - _NEIGHBOURS), min(len(x), i + _NEIGHBOURS)):
            distance = abs(x[i - 1] - x[j - 1]) + abs(x[i - 2] - x[j - 2])
            if distance < best - 1e-9 and j != i and not np.isnan(x[j]):
                best, error = distance, abs(x[i] - x[j])
        errors[n_errors], distances[n_distances] = error, best
        n_errors += not np.isnan(error)
        n_distances += best < np.inf
    sort(errors[:n_errors])
    sort(distances[:n_distances])
    out[_FORECAST_ERROR] = quantile(errors[:n_errors], 0.5)
    out[_PAIR_DISTANCE] = quantile(distances[:n_distances], 0.5)
