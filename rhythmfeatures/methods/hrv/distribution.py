"""The rest of the time domain: quantiles, averages over minutes, and the histogram's shape."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import Floats, kernel, whole
from ..intervals import TIME_TOLERANCE, Units
from . import padded
from .family import Descriptions, Family, filled_by
from .padded import MS, Padded

MEASURES: Descriptions = {
    "mean_hr": ("Heart rate at the mean interval", "1/min"),
    "min_rr": ("Shortest interval", "ms"),
    "max_rr": ("Longest interval", "ms"),
    "p20_rr": ("20th percentile of the intervals", "ms"),
    "p80_rr": ("80th percentile of the intervals", "ms"),
    "mad": ("Median absolute deviation of the intervals, times 1.4826", "ms"),
    "mcvnn": ("The scaled median absolute deviation over the median interval", "ratio"),
    "sdsd": ("Standard deviation of successive differences", "ms"),
    "sdnn_rmssd": ("SDNN over RMSSD", "ratio"),
    "nn50": ("Number of successive differences above 50 ms", "count"),
    "sdann": ("Standard deviation of the mean intervals of 5-minute segments", "ms"),
    "sdann_1min": ("Standard deviation of the mean intervals of 1-minute segments", "ms"),
    "sdann_2min": ("Standard deviation of the mean intervals of 2-minute segments", "ms"),
    "sdnn_index": ("Mean SDNN of 5-minute segments", "ms"),
    "sdnn_index_1min": ("Mean SDNN of 1-minute segments", "ms"),
    "sdnn_index_2min": ("Mean SDNN of 2-minute segments", "ms"),
    "triangular_index": ("Number of intervals over the height of their histogram", "ratio"),
    "tinn": ("Base of the triangle that best fits the histogram of the intervals", "ms"),
}
_SEGMENT_SECONDS = np.array([300.0, 60.0, 120.0])
_SEGMENT_MEASURES = [name for name in MEASURES if name.startswith(("sdann", "sdnn_index"))]
_LEAST_SEGMENTS = 3  # as in NeuroKit2
_BINS_PER_SECOND = 128  # Task Force (1996)
_MAD_TO_SD = 1.4826  # makes the two equal for a normal distribution


def distribution_measures(rr: ArrayLike, *, units: Units = "auto") -> dict[str, float]:
    """Compute the quantiles, segment averages and geometric measures of one series.

    The segment measures, such as SDANN, need three segments. A last segment counts if it is more
    than half complete, and a missing interval of unknown length lasts as long as the mean one. The
    histogram's bins are 1/128 s wide and start at zero.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    dict of str to float
        The columns of `DistributionHRV`, without the prefix "hrv_". Times are in milliseconds.

    References
    ----------
    Task Force of the ESC and NASPE (1996). Circulation 93, 1043-1065.

    Examples
    --------
    >>> distribution_measures([800, 801, 802, 830, 831, 860])["triangular_index"]
    2.0
    """
    return FAMILY.of_series(rr, units)


def _measure(rows: Padded) -> dict[str, Floats]:
    percentiles, steps = rows.percentiles, rows.step_moments
    mad = _MAD_TO_SD * padded.median(np.abs(rows.rr - percentiles[50][:, None]), rows.n)
    histogram = np.zeros(int(max(percentiles[100].tolist()) * _BINS_PER_SECOND) + 2)
    return {
        "mean_hr": 60 / rows.mean,
        "min_rr": MS * percentiles[0],
        "max_rr": MS * percentiles[100],
        "p20_rr": MS * percentiles[20],
        "p80_rr": MS * percentiles[80],
        "mad": MS * mad,
        "mcvnn": mad / percentiles[50],
        "sdsd": MS * steps.deviation,
        "sdnn_rmssd": rows.deviation / steps.rms,
        "nn50": np.where(steps.n > 0, rows.n_steps_above[50], np.nan),
        **filled_by(_segments, _SEGMENT_MEASURES, rows.rr, rows.lengths, rows.mean),
        **filled_by(_geometry, ("triangular_index", "tinn"), rows.ordered, histogram),
    }


@kernel
def _segments(rr: Floats, lengths: Floats, means: Floats, out: Floats) -> None:
    """SDANN for each length of segment, and then the SDNN index for each."""
    for kind in range(len(_SEGMENT_SECONDS)):
        seconds = _SEGMENT_SECONDS[kind]
        for row in range(len(rr)):
            n_segments = mean = scatter = deviations = 0.0
            n = total = squares = closing = end = 0.0
            time = TIME_TOLERANCE
            for i in range(rr.shape[1] + 1):
                is_past = i == rr.shape[1]
                value, length = (np.inf, np.inf) if is_past else (rr[row, i], lengths[row, i])
                time += length if length == length else means[row]
                if value != value:
                    continue
                if time >= closing:
                    if n > 1 and (not is_past or end > closing - seconds / 2):
                        n_segments += 1.0
                        step = total / n - mean  # Welford's update
                        mean += step / n_segments
                        scatter += step * (total / n - mean)
                        deviations += math.sqrt(abs(squares - total * total / n) / (n - 1))
                    n = total = squares = 0.0
                    closing = (np.floor(time / seconds) + 1) * seconds
                offset, end = value - means[row], time
                n += 1.0
                total += offset
                squares += offset * offset
            n_segments = n_segments if n_segments >= _LEAST_SEGMENTS else np.nan
            sdann = math.sqrt(scatter / (n_segments - 1))
            out[kind, row] = 0.0 if sdann < TIME_TOLERANCE else MS * sdann
            out[kind + len(_SEGMENT_SECONDS), row] = MS * deviations / n_segments


@kernel
def _geometry(ordered: Floats, histogram: Floats, out: Floats) -> None:
    """The triangular index and TINN. The histogram is empty before and after."""
    for row in range(len(ordered)):
        n = mode = 0
        height = 0.0
        while n < ordered.shape[1] and ordered[row, n] > 0:
            place = whole((ordered[row, n] + TIME_TOLERANCE) * _BINS_PER_SECOND)
            histogram[place] += 1.0
            if histogram[place] > height:
                mode, height = place, histogram[place]
            n += 1
        base = 0
        for way in range(-1, 2, 2):
            # Where a line from the top should reach zero, by least squares. Further out than
            # this, it fits worse than a shorter one.
            best, least, below, moment = 0, np.inf, 0.0, 0.0
            for d in range(1, whole(6 * n / height) + 3):
                place = mode + way * d
                count = histogram[place] if 0 <= place < len(histogram) else 0.0
                below += count
                moment += d * count
                # The squared error, less a constant and times 6 / height. Ties stay exact.
                error = (height * ((d - 1) * (2 * d - 1)) - 12 * (d * below - moment)) / d
                if error < least:
                    best, least = d, error
            base += best
        out[0, row] = n / height if n > 1 else np.nan
        out[1, row] = MS * base / _BINS_PER_SECOND if height < n else np.nan
        for i in range(n):
            histogram[whole((ordered[row, i] + TIME_TOLERANCE) * _BINS_PER_SECOND)] = 0.0


FAMILY = Family(MEASURES, _measure)
