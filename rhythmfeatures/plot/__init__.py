"""Figures. Each function draws on `ax`, or on a new figure, and returns the axis.

Where a function takes a series, that is a `Recording` or RR intervals in seconds or milliseconds.
"""

from .coordination import pcr_vs_prq, rsa_cycles
from .evaluation import calibration, importance, predicted_against_true, roc_curves
from .hrv import poincare, spectrum
from .intervals import annotated_tachogram, tachogram
from .spacing import spacing_histogram, spacing_integral
from .spans import span_predictions
from .symbolic import class_map, entropy_vs_rr, surrogate_distribution
from .transcription import acd_graph, simplex, transcription

__all__ = [
    "acd_graph",
    "annotated_tachogram",
    "calibration",
    "class_map",
    "entropy_vs_rr",
    "importance",
    "pcr_vs_prq",
    "poincare",
    "predicted_against_true",
    "roc_curves",
    "rsa_cycles",
    "simplex",
    "spacing_histogram",
    "spacing_integral",
    "span_predictions",
    "spectrum",
    "surrogate_distribution",
    "tachogram",
    "transcription",
]
