"""Quantiles of a sliding window, whose values are kept in order as one leaves and another comes.

That step is written as LLVM instructions. numba's own vector code reads the window at shifted
addresses, so each step waits for the last one's writes, and takes three times as long.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from .compiled import Floats, Ints, aligned_empty, index, kernel, whole

_LANES = 8


def slide(
    values: Floats, offsets: Ints, before: int, after: int, shares: Floats, out: Floats
) -> None:
    """Write the quantiles of the window around each value into its row of `out`."""
    window = aligned_empty(before + after + 1 + 2 * _LANES, np.float64)
    _slide(values, offsets, before, after, shares, window, out)


@kernel
def _slide(
    values: Floats,
    offsets: Ints,
    before: int,
    after: int,
    shares: Floats,
    window: Floats,
    out: Floats,
) -> None:
    for row in range(len(offsets) - 1):
        start, stop, count = offsets[row], offsets[row + 1], 0
        for place in range(len(window)):
            window[place] = np.inf
        for i in range(start - after, stop):
            coming = values[index(i + after)] if i + after < stop else np.nan
            leaving = values[index(i - before - 1)] if i - before > start else np.nan
            comes, leaves = not np.isnan(coming), not np.isnan(leaving)
            if comes or leaves:
                _exchange(window, count, leaving if leaves else np.inf, coming if comes else np.inf)
                count += comes - leaves
            for column in range(len(shares) if i >= start else 0):
                last = max(count - 1, 0)
                position = shares[column] * last
                below = whole(position)
                lower, upper = window[index(below)], window[index(min(below + 1, last))]
                value = lower + (upper - lower) * (position - below) if count else np.nan
                out[index(i), column] = value


def _exchange(window: Floats, count: int, leaving: float, coming: float) -> None:
    """Update a window of `count` values in order, then infinities. Infinity stands for no value.

    Kernels run `_emit_exchange` in its place, so this body serves only under NUMBA_DISABLE_JIT.
    """
    this, above = window[: count + 1], window[1 : count + 2]
    rest = np.where(this < leaving, this, above)
    this[:] = np.minimum(np.maximum(np.append(-np.inf, rest[:-1]), coming), rest)


type_callable(_exchange)(lambda _: lambda window, count, leaving, coming: types.none)


@lower_builtin(_exchange, types.Array, types.int64, types.float64, types.float64)
def _emit_exchange(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    window, count, *values = arguments
    vector = ir.VectorType(ir.DoubleType(), _LANES)
    data = context.make_array(signature.args[0])(context, builder, window).data
    chunks = builder.bitcast(data, vector.as_pointer())

    def shuffled(first: Any, second: Any, lanes: Any) -> Any:
        order = ir.VectorType(ir.IntType(32), _LANES)(list(lanes))
        return builder.shuffle_vector(first, second, order)

    def if_less(a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    firsts = (builder.insert_element(vector(None), value, ir.IntType(32)(0)) for value in values)
    leaving, coming = (shuffled(first, first, [0] * _LANES) for first in firsts)
    last_rest = cgutils.alloca_once_value(builder, vector([-np.inf] * _LANES))
    n_chunks = builder.add(builder.udiv(count, count.type(_LANES)), count.type(1))
    with cgutils.for_range(builder, n_chunks) as loop:
        place = builder.gep(chunks, [loop.index])
        this, after = (builder.load(builder.gep(place, [count.type(i)]), align=8) for i in (0, 1))
        rest = if_less(this, leaving, this, shuffled(this, after, range(1, _LANES + 1)))
        below = shuffled(builder.load(last_rest), rest, range(_LANES - 1, 2 * _LANES - 1))
        raised = if_less(coming, below, below, coming)
        builder.store(if_less(raised, rest, raised, rest), place, align=8)
        builder.store(rest, last_rest)
    return context.get_dummy_value()
