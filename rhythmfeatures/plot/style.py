"""What the plots share."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..core.compiled import Floats
from ..core.timed import has_time
from ..data.recording import Recording
from ..methods.clock import on_clock
from ..methods.intervals import as_seconds

Series = Recording | ArrayLike

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#8A8A8A",
)


def axis(ax: Axes | None, size: tuple[float, float] = (6.0, 3.8)) -> Axes:
    """The given axis or a new one, without its top and right lines."""
    if ax is None:
        from matplotlib import pyplot  # only here, so that reports need no window system

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def as_recording(series: Series) -> Recording:
    """The series as a recording."""
    return series if isinstance(series, Recording) else Recording.from_rr(series)


def as_intervals(series: Series) -> Floats:
    """The series in seconds, with the time that its gaps took."""
    if has_time(series):
        return as_seconds(series)  # type: ignore[arg-type]
    record = as_recording(series)
    return on_clock(record.rr, record.times) if record is series else np.asarray(record.rr)


def time_unit(duration: float) -> tuple[int, str]:
    """The seconds in the unit that suits an axis of this duration, and its name."""
    return (3600, "h") if duration > 7200 else (60, "min") if duration > 300 else (1, "s")


def figure(value: float) -> str:
    """A measure's value as every plot and page writes it."""
    for least, style in ((20, ",.0f"), (2, ".1f"), (0.1, ".2f")):
        if abs(value) >= least:
            return format(value, style)
    return f"{value:.2g}"


def say_empty(ax: Axes, message: str) -> Axes:
    """Say on the axis why there is nothing to draw."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set(xticks=[], yticks=[])
    return ax
