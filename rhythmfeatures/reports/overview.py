"""What a reader first asks of a recording: how much is usable, the pulse, and the rhythm."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..annotation.result import Annotation
from ..core.compiled import Bools
from ..core.moving import true_runs
from ..core.words import counted
from ..data.labels import are_af, beat_classes
from ..data.recording import Recording
from .rhythm import Rhythm, Span, has_beat_types, heart_rates, valid_shares

#: Intervals. The model is not asked about fewer.
LEAST_INTERVALS = 9
#: With a smaller share of usable time, much of what is left is likely to be noise too.
LEAST_USABLE = 0.5
_TOO_SHORT = "Too few intervals are known to tell."


class Fact(NamedTuple):
    """A heading, its figure, and a sentence that says where the figure comes from."""

    heading: str
    figure: str
    note: str


def facts(rhythm: Rhythm, span: Span) -> list[Fact]:
    """The figures at the top of the report."""
    found, record = rhythm.found, rhythm.found.recording
    shown = span.intervals(record)
    n_beats = len(record.times[shown.start : shown.stop + 1])
    since = f" from {record.start}" if record.start and span.start <= record.times[0] else ""
    usable = float(valid_shares(rhythm.trusted, span.start, span.end)[0])
    return [
        Fact("Duration", length(span.duration), f"It holds {counted(n_beats, 'beat')}{since}."),
        Fact("Usable", percent(usable), _faults(found, shown)),
        _heart_rate(rhythm.pulse, span),
        _ectopy(found, shown, usable),
        _af_burden(found, shown),
    ]


def percent(share: float) -> str:
    """A share in words, which never rounds something to nothing or to everything."""
    if 0 < share < 0.001:
        return "under 0.1 %"
    if 0.999 < share < 1 - 1e-9:
        return "over 99.9 %"
    return f"{100 * share:.{1 if 0 < share < 0.1 or 0.99 < share < 0.9991 else 0}f} %"


def length(seconds: float) -> str:
    """A duration in words."""
    minutes, hours = round(seconds / 60), round(seconds / 3600)
    if seconds < 120:
        return f"{seconds:.0f} s"
    if minutes < 60:
        return f"{minutes} min"
    return "{} h {} min".format(*divmod(minutes, 60)) if hours < 72 else f"{hours / 24:,.1f} days"


def _faults(found: Annotation, shown: slice) -> str:
    in_noise = found.in_noise[shown]
    n_missing = int(np.isnan(found.recording.rr[shown]).sum())
    n_wrong = int(((found.wrong[shown] > 0.5) & ~in_noise).sum())
    note = (
        f"Of the intervals, {n_missing:,} {'is' if n_missing == 1 else 'are'} missing, and the "
        f"model takes {f'{n_wrong:,}' if n_wrong else 'none'} for errors of beat detection."
    )
    if in_noise.any():
        # A missing interval does not end a burst.
        bursts = counted(len(true_runs(in_noise[~np.isnan(found.recording.rr[shown])])), "burst")
        seconds = found.recording.rr[shown][in_noise].sum()
        note += f" It also leaves out {length(seconds)} in {bursts} of noise."
    return note


def _heart_rate(pulse: Recording, span: Span) -> Fact:
    (mean,) = heart_rates(pulse, span.start, span.end)
    if np.isnan(mean):
        return Fact("Heart rate", "unknown", "No interval is usable.")
    note = f"This is the mean over the {'cleaned' if pulse.cleaning else 'usable'} intervals."
    minutes = 60 * np.unique(pulse.times[span.intervals(pulse)] // 60)
    limits = np.maximum(minutes, span.start), np.minimum(minutes + 60, span.end)
    rates = heart_rates(pulse, *limits)[
        valid_shares(pulse, *limits) * np.diff(limits, axis=0)[0] >= 30
    ]
    if np.count_nonzero(rates > 0) > 1:
        note += f" Single minutes run from {np.nanmin(rates):.0f} to {np.nanmax(rates):.0f}."
    return Fact("Heart rate", f"{mean:.0f} a minute", note)


def _ectopy(found: Annotation, shown: slice, usable: float) -> Fact:
    record, beats = found.recording, slice(shown.start, shown.stop + 1)
    n_s, n_v = (int((found.labels[beats] == label).sum()) for label in "SV")
    note = f"The model finds {n_v:,} ventricular and {n_s:,} supraventricular."
    if record.labels is not None and has_beat_types(record):
        classes = beat_classes(record.labels[beats])
        if record.rhythms is not None:  # some databases label each conducted beat of AF as ectopic
            classes = np.where(are_af(record.rhythms[beats]) & (classes == "SVEB"), "N", classes)
        v, s, fusion = (int((classes == name).sum()) for name in ("VEB", "SVEB", "F"))
        share = (v + s + fusion) / max(len(classes), 1)
        note = (
            f"The file labels {v:,} ventricular, {s:,} supraventricular and {fusion:,} fusion "
            f"beats. {note}"
        )
    elif (n_known := np.count_nonzero(_are_known(found, shown))) >= LEAST_INTERVALS:
        share = (n_s + n_v) / (n_known + 1)
    else:
        return Fact("Ectopic beats", "unknown", _TOO_SHORT)
    if record.reading is not None and record.reading.is_from_pulse_sensor:
        note += (
            " These counts mean little, because the file comes from a pulse sensor, which misses "
            "weak beats and mistimes others."
        )
    elif usable < LEAST_USABLE:
        note += " These counts mean little, because under half of the time is usable."
    return Fact("Ectopic beats", percent(share), note)


def _af_burden(found: Annotation, shown: slice) -> Fact:
    record, is_known = found.recording, _are_known(found, shown)
    if is_known.sum() < LEAST_INTERVALS:
        return Fact("AF burden", "unknown", _TOO_SHORT)
    rr = np.where(is_known, record.rr[shown], 0)
    note = "The model finds no atrial fibrillation (AF)."
    if found.in_af[shown].any():
        limits = record.times[[shown.start, shown.stop]]
        lengths = np.diff(np.clip(found.episodes[["start", "end"]].to_numpy(), *limits))
        note = (
            "The model finds this share of the time in atrial fibrillation (AF), in "
            f"{counted(int((lengths > 0).sum()), 'episode')} of up to {length(lengths.max())}."
        )
    if record.rhythms is not None:
        labelled = rr[are_af(record.rhythms[shown])].sum() / rr.sum()
        note += f" The file's labels give {percent(labelled)}."
    return Fact("AF burden", percent(rr[found.in_af[shown]].sum() / rr.sum()), note)


def _are_known(found: Annotation, shown: slice) -> Bools:
    return ~np.isnan(found.wrong[shown]) & ~found.in_noise[shown]
