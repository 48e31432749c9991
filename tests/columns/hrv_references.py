"""The members of `HRV`, from the definitions, with SciPy wherever it has the method."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import twins
from scipy import interpolate, signal, stats

from rhythmfeatures.transformers.hrv import HRV

NAN = math.nan
BANDS = {
    "ulf": (0, 0.0033),
    "vlf": (0.0033, 0.04),
    "lf": (0.04, 0.15),
    "hf": (0.15, 0.4),
    "vhf": (0.4, 0.5),
}


def wandering(seed, n, level, gaps, grid=None):
    """Slow and fast waves with noise, and a gap at each (start, length)."""
    rng = np.random.default_rng(seed)
    slow = signal.lfilter([1], [1, -0.95], rng.normal(0, 0.015, n))
    rr = level + slow + 0.03 * np.sin(1.3 * np.arange(n)) + rng.normal(0, 0.01, n)
    for start, length in gaps:
        rr[start : start + length] = NAN
    return np.rint(rr * grid) / grid if grid else rr


SERIES = [
    *(twins.random_series(seed) for seed in range(6)),
    wandering(0, 400, 0.8, [(0, 2), (150, 1), (160, 2), (170, 3), (398, 2)], grid=128),
    # Slow pulses, so that few intervals last long enough for ULF power.
    wandering(1, 640, 5.0, [(200, 30), (400, 2)], grid=1000),
    wandering(2, 620, 5.2, []),
]


def ratio(a, b):
    return a / b if b else NAN


def trimmed(rr):
    known = np.flatnonzero(~np.isnan(rr))
    return rr[known[0] : known[-1] + 1]


def runs(rr):
    """The stretches between the gaps."""
    return [np.array(list(run)) for gap, run in itertools.groupby(rr, math.isnan) if not gap]


def signs(values):
    return np.sign(np.diff(values) * (np.abs(np.diff(values)) > 1e-6))


def distribution(rr):
    ms, steps = 1000 * rr[~np.isnan(rr)], 1000 * np.diff(twins.whole_runs(rr, 2)).ravel()
    mad = 1.4826 * stats.median_abs_deviation(ms)
    row = {
        "mean_hr": 60_000 / ms.mean(),
        "min_rr": ms.min(),
        "max_rr": ms.max(),
        "p20_rr": np.percentile(ms, 20),
        "p80_rr": np.percentile(ms, 80),
        "mad": mad,
        "mcvnn": mad / np.median(ms),
        "sdsd": steps.std(ddof=1),
        "sdnn_rmssd": ms.std(ddof=1) / np.sqrt(np.mean(steps**2)),
        "nn50": (np.abs(steps) > 50.001).sum(),
    }
    ends = np.cumsum(np.nan_to_num(rr, nan=np.nanmean(rr))) + 1e-6
    for suffix, seconds in (("", 300), ("_1min", 60), ("_2min", 120)):
        parts = [rr[(ends // seconds == k) & (rr > 0)] for k in range(round(ends[-1] / seconds))]
        parts = [1000 * part for part in parts if len(part) > 1]
        enough = len(parts) >= 3
        row[f"sdann{suffix}"] = np.std([p.mean() for p in parts], ddof=1) if enough else NAN
        row[f"sdnn_index{suffix}"] = np.mean([p.std(ddof=1) for p in parts]) if enough else NAN
    bins = Counter(int((value + 0.001) / 7.8125) for value in ms)
    height = max(bins.values())
    mode = min(k for k in bins if bins[k] == height)

    def best_side(way):
        k = np.arange(1, 3 * (max(bins) - min(bins)) + 5)
        side = np.array([bins[mode + way * step] for step in k])

        def error(d):
            return Fraction(int(((d * side - height * np.maximum(d - k, 0)) ** 2).sum()), d * d)

        return min(k.tolist(), key=error)

    row["triangular_index"] = len(ms) / height
    row["tinn"] = 7.8125 * (best_side(-1) + best_side(1))
    return row


def resampled(rr):
    """The samples at 4 Hz in ms, and which of them lie in any gap and in a long one."""
    beats = np.arange(len(rr))
    filled = np.interp(beats, beats[rr > 0], rr[rr > 0])
    times = np.cumsum(filled) - filled[0]
    in_long_gap = np.zeros(len(rr), bool)
    for i in beats[:-2]:
        in_long_gap[i : i + 3] |= np.isnan(rr[i : i + 3]).all()
    knots = (rr > 0) | in_long_gap
    grid = np.arange(0, times[-1] + 1e-6, 0.25)
    beat_of_sample = np.searchsorted(times + 1e-6, grid)
    samples = interpolate.CubicSpline(times[knots], 1000 * filled[knots])(grid)
    return times[-1], samples, np.isnan(rr)[beat_of_sample], in_long_gap[beat_of_sample]


def band_power(frequencies, density, low, high):
    """The integral of the density as a staircase."""
    step = frequencies[1]
    edges = np.append(0, frequencies + step / 2)
    below = np.append(0, np.cumsum(density) * step)
    return np.interp(high, edges, below) - np.interp(low, edges, below)


def frequency(rr):
    duration, samples, missing, straight = resampled(rr)
    size, densities = min(len(samples), 1024), []
    for start in range(0, len(samples) - size + 1, 512):
        part, taper = slice(start, start + size), signal.get_window("hann", size)
        if missing[part].mean() <= 0.3:
            density = signal.periodogram(samples[part], 4, "hann", 1024)[1]
            densities.append(density / np.average(~straight[part], weights=taper**2))
    welch = np.arange(513) / 256, np.mean(densities, axis=0)
    row = {"gap_share": missing.mean()}
    for name, (low, high) in BANDS.items():
        frequencies, density = signal.periodogram(samples, 4) if name == "ulf" else welch
        inside, long_enough = (
            (frequencies >= low) & (frequencies < high),
            duration * (low + high) >= 10,
        )
        row[name] = band_power(frequencies, density, low, high) if long_enough else NAN
        if name in ("vlf", "lf", "hf"):
            row[f"{name}_peak"] = (
                frequencies[inside][density[inside].argmax()] if long_enough else NAN
            )
    lf, hf = row["lf"], row["hf"]
    total = band_power(*welch, 0, 0.04) if math.isnan(row["ulf"]) else row["ulf"] + row["vlf"]
    total += lf + hf
    return row | {
        "total_power": total,
        "lf_hf": lf / hf,
        "lf_nu": 100 * lf / (lf + hf),
        "hf_nu": 100 * hf / (lf + hf),
        "lf_share": lf / total,
        "hf_share": hf / total,
        "ln_lf": math.log(lf),
        "ln_hf": math.log(hf),
    }


def poincare(rr):
    x, y = 1000 * twins.whole_runs(rr, 2).T
    covariance = np.cov(x, y)
    sd1, sd2 = (math.sqrt(v @ covariance @ v / 2) for v in np.array([[1, -1], [1, 1]]))
    up, down = y > x + 1e-3, y < x - 1e-3
    off = up | down
    angles = np.abs(np.arctan2(y, x) - np.pi / 4)
    areas, along = angles * (x**2 + y**2), (x + y - np.mean(x + y)) ** 2 / 2
    row = {
        "sd1": sd1,
        "sd2": sd2,
        "sd1_sd2": sd1 / sd2,
        "ellipse_area": math.pi * sd1 * sd2,
        "csi": sd2 / sd1,
        "csi_modified": (4 * sd2) ** 2 / (4 * sd1),
        "cvi": math.log10(4 * sd1 * 4 * sd2),
        "guzik_index": 100 * ((y - x)[up] ** 2).sum() / ((y - x)[off] ** 2).sum(),
        "slope_index": 100 * angles[up].sum() / angles[off].sum(),
        "area_index": 100 * areas[up].sum() / areas[off].sum(),
        "porta_index": 100 * down.sum() / off.sum(),
    }
    for letter, side in (("d", up), ("a", down)):
        short = ((y - x)[side] ** 2).sum() / 2 / (len(x) - 1)
        long = (along[side].sum() + along[~off].sum() / 2) / (len(x) - 1)
        all_short = ((y - x) ** 2).sum() / 2 / (len(x) - 1)
        row[f"sd1{letter}"], row[f"sd2{letter}"] = math.sqrt(short), math.sqrt(long)
        row[f"c1{letter}"], row[f"c2{letter}"] = short / all_short, long / sd2**2
        row[f"sdnn{letter}"] = math.sqrt((short + long) / 2)
        row[f"c{letter}"] = (short + long) / (all_short + sd2**2)
    return row


def fragmentation(rr):
    moves, alternations, n_steps, n_triples, n_turns = [], [], 0, 0, 0
    for run in runs(rr):
        pairs = list(itertools.pairwise(signs(run)))
        reversals = [a * b < 0 for a, b in pairs]
        moves += [len(list(group)) for sign, group in itertools.groupby(signs(run)) if sign]
        alternations += [len(list(group)) for turn, group in itertools.groupby(reversals) if turn]
        n_steps += len(run) - 1
        n_triples += len(pairs)
        n_turns += sum(a != b for a, b in pairs)
    return {
        "pip": n_turns / (n_triples + 2),
        "ials": 1 / np.mean(moves),
        "pss": 1 - sum(length for length in moves if length >= 3) / n_steps,
        "pas": sum(length for length in alternations if length >= 4) / (n_triples + 2),
    }


def box_variances(rr, size):
    boxes = [
        np.cumsum(run - np.nanmean(rr))[start : start + size]
        for run in runs(rr)
        for start in range(0, len(run) - size + 1, size)
    ]
    return signal.detrend(boxes).var(axis=1) if len(boxes) >= 2 else None


def multifractal(sizes, variances):
    orders = np.arange(-5, 6)
    kept = [np.sqrt(v[v > 1e-8 * v.max()]) for v in variances]
    means = [[np.mean(f**q) ** (1 / q) if q else stats.gmean(f) for q in orders] for f in kept]
    hurst = np.polyfit(np.log(sizes), np.log(means), 1)[0]
    alpha = np.gradient(orders * hurst)
    height = orders * (alpha - hurst) + 1
    peak = alpha[height.argmax()]
    return {
        "width": np.ptp(alpha),
        "peak": peak,
        "mean": alpha.min() + np.ptp(alpha) / 2,
        "max": height[alpha.argmax()],
        "delta": height[alpha.argmax()] - height[alpha.argmin()],
        "asymmetry": (alpha.min() - peak) / np.ptp(alpha),
        "fluctuation": (np.gradient(np.gradient(hurst)) ** 2).sum() / 12,
        "increment": (np.gradient(hurst) ** 2).sum(),
    }


def fractal(rr):
    row = {}
    for name, sizes in (("alpha1", range(4, 13)), ("alpha2", range(13, 65))):
        variances = [box_variances(rr, size) for size in sizes]
        if variances[-1] is not None:
            fluctuations = [math.sqrt(v.mean()) for v in variances]
            row[f"dfa_{name}"] = np.polyfit(np.log(sizes), np.log(fluctuations), 1)[0]
            row |= {f"mfdfa_{name}_{k}": v for k, v in multifractal(sizes, variances).items()}

    def curve_length(lag, start):
        spans = [rr[i : i + lag + 1] for i in range(start, len(rr) - lag, lag)]
        strides = [abs(span[-1] - span[0]) for span in spans if not np.isnan(span).any()]
        return ratio(sum(strides), len(strides)) * (len(rr) - 1) / lag**2

    lags = range(1, 11)
    lengths = [np.mean([curve_length(lag, start) for start in range(lag)]) for lag in lags]
    if not np.isnan(lengths).any():
        row["higuchi"] = -np.polyfit(np.log(lags), np.log(lengths), 1)[0]
    points = 1000 * twins.whole_runs(rr, 2)
    strides, reach = np.abs(np.diff(points)), 1000 * np.nanmax(np.abs(rr - rr[0]))
    row["katz"] = math.log(len(strides)) / math.log(reach / strides.mean())
    apart = np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(len(points), 1)]
    radii = np.geomspace(1 + apart.max() / 40, 1 + apart.max() / 2, 64) / 2
    close = np.array([np.mean(apart < radius) for radius in radii])
    fit = np.polyfit(np.log(radii[close > 0]), np.log(close[close > 0]), 1)
    return row | {"correlation_dimension": fit[0]}


def distances(templates):
    return np.max([np.abs(column[:, None] - column) for column in templates.T], axis=0)


def matching_pairs(rr, radius, dimension=2):
    templates = twins.whole_runs(rr, dimension + 1)
    if len(templates) < 10:
        return NAN, NAN
    return [np.triu(distances(t) <= radius, 1).sum() for t in (templates[:, :-1], templates)]


def log_ratio(shorter, longer):
    return math.log(ratio(shorter, longer))


def approximate_entropy(rr, radius, dimension=2):
    near = (distances(twins.whole_runs(rr, m)) <= radius for m in (dimension, dimension + 1))
    return np.subtract(*(np.log(matches.mean(axis=1)).mean() for matches in near))


def fuzzy_entropy(rr, radius):
    triples = twins.whole_runs(rr, 3)
    centred = (t - t.mean(axis=1, keepdims=True) for t in (triples[:, :2], triples))
    return log_ratio(*(np.triu(np.exp(-distances(t) / radius), 1).sum() for t in centred))


def lempel_ziv(rr):
    threshold = np.nanmean(rr) + 1e-6
    text = "".join("-" if math.isnan(value) else str(int(value > threshold)) for value in rr) + "-"
    phrases = start = 0
    for i, symbol in enumerate(text):
        if symbol == "-" or text[start : i + 1] not in text[:i]:
            phrases += text[start] != "-"
            start = i + 1
    n = len(text) - text.count("-")
    return phrases * math.log2(n) / n


def entropy(rr):
    radius, known = 0.2 * np.nanstd(rr, ddof=1), np.sort(rr[~np.isnan(rr)])
    curves = {"msen": [], "cmsen": [], "rcmsen": []}
    for scale in range(1, 6):
        means = np.convolve(rr, np.ones(scale) / scale, "valid")
        pairs = [matching_pairs(means[offset::scale], radius) for offset in range(scale)]
        curves["msen"].append(log_ratio(*pairs[0]))
        curves["cmsen"].append(np.mean([log_ratio(*pair) for pair in pairs]))
        curves["rcmsen"].append(log_ratio(*np.sum(pairs, axis=0)))
    lengths = np.bincount(np.cumsum(np.diff(known, prepend=known[0]) > 1e-6))
    return {
        "apen": approximate_entropy(rr, radius),
        "sampen": curves["msen"][0],
        "fuzzyen": fuzzy_entropy(rr, radius),
        "shanen": stats.entropy(lengths, base=2),
        "lempel_ziv": lempel_ziv(rr),
        **{name: np.trapezoid(curve) / 5 for name, curve in curves.items()},
        **{f"sampen_scale{scale}": curves["msen"][scale - 1] for scale in range(2, 6)},
    }


def symbolic(rr):
    def shape(a, b, c):
        changes = int(a != b) + int(b != c)
        return f"{changes}v" if changes < 2 else "2lv" if a < b < c or a > b > c else "2uv"

    row = {}
    for coding, borders in (
        ("porta", np.linspace(np.nanmin(rr), np.nanmax(rr), 7)[1:-1]),
        ("quartile", np.nanpercentile(rr, [25, 50, 75])),
    ):
        shapes = [shape(*word) for word in np.digitize(twins.whole_runs(rr, 3) + 1e-6, borders)]
        row |= {f"{coding}_{s}": shapes.count(s) / len(shapes) for s in ("0v", "1v", "2lv", "2uv")}
    return row


def capacity(rr):
    row = {}
    for name, way in (("dc", 1), ("ac", -1)):
        fours = twins.whole_runs(rr, 4)
        around = [x for x in fours if 1e-6 < way * (x[2] - x[1]) <= 0.05 * x[1] + 1e-6]
        if around:
            row[name] = 1000 * np.mean(around, axis=0) @ [-1, -1, 1, 1] / 4
    return row


def everything(rr):
    """A measure that its twin leaves out is undefined."""
    twins_ = (
        distribution,
        frequency,
        poincare,
        fragmentation,
        fractal,
        entropy,
        symbolic,
        capacity,
    )
    found = {f"hrv_{name}": v for twin in twins_ for name, v in twin(trimmed(rr)).items()}
    return dict.fromkeys(NAMES, NAN) | found


TRANSFORMERS = [HRV(), HRV(extended=True)]
NAMES = [column.name for column in HRV(extended=True).columns() if column.family != "hrv"]
REFERENCES = twins.by_name(everything, NAMES)
