"""From the scores of windows to scores of beats, episodes and burden."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..annotation.episodes import Timeline
from ..core.compiled import Floats
from ..core.errors import InputError, check_integer
from ..core.moving import moving_mean
from ..data.windows import Windows

SMOOTHING_BEATS = 121
_COLUMNS = ["start", "end", "first_beat", "n_intervals", "score"]


def beat_scores(
    windows: Windows, scores: ArrayLike, *, smoothing: int = SMOOTHING_BEATS
) -> dict[str, Floats]:
    """Give each interval the mean score of the windows that hold it, smoothed along its record.

    Parameters
    ----------
    windows : Windows
        From `make_windows`. Overlapping windows place an episode's ends more exactly.
    scores : array-like of shape (n_windows,)
        Such as `model.predict_proba(windows.X)[:, 1]`. Windows that are scored NaN, or of which
        less than half is valid, are passed over.
    smoothing : int
        The number of intervals in the moving mean; 1 for none.

    Returns
    -------
    dict
        For each record, an array up to the end of its last window; NaN where nothing is known.

    Examples
    --------
    >>> from rhythmfeatures import Recording, make_windows
    >>> windows = make_windows(Recording.from_rr([1.0] * 4, name="a"), beats=2, step=1)
    >>> beat_scores(windows, [0, 1, 1], smoothing=1)["a"]
    array([0. , 0.5, 1. , 1. ])
    """
    check_integer("smoothing", smoothing, 1)
    values = np.asarray(scores, dtype=np.float64)
    if values.shape != (len(windows),):
        raise InputError(
            f"Expected one score for each of {len(windows)} windows; got shape {values.shape}. "
            "From predict_proba, take the column of the positive class."
        )
    usable = ~np.isnan(values) & (windows.meta["valid_share"].to_numpy() >= 0.5)
    result = {}
    for record, rows in windows.meta.groupby("record", sort=False).indices.items():
        first = windows.meta["first_beat"].to_numpy()[rows]
        stop = first + windows.meta["n_intervals"].to_numpy()[rows]
        total, count = (
            np.cumsum(np.bincount(first, weights, stop.max() + 1) - np.bincount(stop, weights))[:-1]
            for weights in (np.where(usable[rows], values[rows], 0.0), usable[rows] * 1.0)
        )
        means = total / np.where(count > 0, count, np.nan)
        smooth = moving_mean(means, smoothing // 2, (smoothing - 1) // 2)
        result[str(record)] = np.where(count > 0, smooth, np.nan)
    return result


def find_episodes(
    windows: Windows, scores: ArrayLike, *, threshold: float = 0.5, smoothing: int = SMOOTHING_BEATS
) -> pd.DataFrame:
    """Join the scores of windows into episodes, such as those of atrial fibrillation.

    Parameters
    ----------
    windows, scores, smoothing
        As for `beat_scores`.
    threshold : float
        An interval belongs to an episode if its smoothed score exceeds this.

    Returns
    -------
    DataFrame
        A row an episode: record, start and end (s), first_beat, n_intervals, and the mean score.

    Examples
    --------
    >>> from rhythmfeatures import Recording, make_windows
    >>> windows = make_windows(Recording.from_rr([1.0] * 240, name="a"), beats=60)
    >>> find_episodes(windows, [0, 1, 1, 0], smoothing=1)[["start", "end"]].to_numpy()
    array([[ 60., 180.]])
    """
    # Scores reach across short gaps already, so any interval without one ends an episode.
    rows = [
        (record, *episode)
        for record, line in _timelines(windows, scores, threshold, smoothing)
        for episode in line.episodes(longest_gap=-np.inf)[_COLUMNS].itertuples(index=False)
    ]
    return pd.DataFrame(rows, columns=["record", *_COLUMNS])


def af_burden(
    windows: Windows, scores: ArrayLike, *, threshold: float = 0.5, smoothing: int = SMOOTHING_BEATS
) -> pd.Series:
    """Measure the share of each recording's time that is spent in atrial fibrillation (AF).

    Parameters
    ----------
    windows, scores, smoothing
        As for `beat_scores`.
    threshold : float
        An interval belongs to an episode if its smoothed score exceeds this.

    Returns
    -------
    Series
        For each record, the share of its scored and valid time that lies in episodes.

    Examples
    --------
    >>> from rhythmfeatures import Recording, make_windows
    >>> windows = make_windows(Recording.from_rr([1.0] * 240, name="a"), beats=60)
    >>> af_burden(windows, [0, 1, 1, 0], smoothing=1).to_dict()
    {'a': 0.5}
    """
    lines = _timelines(windows, scores, threshold, smoothing)
    burdens = {record: line.burden() for record, line in lines}
    return pd.Series(burdens, name="af_burden", dtype=float).rename_axis("record")


def _timelines(
    windows: Windows, scores: ArrayLike, threshold: float, smoothing: int
) -> list[tuple[str, Timeline]]:
    """Each record's name and timeline, pieced together from windows."""
    meta, lines = windows.meta, []
    for record, by_beat in beat_scores(windows, scores, smoothing=smoothing).items():
        rr, times = np.full(len(by_beat), np.nan), np.full(len(by_beat) + 1, np.nan)
        for row in np.flatnonzero(meta["record"] == record):
            series, first = windows.X[row], meta["first_beat"].iat[row]
            start, end = meta["start"].iat[row], meta["end"].iat[row]
            missing = np.isnan(series)
            share = max(end - start - np.nansum(series), 0) / max(missing.sum(), 1)
            rr[first : first + len(series)] = series
            times[first] = start
            times[first + 1 : first + len(series) + 1] = (
                start + np.where(missing, share, series).cumsum()
            )
        lines.append((record, Timeline(times, rr, by_beat, by_beat > threshold)))
    return lines
