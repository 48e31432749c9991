"""Signals in the Brain Imaging Data Structure (BIDS): a bare table, and a JSON file about it."""

from __future__ import annotations

import json
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...core.errors import InputError
from ..archives import is_archive, unpack
from ..options import ReadOptions
from ..readers import File, head_of
from ..tables.cells import Table
from ..tables.sources import text_table

_FOLDERS_UP = 4  # from sub-01/ses-1/func to the top of the data set


def sidecars_of(path: Path) -> list[Path]:
    """The JSON files that speak of a table, from the most general to its own."""
    stem, tsv, _ = path.name.partition(".tsv")
    if not tsv:
        return []
    *entities, kind = stem.split("_")
    found = []
    if kind == "physio":  # a file further up speaks of every table whose name has all its parts
        for folder in path.absolute().parents[:_FOLDERS_UP][::-1]:
            others = sorted(folder.glob("*physio.json"), key=lambda other: len(other.name))
            found += [o for o in others if set(o.stem.split("_")) <= {*entities, kind}]
    own = path.with_name(f"{stem}.json")
    return [*(other for other in found if other != own.absolute()), own]


def description_of(path: Path) -> dict[str, object]:
    """What the sidecars state, if that includes the columns and their rate; else nothing."""
    stated: dict[str, object] = {}
    for sidecar in sidecars_of(path):
        if head_of(sidecar):
            with suppress(ValueError, TypeError, RecursionError):
                stated |= json.loads(sidecar.read_bytes())
    return (
        stated if isinstance(stated.get("Columns"), list) and "SamplingFrequency" in stated else {}
    )


def bids_table(file: File, options: ReadOptions) -> Table:
    """The table under the names and with the rate that its sidecars give."""
    stated = description_of(file.path)
    names = [str(name) for name in stated["Columns"]]  # type: ignore[attr-defined]
    if is_archive(file.path, file.head):
        with tempfile.TemporaryDirectory(prefix="rhythmfeatures-") as folder:
            unpack(file.path, Path(folder))
            body = File(next(Path(folder).iterdir()), file.encoding).text()
    else:
        body = file.text()
    first_row = body[: body.find("\n")]
    separator = "\t" if "\t" in first_row or len(names) == 1 else " "
    n_columns = len(first_row.strip().split(None if separator == " " else separator))
    if n_columns != len(names):
        raise InputError(
            f"it has {n_columns} columns, but its .json file names {len(names)}. Correct that list."
        )
    header = separator.join(name.replace(" ", "_") for name in names)
    table = text_table(f"{header}\n{body}", replace(options, separator=separator))
    fields = [replace(field, lines=field.lines - 1) for field in table.fields]
    return replace(table, fields=fields, remarks=f"fs: {stated['SamplingFrequency']}", left_out=())
