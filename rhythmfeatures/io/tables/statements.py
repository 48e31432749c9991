"""What the titles and comments around a table state about it."""

from __future__ import annotations

import re
from typing import NamedTuple

from .cells import Table
from .dates import Start, parse_stamp, read_clock
from .vocabulary import SAMPLING_RATE, is_voltage, names_beats, says, unit_of

_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?(?:e-\d+)?)"
_STEP_UNITS = {"s": 1.0, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6}
_STEP_UNIT = r"(?P<unit>[muµμ]?s)(?:ec\w*)?\b"
_RATES = (
    rf"(?:\b(?:{SAMPLING_RATE})(?:_hz)?\W{{0,3}}(?:in )?(?P<before>k?hz)?|\bsampled at)\W{{0,6}}"
    rf"{_NUMBER} ?(?P<after>khz)?",
    rf"{_NUMBER} ?(?:samples? ?(?:/|per) ?s(?:ec\w*)?|sps)\b",
)
_STEPS = (
    rf"\bsampl\w*[ _](?:interval|period)\W{{1,6}}{_NUMBER} ?{_STEP_UNIT}",
    rf"{_NUMBER} ?{_STEP_UNIT} ?(?:/|per) ?sample\b",
)
_PAIR = re.compile(r"(?m)^[#\- ]*([^\W\d][^:=\n]{0,40}?) ?[:=]+ ?(\S.*)$")
_BEATS = r"((heart ?)?beats|r peaks|(rr |nn )?intervals|ibis?|rrs?)"
_COUNT = rf"(total )?(number of|no of|num|n|total) {_BEATS}|{_BEATS} count"
_PULSE = r"(mean|avg|average) (hr|heart rate|pulse)( \(bpm\))?"
_OF_A_FILTER = r"filter\w*|(low|high|band) ?(pass|width)?|cut ?off|notch|mains|[lh]pf?"
_BAND = r"\d ?(hz)? ?(-|to) ?[\d.,]+ ?k?hz"
_SLOWEST_LIKELY_RATE = 100  # Hz; 50 and 60 are the mains
_LONGEST_LINE = 500  # characters that are searched
_CONTENT = r"peaks?|intervals?|rr|ibi|ecg|ekg"


class Statements(NamedTuple):
    """What is stated, or None.

    `rate` is the sampling rate in Hz, and `frequency` one that is not called so, as in "ECG at 250
    Hz". `duration` is in seconds, and `pulse` a mean in beats a minute. `heading` has the words
    that would head a column which lacks one.
    """

    rate: float | None
    frequency: float | None
    start: Start
    duration: float | None
    n_beats: int | None
    pulse: float | None
    heading: str
    mentions_beats: bool
    mentions_ecg: bool


def statements_in(table: Table) -> Statements:
    """Read lines such as "Sampling rate: 250 Hz", "4 ms/sample" or "unit: ms"."""
    text = "\n".join(" ".join(line.split())[:_LONGEST_LINE] for line in table.remarks.split("\n"))
    pairs = [(key, value.strip()) for key, value in _PAIR.findall(text)]

    def only(key_pattern: str) -> str:
        values = {value for key, value in pairs if re.fullmatch(key_pattern, key.lower())}
        return values.pop() if len(values) == 1 else ""

    content, unit = only("type|labels?|signal"), only("units?")
    content = content if re.fullmatch(_CONTENT, content.lower()) else ""
    unit = "samples" if says(unit, "index|indices") else unit
    unit = f"({unit})" if len(unit) < 15 and (unit_of(unit) or is_voltage(unit)) else ""
    count = only(_COUNT)
    length = parse_stamp(only("(recording |total )?(duration|length)"))
    pulse = re.match(r"\d{2,3}\b", only(_PULSE))
    headings = "\n".join(field.name for field in table.fields)
    return Statements(
        rate=_rate(text.lower()),
        frequency=_only_frequency(f"{text}\n{headings}".lower()),
        start=_start(text),
        duration=length.seconds if length and length.has_hours and not length.date else None,
        pulse=float(pulse[0]) if pulse else None,
        n_beats=int(count) if count.isdecimal() else None,
        heading=f"{content} {unit}".strip(),
        mentions_beats=any(map(names_beats, text.split("\n"))),
        mentions_ecg=says(text, "ecg|ekg"),
    )


def _rate(text: str) -> float | None:
    for pattern in (*_RATES, *_STEPS):
        if found := re.search(pattern, text):
            number = float(found["number"].replace(",", "."))
            if number == 0:
                return None
            if pattern in _STEPS:
                return round(1 / (number * _STEP_UNITS[found["unit"][0]]), 3)
            return number * (1000 if "khz" in found.groups() else 1)
    return None


def _only_frequency(text: str) -> float | None:
    """A frequency that is high enough for an ECG's rate, if there is one, and it is no filter's."""
    lines = [line for line in text.split("\n") if "hz" in line and not says(line, _OF_A_FILTER)]
    found = {
        float(number.replace(",", ".")) * (1000 if kilo else 1)
        for number, kilo in re.findall(rf"{_NUMBER} ?(k?)hz\b", re.sub(_BAND, "", "\n".join(lines)))
    }
    rates = [rate for rate in found if rate >= _SLOWEST_LIKELY_RATE]
    return rates[0] if len(rates) == 1 else None


def _start(text: str) -> Start:
    """The line must say that it is the start, since other dates are those of birth or export."""
    for key, value in re.findall(r"(?m)^\W*([^\d\n]{1,40}?)\W+(\d.*?)\W*$", text):
        if says(key, r"start(ed|time|zeit)?|beginn?|record(ed|ing) (on|at)") and (
            stamp := parse_stamp(value)
        ):
            return read_clock([value])[1] if stamp.has_hours else None
    return None
