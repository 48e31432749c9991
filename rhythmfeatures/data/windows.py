"""Cut recordings into the rows that the transformers take."""

from __future__ import annotations

import datetime
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.batch import views
from ..core.compiled import Floats, Ints
from ..core.errors import InputError, check_integer, check_number
from ..methods.clock import cut, known_shares
from ..methods.intervals import TIME_TOLERANCE
from .names import as_recordings as as_recordings
from .names import identities, with_identities
from .recording import MAX_GAP, Recording
from .spans import Origin, check_origin, intervals_from, located_spans, warn_of_late_grid

_DAY = 86_400.0
_MOST_EMPTY = 10_000  # windows; a week's gap in minutes

#: The columns of `Windows.meta`: each one's meaning and unit.
META_COLUMNS = {
    "record": ("Name of the recording", ""),
    "subject": ("The person; group by it in cross-validation", ""),
    "start": ("Start of the window, on the recording's clock; of a span, as in its sheet", "s"),
    "end": ("End of the window, likewise", "s"),
    "first_beat": ("Index in the recording of the window's first beat and interval", ""),
    "n_intervals": ("Number of intervals, missing ones included", "count"),
    "valid_share": ("Share of the window's time that lies in known intervals", "share"),
    "rhythm": ("Rhythm label of most of the window's beats; empty if unlabelled", ""),
}


@dataclass(frozen=True, eq=False)
class Windows:
    """Windows of one or more recordings.

    Attributes
    ----------
    X : ndarray of object of shape (n_windows,)
        Each window's intervals in seconds, as a read-only view of its recording that knows how
        long its gaps lasted.
        Index it like any array: `w.X[are_af(w.meta.rhythm)]`.
    meta : DataFrame
        A row a window: record, subject, start, end, first_beat, n_intervals, valid_share, rhythm.
        Cleaned recordings add removed_share and repaired_share, and spans their sheet's columns.
    """

    X: NDArray[np.object_]
    meta: pd.DataFrame

    def __len__(self) -> int:
        return len(self.X)

    def __repr__(self) -> str:
        return f"<Windows: {len(self)} from {self.meta['record'].nunique()} recordings>"


def make_windows(
    recordings: Recording | Iterable[Recording],
    *,
    beats: int | None = None,
    seconds: float | None = None,
    step: float | None = None,
    clock: tuple[str, str] | None = None,
    normal_only: bool = False,
    spans: pd.DataFrame | None = None,
    origin: Origin | None = None,
    use_times: bool = True,
) -> Windows:
    """Cut recordings into windows by beats, seconds or clock time, or into the spans of a sheet.

    Parameters
    ----------
    recordings : Recording or iterable of Recording
        Recordings that share a name are told apart in `meta` by their folders.
    beats : int, optional
        Intervals per window.
    seconds : float, optional
        Seconds per window. A window holds the intervals that start in it. With neither `beats`
        nor `seconds`, each recording (or each of its `clock` periods) is one window. A last
        window that would be incomplete is left out.
    step : float, optional
        From one window's start to the next, in the window's own unit. Default: no overlap.
    clock : (str, str), optional
        Use only this time of each day, such as `("01:00", "05:00")`. It may pass midnight.
    normal_only : bool
        Turn intervals that touch a beat not labelled as sinus into NaN. This is right for sleep
        analyses. In classification it leaks the labels into the features.
    spans : DataFrame, optional
        The columns record, start and end (seconds), in place of the options of length. Each row
        gives one window, in the sheet's order, with a warning if it lies mostly outside its
        recording. The other columns, such as class and subject, go into `meta`.
    origin : {"zero", "first_beat"}, optional
        Where `spans` and `seconds` count from: time 0 of the recording's own clock (that of
        `Recording.times`), or its first beat. By default spans count from time 0, and `seconds`
        from the first beat, with a warning where that may be a surprise.
    use_times : bool
        If false, the windows are bare arrays, in which a gap is one interval however long it
        lasted, and `valid_share` is a share of the intervals.

    Returns
    -------
    Windows
        Its `X` is the input of every transformer, and its `meta` says where each row comes from.
        A window inside a gap has no intervals. Where a jump of the clock would give over 10,000
        such windows, and more of them than there are intervals, they are left out with a warning.

    Examples
    --------
    >>> night = Recording.from_rr([0.8] * 150, name="night")
    >>> len(make_windows(night, beats=60))
    2
    >>> sheet = pd.DataFrame({"record": "night", "start": [60, 0], "end": [120, 20]})
    >>> make_windows(night, spans=sheet).meta["n_intervals"].tolist()
    [75, 25]
    """
    check_window_options(beats, seconds, step, clock, origin, has_spans=spans is not None)
    records = as_recordings(recordings)
    if normal_only:
        records = [replace(record, rr=record.normal_rr()) for record in records]
    if spans is not None:
        return _span_windows(with_identities(records), spans, origin, use_times)
    if seconds is not None and clock is None and origin is None:
        warn_of_late_grid(records)
    return _joined(
        _rows(record, name, subject, use_times, *_cut(record, beats, seconds, step, clock, origin))
        for record, name, subject in zip(records, *identities(records), strict=True)
    )


