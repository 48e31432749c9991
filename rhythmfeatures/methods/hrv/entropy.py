"""The entropies of the intervals: how hard the next one is to foretell."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import Floats, Ints
from ...core.errors import check_integer, check_number
from ..intervals import TIME_TOLERANCE, Units
from .family import Descriptions, Family, by_name
from .fuzzy import fuzzy_entropies
from .lempel_ziv import lempel_ziv_complexities
from .padded import Moments, Padded, ranking
from .parameters import check_flag
from .templates import LEAST_TEMPLATES, MAX_DIMENSION, Matches, count_matches

_MEASURES: Descriptions = {
    "apen": ("Approximate entropy", "nat"),
    "sampen": ("Sample entropy", "nat"),
    "fuzzyen": ("Fuzzy entropy", "nat"),
    "shanen": ("Shannon entropy of the distinct interval lengths", "bit"),
    "lempel_ziv": ("Lempel-Ziv complexity of the intervals as above or below their mean", "ratio"),
    "msen": ("Multiscale entropy: the area under sample entropy against scale, per scale", "nat"),
}
_EXTENDED: Descriptions = {
    "cmsen": ("Composite multiscale entropy, which averages entropies over all offsets", "nat"),
    "rcmsen": ("Refined composite multiscale entropy, which pools matches over offsets", "nat"),
}
# With fewer values, a call costs more than its work, so all scales are taken in one.
_FEW_VALUES = 1000


@dataclass(frozen=True)
class EntropySettings:
    """The checked parameters of `entropy_measures`."""

    dimension: int = 2
    tolerance: float = 0.2
    max_scale: int = 5
    extended: bool = False

    def __post_init__(self) -> None:
        check_integer("dimension", self.dimension, 1, MAX_DIMENSION)
        check_number("tolerance", self.tolerance, 0.001)
        check_integer("max_scale", self.max_scale, 2, 100)
        check_flag("extended", self.extended)

    def family(self) -> Family:
        """The measures under these settings."""
        scales = {
            f"sampen_scale{scale}": (f"Sample entropy of the means of {scale} intervals", "nat")
            for scale in range(2, self.max_scale + 1)
        }
        return Family(_MEASURES | scales | (_EXTENDED if self.extended else {}), self._measure)

    def radii(self, rows: Padded) -> Floats:
        """The tolerance of each row in seconds."""
        return float(self.tolerance) * rows.deviation

    def matches(self, rows: Padded) -> Matches:
        """The matches among each row's templates."""
        return _matches(rows.rr, rows.order, self.dimension, self.radii(rows))

    def _measure(self, rows: Padded) -> dict[str, Floats]:
        matches, radii = self.matches(rows), self.radii(rows)
        sampen = _sample_entropies(matches)
        return {
            "apen": _approximate_entropies(matches),
            "sampen": sampen,
            "fuzzyen": fuzzy_entropies(rows.rr, radii),
            "shanen": _shannon(rows),
            "lempel_ziv": lempel_ziv_complexities(rows),
            **self._multiscale(rows.rr, radii, sampen),
        }

    def _multiscale(self, rr: Floats, radii: Floats, sampen: Floats) -> dict[str, Floats]:
        scales = range(2, self.max_scale + 1)
        sums = _moving_sums(rr, self.max_scale)
        shorter, longer = self._pairs([(sums[scale][:, ::scale], scale) for scale in scales], radii)
        curves = {"msen": np.log(shorter / longer)}
        found = by_name([f"sampen_scale{scale}" for scale in scales], curves["msen"])
        if self.extended:
            offsets = ([(sums[s][:, at::s], s) for at in range(s)] for s in scales)
            pairs = [self._pairs(grains, radii) for grains in offsets]
            curves["cmsen"] = np.array([sum(np.log(b / a)) / len(a) for b, a in pairs])
            curves["rcmsen"] = np.array([np.log(b.sum(axis=0) / a.sum(axis=0)) for b, a in pairs])
        for name, curve in curves.items():
            found[name] = (curve.cumsum(axis=0)[-1] + (sampen - curve[-1]) / 2) / self.max_scale
        return found

    def _pairs(self, grains: list[tuple[Floats, int]], radii: Floats) -> tuple[Floats, Floats]:
        """The pairs of `Matches` for each of some sums of so many intervals, the longest first."""
        if len(grains) > 1 and grains[0][0].size > _FEW_VALUES:
            shorter, longer = zip(*(self._pairs([grain], radii) for grain in grains), strict=True)
            return np.concatenate(shorter), np.concatenate(longer)
        means = np.full((len(grains), *grains[0][0].shape), np.nan)
        for k, (sums, scale) in enumerate(grains):
            np.divide(sums, scale, out=means[k, :, : sums.shape[1]])
        stacked = means.reshape(len(grains) * len(radii), -1)
        radii = np.concatenate([radii] * len(grains))
        found = _matches(stacked, ranking(stacked), self.dimension, radii)
        return found.shorter.reshape(len(grains), -1), found.longer.reshape(len(grains), -1)


