"""`annotate`: what the shipped networks find in one recording."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..core.batch import Batch
from ..core.compiled import Bools, Floats, Singles
from ..core.errors import InputError, check_number
from ..core.threads import using_threads
from ..core.words import counted
from ..data.labels import AF_RHYTHM, SINUS_RHYTHM
from ..data.recording import Recording
from ..io.discovery import PathLike
from ..io.wfdb.writing import write_beats
from ..methods.intervals import MISSING_FROM, Units
from ..methods.network.architecture import BEAT_TYPES
from ..methods.network.findings import DOUBT, Findings
from .episodes import Timeline
from .noise import timing_findings
from .revision import revise
from .shapes import Shapes


def annotate(
    recording: Recording | ArrayLike,
    *,
    units: Units = "auto",
    ecg: bool = True,
    n_jobs: int | None = None,
) -> Annotation:
    """Find atrial fibrillation (AF), ectopic beats and beat-detector errors.

    Small trained networks ship with the library, so no labels and no training are needed. One
    judges the beat times, and if the recording has an ECG, another adds the shape of each beat. Any
    labels of the recording are ignored. This is a research tool and not a medical device; the
    model card in the documentation gives its accuracy and its known failures.

    Parameters
    ----------
    recording : Recording or array-like of shape (n,)
        One recording, or its RR intervals. It may have any length, sampling rate and gaps.
    units : {"auto", "s", "ms"}
        The unit of plain intervals.
    ecg : bool
        Whether to use the recording's ECG, if it has one of at least 100 Hz. With False, and
        wherever the ECG is missing or too noisy, the beats are judged by their timing alone.
    n_jobs : int, optional
        The number of threads that share a long recording; -1 means all cores. It does not change
        the result.

    Returns
    -------
    Annotation
        Chances for each interval and beat, episodes of AF, and a summary.

    See Also
    --------
    AnnotationFeatures : The timing network as a transformer, for many series at once.
    NormalIntervals : Keeps the intervals between normal beats, for heart rate variability.

    Examples
    --------
    >>> from rhythmfeatures import simulate
    >>> found = annotate(simulate(1000, af=0.4, random_state=0).recording)
    >>> round(found.af_burden, 1), found.af.shape, found.labels.shape
    (0.3, (1000,), (1001,))
    """
    if not isinstance(recording, Recording):
        if isinstance(recording, list | tuple) and any(isinstance(r, Recording) for r in recording):
            raise InputError("annotate takes one recording. Call it once for each of them.")
        if isinstance(recording, str | Path):
            raise InputError(f"annotate takes a recording. Pass read({str(recording)!r}).")
        recording = Recording.from_rr(recording, units=units)
    if not isinstance(ecg, bool | np.bool_):
        raise InputError("ecg must be True or False. To add a signal, use Recording.with_ecg.")
    with using_threads(n_jobs):
        if not ecg or recording.ecg is None:
            return Annotation(recording, findings_of(recording, drop_noise=True))
        findings = findings_of(recording)
        shapes = Shapes(recording, findings)
        revise(findings, shapes)
    return Annotation(recording, findings, shapes if shapes.is_judged.any() else None)


def findings_of(recording: Recording, *, drop_noise: bool = False) -> Findings:
    """The timing network's chances. A recording built by hand may hold impossible intervals."""
    is_known = (recording.rr > 0) & (recording.rr < MISSING_FROM)
    batch = Batch.of(np.where(is_known, recording.rr, np.nan))
    return timing_findings(batch, drop_noise=drop_noise)


