"""Short digests that tie a decision to the version of the recording on which it was made."""

from __future__ import annotations

import hashlib

import numpy as np

from ..data.recording import Recording
from ..io.corrected import annotation_file

_TICKS_A_SECOND = 10_000  # far coarser than rounding errors, and finer than any sampling
_DIGITS = 12
_JOINT = "-"


def fingerprint(record: Recording) -> str:
    """A digest of the beats' times, labels and rhythms. A letter leads, so it never is a number."""
    digest = hashlib.sha256(np.rint(record.times * _TICKS_A_SECOND).astype("<i8").tobytes())
    for labels in (record.labels, record.rhythms):
        digest.update(b"\1" + "\0".join([] if labels is None else labels.tolist()).encode())
    return f"v{digest.hexdigest()[:_DIGITS]}"


def file_fingerprint(record: Recording) -> str:
    """The same, and a digest of the annotation file, which holds more than the recording does."""
    file = annotation_file(record)
    if file is None:
        return fingerprint(record)
    return fingerprint(record) + _JOINT + hashlib.sha256(file.read_bytes()).hexdigest()[:_DIGITS]


def fits(stated: str, record: Recording) -> bool:
    """Whether a fingerprint of either kind is this recording's."""
    has_file = _JOINT in stated and annotation_file(record) is not None
    if has_file:
        return stated == file_fingerprint(record)
    return stated.partition(_JOINT)[0] == fingerprint(record)
