"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import secrets
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError

#: File systems allow a name 255 bytes, and suffixes need some of them.
_STEM_BYTES = 200

_group: ContextVar[Group | None] = ContextVar("group", default=None)
_written: ContextVar[list[Path] | None] = ContextVar("written", default=None)


def shortened(name: str) -> str:
    """As much of a name as a file's name can start with. A character takes up to four bytes."""
    return os.fsencode(name)[:_STEM_BYTES].decode(errors="ignore")


@contextmanager
def replacing(target: Path, *, is_output: bool = True) -> Iterator[Path]:
    """Give a temporary path that replaces `target` on success, and is removed otherwise.

    A file that is no output, such as a download, neither waits for `together` nor is noted.
    """
    check_output(target)
    place = target.resolve()  # write through a link, and keep it
    temporary = place.with_name(f".{shortened(place.name)}.{secrets.token_hex(4)}.partial")
    with ExitStack() as cleanup:
        cleanup.callback(temporary.unlink, missing_ok=True)
        temporary.touch()
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())  # a full disk may only show here
        if not is_output:
            temporary.replace(place)
            return
        with together() as group:
            group.cleanup.push(cleanup.pop_all())
            group.moves.append((target, partial(temporary.replace, place)))


class Group(NamedTuple):
    """Outputs that wait: each one's name and how it is put in place, and what to tidy up."""

    moves: list[tuple[Path, Callable[[], object]]]
    cleanup: ExitStack


@contextmanager
def together() -> Iterator[Group]:
    """The outputs written within take their places at the end: all of them, or after an error none.

    Ctrl-C waits until the last has been moved.
    """
    if outer := _group.get():
        yield outer
        return
    with ExitStack() as cleanup:
        token = _group.set(group := Group([], cleanup))
        try:
            yield group
        finally:
            _group.reset(token)
        with _uninterrupted():
            for target, move in group.moves:
                move()
                if (written := _written.get()) is not None:
                    written.append(target)


@contextmanager
def noting_outputs(written: list[Path]) -> Iterator[None]:
    """Add to the list each output that takes its place, so that a message can tell the truth."""
    token = _written.set(written)
    try:
        yield
    finally:
        _written.reset(token)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    caught: list[int] = []
    with ExitStack() as restore:
        is_main = threading.current_thread() is threading.main_thread()
        for number in (signal.SIGINT, signal.SIGTERM) if is_main else ():
            if signal.getsignal(number) is not None:  # None stands for a handler outside Python
                former = signal.signal(number, lambda number, _: caught.append(number))
                restore.callback(signal.signal, number, former)
        yield
    if caught:
        signal.raise_signal(caught[0])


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


def write_text(target: Path, text: str, *, is_output: bool = True) -> None:
    """Write a whole UTF-8 file at once."""
    with replacing(target, is_output=is_output) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