class Annotation:
    """The result of `annotate`, for a recording of n intervals and n + 1 beats.

    Interval `i` runs from beat `i` to beat `i + 1`. Each attribute is computed when first used.

    Attributes
    ----------
    recording : Recording
        What was annotated.
    evidence : {"ecg", "timing"}
        Whether the shapes of any beats were used, or their timing alone.
    shapes : Shapes or None
        Which beats were judged by their shape, their families, likenesses and averages. It is None
        if the evidence is timing.
    af, wrong : ndarray of shape (n,)
        The chance that an interval is atrial fibrillation (AF), and that it comes from a beat
        detector's error: a missed, false or misplaced beat. NaN for a missing interval.
    in_af : ndarray of bool of shape (n,)
        Whether a known interval lies in one of the `episodes`.
    in_noise : ndarray of bool of shape (n,)
        Whether an interval lies in a burst of noise. It then counts as a gap: it is neither known,
        normal, AF nor ectopic.
    labels : ndarray of str of shape (n + 1,)
        "N" for a normal beat, "S" for a supraventricular ectopic one and "V" for a ventricular
        ectopic one. Paced beats and the conducted beats of AF are "N".
    chances : ndarray of shape (n + 1, 3)
        The chances of "N", "S" and "V".
    af_burden : float
        The share of the known intervals' time that lies in episodes; NaN if none is known.
    episodes : DataFrame
        A row for each episode of AF: start, end and duration (s), first_beat, n_intervals,
        heart_rate (beats a minute) and score (the mean of `af`).
    beats : DataFrame
        A row for each beat: beat, time (s), label, chance_n, chance_s, chance_v, chance_false
        (that the detector made the beat up or misplaced it), and evidence ("ecg" or "timing").
    intervals : DataFrame
        A row for each interval: beat and time (s) of its start, rr (s), af, wrong, in_af,
        in_noise, and is_normal (whether `normal_rr` keeps it).
    summary : dict
        record, subject, n_beats, duration (s), valid_share (of that duration), af_burden,
        af_episodes, longest_af (s), n_s and n_v (beats so labelled), n_wrong (intervals that
        are likelier wrong than not), n_noise (intervals in bursts of noise), evidence,
        and ecg_share (of the beats, judged by their shape).

    Examples
    --------
    >>> found = annotate([800, 810, 790, 800] * 10 + [480, 1120] + [800, 810, 790, 800] * 10)
    >>> found.beats.query("label != 'N'")[["beat", "label"]].to_numpy().tolist()
    [[41, 'V']]
    """

    #: A result that an earlier release pickled has no entry of its own.
    shapes: Shapes | None = None

    def __init__(
        self, recording: Recording, findings: Findings, shapes: Shapes | None = None
    ) -> None:
        self.recording = recording
        self.shapes = shapes
        self._findings = findings
        self._rr = findings.batch.values

    @property
    def evidence(self) -> Literal["ecg", "timing"]:
        return "timing" if self.shapes is None else "ecg"

    @cached_property
    def af(self) -> Singles:
        return self._findings.at_intervals("af")

    @cached_property
    def wrong(self) -> Singles:
        return self._findings.at_intervals("wrong")

    @cached_property
    def in_af(self) -> Bools:
        return self._findings.in_af() & ~np.isnan(self._rr)

    @property
    def in_noise(self) -> Bools:
        return self._findings.in_noise

    @cached_property
    def labels(self) -> NDArray[np.str_]:
        return np.array(BEAT_TYPES)[self._findings.beat_types()[: len(self.recording.times)]]

    @property
    def chances(self) -> Singles:
        return self._findings.type_chances()[: len(self.recording.times)]

    @cached_property
    def af_burden(self) -> float:
        return self._timeline().burden()

    @cached_property
    def episodes(self) -> pd.DataFrame:
        return self._timeline().episodes()

    @cached_property
    def beats(self) -> pd.DataFrame:
        times, at_beats = self.recording.times, self._findings.at_beats
        columns = {"beat": np.arange(len(times)), "time": times, "label": self.labels}
        columns |= {f"chance_{name.lower()}": at_beats(name)[: len(times)] for name in BEAT_TYPES}
        false = np.minimum(at_beats("extra") + at_beats("misplaced"), 1)
        evidence = pd.Categorical.from_codes(self._by_shape().astype(np.int8), ["timing", "ecg"])
        return pd.DataFrame(columns | {"chance_false": false[: len(times)], "evidence": evidence})

    @cached_property
    def intervals(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "beat": np.arange(len(self._rr)),
                "time": self.recording.times[:-1],
                "rr": np.where(self.in_noise, self.recording.rr, self._rr),
                "af": self.af,
                "wrong": self.wrong,
                "in_af": self.in_af,
                "is_normal": self._findings.are_normal(),
                "in_noise": self.in_noise,
            }
        )

    @cached_property
    def summary(self) -> dict[str, Any]:
        record = self.recording
        return {
            "record": record.name,
            "subject": record.subject,
            "n_beats": len(record.times),
            "duration": record.duration,
            "valid_share": min(self._known_time() / record.duration, 1.0)
            if record.duration
            else 0.0,
            "af_burden": self.af_burden,
            "af_episodes": len(self.episodes),
            "longest_af": float(self.episodes["duration"].to_numpy().max(initial=0)),
            "n_s": int((self.labels == "S").sum()),
            "n_v": int((self.labels == "V").sum()),
            "n_wrong": int((self.wrong > 0.5).sum()),
            "n_noise": int(self.in_noise.sum()),
            "evidence": self.evidence,
            "ecg_share": float(self._by_shape().sum() / max(len(record.times), 1)),
        }

    def normal_rr(self, *, doubt: float = DOUBT) -> Floats:
        """Keep the intervals between normal beats, as `NormalIntervals` does.

        Parameters
        ----------
        doubt : float
            An interval is left out if the chance that it is wrong, or that one of its two beats is
            ectopic, exceeds this.

        Returns
        -------
        ndarray of shape (n,)
            Seconds, with NaN in place of the other intervals.

        Examples
        --------
        >>> annotate([800] * 40 + [480, 1120] + [800] * 40).normal_rr()[39:43]
        array([0.8, nan, nan, 0.8])
        """
        check_number("doubt", doubt, 0, 1)
        return np.where(self._findings.are_normal(doubt), self._rr, np.nan)

    def write_wfdb(self, path: PathLike) -> None:
        """Write the beats with their labels, and the episodes, as a WFDB annotation file.

        Outside the episodes the rhythm is written as "(N", which here only means that it is not AF.

        Parameters
        ----------
        path : path
            Name the file like `100.ann`. In the record's folder, or on the WFDB path, a viewer
            then shows it as the annotator "ann". It states the recording's sampling rate, or
            1000 Hz if that is unknown.

        Examples
        --------
        >>> import tempfile
        >>> from rhythmfeatures import read
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     annotate([800] * 40).write_wfdb(f"{folder}/a.ann")
        ...     len(read(f"{folder}/a").times)
        41
        """
        first = self.episodes["first_beat"].to_numpy()
        stop = first + self.episodes["n_intervals"].to_numpy()
        # An interval has the rhythm of the beat that starts it, so the last beat starts no rhythm.
        ends = stop[stop < len(self._rr)].tolist()
        rhythms = dict.fromkeys([0, *ends] if len(self._rr) else [], SINUS_RHYTHM)
        rhythms |= dict.fromkeys(first.tolist(), AF_RHYTHM)
        write_beats(Path(path), self.recording, self.labels, rhythms)

    def _timeline(self) -> Timeline:
        return Timeline(self.recording.times, self._rr, self.af, self.in_af)

    def _known_time(self) -> float:
        return float(self._rr[~np.isnan(self._rr)].sum())

    def _by_shape(self) -> Bools:
        return (
            np.zeros(len(self.recording.times), np.bool_)
            if self.shapes is None
            else self.shapes.is_judged
        )

    def __repr__(self) -> str:
        return (
            "<Annotation of {record!r}: {n_beats} beats, AF burden {af_burden:.1%} in "
            "{episodes}, {n_s} S, {n_v} V, {wrong}>"
        ).format(
            episodes=counted(len(self.episodes), "episode"),
            wrong=counted(self.summary["n_wrong"], "wrong interval"),
            **self.summary,
        )
