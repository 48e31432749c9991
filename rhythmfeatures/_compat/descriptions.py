"""The descriptions of earlier export formats, in today's form and with the meaning they had."""

from __future__ import annotations

from typing import Any


def upgraded(stored: dict[str, Any]) -> dict[str, Any]:
    """A description of format 1 or 2. Its transformers get their former values when built."""
    parameters = stored["parameters"]
    windows = {"use_times": False, **parameters["windows"]}
    if windows.get("seconds") is not None and windows.get("clock") is None:
        windows["origin"] = "first_beat"
    return (
        {"labels": None, "spans": None}
        | stored
        | {"parameters": parameters | {"clean": None, "windows": windows}}
    )
