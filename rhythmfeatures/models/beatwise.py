"""What the estimators share that learn from labelled recordings and judge every beat."""

from __future__ import annotations

import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.compiled import Floats
from ..core.errors import InputError
from ..data.recording import Recording
from ..data.windows import as_recordings
from ..transformers.stored import StoredEstimator

Recordings = Recording | Iterable[Recording]


class OneClassError(InputError):
    """Training data in which there is nothing to tell apart."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name

    def __str__(self) -> str:
        return f"The training data hold only the classes {[self.name]}. Add records of another."


class BeatwiseEstimator(StoredEstimator):
    """Takes recordings, which carry their own labels, and gives an array for each recording."""

    classes_: NDArray[Any]
    random_state: int | None

    def predict_proba(self, X: Recordings) -> list[Floats]:
        """For each recording, an array with a row a beat and a column for each of `classes_`."""
        raise NotImplementedError

    def predict(self, X: Recordings) -> list[NDArray[Any]]:
        """Give each beat its most probable class.

        Parameters
        ----------
        X : Recording or iterable of Recording
            Their labels are not used.

        Returns
        -------
        list of ndarray of shape (n_beats,)
            One array for each recording. A beat that cannot be judged gets the first class.
        """
        return [self.classes_[np.nan_to_num(p).argmax(axis=1)] for p in self.predict_proba(X)]

    def _training_records(self, X: Recordings, y: object) -> list[Recording]:
        if y is not None:
            raise InputError(
                f"{type(self).__name__} takes its labels from the recordings. Leave y out."
            )
        if not (records := as_recordings(X)):
            raise InputError("There is nothing to train on. Give at least one recording.")
        return records

    def _generator(self, record: Recording) -> np.random.Generator:
        """Draws that depend on the recording alone, so that each fold makes the same ones."""
        if self.random_state is None:
            return np.random.default_rng()
        return np.random.default_rng([self.random_state, zlib.crc32(record.times.tobytes())])
