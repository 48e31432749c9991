"""What a model of spans says of one recording, over time."""

from __future__ import annotations

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..core.compiled import Floats
from ..core.errors import InputError
from ..data.sheets import checked_labels
from ..data.spans import checked_spans
from .evaluation import COLOURS, plain
from .style import GREY, axis

_PREFIX = "probability_"
_HOURS_FROM = 7200.0  # seconds
_STRIP = (1.03, 0.07)  # its foot and height, in probability


def span_predictions(
    predictions: pd.DataFrame,
    truth: pd.DataFrame | None = None,
    *,
    record: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a recording's predicted probabilities, or its predicted number, span by span.

    Parameters
    ----------
    predictions : DataFrame
        What `predict` gives for a model of spans. The probabilities are stacked.
    truth : DataFrame, optional
        A sheet of labelled spans. Its classes form a strip along the top.
    record : str, optional
        The recording to draw. The default is the first.
    ax : Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> table = pd.DataFrame({"record": "night", "start": [0, 60], "end": [60, 120]})
    >>> ax = span_predictions(table.assign(probability_A=[0.1, 0.8], probability_N=[0.9, 0.2]))
    """
    table = checked_spans(predictions, "predictions")
    names = [name.removeprefix(_PREFIX) for name in table if name.startswith(_PREFIX)]
    if not (names or "target" in table) or table.empty:
        raise InputError("There is no probability or target to draw. Pass the table of predict.")
    record = table["record"].iloc[0] if record is None else str(record)
    spans = _rows_of(table, record, "predictions")
    known = (
        None if truth is None else _rows_of(checked_spans(checked_labels(truth)), record, "labels")
    )
    unit, word = (3600, "h") if spans["end"].max() >= _HOURS_FROM else (60, "min")
    ax = axis(ax, (9.0, 3.2))
    if names:
        _draw_classes(ax, spans, known, names, unit)
    else:
        for rows, colour, label in ((known, GREY, "true"), (spans, COLOURS[0], "predicted")):
            if rows is not None:
                ax.plot(*_steps(rows, rows["target"], unit), color=colour, label=label)
        ax.set(ylabel="Target")
    ax.set(xlabel=f"Time ({word})", xlim=(spans["start"].min() / unit, spans["end"].max() / unit))
    ax.set_title(plain(record), loc="left", fontsize=10)
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def _rows_of(table: pd.DataFrame, record: str, what: str) -> pd.DataFrame:
    if (rows := table[table["record"] == record]).empty:
        others = table["record"].unique()[:3].tolist()
        raise InputError(f"The {what} have no row of {record!r}. They name records like {others}.")
    return rows.sort_values("start")


def _draw_classes(
    ax: Axes, spans: pd.DataFrame, known: pd.DataFrame | None, names: list[str], unit: int
) -> None:
    # Of two classes the second is pale, so that the first reads as a curve.
    colours = (COLOURS[1], "#D9D9D9") if len(names) == 2 else COLOURS
    below = np.zeros(len(spans))
    for name, colour in zip(names, cycle(colours)):
        above = below + spans[_PREFIX + name].to_numpy(float)
        time, foot = _steps(spans, below, unit)
        ax.fill_between(
            time, foot, _steps(spans, above, unit)[1], color=colour, lw=0, label=plain(name)
        )
        below = above
        if known is not None:
            own = known[known["class"] == name]
            bars = np.column_stack((own["start"], own["end"] - own["start"])) / unit
            ax.broken_barh(bars.tolist(), _STRIP, color=colour, lw=0, antialiased=False)
    ticks = {0.0: "0", 0.5: "0.5", 1.0: "1"}
    if known is not None:
        ticks[_STRIP[0] + _STRIP[1] / 2] = "true"
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.set(ylabel="Probability", ylim=(0, 1 if known is None else sum(_STRIP)))


def _steps(spans: pd.DataFrame, values: ArrayLike, unit: int) -> tuple[Floats, Floats]:
    """A line that is level over each span, and broken between spans that do not meet."""
    time = spans[["start", "end", "end"]].to_numpy(float) / unit
    level = np.repeat(np.asarray(values, float)[:, None], 3, axis=1)
    level[:-1, 2][time[1:, 0] > time[:-1, 1] + 1e-9] = np.nan
    return time.ravel(), level.ravel()
