"""Batches of training examples: which beats are drawn, and how they are varied."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from rhythmfeatures.core.batch import Batch
from rhythmfeatures.core.compiled import Floats, Ints, Singles
from rhythmfeatures.data.recording import MAX_GAP
from rhythmfeatures.methods.network.inputs import network_inputs

from . import simulation, variation
from .corpus import AF, NORMAL, TYPE, UNKNOWN, WRONG, Corpus, Example, Targets
from .simulation import breathing, drift, log_uniform

#: How often each source is drawn, against the others.
SHARES = {
    "ltafdb": 10, "ltafdb raw": 33, "vitaldb": 13, "svdb": 7, "incartdb": 3, "mitdb": 4,
    "ltstdb": 5, "chf2db": 2, "nsr2db": 1.5, "fantasia": 2.5, "actes": 0.7,
    "ectopy": 14, "sinus arrhythmia": 4, "flutter": 0.7, "spliced": 7,
}  # fmt: skip
#: The share of hand-held recordings among the shortest examples.
HAND_HELD = 0.13
#: The changes to an example without detector errors, and the chance of each.
_CHANGES = (
    (variation.reshape_af, 0.35),
    (variation.add_ventricular_beats_to_af, 0.2),
    (variation.recouple, 0.5),
)
_CALM_SOURCES = ("fantasia", "nsr2db", "ltstdb", "chf2db")
_BLOCK = 256  # beats; the unit in which eventful stretches are looked for
_RATES = (128, 128, 200, 250, 360, 1000)  # Hz


class Group(NamedTuple):
    """Examples side by side, padded with zeros and with unknown targets."""

    inputs: Singles
    targets: Targets
    lengths: Ints


class Sampler:
    """Draws varied examples from a corpus. Sources that the corpus lacks are passed over."""

    def __init__(self, corpus: Corpus, rng: Generator) -> None:
        self.corpus, self.rng = corpus, rng
        made = ("ectopy", "sinus arrhythmia", "flutter", "spliced")
        self.sources = [name for name in SHARES if name in corpus or name in made]
        self.bounds = np.cumsum([SHARES[name] for name in self.sources])
        self.events = {name: list(map(_eventfulness, corpus[name])) for name in corpus}
        self.calm = [
            [_sinus_intervals(example) for example in corpus[name]]
            for name in _CALM_SOURCES
            if name in corpus
        ]
        # Half of the draws favour the people who have something to show.
        self.people = {}
        for name, events in self.events.items():
            busy = np.array([blocks[-1] / len(blocks) for blocks in events])
            self.people[name] = np.cumsum(busy + busy.mean())
        hand_held = corpus.get("cinc2017", [])
        self.people["cinc2017"] = np.cumsum([1 + 0.6 * item.targets[0, AF] for item in hand_held])

    def long(self, n_series: int, n_beats: int) -> Group:
        """Examples of one length."""
        return group([self._varied(self._draw(n_beats), n_beats) for _ in range(n_series)], n_beats)

    def short(self, n_series: int, width: int, *, hand_held: bool) -> Group:
        """Examples of many lengths up to `width`."""
        examples = []
        for _ in range(n_series):
            if hand_held and "cinc2017" in self.corpus and self.rng.random() < HAND_HELD:
                example = self.corpus["cinc2017"][self._pick(self.people["cinc2017"])]
                n_beats = min(width, int(len(example) * self.rng.uniform(0.75, 1.05)) + 1)
                first = self.rng.integers(max(len(example) - n_beats, 0) + 1)
                example = example.cut(first, first + n_beats)
            else:
                n_beats = int(self.rng.integers(width // 8, width + 1))
                example = self._draw(n_beats)
            examples.append(self._varied(example, n_beats))
        return group(examples, width)

    def _pick(self, cumulative: Floats) -> int:
        return int(np.searchsorted(cumulative, self.rng.random() * cumulative[-1]))

    def _draw(self, n_beats: int) -> Example:
        rng, source = self.rng, self.sources[self._pick(self.bounds)]
        n_beats += n_beats // 16  # spare beats, since a simulated detector drops some
        if source == "ectopy":
            return simulation.with_ectopy(self._calm(n_beats), rng)
        if source == "sinus arrhythmia":
            return simulation.with_sinus_arrhythmia(self._calm(n_beats), rng)
        if source == "flutter":
            return simulation.flutter(n_beats, rng)
        if source == "spliced":
            return self._spliced(n_beats)
        return self._crop(source, n_beats)

    def _crop(self, source: str, n_beats: int) -> Example:
        person = self._pick(self.people[source])
        example = self.corpus[source][person]
        middle = self.rng.integers(len(example))
        if self.rng.random() < 0.5:
            middle = self._pick(self.events[source][person]) * _BLOCK + self.rng.integers(_BLOCK)
        first = max(min(middle - n_beats // 2, len(example) - n_beats), 0)
        return example.cut(first, first + n_beats)

    def _calm(self, n_beats: int) -> Floats:
        people = self.calm[self.rng.integers(len(self.calm))]
        sinus = people[self.rng.integers(len(people))]
        first = self.rng.integers(len(sinus))
        return sinus.take(np.arange(first, first + n_beats), mode="wrap")

    def _spliced(self, n_beats: int) -> Example:
        """Episodes of one person's AF within another's rhythm, or the other way round."""
        base, other = self._draw(n_beats), self._crop("ltafdb", n_beats)
        for _ in range(10):
            if (other.targets[:, AF] == 1).mean() < 0.9:
                other = self._crop("ltafdb", n_beats)
        if self.rng.random() < 0.3:
            base, other = other, base
        n_beats = min(len(base), len(other))
        for _ in range(self.rng.integers(1, 3)):
            first = self.rng.integers(n_beats)
            span = slice(first, min(first + int(log_uniform(self.rng, 20, 500)), n_beats))
            base.rr[span], base.targets[span] = other.rr[span], other.targets[span]
        return base

    def _varied(self, example: Example, n_beats: int) -> Example:
        """The same rhythm at another rate, with other variability, from another recorder."""
        rng, n = self.rng, len(example)
        has_errors = (example.targets[:, WRONG] == 1).any()
        for change, chance in _CHANGES:
            if not has_errors and rng.random() < chance:
                change(example, rng)
        log = np.log(example.rr)
        if not has_errors and not np.isnan(log).all():
            # Stretching keeps the sum of an early beat's two intervals, and so a full pause.
            level = np.nanmean(example.rr)
            stretched = level + (example.rr - level) * rng.uniform(0.8, 1.12)
            log = np.log(np.maximum(stretched, 0.7 * example.rr))
            if rng.random() < 0.1:  # another person's sinus waves hide whose beats these are
                other = np.log(self._calm(n))
                log += (other - other.mean()) * rng.uniform(0.3, 1)
        log += rng.normal(0, 0.06 if has_errors else 0.12) + 0.04 * rng.random() * drift(
            rng, n, 0.99
        )
        if rng.random() < 0.3:
            log += log_uniform(rng, 0.003, 0.03) * breathing(rng, n)
        example = Example(np.exp(log), example.targets)
        if n > 4 and not has_errors and rng.random() < 0.3:
            example = variation.with_detector_errors(example, rng)
        example = example.cut(0, n_beats)

        is_gap = np.isnan(example.rr) | (example.rr > MAX_GAP)
        if rng.random() < 0.1:
            is_gap |= rng.random(len(example)) < log_uniform(rng, 0.002, 0.05)
        times = np.cumsum(np.where(is_gap, 1.0, example.rr))
        if rng.random() < 0.5:
            times += rng.normal(0, log_uniform(rng, 0.001, 0.008), len(times))
        rate = _RATES[rng.integers(len(_RATES))]
        rr = np.maximum(np.diff(np.rint(times * rate), prepend=np.nan), 1) / rate
        return Example(np.where(is_gap, np.nan, rr), example.targets)


def group(examples: list[Example], width: int) -> Group:
    """The network's inputs and targets. Nothing is asked about an interval that is missing."""
    lengths = np.array([len(example) for example in examples])
    rr = np.concatenate([example.rr for example in examples])
    known = np.concatenate([example.targets for example in examples])
    offsets = np.append(0, np.cumsum(lengths))
    rr[offsets[:-1]] = np.nan
    known[np.isnan(rr), :TYPE] = UNKNOWN
    found = network_inputs(Batch(rr, offsets)).T
    is_beat = np.arange(width) < lengths[:, None]
    inputs = np.zeros((*is_beat.shape, found.shape[1]), np.float32)
    targets = np.full((*is_beat.shape, known.shape[1]), UNKNOWN, np.int8)
    inputs[is_beat], targets[is_beat] = found, known
    return Group(inputs, targets, lengths)


def _eventfulness(example: Example) -> Floats:
    """The running total over blocks of a weight for their ectopy, errors and changes of rhythm."""
    targets = example.targets
    events = (targets[:, TYPE] > NORMAL) + 0.5 * (targets[:, WRONG] == 1)
    events[1:] += 30 * (np.diff(targets[:, AF]) != 0)
    return np.cumsum(np.sqrt(np.add.reduceat(events, np.arange(0, len(events), _BLOCK))) + 0.01)


def _sinus_intervals(example: Example) -> Floats:
    """The intervals between normal beats, less the few abrupt ones that review overlooked."""
    is_normal = example.targets[:, TYPE] == NORMAL
    sinus = example.rr[is_normal & np.roll(is_normal, 1) & ~np.isnan(example.rr)]
    is_abrupt = np.abs(np.diff(np.log(sinus), prepend=0)) > 0.2
    return sinus[~(is_abrupt | np.roll(is_abrupt, -1))]
