"""One person's beats over one stretch of time."""

from __future__ import annotations

import datetime
import math
import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.batch import as_floats
from ..core.compiled import Floats
from ..core.errors import InputError, check_choice, check_number
from ..methods.clock import on_clock
from ..methods.intervals import (
    MISSING_FROM,
    TIME_TOLERANCE,
    Units,
    as_seconds,
    may_be_sample_counts,
)
from .cleaning import Cleaning
from .ecg import ECG
from .labels import are_normal
from .reading import Reading

#: Seconds. Longer intervals are gaps in the recording; the longest real pause in mitdb is 5.9 s.
MAX_GAP = 6.0
_UNITS = ("auto", "s", "ms", "samples")
_PLAUSIBLE_RR = (0.25, 2.0)  # seconds: a pulse of 240 to 30 a minute


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Beat times and the intervals between them.

    Build one with `read`, `Recording.from_rr` or `Recording.from_times`.

    Attributes
    ----------
    rr : ndarray of shape (n,)
        Seconds from beat `i` to beat `i + 1`. NaN marks a missing or unusable interval. The array
        knows from `times` how long each of those lasted.
    times : ndarray of shape (n + 1,)
        Seconds from the start of the recording to each beat.
    labels, rhythms : ndarray of str of shape (n + 1,), or None
        Each beat's WFDB symbol ("N", "V", ...), and the rhythm in force at it ("N", "AFIB", ...;
        "" before the first rhythm mark).
    name, subject : str
        The record and the person. The subject defaults to the name.
    start : datetime, time or None
        The wall clock at time 0, where the source gives it.
    fs : float or None
        The rate in Hz at which beat times were sampled, where known.
    comments : tuple of str
        Free text from the source, such as a WFDB header's comments.
    sources : tuple of Path
        Every file that was read, the one with the beats first.
    ecg : ECG or None
        The signal behind the beats, where the source has one or `with_ecg` has added it.
    noted_pauses : tuple of float
        The times in seconds at which the source itself notes a pause or a missed heartbeat.
    reading : Reading or None
        How the source was understood, and the option of `read` that overrides each choice.
    cleaning : Cleaning or None
        What `clean` removed and repaired, if the recording has been cleaned.

    Examples
    --------
    >>> Recording.from_rr([800, 820, 9999, 790]).rr
    array([0.8 , 0.82,  nan, 0.79])
    """

    rr: Floats
    times: Floats
    _: KW_ONLY
    labels: NDArray[np.str_] | None = None
    rhythms: NDArray[np.str_] | None = None
    name: str = ""
    subject: str = ""
    start: datetime.datetime | datetime.time | None = None
    fs: float | None = None
    comments: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    # A pickle that lacks a field gets the class's value, so each default must be a plain one.
    ecg: ECG | None = None
    noted_pauses: tuple[float, ...] = ()
    reading: Reading | None = None
    cleaning: Cleaning | None = None

    def __post_init__(self) -> None:
        def assign(field: str, value: object) -> None:
            object.__setattr__(self, field, value)

        assign("rr", np.asarray(self.rr, dtype=np.float64))
        assign("times", np.asarray(self.times, dtype=np.float64))
        assign("name", str(self.name))
        assign("subject", str(self.subject) or self.name)
        n_beats = self.times.size
        if self.times.ndim != 1 or self.rr.shape != (max(n_beats - 1, 0),):
            raise InputError(
                f"A recording has one beat time more than intervals; got {n_beats} times and "
                f"{self.rr.size} intervals. Use Recording.from_rr or Recording.from_times."
            )
        assign("rr", on_clock(self.rr, self.times))
        if not isinstance(self.ecg, ECG | None):
            raise InputError(
                f"ecg must be the ECG of a recording; got {type(self.ecg).__name__}. Add a signal "
                "with recording.with_ecg(signal, fs)."
            )
        for field in ("labels", "rhythms"):
            if getattr(self, field) is not None:
                per_beat = np.asarray(getattr(self, field), dtype=np.str_)
                if per_beat.shape != (n_beats,):
                    raise InputError(
                        f"{field} must have one entry per beat, which is one more than the "
                        f"intervals: expected {n_beats}, got shape {per_beat.shape}."
                    )
                assign(field, per_beat)

    @classmethod
    def from_rr(
        cls,
        rr: ArrayLike,
        *,
        units: Literal["auto", "s", "ms", "samples"] = "auto",
        max_gap: float = MAX_GAP,
        **details: Any,
    ) -> Recording:
        """Build a recording from RR intervals.

        Parameters
        ----------
        rr : array-like of shape (n,)
            The time from each beat to the next. NaN, zero and 9999 ms mark an interval of unknown
            length, which advances the clock by the median interval.
        units : {"auto", "s", "ms", "samples"}
            The unit of `rr`. Samples need the sampling rate `fs` among the details. "auto" refuses
            or warns where whole numbers could be samples as well as milliseconds.
        max_gap : float
            Seconds. A longer interval is missing, and advances the clock by its own length.
        **details
            The other attributes, such as `labels`, `name` and `fs`.

        Returns
        -------
        Recording

        Examples
        --------
        >>> Recording.from_rr([288, 297, 279], units="samples", fs=360).rr
        array([0.8  , 0.825, 0.775])
        """
        check_choice("units", units, _UNITS)
        raw = as_floats(rr, "rr")
        if units == "samples" or (units == "auto" and _are_samples(raw, details.get("fs"))):
            raw, units = np.where(raw == 9999.0, np.nan, raw) / _rate(details.get("fs")), "s"
        seconds = as_seconds(raw, units)
        known = np.flatnonzero(~np.isnan(seconds))
        if len(known):
            lengths = raw / round(raw[known[0]] / seconds[known[0]])
            is_marker = (raw == 9999.0) | (np.abs(lengths - 9.999) < TIME_TOLERANCE)
            lengths[is_marker | ~(raw > 0)] = np.median(seconds[known])
        else:
            lengths = np.zeros(len(raw))
        times = np.concatenate(([0.0], np.cumsum(lengths)))
        return cls(without_gaps(seconds, max_gap), times, **details)

    @classmethod
    def from_times(
        cls,
        times: ArrayLike,
        *,
        units: Literal["auto", "s", "ms", "samples"] = "auto",
        fs: float | None = None,
        max_gap: float = MAX_GAP,
        **details: Any,
    ) -> Recording:
        """Build a recording from beat times.

        Parameters
        ----------
        times : array-like of shape (n + 1,)
            The time of each beat, in rising order.
        units : {"auto", "s", "ms", "samples"}
            The unit of `times`. With `fs` and "auto", whole numbers are samples.
        fs : float, optional
            The sampling rate in Hz.
        max_gap : float
            Seconds. A longer interval is missing.
        **details
            The other attributes, such as `labels` and `name`.

        Returns
        -------
        Recording

        Examples
        --------
        >>> Recording.from_times([100, 300, 510], fs=250).rr
        array([0.8 , 0.84])
        """
        check_choice("units", units, _UNITS)
        ticks = as_floats(times, "times")
        if not np.isfinite(ticks).all():
            raise InputError("Beat times must be finite. Leave out the beats that are unknown.")
        steps = np.diff(ticks)
        if (steps < 0).any():
            beat = int(np.argmax(steps < 0)) + 1
            raise InputError(
                f"Beat times must not fall, but beat {beat} ({ticks[beat]:g}) lies before the one "
                "ahead of it. Sort them, or use Recording.from_rr if they are intervals."
            )
        if fs is not None:
            check_number("fs", fs, 1.0)
        if units == "samples" or (units == "auto" and fs and (ticks == np.rint(ticks)).all()):
            per_second = _rate(fs)
        else:
            per_second = _ticks_per_second(steps, units)
        return cls(without_gaps(steps / per_second, max_gap), ticks / per_second, fs=fs, **details)

    @property
    def duration(self) -> float:
        """Seconds from the first beat to the last."""
        return float(self.times[-1] - self.times[0]) if len(self.times) else 0.0

    def cut(self, start: float | None = None, end: float | None = None) -> Recording:
        """Keep the beats from one time up to another.

        The clock is not reset. Each beat keeps its time, so the wall clock, the ECG and any
        labelled spans still fit.

        Parameters
        ----------
        start, end : float, optional
            Seconds, as in `times`. A beat at `start` is kept, and one at `end` is not. Default:
            no limit on that side.

        Returns
        -------
        Recording
            It has no beats if none lies between the two.

        Examples
        --------
        >>> part = Recording.from_rr([1000, 500, 1500, 1000], labels=list("NNVNN")).cut(1, 4)
        >>> part.times.tolist(), part.rr.tolist(), part.labels.tolist()
        ([1.0, 1.5, 3.0], [0.5, 1.5], ['N', 'V', 'N'])
        """
        limits = (-math.inf if start is None else start, math.inf if end is None else end)
        if not all(isinstance(limit, Real) for limit in limits) or not limits[0] <= limits[1]:
            raise ValueError(
                f"start and end must be seconds, and in that order; got {start!r} and {end!r}."
            )
        low, high = (limit - TIME_TOLERANCE for limit in limits)
        first, stop = np.searchsorted(self.times, (low, high))
        return replace(
            self,
            rr=self.rr[first : max(stop - 1, first)].copy(),
            times=self.times[first:stop].copy(),
            labels=None if self.labels is None else self.labels[first:stop].copy(),
            rhythms=None if self.rhythms is None else self.rhythms[first:stop].copy(),
            noted_pauses=tuple(time for time in self.noted_pauses if low <= time < high),
        )

    def with_ecg(
        self,
        signal: ArrayLike,
        fs: float,
        *,
        names: Sequence[str] | None = None,
        start: float = 0.0,
    ) -> Recording:
        """Join a signal in memory to these beats.

        Parameters
        ----------
        signal : array-like of shape (n_samples,) or (n_samples, n_leads)
            The ECG, in any unit and polarity, with NaN where it is lost. It is not copied.
        fs : float
            Its sampling rate in Hz.
        names : sequence of str, optional
            The name of each lead. Default: a DataFrame's headings, or "ECG1", "ECG2", ...
        start : float
            The time of the first sample, in the seconds of `times`.

        Returns
        -------
        Recording
            The same beats, with the signal as `ecg`.

        Examples
        --------
        >>> beats = Recording.from_times([100, 300, 510], fs=250)
        >>> beats.with_ecg(np.zeros((750, 2)), fs=250, names=["II", "V1"]).ecg.names
        ('II', 'V1')
        """
        ecg = ECG.from_array(signal, fs, names=names, start=start)
        n_outside = int(((self.times < ecg.start) | (self.times > ecg.end)).sum())
        if n_outside:
            doubt = (
                f"The ECG runs from {ecg.start:g} to {ecg.end:g} s, and {n_outside:,} of the "
                f"{len(self.times):,} beats lie outside it. Check fs and start."
            )
            if n_outside == len(self.times):
                raise InputError(doubt)
            warnings.warn(doubt, stacklevel=2)
        return replace(self, ecg=ecg)

    def normal_rr(self) -> Floats:
        """Keep only the intervals between two beats that are labelled as normal (NN intervals).

        Returns
        -------
        ndarray of shape (n,)
            Seconds, with NaN for each other interval.

        Examples
        --------
        >>> Recording.from_rr([800, 500, 1100, 820], labels=list("NNVNN")).normal_rr()
        array([0.8 ,  nan,  nan, 0.82])
        """
        if self.labels is None:
            raise InputError(
                f"{self.name or 'The recording'} has no beat labels, so its normal intervals are "
                "unknown. Leave normal_only off; NormalIntervals needs no labels."
            )
        normal = are_normal(self.labels)
        return on_clock(np.where(normal[:-1] & normal[1:], self.rr, np.nan), self.times)

    def __repr__(self) -> str:
        return (
            f"<Recording {self.name!r}: {len(self.times)} beats, {self.duration / 60:.1f} min, "
            f"{int(np.isnan(self.rr).sum())} missing intervals>"
        )


def without_gaps(rr: Floats, max_gap: float) -> Floats:
    """Intervals in seconds, with NaN for those of no length or longer than `max_gap`."""
    check_number("max_gap", max_gap, 0.1)
    return np.where((rr > 0) & (rr <= min(max_gap, MISSING_FROM)), rr, np.nan)


def _rate(fs: float | None) -> float:
    if fs is None:
        raise InputError("Values in samples need the sampling rate: pass fs in Hz.")
    check_number("fs", fs, 1.0)
    return float(fs)


def _are_samples(rr: Floats, fs: float | None) -> bool:
    """Whether intervals of no stated unit are sample counts at the stated rate."""
    known = rr[rr > 0]
    if fs is None or fs == 1000 or len(known) == 0 or (known != np.rint(known)).any():
        return False
    if may_be_sample_counts(known):
        return True
    typical = np.median(known)
    if _PLAUSIBLE_RR[0] <= typical / _rate(fs) <= _PLAUSIBLE_RR[1]:
        warnings.warn(
            f"Read as milliseconds, but whole numbers near {typical:g} may be sample counts at "
            f"{fs:g} Hz. Set units='ms' or units='samples'.",
            stacklevel=3,
        )
    return False


def _ticks_per_second(steps: Floats, units: Units) -> float:
    steps = steps[steps > 0]
    if len(steps) == 0:
        return 1000.0 if units == "ms" else 1.0
    # The median step speaks for all, so it must be a whole number only if they all are.
    typical = np.median(steps, keepdims=True)
    is_whole = (steps == np.rint(steps)).all()
    typical = np.rint(typical) if is_whole else np.nextafter(typical, np.inf)
    seconds = as_seconds(typical, units, "the steps between beat times")
    return 1000.0 if units == "ms" or seconds[0] < typical[0] else 1.0
