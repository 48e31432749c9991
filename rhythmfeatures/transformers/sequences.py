"""Series as arrays of one length, for models of sequences such as recurrent networks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core.batch import Batch
from ..core.compiled import Bools, Floats, Ints
from ..core.errors import check_choice, check_integer, check_number
from ..methods.intervals import TIME_TOLERANCE, Units
from ..methods.spacing.spacings import spacings
from ..methods.symbolic.symbols import MISSING_SYMBOL, Convention, symbolize_batch
from ..methods.transcription.durations import Settings, transcribe_batch
from .rows import as_batch, as_rows


class Sequences(NamedTuple):
    """An array with time along its last axis, and a mask of the same shape.

    Attributes
    ----------
    values : ndarray of float
    mask : ndarray of bool
        True where a value is real, and False in the padding and where the series does not tell.
    """

    values: Floats
    mask: Bools


def _symbols(convention: Convention, batch: Batch) -> Floats:
    symbols, values = symbolize_batch(batch, convention).values, np.full(len(batch.values), np.nan)
    values[_places(batch)[1] > 0] = np.where(symbols == MISSING_SYMBOL, np.nan, symbols)
    return values


def _durations(batch: Batch) -> Floats:
    durations = transcribe_batch(batch, Settings()).durations
    return np.where(durations > 0, durations, np.nan)


#: Each signal's value for every interval of a batch, with NaN where it has none.
_SIGNALS: dict[str, Callable[[Batch], Floats]] = {
    "rr": lambda batch: batch.values,
    "quickens": partial(_symbols, "bettermann"),
    "slows": partial(_symbols, "cysarz"),
    "duration": _durations,
    "tatum": lambda batch: transcribe_batch(batch, Settings()).tatums,
    "spacing": lambda batch: np.concatenate(
        [np.empty(0), *(spacings(rr, units="s") for rr in batch.split())]
    ),
}


def padded_sequences(
    X: Any,
    signals: str | Sequence[str] = "rr",
    *,
    length: int | None = None,
    fill: float = 0.0,
    units: Units = "auto",
) -> Sequences:
    """Put series of any lengths into one array with a step for each interval, and give its mask.

    Parameters
    ----------
    X : sequence of 1-D arrays
        One series of RR intervals a row, such as `make_windows(recordings).X`.
    signals : str or sequence of str
        "rr" is the interval in seconds. "quickens" and "slows" are 1 where it is shorter or longer
        than the one before, and else 0: the symbols of Bettermann and of Cysarz. "duration" is its
        length in the transcription's pulses, and "tatum" that pulse in seconds. "spacing" is the
        interval less the series' shortest, scaled to a mean of 1, as Martinis has it.
    length : int, optional
        The number of steps. A longer series is cut at its end. The default is the longest one's.
    fill : float
        The value wherever the mask is False.
    units : {"auto", "s", "ms"}
        The unit of X.

    Returns
    -------
    Sequences
        `values` and `mask`, of shape (n_series, length) for one signal, and of shape
        (n_series, n_signals, length) for a sequence of them.

    Examples
    --------
    >>> values, mask = padded_sequences([[800, 820, 790], [1000]])
    >>> values
    array([[0.8 , 0.82, 0.79],
           [1.  , 0.  , 0.  ]])
    >>> mask.sum(axis=1)
    array([3, 1])
    """
    names = [signals] if isinstance(signals, str) else list(signals)
    for name in names or [""]:
        check_choice("Each of signals", name, _SIGNALS)
    batch = as_batch(as_rows(X), units)
    if length is not None:
        check_integer("length", length, 1)
    values = np.full((batch.n_series, len(names), length or batch.longest), np.nan)
    rows, steps = _places(batch)
    fits = steps < values.shape[2]
    for channel, name in enumerate(names):
        values[rows[fits], channel, steps[fits]] = _SIGNALS[name](batch)[fits]
    return _masked(values[:, 0] if isinstance(signals, str) else values, fill)


def resampled_sequences(
    X: Any,
    *,
    rate: float = 4.0,
    length: int | None = None,
    fill: float = 0.0,
    units: Units = "auto",
) -> Sequences:
    """Sample each series evenly in time, and give the mask of the samples outside its gaps.

    An interval stands at the time of the beat that ends it, and straight lines join them. Time 0
    is the series' first beat, or the start of a window that opens inside a gap. A gap keeps its
    true length. In a bare array that length is unknown, and taken as the median interval.

    Parameters
    ----------
    X : sequence of 1-D arrays
        One series of RR intervals a row, such as `make_windows(recordings).X`.
    rate : float
        Samples a second.
    length : int, optional
        The number of samples. A longer series is cut at its end. The default is the longest one's.
    fill : float
        The value wherever the mask is False.
    units : {"auto", "s", "ms"}
        The unit of X.

    Returns
    -------
    Sequences
        `values` in seconds, and `mask`, of shape (n_series, length).

    Examples
    --------
    >>> resampled_sequences([[1000, 500, 1000]], rate=2).values
    array([[1.  , 1.  , 1.  , 0.5 , 0.75, 1.  ]])
    """
    check_number("rate", rate, 0.01, 1000)
    if length is not None:
        check_integer("length", length, 1)
    batch = as_batch(as_rows(X), units)
    lengths = Batch(batch.lengths(), batch.offsets).split()
    leads = np.zeros(batch.n_series) if batch.timing is None else batch.timing.leads
    series = zip(batch.without_time().split(), lengths, leads, strict=True)
    rows = [_resampled(rr, seconds, lead, rate)[:length] for rr, seconds, lead in series]
    values = np.full((len(rows), length or max(map(len, rows), default=0)), np.nan)
    for row, samples in zip(values, rows, strict=True):
        row[: len(samples)] = samples
    return _masked(values, fill)


def _resampled(rr: Floats, lengths: Floats, lead: float, rate: float) -> Floats:
    known = ~np.isnan(rr)
    if not known.any():
        return np.empty(0)
    ends = lead + np.cumsum(np.where(np.isnan(lengths), np.median(rr[known]), lengths))
    times = np.arange(int((ends[-1] + TIME_TOLERANCE) * rate) + 1) / rate
    within = np.searchsorted(ends[:-1], times - TIME_TOLERANCE)
    is_real = known[within] & (times >= lead - TIME_TOLERANCE)
    # The interval after a gap has no neighbour to be joined to.
    is_joined = known[np.maximum(within - 1, 0)]
    line = np.where(is_joined, np.interp(times, ends[known], rr[known]), rr[within])
    return np.where(is_real, line, np.nan)


def _places(batch: Batch) -> tuple[Ints, Ints]:
    """The row of each of a batch's values, and its position there."""
    rows = np.repeat(np.arange(batch.n_series), np.diff(batch.offsets))
    return rows, np.arange(len(rows)) - batch.offsets[rows]


def _masked(values: Floats, fill: float) -> Sequences:
    mask = ~np.isnan(values)
    return Sequences(np.where(mask, values, fill), mask)
