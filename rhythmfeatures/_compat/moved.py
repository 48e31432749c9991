"""The module paths of earlier releases. Pickles and programs hold them, so they must resolve."""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PREFIX = "rhythmfeatures."

#: Each former module, and the modules that now hold its names.
MOVED: dict[str, tuple[str, ...]] = {
    "audit.release_0_1": ("_compat.audit_0_1",),
    "augmentation": ("models.augmentation",),
    "beats": ("data.beats", "data.labels"),
    "cli.outputs": ("io.outputs",),
    "columns": ("core.columns", "methods.papers"),
    "datasets": ("io.datasets",),
    "episodes": ("models.episodes",),
    "errors": ("core.errors",),
    "evaluation.labels": ("io.sheets",),
    "extraction.classes": ("extraction.sheet",),
    "io.export": ("extraction.formats",),
    "io.names": ("data.names",),
    "io.recording": ("data.recording", "data.labels"),
    "io.sheets": ("data.sheets",),
    "io.weights": ("annotation.weights",),
    "io.wfdb_annotations": ("io.wfdb.annotations", "data.labels"),
    "io.wfdb_records": ("io.wfdb.records",),
    "methods.acd_features": ("methods.transcription.features",),
    "methods.acd_path": ("methods.transcription.path",),
    "methods.arrhythmia.segmentation": ("_compat.segmentation",),
    "methods.artefacts": ("methods.cleaning.artefacts",),
    "methods.batch": ("core.batch", "methods.intervals"),
    "methods.beat_context": ("methods.arrhythmia.beat_context",),
    "methods.blocks": ("core.blocks",),
    "methods.brody": ("methods.spacing.brody",),
    "methods.class_stats": ("methods.symbolic.class_stats",),
    "methods.compiled": ("core.compiled",),
    "methods.coordination": ("methods.coordination.locking",),
    "methods.entropies": ("methods.symbolic.entropies",),
    "methods.irregularity": ("methods.arrhythmia.irregularity",),
    "methods.neighbours": ("core.moving",),
    "methods.pattern_classes": ("methods.symbolic.pattern_classes",),
    "methods.resolution": ("methods.cleaning.resolution",),
    "methods.respiration": ("methods.coordination.respiration",),
    "methods.segmentation": ("methods.arrhythmia.segmentation",),
    "methods.simplex": ("methods.transcription.simplex",),
    "methods.spacing": ("methods.spacing.spacings",),
    "methods.spacing_laws": ("methods.spacing.laws",),
    "methods.symbols": ("methods.symbolic.symbols",),
    "methods.time_domain": ("methods.hrv.time_domain",),
    "methods.transcription": ("methods.transcription.durations",),
    "models.annotation": ("annotation.result",),
    "pattern_tables": ("data.pattern_tables",),
    "pipelines": ("models.pipelines",),
    "rebalancing": ("models.rebalancing",),
    "simulation": ("data.simulation",),
    "windows": ("data.windows",),
}


def forwarder(former: str) -> Callable[[str], Any]:
    """A module's `__getattr__` that finds the names of the module `former` where they are now."""

    def find(name: str) -> Any:
        if not name.startswith("__"):
            for home in MOVED[former.removeprefix(_PREFIX)]:
                module = import_module(_PREFIX + home)
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {former!r} has no attribute {name!r}")

    return find


class _Importer:
    """Imports a former module. It is asked last, so a real module of that name comes first."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        first, *others = MOVED[module.__name__.removeprefix(_PREFIX)]
        if others:
            vars(module)["__getattr__"] = forwarder(module.__name__)
        else:
            sys.modules[module.__name__] = import_module(_PREFIX + first)


def resolve_former_paths() -> None:
    """Let Python import the former modules."""
    sys.meta_path.append(_Importer())
