"""The ECG behind a recording's beats, which is read a stretch at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..core.compiled import Floats, Ints, Singles
from ..core.errors import InputError, check_number

#: An array with no more rows than this, and more columns, has a row for each lead.
_MOST_LEADS = 32
_PROBES = 10_000  # samples from which the level and the span of a lead in memory are taken
#: Single precision serves a lead whose span is in this range, up to this many spans from zero.
_PLAIN_SPANS, _PLAIN_LEVEL = (1e-5, 1e7), 100
_WILD = 1e6  # spans from the level; so far out lies only a recorder's code for "no value"


class Samples(Protocol):
    """Where an ECG's samples come from. It must be picklable."""

    def __call__(self, leads: Sequence[int], first: int, stop: int) -> Singles:
        """A new array with a row for each of these leads. The samples asked for all exist."""


@dataclass(frozen=True, eq=False, repr=False)
class ECG:
    """The leads of an electrocardiogram, on the clock of a recording's beats.

    It is what `Recording.ecg` holds. The samples of a file stay there until they are asked for.

    Attributes
    ----------
    names : tuple of str
        The name of each lead.
    fs : float
        The sampling rate in Hz.
    n_samples : int
        The length of each lead, with its dropouts.
    start : float
        The time of sample 0, in the recording's seconds.
    unit : str
        "mV", or "" if the source states no unit.

    Examples
    --------
    >>> ecg = ECG.from_array([0.0, 0.1, 0.9, 0.2], fs=100)
    >>> ecg.read(2, 5)
    array([[0.9, 0.2, nan]], dtype=float32)
    """

    samples: Samples
    names: tuple[str, ...]
    fs: float
    n_samples: int
    start: float = 0.0
    unit: str = "mV"

    @classmethod
    def from_array(
        cls,
        signal: ArrayLike,
        fs: float,
        *,
        names: Sequence[str] | None = None,
        start: float = 0.0,
        unit: str = "",
    ) -> ECG:
        """Wrap a signal in memory, without a copy. `Recording.with_ecg` describes the arguments."""
        check_number("fs", fs, 1.0)
        check_number("start", start, -math.inf)
        columns = as_columns(signal)
        n_samples, n_leads = columns.shape
        if names is None:
            headings = list(getattr(signal, "columns", ()))
            is_headed = len(headings) == n_leads and all(isinstance(h, str) for h in headings)
            names = headings if is_headed else [f"ECG{i + 1}" for i in range(n_leads)]
        names = (names,) if isinstance(names, str) else tuple(map(str, names))
        if len(names) != n_leads:
            raise InputError(f"The ECG has {n_leads} leads but {len(names)} names. Name each once.")
        samples = _InMemory(columns)
        unit = "" if samples.is_rescaled else unit
        return cls(samples, names, float(fs), n_samples, float(start), unit)

    @property
    def end(self) -> float:
        """The time just after the last sample, in the recording's seconds."""
        return self.start + self.n_samples / self.fs

    def positions(self, times: ArrayLike) -> Floats:
        """Where times in the recording's seconds lie, in samples and their fractions."""
        return (np.asarray(times, np.float64) - self.start) * self.fs

    def read(self, first: int, stop: int, leads: Sequence[int] | None = None) -> Singles:
        """Read a stretch of samples.

        Parameters
        ----------
        first, stop : int
            The first sample, and the one after the last. They may lie outside the signal.
        leads : sequence of int, optional
            Positions in `names`. Default: every lead.

        Returns
        -------
        ndarray of shape (n_leads, stop - first)
            NaN stands where the signal is lost, and outside it.

        Raises
        ------
        InputError
            If the signal's file has been moved or cut short since the recording was read.

        Examples
        --------
        >>> ECG.from_array([[1, 10], [2, 20], [3, 30]], fs=100).read(0, 2, leads=[1])
        array([[10., 20.]], dtype=float32)
        """
        every = range(len(self.names))
        leads = every if leads is None else [every[lead] for lead in leads]
        first, stop = int(first), int(stop)
        low, high = max(first, 0), min(stop, self.n_samples)
        if first == low < high == stop:
            return self.samples(leads, first, stop)
        values = np.full((len(leads), max(stop - first, 0)), np.nan, np.float32)
        if low < high:
            values[:, low - first : high - first] = self.samples(leads, low, high)
        return values

    def between(self, start: float, end: float) -> tuple[Floats, Singles]:
        """Read the samples from one time up to another.

        Parameters
        ----------
        start, end : float
            Seconds, on the recording's clock.

        Returns
        -------
        times : ndarray of shape (n,)
            The time of each sample. Only those within the signal are given.
        values : ndarray of shape (n_leads, n)

        Examples
        --------
        >>> ECG.from_array([5, 6, 7, 8], fs=100, start=60).between(60.02, 99)
        (array([60.02, 60.03]), array([[7., 8.]], dtype=float32))
        """
        places = np.round(np.clip(self.positions([start, end]), 0, self.n_samples), 4)
        first, stop = np.ceil(places).astype(np.int64).tolist()
        return self.start + np.arange(first, stop) / self.fs, self.read(first, stop)

    def in_memory(self) -> ECG:
        """The same ECG with all its samples read, so that it no longer needs their file."""
        if isinstance(self.samples, _InMemory | _WithDropouts):
            return self
        return replace(self, samples=_InMemory(self.read(0, self.n_samples).T))

    def with_dropouts(self, after: Ints, seconds: Floats) -> ECG:
        """The ECG with lost signal of these lengths ahead of the samples `after`, at no cost."""
        if not len(after):
            return self
        shifts = np.append(0, np.rint(np.cumsum(seconds) * self.fs)).astype(np.int64)
        edges = np.concatenate(([0], after, [self.n_samples]))
        samples = _WithDropouts(self.in_memory().samples, edges, shifts)
        return replace(self, samples=samples, n_samples=self.n_samples + int(shifts[-1]))

    def __repr__(self) -> str:
        minutes = self.n_samples / self.fs / 60
        return f"<ECG of {', '.join(self.names)}: {self.fs:g} Hz, {minutes:.1f} min>"