def _span_windows(
    records: list[Recording], spans: pd.DataFrame, origin: Origin | None, use_times: bool
) -> Windows:
    sheet, limits = located_spans(records, spans, origin)
    rows_of = sheet.groupby(level=0).indices
    cuts = [(records[position], limits[rows].T) for position, rows in rows_of.items()]
    windows = _joined(
        _rows(r, r.name, r.subject, use_times, *intervals_from(r, edges), *edges)
        for r, edges in cuts
    )
    order = np.argsort(np.concatenate([np.empty(0, np.int64), *rows_of.values()]))
    meta = windows.meta.iloc[order].reset_index(drop=True)
    for name, column in sheet.reset_index(drop=True).items():
        is_ours = name in meta and name not in ("record", "subject", "start", "end")
        meta[f"sheet_{name}" if is_ours else name] = column
    return Windows(windows.X[order], meta)


def _rows(
    record: Recording,
    name: str,
    subject: str,
    use_times: bool,
    first: Ints,
    stop: Ints,
    start: Floats,
    end: Floats,
) -> dict[str, Any]:
    """X and the columns of `meta` for the windows of one recording."""
    rr = np.asarray(record.rr).view()
    rr.flags.writeable = False  # windows may overlap, and they share the recording's memory
    valid_before = np.concatenate(([0], np.cumsum(~np.isnan(rr))))
    n_valid = valid_before[stop] - valid_before[first]
    if use_times:
        X = cut(rr, record.times, first, stop, start, end)
        valid_share = known_shares(rr, record.times, start, end) * (n_valid > 0)
    else:
        X, valid_share = views(rr, first, stop), n_valid / np.maximum(stop - first, 1)
    return {
        "X": X,
        "record": np.full(len(first), name, dtype=object),
        "subject": np.full(len(first), subject, dtype=object),
        "start": start,
        "end": end,
        "first_beat": first,
        "n_intervals": stop - first,
        "valid_share": valid_share,
        **(record.cleaning.shares(start, end) if record.cleaning else {}),
        "rhythm": _majority(record.rhythms, first, stop),
    }


def _joined(recordings: Iterable[dict[str, Any]]) -> Windows:
    # With no recordings, an empty one still gives the columns their types.
    parts = list(recordings) or [_rows(_NOTHING, "", "", True, *_cut(_NOTHING))]
    columns = {
        # Only the columns of cleaning can be absent from a part.
        key: np.concatenate([part.get(key, np.zeros(len(part["X"]))) for part in parts])
        for key in max(parts, key=len)
    }
    return Windows(columns.pop("X"), pd.DataFrame(columns))


def span_series(record: Recording, spans: Floats) -> NDArray[np.object_]:
    """X for rows of start and end on one recording's clock."""
    rr = np.asarray(record.rr).view()
    rr.flags.writeable = False
    return cut(rr, record.times, *intervals_from(record, spans.T), *spans.T)


def grid_from_zero(record: Recording, seconds: float) -> Floats:
    """The start and end of each window of `make_windows` with this length and origin "zero"."""
    return np.column_stack(_cut(record, seconds=seconds, origin="zero")[2:])


def check_window_options(
    beats: int | None,
    seconds: float | None,
    step: float | None,
    clock: tuple[str, str] | None,
    origin: Origin | None = None,
    *,
    has_spans: bool = False,
) -> None:
    """Refuse options of `make_windows` that make no sense, whatever the recordings."""
    check_origin(origin)
    if has_spans:
        if any(option is not None for option in (beats, seconds, step, clock)):
            raise ValueError("The spans are the windows. Leave out beats, seconds, step and clock.")
    elif origin is not None and (seconds is None or clock is not None):
        raise ValueError("origin has an effect only on spans, or on seconds without clock.")
    if beats is not None and seconds is not None:
        raise ValueError("Give the window's length in beats or in seconds, not both.")
    if beats is not None:
        check_integer("beats", beats, 1)
        check_integer("step", beats if step is None else step, 1)
    elif seconds is not None:
        check_number("seconds", seconds, 0.1)
        check_number("step", seconds if step is None else step, 0.1)
    elif step is not None:
        raise ValueError("step needs a window length: give beats or seconds too.")
    if clock is not None:
        _parse_clock(clock)


_NOTHING = Recording(np.empty(0), np.empty(0))


def _cut(
    record: Recording,
    beats: int | None = None,
    seconds: float | None = None,
    step: float | None = None,
    clock: tuple[str, str] | None = None,
    origin: Origin | None = None,
) -> tuple[Ints, Ints, Floats, Floats]:
    """Each window's first interval, the interval after its last, and its start and end in time."""
    times, periods = record.times, _periods(record, clock)
    if beats is not None:
        edges = intervals_from(record, periods)
        ranges = [np.arange(a, b - beats + 1, int(step or beats)) for a, b in edges]
        first = np.concatenate([np.empty(0, np.int64), *ranges])
        return first, first + beats, times[first], times[first + beats]
    start, end = periods.T
    if seconds is not None:
        if origin == "zero" and len(times):
            periods[0, 0] = _first_on_grid(times[0], step or seconds)
        start = _window_starts(record, periods, seconds, step or seconds)
        end = start + seconds
    return intervals_from(record, start), intervals_from(record, end), start, end


