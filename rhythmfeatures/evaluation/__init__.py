"""Experiments that are split by person, and the models that they leave."""

from ..io.sheets import read_labels, read_spans, read_stages
from .experiment import evaluate
from .permutation import PermutationTest, permutation_test
from .result import Evaluation
from .scoring import score_predictions
from .stages import stage_features, stage_table
from .tasks import AFTask, BeatTask, ClassTask, SpanTask, Task
from .training import TrainedModel, load_model, train

__all__ = [
    "AFTask",
    "BeatTask",
    "ClassTask",
    "Evaluation",
    "PermutationTest",
    "SpanTask",
    "Task",
    "TrainedModel",
    "evaluate",
    "load_model",
    "permutation_test",
    "read_labels",
    "read_spans",
    "read_stages",
    "score_predictions",
    "stage_features",
    "stage_table",
    "train",
]
