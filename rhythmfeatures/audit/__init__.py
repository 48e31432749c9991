"""Find wrong beat and rhythm labels, and say why each is suspect."""

from .detector import LabelErrorDetector, find_label_errors
from .kinds import KINDS
from .truth import true_errors
from .wfdb_output import write_suspect_annotations

__all__ = [
    "KINDS",
    "LabelErrorDetector",
    "find_label_errors",
    "true_errors",
    "write_suspect_annotations",
]
