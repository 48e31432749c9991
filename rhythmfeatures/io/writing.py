"""A recording's intervals as a text file that this library and other programs read."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np

from ..core.errors import InputError
from ..core.words import counted
from ..data.recording import Recording
from .atomic import check_output, write_text
from .discovery import PathLike

_SUFFIXES = (".csv", ".txt")


def write_intervals(recording: Recording, path: PathLike) -> None:
    """Write the intervals of a recording, such as one that `clean` has repaired, as text.

    Parameters
    ----------
    recording : Recording
        The beats to write.
    path : path
        A .csv file has a row for each interval: `time_s` of the beat that ends it, and `rr_ms`,
        which is NaN for a gap. A .txt file has the milliseconds alone, which most HRV programs
        take. It cannot say how long a gap lasted, so it draws a warning if there is one.

    Returns
    -------
    None

    Examples
    --------
    >>> write_intervals(Recording.from_rr([800, 812.5, 9999, 790]), "beats.csv")
    >>> Path("beats.csv").read_text().split()[:3]
    ['time_s,rr_ms', '0.800000,800.000', '1.612500,812.500']
    """
    target = Path(path).expanduser()
    if target.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{target}: intervals are written as text. End the name in .csv or .txt.")
    check_output(target, recording.sources)
    lines = [f"{ms:.3f}".replace("nan", "NaN") for ms in (1000 * recording.rr).tolist()]
    if target.suffix.lower() == ".csv":
        ends = recording.times[1:].tolist()
        lines = ["time_s,rr_ms", *(f"{end:.6f},{ms}" for end, ms in zip(ends, lines, strict=True))]
    elif n_missing := int(np.isnan(recording.rr).sum()):
        warnings.warn(
            f"{target}: NaN stands for {counted(n_missing, 'missing interval')}, whose length is "
            "lost. A name that ends in .csv keeps the time of every beat.",
            stacklevel=2,
        )
    write_text(target, "".join(f"{line}\n" for line in lines))
