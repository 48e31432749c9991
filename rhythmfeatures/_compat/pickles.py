"""The values that parameters had in effect before they existed.

An estimator that was stored without a parameter must go on giving the answers that it gave, so it
gets the value listed here and not today's default. Pickles, model files and the descriptions of
exports all use this table.
"""

from __future__ import annotations

from typing import Any

# A gap counted as one interval, and three measures of HRV were those of NeuroKit2.
_BY_COUNT, _NEUROKIT = {"use_times": False}, {"definitions": "neurokit2"}

#: By the name of the class. A subclass has the entries of its bases too.
FORMER_VALUES: dict[str, dict[str, Any]] = {
    "RhythmFeatures": {"stability": "class", "drop_noise": False, **_BY_COUNT, **_NEUROKIT},
    "AnnotationFeatures": {"drop_noise": False},
    "NormalIntervals": {"drop_noise": False},
    "DerlerClassStats": {"stability": "class"},
    "CoordinationRatios": {"stability": "class", **_BY_COUNT},
    "HRV": {"detrend": None, **_BY_COUNT, **_NEUROKIT},
    "Detrender": {"pause": None, **_BY_COUNT},
    **dict.fromkeys(("PoincareHRV", "FragmentationHRV"), _NEUROKIT),
    **dict.fromkeys(("DistributionHRV", "FrequencyHRV", "BinaryEntropies"), _BY_COUNT),
    **dict.fromkeys(("WindowSummary", "SurrogateTester"), _BY_COUNT),
    "LabelErrorDetector": {"ecg": False},
    "BeatFeatures": {"shapes": False},
    "BeatTyper": {"type_names": "long"},
}


def with_former_values(kind: type, stored: dict[str, Any]) -> dict[str, Any]:
    """A stored state or set of parameters, completed for today's class."""
    former: dict[str, Any] = {}
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("rhythmfeatures."):
            former |= FORMER_VALUES.get(base.__name__, {})
    return former | stored
