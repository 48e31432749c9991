"""Each kind of experiment: its estimator, its truth, and the table of its predictions."""

from ..._compat.superseded import with_superseded
from .af import AFTask
from .base import Task
from .beats import BeatTask
from .classes import ClassTask
from .spans import SpanTask

__all__ = ["AFTask", "BeatTask", "ClassTask", "SpanTask", "Task"]
__getattr__ = with_superseded(
    __name__, {"Examples": ("_compat.task_steps:Examples", "evaluate or train")}
)
