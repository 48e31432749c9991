"""`HRV`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..core.errors import check_number
from ..methods.hrv import fractal, frequency
from ..methods.hrv.detrending import MOST_SMOOTHING, PAUSE, detrend_batch
from ..methods.hrv.family import Family, measure_batch
from ..methods.hrv.frequency import Band, Method
from ..methods.hrv.parameters import Definitions
from ..methods.hrv.resampling import RATE
from ..methods.intervals import Units
from .base import FeatureTransformer
from .families import HRV_FAMILIES, family_transformer
from .hrv_family import HRVFamily


class HRV(FeatureTransformer):
    """All standard measures of heart rate variability (HRV), in one pass over X.

    The result equals that of a `FeatureUnion` of `TimeDomainHRV`, `DistributionHRV`,
    `FrequencyHRV`, `PoincareHRV`, `FragmentationHRV`, `FractalHRV`, `EntropyHRV`, `SymbolicHRV`
    and `CapacityHRV`. Times are in milliseconds and powers in ms^2.

    The measures are meant for intervals between normal beats, with NaN in place of the others.
    No difference, word, template or box spans a missing interval. Only the spectrum bridges gaps,
    and `hrv_gap_share` says how much. A measure that a series is too short for is NaN.

    Parameters
    ----------
    detrend : float, optional
        First remove slow trends, on the beats' own times, as Kubios does. This is the lambda of
        its report, and the `smoothing` of `Detrender`.
    spectrum : {"welch", "lomb", "ar"}
        Welch's method, the Lomb-Scargle periodogram, or an autoregressive model.
    ulf, vlf, lf, hf, vhf : pair of float
        The edges in Hz of the ultra-low, very low, low, high and very high frequency bands.
    window_seconds : float
        The length of the segments whose spectra are averaged.
    rate : float
        The rate in Hz at which the intervals are resampled for the spectrum.
    ar_order : int
        The order of the autoregressive model.
    max_missing : float
        The spectrum leaves out a segment with a greater share of its time in gaps. Zero bridges
        no gap at all.
    dimension : int
        The number of intervals in a template of the entropies, from 1 to 3. Fuzzy entropy always
        uses 2.
    tolerance : float
        The greatest difference within a match, in standard deviations of the intervals.
    max_scale : int
        The greatest number of intervals that multiscale entropy averages.
    dfa_short, dfa_long : pair of int
        The least and the greatest box, in beats, of the two exponents of detrended fluctuation
        analysis (DFA).
    extended : bool
        Whether to add 19 costlier measures that need long series: multifractal DFA, the
        correlation dimension, and the composite multiscale entropies.
    definitions : {"papers", "neurokit2"}
        Whose definition of Guzik's index, PSS and PAS to follow.
    use_times : bool
        Whether to go by the true times of the beats, where a series knows them. If not, a gap
        counts as one interval, as it does in a bare array.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    See Also
    --------
    Detrender : Removes slow trends in front of any other transformer.

    References
    ----------
    Task Force of the ESC and NASPE (1996). Circulation 93, 1043-1065.

    Examples
    --------
    >>> import numpy as np
    >>> rr = 800 + 20 * np.sin(2 * np.pi * 0.1 * 0.8 * np.arange(400))
    >>> table = HRV().set_output(transform="pandas").transform([rr])
    >>> table.loc[0, ["hrv_sdnn", "hrv_lf"]].round().tolist()
    [14.0, 200.0]
    """

    def __init__(
        self,
        *,
        detrend: float | None = None,
        spectrum: Method = "welch",
        ulf: Band = frequency.ULF,
        vlf: Band = frequency.VLF,
        lf: Band = frequency.LF,
        hf: Band = frequency.HF,
        vhf: Band = frequency.VHF,
        window_seconds: float = frequency.WINDOW_SECONDS,
        rate: float = RATE,
        ar_order: int = frequency.AR_ORDER,
        max_missing: float = frequency.MAX_MISSING,
        dimension: int = 2,
        tolerance: float = 0.2,
        max_scale: int = 5,
        dfa_short: Sequence[int] = fractal.DFA_SHORT,
        dfa_long: Sequence[int] = fractal.DFA_LONG,
        extended: bool = False,
        definitions: Definitions = "papers",
        use_times: bool = True,
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.detrend = detrend
        self.spectrum = spectrum
        self.ulf = ulf
        self.vlf = vlf
        self.lf = lf
        self.hf = hf
        self.vhf = vhf
        self.window_seconds = window_seconds
        self.rate = rate
        self.ar_order = ar_order
        self.max_missing = max_missing
        self.dimension = dimension
        self.tolerance = tolerance
        self.max_scale = max_scale
        self.dfa_short = dfa_short
        self.dfa_long = dfa_long
        self.extended = extended
        self.definitions = definitions
        self.use_times = use_times
        self.units = units
        self.n_jobs = n_jobs

    def columns(self) -> list[Column]:
        return [column for member in _members(self._settings()) for column in member.columns()]

    def _compute(self, batch: Batch) -> Floats:
        try:
            families = _families(**self._settings())
        except TypeError:  # a list among them cannot be a key
            families = _families.__wrapped__(**self._settings())
        if self.detrend is not None:
            check_number("detrend", self.detrend, 1, MOST_SMOOTHING)
            batch = detrend_batch(batch, self.detrend, self.rate, PAUSE)
        return measure_batch(batch, families)

    def _settings(self) -> dict[str, Any]:
        return vars(self) | {"_sklearn_output_config": None}  # a dict, which cannot be a key


def _members(settings: dict[str, Any]) -> list[HRVFamily]:
    return [family_transformer(name, **settings) for name in HRV_FAMILIES]


@lru_cache(maxsize=32, typed=True)
def _families(**settings: Any) -> list[Family]:
    """Remembered, since checking the parameters would be a tenth of a call on one window."""
    return [member._family() for member in _members(settings)]
