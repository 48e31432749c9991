"""What the audit's page needs to draw each suspect, in a compact form that JSON can hold."""

from __future__ import annotations

import base64
from typing import Any

import numpy as np
import pandas as pd

from ..audit import kinds
from ..audit.fingerprints import fingerprint
from ..audit.suspects import ordinary_label, split_reason, supraventricular_label
from ..core.compiled import Ints, Singles
from ..data.ecg import ECG
from ..data.labels import BEAT_TYPES, beat_classes, named_types
from ..data.recording import Recording
from ..methods.transcription.durations import transcribe

Json = dict[str, Any]

#: Intervals on each side of a suspect: in the tachogram, and written as notes.
_BEATS_REACH, _NOTES_REACH = 50, 8
#: Seconds of ECG on each side of a suspect, and the most that is shown of a long stretch.
_STRIP_REACH, _LONGEST_STRETCH = 3.5, 8.0
#: Seconds before and after a beat that its own picture covers.
_BEFORE, _AFTER = 0.3, 0.5
_LEAST_RATE = 180  # Hz; a faster signal is thinned, but not below this
_AVERAGED, _SIMPLEX_POINTS = 31, 3000
_LOST = 255  # the byte of a sample that has no value


def record_and_cases(record: Recording, suspects: pd.DataFrame) -> tuple[Json, list[Json]]:
    """What the suspects of one recording share, and each of them."""
    transcription = transcribe(record.rr, units="s")
    shares = transcription.simplex(raw=True)
    shares = _evenly(shares[~np.isnan(shares).any(axis=1)], _SIMPLEX_POINTS)
    shared = {
        "name": record.name,
        "fingerprint": suspects.iloc[0].get("fingerprint") or fingerprint(record),
        "comments": " ".join(record.comments),
        "hasLabels": record.labels is not None,
        "supraventricular": supraventricular_label(record),
        "simplex": _packed(255 * shares[:, 1:]),
        "leads": [] if record.ecg is None else record.ecg.names,
        "unit": "" if record.ecg is None else record.ecg.unit,
        "usual": _usual_beats(record, suspects["beat"].to_numpy()),
    }
    durations = np.asarray(transcription.durations, np.int64)
    return shared, [_case(record, row, durations) for row in suspects.itertuples()]


def _case(record: Recording, row: Any, durations: Ints) -> Json:
    beat, new_time = row.beat, None if pd.isna(row.new_time) else row.new_time
    time, is_rhythm = record.times[beat], row.kind == kinds.RHYTHM
    rhythm, finding = split_reason(row.reason)
    first = max(beat - _BEATS_REACH // (2 if is_rhythm else 1), 0)
    beats, first_note = slice(first, first + 2 * _BEATS_REACH + 1), max(beat - _NOTES_REACH, 0)
    # The page centres on the place in question, which for a pause or a rhythm is a stretch.
    focus = time if new_time is None else new_time
    length = 0.0
    if new_time is None and (is_rhythm or row.kind in kinds.INTERVAL_KINDS):
        length = np.inf if is_rhythm else np.ptp(record.times[beat : beat + 2])
        length = min(length, _LONGEST_STRETCH)
    return {
        "beat": beat,
        "time": time,
        "kind": row.kind,
        "score": round(row.score, 3),
        "finding": finding,
        "rhythm": rhythm,
        "fix": row.fix,
        "action": row.action,
        "newLabel": "" if pd.isna(row.new_label) else row.new_label,
        "newTime": new_time,
        "family": row.family,
        "ordinary": ordinary_label(record, beat),
        "focus": focus,
        "length": length,
        "first": first,
        "ms": np.rint(1000 * (record.times[beats] - time)).astype(int).tolist(),
        "gaps": np.flatnonzero(np.isnan(record.rr[beats])).tolist(),
        "labels": None if record.labels is None else record.labels[beats].tolist(),
        "firstNote": first_note,
        "durations": durations[first_note : beat + _NOTES_REACH].tolist(),
        "strip": _strip(record.ecg, focus - _STRIP_REACH, focus + length + _STRIP_REACH),
    }


def _strip(ecg: ECG | None, start: float, end: float) -> Json | None:
    if ecg is None:
        return None
    times, values = ecg.between(start, end)
    return _traces(values, times[0], ecg.fs) if len(times) > ecg.fs else None


def _usual_beats(record: Recording, suspects: Ints) -> list[Json]:
    """The median beat of each type, by the labels that are not in doubt."""
    ecg, usual = record.ecg, []
    if ecg is None:
        return []
    labels = np.full(len(record.times), "N") if record.labels is None else record.labels
    types = named_types(beat_classes(labels))
    types[suspects] = ""
    types[(record.times < ecg.start + _BEFORE) | (record.times > ecg.end - _AFTER)] = ""
    length = round((_BEFORE + _AFTER) * ecg.fs)
    for name in BEAT_TYPES:
        times = record.times[types == name]
        firsts = np.rint(ecg.positions(_evenly(times, _AVERAGED) - _BEFORE))
        cuts = [ecg.read(first, first + length) for first in firsts]
        if cuts := [cut - np.median(cut, 1, keepdims=True) for cut in cuts if _is_seen(cut)]:
            values = np.ma.median(np.ma.masked_invalid(cuts), axis=0).filled(np.nan)
            title = "Usual beat" if record.labels is None else f"Usual {name}"
            usual.append({"title": title, "count": len(times), **_traces(values, -_BEFORE, ecg.fs)})
    return usual


def _is_seen(cut: Singles) -> bool:
    return bool(np.isfinite(cut).all(axis=1).any())


def _traces(values: Singles, start: float, fs: float) -> Json:
    """A byte for each sample, which is finer than the page can draw."""
    step = max(int(fs // _LEAST_RATE), 1)
    values = values[:, : values.shape[1] // step * step].reshape(len(values), -1, step).mean(axis=2)
    is_known = np.isfinite(values)
    low = values.min(axis=1, where=is_known, initial=np.inf, keepdims=True)
    span = values.max(axis=1, where=is_known, initial=-np.inf, keepdims=True) - low
    unit = np.where(span > 0, span / (_LOST - 1), 0)
    levels = np.where(is_known, (values - low) / np.where(unit > 0, unit, 1), _LOST)
    return {
        "start": start + (step - 1) / 2 / fs,
        "rate": fs / step,
        "units": unit[:, 0].tolist(),
        "leads": list(map(_packed, levels)),
    }


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(np.rint(values).astype(np.uint8).tobytes()).decode()


def _evenly(values: np.ndarray, most: int) -> np.ndarray:
    return values[:: max(-(-len(values) // most), 1)]
