"""The intervals that WFDB's marks between beats show not to be from one beat to the next."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Bools, Ints
from .annotations import STANDARD_CODES, Annotations

_QUALITY, _ARTEFACT = "~", "|"
_FLUTTER_START, _FLUTTER_WAVE, _FLUTTER_END = "[", "!", "]"
#: The bits of a quality mark's subtype that say that no signal can be read, as in WFDB's bxb.
_UNREADABLE = 0x30
#: A marked interval hides a beat if it is nearer to two ordinary intervals than to one.
_HIDING_RATIO = 1.5
#: The ordinary interval is the median of this many unmarked ones around it.
_NEIGHBOURS = 10
#: The notes that mark a pause or a missed heartbeat in mitdb and ltafdb, and the symbol of a P wave
#: that no beat follows.
_PAUSE_NOTES, _BLOCKED_BEAT = ("PSE", "MISSB", "MB", "M"), STANDARD_CODES["x"]


def noted_pauses(annotations: Annotations) -> Ints:
    """The samples of the marks which say that the heart itself left out a beat."""
    noted = [i for i, note in annotations.notes.items() if note.strip() in _PAUSE_NOTES]
    is_pause = annotations.codes == _BLOCKED_BEAT
    is_pause[noted] = True
    return np.sort(annotations.samples[is_pause])


def hidden_intervals(
    beats: Ints, marks: Ints, symbols: NDArray[np.str_], subtypes: NDArray[np.integer]
) -> Bools:
    """Tell for each interval whether beats may be hidden in it.

    `beats` and `marks` are sample numbers, the beats in order. `symbols` and `subtypes` belong
    to the marks, which are the annotations that are not beats.
    """
    hidden = np.zeros(max(len(beats) - 1, 0), np.bool_)
    if len(hidden) == 0 or len(marks) == 0:
        return hidden
    is_quality = symbols == _QUALITY
    is_unreadable = subtypes[is_quality] & _UNREADABLE == _UNREADABLE
    _hide_stretches(hidden, beats, marks[is_quality], is_unreadable)
    is_bracket = (symbols == _FLUTTER_START) | (symbols == _FLUTTER_END)
    _hide_stretches(hidden, beats, marks[is_bracket], symbols[is_bracket] == _FLUTTER_START)
    hidden[_holding(beats, marks[symbols == _FLUTTER_WAVE])] = True

    marked = _holding(beats, marks[is_quality | (symbols == _ARTEFACT)])
    if len(marked):
        lengths = beats[marked + 1] - beats[marked]
        hidden[marked[lengths > _HIDING_RATIO * _ordinary_lengths(beats, marked, hidden)]] = True
    return hidden


def _holding(beats: Ints, marks: Ints) -> Ints:
    """The interval of each mark. One at the very sample of a beat counts for both of its sides."""
    after = np.searchsorted(beats, marks, side="right") - 1
    intervals = np.concatenate((after, after[beats[after] == marks] - 1))
    return intervals[(intervals >= 0) & (intervals < len(beats) - 1)]


def _hide_stretches(hidden: Bools, beats: Ints, marks: Ints, is_start: Bools) -> None:
    """Hide from each start to the mark that ends it, or to the next beat if none does."""
    if not is_start.any():
        return
    order = np.argsort(marks, kind="stable")
    marks, is_start = marks[order], is_start[order]
    is_closed = np.append(~is_start[1:], False)
    ends = np.maximum(np.where(is_closed, np.roll(marks, -1), marks), marks + 1)
    firsts = np.searchsorted(beats, marks[is_start], side="right") - 1
    stops = np.searchsorted(beats, ends[is_start])
    for first, stop in zip(firsts.tolist(), stops.tolist(), strict=True):
        hidden[max(first, 0) : stop] = True


def _ordinary_lengths(beats: Ints, marked: Ints, hidden: Bools) -> NDArray[np.floating]:
    is_plain = ~hidden
    is_plain[marked] = False
    plain = np.flatnonzero(is_plain if is_plain.any() else ~is_plain)
    count = min(_NEIGHBOURS, len(plain))
    firsts = np.clip(np.searchsorted(plain, marked) - count // 2, 0, len(plain) - count)
    nearby = plain[firsts[:, None] + np.arange(count)]
    lengths = np.sort(beats[nearby + 1] - beats[nearby], axis=1)  # quicker than np.median
    return (lengths[:, (count - 1) // 2] + lengths[:, count // 2]) / 2
