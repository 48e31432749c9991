"""PhysioNet databases by name: from `RHYTHMFEATURES_DATA`, from a cache, or downloaded."""

from __future__ import annotations

import json
import os
import re
import shutil
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..core.errors import InputError, check_number
from ..data.names import check_subjects
from ..data.recording import Recording
from .atomic import replacing, write_text
from .discovery import PathLike, find_inputs
from .errors import NoBeatsError
from .options import ReadOptions
from .reading import read_source
from .wfdb.records import BEAT_ANNOTATORS, PLAIN_NAME, record_file

#: The inter-patient split of mitdb by de Chazal et al. (2004).
MITDB_DS1 = tuple(
    map(str, (101, 106, 108, 109, 112, 114, 115, 116, 118, 119, 122, 124, 201, 203, 205, 207, 208,
              209, 215, 220, 223, 230))
)  # fmt: skip
MITDB_DS2 = tuple(
    map(str, (100, 103, 105, 111, 113, 117, 121, 123, 200, 202, 210, 212, 213, 214, 219, 221, 222,
              228, 231, 232, 233, 234))
)  # fmt: skip

#: Most databases have only this version, so a folder that states none is taken for it.
_FIRST_VERSION = "1.0.0"
#: In a whole download: its version, and the annotators that were asked for by name.
_RECEIPT = ".download.json"


def load(
    name: str,
    records: Iterable[str] | None = None,
    *,
    version: str | None = None,
    data_home: PathLike | None = None,
    download_if_missing: bool = True,
    timeout: float = 30.0,
    **options: Any,
) -> list[Recording]:
    """Read a PhysioNet database, such as "mitdb" or "afdb".

    Parameters
    ----------
    name : str
        The database's short name.
    records : iterable of str, optional
        Read only these, in this order, and download no others.
    version : str, optional
        The version on PhysioNet. Default: the copy on this machine, or else "1.0.0".
    data_home : path, optional
        The folder that holds one folder a database. Default: `RHYTHMFEATURES_DATA`, then the
        user's cache folder.
    download_if_missing : bool
        Download the annotations and headers if the database is in none of these places.
    timeout : float
        Seconds for which the server may be silent.
    **options
        Passed to `read`, such as `annotator="qrs"`.

    Returns
    -------
    list of Recording
        A record without beats is left out with a warning, unless `records` names it.

    Examples
    --------
    >>> load("mitdb", ["100"])  # doctest: +SKIP
    [<Recording '100': 2273 beats, 30.1 min, 0 missing intervals>]
    """
    names, annotator = _record_names(records), options.get("annotator")
    folder = locate(name, version=version, data_home=data_home)
    if folder is None:
        version, home = version or _FIRST_VERSION, _homes(name, data_home)[-1]
        folder = _selection(home, name, version)
        if not _holds(folder, names, annotator):
            if not download_if_missing:
                raise InputError(f"The database {name} was not found. {_by_hand(name, data_home)}")
            folder = download(
                name,
                version=version,
                records=names,
                annotator=annotator,
                data_home=data_home,
                timeout=timeout,
            )
    elif download_if_missing and _lacks(folder, names, annotator):
        version = _receipt(folder)["version"]
        download(
            name, version=version, annotator=annotator, data_home=folder.parent, timeout=timeout
        )
    return _read_records([folder / record for record in names or [""]], ReadOptions(**options))


def _read_records(paths: list[Path], options: ReadOptions) -> list[Recording]:
    """Read records and folders of them. In a folder, a record without beats is passed over."""
    recordings: list[Recording] = []
    empty: dict[str, NoBeatsError] = {}
    for source in find_inputs(paths):
        try:
            recordings += read_source(source, options)
        except NoBeatsError as error:
            if source in paths:
                raise
            empty[source.name] = error
    if not recordings:
        nothing = InputError(f"{paths[0]}: there are no recordings here. Check the path.")
        raise next(iter(empty.values()), nothing)
    if empty:
        warnings.warn(
            f"Left out the records that have no beats: {', '.join(empty)}. "
            f"{next(iter(empty.values()))}",
            stacklevel=3,
        )
    check_subjects(recordings)
    return recordings


def locate(
    name: str, *, version: str | None = None, data_home: PathLike | None = None
) -> Path | None:
    """Find a database on this machine, without using the network.

    Parameters
    ----------
    name, version, data_home
        As in `load`.

    Returns
    -------
    Path or None
        Its folder. A download that is unfinished, or of some records only, does not count.

    Examples
    --------
    >>> locate("no-such-database") is None
    True
    """
    for home in _homes(name, data_home):
        for folder in (home / name, _beside(home, name, version or _FIRST_VERSION)):
            is_there = folder.is_dir() and find_inputs(folder)
            if is_there and version in (None, _receipt(folder)["version"]):
                return folder
    return None


