"""Simulated two-lead ECG and noise, far more varied than the recordings at hand.

Each wave is a sum of bell curves with a direction in space, and a lead is a projection, so that a
beat which is large in one lead may be tiny in the other. Times are in seconds.
"""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, lfilter

from rhythmfeatures.core.compiled import Floats

#: A wave: rows of centre, width and the height in each of two leads.
Bells = Floats


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """A number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def simulate_ecg(rng: Generator, seconds: float, fs: float) -> tuple[Floats, Floats]:
    """Two leads with complexes of about 1 in size, and the times of the beats."""
    rates = [(45, 120), (22, 45), (120, 285)][rng.choice(3, p=[0.68, 0.14, 0.18])]
    usual = 60 / rng.uniform(*rates)
    is_paced = rng.random() < 0.12
    is_wide = is_paced or rng.random() < (0.2 if usual > 0.5 else 0.4)
    kinds = [drawn_complex(rng, usual, is_wide, 1.0, is_paced)]
    for _ in range(3):
        size = log_uniform(rng, 0.25, 4)
        kinds.append(drawn_complex(rng, usual, rng.random() < 0.8, size, False))
    atria = rng.choice(["sinus", "fibrillation", "flutter", "block"], p=[0.65, 0.2, 0.07, 0.08])
    times, kind_of, p_times = _rhythm(rng, seconds, usual, atria)

    signal = np.zeros((int(seconds * fs), 2))
    breathing = rng.uniform(0, 0.3, 2) * np.sin(times[:, None] * rng.uniform(1, 2.5) + [0, 1])
    gains = 1 + breathing + rng.normal(0, rng.uniform(0, 0.1), breathing.shape)
    for kind, bells in enumerate(kinds):
        _add(signal, fs, bells, times[kind_of == kind], gains[kind_of == kind])
    height, width = log_uniform(rng, 0.03, 0.35), rng.uniform(0.014, 0.03)
    p_wave = np.array([
        [-0.7 * width, width, *rng.normal(0, 0.6 * height, 2)],
        [0.7 * width, width, *rng.normal(0, 0.6 * height, 2)],
    ])  # fmt: skip
    if is_paced and rng.random() < 0.4:
        p_wave = np.vstack((p_wave, [-0.04, 0.002, *rng.normal(0, 1, 2)]))
    _add(signal, fs, p_wave, p_times, np.ones((len(p_times), 2)))
    if atria in ("fibrillation", "flutter"):
        is_flutter = atria == "flutter"
        rates = rng.uniform(4, 5.5 if is_flutter else 8)
        rates += (0.05 if is_flutter else 1.0) * coloured_noise(rng, len(signal), fs, 0.1, 1.5)[
            :, 0
        ]
        phase = 2 * np.pi * np.cumsum(rates) / fs
        sawtooth = np.sin(phase) + np.sin(2 * phase) / 2.5 + np.sin(3 * phase) / 6
        signal += sawtooth[:, None] * rng.normal(0, 0.09 if is_flutter else 0.04, 2)
    return signal, times[(times >= 0) & (times < seconds)]


def drawn_complex(
    rng: Generator, usual: float, is_wide: bool, size: float, is_paced: bool
) -> Bells:
    """A QRS complex around time 0, and its T wave."""
    duration = rng.uniform(0.11, 0.2) if is_wide else rng.uniform(0.05, 0.11)
    duration = min(duration, 0.8 * usual)
    n = rng.integers(2, 6)
    centres = np.sort(rng.uniform(-0.33, 0.33, n)) * duration
    is_smooth = is_wide and rng.random() < 0.35
    widths = rng.uniform(*((0.16, 0.26) if is_smooth else (0.07, 0.2)), n) * duration
    heights = rng.normal(0, 0.45, (n, 2))
    main = np.argmin(np.abs(centres))
    heights[main] += rng.choice([-1, 1], 2) * rng.uniform(0.2, 1, 2)
    time = np.linspace(-duration, duration, 60)[:, None]
    shape = np.exp(-0.5 * ((time - centres) / widths) ** 2) @ heights
    scale = size / np.ptp(shape, axis=0).max()
    heights *= scale
    energy = np.square(np.gradient(shape, axis=0)).sum(axis=1)
    middle = energy @ time[:, 0] / energy.sum()

    pace = np.sqrt(min(usual, 1.4))
    peak = min(rng.uniform(0.22, 0.34) * pace + (0.04 if is_wide else 0), 0.62 * usual)
    width = rng.uniform(0.035, 0.075) * max(pace, 0.6)
    t_height = rng.normal(0, 0.2 * size, 2)
    if is_wide:  # the T wave points against a wide complex
        t_height = t_height / 2 - rng.uniform(0.1, 0.5) * (widths @ heights) / widths.mean()
    elif rng.random() < 0.25:
        t_height = rng.choice([-1, 1], 2) * rng.uniform(0.4, 1.6, 2) * np.ptp(shape, axis=0) * scale
    bells = [
        *np.column_stack((centres - middle, widths, heights)),
        [peak, 0.75 * width, *0.75 * t_height],
        [peak - width, 1.2 * width, *rng.uniform(0.1, 0.5) * t_height],
        [0.45 * peak, 0.25 * peak, *rng.normal(0, 0.07 * size, 2)],
        [peak + 2.8 * width, width, *rng.normal(0, 0.03 * size, 2)],
    ]
    if is_paced:
        spike = rng.normal(0, log_uniform(rng, 0.2, 3), 2)
        onset = -middle - duration * rng.uniform(0.3, 0.5)
        bells.append([onset, rng.uniform(0.0015, 0.004), *spike])
    return np.array(bells)


def _rhythm(
    rng: Generator, seconds: float, usual: float, atria: str
) -> tuple[Floats, np.ndarray, Floats]:
    """The times and kinds of beats (0 is the usual one), and the times of P waves."""
    ectopy = rng.choice([0, 0.03, 0.15, 0.5]) * (usual > 0.4)
    dropping = rng.choice([0, 0.02, 0.25], p=[0.7, 0.22, 0.08])
    pausing = rng.choice([0, 0.04], p=[0.75, 0.25])
    scatter = rng.uniform(0.1, 0.3) if atria == "fibrillation" else log_uniform(rng, 0.003, 0.08)
    pr = min(rng.uniform(0.12, 0.3), 0.42 * usual)
    times, kinds, p_times = [], [], []
    time, rate = -1.0 - rng.random(), usual
    while time < seconds + 1:
        if rng.random() < 0.01:
            rate = float(np.clip(usual * log_uniform(rng, 0.5, 1.6), 0.75 * min(usual, 0.5), 2.6))
        interval = max(rate * np.exp(rng.normal(0, scatter)), min(0.95 * usual, 0.28), 0.205)
        if rng.random() < pausing:
            end = time + log_uniform(rng, 1.5, 25)
            if rng.random() < 0.5:  # the atria beat on
                p_times += list(np.arange(time + interval - pr, end, interval))
            time = end
        elif rng.random() < ectopy:
            kind, start = rng.choice(4, p=[0.25, 0.45, 0.2, 0.1]), time
            coupling = max(rng.uniform(0.4, 0.85) * min(interval, 1.0), 0.27)
            for _ in range(rng.choice([1, 2, 3, 12], p=[0.8, 0.11, 0.05, 0.04])):
                time += coupling * rng.uniform(0.95, 1.1)
                times.append(time)
                kinds.append(kind)
            if kind == 0:
                p_times.append(time - pr)
            elif start + interval - time > 0.3 and rng.random() < 0.4:
                interval = start + 1.05 * interval - time  # an interpolated beat
            else:
                interval = max(start + 2 * interval - time, interval)
        elif rng.random() < dropping:
            time += interval
            p_times.append(time - pr)
        time += interval
        times.append(time)
        kinds.append(0)
        p_times.append(time - pr)
    if atria == "block":
        p_times = list(np.arange(-rng.random(), seconds, rng.uniform(0.5, 1.0)))
    elif atria != "sinus":
        p_times = []
    return np.array(times), np.array(kinds), np.array(p_times)


def _add(signal: Floats, fs: float, bells: Bells, times: Floats, gains: Floats) -> None:
    fine = 4  # a beat may fall between samples
    first = int((bells[:, 0] - 4 * bells[:, 1]).min() * fs) - 1
    stop = int((bells[:, 0] + 4 * bells[:, 1]).max() * fs) + 2
    grid = (np.arange(first, stop) - np.arange(fine)[:, None] / fine)[..., None] / fs
    shapes = np.exp(-0.5 * ((grid - bells[:, 0]) / bells[:, 1]) ** 2) @ bells[:, 2:]
    for position, gain in zip(np.rint(times * fs * fine).astype(int).tolist(), gains, strict=True):
        start = position // fine + first
        low, high = max(start, 0), min(start + stop - first, len(signal))
        if low < high:
            signal[low:high] += gain * shapes[position % fine, low - start : high - start]


def coloured_noise(rng: Generator, n: int, fs: float, low: float, high: float) -> Floats:
    """Two channels of noise between two frequencies, with a standard deviation of 1."""
    taps = butter(rng.integers(1, 3), [low, min(high, 0.48 * fs)], "bandpass", fs=fs)
    noise = lfilter(*taps, rng.standard_normal((2, n))).T
    return noise / noise.std(axis=0)


def _bursts(rng: Generator, n: int, fs: float) -> Floats:
    """A gain for each lead that is 1 throughout or for some stretches, and 0 elsewhere."""
    if rng.random() < 0.35:
        gain = np.ones(n)
    else:
        gain = np.zeros(n)
        for _ in range(rng.integers(1, 5)):
            start, length = rng.integers(n), int(log_uniform(rng, 0.4, 25) * fs)
            ramp = np.minimum(np.arange(length), np.arange(length)[::-1]) / (0.15 * fs)
            gain[start : start + length] = np.minimum(ramp, 1)[: n - start]
    return gain[:, None] * rng.permutation([1, rng.choice([0.05, rng.uniform(0.2, 1), 1])])


def _transients(rng: Generator, n: int, fs: float, per_second: float, fastest: float) -> Floats:
    """Pulses and decaying steps of every size, as when an electrode moves."""
    total = np.zeros((n, 2))
    for _ in range(3):
        kicks = np.zeros((2, n))
        count = rng.poisson(per_second * n / fs / 3)
        heights = rng.laplace(0, 0.7, (2, count))
        is_shared = rng.random(count) < rng.random()
        heights *= np.where(is_shared, 1, rng.permuted(np.tile([[0], [1]], count), axis=0))
        kicks[:, rng.integers(n, size=count)] = heights
        rise = butter(2, min(log_uniform(rng, 3, fastest), 0.45 * fs), fs=fs)
        decay = [1, -np.exp(-1 / (fs * log_uniform(rng, 0.01, 0.7)))]
        peak = lfilter(*rise, lfilter([1], decay, np.eye(1, int(fs))[0])).max()
        total += lfilter(*rise, lfilter([1], decay, kicks)).T / peak
    return total


def noise(rng: Generator, n: int, fs: float) -> Floats:
    """A random mixture of the noises that ECG suffers, for complexes of about 1 in size."""
    total = rng.standard_normal((n, 2)) * log_uniform(rng, 0.001, 0.04)
    if rng.random() < 0.6:  # baseline wander
        total += coloured_noise(rng, n, fs, 0.1, rng.uniform(0.3, 1)) * log_uniform(rng, 0.01, 0.4)
    if rng.random() < 0.35:  # muscle
        muscle = coloured_noise(rng, n, fs, log_uniform(rng, 2, 25), log_uniform(rng, 30, 150))
        total += muscle * _bursts(rng, n, fs) * log_uniform(rng, 0.02, 0.35)
    if rng.random() < 0.25:  # motion
        motion = coloured_noise(rng, n, fs, rng.uniform(0.4, 2.5), log_uniform(rng, 3, 14))
        motion *= np.exp(rng.uniform(0, 0.6) * coloured_noise(rng, n, fs, 0.1, 2)) * rng.uniform(
            0, 0.7
        )
        motion += _transients(rng, n, fs, log_uniform(rng, 0.5, 6), 25)
        motion[:, 1] += rng.uniform(-0.7, 0.7) * motion[:, 0]
        total += motion * _bursts(rng, n, fs) * log_uniform(rng, 0.08, 0.8)
    if rng.random() < 0.25:  # slow motion, which can be far larger than the complexes
        motion = _transients(rng, n, fs, log_uniform(rng, 1, 8), 12)
        motion += coloured_noise(rng, n, fs, 0.5, log_uniform(rng, 2, 7)) * rng.uniform(0, 0.8)
        motion = lfilter(*butter(2, log_uniform(rng, 7, 25), fs=fs), motion, axis=0)
        motion[:, 1] += rng.uniform(-0.7, 0.7) * motion[:, 0]
        total += motion * _bursts(rng, n, fs) * log_uniform(rng, 0.2, 1.3)
    if rng.random() < 0.3:  # electrode pops
        pops = _transients(rng, n, fs, log_uniform(rng, 0.03, 0.5), 90)
        total += pops * log_uniform(rng, 0.2, 3)
    if rng.random() < 0.1:
        hum = np.sin(2 * np.pi * rng.normal(rng.choice([50, 60]), 0.1) * np.arange(n) / fs)
        total += hum[:, None] * rng.normal(0, log_uniform(rng, 0.02, 0.7), 2)
    return total


def spoil(rng: Generator, signal: Floats, beats: Floats, fs: float) -> tuple[Floats, Floats]:
    """Add noise, changes of gain, clipping and dead stretches. Returns the beats that are left."""
    n = len(signal)
    signal = signal.copy()
    if rng.random() < 0.2:
        start, length = rng.integers(n), int(log_uniform(rng, 2, 60) * fs)
        gain = rng.permutation([log_uniform(rng, 0.06, 8), 1.0])
        gain = gain if rng.random() < 0.4 else gain.prod()
        signal[start : start + length] *= gain
    if rng.random() < 0.8:
        signal += noise(rng, n, fs)
    elif rng.random() < 0.3:
        signal = np.round(signal * 200) / 200
    if rng.random() < 0.05:
        limit = np.quantile(np.abs(signal), 0.995, axis=0) * rng.uniform(0.5, 1)
        signal = np.clip(signal, -limit, limit)
    if rng.random() < 0.2:
        start = 0 if rng.random() < 0.3 else rng.integers(n)
        stop = min(start + int(log_uniform(rng, 2, 200) * fs), n)
        which = slice(None) if rng.random() < 0.7 else slice(1, 2)
        dead = [
            np.full((n, 2), rng.choice([np.nan, 0, 4])),
            rng.standard_normal((n, 2)) * log_uniform(rng, 0.002, 1),
            coloured_noise(rng, n, fs, log_uniform(rng, 0.2, 8), log_uniform(rng, 10, 100))
            * log_uniform(rng, 0.002, 1),
            noise(rng, n, fs) * log_uniform(rng, 0.2, 3),
        ][rng.integers(4)]
        signal[start:stop, which] = dead[start:stop, which]
        if which == slice(None):
            beats = beats[(beats < start / fs) | (beats >= stop / fs)]
    return signal, beats
