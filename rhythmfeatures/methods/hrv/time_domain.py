"""The commonest time-domain measures of heart rate variability, and COSEn."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import Floats, Ints
from ..intervals import TIME_TOLERANCE, Units
from . import padded
from .family import Descriptions, Family
from .padded import MS, Padded
from .templates import count_matches

MEASURES: Descriptions = {
    "mean_rr": ("Mean interval", "ms"),
    "sdnn": ("Standard deviation of the intervals", "ms"),
    "cvnn": ("SDNN over the mean interval", "ratio"),
    "median_rr": ("Median interval", "ms"),
    "iqr": ("Interquartile range of the intervals", "ms"),
    "rmssd": ("Root mean square of successive differences", "ms"),
    "cvsd": ("RMSSD over the mean interval", "ratio"),
    "median_diff": ("Median size of successive differences", "ms"),
    "pnn20": ("Successive differences above 20 ms, per interval", "%"),
    "pnn50": ("Successive differences above 50 ms, per interval", "%"),
    "cosen": ("Coefficient of sample entropy: SampEn(1, r) + ln(2r / mean RR), r = 30 ms", "nat"),
}
_COSEN_TOLERANCE = 0.03
_COSEN_WIDENING = 0.005
_COSEN_MATCHES = 5


def time_domain(rr: ArrayLike, *, units: Units = "auto") -> dict[str, float]:
    """Compute the commonest time-domain measures of one series.

    No difference is taken across a missing interval. The coefficient of sample entropy (COSEn)
    follows Lake and Moorman: its tolerance grows in steps of 5 ms until five pairs match.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    dict of str to float
        The columns of `TimeDomainHRV`, without the prefix "hrv_". Times are in milliseconds.

    References
    ----------
    Task Force of the ESC and NASPE (1996). Circulation 93, 1043-1065.

    Lake and Moorman (2011). Am J Physiol Heart Circ Physiol 300, H319-H325.

    Examples
    --------
    >>> round(time_domain([800, 830, 790, 820])["rmssd"], 1)
    33.7
    """
    return FAMILY.of_series(rr, units)


def _measure(rows: Padded) -> dict[str, Floats]:
    sdnn, sizes, n_steps = rows.deviation, rows.step_sizes, rows.step_moments.n
    # The Task Force (1996) divides by the intervals, which is one more than the differences.
    intervals = np.where(n_steps > 0, n_steps + 1, np.nan)
    return {
        "mean_rr": MS * rows.mean,
        "sdnn": MS * sdnn,
        "cvnn": sdnn / rows.mean,
        "median_rr": MS * rows.percentiles[50],
        "iqr": MS * (rows.percentiles[75] - rows.percentiles[25]),
        "rmssd": MS * rows.step_moments.rms,
        "cvsd": rows.step_moments.rms / rows.mean,
        "median_diff": MS * padded.median(sizes.copy(), n_steps),
        "pnn20": 100.0 * rows.n_steps_above[20] / intervals,
        "pnn50": 100.0 * rows.n_steps_above[50] / intervals,
        "cosen": _cosen(rows.rr, rows.order, rows.mean),
    }


def _cosen(rr: Floats, order: Ints, mean: Floats) -> Floats:
    cosen, radius = np.empty(len(rr)), _COSEN_TOLERANCE
    rows = np.arange(len(rr))
    while True:
        found = count_matches(rr, order, 1, np.full(len(rr), radius + TIME_TOLERANCE))
        is_defined = found.n_templates >= _COSEN_MATCHES
        cosen[rows] = np.log(found.shorter / found.longer * (2 * radius) / mean * is_defined)
        (again,) = (is_defined & (found.longer < _COSEN_MATCHES)).nonzero()
        if len(again) == 0:
            return cosen
        rows, rr, order, mean = rows[again], rr[again], order[again], mean[again]
        radius += _COSEN_WIDENING


FAMILY = Family(MEASURES, _measure)
