"""The files of an Empatica E4 export that hold no beats. Its IBI.csv is an ordinary table."""

from __future__ import annotations

import re
from typing import NoReturn

from ..errors import NoBeatsError

#: An export always has these files, which hold button presses and a description.
NOTES = ("tags.csv", "info.txt")

# The start, then the sampling rate; ACC.csv has both once for each axis.
_SENSOR_HEAD = re.compile(
    r"\s*(?:\d{9,10}(?:[.,]\d*)?|\d{4}-\d\d-\d\d[ T][\d:.]+)(?:[,;] ?[-\d:. ]{9,}){0,2}\s*\n"
    r"\s*(1|4|32|64)(?:[.,]0*)?(?:[,;] ?\1(?:\.0*)?){0,2}\s*(?:\n|$)"
)
_SENSORS = {
    "1": "heart rate",
    "4": "skin conductance or temperature",
    "32": "acceleration",
    "64": "the pulse wave",
}


def is_sensor_file(text: str) -> bool:
    """Whether text starts like one of the evenly sampled signals of an export."""
    return bool(_SENSOR_HEAD.match(text[:300]))


def refuse_sensor_file(text: str) -> NoReturn:
    """Say what such a file holds, and where the beats are."""
    rate = _SENSOR_HEAD.findall(text[:300])[0]
    raise NoBeatsError(
        f"this Empatica file holds {_SENSORS[rate]} sampled at {rate} Hz, not RR intervals. Read "
        "the export's IBI.csv."
    )
