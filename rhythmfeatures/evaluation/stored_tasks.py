"""How a model file names its task, and how the task is found again without importing any code."""

from __future__ import annotations

import pkgutil
from typing import Any

from ..core.errors import InputError
from .model_contents import Trusted, dotted_name, trusted_names
from .tasks import AFTask, BeatTask, ClassTask, SpanTask, Task

_OURS = {kind.kind: kind for kind in (Task, AFTask, BeatTask, ClassTask, SpanTask)}
#: A subclass that changes none of these predicts as its base does, so its code is not needed.
_OF_PREDICTION = {"inputs", "probabilities", "predict", "predict_episodes", "options"}
_OF_PREDICTION |= {"sample_inputs", "restored"}


def stored_name(task: Task) -> str:
    """The kind of one of our tasks that predicts as this one does, or else its dotted name."""
    bases = type(task).__mro__
    ours = next(base for base in bases if base in _OURS.values())
    if any(_OF_PREDICTION & vars(base).keys() for base in bases if base not in ours.__mro__):
        return dotted_name(type(task))
    return next(kind for kind, base in _OURS.items() if base is ours)


def is_ours(description: dict[str, Any]) -> bool:
    """Whether a model's task needs no code of the user's."""
    return _name_in(description) in _OURS


def restored_task(description: dict[str, Any], trusted: Trusted = ()) -> Task:
    """The task of a model. A class of the user's is used only if it is among `trusted`."""
    if is_ours(description):
        return _OURS[_name_in(description)].restored(description)
    if (name := _name_in(description)) not in trusted_names(trusted):
        raise InputError(
            f"the model predicts through the task {name}, which is not part of rhythmfeatures. If "
            f"you know that code, pass its class in trusted, or its name: trusted={[name]}."
        )
    items = [trusted] if isinstance(trusted, str | type) else trusted
    given = [item for item in items if isinstance(item, type) and dotted_name(item) == name]
    try:
        kind = given[0] if given else pkgutil.resolve_name(name)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"the task {name} cannot be imported ({error}). Pass the class itself in trusted."
        ) from error
    if not (isinstance(kind, type) and issubclass(kind, Task)):
        raise InputError(f"{name} is no subclass of Task. Do not use this file.")
    return kind.restored(description)


def _name_in(description: dict[str, Any]) -> str:
    return str(description.get("task_class", description["task"]))
