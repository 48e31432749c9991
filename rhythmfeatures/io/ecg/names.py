"""Which of a file's signals are ECG leads, told from their names, units and rates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...core.errors import InputError
from ..errors import NoBeatsError

#: Hz. A slower signal cannot show a QRS complex.
SLOWEST = 50

_PLACE = r"m?l?i{1,3}|d ?i{1,3}|m?v\d?r?|v[xyz]|-?av[rlf]|mcl\d?|ml\d|c[bcmrs]\d+"
#: A standard or a Holter lead, the difference of two, or a lead of the EASI system.
_LEAD = re.compile(
    rf"(mod(ified)?[ ._]*)?(lead[ _-]*)?({_PLACE})( ?[-/] ?({_PLACE}))?"
    r"|lead[ _-]*(\d\d?|[xyz])|e-s|a-s|a-i|es|as|ai"
)
#: The limb leads as French and Italian recorders name them. On a cap of EEG they go on to D32.
_DERIVATION, _OF_A_CAP = re.compile(r"(lead[ _-]*)?d ?[1-4]"), re.compile(r"d\d\d|d[5-9]")
_SAYS_ECG = re.compile(r"ecg|ekg|electrocardio")
_DERIVED = re.compile(r"rate|resp|qual|status|marker|(?<![a-z])(hr|bpm|rr|ibi|edr)(?![a-z])")
_PULSE_WAVE = re.compile(
    r"pleth|ppg|bvp|puls|pressure|(?<![a-z])(abp|art|n?i?bp|pap|cvp|spo2|sao2)(?![a-z])"
)
_OTHER_SIGNAL = re.compile(r"resp|flow|e[eom]g|co2|temp|acc")
_MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "\N{GREEK SMALL LETTER MU}v": 1e-3, "nv": 1e-6}
_OTHER_UNITS = ("mmhg", "cmh2o", "kpa", "bpm", "%")


class Described(NamedTuple):
    """What a file's header says of a signal."""

    name: str
    unit: str
    fs: float


def millivolts(unit: str) -> float | None:
    """The size of a unit of voltage; None for any other unit."""
    return _MILLIVOLTS.get(unit.strip().casefold())


def is_lead_name(name: str) -> bool:
    """Whether a name is that of an ECG lead, such as "MLII", "D3" or "V1-V2"."""
    name = name.strip().casefold()
    return bool(_LEAD.fullmatch(name) or _DERIVATION.fullmatch(name))


def names_other_signal(name: str) -> bool:
    """Whether a name plainly is that of something other than an ECG."""
    return _is_pulse_wave(name) or bool(_OTHER_SIGNAL.search(name.casefold()))


def ecg_leads(signals: Sequence[Described]) -> list[int]:
    """The positions of the signals that are ECG leads, at the rate of the first of them."""
    names = [signal.name.strip().casefold() for signal in signals]
    is_cap = any(map(_OF_A_CAP.fullmatch, names))
    leads = [
        i
        for i, name in enumerate(names)
        if _SAYS_ECG.search(name) or (_LEAD.fullmatch(name) if is_cap else is_lead_name(name))
        if signals[i].unit.strip().casefold() not in _OTHER_UNITS
    ]
    leads = [i for i in leads if not _DERIVED.search(names[i])] or leads
    leads = [i for i in leads if signals[i].fs >= SLOWEST] or leads
    return [i for i in leads if signals[i].fs == signals[leads[0]].fs]


def choose_leads(signals: Sequence[Described], channel: str | int | None) -> list[int]:
    """The position of the signal that `channel` names, or else those of all ECG leads."""
    names = [signal.name for signal in signals]
    if channel is None:
        if leads := ecg_leads(signals):
            return leads
        pulses = [name for name in names if _is_pulse_wave(name)]
        others = [name for name in names if name not in pulses]
        if pulses and not others:
            raise _pulse_wave(pulses[0])
        aside = (
            f" ({pulses[0]!r} is a pulse wave, in which beats are not detected)" if pulses else ""
        )
        raise NoBeatsError(f"no signal is named as an ECG{aside}. Give one of {others} as channel.")
    wanted = str(channel).casefold()
    leads = [i for i, name in enumerate(names) if name.casefold() == wanted]
    leads += [i for i in range(len(names)) if str(i) == wanted]
    if not leads:
        raise InputError(f"it has no {channel!r}. Give one of {names} as channel.")
    if _is_pulse_wave(names[leads[0]]):
        raise _pulse_wave(names[leads[0]])
    return leads[:1]


def _is_pulse_wave(name: str) -> bool:
    return bool(_PULSE_WAVE.search(name.casefold()) and not _SAYS_ECG.search(name.casefold()))


def _pulse_wave(name: str) -> NoBeatsError:
    return NoBeatsError(
        f"{name!r} is a pulse wave, and beats are detected only in an ECG. Find its pulses with "
        "another tool, and read their times."
    )