def entropy_measures(
    rr: ArrayLike,
    *,
    dimension: int = 2,
    tolerance: float = 0.2,
    max_scale: int = 5,
    extended: bool = False,
    units: Units = "auto",
) -> dict[str, float]:
    """Compute the entropies and the Lempel-Ziv complexity of one series.

    A template is a few successive intervals, and none holds a missing interval. An entropy needs
    ten templates. Multiscale entropy is the sample entropy of the means of 1, 2, ... intervals,
    always with the tolerance of the original series.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    dimension : int
        The number of intervals in a template, from 1 to 3. Fuzzy entropy always uses 2.
    tolerance : float
        The greatest difference within a match, in standard deviations of the intervals.
    max_scale : int
        The greatest number of intervals that multiscale entropy averages.
    extended : bool
        Whether to add the two composite multiscale entropies.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    dict of str to float
        The columns of `EntropyHRV`, without the prefix "hrv_".

    See Also
    --------
    sample_entropy, approximate_entropy, fuzzy_entropy, lempel_ziv_complexity : One alone.

    References
    ----------
    Costa, Goldberger and Peng (2002). Phys Rev Lett 89, 068102.

    Wu et al. (2014). Phys Lett A 378, 1369-1374.

    Examples
    --------
    >>> entropy_measures([800, 900] * 20)["shanen"]
    1.0
    """
    settings = EntropySettings(dimension, tolerance, max_scale, extended)
    return settings.family().of_series(rr, units)


def sample_entropy(
    rr: ArrayLike, *, dimension: int = 2, tolerance: float = 0.2, units: Units = "auto"
) -> float:
    """Compute the sample entropy of one series.

    Of the pairs of templates that match, A still match at the next interval, out of B. The sample
    entropy is ln(B / A). No template holds a missing interval.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    dimension : int
        The number of intervals in a template, from 1 to 3.
    tolerance : float
        The greatest difference within a match, in standard deviations of the intervals.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    float
        In nats. NaN for a constant series, for fewer than ten templates, and if A is zero.

    References
    ----------
    Richman and Moorman (2000). Am J Physiol Heart Circ Physiol 278, H2039-H2049.

    Examples
    --------
    >>> sample_entropy([800, 850, 900] * 10)
    0.0
    """
    matches = EntropySettings(dimension, tolerance).matches
    return _one(rr, units, lambda rows: _sample_entropies(matches(rows)))


def approximate_entropy(
    rr: ArrayLike, *, dimension: int = 2, tolerance: float = 0.2, units: Units = "auto"
) -> float:
    """Compute the approximate entropy of one series.

    It is the fall in the mean logarithm of the share of templates that match each template, when
    templates grow by one interval. A template matches itself, so short series seem more regular
    than they are. No template holds a missing interval.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    dimension : int
        The number of intervals in a template, from 1 to 3.
    tolerance : float
        The greatest difference within a match, in standard deviations of the intervals.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    float
        In nats. NaN for a constant series, and for fewer than ten templates.

    References
    ----------
    Pincus (1991). Proc Natl Acad Sci USA 88, 2297-2301.

    Examples
    --------
    >>> abs(approximate_entropy([800, 850, 900] * 100)) < 0.001
    True
    """
    matches = EntropySettings(dimension, tolerance).matches
    return _one(rr, units, lambda rows: _approximate_entropies(matches(rows)))


