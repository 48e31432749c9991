"""What the ECG shows of a recording's beats: their types, likenesses, families and measures."""

from __future__ import annotations

from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from ..core.compiled import Bools, Floats, Ints, Singles
from ..core.errors import InputError
from ..core.threads import in_order
from ..data.ecg import ECG
from ..data.recording import Recording
from ..methods.network.findings import Findings
from ..methods.shapes.columns import MEASURES
from ..methods.shapes.cutting import SPANS
from ..methods.shapes.families import NO_FAMILY, families
from ..methods.shapes.inputs import TIMING, Inputs, model_inputs
from ..methods.shapes.measures import Measured, measure
from ..methods.shapes.neighbours import N_NEIGHBOURS, Neighbours, nearest
from ..methods.shapes.network import CLASSES, can_be_judged, class_chances
from ..methods.shapes.stretches import MOST_LEADS, Stretch, best_leads, filtered, stretches
from ..methods.shapes.usual import mean_of, spread_evenly
from .weights import shape_weights

#: Hz. A slower signal blurs the complexes, and the model has seen none. A clock may run a bit slow.
SLOWEST = 99.0
#: Fewer beats with a signal cannot show what is usual.
_FEWEST_BEATS = 4
#: The numbers of an outline by which beats are compared across a recording.
_KEPT = np.r_[SPANS["qrs"], SPANS["whole"]]
#: They are kept as whole numbers of this step, in units of the usual complex's size.
_STEP, _MOST_STEPS = np.float32(2**-10), np.iinfo(np.int16).max
#: Seconds before and after a beat that an average covers, and the most beats that it takes.
_BEFORE, _AFTER, _MOST_AVERAGED = 0.3, 0.5, 200


class Shapes:
    """The shapes of a recording's n beats, as `Annotation.shapes` holds them. No label is used.

    Attributes
    ----------
    is_judged : ndarray of bool of shape (n,)
        False where the ECG is missing or too noisy, so that a beat is judged by timing alone.
    leads : tuple of int
        The positions in `recording.ecg.names` of the leads that were used.
    families : ndarray of int of shape (n,)
        Beats of like shape share a number, from 0 for the largest family on. A beat of a rare
        shape, or one that is not judged, has -1.
    neighbours : Neighbours
        `beats` holds, for each beat, 16 that are much like it, with the most alike first, and
        `distances` their squared distances in units of the usual complex's power. Where there are
        too few, the beat itself stands at an infinite distance.

    Examples
    --------
    >>> from rhythmfeatures import annotate
    >>> times, seconds = np.arange(1, 30, 0.8), np.arange(3100) / 100
    >>> ecg = np.exp(-(((seconds[:, None] - times) / 0.02) ** 2)).sum(axis=1) + np.sin(seconds) / 9
    >>> shapes = annotate(Recording.from_times(times).with_ecg(ecg, fs=100)).shapes
    >>> np.bincount(shapes.families)
    array([37])
    """

    def __init__(self, recording: Recording, timing: Findings) -> None:
        n_beats = len(recording.times)
        self._recording = recording
        self.is_judged: Bools = np.zeros(n_beats, np.bool_)
        self._chances = np.zeros((len(CLASSES), n_beats), np.float32)
        self._outlines = np.zeros((MOST_LEADS, len(_KEPT), n_beats), np.int16)

        def judge(stretch: Stretch) -> list[int]:
            if (found := measure_stretch(recording, timing, stretch)) is None:
                return []
            (leads, measured), own, inner = found, stretch.own, stretch.inner
            inputs = stretch_inputs(stretch, measured, timing)
            self._chances[:, own] = class_chances(inputs, shape_weights())[inner].T
            self.is_judged[own] = can_be_judged(measured)[inner]
            kept = measured.outlines[:, _KEPT, inner] * (measured.weights[:, None, None] / _STEP)
            self._outlines[: len(leads), :, own] = np.rint(kept.clip(-_MOST_STEPS, _MOST_STEPS))
            return leads

        used = in_order(judge, stretches_of(recording))
        self.leads = tuple(sorted({lead for leads in used for lead in leads}))

    def chance(self, name: str) -> Singles:
        """Give the shape model's chance of one class at each beat.

        Parameters
        ----------
        name : {"N", "S", "V", "false", "paced"}
            A false beat is a mark on noise. `Annotation.chances` counts the last two as "N".

        Returns
        -------
        ndarray of shape (n,)
            NaN for a beat that is not judged.
        """
        return np.where(self.is_judged, self._chances[CLASSES.index(name)], np.float32(np.nan))

    @cached_property
    def families(self) -> Ints:
        found = np.full(len(self.is_judged), NO_FAMILY)
        found[self.is_judged] = families(self._judged_outlines())
        return found

    @cached_property
    def neighbours(self) -> Neighbours:
        every, judged = np.arange(len(self.is_judged)), np.flatnonzero(self.is_judged)
        beats = np.repeat(every[:, None], N_NEIGHBOURS, axis=1)
        distances = np.full(beats.shape, np.inf, np.float32)
        if len(judged):
            points = self._judged_outlines() * _STEP
            found = nearest(points - mean_of(points, self._chances[0, judged]))
            beats[judged], distances[judged] = judged[found.beats], found.distances
        return Neighbours(beats, distances)

    def average(self, beats: ArrayLike) -> tuple[Floats, Singles]:
        """Take the median ECG of some beats, or of 200 that are spread evenly among them.

        Parameters
        ----------
        beats : array-like of int or bool
            Their indices, or a mask such as `shapes.families == 0`.

        Returns
        -------
        times : ndarray of shape (m,)
            Seconds from the beat, from -0.3 to 0.5.
        values : ndarray of shape (n_leads, m)
            A row for each of `leads`, in the ECG's unit. NaN where none of the beats has a signal.
        """
        ecg, times = ecg_of(self._recording), self._recording.times[np.asarray(beats)].ravel()
        if not len(times):
            raise InputError("There are no beats to average. Name at least one.")
        first, stop = -round(_BEFORE * ecg.fs), round(_AFTER * ecg.fs) + 1
        places = np.rint(ecg.positions(times[spread_evenly(len(times), _MOST_AVERAGED)]))
        cuts = np.array([ecg.read(at + first, at + stop, self.leads) for at in places])
        levelled = cuts - _median(cuts, axis=2)[..., None]
        return np.arange(first, stop) / ecg.fs, _median(levelled, axis=0)

    def _judged_outlines(self) -> np.ndarray:
        return self._outlines.reshape(-1, len(self.is_judged)).T[self.is_judged]


