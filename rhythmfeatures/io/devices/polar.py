"""Polar's .hrm files."""

from __future__ import annotations

import datetime
import re
from dataclasses import replace

from ...core.errors import InputError
from ...data.recording import Recording
from ..clocks import check_duration
from ..errors import NoBeatsError
from ..options import ReadOptions
from ..tables.dates import parse_stamp
from .intervals import RECORD_AGAIN, from_milliseconds, numbers_in

_RR_MODE = "238"  # in place of the seconds between two readings of heart rate


def is_hrm(text: str) -> bool:
    """Whether text starts like a Polar .hrm file."""
    return text[:1000].lstrip().lower().startswith("[params]")


def read_hrm(text: str, options: ReadOptions) -> Recording:
    """Read the text of a Polar .hrm file that was recorded in RR mode."""
    parts = re.split(r"\[([A-Za-z]\w*)\][ \t]*$", text, flags=re.MULTILINE)
    sections = {name.lower(): body for name, body in zip(parts[1::2], parts[2::2], strict=True)}
    found = re.findall(r"\b(\w+)[ \t]*=[ \t]*(\S*)", sections.get("params", ""))
    params = {key.lower(): value for key, value in found}
    if "interval" not in params or "hrdata" not in sections:
        raise InputError("this Polar file lacks Interval or [HRData]. Export it again.")
    if params["interval"] != _RR_MODE:
        raise NoBeatsError(
            f"it holds heart rate sampled every {params['interval']} s, not RR intervals. "
            + RECORD_AGAIN
        )
    first_column = re.sub(r"(?<=\S)[ \t].*", "", sections["hrdata"])
    try:
        stamp = f"{params['date']} {params['starttime'].partition('.')[0]}"
        start = datetime.datetime.strptime(stamp, "%Y%m%d %H:%M:%S")
    except (KeyError, ValueError):
        start = None
    place = "the intervals in the first column of [HRData]"
    recording = from_milliseconds(numbers_in(first_column), place, options)
    length = parse_stamp(params.get("length", ""))
    check_duration(length.seconds if length else None, recording.duration)
    return replace(recording, start=start)