def as_columns(signal: ArrayLike) -> np.ndarray:
    """A signal as an array of numbers with a column for each lead."""
    try:
        values = np.asarray(signal)
        values = values if values.dtype.kind in "iuf" else values.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"an ECG is an array of numbers ({error}). Pass its samples.") from None
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(f"an ECG has a row for each sample; got an array of shape {values.shape}.")
    columns = values.reshape(len(values), -1)
    return columns.T if len(columns) <= _MOST_LEADS < columns.shape[1] else columns


class _InMemory:
    """A column for each lead. A lead that single precision cannot hold is centred and scaled."""

    def __init__(self, columns: np.ndarray) -> None:
        self._columns = columns
        self._ranges = [_level_and_span(column) for column in columns.T]
        self.is_rescaled = not all(_is_plain(*pair) for pair in self._ranges)

    def __call__(self, leads: Sequence[int], first: int, stop: int) -> Singles:
        values = np.empty((len(leads), stop - first), np.float32)
        for row, lead in zip(values, leads, strict=True):
            level, span = self._ranges[lead]
            if _is_plain(level, span):  # the quick way, for a stretch without wild values
                with np.errstate(over="ignore"):
                    row[:] = self._columns[first:stop, lead]
                if max(float(row.max()) - level, level - float(row.min())) <= _WILD * span:
                    continue
            given = np.array(self._columns[first:stop, lead], np.float64)
            given[np.abs(given - level) > _WILD * span] = np.nan
            row[:] = given if _is_plain(level, span) else (given - level) / span
        return values


def _level_and_span(lead: np.ndarray) -> tuple[float, float]:
    probes = np.asarray(lead[:: len(lead) // _PROBES + 1], np.float64)
    distinct = np.unique(probes[np.isfinite(probes)])
    if len(distinct) < 2:
        return 0.0, 1.0
    low, middle, high = np.quantile(distinct, [0.01, 0.5, 0.99])
    return middle, high - low


def _is_plain(level: float, span: float) -> bool:
    return _PLAIN_SPANS[0] < span < _PLAIN_SPANS[1] and abs(level) < _PLAIN_LEVEL * span


@dataclass(frozen=True, eq=False)
class _WithDropouts:
    """The samples from each of the `edges` to the next stand later by one of the `shifts`."""

    samples: Samples
    edges: Ints
    shifts: Ints

    def __call__(self, leads: Sequence[int], first: int, stop: int) -> Singles:
        values = np.full((len(leads), stop - first), np.nan, np.float32)
        lows = np.maximum(self.edges[:-1] + self.shifts, first)
        highs = np.minimum(self.edges[1:] + self.shifts, stop)
        for low, high, shift in np.column_stack((lows, highs, self.shifts))[lows < highs].tolist():
            values[:, low - first : high - first] = self.samples(leads, low - shift, high - shift)
        return values
