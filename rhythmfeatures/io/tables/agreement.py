"""The checks of a recording against all else that its table states, once it has been read."""

from __future__ import annotations

import numpy as np

from ...core.compiled import Ints
from ...core.errors import InputError, warn_of_doubt
from ...data.recording import Recording
from ..clocks import check_duration
from ..errors import NoBeatsError
from ..options import ReadOptions
from .layout import Layout
from .stamps import known_span

_FEWEST_ROWS = 5
_FEWEST_RUNS = 10
#: With fewer of its intervals known, or next to a known one, a table is nearly all gaps.
_LEAST_KNOWN, _LEAST_JOINED = 0.1, 0.2
_PULSES = (20, 300)  # a minute
_PULSES_DIFFER = 1.3  # a device's mean pulse is smoothed, and leaves out other beats than we do
_CLOCKS_DIFFER = (5.0, 0.02)  # seconds, and share of the duration
_COUNTS_DIFFER = (3, 0.05)  # beats, and share of all


def check_recording(layout: Layout, rows: Ints, recording: Recording, options: ReadOptions) -> None:
    """`rows` are those that gave the recording its beats."""
    if len(rows) < _FEWEST_ROWS or np.isnan(recording.rr).all():
        return
    _check_gaps(layout, rows, recording, options)
    _check_repeats(layout, recording, options)
    _check_pulse(layout, rows, recording)
    _check_other_clocks(layout, rows, recording)
    if not layout.people:
        _check_extent(layout, recording)


def _check_extent(layout: Layout, recording: Recording) -> None:
    stated, found = layout.stated.n_beats, len(layout.field.cells)
    if stated and abs(found - stated) > _COUNTS_DIFFER[0] + _COUNTS_DIFFER[1] * stated:
        warn_of_doubt(f"it states {stated} beats, but lists {found}. Check that it is complete.")
    check_duration(layout.stated.duration, recording.duration)


def _check_gaps(layout: Layout, rows: Ints, recording: Recording, options: ReadOptions) -> None:
    is_known = np.pad(~np.isnan(recording.rr), 1)
    joined = (is_known[1:-1] & (is_known[:-2] | is_known[2:])).sum() / is_known.sum()
    was_spaced_by_clock = len(recording.rr) > 1.8 * len(rows)
    if was_spaced_by_clock and joined < _LEAST_JOINED and options.kind == "auto":
        raise NoBeatsError(
            f"by its clock, column {layout.clock}, nearly every row stands alone, so the rows are "
            "averages or spot readings, and not one for each beat. Export the intervals beat by "
            "beat."
        )
    is_sparse = joined < _LEAST_JOINED or is_known.mean() < _LEAST_KNOWN
    if is_sparse and len(recording.rr) >= _FEWEST_RUNS:
        warn_of_doubt(
            f"it is nearly all gaps: {is_known.sum()} of {len(recording.rr)} intervals are known, "
            f"and {joined:.0%} of those have a known neighbour. Check that column {layout.field} "
            "holds one beat a row, and its unit."
        )


def _check_repeats(layout: Layout, recording: Recording, options: ReadOptions) -> None:
    """A logger may write the latest interval again and again until the next beat."""
    known = recording.rr[~np.isnan(recording.rr)]
    steps = abs(np.diff(known))
    runs = np.diff(np.flatnonzero(steps > 1e-6))
    is_held = len(runs) >= _FEWEST_RUNS and (runs > 1).mean() > 0.95 and np.median(runs) < 100
    if is_held and layout.content == "intervals" and not layout.clock and options.kind == "auto":
        warn_of_doubt(
            f"column {layout.field} repeats each value, as a channel that is sampled evenly would, "
            "but is read as one beat a row. Export the intervals beat by beat, or pass "
            "kind='intervals'."
        )


def _check_pulse(layout: Layout, rows: Ints, recording: Recording) -> None:
    stated = {"its title": layout.stated.pulse} if layout.stated.pulse else {}
    for field in layout.columns.of("rate"):
        try:
            pulses = field.numbers[rows]
        except InputError:  # a column that is not used may have a bad cell
            continue
        pulses = pulses[(pulses > _PULSES[0]) & (pulses < _PULSES[1])]
        if len(pulses) >= _FEWEST_ROWS and field is not layout.field:
            stated[f"column {field}"] = float(np.median(pulses))
    known = recording.rr[~np.isnan(recording.rr)]
    found = 60 / np.array([np.median(known), known.mean()])
    # One that agrees is enough, since another "rate" may be that of something else.
    if stated and all(
        abs(np.log(p / found)).min() > np.log(_PULSES_DIFFER) for p in stated.values()
    ):
        source, pulse = next(iter(stated.items()))
        warn_of_doubt(
            f"column {layout.field} gives a pulse of {found[0]:.0f} a minute, but {source} states "
            f"{pulse:.0f}. Check the units, or give fs for sample counts."
        )


def _check_other_clocks(layout: Layout, rows: Ints, recording: Recording) -> None:
    """A running sum may fall short of the recording, which is longer by its dropouts."""
    duration, total = recording.duration, float(np.nansum(recording.rr))
    allowed = _CLOCKS_DIFFER[0] + _CLOCKS_DIFFER[1] * duration
    for field in layout.clocks:
        span = None if field is layout.clock else known_span(field, rows)
        if span is not None and not total - allowed <= span <= duration + allowed:
            warn_of_doubt(
                f"its beats span {duration:.0f} s, but column {field} runs for {span:.0f} s. Check "
                "the units, or name the right clock as time_column."
            )
