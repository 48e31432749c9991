"""`BeatTyper`, and the features that it computes for each beat."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.metrics import f1_score
from sklearn.utils.validation import check_is_fitted

from ..annotation.result import findings_of
from ..annotation.shapes import shape_table
from ..core.batch import Batch
from ..core.columns import Column
from ..core.compiled import Floats
from ..core.errors import InputError, check_integer
from ..data.labels import LONG_BEAT_TYPES as BEAT_TYPES
from ..data.labels import TypeNames, beat_classes, named_types
from ..data.recording import Recording
from ..data.windows import as_recordings
from ..methods.arrhythmia.beat_context import beat_columns, beat_features
from ..methods.intervals import Units
from ..methods.shapes.columns import shape_columns
from ..transformers.base import FeatureTransformer
from ..transformers.composites import columns_of
from ..transformers.rows import as_rows
from ..transformers.time_domain import TimeDomainHRV
from .augmentation import ectopic_variants
from .beatwise import BeatwiseEstimator, OneClassError, Recordings
from .fitting import fitted_by_person
from .pipelines import beat_classifier

_AROUND = 5  # intervals on each side of a beat


class BeatFeatures(FeatureTransformer):
    """The features of `make_beats`, and those of the ten intervals around each beat.

    Unlike other transformers it gives a row a beat, so n + 1 rows for a series of n intervals.

    Parameters
    ----------
    around : transformer, optional
        What to compute from the five intervals before a beat and the five after it. It must
        learn nothing. The default is `TimeDomainHRV()`.
    units : {"auto", "s", "ms"}
        The unit of X.
    shapes : bool
        Add the measures of each beat's shape that `annotate` judges by. Their names start with
        `shape_`, and they are NaN where the signal is lost. X is then recordings with an ECG.

    Examples
    --------
    >>> BeatFeatures().transform([[800, 500, 1100]]).shape
    (4, 72)
    """

    def __init__(self, around: Any = None, *, units: Units = "auto", shapes: bool = False) -> None:
        self.around = around
        self.units = units
        self.shapes = shapes

    def columns(self) -> list[Column]:
        return [*beat_columns(), *columns_of(self._around()), *shape_columns() * self.shapes]

    def fit(self, X: Any, y: object = None) -> Self:
        """Check the parameters and X. Nothing is learned.

        Parameters
        ----------
        X : sequence of 1-D arrays, or of Recording
            As for `transform`.
        y : ignored

        Returns
        -------
        self
        """
        return super().fit([r.rr for r in as_recordings(X)] if self.shapes else X)

    def transform(self, X: Any) -> Floats:
        """Compute the features of every beat.

        Parameters
        ----------
        X : sequence of 1-D arrays, or of Recording
            One series of RR intervals a row. With `shapes`, it is one or more recordings.

        Returns
        -------
        ndarray of shape (n_beats, n_features)
            The rows of one series follow those of the last, as in `make_beats`.
        """
        if not self.shapes:
            return np.concatenate(self._map(as_rows(X), self._table))
        tables = [np.empty((0, len(self.columns())), np.float32)]
        for record in as_recordings(X):
            timing = findings_of(record)
            of_intervals = self._compute(timing.batch)[: len(record.times)]
            tables.append(np.hstack((of_intervals, shape_table(record, timing))))
        return np.concatenate(tables)

    def _around(self) -> Any:
        return TimeDomainHRV(units="s") if self.around is None else clone(self.around)

    def _compute(self, batch: Batch) -> Any:
        # Single precision, as in `make_beats`: a day has 100,000 rows.
        width = len(beat_columns()) + len(columns_of(self._around()))
        tables = [np.empty((0, width), np.float32)]
        for rr in batch.split():
            near = sliding_window_view(np.pad(rr, _AROUND, constant_values=np.nan), 2 * _AROUND)
            columns = (*beat_features(rr, units="s").values(), self._around().fit_transform(near))
            tables.append(np.column_stack(columns).astype(np.float32))
        return np.concatenate(tables)


class BeatTyper(BeatwiseEstimator):
    """Learn from recordings with beat labels to tell each beat's type.

    Use it to train a model of your own; `annotate` types beats without any training. The types
    are normal, supraventricular ectopic and ventricular ectopic. `fit` adds simulated ectopic
    beats of kinds that the training people may lack, made from those people's own sinus rhythm.
    Fusion, paced and unknown beats are not trained on.

    Parameters
    ----------
    classifier : classifier, optional
        Any classifier that takes a table with NaN and gives probabilities. The default is
        `pipelines.beat_classifier()`.
    features : BeatFeatures, optional
        The features of each beat. The default is `BeatFeatures()`, which sees timing alone.
        `BeatFeatures(shapes=True)` adds the ECG, which every recording must then have.
    variants : int
        The number of simulated stretches for each recording; see `augmentation.ectopic_variants`.
        None are made for features of shape, since they have no ECG.
    max_beats : int
        Train on at most about this many real beats, with an equal limit for each recording.
    type_names : {"long", "short"}
        "short" calls the types "N", "S" and "V", as `annotate` does. "long" spells them "N",
        "SVEB" and "VEB".
    random_state : int, optional
        The seed of the simulation and of the choice of beats.

    Attributes
    ----------
    classifier_, features_ : estimator
        The fitted parts.
    classes_ : ndarray of str
        The types that training saw, in the order of the columns of `predict_proba`.

    Examples
    --------
    >>> from rhythmfeatures import simulate
    >>> known, new = (simulate(700, ventricular=0.1, random_state=i).recording for i in (0, 1))
    >>> typer = BeatTyper(variants=3, type_names="short").fit(known)
    >>> (types,) = typer.predict(new)
    >>> types.shape, "V" in types
    ((701,), True)
    """

    def __init__(
        self,
        classifier: Any = None,
        *,
        features: Any = None,
        variants: int = 12,
        max_beats: int = 300_000,
        type_names: TypeNames = "long",
        random_state: int | None = 0,
    ) -> None:
        self.classifier = classifier
        self.features = features
        self.variants = variants
        self.max_beats = max_beats
        self.type_names = type_names
        self.random_state = random_state

    def fit(self, X: Recordings, y: None = None) -> Self:
        """Train the classifier on the real and the simulated beats.

        Parameters
        ----------
        X : Recording or iterable of Recording
            Recordings with `labels`.
        y : None
            The labels are in the recordings.

        Returns
        -------
        self
        """
        check_integer("variants", self.variants, 0)
        check_integer("max_beats", self.max_beats, 1)
        records = self._training_records(X, y)
        features = BeatFeatures(units="s") if self.features is None else clone(self.features)
        limit = self.max_beats / len(records)
        parts = [self._examples(features, r, limit, self._generator(r)) for r in records]
        table, classes = map(np.concatenate, zip(*parts, strict=True))
        if len(classes) == 0:
            raise InputError(
                "No beat is labelled as normal or ectopic. Add records that have some."
            )
        if (classes == classes[0]).all():
            raise OneClassError(str(classes[0]))
        classifier = beat_classifier() if self.classifier is None else self.classifier
        subjects = np.repeat([r.subject for r in records], [len(part[1]) for part in parts])
        self.features_ = features
        self.classifier_ = fitted_by_person(classifier, table, classes, subjects)
        self.classes_ = named_types(self.classifier_.classes_, self.type_names)
        return self

    def predict_proba(self, X: Recordings) -> list[Floats]:
        """Score every beat.

        Parameters
        ----------
        X : Recording or iterable of Recording
            Their labels are not used.

        Returns
        -------
        list of ndarray of shape (n_beats, n_classes)
            For each recording, the probability of each of `classes_`.
        """
        check_is_fitted(self)
        return [
            self.classifier_.predict_proba(beat_table(self.features_, r)) for r in as_recordings(X)
        ]

    def score(self, X: Recordings, y: None = None) -> float:
        """Compare the predictions with the recordings' own beat labels.

        Parameters
        ----------
        X : Recording or iterable of Recording
        y : None

        Returns
        -------
        float
            The mean F1 score of the types that are present or called. Fusion, paced and unknown
            beats are left out.
        """
        records = as_recordings(X)
        truth = np.concatenate([true_types(record) for record in records])
        called, known = np.concatenate(self.predict(records)), np.isin(truth, BEAT_TYPES)
        named = named_types(truth[known], self.type_names)
        return float(f1_score(named, called[known], average="macro"))

    def _examples(
        self, features: Any, record: Recording, limit: float, rng: np.random.Generator
    ) -> tuple[Floats, NDArray[np.str_]]:
        """The features and types of about `limit` real beats, and of the simulated ones."""
        classes = true_types(record)
        count = 0 if _takes_shapes(features) else self.variants
        made = ectopic_variants(record, count, random_state=rng) if count else []
        table = np.concatenate([beat_table(features, r) for r in (record, *made)])
        classes = np.concatenate([classes, *map(true_types, made)])
        kept, n_real = np.isin(classes, BEAT_TYPES), len(record.times)
        kept[:n_real] &= rng.random(n_real) * n_real < limit
        return table[kept], classes[kept]


def beat_table(features: Any, record: Recording) -> Floats:
    """A row of features for each beat of one recording."""
    row = record if _takes_shapes(features) else record.rr
    return np.asarray(features.transform([row]))[: len(record.times)]


def _takes_shapes(features: Any) -> bool:
    return isinstance(features, BeatFeatures) and features.shapes


def true_types(record: Recording) -> NDArray[np.str_]:
    """The class of each beat by its label: one of `BEAT_TYPES`, "F" (fusion) or "Q" (unknown)."""
    if record.labels is None:
        raise InputError(
            f"{record.name or 'A recording'} has no beat labels, which this task needs."
        )
    return beat_classes(record.labels)
