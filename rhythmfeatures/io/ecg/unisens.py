"""A Unisens folder, as movisens' recorders write it: `unisens.xml` and the files that it lists."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from ...core.errors import InputError
from ...core.words import counted
from ...data.ecg import ECG
from ...data.labels import BEAT_SYMBOLS
from ...data.reading import Choice, Reading
from ...data.recording import Recording
from ..errors import NoBeatsError
from ..options import MAX_BYTES, ReadOptions, check_size
from .leads import Leads, other_signals, rate_choice, recording_from_leads, with_signal
from .names import Described, choose_leads, millivolts
from .stored import Interleaved

_INDEX = "unisens.xml"
_DATA_TYPES = {"double": "f8", "float": "f4", "int8": "i1", "int16": "i2", "int32": "i4"}
_DATA_TYPES |= {"uint8": "u1", "uint16": "u2", "uint32": "u4"}
_NAMES_BEATS = re.compile(r"qrs|beat|r.?(peak|wave|zack)|(ecg|ekg).*trig|trig.*(ecg|ekg)", re.I)


def is_unisens(path: Path) -> bool:
    """Whether a file is the index of a Unisens folder, or the ECG or the beats that it lists."""
    index = path.with_name(_INDEX)
    if path.name.lower() == _INDEX or not index.is_file():
        return path.name.lower() == _INDEX
    with suppress(InputError):
        entries = (entry for entry in _parse(index) if _is_ecg(entry) or _is_beats(entry))
        return any(_file(index, entry) == path for entry in entries)
    return False


def unisens_files(path: Path) -> list[Path]:
    """The files that an index lists."""
    if path.name.lower() == _INDEX:
        with suppress(InputError):  # reading it reports the fault
            return [_file(path, entry) for entry in _parse(path) if entry.get("id")]
    return []


def read_unisens(path: Path, options: ReadOptions) -> Recording:
    """The beats that the folder lists, or else those detected in its ECG."""
    index = path if path.name.lower() == _INDEX else path.with_name(_INDEX)
    root = _parse(index)
    # The file that was named comes first, and then those that are there.
    entries = [entry for entry in root if entry.get("id")]
    entries.sort(key=lambda e: (_file(index, e) != path, not _file(index, e).is_file()))
    signal, beats = (next(filter(test, entries), None) for test in (_is_ecg, _is_beats))
    if beats is not None and signal is not None:
        is_wanted = options.kind == "ecg" or _file(index, signal) == path
        beats = None if is_wanted or not _file(index, beats).is_file() else beats
    if signal is None and (beats is None or options.kind == "ecg"):
        raise NoBeatsError(
            f"it lists no ECG{' and no beats' * (beats is None)}, only "
            f"{[entry.get('id') for entry in entries]}. If one of these holds beats or "
            "intervals, read that file, with its sampleRate as fs."
        )
    if beats is not None:
        recording, source = _listed_beats(index, beats, options), _file(index, beats)
        if signal is not None:
            recording = with_signal(recording, lambda: _leads(index, signal, options.channel))
    elif signal is not None:
        leads, source = _leads(index, signal, options.channel), _file(index, signal)
        recording = recording_from_leads(leads, options, rate_choice(leads.ecg.fs, options.fs))
    reading = recording.reading or Reading()
    others = [f"file {e.get('id')}" for e in entries if e is not signal and e is not beats]
    name = index.absolute().parent.name
    return replace(
        recording,
        name=name,
        subject=name,
        start=_start(root),
        sources=(source, index),
        reading=replace(reading, left_out=(*reading.left_out, *others)),
    )


def _parse(index: Path) -> Element:
    check_size(index.stat().st_size, MAX_BYTES, "bytes")
    try:
        return ElementTree.parse(index).getroot()
    except (ParseError, DefusedXmlException, LookupError, ValueError) as error:
        raise InputError(f"{index.name} is damaged ({error}). Copy it again.") from None


def _file(index: Path, entry: Element) -> Path:
    return index.parent / Path(entry.get("id", "").replace("\\", "/")).name


def _is_ecg(entry: Element) -> bool:
    named = f"{entry.get('contentClass')} {entry.get('id')}".casefold()
    return entry.tag.endswith("signalEntry") and bool(re.search(r"\b(ecg|ekg)", named))


def _is_beats(entry: Element) -> bool:
    named = f"{entry.get('contentClass')} {entry.get('id')}"
    return entry.tag.endswith("eventEntry") and bool(_NAMES_BEATS.search(named))


def _number(entry: Element, name: str, default: float | None = None) -> float:
    with suppress(TypeError, ValueError):
        if np.isfinite(value := float(entry.get(name, default))):  # type: ignore[arg-type]
            return value
    raise InputError(f"the entry {entry.get('id')} states no valid {name}. Add it to {_INDEX}.")


def _start(root: Element) -> datetime.datetime | None:
    with suppress(ValueError):
        return datetime.datetime.fromisoformat(root.get("timestampStart", "")).replace(tzinfo=None)
    return None


def _present(index: Path, entry: Element) -> Path:
    if not (file := _file(index, entry)).is_file():
        raise InputError(f"the file {file.name} is missing. Put it beside {_INDEX}.")
    return file


def _table(index: Path, entry: Element, **options: object) -> pd.DataFrame:
    file, form = _present(index, entry), entry.find("{*}csvFileFormat")
    check_size(file.stat().st_size, MAX_BYTES, "bytes")
    stated = {} if form is None else form.attrib
    try:
        return pd.read_csv(
            file,
            header=None,
            sep=stated.get("separator", ";"),
            decimal=stated.get("decimalSeparator", "."),
            encoding_errors="replace",
            **options,
        )
    except ValueError as error:
        raise InputError(f"{file.name} is damaged or empty ({error}). Copy it again.") from None


def _listed_beats(index: Path, entry: Element, options: ReadOptions) -> Recording:
    """Each row has a sample number, a type and a comment."""
    table, fs = _table(index, entry, dtype={0: float, 1: str}), _number(entry, "sampleRate")
    types = table.get(1, pd.Series("", table.index)).fillna("").str.strip().to_numpy(str)
    is_beat = np.isin(types, BEAT_SYMBOLS)
    is_beat |= not is_beat.any()
    # One type for all beats, such as "Q" for QRS, says nothing of their kind.
    is_labelled = "N" in types
    beats = Choice("beats", f"as listed in {entry.get('id')}", "kind")
    left_out = (f"{counted((~is_beat).sum(), 'event')} between beats",) * (not is_beat.all())
    return Recording.from_times(
        table[0][is_beat],
        units="samples",
        fs=fs,
        max_gap=options.max_gap,
        labels=types[is_beat] if is_labelled else None,
        reading=Reading(choices=(beats, rate_choice(fs, options.fs)), left_out=left_out),
    )


def _leads(index: Path, entry: Element, channel: str | int | None) -> Leads:
    file, fs = _present(index, entry), _number(entry, "sampleRate")
    names = [part.get("name", "") for part in entry.findall("{*}channel")] or ["ECG"]
    described = [Described(name, "", fs) for name in names]
    chosen = range(len(names)) if channel is None else choose_leads(described, channel)
    unit = millivolts(entry.get("unit", "")) if entry.get("lsbValue") else None
    zero, gain = _number(entry, "baseline", 0), _number(entry, "lsbValue", 1) * (unit or 1.0)
    form = entry.find("{*}binFileFormat")
    if form is None:
        values = _table(index, entry, dtype=float, usecols=chosen).to_numpy()
        ecg = ECG.from_array((values - zero) * gain, fs)
        samples, n_samples = ecg.samples, ecg.n_samples
    elif (code := _DATA_TYPES.get(entry.get("dataType", "").lower())) is None:
        raise InputError(f"Unisens has no dataType {entry.get('dataType')!r}. Check {_INDEX}.")
    else:
        dtype = np.dtype((">" if form.get("endianess", "").upper() == "BIG" else "<") + code)
        n_samples, rest = divmod(file.stat().st_size, dtype.itemsize * len(names))
        if rest:
            raise InputError(f"{file.name} is truncated or does not match {_INDEX}. Copy it again.")
        gains = (gain,) * len(chosen)
        samples = Interleaved(file.absolute(), 0, dtype, len(names), tuple(chosen), gains, zero)
    ecg = ECG(samples, tuple(names[i] for i in chosen), fs, n_samples, unit="mV" if unit else "")
    return Leads(ecg, other_signals(names, chosen))
