"""`TimeDomainHRV`."""

from __future__ import annotations

from ..methods.hrv.family import Family
from ..methods.hrv.time_domain import FAMILY
from .hrv_family import HRVFamily


class TimeDomainHRV(HRVFamily):
    """The usual time-domain measures of heart rate variability, and COSEn.

    They are the baseline for the other features. Times are in milliseconds, as is the custom.
    No difference is taken across a missing interval.

    Parameters
    ----------
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads.

    Examples
    --------
    >>> table = TimeDomainHRV().set_output(transform="pandas").transform([[800, 830, 790, 820]])
    >>> table.loc[0, ["hrv_mean_rr", "hrv_pnn20"]].round().tolist()
    [810.0, 75.0]
    """

    _name = "hrv"

    def _family(self) -> Family:
        return FAMILY
