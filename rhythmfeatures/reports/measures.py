"""The report's measures of normal rhythm, and where each lies among healthy people."""

from __future__ import annotations

import json
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from ..core.compiled import Bools, Floats
from ..data.recording import Recording
from ..plot.style import figure
from .overview import percent
from .record_columns import hrv_columns, paper_columns
from .rhythm import Rhythm, Span, heart_rates, valid_shares, windows

#: Seconds: the Task Force's (1996) standard length for short-term measures.
STRETCH_SECONDS = 300.0
#: A stretch counts if normal intervals fill this share of it.
LEAST_NORMAL_SHARE = 0.8
#: Beats a minute: the usual upper limit of a resting pulse.
RESTING_PULSE = 100.0
#: A recording is not ranked if more of its minutes lie above that, or if more of it is AF.
_MOST_EXERCISE, _MOST_AF = 0.25, 0.05
#: The share of the stretches that must carry breathing for a rate to be given.
_LEAST_BREATHING = 1 / 3
_LEAST_PAIRS = 20  # of successive normal intervals, for the measures that need no longer runs
_LEAST_SECONDS = 60.0  # for the others
_MOST_STRETCHES = 2000  # about a week; of more, an even sample gives the same medians

NOT_GIVEN = "not given"
_UNDEFINED = "It is not defined for these intervals."
_NO_BREATHING = "The pulse is too fast, or its waves too faint, to tell breathing from noise."


class Measure(NamedTuple):
    """A column, its title and unit on the page, and a sentence that explains it."""

    column: str
    title: str
    unit: str
    meaning: str


HRV = (
    Measure("hrv_sdnn", "SDNN", "ms", "This is the standard deviation of the intervals."),
    Measure("hrv_rmssd", "RMSSD", "ms", "Successive intervals differ by this much."),
    Measure("hrv_pnn50", "pNN50", "%", "This share of the differences exceeds 50 ms."),
    Measure("hrv_lf", "Low-frequency power", "ms²", "Waves of 7 to 25 s have this variance."),
    Measure("hrv_hf", "High-frequency power", "ms²", "Waves of 2.5 to 7 s come from breathing."),
    Measure("hrv_dfa_alpha1", "DFA alpha 1", "", "It is near 1 at rest, and 0.5 for pure noise."),
)
PAPERS = (
    Measure("resp_rate", "Breathing rate", "a minute", "It is read from waves in the pulse."),
    Measure("prq_mean", "Beats in a breath", "", "This is the pulse-respiration quotient (PRQ)."),
    Measure("derler_pp", "Pattern predominance", "", "It is high where a few patterns repeat."),
    Measure("binapen", "BinApEn", "", "It is high where the pulse rises and falls irregularly."),
    Measure("binshan", "BinShan", "", "It is high where rises and falls form many patterns."),
    Measure("acd_raw_norm_mean", "Arrhythmic norm", "", "It is 0 for three equal intervals."),
    Measure("brody_beta", "Brody's beta", "", "It is high where intervals gather at their mean."),
)
_OF_BREATHING = ("resp_rate", "prq_mean")
COLUMNS = [measure.column for measure in (*HRV, *PAPERS)]


class Finding(NamedTuple):
    """A measure's value in words, and any place among healthy people, from 0 to 100."""

    measure: Measure
    value: str
    remark: str
    place: float | None = None


class Findings(NamedTuple):
    """The findings of both tables, and sentences that say what they rest on."""

    hrv: list[Finding]
    papers: list[Finding]
    basis: str
    #: How many stretches are normal enough for the measures that need unbroken rhythm.
    n_stretches: int

    def has(self, column: str) -> bool:
        """Whether a measure is given. A picture of one that is not would only mislead."""
        return any(
            f.measure.column == column and f.value != NOT_GIVEN for f in self.hrv + self.papers
        )


def span_measures(normal: Recording, spans: list[Span]) -> dict[str, Floats]:
    """`HRV` of each span as a whole, as `extract` gives it; NaN where it rests on too little."""
    start, end, _ = zip(*spans, strict=True)
    batch = windows(normal, start, end)
    columns = hrv_columns(batch)
    n_pairs = np.array([np.count_nonzero(~np.isnan(np.diff(rr))) for rr in batch.split()])
    return {m.column: np.where(n_pairs >= _LEAST_PAIRS, columns[m.column], np.nan) for m in HRV}


