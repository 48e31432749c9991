"""Names that keep records from different folders apart, and subjects that may be one person."""

from __future__ import annotations

import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from weakref import WeakValueDictionary

from ..core.compiled import Floats
from ..core.errors import InputError
from .recording import Recording

_SHOWN = 5
# The recordings that a warning has covered. They are known by their array of beat times, which
# renamed copies share, and are forgotten with it.
_warned_of: WeakValueDictionary[tuple[int, str], Floats] = WeakValueDictionary()


class Naming:
    """Distinct names for records, and the subjects that follow from them.

    It needs no beats, so an export can name its records before it reads them.

    Parameters
    ----------
    own_names : sequence of str
        The name that each record has by itself.
    paths : sequence of Path or None
        Each record's file.
    names : sequence of str, optional
        Distinct names that were chosen earlier. Default: those of `distinct_names`.
    """

    def __init__(
        self,
        own_names: Sequence[str],
        paths: Sequence[Path | None],
        names: Sequence[str] | None = None,
    ) -> None:
        self.own_names = list(own_names)
        self.names = distinct_names(own_names, paths) if names is None else list(names)
        self._folders = [path and path.absolute().parent for path in paths]
        self._renamed: dict[tuple[Path | None, str], str] = {}
        for path, folder, old, new in zip(paths, self._folders, own_names, self.names, strict=True):
            # An id inside a table is the person's own, wherever the table lies.
            if new != old and path is not None and f"{path.name}.".startswith(f"{old}."):
                self._renamed.setdefault((folder, old), new)

    def subject(self, position: int, own_subject: str) -> str:
        """A record's subject. One named after a record in its folder follows that one's name."""
        key = (self._folders[position], own_subject)
        return self._renamed.get(key, own_subject or self.names[position])


def as_recordings(recordings: Recording | Iterable[Recording]) -> list[Recording]:
    """One recording or many as a list, refusing anything else."""
    records = [recordings] if isinstance(recordings, Recording) else list(recordings)
    for record in records:
        if not isinstance(record, Recording):
            raise InputError(
                f"Expected recordings, got {type(record).__name__}. Load a file with read, or "
                "wrap intervals with Recording.from_rr."
            )
    return records


def identities(recordings: Sequence[Recording]) -> tuple[list[str], list[str]]:
    """A distinct name for each recording, and its subject."""
    naming = Naming(
        [record.name or f"record_{i}" for i, record in enumerate(recordings)],
        [record.sources[0] if record.sources else None for record in recordings],
    )
    subjects = [naming.subject(i, record.subject) for i, record in enumerate(recordings)]
    _warn_once(recordings, subjects)
    return naming.names, subjects


def check_subjects(recordings: Sequence[Recording]) -> None:
    """Warn of subjects that may be one person, unless these recordings have had that warning."""
    identities(recordings)


def warn_of_similar_subjects(subjects: Iterable[str]) -> None:
    """Warn of subjects that differ only in letter case, character width or a last full stop."""
    remedy = (
        "If they are one person, spell them alike, or that person can be trained on and tested."
    )
    warn_of_similar(subjects, "subjects", "people", remedy)


def warn_of_similar(names: Iterable[str], what: str, things: str, remedy: str) -> bool:
    """Warn of names that may be spellings of one, and tell whether there were any."""
    if groups := _similar(names):
        shown = "; ".join(" and ".join(map(repr, group)) for group in groups[:_SHOWN])
        more = f" (and {len(groups) - _SHOWN} more)" * (len(groups) > _SHOWN)
        warnings.warn(
            f"These {what} differ only in letter case, character width or a trailing full stop, "
            f"and count as different {things}: {shown}{more}. {remedy}",
            stacklevel=4,
        )
    return bool(groups)


def _similar(subjects: Iterable[str]) -> list[list[str]]:
    spellings = defaultdict(list)
    for subject in dict.fromkeys(subjects):
        plain = unicodedata.normalize("NFKC", subject).casefold()
        spellings[plain.strip().rstrip(". \N{IDEOGRAPHIC FULL STOP}")].append(subject)
    return [group for group in spellings.values() if len(group) > 1]


def _warn_once(recordings: Sequence[Recording], subjects: list[str]) -> None:
    similar = {subject for group in _similar(subjects) for subject in group}
    concerned = {
        (id(record.times), subject): record.times
        for record, subject in zip(recordings, subjects, strict=True)
        if subject in similar
    }
    if not all(key in _warned_of for key in concerned):
        warn_of_similar_subjects(subjects)
        _warned_of.update(concerned)


def with_identities(recordings: Sequence[Recording]) -> list[Recording]:
    """The recordings under the names and subjects of `identities`."""
    return [
        replace(record, name=name, subject=subject)
        for record, name, subject in zip(recordings, *identities(recordings), strict=True)
    ]


def distinct_names(names: Sequence[str], paths: Sequence[Path | None]) -> list[str]:
    """Keep the names that are unique, and put before the others the folders that differ."""
    result = list(names)
    for name, positions in _repeated(names).items():
        files = [path.absolute() for i in positions if (path := paths[i]) is not None]
        if len(files) < len(positions):
            continue
        for candidates in _qualified(name, files):
            if len(set(candidates)) == len(set(files)):
                for position, candidate in zip(positions, candidates, strict=True):
                    result[position] = candidate
                break
    for name, positions in _repeated(result).items():
        for count, position in enumerate(positions[1:], start=2):
            result[position] = f"{name}#{count}"
    return result


def _repeated(names: Sequence[str]) -> dict[str, list[int]]:
    positions = defaultdict(list)
    for position, name in enumerate(names):
        positions[name].append(position)
    return {name: found for name, found in positions.items() if len(found) > 1}


def _qualified(name: str, files: list[Path]) -> list[list[str]]:
    """Ever longer names for the files: with more folders, then with the file's own name too."""
    depths = range(max(len(file.parts) for file in files))
    ends = (
        [name] * len(files),
        [file.name if file.stem == name else f"{file.name}/{name}" for file in files],
    )
    return [
        [
            "/".join((*(file.parent.parts[1:][-depth:] if depth else ()), last))
            for file, last in zip(files, end, strict=True)
        ]
        for end in ends
        for depth in depths
    ]