def _median(values: Singles, axis: int) -> Singles:
    return np.ma.median(np.ma.masked_invalid(values), axis=axis).filled(np.nan)


def ecg_of(recording: Recording) -> ECG:
    """The ECG of a recording, or an error that says how to give it one."""
    if recording.ecg is None:
        raise InputError(
            f"{recording.name or 'The recording'} has no ECG, which the shapes of beats need. Read "
            "it with its signal file beside it, or attach the signal with Recording.with_ecg."
        )
    return recording.ecg


def stretches_of(recording: Recording) -> list[Stretch]:
    """The stretches in which the beats are judged; none if the ECG cannot serve."""
    ecg = ecg_of(recording)
    samples = ecg.positions(recording.times)
    # A recording that was built by hand may have any times, and the kernels trust their order.
    is_usable = ecg.fs >= SLOWEST and np.isfinite(samples).all() and (np.diff(samples) >= 0).all()
    return list(stretches(samples, ecg.fs)) if is_usable else []


def measure_stretch(
    recording: Recording, timing: Findings, stretch: Stretch
) -> tuple[list[int], Measured] | None:
    """The leads that are chosen for a stretch, and their measures; None if it has no signal."""
    ecg = ecg_of(recording)
    samples = ecg.positions(recording.times[stretch.read])
    inside = samples[(samples >= 0) & (samples < ecg.n_samples)]
    if len(inside) < _FEWEST_BEATS:
        return None
    chosen = best_leads(ecg, inside)
    leads, ticks = filtered(ecg, chosen, samples)
    is_used = [lead.is_live.sum() >= _FEWEST_BEATS for lead in leads]
    if not any(is_used):
        return None
    normal = timing.at_beats("N")[stretch.read]
    return list(compress(chosen, is_used)), measure(list(compress(leads, is_used)), ticks, normal)


def stretch_inputs(stretch: Stretch, measured: Measured, timing: Findings) -> Inputs:
    """What the model is told about the beats that a stretch reads."""
    chances = np.array([timing.at_beats(name)[stretch.read] for name in TIMING])
    return model_inputs(measured, timing.beats.values[stretch.read], chances)


def shape_table(recording: Recording, timing: Findings) -> Singles:
    """A row of `shape_columns` for each beat; NaN where no lead has a signal."""
    table = np.full((len(recording.times), len(MEASURES), 2), np.nan, np.float32)

    def fill(stretch: Stretch) -> None:
        if found := measure_stretch(recording, timing, stretch):
            measured = found[1]
            leads = np.where(measured.is_live[:, None], measured.measures, np.nan)[
                ..., stretch.inner
            ]
            table[stretch.own] = np.transpose([np.fmax.reduce(leads), np.fmin.reduce(leads)])

    list(in_order(fill, stretches_of(recording)))
    return table.reshape(len(table), 2 * len(MEASURES))
