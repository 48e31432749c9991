"""The one registry of families of features. It imports none of them, so `--help` stays quick."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from typing import Any

from ..core.errors import check_choice

#: Each family's transformer as "module.Class", under the name of its group.
_REGISTRY = {
    "papers": {
        "derler": "derler.DerlerClassStats",
        "coordination": "coordination.CoordinationRatios",
        "entropy": "entropies.BinaryEntropies",
        "acd": "acd.ACDTranscriber",
        "brody": "brody.BrodyFitter",
    },
    "hrv_all": {
        "hrv": "time_domain.TimeDomainHRV",
        "hrv_distribution": "hrv_members.DistributionHRV",
        "hrv_frequency": "hrv_members.FrequencyHRV",
        "hrv_poincare": "hrv_members.PoincareHRV",
        "hrv_fragmentation": "hrv_members.FragmentationHRV",
        "hrv_fractal": "hrv_members.FractalHRV",
        "hrv_entropy": "hrv_members.EntropyHRV",
        "hrv_symbolic": "hrv_members.SymbolicHRV",
        "hrv_capacity": "hrv_members.CapacityHRV",
    },
    "": {
        "irregularity": "irregularity.Irregularity",
        "cycles": "cycles.SlowCycles",
        "annotation": "annotation.AnnotationFeatures",
    },
}
_PLACES = {name: place for group in _REGISTRY.values() for name, place in group.items()}

FAMILIES = tuple(_PLACES)
#: Names that stand for several families, wherever a family can be named.
GROUPS = {name: tuple(group) for name, group in _REGISTRY.items() if name}
PAPER_FAMILIES, HRV_FAMILIES = GROUPS["papers"], GROUPS["hrv_all"]


def expanded(names: Iterable[str]) -> list[str]:
    """The families that these names of families and groups stand for, each once."""
    return list(dict.fromkeys(family for name in names for family in GROUPS.get(name, [name])))


def family_transformer(name: str, **settings: Any) -> Any:
    """A family's transformer, with those of the settings that are parameters of it."""
    check_choice("Each of families", name, (*FAMILIES, *GROUPS))
    module, _, kind = _PLACES[name].partition(".")
    transformer = getattr(import_module(f".{module}", __package__), kind)()
    for parameter in vars(transformer).keys() & settings.keys():
        setattr(transformer, parameter, settings[parameter])  # set_params is slow for one window
    return transformer
