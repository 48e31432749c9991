"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import InputError

#: File systems allow a name 255 bytes, and suffixes need some of them.
_STEM_BYTES = 200


def shortened(name: str) -> str:
    """As much of a name as a file's name can start with. A character takes up to four bytes."""
    return os.fsencode(name)[:_STEM_BYTES].decode(errors="ignore")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Give a temporary path that replaces `target` on success, and is removed otherwise."""
    check_output(target)
    target = target.resolve()  # write through a link, and keep it
    temporary = target.with_name(f".{shortened(target.name)}.{secrets.token_hex(4)}.partial")
    try:
        temporary.touch()
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())  # a full disk may only show here
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def check_output(target: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that cannot take a new file, or that is one of the inputs."""
    if not target.parent.is_dir():
        raise InputError(f"{target}: the folder {target.parent} does not exist. Create it.")
    if target.exists() and not target.is_file():
        raise InputError(f"{target}: this is a folder or a device. Name a file for the output.")
    if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
        raise InputError(
            f"{target}: this is one of the inputs. Choose another name for the output."
        )


def write_text(target: Path, text: str) -> None:
    """Write a whole UTF-8 file at once."""
    with replacing(target) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
