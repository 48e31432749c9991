"""The few columns that a report shows, straight from the methods.

The transformers give the same values, but loading scikit-learn would take a third of the command's
time. A test holds the two to each other.
"""

from __future__ import annotations

from ..core.batch import Batch
from ..core.compiled import Floats
from ..methods.coordination.locking import locking_classes, predominant_blocks, weighted_ratio
from ..methods.coordination.respiration import Respiration, respiration_batch
from ..methods.hrv.family import Family, measure_batch
from ..methods.hrv.fractal import FractalSettings
from ..methods.hrv.frequency import FrequencySettings
from ..methods.hrv.time_domain import FAMILY as TIME_DOMAIN
from ..methods.spacing.brody import brody_batch
from ..methods.symbolic.class_stats import class_stats_batch
from ..methods.symbolic.entropies import entropies_batch
from ..methods.symbolic.symbols import symbolize_batch
from ..methods.transcription.durations import Settings
from ..methods.transcription.features import SUMMARIES, acd_features_batch

_MAX_PULSE, _WORD_LENGTH, _BLOCK_SECONDS = 8, 5, 3600.0  # the transformers' defaults


def hrv_columns(batch: Batch, *, with_spectrum: bool = True) -> dict[str, Floats]:
    """Time-domain, fractal and spectral measures of each series, by the names of their columns."""
    families: list[Family] = [TIME_DOMAIN, FractalSettings().family()]
    families += [FrequencySettings().family()] * with_spectrum
    names = [f"hrv_{name}" for family in families for name in family.descriptions]
    return dict(zip(names, measure_batch(batch, families).T, strict=True))


def paper_columns(batch: Batch) -> dict[str, Floats]:
    """Measures of the five papers for each series, by the names of their columns."""
    stats = class_stats_batch(
        symbolize_batch(batch, "bettermann"), _MAX_PULSE, "uniform", "rotation"
    )
    binapen, binshan = entropies_batch(symbolize_batch(batch, "cysarz"), _WORD_LENGTH).T
    locked, _ = predominant_blocks(batch, _MAX_PULSE, _BLOCK_SECONDS, "rotation", stats)
    transcribed = acd_features_batch(batch, Settings(), [(1, 1, 1)], 3, True)
    return {
        **dict(zip(Respiration._fields, respiration_batch(batch).T, strict=True)),
        "pcr": weighted_ratio(list(locking_classes(_MAX_PULSE)), locked),
        "derler_pp": stats.pp,
        "binapen": binapen,
        "binshan": binshan,
        "acd_raw_norm_mean": transcribed[:, list(SUMMARIES).index("raw_norm_mean")],
        "brody_beta": brody_batch(batch, True)[:, 0],
    }
