"""Tachograms: each interval against time, plain or with what the trained model finds."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..annotation.result import Annotation, annotate
from ..core.compiled import Bools, Floats
from ..core.moving import true_runs
from ..data.recording import Recording
from .style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Series, as_recording, axis, time_unit

_MOST_JOINED = 400  # more intervals are drawn as dots alone
_MOST_DOTS = 300_000  # more would only be drawn over one another
_OUTLYING_SHARE = 0.02  # on each side
_LEAST_MARGIN = 0.35  # seconds, so that a premature beat and its pause stay on the scale


def tachogram(
    series: Series,
    *,
    first: int = 0,
    n_intervals: int | None = None,
    show_all: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw each interval against the time of the beat that starts it.

    Parameters
    ----------
    series : Recording or array-like
        RR intervals in seconds or milliseconds.
    first : int
        The index of the first interval to show.
    n_intervals : int, optional
        The number of intervals to show. The default is all that follow.
    show_all : bool
        Stretch the scale to hold every interval. Otherwise a far outlier is a triangle at the edge.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> tachogram([800, 820, 790] * 30 + [5000]).get_ylim()[1] < 2
    np.True_
    """
    ax, record = axis(ax, (8.0, 2.8)), as_recording(series)
    times, rr, _ = _excerpt(ax, record, first, n_intervals)
    _draw(ax, times, rr, BLUE)
    if not show_all:
        _keep_outliers_at_the_edge(ax, times, rr)
    return ax


def annotated_tachogram(
    series: Annotation | Series,
    *,
    first: int = 0,
    n_intervals: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the intervals, with the atrial fibrillation (AF), noise and odd beats of `annotate`.

    An interval is coloured by the beat that ends it, since an ectopic beat comes early.

    Parameters
    ----------
    series : Annotation, Recording or array-like
        The result of `annotate`, or the intervals to annotate.
    first : int
        The index of the first interval to show.
    n_intervals : int, optional
        The number of intervals to show. The default is all that follow.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> from rhythmfeatures import simulate
    >>> ax = annotated_tachogram(simulate(900, af=0.3, ventricular=0.02, random_state=0).recording)
    """
    found = series if isinstance(series, Annotation) else annotate(series)
    ax = axis(ax, (8.0, 3.0))
    times, rr, per = _excerpt(ax, found.recording, first, n_intervals)
    shown = slice(first, first + len(rr))
    is_wrong, ending = (found.wrong > 0.5)[shown] & ~found.in_noise[shown], found.labels[1:][shown]
    _draw(ax, times, rr, GREY)
    scaled = _keep_outliers_at_the_edge(ax, times, rr, ~is_wrong & (ending == "N"))
    n_marked = np.count_nonzero(is_wrong | (ending != "N"))
    size = 4.5 if n_marked < 300 else 2.8 if n_marked < 5000 else 1.5
    for chosen, label, colour, marker in (
        ((ending == "S") & ~is_wrong, "Supraventricular beat", GREEN, "o"),
        ((ending == "V") & ~is_wrong, "Ventricular beat", RED, "s"),
        (is_wrong, "Detector error", BLUE, "X"),
    ):
        if chosen.any():
            style: dict[str, Any] = {"color": colour, "ms": size * (1.5 if marker == "X" else 1)}
            style |= {"mew": 0, "label": label, "clip_on": False, "rasterized": True}
            ax.plot(times[chosen], scaled[chosen], marker, **style)
    limits = ax.get_xlim()
    bursts = found.recording.times[true_runs(found.in_noise)]
    for is_inside, stretches, label, colour in (
        (found.in_af, found.episodes[["start", "end"]].to_numpy(), "AF", ORANGE),
        (found.in_noise, bursts, "Noise", PURPLE),
    ):
        if is_inside[shown].any():
            bars = (np.column_stack((stretches[:, 0], np.diff(stretches))) / per).tolist()
            style = {"color": colour, "alpha": 0.2, "lw": 0, "label": label}
            ax.broken_barh(bars, (0, 1), transform=ax.get_xaxis_transform(), **style)
    ax.set_xlim(limits)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            frameon=False,
            ncols=6,
            loc="lower left",
            bbox_to_anchor=(0, 1.03),
            borderaxespad=0,
            markerscale=6 / size,
            handletextpad=0.3,
            columnspacing=1,
            fontsize="small",
        )
    return ax


def _excerpt(
    ax: Axes, record: Recording, first: int, n_intervals: int | None
) -> tuple[Floats, Floats, float]:
    """Label the axes. Return the times in the axis's unit, the intervals, and that unit in s."""
    rr = record.rr[first : None if n_intervals is None else first + n_intervals]
    times = record.times[first : first + len(rr)]
    per, unit = time_unit(np.ptp(times) if len(rr) > _MOST_JOINED else 0)
    ax.ticklabel_format(useOffset=False)
    ax.set(xlabel=f"Time ({unit})", ylabel="RR (s)")
    return times / per, rr, per


def _draw(ax: Axes, times: Floats, rr: Floats, colour: str) -> None:
    if len(rr) <= _MOST_JOINED:
        ax.plot(times, rr, "o-", color=colour, ms=3, lw=0.8)
        return
    if len(rr) > _MOST_DOTS:  # at random, since every second interval would hide a bigeminy
        kept = np.random.default_rng(0).random(len(rr)) < _MOST_DOTS / len(rr)
        times, rr = times[kept], rr[kept]
    size = 2 if len(rr) > 20_000 else 3.5
    ax.plot(times, rr, ".", color=colour, ms=size, mew=0, alpha=0.7, rasterized=True)


def _keep_outliers_at_the_edge(
    ax: Axes, times: Floats, rr: Floats, is_plain: Bools | bool = True
) -> Floats:
    """Set the scale, mark the plain outliers, and return the intervals moved onto the scale."""
    known = rr[~np.isnan(rr)]
    if len(known) == 0:
        return rr
    low, high = np.quantile(known, [_OUTLYING_SHARE, 1 - _OUTLYING_SHARE], method="nearest")
    margin = max((high - low) / 2, _LEAST_MARGIN)
    inside = known[(known >= low - margin) & (known <= high + margin)]
    if len(inside) == len(known):
        return rr
    room = max(0.08 * np.ptp(inside), 0.02)
    bottom, top = inside.min() - room, inside.max() + room
    ax.set_ylim(bottom, top)
    label = f"Off the scale ({known.min():.2f} to {known.max():.2f} s)"
    for beyond, edge, marker in ((rr > top, top, "^"), (rr < bottom, bottom, "v")):
        beyond &= is_plain
        if beyond.any():
            edges = np.full(beyond.sum(), edge)
            ax.plot(times[beyond], edges, marker, color="black", ms=4, clip_on=False, label=label)
            label = "_"
    return np.clip(rr, bottom, top)
