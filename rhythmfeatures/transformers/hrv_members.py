"""The members of `HRV` beside `TimeDomainHRV`. Each is a family of features."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from ..methods.hrv import (
    capacity,
    distribution,
    entropy,
    fractal,
    fragmentation,
    frequency,
    poincare,
    words,
)
from ..methods.hrv.family import Family
from ..methods.hrv.frequency import Band, Method
from ..methods.hrv.parameters import Definitions
from ..methods.hrv.resampling import RATE
from ..methods.intervals import Units
from .hrv_family import HRVFamily

_Settings = TypeVar(
    "_Settings", frequency.FrequencySettings, entropy.EntropySettings, fractal.FractalSettings
)


class DistributionHRV(HRVFamily):
    """Quantiles of the intervals, SDANN and the SDNN index, the triangular index and TINN.

    `rhythmfeatures.methods.distribution_measures` gives the definitions and their sources.

    Parameters
    ----------
    use_times : bool
        Whether to go by the true times of the beats, where a series knows them. If not, a gap
        counts as one interval, as it does in a bare array.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Examples
    --------
    >>> rr = [800, 801, 802, 830, 831, 860]
    >>> table = DistributionHRV().set_output(transform="pandas").transform([rr])
    >>> table["hrv_triangular_index"].round(1).tolist()
    [2.0]
    """

    _name = "hrv_distribution"

    def __init__(
        self, *, use_times: bool = True, units: Units = "auto", n_jobs: int | None = None
    ) -> None:
        self.use_times = use_times
        self.units = units
        self.n_jobs = n_jobs

    def _family(self) -> Family:
        return distribution.FAMILY


class FrequencyHRV(HRVFamily):
    """The power of the intervals in five frequency bands, with ratios and peaks.

    A band that the series is too short for is NaN. The spectrum bridges gaps, and the column
    `hrv_gap_share` says how much of the time they take.

    `rhythmfeatures.methods.frequency_measures` gives the definitions and their sources.

    Parameters
    ----------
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
    use_times : bool
        Whether to go by the true times of the beats, where a series knows them. If not, a gap
        counts as one interval, as it does in a bare array.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Examples
    --------
    >>> import numpy as np
    >>> rr = 800 + 20 * np.sin(2 * np.pi * 0.1 * 0.8 * np.arange(400))
    >>> table = FrequencyHRV().set_output(transform="pandas").transform([rr])
    >>> table["hrv_lf"].round().tolist()
    [200.0]
    """

    _name = "hrv_frequency"

    def __init__(
        self,
        *,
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
        use_times: bool = True,
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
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
        self.use_times = use_times
        self.units = units
        self.n_jobs = n_jobs

    def _family(self) -> Family:
        return _settings(frequency.FrequencySettings, self).family()


class _WithDefinitions(HRVFamily):
    """A family in which NeuroKit2 departs from the papers."""

    def __init__(
        self,
        *,
        definitions: Definitions = "papers",
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.definitions = definitions
        self.units = units
        self.n_jobs = n_jobs


class PoincareHRV(_WithDefinitions):
    """The spread and the asymmetry of the plot of each interval against the next.

    `rhythmfeatures.methods.poincare_measures` gives the definitions and their sources.

    Parameters
    ----------
    definitions : {"papers", "neurokit2"}
        Whose definition of Guzik's index to follow.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Examples
    --------
    >>> rr = [800, 860, 840, 820, 800]
    >>> table = PoincareHRV().set_output(transform="pandas").transform([rr])
    >>> table["hrv_porta_index"].round().tolist()
    [75.0]
    """

    _name = "hrv_poincare"

    def _family(self) -> Family:
        return poincare.family(self.definitions)


class FragmentationHRV(_WithDefinitions):
    """How often the heart turns from speeding up to slowing down, and back.

    `rhythmfeatures.methods.fragmentation_measures` gives the definitions and their sources.

    Parameters
    ----------
    definitions : {"papers", "neurokit2"}
        Whose definition of PSS and PAS to follow.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Examples
    --------
    >>> rr = [800, 810, 820, 830, 820]
    >>> table = FragmentationHRV().set_output(transform="pandas").transform([rr])
    >>> table["hrv_ials"].round(1).tolist()
    [0.5]
    """

    _name = "hrv_fragmentation"

    def _family(self) -> Family:
        return fragmentation.family(self.definitions)


class FractalHRV(HRVFamily):
    """The exponents of detrended fluctuation analysis, and fractal dimensions.

    `rhythmfeatures.methods.fractal_measures` gives the definitions and their sources.

    Parameters
    ----------
    dfa_short, dfa_long : pair of int
        The least and the greatest box, in beats, of the two exponents of detrended fluctuation
        analysis (DFA).
    extended : bool
        Whether to add multifractal DFA and the correlation dimension.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Examples
    --------
    >>> import numpy as np
    >>> rr = np.random.default_rng(0).normal(800, 30, 5000)
    >>> table = FractalHRV().set_output(transform="pandas").transform([rr])
    >>> table["hrv_dfa_alpha2"].round(1).tolist()
    [0.5]
    """

    _name = "hrv_fractal"

    def __init__(
        self,
        *,
        dfa_short: Sequence[int] = fractal.DFA_SHORT,
        dfa_long: Sequence[int] = fractal.DFA_LONG,
        extended: bool = False,
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.dfa_short = dfa_short
        self.dfa_long = dfa_long
        self.extended = extended
        self.units = units
        self.n_jobs = n_jobs

    def _family(self) -> Family:
        return _settings(fractal.FractalSettings, self).family()


class EntropyHRV(HRVFamily):
    """Approximate, sample, fuzzy, Shannon and multiscale entropy, and Lempel-Ziv complexity.

    `rhythmfeatures.methods.entropy_measures` gives the definitions and their sources.

    Parameters
    ----------
    dimension : int
        The number of intervals in a template of the entropies, from 1 to 3. Fuzzy entropy always
        uses 2.
    tolerance : float
        The greatest difference within a match, in standard deviations of the intervals.
    max_scale : int
        The greatest number of intervals that multiscale entropy averages.
    extended : bool
        Whether to add the two composite multiscale entropies.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Examples
    --------
    >>> rr = [800, 850, 900] * 10
    >>> table = EntropyHRV().set_output(transform="pandas").transform([rr])
    >>> table["hrv_sampen"].round(1).tolist()
    [0.0]
    """

    _name = "hrv_entropy"

    def __init__(
        self,
        *,
        dimension: int = 2,
        tolerance: float = 0.2,
        max_scale: int = 5,
        extended: bool = False,
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.dimension = dimension
        self.tolerance = tolerance
        self.max_scale = max_scale
        self.extended = extended
        self.units = units
        self.n_jobs = n_jobs

    def _family(self) -> Family:
        return _settings(entropy.EntropySettings, self).family()


class SymbolicHRV(HRVFamily):
    """Porta's symbolic words: the shares of the shapes that three successive intervals take.

    `rhythmfeatures.methods.symbolic_measures` gives the definitions and their sources.

    Parameters
    ----------
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Examples
    --------
    >>> rr = [800, 900, 800, 800]
    >>> table = SymbolicHRV().set_output(transform="pandas").transform([rr])
    >>> table["hrv_porta_2uv"].round(1).tolist()
    [0.5]
    """

    _name = "hrv_symbolic"

    def _family(self) -> Family:
        return words.FAMILY


class CapacityHRV(HRVFamily):
    """Deceleration and acceleration capacity: the mean change around a slowing or quickening.

    `rhythmfeatures.methods.capacity_measures` gives the definitions and their sources.

    Parameters
    ----------
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads. The result does not depend on it.

    Examples
    --------
    >>> rr = [800, 800, 820, 820]
    >>> table = CapacityHRV().set_output(transform="pandas").transform([rr])
    >>> table["hrv_dc"].round().tolist()
    [10.0]
    """

    _name = "hrv_capacity"

    def _family(self) -> Family:
        return capacity.FAMILY


def _settings(kind: type[_Settings], member: HRVFamily) -> _Settings:
    return kind(*(getattr(member, name) for name in kind.__match_args__))
