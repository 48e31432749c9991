"""Stretches of time that a sheet names, and where they lie in their recordings."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal, TypeGuard, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.compiled import Floats, Ints
from ..core.errors import InputError, check_choice
from ..core.words import counted, listed
from ..methods.intervals import TIME_TOLERANCE
from .names import as_recordings, with_identities
from .recording import MAX_GAP, Recording
from .sheets import RecordFinder, checked_sheet, covariates_of, warn_of_unused

#: Where seconds are counted from: time 0 of `Recording.times`, or the recording's first beat.
Origin = Literal["zero", "first_beat"]
ORIGINS: tuple[Origin, ...] = get_args(Origin)
SPAN_COLUMNS = ("record", "start", "end")
#: The columns of a `span_table` that describe a baseline span, and their names for a span itself.
BASELINE_COLUMNS = {f"baseline_{name}": name for name in ("recording", "start", "end")}
RECORDING_COLUMNS = ("recording", "baseline_recording")


def span_table(
    recordings: Recording | Iterable[Recording],
    spans: pd.DataFrame,
    *,
    baseline: pd.DataFrame | None = None,
    origin: Origin | None = None,
) -> pd.DataFrame:
    """Join each span of a sheet to its whole recording, for the features that need context.

    Parameters
    ----------
    recordings : Recording or iterable of Recording
    spans : DataFrame
        The columns record, start and end (seconds), as for `make_windows`.
    baseline : DataFrame, optional
        The same columns, with one row for each person, such as their first minutes at rest.
    origin : {"zero", "first_beat"}, optional
        Where the seconds count from; see `make_windows`.

    Returns
    -------
    DataFrame
        X for `SpanFeatures`, `Neighbours`, `WithinRecording` and `AgainstBaseline`: a row a span,
        in the sheet's order. It has the columns record, subject, recording, start and end (on the
        recording's own clock), and the sheet's covariates. It holds no class, target or label.

    Examples
    --------
    >>> night = Recording.from_rr([0.8] * 150, name="night")
    >>> sheet = pd.DataFrame({"record": ["night"], "start": 0, "end": 60, "class": "A", "age": 51})
    >>> span_table(night, sheet).columns.tolist()
    ['record', 'subject', 'recording', 'start', 'end', 'age']
    """
    records = with_identities(as_recordings(recordings))
    bare = list(map(_bare, records))
    sheet, limits = located_spans(bare, spans, origin)
    subjects = (
        dict(zip(sheet["record"], sheet["subject"], strict=True)) if "subject" in sheet else {}
    )
    table = _placed(bare, sheet, limits, subjects)
    if baseline is not None:
        rests = checked_spans(baseline, "baseline spans")
        warn_of_unused(rests, (*SPAN_COLUMNS, "subject"), "baseline spans", "Leave them out.")
        rests = rests[RecordFinder.of(bare).knows(rests)]
        rests = _placed(bare, *located_spans(bare, rests, origin, "baseline spans"), subjects)
        table = table.join(_baselines(table["subject"], rests))
    for name in covariates_of(sheet):
        table[f"sheet_{name}" if name in table else name] = sheet[name].to_numpy()
    return table


def whole_spans(records: Sequence[Recording]) -> pd.DataFrame:
    """A `span_table` with one span for each recording, from its first beat to its last."""
    limits = np.array([r.times[[0, -1]] if len(r.times) else (0.0, 0.0) for r in records])
    sheet = pd.DataFrame({"record": [record.name for record in records]})
    return _placed(list(map(_bare, records)), sheet, limits, {})


def by_recording(table: object) -> Iterator[tuple[Ints, Recording, Floats]]:
    """For each recording of a `span_table`: its rows, itself, and their starts and ends."""
    if not is_span_table(table):
        raise InputError(
            "Features with context need each span's whole recording, and not its intervals "
            "alone. Pass span_table(recordings, spans) as X."
        )
    limits, records = table[["start", "end"]].to_numpy(float), table["recording"].tolist()
    for rows in pd.Series(records).groupby(np.array(list(map(id, records)))).indices.values():
        yield rows, records[rows[0]], limits[rows]


def is_span_table(table: object) -> TypeGuard[pd.DataFrame]:
    """Whether X is a `span_table`."""
    return isinstance(table, pd.DataFrame) and {"recording", "start", "end"} <= set(table)


def check_origin(origin: object) -> None:
    """Refuse anything but None and one of `ORIGINS`."""
    if origin is not None:
        check_choice("origin", origin, ORIGINS)


def origin_time(record: Recording, origin: Origin | None) -> float:
    """The time, on the recording's own clock, from which a sheet counts."""
    return float(record.times[0]) if origin == "first_beat" and len(record.times) else 0.0


def intervals_from(record: Recording, times: ArrayLike) -> Ints:
    """The first interval that starts at or after each time."""
    return np.searchsorted(record.times[:-1], np.asarray(times) - TIME_TOLERANCE)


