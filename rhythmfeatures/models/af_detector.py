"""`AFDetector`: which windows teach AF, and how their scores become those of beats."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.metrics import f1_score
from sklearn.utils.validation import check_is_fitted

from ..core.compiled import Bools, Floats
from ..core.errors import InputError, check_integer
from ..data.labels import SINUS_RHYTHM, are_af
from ..data.recording import Recording
from ..data.windows import Windows, as_recordings, make_windows
from .beatwise import BeatwiseEstimator, OneClassError, Recordings
from .episodes import SMOOTHING_BEATS, af_burden, beat_scores, find_episodes
from .fitting import fitted_by_person
from .pipelines import af_classifier

#: The names of the two classes in tables, in the order of `AFDetector.classes_`.
AF_CLASSES = ("other", "AF")


class AFDetector(BeatwiseEstimator):
    """Learn atrial fibrillation (AF) from recordings with rhythm labels, and score every beat.

    Use it to train a model of your own; `annotate` finds AF without any training. `fit` cuts the
    recordings into windows and trains a classifier of windows. To predict, the detector scores
    overlapping windows, gives each beat the mean score of the windows that hold it, and smooths
    along the recording. Atrial flutter does not count as AF.

    Parameters
    ----------
    estimator : classifier, optional
        Any classifier of RR series that gives probabilities. The default is
        `pipelines.af_classifier()`, which adds simulated look-alikes of AF to what it learns from.
    beats : int
        The number of intervals in a window.
    step : int
        The number of intervals from one scored window to the next.
    smoothing : int
        The number of intervals in the moving mean of the scores; 1 for none.
    max_windows : int
        Train on at most this many real windows, with an equal limit for each recording.
    unlabelled_is_sinus : bool
        Take recordings with no rhythm labels to be free of AF. Otherwise they are refused.
    random_state : int, optional
        The seed of the choice of training windows.

    Attributes
    ----------
    estimator_ : classifier
        The fitted classifier of windows.
    classes_ : ndarray
        False and True, so column 1 of `predict_proba` is the probability of AF.

    Examples
    --------
    >>> from rhythmfeatures import simulate_cohort
    >>> *training, new = simulate_cohort(4, 1200, random_state=0)
    >>> detector = AFDetector().fit(training)
    >>> detector.predict_proba(new)[0].shape
    (1201, 2)
    >>> detector.score(new) > 0.8
    True
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        beats: int = 60,
        step: int = 10,
        smoothing: int = SMOOTHING_BEATS,
        max_windows: int = 10_000,
        unlabelled_is_sinus: bool = False,
        random_state: int | None = 0,
    ) -> None:
        self.estimator = estimator
        self.beats = beats
        self.step = step
        self.smoothing = smoothing
        self.max_windows = max_windows
        self.unlabelled_is_sinus = unlabelled_is_sinus
        self.random_state = random_state

    def fit(self, X: Recordings, y: None = None) -> Self:
        """Train the classifier on windows of the recordings.

        Parameters
        ----------
        X : Recording or iterable of Recording
            Recordings with `rhythms`. A window's class is the rhythm of most of its beats.
        y : None
            The labels are in the recordings.

        Returns
        -------
        self
        """
        for name in ("beats", "step", "smoothing", "max_windows"):
            check_integer(name, getattr(self, name), 1)
        records = self._training_records(X, y)
        limit = max(self.max_windows // len(records), 1)
        parts = [self._examples(record, limit, self._generator(record)) for record in records]
        series, is_af = map(np.concatenate, zip(*parts, strict=True))
        if len(series) == 0:
            raise InputError(
                f"No recording holds a labelled window of {self.beats} intervals. Lower beats."
            )
        if is_af.all() or not is_af.any():
            raise OneClassError(AF_CLASSES[int(is_af[0])])
        estimator = af_classifier() if self.estimator is None else self.estimator
        subjects = np.repeat([r.subject for r in records], [len(part[1]) for part in parts])
        self.estimator_ = fitted_by_person(estimator, series, is_af, subjects)
        self.classes_ = np.array([False, True])
        return self

    def predict_proba(self, X: Recordings) -> list[Floats]:
        """Score every beat.

        Parameters
        ----------
        X : Recording or iterable of Recording
            Only the intervals are used.

        Returns
        -------
        list of ndarray of shape (n_beats, 2)
            For each recording, the probabilities of no AF and of AF. They are NaN where most
            intervals are missing, and throughout a recording that is shorter than a window.
        """
        scores = [self._by_beat(r, *self._scored_windows(r)) for r in as_recordings(X)]
        return [np.column_stack((1 - af, af)) for af in scores]

    def find_af(self, X: Recordings) -> tuple[pd.Series, pd.DataFrame]:
        """Find the episodes of AF, and the share of time that they take.

        Parameters
        ----------
        X : Recording or iterable of Recording
            Only the intervals are used.

        Returns
        -------
        burden : Series
            As from `af_burden`. Recordings that are shorter than a window are absent.
        episodes : DataFrame
            As from `find_episodes`.
        """
        windows, scores = self._scored_windows(X)
        return (
            af_burden(windows, scores, smoothing=self.smoothing),
            find_episodes(windows, scores, smoothing=self.smoothing),
        )

    def score(self, X: Recordings, y: None = None) -> float:
        """Compare the predictions with the recordings' own rhythm labels.

        Parameters
        ----------
        X : Recording or iterable of Recording
        y : None

        Returns
        -------
        float
            The F1 score of AF over all labelled beats; 1 if AF is neither present nor called.
        """
        records = [with_rhythms(r, self.unlabelled_is_sinus) for r in as_recordings(X)]
        rhythms = np.concatenate([np.asarray(record.rhythms) for record in records])
        called, known = np.concatenate(self.predict(records)), rhythms != ""
        return float(f1_score(are_af(rhythms)[known], called[known], zero_division=1.0))

    def _examples(
        self, record: Recording, limit: int, rng: np.random.Generator
    ) -> tuple[NDArray[np.object_], Bools]:
        """At most `limit` labelled windows, and whether each is AF."""
        labelled = with_rhythms(record, self.unlabelled_is_sinus)
        windows = make_windows(
            labelled, beats=self.beats, step=max(self.beats // 2, 1), use_times=False
        )
        usable = windows.meta["rhythm"].notna() & (windows.meta["valid_share"] > 0.5)
        rows = rng.permutation(np.flatnonzero(usable))[:limit]
        return windows.X[rows], are_af(windows.meta["rhythm"].iloc[rows])

    def _scored_windows(self, X: Recordings) -> tuple[Windows, Floats]:
        check_is_fitted(self)
        bare = [replace(record, rhythms=None) for record in as_recordings(X)]
        windows = make_windows(bare, beats=self.beats, step=self.step, use_times=False)
        scores = self.estimator_.predict_proba(windows.X)[:, 1] if len(windows) else np.empty(0)
        return windows, scores

    def _by_beat(self, record: Recording, windows: Windows, scores: ArrayLike) -> Floats:
        if len(windows) == 0:
            return np.full(len(record.times), np.nan)
        (by_beat,) = beat_scores(windows, scores, smoothing=self.smoothing).values()
        # The few beats after the last window take the score before them.
        return np.pad(by_beat, (0, len(record.times) - len(by_beat)), mode="edge")


def with_rhythms(record: Recording, unlabelled_is_sinus: bool) -> Recording:
    """The recording with a rhythm label at each beat."""
    if record.rhythms is not None:
        return record
    if not unlabelled_is_sinus:
        raise InputError(
            f"{record.name or 'A recording'} has no rhythm labels. Give a table of classes as "
            "labels; or, if such records are free of AF, set unlabelled_is_sinus."
        )
    return replace(record, rhythms=np.full(len(record.times), SINUS_RHYTHM))
