"""Reading the bytes of a signal file, which may have changed since its header was read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Singles
from ...core.errors import InputError


@dataclass(frozen=True)
class Interleaved:
    """The samples of a file of plain frames, in which `columns` are the places of the leads.

    `zero` is the stored number that means 0, and `lost` the one that means no value.
    """

    file: Path
    offset: int
    dtype: np.dtype
    frame_size: int
    columns: tuple[int, ...]
    gains: tuple[float, ...]
    zero: float = 0.0
    lost: float = np.inf

    def __call__(self, leads: Sequence[int], first: int, stop: int) -> Singles:
        size = self.dtype.itemsize * self.frame_size
        raw = read_bytes(self.file, self.offset + size * first, size * (stop - first))
        values = np.empty((len(leads), stop - first), np.float32)
        for row, lead in zip(values, leads, strict=True):
            counts = raw.view(self.dtype)[self.columns[lead] :: self.frame_size]
            row[:] = counts - self.zero if self.zero else counts
            row[counts == self.lost] = np.nan
            row *= np.float32(self.gains[lead])
        return values


def read_bytes(file: Path, offset: int, count: int) -> NDArray[np.uint8]:
    """Exactly these bytes of a file."""
    try:
        raw = np.fromfile(file, np.uint8, count, offset=offset)
    except (OSError, ValueError) as error:
        raise no_longer_readable(file, getattr(error, "strerror", None) or str(error)) from error
    if len(raw) < count:
        raise no_longer_readable(file, "it has become shorter")
    return raw


def no_longer_readable(file: Path, cause: str) -> InputError:
    """The error for a signal that was there when the recording was read."""
    return InputError(
        f"{file}: the recording's ECG can no longer be read ({cause}). Put the file back, read "
        "the recording again, or do without the signal by ecg=False."
    )


def from_24_bits(raw: NDArray[np.uint8]) -> NDArray[np.int32]:
    """The signed numbers that take three bytes each, with the lowest byte first."""
    padded = np.zeros((raw.size // 3, 4), np.uint8)
    padded[:, 1:] = raw.reshape(-1, 3)
    return padded.view("<i4")[:, 0] >> 8
