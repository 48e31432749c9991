"""The last step for AF: weigh each beat by the hours around it, and calibrate its chance.

The network sees a few hundred beats. But an uneven stretch is likelier AF in a person who has plain
AF nearby than in one who has none. Detector errors get no such step, since it made the network
overlook most lone errors in clean recordings.
"""

from __future__ import annotations

import numpy as np

from ...core.batch import Batch
from ...core.compiled import Ints, Singles, index, kernel

#: Beats on each side, or about an hour. From 2,000 to 8,000 did equally well on people set aside.
REACH = 4000
#: Beats on each side, which make about the shortest episode that counts.
STRETCH = 20
#: What the plainest stretch nearby and the share of AF nearby count against a beat's own log odds.
#: On people set aside, twice that weight on the share fitted little better, and lost more short
#: episodes (python benchmarks/annotation.py settings).
PEAK_WEIGHT, SHARE_WEIGHT = 0.5, 1.0
#: A smaller share of AF nearby, or of other rhythms, makes little further difference.
_LEAST_SHARE = 0.05
#: A series of this many beats, which the network sees whole, gets half of the correction.
_SHORT = 300
_LEAST_ODDS = -80  # lower log odds would overflow in single precision


def corrected(odds: Singles, beats: Batch, calibration: Singles) -> Singles:
    """The final log odds of AF. `training/calibration.py` fits the slope and the intercept."""
    (slope, intercept), lengths = calibration, np.diff(beats.offsets)
    trust = np.repeat((lengths / (lengths + _SHORT)).astype(np.float32), lengths)
    return odds + trust * (slope * with_context(odds, beats) + intercept - odds)


def with_context(odds: Singles, beats: Batch) -> Singles:
    """The network's log odds of AF plus those nearby, where missing intervals do not count."""
    known = np.where(np.isnan(beats.values), np.float32(np.nan), odds)
    stretches = np.fmax(nearby_means(known, beats.offsets, STRETCH), _LEAST_ODDS)
    share = np.fmax(nearby_means(to_chances(known), beats.offsets, REACH), 0)
    share_odds = np.log((share + _LEAST_SHARE) / (1 + _LEAST_SHARE - share))
    peaks = _nearby_peaks(stretches, beats.offsets)
    return odds + np.float32(PEAK_WEIGHT) * peaks + np.float32(SHARE_WEIGHT) * share_odds


def to_chances(odds: Singles) -> Singles:
    """The logistic function, in place. SciPy's takes five times as long."""
    np.exp(np.negative(np.maximum(odds, _LEAST_ODDS, out=odds), out=odds), out=odds)
    odds += 1
    return np.reciprocal(odds, out=odds)


def _nearby_peaks(values: Singles, offsets: Ints) -> Singles:
    lengths = np.diff(offsets)
    peaks = np.repeat(np.maximum.reduceat(values, offsets[:-1]), lengths)
    for row in np.flatnonzero(lengths > REACH):
        from scipy.ndimage import maximum_filter1d  # slow to import, and half an hour needs none

        span = slice(offsets[row], offsets[row + 1])
        maximum_filter1d(values[span], 2 * REACH + 1, output=peaks[span])
    return peaks


def nearby_means(values: Singles, offsets: Ints, reach: int) -> Singles:
    """The mean of the valid values of the same series within `reach`, or NaN if there are none."""
    out = np.empty(len(values), np.float32)
    _nearby_means(values, offsets, reach, out)
    return out


@kernel
def _nearby_means(values: Singles, offsets: Ints, reach: int, out: Singles) -> None:
    for row in range(len(offsets) - 1):
        start, stop, total, count = offsets[row], offsets[row + 1], 0.0, 0
        coming = start
        for i in range(start, stop):
            while coming < stop and coming <= i + reach:
                if not np.isnan(values[index(coming)]):
                    total, count = total + values[index(coming)], count + 1
                coming += 1
            if i - reach > start and not np.isnan(values[index(i - reach - 1)]):
                total, count = total - values[index(i - reach - 1)], count - 1
            out[index(i)] = total / count if count else np.nan
