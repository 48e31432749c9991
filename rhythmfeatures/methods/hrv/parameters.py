"""The checks of parameters that several groups of measures share."""

from __future__ import annotations

from typing import Literal, get_args

import numpy as np

from ...core.errors import check_choice

#: Whose definition a measure follows, where NeuroKit2 departs from the paper.
Definitions = Literal["papers", "neurokit2"]


def follows_papers(definitions: Definitions) -> bool:
    """Check the parameter `definitions`, and say whether it asks for the papers'."""
    check_choice("definitions", definitions, get_args(Definitions))
    return definitions == "papers"


def check_flag(name: str, value: object) -> None:
    """Refuse a parameter that is not True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")


def check_pair(name: str, value: object) -> None:
    """Refuse a parameter that is not two values."""
    values = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(values, list | tuple) or len(values) != 2:
        raise ValueError(f"{name} must be a pair (low, high); got {value!r}.")
