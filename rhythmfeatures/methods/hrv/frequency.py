"""The power of the intervals in the standard frequency bands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...core.batch import Batch
from ...core.compiled import Floats
from ...core.errors import check_choice, check_integer, check_number
from ..intervals import Units, as_seconds
from .family import Descriptions, Family
from .padded import Padded, matrices
from .parameters import check_pair
from .resampling import LEAST_INTERVALS, RATE, WINDOW_SECONDS
from .spectra import Bands, Signals, Spectra

Method = Literal["welch", "lomb", "ar"]
Band = Sequence[float]

#: Hz. The bands of the Task Force (1996), with the lowest edge and the fifth band of NeuroKit2.
ULF, VLF, LF, HF, VHF = (0.0, 0.0033), (0.0033, 0.04), (0.04, 0.15), (0.15, 0.4), (0.4, 0.5)
#: The order of Kubios's autoregressive model.
AR_ORDER = 16
#: A segment with more of its time in gaps is left out. benchmarks/hrv.py measures the errors.
MAX_MISSING = 0.3

MEASURES: Descriptions = {
    "ulf": ("Power in the ultra-low frequency band", "ms^2"),
    "vlf": ("Power in the very low frequency band", "ms^2"),
    "lf": ("Power in the low frequency (LF) band", "ms^2"),
    "hf": ("Power in the high frequency (HF) band", "ms^2"),
    "vhf": ("Power in the very high frequency band", "ms^2"),
    "total_power": ("Power from zero to the top of the HF band", "ms^2"),
    "lf_hf": ("LF power over HF power", "ratio"),
    "lf_nu": ("LF power in normalised units: its share of LF and HF", "%"),
    "hf_nu": ("HF power in normalised units: its share of LF and HF", "%"),
    "lf_share": ("LF power over the total power", "ratio"),
    "hf_share": ("HF power over the total power", "ratio"),
    "ln_lf": ("Natural logarithm of LF power", "ln ms^2"),
    "ln_hf": ("Natural logarithm of HF power", "ln ms^2"),
    "vlf_peak": ("Frequency of the greatest density in the very low frequency band", "Hz"),
    "lf_peak": ("Frequency of the greatest density in the LF band", "Hz"),
    "hf_peak": ("Frequency of the greatest density in the HF band", "Hz"),
    "gap_share": ("Share of the time in gaps, which the spectrum has to bridge or skip", "ratio"),
}
# A band needs this many waves of its middle frequency. Five is the most that leaves VLF to a
# 256 s window, and so to the usual recording of five minutes.
_LEAST_CYCLES = 5


@dataclass(frozen=True)
class FrequencySettings:
    """The checked parameters of `frequency_measures`."""

    spectrum: Method = "welch"
    ulf: Band = ULF
    vlf: Band = VLF
    lf: Band = LF
    hf: Band = HF
    vhf: Band = VHF
    window_seconds: float = WINDOW_SECONDS
    rate: float = RATE
    ar_order: int = AR_ORDER
    max_missing: float = MAX_MISSING

    def __post_init__(self) -> None:
        check_choice("spectrum", self.spectrum, ("welch", "lomb", "ar"))
        check_number("window_seconds", self.window_seconds, 10, 3600)
        check_number("rate", self.rate, 1, 100)
        check_integer("ar_order", self.ar_order, 1, 64)
        check_number("max_missing", self.max_missing, 0, 0.9)
        for name, band in self.bands().items():
            check_pair(name, band)
            for edge in band:
                check_number(f"At rate={self.rate:g}, each edge of {name}", edge, 0, self.rate / 2)
            if band[0] >= band[1]:
                raise ValueError(f"{name} must be a pair (low, high) with low first; got {band!r}.")

    def bands(self) -> dict[str, Band]:
        """The edges of each band in Hz."""
        return {"ulf": self.ulf, "vlf": self.vlf, "lf": self.lf, "hf": self.hf, "vhf": self.vhf}

    def family(self) -> Family:
        """The measures under these settings."""
        return Family(MEASURES, self._measure)

    def signals(self, rows: Padded) -> Signals:
        """The rows, resampled."""
        size = 2 * round(self.window_seconds * self.rate / 2)
        return Signals(rows, self.rate, size, self.max_missing)

    def estimate(self, signals: Signals, highest: float) -> Spectra:
        """The spectrum of each row, up to `highest` Hz."""
        if self.spectrum == "ar":
            return signals.autoregressive(highest, self.ar_order)
        return (signals.welch if self.spectrum == "welch" else signals.lomb)(highest)

    @cached_property
    def _edges(self) -> Bands:
        """The five bands, and two more up to the top of HF: from the top of ULF, and from zero."""
        pairs = (*self.bands().values(), (self.ulf[1], self.hf[1]), (0, self.hf[1]))
        return tuple((float(low), float(high)) for low, high in pairs)

    def _measure(self, rows: Padded) -> dict[str, Floats]:
        signals, edges = self.signals(rows), self._edges
        powers, peaks = self.estimate(signals, max(map(max, edges))).in_bands(edges)
        enough = rows.n >= LEAST_INTERVALS
        durations = signals.tachogram.durations * enough
        found = {"gap_share": np.where(enough, signals.missing_share(), np.nan)}
        shortest = min(durations.tolist())
        for k, name in enumerate(self.bands()):
            power, peak, needed = powers[k], peaks[k], _LEAST_CYCLES / (sum(edges[k]) / 2)
            if needed > self.window_seconds:
                power[:] = peak[:] = np.nan
                for row in (durations >= needed).nonzero()[0].tolist():
                    if found["gap_share"][row] <= self.max_missing:
                        whole = signals.whole(row, edges[k][1]).in_bands(edges[k : k + 1])
                        power[row], peak[row] = (part.item() for part in whole)
            elif needed > shortest:
                power[durations < needed] = peak[durations < needed] = np.nan
            found[name], found[f"{name}_peak"] = power, peak
        above_ulf, from_zero = powers[-2], powers[-1]
        lf, hf = found["lf"], found["hf"]
        # A segment loses its mean, and with it the slowest waves, which only the whole series has.
        with_ulf = found["ulf"] + above_ulf
        total = np.where(np.isnan(with_ulf), from_zero, with_ulf)
        both = lf + hf
        total[np.isnan(both)] = np.nan
        return found | {
            "total_power": total,
            "lf_hf": lf / hf,
            "lf_nu": 100 * lf / both,
            "hf_nu": 100 * hf / both,
            "lf_share": lf / total,
            "hf_share": hf / total,
            "ln_lf": np.log(lf),
            "ln_hf": np.log(hf),
        }


def frequency_measures(
    rr: ArrayLike,
    *,
    spectrum: Method = "welch",
    ulf: Band = ULF,
    vlf: Band = VLF,
    lf: Band = LF,
    hf: Band = HF,
    vhf: Band = VHF,
    window_seconds: float = WINDOW_SECONDS,
    rate: float = RATE,
    ar_order: int = AR_ORDER,
    max_missing: float = MAX_MISSING,
    units: Units = "auto",
) -> dict[str, float]:
    """Compute the power of one series in the standard frequency bands.

    A band is NaN unless the series lasts for five waves of the band's middle frequency: 19 s for
    HF, 53 s for LF, 231 s for VLF and 51 minutes for ULF. A band that needs longer than
    `window_seconds` comes from one periodogram of the whole series. The spectrum has to bridge
    gaps (see `power_spectrum`), and "gap_share" says how much of the time they take.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    spectrum : {"welch", "lomb", "ar"}
        Welch's method, the Lomb-Scargle periodogram, or an autoregressive model.
    ulf, vlf, lf, hf, vhf : pair of float
        The edges in Hz of the ultra-low, very low, low, high and very high frequency bands.
    window_seconds : float
        The length of the segments whose spectra are averaged.
    rate : float
        The rate in Hz at which the intervals are resampled.
    ar_order : int
        The order of the autoregressive model.
    max_missing : float
        A segment with a greater share of its time in gaps is left out. Zero bridges nothing.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    dict of str to float
        The columns of `FrequencyHRV`, without the prefix "hrv_". Powers are in ms^2.

    References
    ----------
    Task Force of the ESC and NASPE (1996). Circulation 93, 1043-1065.

    Examples
    --------
    A wave with an amplitude of 20 ms has a power of 20^2 / 2.

    >>> rr = 800 + 20 * np.sin(2 * np.pi * 0.1 * 0.8 * np.arange(400))
    >>> round(frequency_measures(rr)["lf"])
    200
    """
    settings = FrequencySettings(
        spectrum, ulf, vlf, lf, hf, vhf, window_seconds, rate, ar_order, max_missing
    )
    return settings.family().of_series(rr, units)


def power_spectrum(
    rr: ArrayLike,
    *,
    spectrum: Method = "welch",
    window_seconds: float = WINDOW_SECONDS,
    rate: float = RATE,
    ar_order: int = AR_ORDER,
    max_missing: float = MAX_MISSING,
    units: Units = "auto",
) -> tuple[Floats, Floats]:
    """Estimate the power spectral density of one series.

    Welch's method resamples the intervals with a cubic spline, and averages the periodograms of
    Hann windows that overlap by half. As in Kubios, what follows the last whole window is not
    used, and a shorter series is one window. The other two methods average over equal blocks of
    about one window, which cover the whole series.

    The spline runs through a gap as long as one or two intervals. A longer gap becomes a straight
    line, whose time does not count towards the power. The Lomb-Scargle periodogram needs no bridge.
    A series from a `Recording` or a series step knows how long its gaps lasted. In a bare array, a
    missing interval lasts as long as the line between its neighbours says.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    spectrum : {"welch", "lomb", "ar"}
        Welch's method, the Lomb-Scargle periodogram, or an autoregressive model (Burg's method).
    window_seconds : float
        The length of the segments whose spectra are averaged.
    rate : float
        The rate in Hz at which the intervals are resampled.
    ar_order : int
        The order of the autoregressive model.
    max_missing : float
        A segment with a greater share of its time in gaps is left out. Zero bridges nothing.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    frequencies : ndarray
        Hz, from zero to half of `rate`.
    density : ndarray
        One-sided, in ms^2/Hz. All NaN for fewer than four intervals, or with no usable segment.

    References
    ----------
    Welch (1967). IEEE Trans Audio Electroacoust 15, 70-73.

    Scargle (1982). Astrophys J 263, 835-853.

    Examples
    --------
    >>> frequencies, density = power_spectrum(800 + 20 * np.sin(0.4 * np.pi * np.arange(400)))
    >>> float(frequencies[density.argmax()])
    0.25
    """
    settings = FrequencySettings(
        spectrum,
        window_seconds=window_seconds,
        rate=rate,
        ar_order=ar_order,
        max_missing=max_missing,
    )
    groups = matrices(Batch.of(as_seconds(rr, units)))
    with np.errstate(divide="ignore", invalid="ignore"):
        # Any series will give the frequencies.
        _, _, rows = next(groups, None) or next(matrices(Batch.of(np.ones(1))))
        spectra = settings.estimate(settings.signals(rows), rate / 2)
    return spectra.frequencies(), np.where(rows.n >= LEAST_INTERVALS, spectra.density[0], np.nan)
