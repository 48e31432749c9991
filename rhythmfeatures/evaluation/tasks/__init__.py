"""Each kind of experiment: its public estimator, and the truth that it is scored against."""

from .af import AFTask
from .base import Examples, Task
from .beats import BeatTask
from .classes import ClassTask

__all__ = ["AFTask", "BeatTask", "ClassTask", "Examples", "Task"]
