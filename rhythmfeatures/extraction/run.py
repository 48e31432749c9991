"""`extract` and `repeat_extraction`."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from .._version import __version__
from ..annotation.cleaning import warn_of_dirty
from ..core.errors import InputError
from ..core.words import listed
from ..data.names import Naming
from ..data.sheets import checked_labels
from ..data.spans import Origin as TimeOrigin
from ..data.spans import checked_spans
from ..io.discovery import PathLike, find_inputs, name_of
from ..io.options import ReadOptions
from ..io.readers import added_readers
from ..io.sheets import read_labels, read_spans
from ..methods.cleaning.ways import Way
from ..transformers.artefacts import ArtefactMarker
from .description import FORMAT_VERSION, Origin, checksum, load_description
from .job import Job
from .recipe import OwnCodeError, Recipe
from .sheet import Sheet
from .steps import as_steps
from .writing import Export, Extraction, Work

_SheetOrFile: TypeAlias = PathLike | pd.DataFrame | None


def extract(
    paths: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    beats: int | None = None,
    seconds: float | None = None,
    step: float | None = None,
    clock: tuple[str, str] | None = None,
    normal_only: bool = False,
    spans: PathLike | pd.DataFrame | None = None,
    origin: TimeOrigin | None = None,
    features: Any = None,
    clean: Way | None = None,
    artefacts: ArtefactMarker | None = None,
    labels: PathLike | pd.DataFrame | None = None,
    partitioned: bool = False,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **read_options: Any,
) -> Extraction:
    """Write the features of files and folders to a table, and its description beside it.

    Rows are written as they are computed, and the table appears only when it is complete. An
    input that cannot be read is left out with a warning, and the rest are kept.

    Parameters
    ----------
    paths : path or iterable of paths
        Files, WFDB records and folders.
    output : path
        A .csv, .parquet or .npz file. The description gets the same name plus ".json".
    beats, seconds, step, clock, normal_only, origin
        As in `make_windows`.
    spans : path or DataFrame, optional
        A sheet with the columns `record`, `start` and `end`, each row of which becomes a row of
        the table. Its other columns, such as `class`, go into the table too.
    features : transformer, callable, str, or a list of them, optional
        Anything that `RhythmFeatures` takes as a family; the default is `RhythmFeatures()`. In a
        list, a series step such as `NormalIntervals` applies to all that follow it. Nothing is
        learned here, so a transformer that learns must have been fitted, on series in seconds.
    clean : {"limits", "normal", "repair"}, optional
        Clean each whole recording first, as `clean` does. The table gains the columns
        `removed_share` and `repaired_share`.
    artefacts : ArtefactMarker, optional
        Limits of your own, in place of `clean`. They apply to each whole recording.
    labels : path or DataFrame, optional
        A sheet with the column `record`, and `class` or `target`. These and its other columns,
        such as age, go into the table. Its column `subject`, if it has one, replaces each listed
        record's subject. A sheet with `start` and `end` gives the spans too.
    partitioned : bool
        Make `output` a folder with one Parquet file for each input, which the workers write
        themselves. If the run is killed, the same call goes on from the inputs that were finished.
    n_jobs : int, optional
        Number of threads. They share the inputs, or the work on a single long ECG.
    scheduler : str, optional
        The address of a Dask scheduler whose workers see the same paths.
    progress : bool
        Show a progress bar.
    **read_options
        As in `read`.

    Returns
    -------
    Extraction
        The paths that were written, the counts of records and rows, and the failures.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "p1.txt").write_text("800\\n830\\n790\\n" * 60)
    ...     extract(folder, Path(folder, "features.parquet"), beats=60).n_rows
    3
    """
    windows: dict[str, Any] = {"beats": beats, "seconds": seconds, "step": step, "clock": clock}
    has_windows = any(option is not None for option in windows.values())
    windows |= {"normal_only": normal_only, "origin": origin}
    recipe = Recipe(ReadOptions(**read_options), artefacts, windows, as_steps(features), clean)
    tables, files = _sheets(labels, spans, has_windows)
    recipe.check(has_spans="spans" in tables)
    found = [
        path
        for path in find_inputs(paths)
        if not (path.is_file() and any(map(path.samefile, files.values())))
    ]
    if not found:
        raise InputError(f"{paths}: there are no recordings here. Check the path.")
    if "spans" in tables:  # so that the rows follow a sheet that lists record after record
        first = list(Sheet("spans", tables["spans"], _naming(found).names, found).of_input)
        found = [found[position] for position in dict.fromkeys([*first, *range(len(found))])]
    target, naming = Path(output).expanduser(), _naming(found)
    sheets = {what: Sheet(what, table, naming.names, found) for what, table in tables.items()}
    job = Job(recipe, found, naming, sheets, Origin(target.parent), len(found) == 1)
    export = Export(job, target, Work(n_jobs, scheduler, progress, partitioned), files)
    result = export.write()
    warn_of_dirty(export.dirty_records())
    return result


def _naming(paths: list[Path], names: list[str] | None = None) -> Naming:
    return Naming([name_of(path) for path in paths], paths, names)


def _sheets(
    labels: _SheetOrFile, spans: _SheetOrFile, has_windows: bool
) -> tuple[dict[str, pd.DataFrame], dict[str, Path]]:
    """The checked sheets under "labels" and "spans", and the files that they came from."""
    tables: dict[str, pd.DataFrame] = {}
    files: dict[str, Path] = {}
    for what, given, read, check in (
        ("labels", labels, read_labels, checked_labels),
        ("spans", spans, read_spans, checked_spans),
    ):
        if given is None:
            continue
        table = check(given if isinstance(given, pd.DataFrame) else read(given))
        has_times = {"start", "end"} <= set(table)
        is_one_a_record = table["record"].is_unique and (has_windows or spans is not None)
        what = "spans" if has_times and not is_one_a_record else what
        if what in tables:
            raise ValueError("The labels have start and end, and so are spans. Give one sheet.")
        tables[what] = checked_spans(table) if what == "spans" else table
        if not isinstance(given, pd.DataFrame) and Path(given).expanduser().is_file():
            files[what] = Path(given).expanduser()
    return tables, files


def repeat_extraction(
    description: PathLike,
    output: PathLike,
    *,
    features: Any = None,
    partitioned: bool = False,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Extraction:
    """Make a table again from its description, after checking that no input has changed.

    Parameters
    ----------
    description : path
        The JSON file that `extract` wrote beside a table.
    output : path
        A .csv, .parquet or .npz file. Its format need not be that of the first table.
    features : optional
        The features that `extract` was given. They are needed only if they hold code from outside
        this library, which a description names but cannot restore. They are checked against it.
    partitioned, n_jobs, scheduler, progress
        As in `extract`.

    Returns
    -------
    Extraction
        The paths that were written, the counts of records and rows, and the failures.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "p1.txt").write_text("800\\n830\\n790\\n" * 60)
    ...     first = extract(folder, Path(folder, "features.parquet"), beats=60)
    ...     repeat_extraction(first.description, Path(folder, "again.csv")).n_rows
    3
    """
    source, target = Path(description).expanduser(), Path(output).expanduser()
    stored, folder = load_description(source), source.parent
    steps = None if features is None else as_steps(features)
    try:
        if stored["format_version"] < FORMAT_VERSION:
            from .._compat.descriptions import upgraded

            stored = upgraded(stored)
        recipe = Recipe.from_json(stored["parameters"], steps)
        recipe.check(has_spans=stored["spans"] is not None)
        # The inputs that failed are not read again, but they had a part in the naming.
        entries, n_used = [*stored["inputs"], *stored["failures"]], len(stored["inputs"])
        paths = [folder / entry["path"] for entry in entries]
        naming = _naming(paths, [entry["name"] for entry in entries])
        files = [file for entry in stored["inputs"] for file in entry["files"]]
        sheets, sheet_files = {}, {}
        for what in filter(stored.get, ("labels", "spans")):
            sheets[what] = Sheet(what, pd.DataFrame(stored[what]["rows"]), naming.names, paths)
            # The description holds the rows, so the sheet may be gone, but it may not disagree.
            if (file := stored[what]["file"]) and (folder / file["path"]).exists():
                sheet_files[what] = folder / file["path"]
                files.append(file)
        checksums = {folder / file["path"]: file["sha256"] for file in files}
    except OwnCodeError as error:
        raise InputError(f"{source}: {error}") from None
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{source}: it is damaged ({error!r}). Run extract anew.") from error
    _check_inputs(source, stored, checksums)
    job = Job(recipe, paths[:n_used], naming, sheets, Origin(target.parent), len(paths) == 1)
    result = Export(
        job, target, Work(n_jobs, scheduler, progress, partitioned), sheet_files
    ).write()
    _warn_of_new_files(load_description(result.description), target.parent, checksums)
    return result


def _check_inputs(source: Path, stored: dict[str, Any], checksums: dict[Path, str]) -> None:
    for file, expected in checksums.items():
        if not file.is_file() or checksum(file) != expected:
            raise InputError(
                f"{file}: this input is missing or has changed since {source.name} was written. "
                "Restore it, or run extract anew."
            )
    readers = {entry["reader"] for entry in stored["inputs"] if "reader" in entry}
    if missing := sorted(readers - {reader.format for reader in added_readers()}):
        raise InputError(
            f"{source}: its inputs need a reader from outside this library ({listed(missing)}). "
            "In Python, call register_reader first, and then repeat_extraction."
        )
    if stored["library_version"] != __version__:
        warnings.warn(
            f"{source} was written by version {stored['library_version']}, and this is "
            f"{__version__}. A result that has been corrected since then will differ.",
            stacklevel=3,
        )


def _warn_of_new_files(written: dict[str, Any], folder: Path, known: Iterable[Path]) -> None:
    """A file that has appeared beside an input, such as reviewed labels, may change its rows."""
    read = {(folder / f["path"]).resolve() for entry in written["inputs"] for f in entry["files"]}
    if new := sorted(map(str, read - {file.resolve() for file in known})):
        warnings.warn(
            f"The first export did not read {listed(new)}, so this table may differ from it. To "
            "get the same table, move those files away and repeat it again.",
            stacklevel=3,
        )
