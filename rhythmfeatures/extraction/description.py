"""The JSON description that lies beside each feature table."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._version import __version__
from ..core.errors import InputError
from ..io.discovery import PathLike
from ..methods.papers import PAPERS
from .formats import read_table

if TYPE_CHECKING:
    from .job import Job

#: Raised when a description or table changes so that an older release would misread it.
FORMAT_VERSION = 3
_TEXT_COLUMNS = ["record", "subject", "rhythm", "class"]


def description_path(table: Path) -> Path:
    """Where the description of a table lies."""
    return table.with_name(f"{table.name}.json")


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Origin:
    """The description's folder. Paths are stored as seen from it, so both can move together."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self._seen: dict[Path, PurePosixPath] = {}  # resolving a folder is slow

    def relative(self, path: Path) -> str:
        """A path as the description stores it."""
        parent = path.parent
        if parent not in self._seen:
            try:
                located = Path(os.path.relpath(parent.resolve(), self.folder))
            except ValueError:  # on another drive
                located = parent.resolve()
            self._seen[parent] = PurePosixPath(located.as_posix())
        return str(self._seen[parent] / path.name)


def describe(
    job: Job,
    table: dict[str, Any],
    inputs: list[Any],
    failures: list[Any],
    sheet_files: dict[str, dict[str, str]],
) -> str:
    """The text of a description."""
    recipe, carried = job.recipe, job.carried.items()
    meta = recipe.meta_columns() | {
        name: (sheet.meaning(own), "") for name, (sheet, own) in carried
    }
    columns = [
        {"name": name, "role": "meta", "meaning": meaning, "unit": unit, "paper": "", "family": ""}
        for name, (meaning, unit) in meta.items()
    ]
    texts = [name for name, (sheet, own) in carried if sheet.table[own].dtype == object]
    sheets = {
        what: {"file": sheet_files.get(what), "rows": sheet.stored_rows()}
        for what, sheet in job.sheets.items()
    }
    columns += [
        {"role": "feature", **column._asdict(), "family": column.family}
        for column in recipe.columns()
    ]
    content = {
        "library": "rhythmfeatures",
        "library_version": __version__,
        "format_version": FORMAT_VERSION,
        "table": table,
        "parameters": recipe.to_json(),
        "columns": columns,
        "papers": {
            key: text for key, text in PAPERS.items() if any(c["paper"] == key for c in columns)
        },
        "text_columns": list(dict.fromkeys([*_TEXT_COLUMNS[:-1], *texts])),
        "labels": sheets.get("labels"),
        "spans": sheets.get("spans"),
        "inputs": inputs,
        "failures": failures,
    }
    return json.dumps(content, indent=1) + "\n"


def load_description(path: Path) -> dict[str, Any]:
    """Read a description, given its own path or its table's."""
    path = path if path.suffix.lower() == ".json" else description_path(path)
    try:
        content = json.loads(path.read_bytes())
        is_ours, is_newer = (
            content["library"] == "rhythmfeatures",
            content["format_version"] > FORMAT_VERSION,
        )
    except (ValueError, KeyError, TypeError):
        is_ours = False
    if not is_ours:
        raise InputError(f"{path}: this is not a description that extract wrote. Name that file.")
    if is_newer:
        raise InputError(
            f"{path}: it has format version {content['format_version']}, and this release reads up "
            f"to {FORMAT_VERSION}. Upgrade rhythmfeatures."
        )
    return content


def read_features(path: PathLike) -> pd.DataFrame:
    """Load a table that `extract` wrote, in any of its formats.

    Unlike a plain CSV reader, this keeps a record name such as "04015" as text, and removes the
    quote that protects text such as "=1+1" from spreadsheets.

    Parameters
    ----------
    path : str or Path
        A .csv, .parquet or .npz file, or the folder of a partitioned table.

    Returns
    -------
    DataFrame
        A row a window: its metadata, and then its features.

    Examples
    --------
    >>> import tempfile
    >>> import rhythmfeatures as rf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "007.txt").write_text("800\\n830\\n790\\n" * 40)
    ...     result = rf.extract(folder, Path(folder, "features.csv"), beats=60)
    ...     read_features(result.output)["record"].tolist()
    ['007', '007']
    """
    table = Path(path).expanduser()
    # Loading the description also refuses a format from the future.
    stored = load_description(table) if description_path(table).is_file() else {}
    if table.is_dir() and (parts := stored.get("table", {}).get("parts")):
        present = {file.name for file in table.glob("[!._]*")}
        if odd := sorted(present ^ {part["file"] for part in parts}):
            raise InputError(
                f"{table}: the part {odd[0]} is "
                f"{'not in the description' if odd[0] in present else 'missing'}, so this is not "
                "the table that was written. Copy the folder again, or run extract again."
            )
    return read_table(table, stored.get("text_columns", _TEXT_COLUMNS))
