"""The power spectrum of the intervals, and the Poincaré plot."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse

from ..methods.hrv.frequency import FrequencySettings, frequency_measures, power_spectrum
from ..methods.hrv.padded import MS
from ..methods.hrv.poincare import poincare_measures
from .style import BLUE, GREEN, GREY, ORANGE, RED, Series, as_intervals, axis, figure, say_empty

_BAND_COLOURS = {"vlf": GREY, "lf": ORANGE, "hf": BLUE}
# The Poincaré plot's axes hold at least this share of the intervals on either side.
_SHOWN = 0.995


def spectrum(series: Series, *, ax: Axes | None = None, **options: Any) -> Axes:
    """Draw the power spectrum of the intervals, with the power of each band in the legend.

    Parameters
    ----------
    series : Recording or array-like
        RR intervals in seconds or milliseconds. Pass `recording.normal_rr()` to leave out ectopy.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    **options
        The parameters of `FrequencyHRV`, such as `spectrum="ar"` or `hf=(0.15, 1.0)`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> spectrum(800 + 20 * np.sin(np.arange(400))).get_xlabel()
    'Frequency (Hz)'
    """
    ax, rr = axis(ax), as_intervals(series)
    bands = FrequencySettings(**options).bands()
    powers = frequency_measures(rr, units="s", **options)
    if not any(powers[name] > 0 for name in _BAND_COLOURS):
        return say_empty(ax, "Too short, too constant or too many gaps for a spectrum")
    others = {name: value for name, value in options.items() if name not in bands}
    frequencies, density = power_spectrum(rr, units="s", **others)
    highest = max(high for _, high in bands.values())
    shown = frequencies <= highest
    ax.plot(frequencies[shown], density[shown], color="black", lw=0.8)
    for name, colour in _BAND_COLOURS.items():
        low, high = bands[name]
        if not np.isnan(powers[name]):
            x = np.r_[low, frequencies[(frequencies > low) & (frequencies < high)], high]
            label = f"{name.upper()}: {figure(powers[name])} ms²"
            y = np.interp(x, frequencies, density)
            ax.fill_between(x, y, color=colour, alpha=0.6, lw=0, label=label)
    ax.set(xlabel="Frequency (Hz)", ylabel="Density (ms²/Hz)", xlim=(0, highest), ylim=(0, None))
    gaps = 100 * powers["gap_share"]
    notes = [f"Gaps take {gaps:.2g} % of the time."] if gaps else []
    # The slowest waves can be a hundred times higher than the rest, and would flatten it.
    top = density[shown & (frequencies >= bands["lf"][0])].max(initial=0)
    if density[shown].max() > 3 * top > 0:
        ax.set_ylim(0, 2 * top)
        notes.append(f"The cut peak reaches {figure(density[shown].max())}.")
    _note(ax, " ".join(notes))
    ax.legend(frameon=False, loc="best")
    return ax


def poincare(series: Series, *, ax: Axes | None = None) -> Axes:
    """Draw each interval against the next, with the ellipse of SD1 and SD2.

    Parameters
    ----------
    series : Recording or array-like
        RR intervals in seconds or milliseconds. No point spans a missing interval.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> poincare([800, 860, 840, 820, 800]).get_ylabel()
    'Next interval (ms)'
    """
    ax, rr = axis(ax, (4.4, 4.4)), as_intervals(series)
    measures = poincare_measures(rr, units="s")
    sd1, sd2 = measures["sd1"], measures["sd2"]
    if np.isnan(sd1):
        return say_empty(ax, "Too few successive intervals")
    points = MS * np.column_stack((rr[:-1], rr[1:]))
    points = points[~np.isnan(points).any(axis=1)]
    opacity = float(np.clip(12 / np.sqrt(len(points)), 0.1, 0.7))
    ax.plot(*points.T, ".", color=BLUE, ms=5, mew=0, alpha=opacity, rasterized=True)
    ax.axline((0, 0), slope=1, color=GREY, lw=0.8, zorder=1)
    x, y = points.mean(axis=0)
    ax.add_patch(Ellipse((x, y), 2 * sd2, 2 * sd1, angle=45, fill=False, lw=1.2, zorder=3))
    for name, size, way, colour in (("SD1", sd1, -1, RED), ("SD2", sd2, 1, GREEN)):
        step = size * np.sqrt(0.5)
        label = f"{name}: {figure(size)} ms"
        ax.plot([x, x + way * step], [y, y + step], color=colour, lw=2, label=label)
    low, high = np.quantile(points, [1 - _SHOWN, _SHOWN])
    margin = max((high - low) / 2, 10)
    low, high = max(points.min(), low - margin), min(points.max(), high + margin)
    limits = (low - margin / 5, high + margin / 5)
    ax.set(xlabel="Interval (ms)", ylabel="Next interval (ms)", xlim=limits, ylim=limits)
    ax.set_aspect("equal")
    if outside := ((points < limits[0]) | (points > limits[1])).any(axis=1).sum():
        _note(ax, f"Points outside the axes: {outside:,}.")
    ax.legend(frameon=False, loc="upper left")
    return ax


def _note(ax: Axes, text: str) -> None:
    ax.set_title(text, color=GREY, size="small", loc="left")
