"""Experiments that are split by person, and the models that they leave."""

from ..io.sheets import read_labels, read_spans, read_stages
from .experiment import evaluate
from .permutation import PermutationTest, permutation_test
from .result import Evaluation
from .stages import stage_features, stage_table
from .tasks import AFTask, BeatTask, ClassTask
from .training import TrainedModel, load_model, train

__all__ = [
    "AFTask",
    "BeatTask",
    "ClassTask",
    "Evaluation",
    "PermutationTest",
    "TrainedModel",
    "evaluate",
    "load_model",
    "permutation_test",
    "read_labels",
    "read_spans",
    "read_stages",
    "stage_features",
    "stage_table",
    "train",
]
