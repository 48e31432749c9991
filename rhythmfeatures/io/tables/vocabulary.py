"""What a column's name, or the text above a table, says about content, unit and rate."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from ..ecg.names import is_lead_name

Role = Literal[
    "rr", "rate", "fs", "measure", "signal", "subject", "record", "rhythm", "label", "time", "other"
]

SAMPLING_RATE = r"sampl\w*?[ _]?(rate|freq\w*)|fs|srate|sfreq|abtast\w+"
_STATISTIC = r"mean|avg|average|median|std|sd"
#: The names of results of HRV analysis, which sum up many beats.
MEASURE = (
    r"(ln ?)?r ?mssd|sd ?nn(i|idx)?|sdsd|sdann|sdrr|avnn|p?nn ?[25]0|u?v?lf( ?hf| ?nu)?|sd[12]|"
    rf"tinn|samp ?en|ap ?en|dfa|stress index|({_STATISTIC}|min|max) ?(rri?|nni?|ibi)|"
    rf"(rri?|nni?|ibi) ?({_STATISTIC})"
)
_VOLTS = r"[muμ]v|(milli|micro)?volt\w*"
_ECG = r"(ecg|ekg)\d*"
# The first match decides, so "RR interval time" is an interval and "time" a clock.
_ROLES: tuple[tuple[Role, str], ...] = (
    ("fs", SAMPLING_RATE),
    ("measure", MEASURE),
    ("rr", r"pulse (length|interval)\w*"),
    ("signal", r"pulse wave|resp|respir\w*|breath\w* (interval|period|rate|time|onset)\w*"),
    ("signal", r"qtc?|pr|pq|qrs (duration|width)|ptt|pep|lvet|rt|(reaction|response) time"),
    ("rate", r"hr|bpm|puls(e|e rate)?|herzfrequenz|hf|(heart)?rate(?! variab)|min 1"),
    (
        "other",
        r"diff\w*|delta|quality|status|flags?|error|index|number|no|nr|count|"
        r"^n intervals",
    ),
    (
        "rr",
        r"r ?(to ?|2)?r(i|s|ms|interval\w*)?|nni?|ibis?|bbis?|ppi?|interval\w*|inter ?beat\w*|"
        r"heart ?period",
    ),
    (
        "time",
        r"ts?|time\w*|\w*time|zeit\w*|\w*zeit|temps|tiempo|since start|elapsed|clock|"
        r"(r ?)?peaks?|samples?|onsets?|seconds?|secs?",
    ),
    ("subject", r"(subject|subj|patient|participant|person|proband|user|athlete)(id)?|pid|name"),
    ("record", r"record\w*|session|visit|file\w*"),
    ("rhythm", r"rhythm\w*|class|group|diagnosis|condition|stage|phase"),
    ("label", r"labels?|symbols?|annotations?|type"),
    (
        "signal",
        rf"{_ECG}|{_VOLTS}|eda|gsr|sc[lr]|conductance|rsp|breath\w*|ppg\d*|bvp|pleth\w*|temp|"
        r"temperature?|acc|accel\w*|gyro\w*|e[emo]g|sp ?o2|abp|[sd]bp|pressure|mm ?hg|mg|dps|kg|"
        r"v ?o2|power|speed|cadence|altitude|distance|weight|height|amplitude|adc|cardiac",
    ),
)
_PER_SECOND = {
    r"ms|msecs?|millis\w*|rrms": 1e3,
    r"[uμ]s|microsec\w*|micros": 1e6,
    r"ns|nanosec\w*|nanos": 1e9,
    r"s|secs?|seconds?|sek\w*": 1.0,
}
_FRACTION = re.compile(r"\b(?:s(?:ec)? ?/ ?(\d+)|1 ?/ ?(\d+) ?(?:th)? ?(?:s|sec\w*))\b")
_EMPTY_WORDS = (
    r".?\d*|(values?|data|col(umn)?|var|unnamed|channel|ch)\d*|duration|length|period|hrv|raw|"
    r"diff\w*|delta|dt|time|in|samples?"
)
_FILLERS = (
    r"raw|clean|filtered|signal|data|values?|skin|level|chest|[ach]+\d+|channel|\d|[xyz]|[muμ]s"
)

#: A unit is the number of its steps in a second, or "samples" at a rate that is not stated.
Unit = float | Literal["samples"]


@lru_cache(maxsize=4096)
def role_of(name: str) -> Role:
    """What a column of this name holds."""
    for role, pattern in _ROLES:
        if says(name, pattern):
            return role
    return "subject" if words_of(name) == "id" else "other"


@lru_cache(maxsize=4096)
def unit_of(name: str) -> Unit | None:
    """The unit that a name states, such as 1000 for "RR (ms)" and 256 for "RR [s/256]"."""
    if fraction := _FRACTION.search(name.lower()):
        return float(fraction[1] or fraction[2]) or None
    per_second = next((n for pattern, n in _PER_SECOND.items() if says(name, pattern)), None)
    if not per_second and role_of(name) in ("time", "other") and says(name, "min|minutes"):
        return 1 / 60
    return per_second or ("samples" if says(name, "samples?") else None)


def is_only_a_unit(name: str) -> bool:
    """Whether a name is no more than "ms" or "(s)"."""
    return any(re.fullmatch(pattern, words_of(name)) for pattern in _PER_SECOND)


def is_voltage(name: str) -> bool:
    """Whether a name is no more than "mV" or the like."""
    return bool(re.fullmatch(_VOLTS, words_of(name)))


def names_beats(name: str) -> bool:
    """Whether a name speaks of beats or their intervals."""
    return role_of(name) == "rr" or says(name, r"(heart|r)?beats?|r?peaks?|qrs|r (wave|time)s?|rr")


def names_ecg(name: str) -> bool:
    """Whether a name says that its column is an ECG."""
    return role_of(name) in ("signal", "time") and says(name, _ECG) and not names_beats(name)


def names_pulse_wave(name: str) -> bool:
    """Whether a name is that of a pulse wave. BIDS says "cardiac" of that and of an ECG alike."""
    is_signal = role_of(name) == "signal" and not names_ecg(name)
    return is_signal and says(name, r"ppg\d*|bvp|pleth\w*|abp|cardiac|pulse wave")


def says_nothing(name: str) -> bool:
    """Whether a name, such as "value" or "Column 2", would suit any column of intervals."""
    return all(
        re.fullmatch(_EMPTY_WORDS, word) or is_only_a_unit(word) or names_beats(word)
        for word in words_of(name).split()
    )


def is_title(name: str) -> bool:
    """Whether a name, such as "Resting ECG", has words that no heading of a signal would have."""
    words = words_of(re.sub(r"[\[(].*", "", name)).split()
    return len(words) > 1 and not all(
        role_of(word) != "other" or names_lead(word) or re.fullmatch(_FILLERS, word)
        for word in words
    )


def names_lead(name: str) -> bool:
    """Whether a name may be that of an ECG lead. "V1" is also R's name for any first column."""
    bare = re.sub(r"(?i)[\[(]?\s*\b[muµμ]v\b\s*[\])]?|'", "", name.replace("_", " "))
    return is_lead_name(bare) or bare.strip().lower() == "lead"


def says(name: str, pattern: str) -> bool:
    """Whether a name has whole words that match a pattern."""
    return bool(re.search(rf"\b({pattern})\b", words_of(name)))


@lru_cache(maxsize=4096)
def words_of(name: str) -> str:
    """A name as plain lower-case words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:2000]))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
