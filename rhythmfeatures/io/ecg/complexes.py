"""Where a recording's ECG shows QRS complexes, whatever its beats say."""

from __future__ import annotations

import numpy as np

from ...data.ecg import ECG
from ...data.recording import Recording
from ...methods.qrs.detection import survey
from ...methods.qrs.evidence import Complexes, complexes_of
from .leads import detector_leads, detector_weights

#: Seconds of signal that are read beyond the beats, which is all that the detector looks at.
_MARGIN = 40.0


def find_complexes(recording: Recording) -> Complexes | None:
    """The complexes in the ECG around a recording's beats; None if it has no ECG or no beats.

    Annotators mark a beat at another point than the detector does. The times are moved by the
    usual difference, so that they fit the recording's own.
    """
    ecg, times = recording.ecg, recording.times
    if ecg is None or not len(times):
        return None
    breaks = np.flatnonzero(np.diff(times) > 2 * _MARGIN)
    spans = np.column_stack(
        (times[np.append(0, breaks + 1)] - _MARGIN, times[np.append(breaks, -1)] + _MARGIN)
    )
    places = np.clip(ecg.positions(spans), 0, ecg.n_samples).astype(np.int64)
    places = places[places[:, 1] - places[:, 0] >= ecg.fs]
    edges = np.concatenate(([-np.inf], ecg.start + places.ravel() / ecg.fs, [np.inf]))
    parts = [Complexes(np.empty(0), np.empty(0), edges.reshape(-1, 2))]
    parts += [_complexes_in(ecg, first, stop) for first, stop in places.tolist()]
    found = Complexes(*map(np.concatenate, zip(*parts, strict=True)))
    found = found._replace(unseen=np.sort(found.unseen, axis=0))
    seen, chances = found.at(times)
    offsets = (times - seen)[chances > 0.5]
    return found._replace(times=found.times + (np.median(offsets) if len(offsets) else 0.0))


def _complexes_in(ecg: ECG, first: int, stop: int) -> Complexes:
    found = survey(
        lambda low, high: detector_leads(ecg, first + low, first + high),
        stop - first,
        ecg.fs,
        detector_weights(),
    )
    return complexes_of(found, ecg.fs, ecg.start + first / ecg.fs)
