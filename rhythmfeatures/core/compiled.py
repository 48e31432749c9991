"""The one way in which kernels are compiled, and the array types they take."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from .kernel_cache import enable_caching

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Symbols = NDArray[np.int8]

#: Casts for kernels, where they give machine integers. `whole` compiles faster than `int`, and an
#: unsigned `index` spares the check for a negative one.
whole: Callable[[Any], int] = np.int64  # type: ignore[assignment]
index: Callable[[Any], int] = np.uint64  # type: ignore[assignment]

_CACHE_LINE = 64  # bytes
_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Nothing more: if sums may be reordered, fresh and cached code differ in their last bit.
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_SUBROUTINE_OPTIONS: dict[str, Any] = _OPTIONS | {
    "no_cpython_wrapper": True,
    "no_rewrites": True,
    "_nrt": False,
}


def kernel(function: _Function) -> _Function:
    """Compile on first call, release the GIL, and keep the machine code on disk.

    Division by zero gives NaN or infinity, as in NumPy. A kernel may use the kernels,
    subroutines and constants of any file, and is compiled again when one of them changes.
    """
    compiled = numba.njit(**_OPTIONS)(function)
    if hasattr(compiled, "enable_caching"):  # absent under NUMBA_DISABLE_JIT
        enable_caching(compiled)
    return cast(_Function, compiled)


def subroutine(function: _Function) -> _Function:
    """Compile a part of a kernel. It creates and returns no array, and Python never calls it.

    It needs no entry from Python and counts no references, so it compiles and runs faster.
    """
    return cast(_Function, numba.njit(**_SUBROUTINE_OPTIONS)(function))


def aligned_empty(length: int, dtype: type[np.floating[Any]]) -> NDArray[Any]:
    """An array that starts a line of the processor's cache, so that no vector straddles two."""
    room = np.empty(length + _CACHE_LINE, dtype)
    return room[-room.ctypes.data % _CACHE_LINE // room.itemsize :][:length]
