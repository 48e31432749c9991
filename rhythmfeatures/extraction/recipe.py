"""Everything that decides a table's content, in a form that JSON can hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np
from sklearn.base import clone

from ..core.columns import Column
from ..core.errors import InputError
from ..data.recording import Recording
from ..data.windows import check_window_options, make_windows
from ..io.options import ReadOptions
from ..transformers.artefacts import ArtefactMarker
from ..transformers.base import FeatureTransformer, SeriesEstimator
from .formats import Part

_LIBRARY = import_module(__name__.partition(".")[0])
_SAMPLE = [np.array([0.8, 0.9, 0.7])]


@dataclass(frozen=True)
class Recipe:
    """How to read, clean, cut and transform each recording."""

    read: ReadOptions
    artefacts: ArtefactMarker | None
    windows: dict[str, Any]
    features: list[FeatureTransformer]

    def __post_init__(self) -> None:
        check_window_options(*map(self.windows.get, ("beats", "seconds", "step", "clock")))
        self.to_json()
        object.__setattr__(self, "_fitted", [_ready(step) for step in self.features])
        names = [column.name for column in self.columns()]
        if not names or len(set(names)) < len(names):
            raise ValueError("features must give at least one column, and no column twice.")

    def columns(self) -> list[Column]:
        """The feature columns."""
        return [column for step in self._steps() for column in step.columns()]

    def apply(self, recording: Recording) -> Part:
        """The rows of one recording."""
        if self.artefacts is not None:
            marker = clone(self.artefacts).set_params(units="s")
            recording = replace(recording, rr=marker.transform([recording.rr])[0])
        windows = make_windows(recording, **self.windows)
        blocks = [np.asarray(step.transform(windows.X)) for step in self._steps()]
        return Part(windows.meta, blocks[0] if len(blocks) == 1 else np.hstack(blocks))

    def to_json(self) -> dict[str, Any]:
        return {
            "read": asdict(self.read),
            "artefacts": _to_json(self.artefacts),
            "windows": {name: _to_json(value) for name, value in self.windows.items()},
            "features": _to_json(self.features),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any], format_version: int) -> Recipe:
        return cls(
            ReadOptions(**stored["read"]),
            _from_json(stored["artefacts"], format_version),
            stored["windows"],
            list(_from_json(stored["features"], format_version)),
        )

    def _steps(self) -> list[FeatureTransformer]:
        return vars(self)["_fitted"]


def _ready(step: FeatureTransformer) -> FeatureTransformer:
    if not isinstance(step, FeatureTransformer):
        raise ValueError(
            f"features takes transformers that give columns, like RhythmFeatures(); got {step!r}."
        )
    # Recordings are in seconds, and records, not rows, are shared out among workers.
    threads = {"n_jobs": 1} if "n_jobs" in step.get_params() else {}
    ready = clone(step).set_params(units="s", **threads).fit(_SAMPLE)
    if len(ready.transform(_SAMPLE)) != len(_SAMPLE):
        raise ValueError(
            f"extract writes a row a window, which {type(step).__name__} does not give. Call its "
            "transform yourself."
        )
    return ready


def _to_json(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float | np.generic):
        return value.item() if isinstance(value, np.generic) else value
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_to_json(item) for item in value]
    if isinstance(value, Mapping):  # as pairs, which keep their order and the types of their keys
        return {"mapping": [_to_json(pair) for pair in value.items()]}
    name = type(value).__name__
    if not isinstance(value, SeriesEstimator) or getattr(_LIBRARY, name, None) is not type(value):
        raise ValueError(
            f"extract can only describe this library's transformers and plain values; got {name}. "
            "For others, use make_windows and transform its X."
        )
    parameters = value.get_params(deep=False)
    if isinstance(parameters.get("patterns"), int | np.integer):
        raise ValueError(
            "extract learns nothing. Fit the ACDTranscriber on training data, and pass its "
            "vocabulary_ as patterns."
        )
    if parameters.get("random_state", 0) is None:
        raise ValueError(f"Give {name} a whole number as random_state, so the run can be repeated.")
    parameters.pop("n_jobs", None)
    return {"class": name, "parameters": {key: _to_json(item) for key, item in parameters.items()}}


def _from_json(stored: Any, format_version: int) -> Any:
    if isinstance(stored, list):
        return tuple(_from_json(item, format_version) for item in stored)
    if not isinstance(stored, dict):
        return stored
    if "mapping" in stored:
        return dict(_from_json(stored["mapping"], format_version))
    kind = getattr(_LIBRARY, stored["class"], None)
    if not (isinstance(kind, type) and issubclass(kind, SeriesEstimator)):
        raise InputError(f"{stored['class']!r} is not a transformer of this library")
    parameters = {
        key: _from_json(item, format_version) for key, item in stored["parameters"].items()
    }
    from .._compat.pickles import with_former_values

    return kind(**with_former_values(kind, parameters))
