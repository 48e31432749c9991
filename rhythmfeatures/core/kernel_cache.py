"""The machine code of kernels on disk. It is used only if it is whole and current.

numba's own cache looks at a kernel's file alone, although the code that it keeps holds the
constants and subroutines of other files. It also raises an error when a cached file is damaged.
"""

from __future__ import annotations

import getpass
import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps


def enable_caching(compiled: Any) -> None:
    """Keep the code beside the source, in the user's cache folder, or else in a temporary one."""
    try:
        compiled._cache = _Cache(compiled.py_func)
    except RuntimeError:
        folder = _private_temporary_folder()
        if folder is not None:
            numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
            with suppress(RuntimeError):
                compiled._cache = _Cache(compiled.py_func)


def fingerprint(function: Callable[..., Any]) -> str:
    """A digest of all that is compiled into a function, in whichever file it stands."""
    digest = hashlib.sha256(_file_digest(str(Path(__file__).with_name("compiled.py"))))
    for part in _parts(function, set()):
        digest.update(part)
    return digest.hexdigest()


def _parts(value: Any, seen: set[FunctionType], names: tuple[str, ...] = ()) -> Iterator[bytes]:
    """What a value brings into machine code. Of a module, only the `names` count."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        if value not in seen and value.__module__.partition(".")[0] not in ("numpy", "numba"):
            seen.add(value)
            yield _file_digest(value.__code__.co_filename)
            yield from _parts(value.__defaults__, seen)
            used = tuple(_names(value.__code__))
            for name in used:
                yield from _parts(value.__globals__.get(name), seen, used)
    elif isinstance(value, ModuleType):
        for name in names:
            if not isinstance(member := vars(value).get(name), ModuleType):
                yield from _parts(member, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, tuple):
        yield f"({len(value)}".encode()
        for item in value:
            yield from _parts(item, seen)
    elif isinstance(value, int | float | complex | str | np.generic):
        yield f"{value!r},".encode()
    elif isinstance(value, type):
        yield value.__name__.encode()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


@cache
def _file_digest(path: str) -> bytes:
    try:
        return hashlib.sha256(Path(path).read_bytes()).digest()
    except OSError:  # a package without its sources does not change
        return b""


class _CheckedCode(CompileResultCacheImpl):
    """Stores a checksum with the code, because damaged machine code would crash the process."""

    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        code = dumps(super().reduce(result))
        return hashlib.sha256(code).digest(), code

    def rebuild(self, context: Any, payload: tuple[bytes, bytes]) -> Any:
        checksum, code = payload
        is_whole = hashlib.sha256(code).digest() == checksum
        return super().rebuild(context, pickle.loads(code)) if is_whole else None


class _Cache(FunctionCache):
    _impl_class = _CheckedCode

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self._py_func)

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), self._fingerprint)

    # Unpickling a damaged file can raise any error, and compiling again mends them all.
    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba would first import all that it compiles with, which takes half a second.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


def _private_temporary_folder() -> Path | None:
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    try:
        folder = Path(tempfile.gettempdir()) / f"rhythmfeatures-kernels-{user}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    # The cache holds code that will be run, so nobody else may be able to write to it.
    if hasattr(os, "getuid") and (status.st_uid != user or status.st_mode & 0o022):
        return None
    return folder
