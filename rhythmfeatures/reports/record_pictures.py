"""The report's pictures of one recording, by section."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from .. import plot
from ..annotation.result import Annotation
from ..core.compiled import Floats
from ..data.recording import Recording
from . import page
from .page import Picture
from .record_columns import paper_columns
from .rhythm import Span, windows

_WIDE, _HALF = (10.0, 3.2), (5.0, 3.7)
_EXCERPT = 500  # intervals
_BAR = 24  # intervals that fit on one line of notes

#: A heading, an introduction, and pictures.
Section = tuple[str, str, list[Picture]]

picture = partial(page.picture, is_quick=True)


def tachogram(found: Annotation, span: Span) -> Picture:
    """Every interval of the span, with what the model finds."""
    shown = span.intervals(found.recording)
    count = shown.stop - shown.start
    return picture(
        lambda ax: plot.annotated_tachogram(found, first=shown.start, n_intervals=count, ax=ax),
        "Each dot is the time from one beat to the next (RR), so a lower dot is a faster pulse. "
        "Colours show what the model finds.",
        (8.5, 3),
    )


def hrv_pictures(record: Recording, span: Span, has_spectrum: bool) -> list[Picture]:
    """The Poincaré plot and the spectrum of the very intervals that the table measures."""
    normal = windows(record, span.start, span.end).only()
    if np.isnan(np.diff(normal)).all():
        return []
    poincare = picture(
        lambda ax: plot.poincare(normal, ax=ax),
        "The Poincaré plot sets each normal interval against the next. The cloud's width (SD1) "
        "shows quick changes, and its length (SD2) slow ones.",
        _HALF,
    )
    if not has_spectrum:
        return [poincare]
    caption = (
        "The spectrum splits the variance into very low (VLF), low (LF) and high (HF) "
        "frequencies. At rest, breathing makes a peak in the high band."
    )
    return [poincare, picture(lambda ax: plot.spectrum(normal, ax=ax), caption, _HALF)]


def transcription_section(record: Recording, n_before: int) -> Section:
    """The musical transcription, which is meant for arrhythmia and so uses every beat.

    `n_before` beats of the file lie before those of `record`.
    """
    first = _liveliest(record.rr)
    return (
        "The beats as musical rhythm",
        "Each interval is written as a whole number of a short beat unit, the tatum, so that an "
        "ectopic beat becomes a recognisable figure (Romero-García et al. 2022). "
        "All beats outside noise are used.",
        [
            picture(
                lambda ax: plot.transcription(record, first=first, n_intervals=_BAR, ax=ax),
                f"This uneven stretch starts at beat {n_before + first:,}. The numbers count "
                "tatums, and one tatum is written as a sixteenth note.",
                _WIDE,
            ),
            picture(
                lambda ax: plot.acd_graph(record, first=first, n_intervals=8, ax=ax),
                "Each box is one way to read two successive intervals of that stretch. The red "
                "path is the reading that fits best with the steadiest tatum.",
                _HALF,
            ),
            picture(
                lambda ax: plot.simplex(record, ax=ax),
                "Each dot shows the proportions of three successive intervals. The centre is an "
                "even rhythm, and towards a corner one of the three is long.",
                _HALF,
            ),
        ],
    )


def sinus_sections(normal: Recording, has_breathing: bool) -> list[Section]:
    """The methods that are meant for normal rhythm, on the normal intervals alone."""
    is_long = normal.duration >= 4 * 3600
    hour = 3600.0 if is_long else max(60.0, 60 * round(normal.duration / 720))
    block = 600.0 if is_long else max(30.0, 30 * round(normal.duration / 900))
    steady = _steadiest(normal.rr)
    excerpt = normal.rr[steady : steady + _EXCERPT]
    where = f"the {len(excerpt)} steady intervals from {normal.times[steady]:,.0f} s"
    patterns = [
        picture(
            lambda ax: plot.class_map(normal, block_seconds=hour, ax=ax),
            f"Each column covers {hour / 60:g} min. Red patterns are commoner than chance, and "
            "dots mark those that are also lasting. A ratio such as 4:1 means four beats to a "
            "breath. The line is the pattern predominance (PP).",
            (9.3, 3.8),
        ),
        *(_breathing_pictures(normal, hour, excerpt, where) if has_breathing else ()),
    ]
    entropies = [
        picture(
            lambda ax: plot.entropy_vs_rr(normal, "binapen", block_seconds=block, ax=ax),
            f"Each dot shows how irregular the words are in {block:g} s. In healthy people they "
            "are more irregular when the pulse is slow.",
            _HALF,
        ),
        picture(
            lambda ax: plot.entropy_vs_rr(normal, "binshan", block_seconds=block, ax=ax),
            "Each dot shows how varied the words are. In healthy people they are less varied when "
            "the pulse is slow.",
            _HALF,
        ),
        picture(
            lambda ax: plot.surrogate_distribution(excerpt, ax=ax),
            f"The red line is the irregularity of {where}. If it lies outside the grey "
            "surrogates, the spectrum alone does not explain it.",
            _HALF,
        ),
        picture(
            lambda ax: plot.surrogate_distribution(excerpt, "binshan", ax=ax),
            "The same test is made here for the variety of the words.",
            _HALF,
        ),
    ]
    spacings = [
        picture(
            _without_beta(plot.spacing_histogram, excerpt),
            f"The bars show the spacings of {where}, and the red line is the fitted law.",
            _HALF,
        ),
        picture(
            _without_beta(plot.spacing_integral, excerpt),
            "The same spacings are added up here from the shortest to the longest.",
            _HALF,
        ),
    ]
    return [
        (
            "Repeating patterns and breathing",
            "From one beat to the next, the pulse either quickens or does not. When the heart "
            "keeps step with breathing, these steps form repeating patterns (Bettermann et al. "
            "1999, 2000).",
            patterns,
        ),
        (
            "Order in the rises and falls",
            "Five successive steps make a word (Cysarz et al. 2000). The grey surrogates are the "
            "same intervals, reordered by a method (IAAFT) that keeps their spectrum.",
            entropies,
        ),
        (
            "The spacing of the beats",
            "A spacing is an interval less the shortest one, scaled to a mean of one. Beats at "
            "random would follow Poisson's law, and beats that repel each other Wigner's. Brody's "
            "beta is 0 for the first and 1 for the second (Martinis et al. 2003).",
            spacings,
        ),
    ]


def _breathing_pictures(
    normal: Recording, block: float, excerpt: Floats, where: str
) -> list[Picture]:
    start = normal.times[0] + block * np.arange(normal.duration // block)
    ratios = paper_columns(windows(normal, start, start + block))
    return [
        picture(
            # The title gives the excerpt's own rate, which would be a second value on the page.
            lambda ax: plot.rsa_cycles(excerpt, seconds=60, ax=ax).set_title("", loc="left"),
            f"Breathing leaves this wave, the respiratory sinus arrhythmia (RSA), in {where}. "
            "Each shaded band is one breath.",
            _HALF,
        ),
        picture(
            lambda ax: plot.pcr_vs_prq(ratios, ax=ax),
            "Each dot compares the beats per breath that the patterns suggest (PCR) with those "
            "counted in the wave (PRQ). They agree on the dashed line.",
            _HALF,
        ),
    ]


def _without_beta(plot_spacings: Callable[..., Axes], excerpt: Floats) -> Callable[[Axes], None]:
    """The legend gives the excerpt's own beta, which would be a second value on the page."""

    def draw(ax: Axes) -> None:
        legend = plot_spacings(excerpt, ax=ax).get_legend()
        for text in legend.get_texts() if legend else ():
            text.set_text(text.get_text().partition(",")[0])

    return draw


