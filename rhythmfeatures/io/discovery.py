"""The inputs that a list of files and folders stands for."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from ..core.errors import InputError
from .archives import COMPRESSED
from .companions import is_companion, is_our_annotation, is_our_folder
from .formats import reader_of
from .options import ReadOptions
from .readers import File, is_claimed
from .wfdb.paths import wfdb_record_of as wfdb_record_of
from .wfdb.records import record_file

PathLike = str | os.PathLike[str]


def find_inputs(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """Each file or WFDB record once, in order. Folders are searched to any depth.

    In folders, documents, hidden files, other signals and this library's own outputs are passed
    over.

    Parameters
    ----------
    paths : path or iterable of paths
        Files, folders and WFDB records. A path that does not exist is kept, so that reading it
        names it.

    Returns
    -------
    list of Path
        A WFDB record is given without an extension.

    Examples
    --------
    >>> [path.name for path in find_inputs(["night.txt", "day.txt", "night.txt"])]
    ['night.txt', 'day.txt']
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    found: dict[Path, Path] = {}
    for path in (Path(path).expanduser() for path in given):
        for item in _search(path) if path.is_dir() else [path]:
            found.setdefault((wfdb_record_of(item) or item).resolve(), item)
    return list(found.values())


def companions_of(path: Path, options: ReadOptions | None = None) -> list[Path]:
    """The other files, as they exist now, on which the reading of an input may depend."""
    options = options or ReadOptions()
    file = File(path, options.encoding)
    try:
        companions = reader_of(file).companions
        found = companions(file, options) if companions else ()
        return [other for other in dict.fromkeys(found) if other != path and other.is_file()]
    except (InputError, OSError):  # reading the input reports it
        return []


def name_of(path: Path) -> str:
    """The name of the recording at a path."""
    if record := wfdb_record_of(path):
        return record.name
    return Path(path.stem).stem if path.suffix.lower() in COMPRESSED else path.stem


def _search(folder: Path) -> list[Path]:
    """What `annotate` wrote counts only if this very folder is named, and holds nothing else."""
    found: list[Path] = []
    annotations, seen = [], set()
    for parent, subfolders, names in os.walk(folder, followlinks=True, onerror=_raise):
        if Path(parent).resolve() in seen:
            subfolders.clear()
            continue
        seen.add(Path(parent).resolve())
        siblings = {*names, *subfolders}
        subfolders[:] = sorted(
            name
            for name in subfolders
            if not name.startswith((".", "__")) and not is_our_folder(Path(parent, name))
        )
        files = [Path(parent, name) for name in sorted(names)]
        files = [file for file in files if not is_companion(file, siblings)]
        ours = {file for file in files if is_our_annotation(file, siblings)}
        found += _inputs_among([file for file in files if file not in ours])
        annotations += sorted(ours) if Path(parent) == folder else []
    return found or _inputs_among(annotations)


def _inputs_among(files: list[Path]) -> list[Path]:
    """Each record once, and none of the segments or signal files that belong to another input."""
    members: dict[Path, list[Path]] = {}
    for file in files:
        members.setdefault(wfdb_record_of(file) or file, []).append(file)
    parts = {part for path in members for part in companions_of(path) if part not in members[path]}
    return [
        path
        for path, own in members.items()
        # Two records may share a signal file, but a segment's header is a part too.
        if not (parts.issuperset(own) or record_file(path, "hea") in parts) or is_claimed(path)
    ]


def _raise(error: OSError) -> None:
    raise error
