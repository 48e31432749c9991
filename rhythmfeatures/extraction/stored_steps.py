"""Transformers as JSON, and back. A user's code is named there, but never imported."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Iterator, Mapping
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from sklearn.pipeline import FeatureUnion, Pipeline

from ..core.errors import InputError
from ..transformers.base import SeriesEstimator

_LIBRARY = import_module(__name__.partition(".")[0])
#: scikit-learn's containers, and those of their parameters that decide a result.
_CONTAINERS: dict[type, tuple[str, ...]] = {
    Pipeline: ("steps",),
    FeatureUnion: ("transformer_list", "transformer_weights", "verbose_feature_names_out"),
}


def to_json(value: Any) -> Any:
    """A transformer, or a value of one of its parameters."""
    if value is None or isinstance(value, str | int | float | np.generic):
        return value.item() if isinstance(value, np.generic) else value
    if isinstance(value, list | tuple | range | np.ndarray):
        return [to_json(item) for item in value]
    if isinstance(value, Mapping):  # as pairs, which keep their order and the types of their keys
        return {"mapping": [to_json(pair) for pair in value.items()]}
    kind = type(value)
    if kind in _CONTAINERS:
        parameters = {name: getattr(value, name) for name in _CONTAINERS[kind]}
    elif isinstance(value, SeriesEstimator) and getattr(_LIBRARY, kind.__name__, None) is kind:
        parameters = _repeatable_parameters(value)
    else:
        return _own_code(value)
    return {"class": kind.__name__, "parameters": _each_to_json(parameters)}


def from_json(stored: Any) -> Any:
    """The reverse of `to_json`, for what holds none of a user's code."""
    from .._compat.pickles import with_former_values

    if isinstance(stored, list):
        return tuple(map(from_json, stored))
    if not isinstance(stored, dict):
        return stored
    if "mapping" in stored:
        return dict(from_json(stored["mapping"]))
    parameters = {key: from_json(item) for key, item in stored["parameters"].items()}
    for container, (parts, *others) in _CONTAINERS.items():
        if container.__name__ == stored["class"]:
            return container(list(parameters[parts]), **{key: parameters[key] for key in others})
    kind = getattr(_LIBRARY, stored["class"], None)
    if not (isinstance(kind, type) and issubclass(kind, SeriesEstimator)):
        raise InputError(f"{stored['class']!r} is not a transformer of this library")
    return kind(**with_former_values(kind, parameters))


def own_code(stored: Any) -> Iterator[dict[str, Any]]:
    """The entries of stored transformers that stand for code from outside this library."""
    if isinstance(stored, dict) and "own" in stored:
        yield stored
    if isinstance(stored, dict | list):
        for item in stored.values() if isinstance(stored, dict) else stored:
            yield from own_code(item)


def holds_own_code(step: Any) -> bool:
    """Whether any part of a transformer comes from outside this library."""
    return any(own_code(to_json(step)))


def agrees(stored: Any, present: Any) -> bool:
    """Whether stored transformers have the present ones' parameters, wherever the code now lies."""
    if isinstance(stored, dict) and isinstance(present, dict):
        keys = stored.keys() - {"own", "source_sha256"}
        return all(key in present and agrees(stored[key], present[key]) for key in keys)
    if isinstance(stored, list) and isinstance(present, list):
        return len(stored) == len(present) and all(map(agrees, stored, present))
    return bool(stored == present) or (stored != stored and present != present)


def _repeatable_parameters(step: SeriesEstimator) -> dict[str, Any]:
    parameters, name = step.get_params(deep=False), type(step).__name__
    if isinstance(parameters.get("patterns"), int | np.integer):
        raise ValueError(
            "extract learns nothing. Fit the ACDTranscriber on training data, and pass its "
            "vocabulary_ as patterns."
        )
    if parameters.get("random_state", 0) is None:
        raise ValueError(f"Give {name} a whole number as random_state, so the run can be repeated.")
    parameters.pop("n_jobs", None)
    return parameters


def _own_code(value: Any) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    if isinstance(value, partial):
        parameters = {"function": value.func, "arguments": value.args, **value.keywords}
    elif hasattr(value, "get_params") and not isinstance(value, type):
        parameters = {k: v for k, v in value.get_params(deep=False).items() if k != "n_jobs"}
    code = value if hasattr(value, "__qualname__") else type(value)
    try:
        digest = hashlib.sha256(inspect.getsource(code).encode()).hexdigest()
    except (OSError, TypeError):  # it was typed at a prompt, or is not written in Python
        digest = None
    name = f"{getattr(code, '__module__', None) or 'numpy'}.{code.__qualname__}"
    return {"own": name, "parameters": _each_to_json(parameters), "source_sha256": digest}


def _each_to_json(parameters: dict[str, Any]) -> dict[str, Any]:
    return {key: to_json(item) for key, item in parameters.items()}
