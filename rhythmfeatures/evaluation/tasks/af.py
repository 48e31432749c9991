"""The experiment that detects atrial fibrillation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...data.labels import are_af
from ...data.recording import Recording
from ...models import pipelines
from ...models.af_detector import AF_CLASSES, AFDetector, with_rhythms
from ...models.episodes import SMOOTHING_BEATS
from ...transformers.hrv import HRV
from ..anatomy import Halves, halves
from .answers import identities, warn_of_unjudged
from .base import Task
from .parts import ending_in, with_names


@dataclass
class AFTask(Task):
    """Detect atrial fibrillation (AF) with an `AFDetector`, and score every labelled beat.

    Flutter is not AF. A beat that the detector cannot judge counts as called free of AF.

    Parameters
    ----------
    beats, step, smoothing : int
        The window, the step between scored windows, and the moving mean, all in intervals.
    max_windows : int
        Train on at most this many real windows, with an equal limit for each record.
    lookalikes : float
        Simulated non-AF windows to add for each real non-AF one; see `pipelines.af_classifier`.
    unlabelled_is_sinus : bool
        Take recordings with no rhythm labels, such as those of nsrdb, to be free of AF.

    Examples
    --------
    >>> AFTask(beats=30).estimator().beats
    30
    """

    beats: int = 60
    step: int = 10
    smoothing: int = SMOOTHING_BEATS
    max_windows: int = 10_000
    lookalikes: float = 1.25
    unlabelled_is_sinus: bool = False
    kind = "af"
    title = "atrial fibrillation"
    background = "other"
    cleanings = ("normal", "repair")  # "limits" takes AF for artefacts

    def estimator(self, classifier: Any = None) -> AFDetector:
        model = pipelines.af_classifier(lookalikes=self.lookalikes)
        return self.adopted(
            ending_in(model, self.classifier() if classifier is None else classifier)
        )

    def classifier(self) -> Any:
        return halves(pipelines.af_classifier()).classifier

    def adopted(self, estimator: Any) -> AFDetector:
        if isinstance(estimator, AFDetector):
            inner = estimator.estimator
            return estimator.set_params(
                estimator=pipelines.af_classifier() if inner is None else inner
            )
        return AFDetector(
            estimator,
            beats=self.beats,
            step=self.step,
            smoothing=self.smoothing,
            max_windows=self.max_windows,
            unlabelled_is_sinus=self.unlabelled_is_sinus,
        )

    def baseline_features(self) -> tuple[Any, list[str]]:
        return with_names(HRV())

    def prepare(self, records: list[Recording]) -> list[Recording]:
        return [with_rhythms(record, self.unlabelled_is_sinus) for record in records]

    def stratum(self, record: Recording) -> str:
        return str(are_af(np.asarray(record.rhythms)).any())

    def class_names(self) -> list[str]:
        return sorted(AF_CLASSES)

    def probabilities(self, model: Any, X: Any) -> list[pd.DataFrame]:
        return [pd.DataFrame(rows, columns=AF_CLASSES) for rows in model.predict_proba(X)]

    def truth(self, record: Recording) -> Any:
        rhythms = np.asarray(record.rhythms)
        return np.where(rhythms == "", "", af_names(are_af(rhythms)))

    def scored_cases(self, truth: Any, scores: pd.DataFrame) -> tuple[Any, pd.DataFrame]:
        return truth[truth != ""], scores.fillna({"other": 1.0, "AF": 0.0})[truth != ""]

    def labelled_rows(self, model: Any, record: Recording) -> tuple[Any, Any]:
        series, is_af = model._examples(record, len(record.rr), np.random.default_rng(0))
        return series, af_names(is_af)

    def halves(self, model: Any) -> Halves:
        return halves(model.estimator_)

    def predict(self, model: Any, records: list[Recording]) -> pd.DataFrame:
        return self.predict_episodes(model, records)[0]

    def predict_episodes(
        self, model: Any, records: list[Recording]
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        burden, episodes = model.find_af(records)
        table = identities(records)
        counts = episodes["record"].value_counts().reindex(table["record"], fill_value=0)
        table.insert(2, "af_burden", table["record"].map(burden).astype(float))
        table.insert(3, "episodes", pd.Series(counts.to_numpy(), dtype="Int64"))
        table.loc[table["af_burden"].isna(), "episodes"] = pd.NA
        warn_of_unjudged(table["record"], table["af_burden"].isna())
        return table, episodes

    def options(self) -> tuple[str, ...]:
        return ("episodes",)


def af_names(is_af: Any) -> Any:
    """The name of the class for each True or False."""
    return np.array(AF_CLASSES)[is_af.astype(np.intp)]
