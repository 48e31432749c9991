"""The error for bad input, and the checks of parameters that raise clear ones."""

from __future__ import annotations

import importlib
import math
import warnings
from collections.abc import Collection
from contextvars import ContextVar
from numbers import Integral, Real
from types import ModuleType


class InputError(ValueError):
    """Data that cannot be read with certainty. The message gives the cause and the remedy."""


#: The file being read, for warnings. Unlike errors, they cannot be amended on their way up.
current_source: ContextVar[str] = ContextVar("current_source", default="")
#: The doubts about that file so far, which its recordings keep.
current_doubts: ContextVar[list[str]] = ContextVar("current_doubts")


def warn_of_doubt(message: str) -> None:
    """Warn that the file being read might mean something else."""
    current_doubts.get([]).append(message)
    warnings.warn(f"{current_source.get()}: {message}", stacklevel=2)


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a parameter that is not one of `choices`."""
    if not any(isinstance(value, type(choice)) and value == choice for choice in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def check_integer(name: str, value: object, low: int, high: float = math.inf) -> None:
    """Refuse a parameter that is not a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} must be a whole number {_span(low, high)}; got {value!r}.")


def check_number(name: str, value: object, low: float, high: float = math.inf) -> None:
    """Refuse a parameter that is not a finite number from `low` to `high`."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and low <= number <= high):
        raise ValueError(f"{name} must be a number {_span(low, high)}; got {value!r}.")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. "
            f'Run: pip install "rhythmfeatures[{extra}]"'
        ) from error


def _span(low: float, high: float) -> str:
    return f"of at least {low:g}" if math.isinf(high) else f"from {low:g} to {high:g}"
