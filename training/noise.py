"""Fit the classifier that tells bursts of noise from the heart's own disturbances.

Run `python -m training.noise` with RHYTHMFEATURES_DATA set. It learns from the people that the
timing network learned from: their ectopy, AF and sinus arrhythmia, a real detector's errors in
ltafdb, and simulated noise. It takes about two minutes, and needs scikit-learn 1.7 or later.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from sklearn.neural_network import MLPClassifier

from rhythmfeatures.annotation.noise import NOISE_WEIGHTS_FILE
from rhythmfeatures.annotation.weights import shipped_weights
from rhythmfeatures.core.batch import Batch
from rhythmfeatures.core.compiled import Bools, Floats, Singles
from rhythmfeatures.methods.cleaning.noise import clues
from rhythmfeatures.methods.network.findings import Findings

from .corpus import AF, NORMAL, TYPE, UNKNOWN, WRONG, Corpus, Example, load_corpus
from .simulation import drift, log_uniform, with_ectopy, with_sinus_arrhythmia

HIDDEN_UNITS = 48
#: Noise must be this much likelier than not, in log odds, since a wrong call hides real arrhythmia.
#: Chosen on the people set aside; `python benchmarks/cleaning.py noise costs` measures it.
MARGIN = 2.0
#: A disturbance is noise if this share of it is wrong, and the heart's below the second share.
LEAST_WRONG, MOST_WRONG = 0.5, 0.15
_BEATS_A_RECORD = 80_000
_SIMULATED_SERIES = 20_000


class Series(NamedTuple):
    """Intervals in seconds, and which of them are noise."""

    rr: Floats
    is_noise: Bools


def real_series(corpus: Corpus, rng: Generator) -> Iterator[Series]:
    """Pieces of every record, of the lengths that users pass."""
    for source, examples in corpus.items():
        for example in examples:
            # VitalDB's stretches of noise have no known beats, so they teach neither class.
            is_unlabelled = (example.targets[:, [AF, TYPE]] == UNKNOWN).all(axis=1)
            rr = np.where(is_unlabelled & (source == "vitaldb"), np.nan, example.rr)
            left = len(rr) if source == "ltafdb raw" else min(2 * len(rr), _BEATS_A_RECORD)
            while left > 0:
                length = min(int(log_uniform(rng, 100, 5000)), len(rr))
                piece = slice(first := rng.integers(len(rr) - length + 1), first + length)
                yield Series(rr[piece], example.targets[piece, WRONG] == 1)
                left -= length


def simulated_series(corpus: Corpus, rng: Generator, count: int) -> Iterator[Series]:
    """Real and simulated rhythms, at rest and in exercise, as a poor sensor would report them."""
    calm = corpus["fantasia"] + corpus["nsr2db"] + corpus["ltstdb"]
    sources = [examples for name, examples in corpus.items() if name != "ltafdb raw"]
    for _ in range(count):
        n = int(log_uniform(rng, 150, 3000))
        if rng.random() < 0.25:
            rr = _piece(sources[rng.integers(len(sources))], n, rng).rr
            rr = rr[~np.isnan(rr)] * rng.uniform(0.8, 1.15)
        else:
            rr = _rhythm(_piece(calm, n, rng), rng)
        if len(rr) >= 50:
            yield as_sensed(rr, rng)


def as_sensed(rr: Floats, rng: Generator) -> Series:
    """True intervals with lost and false beats throughout, and mostly with some bursts."""
    times = np.append(0, np.cumsum(rr))
    beat = np.median(rr)
    lost = rng.random(len(times)) < log_uniform(rng, 0.002, 0.12) * (rng.random() < 0.5)
    for _ in range(rng.choice((0, 4))):  # a strap loses several in a row
        lost[1:] |= lost[:-1] & (rng.random(len(rr)) < 0.3)
    split = rng.random(len(rr)) < log_uniform(rng, 0.001, 0.04) * (rng.random() < 0.35)
    marks = np.append(times[~lost], (times[:-1] + rng.uniform(0.2, 0.8, len(rr)) * rr)[split])
    is_false = np.zeros(len(marks), bool)
    n_bursts = int(log_uniform(rng, 1, 2 + len(rr) / 100)) * (rng.random() < 0.65)
    longest = min(log_uniform(rng, 8, 500), len(rr) / max(2 * n_bursts, 3))
    for _ in range(n_bursts):
        start = rng.uniform(-5, times[-1])
        end = start + beat * log_uniform(rng, max(2, longest / 10), max(longest, 3))
        inside, is_kept = times[(times > start) & (times < end)], (marks < start) | (marks > end)
        false = _burst(inside, start, end, beat, rng)
        marks = np.append(marks[is_kept], false)
        is_false = np.append(is_false[is_kept], np.ones(len(false), bool))
    order = np.argsort(marks)
    order = order[np.diff(marks[order], prepend=-np.inf) > rng.uniform(0.08, 0.28)]  # dead time
    rate = rng.choice((128, 250, 1000, 1024))
    seen = np.diff(np.rint(marks[order] * rate)) / rate
    return Series(np.where(seen > 6, np.nan, seen), is_false[order][1:] | is_false[order][:-1])


def _burst(true: Floats, start: float, end: float, beat: float, rng: Generator) -> Floats:
    """The marks of a sensor that sees only noise, or the beats through heavy noise."""
    most, kind = int((end - start) / 0.1) + 2, rng.integers(5)
    if kind <= 1:
        shortest = rng.uniform(0.15, min(0.45, 0.75 * beat))
        steps = rng.uniform(shortest, beat * log_uniform(rng, 1.25, 4), most)
    elif kind == 2:
        steps = rng.uniform(0.12, 0.33) + rng.exponential(beat * log_uniform(rng, 0.3, 2), most)
    elif kind == 3:
        steps = beat * np.exp(rng.normal(rng.uniform(-0.3, 0.3), rng.uniform(0.28, 0.7), most))
    else:
        seen = true[rng.random(len(true)) > rng.uniform(0.1, 0.7)]
        false = rng.uniform(start, end, rng.poisson(len(true) * rng.uniform(0.2, 1.2)))
        return np.append(seen + rng.normal(0, rng.uniform(0, 0.12) * beat, len(seen)), false)
    marks = start + np.cumsum(steps)
    return marks[marks < end]


def _piece(examples: list[Example], n: int, rng: Generator) -> Example:
    example = examples[rng.integers(len(examples))]
    return example.cut(first := rng.integers(max(len(example) - n, 1)), first + n)


def _rhythm(piece: Example, rng: Generator) -> Floats:
    is_normal = piece.targets[:, TYPE] == NORMAL
    sinus = piece.rr[is_normal & np.roll(is_normal, 1) & ~np.isnan(piece.rr)]
    sinus = sinus[np.abs(np.diff(np.log(sinus), prepend=0)) < 0.2]
    if len(sinus) < 50:
        return sinus
    if rng.random() < 0.4:  # exercise: fast, and the faster the more even
        wander = 0.05 * drift(rng, len(sinus), 0.999) + rng.normal(
            0, 0.008 * rng.random(), len(sinus)
        )
        sinus = (
            rng.uniform(0.33, 0.6) * (sinus / sinus.mean()) ** rng.uniform(0, 0.4) * np.exp(wander)
        )
    elif rng.random() < 0.5:
        sinus = with_sinus_arrhythmia(sinus, rng).rr
    return with_ectopy(sinus, rng).rr if rng.random() < 0.25 else sinus


def examples_of(series: list[Series]) -> tuple[Floats, Bools, Floats]:
    """The clues of each disturbance whose cause is plain, whether it is noise, and its length."""
    parts = []
    for start in range(0, len(series), 200):
        rr, is_noise = zip(*series[start : start + 200], strict=True)
        batch = Batch(np.concatenate(rr), np.cumsum([0, *map(len, rr)]))
        first, stop, table = clues(
            *Findings(batch, shipped_weights()).excerpt(0, len(batch.values))
        )
        until = np.append(0, np.cumsum(np.concatenate(is_noise)))
        share = (until[stop] - until[first]) / (stop - first)
        is_plain = (share >= LEAST_WRONG) | (share < MOST_WRONG)
        parts.append((table[is_plain], share[is_plain] >= LEAST_WRONG, (stop - first)[is_plain]))
    table, is_noise, lengths = map(np.concatenate, zip(*parts, strict=True))
    return table, is_noise, lengths


def fit(table: Floats, is_noise: Bools, lengths: Floats, epochs: int = 30) -> dict[str, Singles]:
    """The weights, with the scaling of the clues and the margin folded in."""
    mean, spread = table.mean(axis=0), table.std(axis=0) + 1e-6
    batch_size = min(512, len(table))
    model = MLPClassifier((HIDDEN_UNITS,), alpha=0.01, batch_size=batch_size, random_state=0)
    scaled, weights = ((table - mean) / spread).astype(np.float32), np.sqrt(lengths)
    for _ in range(epochs):
        model.partial_fit(scaled, is_noise, sample_weight=weights, classes=[False, True])
    (hidden, head), (hidden_bias, head_bias) = model.coefs_, model.intercepts_
    arrays = {
        "hidden.weight": hidden / spread[:, None],
        "hidden.bias": hidden_bias - mean / spread @ hidden,
        "head.weight": head[:, 0],
        "head.bias": head_bias - MARGIN,
    }
    return {name: array.astype(np.float32) for name, array in arrays.items()}


def training_series(corpus: Corpus) -> list[Series]:
    rng = np.random.default_rng(0)
    corpus = {name: examples for name, examples in corpus.items() if name != "cinc2017"}
    return [*real_series(corpus, rng), *simulated_series(corpus, rng, _SIMULATED_SERIES)]


if __name__ == "__main__":
    np.savez(NOISE_WEIGHTS_FILE, **fit(*examples_of(training_series(load_corpus()[0]))))
