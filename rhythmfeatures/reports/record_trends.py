"""Heart rate, RMSSD and DFA alpha 1 over time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..core.compiled import Floats
from ..plot.style import BLUE, GREEN, GREY, RED, axis, time_unit
from .overview import length
from .page import Picture, picture
from .record_columns import hrv_columns
from .rhythm import Rhythm, Span, heart_rates, valid_shares, windows

#: Seconds. Two minutes is the usual window for DFA alpha 1 in exercise, and five for a day.
_WINDOW, _LONG_WINDOW, _SHORT_WINDOW = 120.0, 300.0, 60.0
_LONG_FROM, _SHORT_BELOW = 4 * 3600.0, 360.0
_MOST_POINTS, _LEAST_STEP = 600, 5.0
_LEAST_SHARE = 0.5  # of a window's time, in intervals that count
_MOST_NAMED = 8  # spans; the names of more would overlap
_PANELS = (("Heart rate\n(a minute)", RED), ("RMSSD\n(ms)", BLUE), ("DFA\nalpha 1", GREEN))


def trends(rhythm: Rhythm, span: Span) -> tuple[float, Floats, Floats]:
    """The length of the moving window, the times of its middle, and a row for each of `_PANELS`."""
    seconds = _LONG_WINDOW if span.duration >= _LONG_FROM else _WINDOW
    seconds = _SHORT_WINDOW if span.duration < _SHORT_BELOW else seconds
    step = max(span.duration / _MOST_POINTS, _LEAST_STEP)
    start = np.arange(span.start, span.end - seconds, step)
    limits = start, start + seconds
    columns = hrv_columns(windows(rhythm.normal, *limits), with_spectrum=False)
    rows = np.array(
        [heart_rates(rhythm.pulse, *limits), columns["hrv_rmssd"], columns["hrv_dfa_alpha1"]]
    )
    rows[0, valid_shares(rhythm.pulse, *limits) < _LEAST_SHARE] = np.nan
    rows[1:, valid_shares(rhythm.normal, *limits) < _LEAST_SHARE] = np.nan
    return seconds, start + seconds / 2, rows


def trend_pictures(rhythm: Rhythm, span: Span, marked: list[Span]) -> list[Picture]:
    """One picture with the three curves and the marked spans; none if there is no curve."""
    seconds, times, rows = trends(rhythm, span)
    if np.count_nonzero(~np.isnan(rows[0])) < 2:
        return []
    per, unit = time_unit(span.duration)

    def draw(frame: Axes) -> None:
        figure, grid = frame.figure, frame.get_subplotspec()
        assert grid is not None
        frame.set_subplotspec((cells := grid.subgridspec(len(_PANELS), 1, hspace=0.15))[0])
        axes = [
            frame,
            *(figure.add_subplot(cells[i], sharex=frame) for i in range(1, len(_PANELS))),
        ]
        for ax, values, (label, colour) in zip(map(axis, axes), rows, _PANELS, strict=True):
            ax.plot(times / per, values, ".-", color=colour, lw=1.4, ms=1.5)
            ax.set(ylabel=label, xlim=(span.start / per, span.end / per))
            ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
            ax.ticklabel_format(useOffset=False)
            ax.tick_params(labelbottom=ax is axes[-1])
            _shade(ax, marked, per, is_named=ax is frame)
        axes[1].set_ylim(0, 1.1 * np.nanmax(rows[1], initial=1))
        axes[-1].set_xlabel(f"Time ({unit})")

    caption = (
        "Heart rate, RMSSD and DFA alpha 1 over time. Each point covers the "
        f"{length(seconds)} around it, and is left out if under half of them count."
    )
    return [picture(draw, caption, (8.5, 4.8), is_quick=True)]


def _shade(ax: Axes, spans: list[Span], per: float, is_named: bool) -> None:
    if not spans:
        return
    (low, high), where = ax.get_xlim(), ax.get_xaxis_transform()
    bars = [(span.start / per, span.duration / per) for span in spans]
    ax.broken_barh(bars, (0, 1), transform=where, color=GREY, alpha=0.15, lw=1)
    for span in spans if is_named and len(spans) <= _MOST_NAMED else ():
        left, right = np.clip((span.start / per, span.end / per), low, high)
        if left < right:
            style = {"ha": "center", "size": "small", "parse_math": False}
            ax.text((left + right) / 2, 1.04, span.name[:20], style, transform=where)