def _first_on_grid(first_beat: float, hop: float) -> float:
    """Time 0, so that window k starts at `k * hop`; unless the beats begin before or long after."""
    steps = first_beat / hop
    return hop * (np.floor(steps) if steps > _MOST_EMPTY else min(np.ceil(steps), 0.0)) + 0.0


def _window_starts(record: Recording, periods: Floats, seconds: float, hop: float) -> Floats:
    counts = np.maximum((periods[:, 1] - periods[:, 0] - seconds + TIME_TOLERANCE) // hop + 1, 0)
    is_sparse = _is_mostly_gaps(record, seconds, hop)
    grids = [np.empty(0)]
    for (opens, closes), count in zip(periods, counts, strict=True):
        if is_sparse:
            inside = slice(*np.searchsorted(record.times[:-1], (opens - TIME_TOLERANCE, closes)))
            numbers = _holding(record.times[inside] - opens, seconds, hop)
            grids.append(opens + hop * numbers[(numbers >= 0) & (numbers < count)])
        else:
            grids.append(opens + hop * np.arange(count))
    return np.concatenate(grids)


def _is_mostly_gaps(record: Recording, seconds: float, hop: float) -> bool:
    """Whether empty windows would swamp the others, as after a jump of the clock. Warn if so."""
    gaps = np.diff(record.times)
    if np.maximum(gaps - max(seconds, MAX_GAP), 0).sum() / hop <= max(_MOST_EMPTY, len(gaps)):
        return False
    warnings.warn(
        f"{record.name or 'The recording'} has a gap of {gaps.max() / 3600:,.1f} hours after beat "
        f"{gaps.argmax()}, so windows without a beat are left out. Check its clock.",
        stacklevel=2,
    )
    return True


def _holding(times: Floats, length: float, hop: float) -> Ints:
    """Each k for which one of the times lies from `k * hop` to `length` later."""
    last = ((times + TIME_TOLERANCE) // hop).astype(np.int64)
    first = ((times + TIME_TOLERANCE - length) // hop).astype(np.int64) + 1
    first[1:] = np.maximum(first[1:], last[:-1] + 1)
    counts = np.maximum(last - first + 1, 0)
    return np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def _periods(record: Recording, clock: tuple[str, str] | None) -> Floats:
    """The stretches of the recording to use, as rows of start and end in its own seconds."""
    if len(record.times) == 0:
        return np.empty((0, 2))
    first, last = record.times[0], record.times[-1]
    if clock is None:
        return np.array([[first, last]])
    if record.start is None:
        raise InputError(
            f"{record.name or 'The recording'} has no start time, so clock cannot be applied. "
            "Set one with dataclasses.replace(recording, start=datetime.time(22, 30))."
        )
    opens, closes = _parse_clock(clock)
    length = (closes - opens) % _DAY or _DAY
    origin = opens - second_of_day(record.start)
    if _is_mostly_gaps(record, length, _DAY):
        starts = origin + _DAY * _holding(record.times - origin, length, _DAY)
    else:
        starts = origin + _DAY * np.arange((first - origin) // _DAY, (last - origin) // _DAY + 1)
    periods = np.clip(np.column_stack((starts, starts + length)), first, last)
    return periods[periods[:, 1] > periods[:, 0]]


def _parse_clock(clock: tuple[str, str]) -> tuple[float, float]:
    try:
        times = ["00:00" if text == "24:00" else text for text in map(str, clock)]
        opens, closes = (
            second_of_day(datetime.datetime.strptime(text, "%H:%M:%S"[: 3 * text.count(":") + 2]))
            for text in times
        )
    except (TypeError, ValueError):
        raise ValueError(
            f"clock must be two times of day, such as ('01:00', '05:00'); got {clock!r}."
        ) from None
    return opens, closes


def second_of_day(time: datetime.datetime | datetime.time) -> float:
    """Seconds since midnight."""
    return time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6


def _majority(rhythms: NDArray[np.str_] | None, first: Ints, stop: Ints) -> NDArray[np.object_]:
    """The commonest rhythm of each window; on a tie, the first in the alphabet."""
    winners = np.full(len(first), None, dtype=object)
    if rhythms is None or len(first) == 0:
        return winners
    edges = np.concatenate(([0], np.flatnonzero(rhythms[1:] != rhythms[:-1]) + 1, [len(rhythms)]))
    runs, most = rhythms[edges[:-1]], np.zeros(len(first))
    for rhythm in np.unique(runs).tolist():
        before_edge = np.concatenate(([0], np.cumsum(np.diff(edges) * (runs == rhythm))))
        counts = np.interp(stop, edges, before_edge) - np.interp(first, edges, before_edge)
        winners[counts > most] = rhythm or None
        most = np.maximum(most, counts)
    return winners