def checked_spans(sheet: pd.DataFrame, what: str = "spans") -> pd.DataFrame:
    """`checked_sheet` for a sheet of spans, each of which must end after it starts."""
    table = checked_sheet(sheet, SPAN_COLUMNS, what)
    if len(wrong := table[table["end"] <= table["start"]]):
        record, start, end = wrong[list(SPAN_COLUMNS)].iloc[0]
        raise InputError(
            f"One of the {what} of {record!r} starts at {start:g} s and ends at {end:g} s. The "
            "column end holds the time at which it ends, and not its length."
        )
    return table


def located_spans(
    records: Sequence[Recording], sheet: pd.DataFrame, origin: Origin | None, what: str = "spans"
) -> tuple[pd.DataFrame, Floats]:
    """The matched sheet, and each span's start and end on its recording's own clock.

    The recordings must have distinct names. It warns of spans that may be misplaced.
    """
    check_origin(origin)
    table = RecordFinder.of(records).matched(checked_spans(sheet, what), what)
    origins = np.array([origin_time(record, origin) for record in records])
    limits = table[["start", "end"]].to_numpy() + origins[table.index, None]
    _warn_of_outside(records, table, limits, what)
    if origin is None:
        _warn_of_early_beats(records, table, what)
    return table, limits


def warn_of_late_grid(records: Sequence[Recording]) -> None:
    """Warn where windows that count from the first beat are far from counting from time 0."""
    if off := [_first_beat(r) for r in records if len(r.times) and abs(r.times[0]) > MAX_GAP]:
        warnings.warn(
            f"Windows count from the first beat, which is far from time 0 in {listed(off)}. To "
            "pair them with labels by time, set origin to 'zero'. 'first_beat' keeps them as "
            "they are.",
            stacklevel=3,
        )


def _bare(record: Recording) -> Recording:
    return replace(record, labels=None, rhythms=None, ecg=None)


def _placed(
    records: Sequence[Recording], sheet: pd.DataFrame, limits: Floats, subjects: dict[str, str]
) -> pd.DataFrame:
    """The first columns of a `span_table`. `subjects` are those that another sheet has given."""
    own = [records[position] for position in sheet.index]
    people = sheet.get("subject", [subjects.get(record.name, record.subject) for record in own])
    columns = {"record": list(sheet["record"]), "subject": list(people), "recording": own}
    return pd.DataFrame(columns | {"start": limits[:, 0], "end": limits[:, 1]})


def _baselines(subjects: pd.Series, rests: pd.DataFrame) -> pd.DataFrame:
    """The columns of each subject's baseline span."""
    if len(twice := rests["subject"][rests["subject"].duplicated()]):
        raise InputError(f"The subject {twice.iloc[0]!r} has two baseline spans. Keep one.")
    if without := subjects[~subjects.isin(rests["subject"])].unique().tolist():
        raise InputError(
            f"No baseline span lies in a recording of {listed(without)}. Add a row for each "
            "person and read its recording. If that is another recording than the spans', give "
            "both sheets the column subject."
        )
    rows = rests.set_index("subject").loc[subjects, list(BASELINE_COLUMNS.values())]
    return rows.add_prefix("baseline_").reset_index(drop=True)


def _first_beat(record: Recording) -> str:
    return f"{record.name or 'the recording'} ({record.times[0]:,.0f} s)"


def _warn_of_outside(
    records: Sequence[Recording], table: pd.DataFrame, limits: Floats, what: str
) -> None:
    ends = [record.times[[0, -1]] if len(record.times) else (0, 0) for record in records]
    first, last = np.array(ends).reshape(-1, 2)[table.index].T
    inside = np.minimum(limits[:, 1], last) - np.maximum(limits[:, 0], first)
    is_outside = inside < (limits[:, 1] - limits[:, 0]) / 2
    if is_outside.any():
        positions, counts = np.unique(table.index[is_outside], return_counts=True)
        where = [
            f"{counted(int(count), 'row')} of {records[i].name} (beats from "
            f"{ends[i][0]:,.0f} to {ends[i][1]:,.0f} s)"
            for i, count in zip(positions, counts, strict=True)
        ]
        warnings.warn(
            f"Some {what} lie mostly outside their recording: {listed(where)}. Check that start "
            "and end are seconds, and the origin that they count from.",
            stacklevel=4,
        )


def _warn_of_early_beats(records: Sequence[Recording], table: pd.DataFrame, what: str) -> None:
    """A sheet with negative times plainly knows the clock; one without may not."""
    earliest = table["start"].groupby(level=0).min()
    used = [records[i] for i in earliest.index[earliest >= 0]]
    if early := [_first_beat(r) for r in used if len(r.times) and r.times[0] < -MAX_GAP]:
        warnings.warn(
            f"The {what} count from time 0, but the first beat comes before it in {listed(early)}. "
            "Set origin to 'first_beat' to count from there, or to 'zero' to confirm.",
            stacklevel=4,
        )
