"""Clock readings and dates, in the ways that programs and people spell them."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from dateutil import parser

from ...core.compiled import Floats

Start = datetime.datetime | datetime.time | None

DAY = 86_400
_FRACTION = r"(?:[.,](?P<fraction>\d+)|:(?P<thousandths>\d{3,}))?"
_AFTER = (
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>(?:z|utc|gmt)?(?:[-+]\d\d(?::?\d\d)?)?)"
    r"(?: \([a-z ]+\))?(?P<after> [-/.\w ]+)?"
)
_SPELLINGS = tuple(
    re.compile(pattern + _AFTER, re.IGNORECASE)
    for pattern in (
        # 09:00:00.814 or 09:00:00:814, with or without a date; without hours, a stopwatch
        rf"(?:(?P<date>[^:]*\d)[ T/_,;-]+)?(?:(?P<h>\d+):)?(?P<m>\d\d?):(?P<s>\d\d){_FRACTION}",
        # 15.03.2021 09.00.00.814
        rf"(?P<date>[^:]{{5,}}\d)[ T_]+(?P<h>\d\d?)[.-](?P<m>\d\d)[.-](?P<s>\d\d){_FRACTION}",
        # 20210315T090000.814
        r"(?P<date>(?:19|20)\d\d[01]\d[0-3]\d)[T_ -]?(?P<h>[0-2]\d)(?P<m>[0-5]\d)(?P<s>[0-5]\d)"
        r"(?:[.,](?P<fraction>\d+)|(?P<thousandths>\d{3}))?",
    )
)
_ELAPSED_DAYS = re.compile(r"(\d{1,4}) days?,? (.*)")  # as pandas writes a duration
_MONTH = r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_SHAPE_OF_A_DATE = re.compile(
    rf"\d{{8}}|([a-z]+,? )?\d+([-/.])\d\d?\2\d+|([a-z]+,? )?[-/.\d ]*({_MONTH})[a-z]*[-/.,\d ]+",
    re.IGNORECASE,
)
_LONGEST = 70  # characters
_STOPWATCH_BELOW = 10  # seconds; a clock that starts this near to zero shows no time of day


class Stamp(NamedTuple):
    """A reading: its date as written, the seconds since midnight, and its time zone's offset."""

    date: str
    seconds: float
    has_hours: bool
    offset: int | None


def parse_stamp(text: str) -> Stamp | None:
    """The reading in a cell, or None if it holds none."""
    if len(text) > _LONGEST:
        return None
    text = text if text.isascii() else " ".join(text.split())  # a space that does not break
    if elapsed := _ELAPSED_DAYS.fullmatch(text):
        stamp = parse_stamp(elapsed[2])
        return stamp and stamp._replace(seconds=stamp.seconds + DAY * int(elapsed[1]))
    for spelling in _SPELLINGS:
        if found := spelling.fullmatch(text):
            date = f"{found['date'] or ''}{found['after'] or ''}".strip()
            if not date or parse_date(date):
                return _stamp(found, date)
    return None


@lru_cache(maxsize=4096)
def parse_date(text: str, day_first: bool = True) -> datetime.date | None:
    """The day that a text names in full. `day_first` settles 01/02/2024."""
    if len(text) > _LONGEST or not _SHAPE_OF_A_DATE.fullmatch(text):
        return None
    day_first = day_first and not re.match(r"\d{4}", text)
    with suppress(ValueError, OverflowError):
        # A part that the text lacks comes from the default, so two defaults show it.
        first, second = (
            parser.parse(text, default=datetime.datetime(2000 + n, n, n), dayfirst=day_first)
            for n in (1, 3)
        )
        return first.date() if first == second else None
    return None


def read_clock(texts: Sequence[str]) -> tuple[Floats, Start]:
    """The seconds of each reading since the first, with NaN where there is none, and the first.

    A stopwatch keeps its own zero, and has no start.
    """
    first = next((text for text in texts if parse_stamp(text)), "")
    if re.match(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|[-+][\d:]+)?$", first):
        moments = pd.to_datetime(pd.Series(texts), format="ISO8601", utc=True, errors="coerce")
        seconds = (moments - moments.min()).dt.total_seconds().to_numpy()
        if not np.isnan(seconds[list(texts).index(first)]):
            start = pd.Timestamp(first).floor("us").to_pydatetime()
            return seconds - seconds[~np.isnan(seconds)][0], start
    stamps = {row: stamp for row, text in enumerate(texts) if (stamp := parse_stamp(text))}
    seconds = np.full(len(texts), np.nan)
    if not stamps:
        return seconds, None
    known = list(stamps.values())
    days, first_day = _days([stamp.date for stamp in known])
    readings = np.array([stamp.seconds - (stamp.offset or 0) for stamp in known]) + DAY * days
    period = DAY if known[0].has_hours else 3600
    wraps = (np.diff(readings) < -period / 2) & (np.diff(days) == 0)
    readings[1:] += period * np.cumsum(wraps)
    start = _start(known[0], first_day)
    seconds[list(stamps)] = readings - (0 if start is None else readings[0])
    return seconds, start


def _stamp(found: re.Match[str], date: str) -> Stamp:
    parts = [int(found[name] or 0) for name in "hms"]
    fraction = found["fraction"] or found["thousandths"]
    has_hours = found["h"] is not None
    if not has_hours and not fraction and (date or found["half"]):  # hh:mm, as Excel saves it
        parts, has_hours = [*parts[1:], 0], True
    if found["half"]:
        parts[0] = parts[0] % 12 + 12 * (found["half"].lower() == "p")
    offset = 0 if found["zone"] else None
    if shift := re.search(r"([-+])(\d\d):?(\d*)", found["zone"]):
        offset = int(f"{shift[1]}1") * (3600 * int(shift[2]) + 60 * int(shift[3] or 0))
    seconds = 3600 * parts[0] + 60 * parts[1] + float(f"{parts[2]}.{fraction or 0}")
    return Stamp(date, seconds, has_hours, offset)


def _days(dates: list[str]) -> tuple[Floats, datetime.date | None]:
    """The days since the first date, and that date unless its day and month could be swapped."""
    codes, distinct = pd.factorize(np.array(dates, dtype=object))
    orders = []
    for day_first in (True, False):
        parsed = [parse_date(text, day_first) for text in distinct]
        if parsed[0] is None:
            return np.zeros(len(dates)), None
        days = np.array([(day - parsed[0]).days if day else np.nan for day in parsed])
        orders.append((np.nanmax(days) - np.nanmin(days), days, parsed[0]))
    _, days, first = min(orders, key=lambda order: order[0])  # the next day is no month away
    is_open = orders[0][0] == orders[1][0] and orders[0][2] != orders[1][2]
    is_open = is_open and "." not in distinct[0]  # where dots are written, the day comes first
    return pd.Series(days[codes]).ffill().to_numpy(), None if is_open else first


def _start(first: Stamp, day: datetime.date | None) -> Start:
    is_time_of_day = first.has_hours and _STOPWATCH_BELOW <= first.seconds < DAY
    if not (first.date or is_time_of_day):
        return None
    since_midnight = datetime.timedelta(seconds=first.seconds % DAY)
    if day is None:
        return (datetime.datetime.min + since_midnight).time()
    zone = None
    if first.offset is not None and abs(first.offset) < DAY:
        zone = datetime.timezone(datetime.timedelta(seconds=first.offset))
    return datetime.datetime.combine(day, datetime.time(), zone) + since_midnight
