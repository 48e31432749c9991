"""`apply_fixes`: corrected recordings, their files, and a log of the changes."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.compiled import Floats, Ints
from ..core.errors import InputError
from ..core.words import listed
from ..data.recording import MAX_GAP, Recording
from ..extraction.csv_cells import csv_text
from ..io.atomic import check_output, together, write_text
from ..io.corrected import Edits, corrected_files, files_behind, write_corrected
from ..io.discovery import PathLike
from ..io.outputs import file_names
from . import kinds
from .decisions import ACCEPT, checked_table, share_out
from .suspects import on_grid, ordinary_label

LOG_NAME = "changes.csv"
_LOG_COLUMNS = ["record", "beat", "time", "kind", "action", "old_label", "new_label", "new_time"]
#: Seconds. No two heartbeats are closer, so a fix that would put them so is a slip.
_CLOSEST = 0.05


def apply_fixes(
    recording: Recording, suspects: pd.DataFrame | PathLike, *, output: PathLike | None = None
) -> Recording:
    """Do the action of each row of an audit, and return the corrected recording.

    Parameters
    ----------
    recording : Recording
        What was audited. Neither it nor its files are changed.
    suspects : DataFrame or path
        Rows of `find_label_errors`, or the CSV file that the audit's page saves. If there is a
        column `decision`, only the rows that say "accept" count. The action "review" changes
        nothing, and rows of other records are passed over.
    output : path, optional
        A folder for the corrected file and the log `changes.csv`. A WFDB annotation file is
        copied with the changes, and keeps all its other annotations. Any other source becomes a
        CSV file with a row for each beat.

    Returns
    -------
    Recording
        It keeps the ECG and the other details of `recording`.

    Raises
    ------
    InputError
        If the rows were made on another version of the recording, or contradict each other.

    Examples
    --------
    >>> from rhythmfeatures import find_label_errors
    >>> record = Recording.from_rr([800] * 30 + [1600] + [800] * 30)
    >>> apply_fixes(record, find_label_errors(record)).rr[29:33]
    array([0.8, 0.8, 0.8, 0.8])
    """
    if not isinstance(recording, Recording):
        raise InputError("apply_fixes takes one recording. Call it once for each of them.")
    (rows,), strays = share_out(checked_table(suspects), [recording])
    if strays and rows.empty:
        warnings.warn(
            f"{recording.name or 'The recording'} is unchanged: the rows are about "
            f"{listed(strays)}, which are other records or other versions.",
            stacklevel=2,
        )
    changes = changes_of(recording, rows)
    if output is not None:
        others = [Path(suspects)] if isinstance(suspects, str | os.PathLike) else []
        write_corrections([recording], [changes], Path(output).expanduser(), others)
    return corrected(recording, _edits(changes))


def changes_of(record: Recording, rows: pd.DataFrame) -> pd.DataFrame:
    """The accepted rows that change something, each once and in order, as the log lists them."""
    changes: dict[tuple[int, float | None], dict[str, Any]] = {}
    for row in rows[(rows["decision"] == ACCEPT) & (rows["action"] != kinds.REVIEW)].itertuples():
        beat, is_new = int(row.beat), row.action == kinds.INSERT
        old = "" if record.labels is None or is_new else str(record.labels[beat])
        label = row.new_label or (ordinary_label(record, beat) if is_new else old)
        time = on_grid(record, row.new_time) if is_new or row.action == kinds.MOVE else None
        change = {
            "action": row.action,
            "old_label": old,
            "new_label": "" if record.labels is None or row.action == kinds.DELETE else label,
            "new_time": time,
        }
        place = {"record": record.name, "beat": beat, "time": record.times[beat], "kind": row.kind}
        earlier = changes.setdefault((beat, time if is_new else None), place | change)
        if earlier != earlier | change:
            raise InputError(
                f"{row.place}: another row fixes beat {beat} in another way. Keep one of the two."
            )
    table = pd.DataFrame(changes.values(), columns=_LOG_COLUMNS).astype({"new_time": float})
    is_idle = (table["action"] == kinds.RELABEL) & (table["old_label"] == table["new_label"])
    return table[~is_idle].sort_values(["beat", "new_time"], na_position="first")


def _edits(changes: pd.DataFrame) -> Edits:
    edits = Edits({}, {}, [], [])
    for row in changes.itertuples():
        if row.action == kinds.INSERT:
            edits.insert.append((row.new_time, row.new_label))
        elif row.action == kinds.DELETE:
            edits.delete.append(row.beat)
        elif row.new_label != row.old_label:
            edits.relabel[row.beat] = row.new_label
        if row.action == kinds.MOVE:
            edits.move[row.beat] = row.new_time
    return edits


def corrected(record: Recording, edits: Edits) -> Recording:
    """The recording after the edits. Intervals that they do not touch stay exactly as they are."""
    n_beats = len(record.times)
    times = np.append(record.times, [time for time, _ in edits.insert])
    times[list(edits.move)] = list(edits.move.values())
    kept = np.delete(np.arange(len(times)), edits.delete)
    order = kept[np.argsort(times[kept], kind="stable")]
    times, is_placed = times[order], (order >= n_beats) | np.isin(order, list(edits.move))

    steps, is_touched = np.diff(times), is_placed[:-1] | is_placed[1:]
    if (is_crowded := is_touched & (steps < _CLOSEST)).any():
        raise InputError(
            f"{record.name or 'The recording'}: the fixes put two beats at "
            f"{times[is_crowded.argmax()]:.3f} s. Correct the new_time, or leave that fix out."
        )
    rr = np.where(_are_unknown(record, times), np.nan, steps)
    is_same = ~is_touched & (np.diff(order) == 1)
    rr[is_same] = record.rr[order[:-1][is_same]]

    labels = record.labels
    if labels is not None:
        labels = np.append(labels, np.array([label for _, label in edits.insert], np.str_))
        labels[list(edits.relabel)] = list(edits.relabel.values())
        labels = labels[order]
    rhythms = record.rhythms
    if rhythms is not None:
        rhythms = rhythms[np.where(order < n_beats, order, _beats_before(record, times))]
    return replace(record, rr=rr, times=times, labels=labels, rhythms=rhythms)


def _beats_before(record: Recording, times: Floats) -> Ints:
    return np.maximum(np.searchsorted(record.times, times, "right") - 1, 0)


def _are_unknown(record: Recording, times: Floats) -> np.ndarray:
    """Whether each new interval is a gap: too long, or part of one that was unusable.

    An interval that was missing only for its length is mended by the beats that are put into it.
    """
    old_steps, steps = np.diff(record.times), np.diff(times)
    longest = np.nanmax(record.rr, initial=MAX_GAP)
    is_unusable = np.isnan(record.rr) & (old_steps > 0) & (old_steps <= longest)
    starts, ends = record.times[:-1][is_unusable], record.times[1:][is_unusable]
    overlaps = np.searchsorted(starts, times[1:]) > np.searchsorted(ends, times[:-1], "right")
    return overlaps | (steps <= 0) | (steps > longest)


def write_corrections(
    records: Sequence[Recording],
    changes: Sequence[pd.DataFrame],
    folder: Path,
    other_inputs: Sequence[Path] = (),
) -> Path:
    """Write every recording with its changes, or else none, and give the path of their log."""
    stems, log = file_names(records), folder / LOG_NAME
    edits = list(map(_edits, changes))
    results = list(map(corrected, records, edits))
    targets = [
        corrected_files(record, folder, stem) for record, stem in zip(records, stems, strict=True)
    ]
    if any(files[0].name.casefold() == LOG_NAME for files in targets):
        log = log.with_stem(f"{log.stem} (log)")  # no stem holds a space
    inputs = [*other_inputs, *(file for record in records for file in files_behind(record))]
    folder.mkdir(parents=True, exist_ok=True)
    for target in (*(file for files in targets for file in files), log):
        check_output(target, inputs)
    with together():
        for job in zip(records, results, edits, targets, strict=True):
            write_corrected(*job)
        logs = [
            csv_text(table.assign(file=files[0].name), header=position == 0)
            for position, (table, files) in enumerate(zip(changes, targets, strict=True))
        ]
        write_text(log, "".join(logs))
    return log
