"""The page that says what is in one recording."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..annotation import cleaning
from ..annotation.result import annotate
from ..data.recording import Recording
from ..data.spans import Origin, origin_time
from ..io.atomic import check_output
from ..io.discovery import PathLike
from ..methods.cleaning.ways import Way
from . import measures, overview
from .ecg_section import ecg_sections
from .page import write_page
from .record_pictures import hrv_pictures, sinus_sections, tachogram, transcription_section
from .record_spans import own_spans, shown_span, side_by_side
from .record_trends import trend_pictures
from .rhythm import Rhythm, Span, judged_rhythm

_LONG_GAP, _SHORTENED_GAP = 86_400.0, 60.0  # seconds


def write_report(
    recording: Recording,
    path: PathLike,
    *,
    start: float | None = None,
    end: float | None = None,
    spans: pd.DataFrame | None = None,
    origin: Origin | None = None,
    clean: Way | None = None,
) -> None:
    """Write a page that says what is in one recording. It needs no other file or network.

    The page opens with the duration, the usable share, the heart rate, the ectopic beats and the
    burden of atrial fibrillation (AF), and with curves over time. Any ECG follows, then heart rate
    variability (HRV) beside that of healthy people at rest, and the pictures of the five papers.

    Parameters
    ----------
    recording : Recording
        It needs no labels.
    path : path
        The HTML file to write.
    start, end : float, optional
        Seconds. The page covers only this part, though the beats are judged as a whole.
    spans : DataFrame, optional
        Parts to set side by side, in the columns `start` and `end`, in seconds. A column `stage` or
        `class`, or else of other text, names them. A column `record` picks this one's rows.
    origin : {"zero", "first_beat"}, optional
        Where those seconds count from, as in `make_windows`.
    clean : {"limits", "normal", "repair"}, optional
        Take heart rate and HRV from the beats as `clean` gives them, and so as `extract` does.
        The default is "normal" less any AF, or the file's own labels where it has them.

    Returns
    -------
    None

    Examples
    --------
    >>> write_report(Recording.from_rr([800, 830, 790, 820] * 5, name="short"), "report.html")
    """
    check_output(Path(path), recording.sources)
    cleaning.check_way(clean)
    span = shown_span(recording, start, end, origin)
    parts = [] if spans is None else own_spans(recording, spans, origin)
    rhythm = judged_rhythm(annotate(recording), cleaning.clean(recording, clean))
    zero = origin_time(recording, origin)
    table = side_by_side(rhythm, parts, zero) if parts else []
    # The last interval ends after the span does, and its beat counts at the top of the page.
    last_beat = span.of(recording).times.max(initial=span.start)
    ecg, notes = ecg_sections(rhythm.found, span.start, last_beat), []
    uses_ecg = rhythm.found.evidence == "ecg"
    if start is not None or end is not None:
        notes.append(f"This page covers {span.start - zero:,.0f} to {span.end - zero:,.0f} s.")
    if (steps := np.diff(recording.times)[span.intervals(recording)]).max(initial=0) > _LONG_GAP:
        notes.append(
            f"The clock jumps by {steps.max() / _LONG_GAP:,.0f} days after beat "
            f"{span.intervals(recording).start + steps.argmax():,}. On this page, each gap of over "
            "a day lasts one minute."
        )
        rhythm, (span, *parts) = _without_long_gaps(rhythm, [span, *parts])

    findings, normal = measures.findings(rhythm, span), span.of(rhythm.normal)
    sections = [
        transcription_section(span.of(rhythm.without_noise), span.intervals(recording).start)
    ]
    if findings.n_stretches:
        sections = [*sinus_sections(normal, findings.has("resp_rate")), *sections]
    write_page(
        Path(path),
        "record.html",
        record=recording,
        notes=notes,
        facts=overview.facts(rhythm, span),
        over_time=[tachogram(rhythm.found, span), *trend_pictures(rhythm, span, parts)],
        spans=table,
        uses_ecg=uses_ecg,
        ecg_sections=ecg,
        findings=findings,
        hrv_pictures=hrv_pictures(rhythm.normal, span, findings.has("hrv_hf")),
        healthy=measures.healthy_people(),
        sections=sections,
    )


def _without_long_gaps(rhythm: Rhythm, spans: list[Span]) -> tuple[Rhythm, list[Span]]:
    """The same on a clock on which each gap of over a day is short."""
    times = rhythm.found.recording.times
    steps = np.diff(times)
    new = times[0] + np.append(0, np.cumsum(np.where(steps > _LONG_GAP, _SHORTENED_GAP, steps)))

    def moved(record: Recording) -> Recording:
        done = record.cleaning and replace(
            record.cleaning,
            removed=np.interp(record.cleaning.removed, times, new),
            repaired=np.interp(record.cleaning.repaired, times, new),
        )
        shifted = np.interp(record.times, times, new)
        return replace(record, times=shifted, start=None, ecg=None, cleaning=done)

    cleaned = moved(rhythm.normal) if rhythm.normal.cleaning else None
    limits = np.interp([span[:2] for span in spans], times, new).tolist()
    spans = [Span(start, end, span.name) for (start, end), span in zip(limits, spans, strict=True)]
    return judged_rhythm(annotate(moved(rhythm.found.recording)), cleaned), spans
