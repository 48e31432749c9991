"""One layer of a neural network: a matrix product, a bias, and a rectifier or a residual sum.

BLAS would take the product, but it starts threads that wait for each other on a busy machine, and
its rounding depends on the number of rows. Here a row gives the same bits wherever it stands.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from .compiled import Singles, index, kernel

#: Outputs are computed in groups of this many, which fill a vector register.
COLUMNS = 16
_SINGLE = np.dtype(np.float32)


def layer(
    x: Singles,
    weight: Singles,
    bias: Singles,
    out: Singles | None = None,
    *,
    rectify: bool = False,
    add: bool = False,
) -> Singles:
    """`x @ weight + bias`, with columns of zeros up to a multiple of `COLUMNS`.

    Each row of the result reads `len(weight)` successive values, from the start of its row of `x`.
    So a weight that spans several rows of `x` convolves them. With `add`, the result is added to
    `out`; with `rectify`, negative values then become zero. `x` may be a table's transpose.
    """
    if spare := -len(bias) % COLUMNS:
        padded = np.zeros((len(weight) + 1, len(bias) + spare), np.float32)
        padded[:-1, :-spare], padded[-1, :-spare] = weight, bias
        weight, bias = padded[:-1], padded[-1]
    if out is None:
        out = np.empty((len(x), len(bias)), np.float32)
    stored, row_step, input_step = (x, x.shape[1], 1) if x.flags.c_contiguous else (x.T, 1, len(x))
    arrays = stored, weight, bias, out
    if (
        not all([array.dtype == _SINGLE and array.flags.c_contiguous for array in arrays])
        or not weight.shape[1] == len(bias) == out.shape[1]
        or (len(out) and (len(out) - 1) * row_step + (len(weight) - 1) * input_step >= x.size)
    ):
        raise ValueError(f"These arrays make no layer: {[(a.dtype, a.shape) for a in arrays]}.")
    _fastest_loop()(stored.ravel(), row_step, input_step, weight, bias, out, rectify, add)
    return out


@cache
def _fastest_loop() -> Callable[..., None]:
    """The vector loop if it compiles and gives the right sum, and else the plain one."""
    x, out = np.ones((2, 1, COLUMNS), np.float32)
    try:
        from .vector_layer import all_tiles

        all_tiles(
            x[0], COLUMNS, 1, np.ones((COLUMNS, COLUMNS), np.float32), x[0], out, False, False
        )
    except Exception:  # numba's internals may change in any way
        return _plain_loop
    return all_tiles if (out == COLUMNS + 1).all() else _plain_loop


@kernel
def _plain_loop(
    x: Singles,
    row_step: int,
    input_step: int,
    weight: Singles,
    bias: Singles,
    out: Singles,
    rectify: bool,
    add: bool,
) -> None:
    sums = bias.copy()
    for row in range(len(out)):
        for j in range(len(bias)):
            sums[j] = bias[j]
        for i in range(len(weight)):
            value = x[index(row * row_step + i * input_step)]
            for j in range(len(bias)):
                sums[j] += value * weight[i, j]
        for j in range(len(bias)):
            total = sums[j] + out[row, j] if add else sums[j]
            out[row, j] = total if total > 0 or not rectify else 0
