"""The one builder of episodes, whichever model says which intervals belong to one."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.compiled import Bools, Floats
from ..core.moving import true_runs

#: Seconds. A longer stretch without a score ends an episode. It is the shortest AF that counts
#: clinically, so such a gap could hide a whole change of rhythm.
LONGEST_GAP_IN_EPISODE = 30.0


class Timeline(NamedTuple):
    """The n + 1 beat times of a recording, and for each interval its length, score and verdict."""

    times: Floats
    rr: Floats
    scores: NDArray[Any]
    inside: Bools

    def burden(self) -> float:
        """The share of the scored and known time that lies in episodes; NaN if there is none."""
        scored = np.nansum(self.rr[~np.isnan(self.scores)])
        return float(np.nansum(self.rr[self.inside]) / scored) if scored else np.nan

    def episodes(self, longest_gap: float = LONGEST_GAP_IN_EPISODE) -> pd.DataFrame:
        """A row for each episode. It goes on through unscored stretches of up to `longest_gap`."""
        times, scored = self.times, np.flatnonzero(~np.isnan(self.scores))
        is_short = times[scored[1:]] - times[scored[:-1] + 1] <= longest_gap
        is_cut = (np.diff(scored) > 1) & ~is_short
        # Scored intervals are numbered here, and a long gap is given a number of its own.
        cuts = np.flatnonzero(is_cut) + 1
        runs = true_runs(np.insert(self.inside[scored], cuts, False))
        numbers = np.insert(scored, cuts, -1)
        first, stop = numbers[runs[:, 0]], numbers[runs[:, 1] - 1] + 1

        def means(values: NDArray[Any]) -> Floats:
            parts = (values[a:b] for a, b in zip(first, stop, strict=True))
            return np.array([np.nan if np.isnan(p).all() else np.nanmean(p) for p in parts], float)

        return pd.DataFrame(
            {
                "start": times[first],
                "end": times[stop],
                "duration": times[stop] - times[first],
                "first_beat": first,
                "n_intervals": stop - first,
                "heart_rate": 60 / means(self.rr),
                "score": means(self.scores),
            }
        )
