"""What a reader first asks of a recording: how much is usable, the pulse, and the rhythm."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..annotation.result import Annotation
from ..core.compiled import Bools, Floats
from ..data.labels import are_af, beat_classes, rhythm_classes
from ..data.recording import Recording

#: Intervals. The model is not asked about fewer.
LEAST_INTERVALS = 9


class Fact(NamedTuple):
    """A heading, its figure, and a sentence that says where the figure comes from."""

    heading: str
    figure: str
    note: str


class Rhythm(NamedTuple):
    """The intervals of normal rhythm, with NaN for the others, and what the others are."""

    normal_rr: Floats
    #: A sentence that says how the normal intervals were told.
    source: str
    #: The commonest reason why an interval is not normal, such as "atrial fibrillation".
    disturbance: str


def has_beat_types(record: Recording) -> bool:
    """Whether the labels tell beats apart. A detector's raw output calls every beat normal."""
    return record.labels is not None and bool((record.labels != "N").any())


def normal_rhythm(found: Annotation) -> Rhythm:
    """Leave out ectopic beats and AF, by the file's labels where it has them."""
    record = found.recording
    is_labelled = has_beat_types(record)
    rr = record.normal_rr() if is_labelled else found.normal_rr()
    in_af = found.in_af
    if record.rhythms is not None:
        rhythms = rhythm_classes(record.rhythms[:-1])
        in_af = np.where(rhythms == "", in_af, np.isin(rhythms, ("af", "flutter")))
    is_paced = np.zeros(len(rr), bool)
    if record.labels is not None and is_labelled:
        is_paced = beat_classes(record.labels[1:]) == "Q"
    causes = {
        "atrial fibrillation or flutter": in_af,
        "paced or unclassified beats": is_paced & ~in_af,
        "ectopic or wrongly detected beats": np.isnan(rr) & (record.rr > 0) & ~in_af & ~is_paced,
        "gaps": np.isnan(record.rr),
    }
    teller = "The file's beat labels tell" if is_labelled else "The model tells"
    return Rhythm(
        np.where(in_af, np.nan, rr),
        f"{teller} which intervals are normal.",
        max(causes, key=lambda cause: causes[cause].sum()),
    )


def facts(found: Annotation) -> list[Fact]:
    """The figures at the top of the report."""
    record, summary = found.recording, found.summary
    known = record.rr[~np.isnan(record.rr)]
    start = f" from {record.start}" if record.start else ""
    n_missing = len(record.rr) - len(known)
    usable = f"Of the intervals, {n_missing:,} {'is' if n_missing == 1 else 'are'} missing"
    n_wrong = f"{summary['n_wrong']:,}" if summary["n_wrong"] else "none"
    usable += f", and the model takes {n_wrong} for errors of beat detection."
    trusted = np.nansum(np.where(found.wrong > 0.5, 0, record.rr))
    return [
        Fact("Duration", _span(record.duration), f"It holds {len(record.times):,} beats{start}."),
        Fact("Usable", percent(trusted / record.duration if record.duration else 0), usable),
        _heart_rate(record, known),
        _ectopy(found, len(known)),
        _af_burden(found, len(known)),
    ]


def percent(share: float) -> str:
    """A share in words, which never rounds something to nothing or to everything."""
    if 0 < share < 0.001:
        return "under 0.1 %"
    if 0.999 < share < 1 - 1e-9:
        return "over 99.9 %"
    return f"{100 * share:.{1 if 0 < share < 0.1 or 0.99 < share < 0.9991 else 0}f} %"


def _span(seconds: float) -> str:
    minutes, hours = round(seconds / 60), round(seconds / 3600)
    if seconds < 120:
        return f"{seconds:.0f} s"
    if minutes < 60:
        return f"{minutes} min"
    return "{} h {} min".format(*divmod(minutes, 60)) if hours < 72 else f"{hours / 24:,.1f} days"


def _heart_rate(record: Recording, known: Floats) -> Fact:
    if len(known) == 0:
        return Fact("Heart rate", "unknown", "No interval is known.")
    note = "This is the mean over all known intervals."
    _, minute = np.unique(record.times[:-1][~np.isnan(record.rr)] // 60, return_inverse=True)
    seconds = np.bincount(minute, known)
    rates = (60 * np.bincount(minute) / seconds)[seconds >= 30]
    if len(rates) > 1:
        note = f"This is the mean. Single minutes run from {rates.min():.0f} to {rates.max():.0f}."
    return Fact("Heart rate", f"{60 / known.mean():.0f} a minute", note)


def _ectopy(found: Annotation, n_known: int) -> Fact:
    record, n_s, n_v = found.recording, found.summary["n_s"], found.summary["n_v"]
    by_model = (
        f"From timing alone, the model finds {n_v:,} ventricular and {n_s:,} supraventricular."
    )
    if record.labels is None or not has_beat_types(record):
        if n_known < LEAST_INTERVALS:
            return Fact("Ectopic beats", "unknown", "The recording is too short to tell.")
        return Fact("Ectopic beats", percent((n_s + n_v) / len(record.times)), by_model)
    classes = beat_classes(record.labels)
    if record.rhythms is not None:  # some databases label every conducted beat of AF as ectopic
        classes = np.where(are_af(record.rhythms) & (classes == "SVEB"), "N", classes)
    v, s, fusion = (int((classes == name).sum()) for name in ("VEB", "SVEB", "F"))
    note = f"The file labels {v:,} ventricular, {s:,} supraventricular and {fusion:,} fusion beats."
    return Fact("Ectopic beats", percent((v + s + fusion) / len(classes)), f"{note} {by_model}")


def _af_burden(found: Annotation, n_known: int) -> Fact:
    record, count = found.recording, found.summary["af_episodes"]
    if n_known < LEAST_INTERVALS:
        return Fact("AF burden", "unknown", "The recording is too short to tell.")
    note = "The model finds no atrial fibrillation (AF)."
    if count:
        note = (
            f"The model finds this share of the time in atrial fibrillation (AF), in {count:,} "
            f"episode{'s' * (count > 1)} of up to {_span(found.summary['longest_af'])}."
        )
    if record.rhythms is not None:
        note += (
            f" The file's labels give {percent(_share_of_time(record, are_af(record.rhythms)))}."
        )
    return Fact("AF burden", percent(found.af_burden), note)


def _share_of_time(record: Recording, at_beats: Bools) -> float:
    return float(np.nansum(record.rr[at_beats[:-1]]) / np.nansum(record.rr))
