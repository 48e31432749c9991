"""The rest of the time domain: quantiles, averages over minutes, and the histogram's shape."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Floats, Ints
from ..intervals import TIME_TOLERANCE, Units
from . import padded
from .family import Descriptions, Family
from .padded import MS, Moments, Padded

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
_SEGMENT_SECONDS = np.array([[300.0], [60.0], [120.0]])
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
    distances = np.sort(np.abs(rows.rr - percentiles[50][:, None]), axis=1)
    mad = _MAD_TO_SD * padded.quantiles(distances, rows.n, [0.5])[0]
    nn50 = padded.count(rows.step_sizes > 0.05 + TIME_TOLERANCE)
    return {
        "mean_hr": 60 / rows.mean,
        "min_rr": MS * percentiles[0],
        "max_rr": MS * percentiles[100],
        "p20_rr": MS * percentiles[20],
        "p80_rr": MS * percentiles[80],
        "mad": MS * mad,
        "mcvnn": mad / percentiles[50],
        "sdsd": MS * steps.deviation(),
        "sdnn_rmssd": rows.deviation / rows.rms_step,
        "nn50": np.where(steps.n > 0, nn50, np.nan),
        **_segment_measures(rows),
        **_geometry(rows.ordered, rows.n),
    }


def _segment_measures(rows: Padded) -> dict[str, Floats]:
    lengths = np.where(rows.lengths == rows.lengths, rows.lengths, rows.mean[:, None])
    ends = lengths.cumsum(axis=1)[rows.known] + TIME_TOLERANCE
    centred, counts = (rows.rr - rows.mean[:, None])[rows.known], rows.n.astype(np.int64)
    stops, kinds = counts.cumsum(), len(_SEGMENT_SECONDS)
    # All lengths of segment are treated at once, each in a row of its own.
    numbers = np.floor(ends / _SEGMENT_SECONDS)
    opens = np.ones(numbers.shape, bool)
    opens[:, 1:] = numbers[:, 1:] != numbers[:, :-1]
    opens[:, stops[:-1]] = True
    firsts = opens.ravel().nonzero()[0]
    kind, place = np.divmod(firsts, len(ends))
    owners = kind * len(rows) + stops.searchsorted(place, side="right")
    terms = np.ones((3, kinds, len(ends)))
    terms[1], terms[2] = centred, np.square(centred)
    n, sums, squares = np.add.reduceat(terms.reshape(3, -1), firsts, axis=1)
    n_segments = np.rint(ends[stops - 1] / _SEGMENT_SECONDS).ravel()
    usable = (n > 1) & (numbers.ravel()[firsts] < n_segments[owners])
    means, deviations = sums / n, np.sqrt(np.maximum(squares - sums**2 / n, 0) / (n - 1))

    def over_segments(values: Floats) -> Floats:
        return np.bincount(owners, np.where(usable, values, 0.0), kinds * len(rows))

    n_usable = over_segments(np.ones(1))
    n_usable[n_usable < _LEAST_SEGMENTS] = np.nan
    mean = over_segments(means) / n_usable
    sdann = Moments(n_usable, mean, over_segments(np.square(means - mean[owners]))).deviation()
    found = MS * np.array([sdann, over_segments(deviations) / n_usable])
    return dict(zip(_SEGMENT_MEASURES, found.reshape(-1, len(rows)), strict=True))


def _geometry(ordered: Floats, n: Floats) -> dict[str, Floats]:
    bins = np.floor((ordered + TIME_TOLERANCE) * _BINS_PER_SECOND)
    bins -= bins[:, :1].copy()
    # Missing intervals go to a last bin, which is then emptied.
    width, rows = int(np.fmax.reduce(bins, axis=None)) + 2, np.arange(len(bins))[:, None]
    cells = np.fmin(bins, width - 1).astype(np.int64) + rows * width
    histogram = np.bincount(cells.ravel(), minlength=len(bins) * width).reshape(-1, width)
    histogram[:, -1] = 0
    mode, height = histogram.argmax(axis=1)[:, None], histogram.max(axis=1)
    # A side that is longer than either bound fits worse than a shorter one.
    distances = np.arange(1, min(2 * width, int(6 * (n / height).max()) + 3))
    places = [np.maximum(mode - distances, -1), np.minimum(mode + distances, width - 1)]
    left, right = _best_sides(histogram[rows, np.array(places)], height, distances)
    return {
        "triangular_index": np.where(n > 1, n / height, np.nan),
        "tinn": np.where(height < n, MS * (left + right) / _BINS_PER_SECOND, np.nan),
    }


def _best_sides(sides: Ints, height: Ints, d: Ints) -> Ints:
    """How many bins `d` from the mode a line from its top should reach zero, by least squares."""
    overlap = d * sides.cumsum(axis=-1) - (d * sides).cumsum(axis=-1)
    # The squared error, less a constant and times 6 / height. Whole numbers keep ties exact.
    errors = (height[:, None] * ((d - 1) * (2 * d - 1)) - 12 * overlap) / d
    return errors.argmin(axis=-1) + 1


FAMILY = Family(MEASURES, _measure)