def stretch_measures(normal: Recording, span: Span) -> tuple[dict[str, Floats], Bools]:
    """The measures of each five minutes that are mostly normal. A shorter span is one.

    The second result says whether each stretch has a resting pulse.
    """
    seconds = min(STRETCH_SECONDS, span.duration)
    start = span.start + seconds * np.arange(max(span.duration // STRETCH_SECONDS, 1))
    share = valid_shares(normal, start, start + seconds)
    start = start[(share >= LEAST_NORMAL_SHARE) & (share * seconds >= _LEAST_SECONDS)]
    start = start[:: len(start) // _MOST_STRETCHES + 1]
    batch = windows(normal, start, start + seconds)
    columns = hrv_columns(batch) | paper_columns(batch)
    is_resting = heart_rates(normal, start, start + seconds) <= RESTING_PULSE
    for name in _OF_BREATHING:
        columns[name] = np.where(is_resting & _carries_breathing(columns), columns[name], np.nan)
    return {name: columns[name] for name in COLUMNS}, is_resting


def _carries_breathing(columns: dict[str, Floats]) -> Bools:
    """Filtered noise has waves too: they give 19 "breaths" a minute, over 62 +- 6 % of the time.

    So the waves must fill more of the time than that, or else be well above the timing's own error
    in a series that is no white noise, whose RMSSD is 1.41 SDNN. See benchmarks/cleaning.py.
    """
    coverage, rmssd = columns["rsa_coverage"], columns["hrv_rmssd"]
    is_large = (rmssd >= 10) & (rmssd < 1.25 * columns["hrv_sdnn"])
    return (coverage >= 0.75) | ((coverage >= 0.5) & is_large)


def findings(rhythm: Rhythm, span: Span) -> Findings:
    """Measure the normal intervals, and say why where a measure would mean nothing.

    Each measure has one value: that of the whole span for HRV, and a stretch's for the papers.
    """
    stretches, is_resting = stretch_measures(rhythm.normal, span)
    whole, share = span_measures(rhythm.normal, [span]), valid_shares(rhythm.normal, *span[:2])[0]
    n_stretches = len(is_resting)
    is_short = span.duration * LEAST_NORMAL_SHARE < _LEAST_SECONDS
    is_short &= share > LEAST_NORMAL_SHARE or not span.duration
    why_not = f"It would mean nothing here, because of {rhythm.disturbance(span)}."
    if n_stretches or is_short:
        why_not = "The recording is too short for it." if is_short else _UNDEFINED
    unranked = _why_unranked(rhythm, span, int(is_resting.sum()))

    found = {}
    for measure in (*HRV, *PAPERS):
        values, reason = stretches[measure.column], why_not
        value = whole[measure.column][0] if measure in HRV else _median(values)
        if measure.column in _OF_BREATHING and n_stretches:
            reason = _NO_BREATHING
            value = value if np.mean(~np.isnan(values)) >= _LEAST_BREATHING else np.nan
        typical = np.nan if unranked else _median(values[is_resting])
        if np.isnan(value):
            found[measure] = Finding(measure, NOT_GIVEN, reason)
        elif np.isnan(typical):
            found[measure] = Finding(measure, spelt(value, measure), "")
        else:
            found[measure] = _ranked(measure, value, typical)

    basis = f"{rhythm.source} The intervals that are left cover {percent(share)} of the time."
    if cleaning := rhythm.normal.cleaning:
        removed, repaired = map(float, cleaning.shares(span.start, span.end).values())
        basis += f" Cleaning removed {percent(removed)} of it, and repaired {percent(repaired)}."
    if af := _af_among_normal(rhythm, span):
        basis += f" Cleaning leaves atrial fibrillation in, and it takes {percent(af)} of the time."
    basis = f"{basis} {unranked}".strip()
    return Findings([found[m] for m in HRV], [found[m] for m in PAPERS], basis, n_stretches)


@cache
def healthy_people() -> dict[str, Any]:
    """Each measure's percentiles in healthy people, from benchmarks/healthy_ranges.py."""
    return json.loads(files(__package__).joinpath("healthy.json").read_text("utf-8"))


def spelt(value: float, measure: Measure) -> str:
    """A value with its unit."""
    return NOT_GIVEN if np.isnan(value) else f"{figure(value)} {measure.unit}".strip()


def _why_unranked(rhythm: Rhythm, span: Span, n_resting: int) -> str:
    """A sentence that says why nothing is compared with healthy people; empty if it is."""
    minutes = np.arange(span.start, span.end, 60)
    rates = heart_rates(rhythm.pulse, minutes, np.minimum(minutes + 60, span.end))
    fast = int((rates > RESTING_PULSE).sum()) / max(int((rates > 0).sum()), 1)
    if _af_among_normal(rhythm, span) > _MOST_AF:
        reason = "atrial fibrillation is among the intervals"
    elif fast > _MOST_EXERCISE:
        reason = (
            f"the pulse is above {RESTING_PULSE:g} for {percent(fast)} of the time, as in exercise"
        )
    elif span.duration < LEAST_NORMAL_SHARE * STRETCH_SECONDS:
        reason = "under four minutes are too few"
    elif not n_resting:
        reason = f"no five minutes of rest are at least {percent(LEAST_NORMAL_SHARE)} normal"
    else:
        return ""
    return f"The values are not compared with those of resting people, because {reason}."


def _af_among_normal(rhythm: Rhythm, span: Span) -> float:
    """The share of the time in AF, if the beats were cleaned; otherwise it has been left out."""
    if rhythm.normal.cleaning is None or not span.duration:
        return 0.0
    record, shown = rhythm.found.recording, span.intervals(rhythm.found.recording)
    return min(float(record.rr[shown][rhythm.found.in_af[shown]].sum()) / span.duration, 1.0)


def _ranked(measure: Measure, value: float, typical: float) -> Finding:
    percentiles = np.array(healthy_people()["percentiles"][measure.column])
    # A value that many healthy stretches share, such as a pNN50 of 0, stands in their middle.
    place = 50 * float(np.mean(percentiles < typical) + np.mean(percentiles <= typical))
    low, high = np.interp([5, 95], np.arange(1, 100), percentiles)
    where = {0: "below 99", 100: "above 99"}.get(round(place), f"above {place:.0f}")
    remark = (
        f"Its typical five minutes lie {where} % of healthy ones. Nine in ten of those lie from "
        f"{figure(low)} to {figure(high)}."
    )
    return Finding(measure, spelt(value, measure), remark, place)


def _median(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan
