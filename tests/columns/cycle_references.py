"""`SlowCycles`, one series and one measure at a time, with plain sums in place of the FFT."""

from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import stats

import rhythmfeatures as rf

EDGES = [2 ** (k / 2) for k in range(-15, -1)]
FREQUENCIES = np.arange(1025) / 1024


def smooth(x, n):
    return np.convolve(np.pad(x, n // 2, "symmetric"), np.ones(n) / n, "valid")


def spectrum(x):
    """Its sum is the variance of a steady wave."""
    tapered = x * np.sin(np.pi * (np.arange(len(x)) + 0.5) / len(x))
    waves = np.exp(-1j * np.pi * np.outer(FREQUENCIES, np.arange(len(x))))
    return np.abs(waves @ tapered) ** 2 / (len(x) * 512)


def correlations(x, first, last):
    lags = range(2 * first, min(2 * last + 1, len(x)))
    return pd.Series({lag / 2: x[lag:] @ x[:-lag] / (x @ x) for lag in lags})


@cache
def measures(values):
    rr = pd.Series(values)
    is_kept = (rr / rr.rolling(5, center=True, min_periods=1).median() - 1).abs() < 0.2
    times, rr = rr.fillna(rr[is_kept].median()).cumsum()[is_kept].to_numpy(), rr[is_kept]
    grid = np.arange(times[0], times[-1] + 1e-9, 0.5)
    depth = np.log(np.convolve(np.abs(np.diff(rr, 2)), np.ones(3) / 3, "valid") + 0.01)
    level, depth = np.interp(grid, times, np.log(rr)), np.interp(grid, times[2:-2], depth)
    power, depth_power = spectrum(level - level.mean()), spectrum(depth - depth.mean())
    total = power[(EDGES[0] <= FREQUENCIES) & (FREQUENCIES < 0.5)].sum()
    found = {"power": np.log(total)}
    for low, high in pairwise(EDGES):
        name, band = (
            f"{1000 * (low * high) ** 0.5:.0f}mhz",
            (low <= FREQUENCIES) & (high > FREQUENCIES),
        )
        found[f"share_{name}"] = np.log(power[band].sum() / total)
        found[f"depth_{name}"] = np.log(depth_power[band].sum())
    swings, deep = smooth(level, 11) - smooth(level, 181), smooth(depth, 21) - smooth(depth, 181)
    for prefix, x in (("", swings), ("slope_", swings[8:] - swings[:-8]), ("depth_", deep)):
        found[f"{prefix}skew"] = stats.skew(x)
        found[f"{prefix}kurtosis"] = np.log(stats.kurtosis(x, fisher=False))
        found[f"{prefix}repeat"] = correlations(x, 25, 100).max()
        found[f"{prefix}reversal"] = correlations(x, 10, 60).min()
    is_breath = (FREQUENCIES > 0.15) & (FREQUENCIES < 0.5)
    around = 15 * smooth(power[is_breath] / power[is_breath].sum(), 15)
    return found | {
        "size": np.log(np.median(abs(swings))),
        "size_q90": np.log(np.quantile(abs(swings), 0.9)),
        "period": correlations(swings, 25, 100).idxmax(),
        "depth_size": np.log(deep.std()),
        "breath_rate": FREQUENCIES[is_breath][around.argmax()],
        "breath_peak": np.log(around.max()),
        "breath_entropy": stats.entropy(power[is_breath], base=is_breath.sum()),
    }


TRANSFORMERS = [rf.SlowCycles()]
REFERENCES = {
    name: lambda rr, name=name: measures(tuple(rr))[name.removeprefix("cycle_")]
    for name in rf.SlowCycles().get_feature_names_out()
}
SERIES = [
    np.array(rf.simulate(n, ventricular=0.02, resp_rate=rate, random_state=n).recording.rr)
    for n, rate in ((90, 12), (300, 15), (500, 20))
]
SERIES[1][[5, 200]] = np.nan