def download(
    name: str,
    *,
    version: str = _FIRST_VERSION,
    records: Iterable[str] | None = None,
    annotator: str | None = None,
    data_home: PathLike | None = None,
    timeout: float = 30.0,
) -> Path:
    """Download a database's headers and annotations, without signals.

    Each file is checked against PhysioNet's checksum. The database's folder appears only when it
    is complete, and a second call goes on where the first stopped. `wfdb.set_db_index_url`
    selects a mirror.

    Parameters
    ----------
    name : str
        The database's short name.
    version : str
        The version on PhysioNet. Each version has a folder of its own.
    records : iterable of str, optional
        Fetch only these records, or folders of records.
    annotator : str, optional
        The extension of an annotation file to fetch, besides the usual ones of beats.
    data_home : path, optional
        Where the database's folder goes. Default: the user's cache folder.
    timeout : float
        Seconds for which the server may be silent.

    Returns
    -------
    Path
        The folder that holds the records.

    Examples
    --------
    >>> download("mitdb", records=["100"]).name  # doctest: +SKIP
    'mitdb-1.0.0-selection'
    """
    check_number("timeout", timeout, 0.001)
    names, home = _record_names(records), _homes(name, data_home)[-1]
    if annotator is not None and not re.fullmatch(PLAIN_NAME, annotator):
        raise ValueError(f"annotator must be a file's extension, such as 'qrs'; got {annotator!r}.")
    whole = locate(name, version=version, data_home=home)
    selection = _selection(home, name, version)
    if whole is not None and not _lacks(whole, names, annotator):
        return whole
    if whole is None and _holds(selection, names, annotator):
        return selection
    is_selection = whole is None and names is not None
    folder = whole or (selection if is_selection else home / f".{name}-{version}.download")
    try:
        if whole is None and not is_selection and selection.is_dir() and not folder.exists():
            _copy_records(selection, folder)
        _fetch(f"{name}/{version}", names if is_selection else None, annotator, folder, timeout)
        if is_selection:
            return folder
        annotators = [*_receipt(folder)["annotators"], *filter(None, [annotator])]
        receipt = json.dumps({"version": version, "annotators": annotators})
        write_text(folder / _RECEIPT, receipt, is_output=False)
        if whole is None:
            is_taken = (home / name).exists() and any((home / name).iterdir())
            whole = _beside(home, name, version) if is_taken else home / name
            if whole.exists():
                whole.rmdir()  # Windows cannot rename onto even an empty folder
            folder.rename(whole)
    except (OSError, ValueError) as error:
        raise InputError(
            f"The database {name} could not be downloaded ({error}). Check the name and the "
            f"version, or try again; what has arrived is kept. {_by_hand(name, data_home)}"
        ) from error
    return whole


def _fetch(
    database: str, names: list[str] | None, annotator: str | None, folder: Path, timeout: float
) -> None:
    import requests
    from wfdb.io.download import config  # slow to import

    from .wfdb.remote import RemoteDatabase

    with requests.Session() as session:
        remote = RemoteDatabase(session, f"{config.db_index_url.rstrip('/')}/{database}", timeout)
        records = remote.records(names)
        title = f"Downloading {database}"
        for record in tqdm(records, title, unit="record", disable=None, file=sys.stderr):
            if not _holds(folder, [record], annotator):
                remote.fetch_record(record, folder, annotator)
    if all(path.suffix == ".hea" for path in folder.rglob("[!.]*") if path.is_file()):
        for record in records:
            record_file(folder / record, "hea").unlink()  # so that they never count as fetched
        raise ValueError("it has no annotation files of beats under the usual extensions")


def _copy_records(source: Path, target: Path) -> None:
    """Copy whole records, each file at once and the headers last."""
    files = [path for path in source.rglob("[!.]*") if path.is_file()]
    for file in sorted(files, key=lambda path: path.suffix == ".hea"):
        copy = target / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        with replacing(copy, is_output=False) as temporary:
            shutil.copyfile(file, temporary)


def _record_names(records: Iterable[str] | None) -> list[str] | None:
    if records is None:
        return None
    names = [records] if isinstance(records, str) else [str(record) for record in records]
    if not names:
        raise InputError("records is empty. Name some, or leave it out for the whole database.")
    return names


def _holds(folder: Path, names: list[str] | None, annotator: str | None) -> bool:
    """Whether these records have been fetched into the folder."""
    extensions = ["hea", *filter(None, [annotator])]
    return names is not None and all(
        record_file(folder / name, extension).is_file()
        for name in names
        for extension in extensions
    )


def _lacks(folder: Path, names: list[str] | None, annotator: str | None) -> bool:
    """Whether a download of ours was made without asking for an annotator that is wanted now."""
    return (
        annotator not in (None, *BEAT_ANNOTATORS)
        and (folder / _RECEIPT).is_file()
        and annotator not in _receipt(folder)["annotators"]
        and not _holds(folder, names, annotator)
    )


def _receipt(folder: Path) -> dict[str, Any]:
    if (folder / _RECEIPT).is_file():
        return json.loads((folder / _RECEIPT).read_bytes())
    return {"version": _FIRST_VERSION, "annotators": []}


def _beside(home: Path, name: str, version: str) -> Path:
    """The folder of a version, where another one has the database's plain name."""
    if not re.fullmatch(PLAIN_NAME, version):
        raise ValueError(f"version must read like '1.0.0'; got {version!r}.")
    return home / f"{name}-{version}"


def _selection(home: Path, name: str, version: str) -> Path:
    """The folder of records that were asked for singly."""
    return Path(f"{_beside(home, name, version)}-selection")


def _homes(name: str, data_home: PathLike | None) -> list[Path]:
    """Where to look, in order. Downloads go to the last."""
    if not re.fullmatch(PLAIN_NAME, name):
        raise ValueError(f"name must be a database's short name, such as 'mitdb'; got {name!r}.")
    if data_home is not None:
        return [Path(data_home).expanduser()]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rhythmfeatures"
    shared = os.environ.get("RHYTHMFEATURES_DATA")
    return [Path(shared).expanduser(), cache] if shared else [cache]


def _by_hand(name: str, data_home: PathLike | None) -> str:
    return (
        f"Get its .hea and annotation files from https://physionet.org/content/{name}/ and put "
        f"them in {_homes(name, data_home)[0] / name}, or set RHYTHMFEATURES_DATA to a folder "
        f"that holds {name}."
    )
