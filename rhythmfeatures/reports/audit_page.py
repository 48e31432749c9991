"""The page on which a reviewer decides the suspects of an audit."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

import pandas as pd

from ..audit import kinds
from ..core.errors import InputError, check_integer
from ..core.words import listed
from ..data.labels import BEAT_SYMBOLS
from ..data.names import with_identities
from ..data.recording import Recording
from ..data.windows import as_recordings
from ..io.atomic import check_output
from ..io.discovery import PathLike
from ..methods.shapes.families import NO_FAMILY
from .audit_cases import Json, record_and_cases
from .page import write_page

_SCRIPTS = ("audit_pictures.js", "audit_decisions.js", "audit_review.js")
#: What stands in for the columns that a table from an earlier release lacks.
_NO_FIX = {"action": kinds.REVIEW, "new_label": "", "new_time": None, "family": NO_FAMILY}


def write_audit_page(
    suspects: pd.DataFrame,
    recordings: Recording | Iterable[Recording],
    path: PathLike,
    *,
    n_cases: int = 20,
) -> None:
    """Write a page on which the suspects of an audit are reviewed. It needs no server or network.

    It shows each suspect's ECG beside the record's usual beats, takes decisions from the keyboard,
    and saves them as a CSV file for `apply_fixes`.

    Parameters
    ----------
    suspects : DataFrame
        The result of `find_label_errors`.
    recordings : Recording or iterable of Recording
        The recordings that were audited.
    path : path
        The HTML file to write.
    n_cases : int
        The number of suspects to review, from the top. Give `len(suspects)` for all of them.

    Returns
    -------
    None

    Examples
    --------
    >>> from rhythmfeatures import find_label_errors, simulate
    >>> record = simulate(300, missed=0.01, random_state=0).recording
    >>> suspects = find_label_errors(record)
    >>> write_audit_page(suspects, record, "suspects.html", n_cases=len(suspects))
    """
    check_integer("n_cases", n_cases, 0)
    records = {record.name: record for record in with_identities(as_recordings(recordings))}
    check_output(Path(path), [source for record in records.values() for source in record.sources])
    shown = suspects.head(n_cases).reset_index(drop=True)
    shown = shown.assign(**{name: fill for name, fill in _NO_FIX.items() if name not in shown})
    if lacking := [str(name) for name in shown["record"].unique() if name not in records]:
        raise InputError(f"Some suspects are in {listed(lacking)}. Pass those recordings too.")

    described: list[Json] = []
    cases: dict[int, Json] = {}
    for position, (name, rows) in enumerate(shown.groupby("record", sort=False)):
        record, own = record_and_cases(records[name], rows)
        described.append(record)
        cases |= {i: case | {"record": position} for i, case in zip(rows.index, own, strict=True)}

    counts = suspects.groupby(["record", "kind"]).size().to_dict()
    found = [kind for kind in kinds.KINDS if (suspects["kind"] == kind).any()]
    assets = files(__package__) / "templates"
    script = "\n".join((assets / name).read_text("utf-8") for name in _SCRIPTS)
    write_page(
        Path(path),
        "audit.html",
        n_suspects=len(suspects),
        kinds=found,
        rows=[
            (name, len(record.times), [counts.get((name, kind), 0) for kind in found])
            for name, record in records.items()
        ],
        symbols=BEAT_SYMBOLS,
        audit={"records": described, "cases": [cases[i] for i in shown.index]},
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
