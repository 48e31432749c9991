"""A reader of WFDB header files (header(5) in the WFDB manual).

`wfdb.rdheader` takes as long as decoding a day of beats, misreads legal rates such as 3.6e2, and
fills in 250 Hz where the rate is absent, which would be a guess.
"""

from __future__ import annotations

import datetime
import math
import re
from dataclasses import dataclass
from pathlib import Path

from ...core.errors import InputError, warn_of_doubt

_RECORD_LINE = re.compile(r"[^\s/<>]+(?:/(?P<segments>\d+))?\s+\d+(?P<rest>\s.*)?", re.ASCII)
_RATE = re.compile(r"(\+?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(?:[/(].*)?", re.ASCII)
_TIME = re.compile(r"(?:(?:(\d\d?):)?(\d\d?):)?(\d\d?)(?:\.(\d*))?", re.ASCII)
_DATE = re.compile(r"(?:(\d\d?)/(\d\d?)/)?(\d{1,4})", re.ASCII)
_EMPTY_SEGMENT = "~"


@dataclass(frozen=True)
class Header:
    """What a recording needs from a header.

    `fs` is None if the header states no rate. `segments` names the records that a record of
    several segments is made of, and `signal_files` the files of any other record. `n_frames` is 0
    if the length is not stated.
    """

    fs: float | None = None
    start: datetime.datetime | datetime.time | None = None
    comments: tuple[str, ...] = ()
    segments: tuple[str, ...] = ()
    signal_files: tuple[str, ...] = ()
    n_frames: int = 0


def read_header(path: Path) -> Header:
    """Read a `.hea` file."""
    text = path.read_text("utf-8-sig", errors="replace")
    stripped = [line.strip() for line in text.splitlines()]
    lines = [line for line in stripped if line and not line.startswith("#")]
    record = _RECORD_LINE.fullmatch(lines[0]) if lines else None
    if record is None:
        raise InputError(
            f"{path}: this is not a valid WFDB header (it has no record line). Its first line must "
            "read like '100 2 360': the name, the number of signals and the sampling rate."
        )
    fields = (record["rest"] or "").partition("#")[0].split()
    rate, length, time, date = (*fields, "", "", "", "")[:4]
    listed = [line.split()[0] for line in lines[1:]]
    segments = listed[: int(record["segments"] or 0)]
    return Header(
        stated_rate(rate),
        _start(time, date),
        tuple(line.strip(" \t#") for line in stripped if line.startswith("#")),
        tuple(name for name in segments if name != _EMPTY_SEGMENT),
        () if segments else tuple(dict.fromkeys(listed)),
        int(length) if length.isdecimal() else 0,
    )


def stated_rate(field: str) -> float | None:
    """The rate in Hz that a record line's third field gives, if it gives one."""
    number = _RATE.fullmatch(field)
    return float(number[1]) if number and 0 < float(number[1]) < math.inf else None


def _start(time: str, date: str) -> datetime.datetime | datetime.time | None:
    """As much of the start as the header gives. The beats do not depend on it."""
    # Older writers put "0:0:0 0/0/0" for an unknown start, which does not mean midnight.
    if not time or (date and not (time + date).strip("0:./")):
        return None
    start: datetime.datetime | datetime.time | None = None
    try:
        start = _clock(time)
        if date and (day := _day(date)):
            start = datetime.datetime.combine(day, start)
    except ValueError:
        warn_of_doubt(
            f"the header's start {f'{time} {date}'.strip()!r} does not read as hh:mm:ss "
            f"dd/mm/yyyy, so its {'time' if start is None else 'date'} is left out. Correct it "
            "if you need it."
        )
    return start


def _clock(field: str) -> datetime.time:
    parts = _TIME.fullmatch(field)  # hours, and then minutes, may be left out
    if parts is None:
        raise ValueError(field)
    hour, minute, second, fraction = parts.groups("0")
    return datetime.time(int(hour), int(minute), int(second), int(fraction[:6].ljust(6, "0")))


def _day(field: str) -> datetime.date | None:
    """The date, or None where it is withheld: zeros, a year alone, a year without its century."""
    parts = _DATE.fullmatch(field)
    if parts is None:
        raise ValueError(field)
    day, month, year = map(int, parts.groups("0"))
    return datetime.date(year, month, day) if day and month and year >= 100 else None
