"""Unpacking zip, gzip, bzip2, xz and tar files into a folder, within the limits on size."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ..core.errors import InputError
from .companions import is_document
from .devices import apple
from .options import MAX_BYTES, check_size
from .readers import added_readers, is_claimed
from .tables.arrays import is_npz
from .tables.workbooks import is_workbook

#: The extensions that a compressed file adds to its own.
COMPRESSED = (".gz", ".bz2", ".xz")
MAX_MEMBERS = 20_000

_OPENERS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_MAX_DEPTH = 3
_PIECE_BYTES = 2**20


def kind_of_zip(path: Path) -> str:
    """ "workbook", "numpy", "model" or "archive"."""
    try:
        with zipfile.ZipFile(path) as archive:
            if is_workbook(archive):
                return "workbook"
            if is_npz(archive) and path.suffix.lower() != ".zip":
                return "numpy"
            names = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(
            f"it is no intact .xlsx workbook or zip archive ({error}). Copy it again."
        ) from None
    if "mimetype" in names or "[Content_Types].xml" in names:
        raise InputError(
            "it is an office document, but no .xlsx workbook. Save it as .xlsx or .csv."
        )
    return "model" if "schema.json" in names else "archive"


def is_zip(head: bytes) -> bool:
    """Whether these are the first bytes of a zip file of any kind."""
    return head.startswith(_ZIP)


def is_archive(path: Path, head: bytes) -> bool:
    """Whether a file holds other files."""
    if is_zip(head):
        return kind_of_zip(path) == "archive"
    return _is_tar(head) or any(re.match(magic, head) for magic in _OPENERS)


def unpack(path: Path, folder: Path) -> None:
    """Write the files of an archive, and of the archives in it, into an empty folder."""
    try:
        _Unpacker().unpack(path, folder, depth=1)
    except InputError:
        raise
    except NotImplementedError as error:
        raise InputError(
            f"its kind of compression is not supported ({error}). Unpack it."
        ) from None
    except (
        *(zipfile.BadZipFile, gzip.BadGzipFile, tarfile.TarError),
        *(zlib.error, lzma.LZMAError, EOFError, OSError),
    ) as error:
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"it could not be unpacked ({error.strerror}). Unpack it.") from error
        raise InputError(
            f"the zip, gzip or other archive is truncated or damaged ({error}). Copy it again."
        ) from None


def _is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar" and b"\0" in head[:257]


class _Unpacker:
    """Counts the bytes and files of nested archives together."""

    def __init__(self) -> None:
        self.n_bytes = self.n_members = 0

    def unpack(self, path: Path, folder: Path, depth: int) -> None:
        head = _head(path)
        if is_zip(head):
            self._unzip(path, folder)
        elif _is_tar(head):
            self._untar(path, folder)
        else:
            self._decompress(path, head, folder)
        for file in sorted(file for file in folder.rglob("*") if file.is_file()):
            is_opaque = is_document(file.name) or is_claimed(file)
            if not is_opaque and is_archive(file, _head(file)):
                if depth == _MAX_DEPTH:
                    raise InputError(
                        "it holds archives within archives within archives. Unpack it."
                    )
                # The folder takes the archive's name, so that messages give a path through it.
                holder = file.with_name(f".{file.name}")
                holder.mkdir()
                inner = file.rename(holder / file.name)
                file.mkdir()
                self.unpack(inner, file, depth + 1)
                inner.unlink()

    def _decompress(self, path: Path, head: bytes, folder: Path) -> None:
        name = path.stem if path.suffix.lower() in (*COMPRESSED, ".tgz") else path.name
        opener = next(opener for magic, opener in _OPENERS.items() if re.match(magic, head))
        with opener(path) as source:
            if opener is gzip.open and not apple.is_health_export(source.read(512)):
                # A first pass costs neither disk nor memory.
                size = 512
                while piece := source.read(_PIECE_BYTES):
                    size += len(piece)
                    check_size(self.n_bytes + size, MAX_BYTES, "or more bytes unpacked")
            source.seek(0)
            self._write(source, folder, name)

    def _unzip(self, path: Path, folder: Path) -> None:
        with zipfile.ZipFile(path) as archive:
            items = [i for i in archive.infolist() if not i.is_dir() and _is_wanted(i.filename)]
            if any(item.flag_bits & 1 for item in items):
                raise InputError("the archive is encrypted. Unpack it with its password.")
            check_size(self.n_members + len(items), MAX_MEMBERS, "files")
            size = sum(item.file_size for item in items if not _is_health_export(archive, item))
            check_size(self.n_bytes + size, MAX_BYTES, "bytes unpacked")
            for item in items:
                with archive.open(item) as source:
                    self._write(source, folder, item.filename)

    def _untar(self, path: Path, folder: Path) -> None:
        self.n_bytes = max(self.n_bytes - path.stat().st_size, 0)  # its files count in its place
        with tarfile.open(path, "r:") as archive:
            for item in archive:
                if (
                    item.isfile()
                    and _is_wanted(item.name)
                    and (source := archive.extractfile(item))
                ):
                    check_size(self.n_bytes + item.size, MAX_BYTES, "or more bytes unpacked")
                    self._write(source, folder, item.name)

    def _write(self, source: IO[bytes], folder: Path, name: str) -> None:
        self.n_members += 1
        check_size(self.n_members, MAX_MEMBERS, "or more files")
        target = folder.joinpath(*_parts(name))
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            raise InputError(f"it holds two files named {name!r}. Unpack it, and rename one.")
        with target.open("xb") as file:
            piece = source.read(_PIECE_BYTES)
            if apple.is_health_export(piece[:512]):
                source.seek(0)
                apple.copy_beat_lists(source, file, MAX_BYTES - self.n_bytes)
                self.n_bytes += file.tell()
                return
            while piece:
                self.n_bytes += len(piece)
                check_size(self.n_bytes, MAX_BYTES, "or more bytes unpacked")
                file.write(piece)
                piece = source.read(_PIECE_BYTES)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def _parts(name: str) -> list[str]:
    """A member's path, without anything that would lead out of the folder."""
    parts = PurePosixPath(name.replace("\\", "/").replace(":", "_")).parts
    return [part for part in parts if part.strip("./")] or ["unnamed"]


def _is_wanted(name: str) -> bool:
    *folders, last = _parts(name)
    if last.startswith(".") or any(part.startswith((".", "__")) for part in folders):
        return False
    return not is_document(last) or bool(added_readers())  # a user's format may have any name


def _is_health_export(archive: zipfile.ZipFile, item: zipfile.ZipInfo) -> bool:
    if not item.filename.lower().endswith(".xml"):
        return False
    with archive.open(item) as source:
        return apple.is_health_export(source.read(512))
