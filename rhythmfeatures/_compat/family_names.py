"""In release d532c61, `recording_classifier` called all of `HRV` "hrv". It is now "hrv_all"."""

from __future__ import annotations

from typing import Any

from .superseded import warn_superseded

_FORMER, _PRESENT = "hrv", "hrv_all"


def with_former_names(union: Any, found: dict[str, Any]) -> dict[str, Any]:
    """A union's parameters or transformers, each also under the name that it had."""
    if _was_renamed(union):
        found.update({_respelled(key, _PRESENT, _FORMER): found[key] for key in list(found)})
    return found


def under_present_names(union: Any, params: dict[str, Any]) -> dict[str, Any]:
    """Parameters for a union, with a warning if they rely on the former name."""
    if not _was_renamed(union):
        return params
    renamed = {_respelled(key, _FORMER, _PRESENT): value for key, value in params.items()}
    if renamed.keys() - params.keys():
        warn_superseded(f'The name "{_FORMER}" for the 97 columns of HRV', f'"{_PRESENT}"')
    return renamed


def _was_renamed(union: Any) -> bool:
    names = [name for name, _ in union.transformer_list]
    return _PRESENT in names and _FORMER not in names


def _respelled(key: str, old: str, new: str) -> str:
    return new + key.removeprefix(old) if key.partition("__")[0] == old else key
