"""One row a subject, from recordings with named stages such as rest and exercise."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ..core.errors import InputError
from ..data.names import with_identities
from ..data.recording import Recording
from ..data.sheets import RecordFinder, checked_sheet, warn_of_unused
from ..data.spans import Origin
from ..data.windows import as_recordings, make_windows
from ..io.sheets import STAGE_COLUMNS
from ..io.sheets import read_stages as read_stages
from ..methods.clock import joined
from ..transformers.union import RhythmFeatures


def stage_table(
    recordings: Iterable[Recording], stages: pd.DataFrame, *, origin: Origin | None = None
) -> pd.DataFrame:
    """The intervals of each stage: a row a subject, and a column of series a stage.

    Parameters
    ----------
    recordings : iterable of Recording
    stages : DataFrame
        Named spans: the columns record, stage, start and end (seconds). A stage that a subject
        lacks is an empty series, whose features are NaN. One that comes several times is joined,
        with a missing interval between the parts.
    origin : {"zero", "first_beat"}, optional
        Where the seconds count from; see `make_windows`.

    Returns
    -------
    DataFrame
        X for `pipelines.angina_classifier`, indexed by subject.

    Examples
    --------
    >>> rows = [("a", "rest", 0, 4), ("a", "P1", 4, 6)]
    >>> stages = pd.DataFrame(rows, columns=["record", "stage", "start", "end"])
    >>> stage_table([Recording.from_rr([1] * 4 + [0.5] * 4, name="a")], stages).loc["a", "P1"]
    array([0.5, 0.5, 0.5, 0.5])
    """
    records = with_identities(as_recordings(recordings))
    table = checked_stages(stages)
    own = table[RecordFinder.of(records).knows(table)]
    spans = make_windows(records, spans=own, origin=origin)
    parts: dict[str, dict[str, list[Any]]] = {record.subject: {} for record in records}
    for rr, row in zip(spans.X, spans.meta.itertuples(), strict=True):
        if len(rr) == 0:
            raise InputError(
                f"The stage {row.stage!r} of {row.record}, from {row.start:g} to {row.end:g}, "
                "holds no beats. Give seconds within the recording."
            )
        parts[row.subject].setdefault(row.stage, []).extend(([np.nan], rr))
    if unstaged := [subject for subject, found in parts.items() if not found]:
        raise InputError(f"The stages name no record of {', '.join(unstaged)}. Add their rows.")
    columns = {
        stage: np.fromiter(
            (joined(found.get(stage, [[], []])[1:]) for found in parts.values()), object
        )
        for stage in table["stage"].unique()
    }
    return pd.DataFrame(columns, index=pd.Index(list(parts), name="subject"))


def checked_stages(stages: pd.DataFrame) -> pd.DataFrame:
    """The four columns of a sheet of stages, with a warning if it has others."""
    table = checked_sheet(stages, STAGE_COLUMNS, "stages")
    warn_of_unused(table, STAGE_COLUMNS, "stages", "Move them to the sheet of labels.")
    return table[list(STAGE_COLUMNS)]


def recording_stages(
    records: list[Recording], stages: pd.DataFrame, origin: Origin | None = None
) -> pd.DataFrame:
    """`stage_table` with a row for each of some recordings whose names are distinct."""
    return stage_table([replace(r, subject=r.name) for r in records], stages, origin=origin)


def stage_names(stages: pd.DataFrame) -> list[str]:
    """The stages of a sheet, in the order of the columns of `stage_table`."""
    return checked_sheet(stages, STAGE_COLUMNS, "stages")["stage"].unique().tolist()


def stage_features(
    recordings: Iterable[Recording],
    stages: pd.DataFrame,
    transformer: Any = None,
    *,
    origin: Origin | None = None,
) -> pd.DataFrame:
    """Compute the features of each stage, such as rest, exercise and recovery.

    Parameters
    ----------
    recordings : iterable of Recording
    stages : DataFrame
        As for `stage_table`.
    transformer : transformer, optional
        It must learn nothing. The default is `RhythmFeatures()`.
    origin : {"zero", "first_beat"}, optional
        As for `stage_table`.

    Returns
    -------
    DataFrame
        A row a subject, with columns such as `rest__brody_beta`.

    Examples
    --------
    >>> stages = pd.DataFrame({"record": ["a"], "stage": "rest", "start": 0, "end": 60})
    >>> "rest__brody_beta" in stage_features([Recording.from_rr([0.8] * 99, name="a")], stages)
    True
    """
    model = clone(RhythmFeatures() if transformer is None else transformer).set_output(
        transform="pandas"
    )
    table = stage_table(recordings, stages, origin=origin)
    frames = [
        model.fit_transform(table[stage]).add_prefix(f"{stage}__").set_axis(table.index)
        for stage in table
    ]
    return pd.concat(frames, axis=1)
