"""The commonest time-domain measures of heart rate variability, and COSEn."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import Floats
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
_LARGE_STEPS = np.array([0.02, 0.05])[:, None, None]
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
    pnn20, pnn50 = 100 * padded.count(sizes > _LARGE_STEPS + TIME_TOLERANCE) / intervals
    return {
        "mean_rr": MS * rows.mean,
        "sdnn": MS * sdnn,
        "cvnn": sdnn / rows.mean,
        "median_rr": MS * rows.percentiles[50],
        "iqr": MS * (rows.percentiles[75] - rows.percentiles[25]),
        "rmssd": MS * rows.rms_step,
        "cvsd": rows.rms_step / rows.mean,
        "median_diff": MS * padded.quantiles(np.sort(sizes, axis=1), n_steps, [0.5])[0],
        "pnn20": pnn20,
        "pnn50": pnn50,
        "cosen": _cosen(rows),
    }


def _cosen(rows: Padded) -> Floats:
    cosen, radius = np.full(len(rows), np.nan), _COSEN_TOLERANCE
    wanted = (rows.step_moments.n >= _COSEN_MATCHES).nonzero()[0]
    while len(wanted):
        radii = np.full(len(wanted), radius + TIME_TOLERANCE)
        found = count_matches(rows.rr[wanted], rows.order[wanted], 1, radii)
        cosen[wanted] = np.log(found.shorter / found.longer * 2 * radius / rows.mean[wanted])
        wanted, radius = wanted[found.longer < _COSEN_MATCHES], radius + _COSEN_WIDENING
    return cosen


FAMILY = Family(MEASURES, _measure)
