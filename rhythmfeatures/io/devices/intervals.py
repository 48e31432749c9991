"""What the watches' files share: a list of milliseconds, and the advice when it is empty."""

from __future__ import annotations

import io
import re

import numpy as np
import pandas as pd

from ...core.compiled import Floats
from ...core.errors import InputError
from ...data.reading import Choice, Reading
from ...data.recording import Recording
from ..errors import NoBeatsError
from ..options import MAX_INTERVALS, ReadOptions, check_size
from ..tables.rows import without_padded_ends

RECORD_AGAIN = "Turn on RR (HRV) logging on the device, and record again."


def numbers_in(text: str) -> Floats:
    """The unsigned numbers between white space. Anything else is an error."""
    if wrong := re.search(r"[^\d\s.]|\.\d*\.|(?<!\d)\.(?!\d)", text, re.ASCII):
        *before, start = (text[: wrong.start()] + "?").split()
        word = start[:-1] + text[wrong.start() : wrong.start() + 60].split(" ")[0].split("\n")[0]
        raise InputError(f"interval {len(before) + 1} is {word!r}, not a number. Export it again.")
    column = text.strip().encode().translate(bytes.maketrans(b" \t\f\v", b"\n\n\n\n"))
    if not column:
        return np.empty(0)
    return pd.read_csv(io.BytesIO(column), header=None, dtype=np.float64)[0].to_numpy()


def from_milliseconds(values: Floats, place: str, options: ReadOptions) -> Recording:
    """The recording of a watch's intervals, which stand at this `place` in its file."""
    check_size(len(values), MAX_INTERVALS, "intervals")
    if len(values) == 0:
        raise NoBeatsError(f"it holds no RR intervals. {RECORD_AGAIN}")
    kept = values[without_padded_ends(values)]
    padding = (f"{len(values) - len(kept):,} zeros of padding",) * (len(kept) < len(values))
    reading = device_reading(place, "ms", Choice("clock", "none"), left_out=padding)
    return Recording.from_rr(kept, units="ms", max_gap=options.max_gap, reading=reading)


def device_reading(
    place: str, unit: str, *others: Choice, left_out: tuple[str, ...] = ()
) -> Reading:
    """The account of a format that fixes where its beats stand, and their unit."""
    choices = (Choice("beats", place), Choice("unit", f"{unit}, by the format"), *others)
    return Reading(choices=choices, left_out=left_out)