def _steadiest(rr: Floats) -> int:
    """The start of a nearly whole excerpt whose quarters agree best, for its own variation."""
    pieces = rr[: len(rr) - len(rr) % _EXCERPT].reshape(-1, _EXCERPT)
    if len(pieces) == 0:
        return 0
    missing = np.isnan(pieces).sum(axis=1)
    candidates = np.flatnonzero(missing == missing.min())
    if missing.min():
        return _EXCERPT * int(candidates[0])
    parts = pieces[candidates].reshape(-1, 4, _EXCERPT // 4)
    spread = np.subtract(*np.quantile(parts, [0.75, 0.25], axis=(1, 2))) + 1e-3
    # The range counts too, because one early beat would move the minimum that spacings start at.
    unsteadiness = (np.ptp(parts.mean(axis=2), axis=1) + np.ptp(parts, axis=(1, 2)) / 4) / spread
    return _EXCERPT * int(candidates[np.argmin(unsteadiness)])


def _liveliest(rr: Floats) -> int:
    """The start of a line of intervals that is among the most uneven, short of the very worst."""
    steps = np.abs(np.diff(np.log(rr[: len(rr) - len(rr) % _BAR].reshape(-1, _BAR)))).mean(axis=1)
    return _BAR * int(np.argsort(np.nan_to_num(steps))[int(0.98 * len(steps))]) if len(steps) else 0
