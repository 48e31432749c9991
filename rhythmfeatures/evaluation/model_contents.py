"""The checks of what a model file holds, before it is built and before it predicts."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline

from .listed_classes import BOOSTED_TREE, TREE, is_listed

Trusted = Iterable[str | type | Callable[..., Any]] | str | type

#: Trusting an estimator of these packages means trusting the trees that it holds.
_BOOSTERS = {"xgboost": "xgboost.core.Booster", "lightgbm": "lightgbm.basic.Booster"}
#: The one parameter of a listed class that names a path: a folder of pickles, read and written.
PATH_PARAMETER = "memory"


def dotted_name(item: Any) -> str:
    """The name under which a class or function is stored."""
    if isinstance(item, str):
        return item
    item = item if hasattr(item, "__name__") else type(item)
    return f"{getattr(item, '__module__', None) or 'numpy'}.{item.__name__}"  # a ufunc has none


def trusted_names(trusted: Trusted) -> set[str]:
    """The dotted names of what the user trusts."""
    if isinstance(trusted, bool):
        raise ValueError("trusted takes a list of classes, functions or their dotted names.")
    items = [trusted] if isinstance(trusted, str) or callable(trusted) else trusted or ()
    names = set(map(dotted_name, items))
    return names | {_BOOSTERS[p] for name in names if (p := name.partition(".")[0]) in _BOOSTERS}


def named_code(content: bytes) -> set[str]:
    """Each class and function that a skops archive names, apart from plain values and arrays."""
    import skops.io  # slow to import

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        nodes = _nodes(json.loads(archive.read("schema.json")))
        # skops trusts these by itself: all of scikit-learn's estimators, and NumPy's functions.
        names = {
            f"{node['__module__']}.{node['__class__']}"
            for node in nodes
            if node["__loader__"] == "FunctionNode" or node["__module__"].startswith("sklearn")
        }
    return names | set(skops.io.get_untrusted_types(data=content))


def untrusted(names: Iterable[str], trusted: Collection[str]) -> list[str]:
    """Those of the names that are neither trusted nor listed."""
    return sorted(name for name in names if name not in trusted and not is_listed(name))


def _nodes(part: Any) -> Iterator[dict[str, Any]]:
    if isinstance(part, dict) and all(
        isinstance(part.get(key), str) for key in ("__loader__", "__module__", "__class__")
    ):
        yield part
    if isinstance(part, dict | list):
        for item in part.values() if isinstance(part, dict) else part:
            yield from _nodes(item)


def objects_in(part: Any) -> Iterator[tuple[Any, float]]:
    """Every object within a model, with the number of features that it can be given."""
    seen, waiting = set(), [(part, np.inf)]
    while waiting:
        part, n_features = waiting.pop()
        if isinstance(part, str | float | int | type) or (id(part), n_features) in seen:
            continue
        seen.add((id(part), n_features))
        yield part, n_features
        inside: Iterable[Any] = ()
        if isinstance(part, dict | list | tuple | set):
            inside = part.values() if isinstance(part, dict) else part
        elif isinstance(part, np.ndarray):
            inside = part.flat if part.dtype == object else ()
        elif not callable(part) or type(part).__module__.startswith("sklearn"):
            state = getattr(part, "__dict__", {})
            inside = state.values()
            n_features = np.inf if isinstance(part, Pipeline) else n_features  # steps add columns
            n_features = min(n_features, state.get("n_features_in_", np.inf))
        waiting += [(item, n_features) for item in inside]


def with_a_path(model: Any) -> list[BaseEstimator]:
    """The estimators within a model that would keep a cache in a folder."""
    return [
        part
        for part, _ in objects_in(model)
        if isinstance(part, BaseEstimator) and vars(part).get(PATH_PARAMETER) is not None
    ]


def check_trees(model: Any) -> None:
    """Refuse trees that point outside themselves: scikit-learn follows their links unchecked."""
    for part, n_features in objects_in(model):
        kind = dotted_name(type(part))
        if kind == TREE:
            if not 0 < part.node_count <= part.capacity:
                raise ValueError("a tree miscounts its nodes")
            left, right = part.children_left, part.children_right
            _check_links(left != -1, left, right, part.feature, n_features)
        elif kind == BOOSTED_TREE:
            nodes = part.nodes
            if len(nodes) == 0 or nodes["is_categorical"].any():
                raise ValueError("a tree is empty, or splits on categories")
            is_split = nodes["is_leaf"] == 0
            _check_links(is_split, nodes["left"], nodes["right"], nodes["feature_idx"], n_features)


def _check_links(is_split: Any, left: Any, right: Any, feature: Any, n_features: float) -> None:
    children = np.stack((left, right))[:, is_split]
    leads_down = (children > np.flatnonzero(is_split)) & (children < len(is_split))
    if not (leads_down.all() and ((feature >= 0) & (feature < n_features))[is_split].all()):
        raise ValueError("a tree points to a node or a feature that does not exist")
