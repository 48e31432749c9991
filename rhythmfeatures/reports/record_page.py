"""The page that says what is in one recording."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import plot
from ..annotation.result import annotate
from ..data.recording import Recording
from ..io.atomic import check_output
from ..io.discovery import PathLike
from . import measures, overview
from .page import picture, write_page
from .record_pictures import hrv_pictures, sinus_sections, transcription_section

_LONG_GAP, _SHORTENED_GAP = 86_400.0, 60.0  # seconds


def write_report(recording: Recording, path: PathLike) -> None:
    """Write a page that says what is in one recording. It needs no other file or network.

    The page opens with the duration, the usable share, the heart rate, the ectopic beats and the
    burden of atrial fibrillation. Heart rate variability on the normal intervals follows, beside
    that of healthy people, and then the pictures of the five papers.

    Parameters
    ----------
    recording : Recording
        It needs no labels.
    path : path
        The HTML file to write.

    Returns
    -------
    None

    Examples
    --------
    >>> write_report(Recording.from_rr([800, 830, 790, 820] * 5, name="short"), "report.html")
    """
    check_output(Path(path), recording.sources)
    record, warning = _without_long_gaps(recording)
    found = annotate(record)
    rhythm = overview.normal_rhythm(found)
    findings = measures.findings(record, rhythm)
    normal = replace(record, rr=rhythm.normal_rr)
    sections = [transcription_section(record)]
    if findings.has_stretches:
        sections = [*sinus_sections(normal), *sections]
    tachogram = picture(
        lambda ax: plot.annotated_tachogram(found, ax=ax),
        "Each dot is the time from one beat to the next (RR), so a lower dot is a faster pulse. "
        "Colours show what the model finds.",
        (8.5, 3),
    )
    write_page(
        Path(path),
        "record.html",
        record=record,
        warning=warning,
        facts=overview.facts(found),
        tachogram=[tachogram],
        findings=findings,
        hrv_pictures=hrv_pictures(normal, findings.has_stretches),
        healthy=measures.healthy_people(),
        sections=sections,
    )


def _without_long_gaps(record: Recording) -> tuple[Recording, str]:
    """The recording with each gap of over a day shortened, and a sentence that says so."""
    steps = np.diff(record.times)
    is_long = steps > _LONG_GAP
    if not is_long.any():
        return record, ""
    times = record.times[0] + np.append(0, np.cumsum(np.where(is_long, _SHORTENED_GAP, steps)))
    return replace(record, times=times, start=None), (
        f"The clock jumps by {steps.max() / _LONG_GAP:,.0f} days after beat {steps.argmax():,}. "
        "On this page, each gap of over a day lasts one minute."
    )