def fuzzy_entropy(rr: ArrayLike, *, tolerance: float = 0.2, units: Units = "auto") -> float:
    """Compute the fuzzy entropy of one series.

    It is sample entropy for templates of two intervals, with two changes. Each template loses its
    own mean, and a pair at distance d counts as exp(-d / r) of a match, where r is the tolerance.
    The paper allows any power of d; only the first gives a value that does not depend on the unit.
    No template holds a missing interval.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    tolerance : float
        The distance r, in standard deviations of the intervals.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    float
        In nats. NaN for a constant series, and for fewer than ten templates.

    References
    ----------
    Chen, Wang, Xie and Yu (2007). IEEE Trans Neural Syst Rehabil Eng 15, 266-272.

    Examples
    --------
    >>> round(fuzzy_entropy(np.random.default_rng(0).normal(800, 30, 2000)), 1)
    1.6
    """
    radii = EntropySettings(tolerance=tolerance).radii
    return _one(rr, units, lambda rows: fuzzy_entropies(rows.rr, radii(rows)))


def lempel_ziv_complexity(rr: ArrayLike, *, units: Units = "auto") -> float:
    """Compute the Lempel-Ziv complexity of one series.

    Each interval is coded as above the mean or not. The code is then cut into phrases, each of
    which ends with the first symbol that makes it new. A gap also ends a phrase, so many gaps
    raise the count.

    Parameters
    ----------
    rr : array-like of shape (n,)
        RR intervals. NaN, zero and 9999 ms mark a missing one.
    units : {"auto", "s", "ms"}
        The unit of `rr`.

    Returns
    -------
    float
        The number of phrases times log2(n) / n, which is near 1 for long noise. NaN for a constant
        series, and for fewer than ten intervals.

    References
    ----------
    Lempel and Ziv (1976). IEEE Trans Inf Theory 22, 75-81.

    Examples
    --------
    The 16 symbols 0, 001, 10, 100, 1000, 101 are six phrases.

    >>> lempel_ziv_complexity([800 + 50 * int(bit) for bit in "0001101001000101"])
    1.5
    """
    return _one(rr, units, lempel_ziv_complexities)


def _one(rr: ArrayLike, units: Units, entropy: Callable[[Padded], Floats]) -> float:
    alone = Family({"value": ("", "")}, lambda rows: {"value": entropy(rows)})
    return alone.of_series(rr, units)["value"]


def _matches(rr: Floats, order: Ints, dimension: int, radii: Floats) -> Matches:
    """The matches; their pairs are NaN where a row is constant or has too few templates."""
    found = count_matches(rr, order, dimension, radii)
    found.shorter[(found.n_templates < LEAST_TEMPLATES) | (radii == 0)] = np.nan
    return found


def _sample_entropies(matches: Matches) -> Floats:
    return np.log(matches.shorter / matches.longer)


def _approximate_entropies(matches: Matches) -> Floats:
    logs = Moments.of(np.log(matches.neighbours).reshape(2 * len(matches.shorter), -1))
    phi = (logs.mean - np.log(logs.n)).reshape(2, -1)
    return np.where(np.isnan(matches.shorter), np.nan, phi[0] - phi[1])


def _moving_sums(rr: Floats, longest: int) -> dict[int, Floats]:
    """For each length, the sums of so many intervals from every place; NaN if one is missing."""
    sums = {1: rr}
    for length in range(2, longest + 1):
        sums[length] = sums[length - 1][:, :-1] + rr[:, length - 1 :]
    return sums


def _shannon(rows: Padded) -> Floats:
    ordered, n = rows.ordered, rows.n
    # Each NaN starts a run of length one, which adds nothing to the sum.
    is_first = np.ones(ordered.size + 1, bool)
    is_first[:-1].reshape(ordered.shape)[:, 1:] = ~(
        ordered[:, 1:] - ordered[:, :-1] <= TIME_TOLERANCE
    )
    edges = is_first.nonzero()[0]
    runs = edges[1:] - edges[:-1]
    sums = np.bincount(edges[:-1] // ordered.shape[1], runs * np.log2(runs))
    return np.where(n > 1, np.maximum(np.log2(n) - sums / n, 0), np.nan)
