"""What a reader is, and the readers that users add. `formats.py` lists the library's own."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..data.recording import Recording, without_gaps
from .options import MAX_INTERVALS, ReadOptions
from .tables.text import check_text_size, decode

_HEAD_BYTES = 2**14


def head_of(file: Path) -> bytes:
    """The first bytes of a file; none if it cannot be opened, which reading it will report."""
    try:
        if file.is_file():
            with file.open("rb") as stream:
                return stream.read(_HEAD_BYTES)
    except OSError:
        pass
    return b""


@dataclass(frozen=True)
class File:
    """An input. Its format is told from `head` or `opening`, so that telling it costs little."""

    path: Path
    encoding: str | None = None

    @cached_property
    def head(self) -> bytes:
        """The first bytes."""
        return head_of(self.path)

    @cached_property
    def opening(self) -> str:
        """The first bytes as text; "" if they are none."""
        try:
            return decode(self.head, self.encoding, is_cut=len(self.head) == _HEAD_BYTES)
        except InputError:
            return ""

    def text(self) -> str:
        """The whole file as text."""
        if self.path.stat().st_size > MAX_INTERVALS:  # each value takes at least a byte
            with self.path.open("rb") as stream:
                check_text_size(stream)
        return decode(self.path.read_bytes(), self.encoding)


@dataclass(frozen=True)
class Reader:
    """A format: its name, its signature, and the function that reads it.

    `companions` names the files beside an input that belong to it, whether they exist or not.
    `may_hold_ecg` says that `kind="ecg"` makes sense, and `is_streamed` that the file is read in
    pieces, so that the limit on size does not apply.
    """

    format: str
    matches: Callable[[File], object]
    read: Callable[[File, ReadOptions], Recording | Sequence[Recording]]
    companions: Callable[[File, ReadOptions], Iterable[Path]] | None = None
    may_hold_ecg: bool = True
    is_streamed: bool = False


_added: dict[str, Reader] = {}
_lent: ContextVar[tuple[Reader, ...] | None] = ContextVar("lent_readers", default=None)


def register_reader(
    name: str,
    signature: bytes | str | Callable[[Path], bool],
    read: Callable[..., Recording | Sequence[Recording]],
) -> None:
    """Teach `read`, `read_all` and `extract` a format of your own.

    Your readers are asked before the library's, the latest first. They last until Python exits.

    Parameters
    ----------
    name : str
        The format's name. It replaces an earlier reader of the same name.
    signature : bytes, str or function
        How its files are known: their first bytes, a pattern for their names such as "*.acme" (in
        any letter case), or a function that takes a `Path` and returns whether it is one.
    read : function
        Takes the `Path`, and returns a `Recording` or a list of them. It also gets each option of
        `read` that it has a parameter for, such as `fs`, if that option is set.

    Returns
    -------
    None

    Examples
    --------
    >>> import numpy as np
    >>> def read_acme(path):
    ...     return Recording.from_rr(np.fromfile(path, "<u2", offset=4), units="ms")
    >>> register_reader("Acme strap", b"ACME", read_acme)
    >>> _ = Path("night.bin").write_bytes(b"ACME" + np.array([800, 810], "<u2").tobytes())
    >>> import rhythmfeatures as rf
    >>> rf.read("night.bin").rr
    array([0.8 , 0.81])
    """
    if not isinstance(name, str) or not name:
        raise ValueError(f"name must be the format's name; got {name!r}.")
    if not (callable(signature) or (isinstance(signature, bytes | str) and signature)):
        raise ValueError(
            "signature must be a file's first bytes, a pattern such as '*.acme', or a function; "
            f"got {signature!r}."
        )
    if isinstance(signature, str) and not re.search(r"[*?.]", signature):
        raise ValueError(
            f"signature {signature!r} is no pattern for file names. Write '*.{signature}' for an "
            f"extension, or {signature.encode()!r} for a file's first bytes."
        )
    if not callable(read):
        raise ValueError(f"read must be a function that takes a path; got {read!r}.")
    own = _UsersFormat(name, signature, read)
    _added.pop(name, None)
    _added[name] = Reader(name, own.matches, own.read, is_streamed=True)


def added_readers() -> tuple[Reader, ...]:
    """The readers of `register_reader`, the latest first."""
    lent = _lent.get()
    return tuple(reversed(_added.values())) if lent is None else lent


@contextmanager
def using_readers(readers: tuple[Reader, ...]) -> Iterator[None]:
    """Read with the `added_readers()` of another process, as a worker of a cluster must."""
    token = _lent.set(readers)
    try:
        yield
    finally:
        _lent.reset(token)


def is_claimed(path: Path) -> bool:
    """Whether a reader that the user added takes this file."""
    return any(reader.matches(File(path)) for reader in added_readers())


@dataclass(frozen=True)
class _UsersFormat:
    """A user's signature and function in the form that `Reader` takes. It can be pickled."""

    name: str
    signature: bytes | str | Callable[[Path], bool]
    function: Callable[..., Any]

    def matches(self, file: File) -> bool:
        if not file.path.is_file():
            return False
        if isinstance(self.signature, bytes):
            return file.head.startswith(self.signature)
        if isinstance(self.signature, str):
            pattern = "*" * self.signature.startswith(".") + self.signature.lower()
            return fnmatchcase(file.path.name.lower(), pattern)
        try:
            return bool(self.signature(file.path))
        except (UnicodeError, OSError):  # it is asked about every file, binary ones too
            return False

    def read(self, file: File, options: ReadOptions) -> list[Recording]:
        taken = inspect.signature(self.function).parameters
        takes_all = any(p.kind is p.VAR_KEYWORD for p in taken.values())
        given = {
            name: value
            for name, value in asdict(options).items()
            if value not in (None, "auto") and (takes_all or name in taken)
        }
        try:
            result = self.function(file.path, **given)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"the reader {self.name!r} failed ({error!r}). Check the file and that reader."
            ) from error
        recordings = list(result) if isinstance(result, list | tuple) else [result]
        if not all(isinstance(recording, Recording) for recording in recordings):
            raise InputError(
                f"the reader {self.name!r} returned {type(result).__name__}. It must return a "
                "Recording, as Recording.from_rr does, or a list of them."
            )
        return [replace(r, rr=without_gaps(r.rr, options.max_gap)) for r in recordings]
