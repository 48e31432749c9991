"""From the network's outputs to chances, and from chances to decisions."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...core.batch import Batch
from ...core.compiled import Bools, Floats, Ints, Singles, Symbols, kernel
from .architecture import BEAT_TYPES, FINDINGS, OUTPUTS
from .context import corrected, to_chances
from .forward import Weights, log_odds

#: An episode's start and its end each cost as much as this many misjudged intervals. Chosen on the
#: people set aside from training (python benchmarks/annotation.py settings).
SWITCH_COST = 4.0
#: An interval counts as normal while no chance against it exceeds this. A higher value comes
#: closer to the labels of svdb and incartdb, but leaves more ectopy and missed beats in. Chosen on
#: the same people (python benchmarks/annotation.py normal_intervals).
DOUBT = 0.6


class Findings:
    """The network's chances for each beat of a batch of RR series, in seconds.

    A series of n intervals has n + 1 beats, so `beats.offsets` differ from the batch's own.
    """

    def __init__(self, batch: Batch, weights: Weights) -> None:
        self.batch, self.beats = batch, _by_beat(batch)
        self._table = np.empty((len(OUTPUTS), len(self.beats.values)), np.float32)
        _judge(self.beats, weights, self._table)

    @cached_property
    def in_noise(self) -> Bools:
        """Whether `leave_out` has turned each interval into a gap of `batch`."""
        return np.zeros(len(self.batch.values), np.bool_)

    def leave_out(self, in_noise: Bools, weights: Weights, is_dropout: Bools | None = None) -> None:
        """Judge the series again without these intervals, which mislead the network nearby.

        They are then neither AF nor ectopy. Noise becomes a gap, but keeps its chances of errors,
        since a burst may hold true beats. A dropout is a missed beat for certain.
        """
        is_dropout = np.zeros_like(in_noise) if is_dropout is None else is_dropout
        if not (is_left_out := in_noise | is_dropout).any():
            return
        (rr, offsets), lengths = self.batch, np.diff(self.batch.offsets)
        ends = np.insert(is_left_out, offsets[:-1], False)
        settled = self._table[:, ends]
        for name, chance in {"af": 0, "N": 1, "S": 0, "V": 0}.items():
            settled[OUTPUTS.index(name)] = chance
        for name, chance in {"wrong": 1, "missed": 1, "extra": 0, "misplaced": 0}.items():
            settled[OUTPUTS.index(name), is_dropout[is_left_out]] = chance
        is_hit = np.diff(np.searchsorted(np.flatnonzero(is_left_out), offsets)) > 0
        rest = np.where(is_left_out, np.nan, rr)[np.repeat(is_hit, lengths)]
        beats = _by_beat(Batch(rest, np.append(0, np.cumsum(lengths[is_hit]))))
        if is_hit.all():  # in place, so that a week needs no second table
            _judge(beats, weights, self._table)
        else:
            _judge(beats, weights, again := np.empty((len(OUTPUTS), len(beats.values)), np.float32))
            self._table[:, np.repeat(is_hit, lengths + 1)] = again
        self.batch, self.in_noise = Batch(np.where(in_noise, np.nan, rr), offsets), in_noise
        self.beats = _by_beat(self.batch)
        self._table[:, ends] = settled

    def at_beats(self, name: str) -> Singles:
        """The chance of one of `OUTPUTS` at each beat."""
        return self._table[OUTPUTS.index(name)]

    def at_intervals(self, name: str) -> Singles:
        """The chance of one of `OUTPUTS` at the end of each interval; NaN if that is missing."""
        is_missing = np.isnan(self.batch.values) & ~self.in_noise
        return np.where(is_missing, np.nan, self._ends(self.at_beats(name)))

    def excerpt(self, first: int, stop: int) -> tuple[Batch, dict[str, Singles]]:
        """Some successive intervals of the batch, and each of `OUTPUTS` at their ends."""
        offsets = np.unique(np.clip(self.batch.offsets, first, stop))
        rows = np.searchsorted(self.batch.offsets, offsets[:-1], "right")
        chances = self._table.take(np.arange(first, stop) + np.repeat(rows, np.diff(offsets)), 1)
        return Batch(self.batch.values[first:stop], offsets - first), dict(
            zip(OUTPUTS, chances, strict=True)
        )

    def type_chances(self) -> Singles:
        """A row for each beat, and a column for each of `BEAT_TYPES`."""
        return self._table[len(FINDINGS) :].T

    def beat_types(self) -> Symbols:
        """Each beat's index in `BEAT_TYPES`. It is ectopic if that is likelier than not."""
        normal, atrial, ventricular = map(self.at_beats, BEAT_TYPES)
        return (normal < 0.5) * (np.int8(1) + (ventricular > atrial))

    def in_af(self, switch_cost: float = SWITCH_COST) -> Bools:
        """Whether each interval lies in an episode of AF. An episode runs on over missing ones."""
        af = np.where(self.in_noise, np.nan, self.at_intervals("af"))
        return _episodes(af, self.batch.offsets, switch_cost)

    def are_normal(self, doubt: float = DOUBT) -> Bools:
        """Whether each interval is known, is real, and joins two normal beats."""
        is_real = (self.at_intervals("wrong") <= doubt) & ~self.in_noise
        return is_real & self.at_both_ends(self.at_beats("N") >= 1 - doubt)

    def at_both_ends(self, is_true: Bools) -> Bools:
        """For each interval, whether something that is given for each beat holds for its two."""
        return np.delete(is_true, self.beats.offsets[1:] - 1) & self._ends(is_true)

    def _ends(self, at_beats: np.ndarray) -> np.ndarray:
        return np.delete(at_beats, self.beats.offsets[:-1])


def _judge(beats: Batch, weights: Weights, table: Singles) -> None:
    """Fill the table with a row of chances for each of `OUTPUTS`."""
    for span, found in log_odds(beats, weights):
        table[:, span] = found.T
        _to_shares(table[len(FINDINGS) :, span])
    af = table[OUTPUTS.index("af")]
    af[:] = corrected(af, beats, weights["calibration"])
    to_chances(table[: len(FINDINGS)])


def _by_beat(batch: Batch) -> Batch:
    """The interval that ends at each beat, which is NaN for the first of a series."""
    values = np.insert(batch.values, batch.offsets[:-1], np.nan)
    return Batch(values, batch.offsets + np.arange(len(batch.offsets)))


def _to_shares(odds: Singles) -> None:
    """The softmax of each column, in place."""
    odds -= odds.max(axis=0)
    np.exp(odds, out=odds)
    odds /= odds.sum(axis=0)


@kernel
def _episodes(af: Singles, offsets: Ints, switch_cost: float) -> Bools:
    """The division with the fewest expected errors, counting its switches (Viterbi's algorithm)."""
    in_af = np.empty(len(af), np.bool_)
    leads: Floats = np.empty(len(af))  # of the best path that ends in AF over the best other one
    for row in range(len(offsets) - 1):
        lead = 0.0
        for i in range(offsets[row], offsets[row + 1]):
            lead = min(max(lead, -switch_cost), switch_cost)
            if not np.isnan(af[i]):
                lead += 2.0 * af[i] - 1.0
            leads[i] = lead
        state = lead > 0
        for i in range(offsets[row + 1] - 1, offsets[row] - 1, -1):
            if abs(leads[i]) > switch_cost:
                state = leads[i] > 0
            in_af[i] = state
    return in_af
