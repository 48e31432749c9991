"""How a superseded name keeps working: it leads to its successor, with a warning that names it."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

_PACKAGE = str(Path(__file__).parents[1])


def warn_superseded(name: str, successor: str) -> None:
    """Warn at the first caller outside this package, which is where Python shows the warning."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(f"{name} is superseded. Use {successor}.", DeprecationWarning, stacklevel=level)


def with_superseded(
    module: str,
    names: Mapping[str, tuple[str, str]],
    otherwise: Callable[[str], Any] | None = None,
) -> Callable[[str], Any]:
    """A module's `__getattr__`. Each name has its place, as "module:name", and its successor."""

    def find(name: str) -> Any:
        if name in names:
            place, successor = names[name]
            warn_superseded(f"{module}.{name}", successor)
            return _load(place)
        if otherwise is None:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return otherwise(name)

    return find


class FormerMember:
    """A superseded method or property of a class. Its body stands at `place` in `_compat`."""

    def __init__(self, place: str, successor: str) -> None:
        self._place, self._successor = place, successor

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = f"{owner.__name__}.{name}"

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if instance is not None:
            warn_superseded(self._name, self._successor)
        return _load(self._place).__get__(instance, owner)


def _load(place: str) -> Any:
    module, _, name = place.partition(":")
    return getattr(import_module(f"rhythmfeatures.{module}"), name)
