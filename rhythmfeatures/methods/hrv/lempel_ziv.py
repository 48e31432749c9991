"""Lempel-Ziv complexity (1976), in linear time."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Floats, Symbols, kernel
from ..intervals import TIME_TOLERANCE
from .padded import Padded

_LEAST_INTERVALS = 10
_GAP = 2
# A state of the automaton holds a move for each of the three symbols, and then these two.
_LINK, _LENGTH = 3, 4


def lempel_ziv_complexities(rows: Padded) -> Floats:
    """The phrases in each row, coded as above its mean or not, times log2(n) / n."""
    n, above = rows.n, rows.rr > (rows.mean + TIME_TOLERANCE)[:, None]
    symbols = np.where(rows.known, above, np.int8(_GAP))
    phrases = np.empty(len(rows))
    _count_phrases(symbols, np.empty((2 * above.shape[1] + 2, _LENGTH + 1), np.int32), phrases)
    return np.where(
        (n >= _LEAST_INTERVALS) & np.logical_or.reduce(above, axis=1),
        phrases * np.log2(n) / n,
        np.nan,
    )


@kernel
def _count_phrases(symbols: Symbols, states: NDArray[np.int32], out: Floats) -> None:
    """A phrase ends with the first symbol that makes it new, or at a gap.

    A suffix automaton of the symbols so far tells in one step whether the phrase has been seen.
    State 0 stands for no state, and state 1 for the empty word. When the phrase's state is split,
    both parts have the same moves, so either serves for its next step.
    """
    for row in range(len(out)):
        for field in range(_LENGTH + 1):
            states[1, field] = 0
        states[0, _LENGTH] = -1
        n_states, whole, phrase = 2, 1, 1
        n_phrases = 0
        for i in range(symbols.shape[1]):
            symbol = symbols[row, i]
            if symbol != _GAP and states[phrase, symbol]:
                phrase = states[phrase, symbol]
            else:
                n_phrases += symbol != _GAP or phrase != 1
                phrase = 1

            state, whole = whole, n_states
            n_states += 1
            for field in range(_LINK):
                states[whole, field] = 0
            states[whole, _LINK] = 1
            states[whole, _LENGTH] = i + 1
            while state and not states[state, symbol]:
                states[state, symbol] = whole
                state = states[state, _LINK]
            if state:
                seen = states[state, symbol]
                states[whole, _LINK] = seen
                if states[seen, _LENGTH] != states[state, _LENGTH] + 1:
                    twin = n_states
                    n_states += 1
                    for field in range(_LENGTH):
                        states[twin, field] = states[seen, field]
                    states[twin, _LENGTH] = states[state, _LENGTH] + 1
                    states[seen, _LINK] = states[whole, _LINK] = twin
                    while state and states[state, symbol] == seen:
                        states[state, symbol] = twin
                        state = states[state, _LINK]
        out[row] = n_phrases + (phrase != 1)
