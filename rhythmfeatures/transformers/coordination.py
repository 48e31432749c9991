"""`CoordinationRatios`."""

from __future__ import annotations

import numpy as np

from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..methods.coordination.locking import locking_classes, predominant_blocks, weighted_ratio
from ..methods.coordination.respiration import respiration_batch
from ..methods.intervals import Units
from ..methods.symbolic.class_stats import ClassStats, Stability
from .base import FeatureTransformer


class CoordinationRatios(FeatureTransformer):
    """Estimate breathing, and its coordination with the heartbeat, from RR intervals alone.

    The pulse quickens with each breath in, which is called respiratory sinus arrhythmia (RSA). From
    its cycles come the breathing rate and the beats per breath, or pulse-respiration quotient
    (PRQ). From repeating patterns come the share of blocks in which the heart is locked to each
    ratio of beats to breaths, and the mean of those ratios: the phase coordination ratio (PCR).

    Parameters
    ----------
    max_pulse : int
        Use patterns of up to this many pulses. 9 adds 9:2, 10 adds 10:2 (to 5:1), 11 adds 11:2.
    block_seconds : float
        Predominance is judged in blocks of this length. A shorter series is one block.
    stability : {"rotation", "class"}
        As in `DerlerClassStats`. With "class", white noise makes 7:3 predominant.
    use_times : bool
        Whether to go by the true times of the beats, where a series knows them. If not, a gap
        counts as one interval, as it does in a bare array.
    units : {"auto", "s", "ms"}
        The unit of X.
    n_jobs : int, optional
        Number of threads.

    References
    ----------
    Bettermann H, Cysarz D, Van Leeuwen P (2000). Detecting cardiorespiratory coordination by
    respiratory pattern analysis of heart period dynamics.

    Examples
    --------
    >>> rr = 1 + 0.05 * np.sin(np.arange(300) * 2 * np.pi / 3)
    >>> CoordinationRatios().set_output(transform="pandas").transform([rr])["pcr"].tolist()
    [3.0]
    """

    def __init__(
        self,
        *,
        max_pulse: int = 8,
        block_seconds: float = 3600.0,
        stability: Stability = "rotation",
        use_times: bool = True,
        units: Units = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.max_pulse = max_pulse
        self.block_seconds = block_seconds
        self.stability = stability
        self.use_times = use_times
        self.units = units
        self.n_jobs = n_jobs

    def columns(self) -> list[Column]:
        rows = [
            (f"locking_{x}_{y}", f"Share of blocks locked at {x} beats to {y} breath(s)", "share")
            for x, y in locking_classes(self.max_pulse)
        ]
        rows += [
            (
                "pcr",
                "Phase coordination ratio: the mean of the locking ratios that are "
                "predominant, with 2:1 left out",
                "beats/breath",
            ),
            ("resp_rate", "Mean rate of the breaths found in the intervals", "1/min"),
            ("prq_mean", "Pulse-respiration quotient: mean beats in a breath", "beats/breath"),
            ("rsa_coverage", "Share of the valid time in which breaths were found", "share"),
            ("rsa_cycles", "Number of breaths found", "count"),
        ]
        return [Column(*row, "Bettermann 2000", "coordination") for row in rows]

    def _compute(self, batch: Batch, stats: ClassStats | None = None) -> Floats:
        counts, n_blocks = predominant_blocks(
            batch, self.max_pulse, self.block_seconds, self.stability, stats
        )
        pcr = weighted_ratio(list(locking_classes(self.max_pulse)), counts)
        with np.errstate(invalid="ignore"):
            shares = counts / n_blocks
        return np.concatenate((shares, pcr[:, None], respiration_batch(batch)), axis=1)
