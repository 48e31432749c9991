"""The pieces of the tables that `predict` gives."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ...core.compiled import Floats
from ...core.words import listed
from ...data.cleaning import CLEANING_COLUMNS
from ...data.recording import Recording

#: With fewer valid intervals nearly every feature is unknown, and a class would be a guess.
_FEWEST_INTERVALS = 10


def identities(records: list[Recording]) -> pd.DataFrame:
    """A row a recording: record, subject, and how much of it was cleaned, if it was."""
    return pd.DataFrame([{"record": r.name, "subject": r.subject} | _cleaned(r) for r in records])


def called(about: pd.DataFrame, scores: pd.DataFrame, numeric: bool) -> pd.DataFrame:
    """The cases with their class and probabilities, or their target. It warns of empty ones."""
    is_unjudged = scores.isna().any(axis=1).to_numpy()
    answers = scores
    if not numeric:
        answers = scores.add_prefix("probability_")
        likeliest = scores.columns.to_numpy(object)[scores.to_numpy().argmax(axis=1)]
        answers.insert(0, "class", np.where(is_unjudged, None, likeliest))
    warn_of_unjudged(about["record"], is_unjudged)
    shares = about.columns.intersection(list(CLEANING_COLUMNS))
    return pd.concat((about.drop(columns=shares), answers, about[shares]), axis=1)


def is_too_short(rr: Floats) -> bool:
    """Whether a series has too few intervals to be judged."""
    return bool((~np.isnan(rr)).sum() < _FEWEST_INTERVALS)


def warn_of_unjudged(records: pd.Series, is_unjudged: Any) -> None:
    """Name the recordings that were left empty, in whole or in part."""
    counts = pd.Series(np.asarray(is_unjudged)).groupby(records.to_numpy(), sort=False)
    names = [
        name if n_empty == n else f"{n_empty:,} of the {n:,} rows of {name}"
        for name, n_empty, n in counts.agg(["sum", "size"]).itertuples()
        if n_empty
    ]
    if names:
        warnings.warn(
            f"Too few valid intervals to judge, and so left empty: {listed(names)}", stacklevel=5
        )


def _cleaned(record: Recording) -> dict[str, float]:
    if record.cleaning is None:
        return {}
    limits = record.times[[0, -1]] if len(record.times) else (0.0, 0.0)
    return {name: float(share) for name, share in record.cleaning.shares(*limits).items()}
