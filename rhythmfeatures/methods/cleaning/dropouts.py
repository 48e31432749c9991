"""Beats that a sensor loses often, and several in a row.

The timing network finds a lone missed beat. Where many are lost, as on a loose chest strap, it
takes the doubled intervals for the rhythm and the true ones for early beats.
"""

from __future__ import annotations

import numpy as np

from ...core.batch import Batch
from ...core.compiled import Bools, Singles
from ...core.moving import moving_quantiles
from ..network.context import nearby_means
from ..network.findings import Findings
from .pieces import in_pieces

#: Intervals on each side: for the rhythm beneath, and for the evidence that beats are being lost.
_NEAR, _WIDE = 20, 300
#: The rhythm is this quantile of the intervals, so that it holds while under half span lost beats.
_QUANTILE = 0.3
#: As ratios to the rhythm: an interval is long from the first, and a multiple within the second.
_LONG, _FIT = 1.5, 1.12
#: The evidence: so many of the intervals are multiples, and so many of the long ones; and the
#: network is sure of some. A sick sinus node gives pauses of all lengths.
_LEAST_SHARE, _LEAST_OF_LONG, _LEAST_SURE = 0.015, 0.85, 0.2
#: The pause after a blocked atrial beat falls short of two intervals, and few multiples may do so.
_SHORT_FIT, _MOST_SHORT = 0.97, 0.3


def find_dropouts(found: Findings, in_noise: Bools) -> Bools:
    """Whether each interval outside noise is a multiple of the rhythm, among many such."""

    def find(span: slice) -> Bools:
        (rr, offsets), chances = found.excerpt(span.start, span.stop)
        return multiples(Batch(np.where(in_noise[span], np.nan, rr), offsets), chances["missed"])

    return in_pieces(find, found.batch.offsets, _NEAR + _WIDE)


def multiples(batch: Batch, missed: Singles) -> Bools:
    """The same, given the network's chance that each interval hides a beat."""
    rr, offsets = batch
    if not (missed > 0.5).any():
        return np.zeros(len(rr), np.bool_)
    beats = rr / moving_quantiles(batch, _NEAR, _NEAR, [_QUANTILE])[:, 0]
    is_long = beats > _LONG
    fit = beats / np.maximum(np.rint(beats), 2)
    is_multiple = is_long & (fit > 1 / _FIT) & (fit < _FIT)

    def share(is_of_kind: Bools, among: Bools) -> Singles:
        return nearby_means(np.where(among, is_of_kind, np.float32("nan")), offsets, _WIDE)

    return (
        is_multiple
        & (share(is_multiple, ~np.isnan(rr)) >= _LEAST_SHARE)
        & (share(is_multiple, is_long) >= _LEAST_OF_LONG)
        & (share(missed > 0.5, is_multiple) >= _LEAST_SURE)
        & (share(fit < _SHORT_FIT, is_multiple) <= _MOST_SHORT)
    )
