"""The samples of a WFDB signal file (signal(5) in the WFDB manual).

The common storage formats are decoded here. wfdb's reader takes as long as finding the beats, and
refuses some legal headers; it is kept for the rare formats.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import Ints, Singles, kernel
from ...core.errors import InputError
from .stored import from_24_bits, no_longer_readable, read_bytes


class _Format(NamedTuple):
    """`zero` is the stored number that means 0, and `lost` the one that means no value."""

    bits: int
    dtype: str
    zero: int
    lost: int


#: Format 8 stores the step from each sample to the next, and cannot mark one as lost.
_STEPS = 8
_FORMATS = {
    _STEPS: _Format(8, "i1", 0, -(2**31)),
    16: _Format(16, "<i2", 0, -(2**15)),
    24: _Format(24, "", 0, -(2**23)),
    32: _Format(32, "<i4", 0, -(2**31)),
    61: _Format(16, ">i2", 0, -(2**15)),
    80: _Format(8, "u1", 2**7, 0),
    160: _Format(16, "<u2", 2**15, 0),
    212: _Format(12, "", 0, -(2**11)),
}
_RARE_FORMATS = (310, 311, 508, 516, 524)
_SUMMED_FRAMES = 2**16


@dataclass(frozen=True)
class Signal:
    """A signal line. A frame of its file has `frame_size` samples, and its own are at `column`."""

    header: Path
    index: int
    name: str
    unit: str
    file: Path
    format: int
    per_frame: int
    skew: int
    byte_offset: int
    baseline: float
    initial: int
    gain: float
    column: int = 0
    frame_size: int = 0


def stored_frames(signal: Signal) -> int | None:
    """The number of frames in a signal's file; None where only decoding it would tell."""
    if signal.format in _RARE_FORMATS:
        return None
    if signal.format not in _FORMATS:
        raise InputError(f"WFDB has no storage format {signal.format}. Check the header.")
    bits = 8 * max(signal.file.stat().st_size - signal.byte_offset, 0)
    return bits // _FORMATS[signal.format].bits // signal.frame_size


def fill(
    rows: Singles, signals: Sequence[tuple[Signal, int] | None], first: int, stop: int
) -> None:
    """Put these frames of each signal into its row. A signal comes with its file's length."""
    decoded: dict[tuple[Path, int], np.ndarray] = {}
    for row, stored in zip(rows, signals, strict=True):
        n_filled = 0
        if stored is not None:
            signal, n_frames = stored
            low, high = first + signal.skew, min(stop + signal.skew, n_frames)
            n_filled = max(high - low, 0) * signal.per_frame  # a skewed signal ends early
        if n_filled and signal.format in _RARE_FORMATS:
            row[:n_filled] = _read_with_wfdb(signal, low, high) * signal.gain
        elif n_filled:
            if (key := (signal.file, signal.skew)) not in decoded:
                decoded[key] = _frames(signal, low, high)
            counts = decoded[key][:, signal.column : signal.column + signal.per_frame]
            if signal.format == _STEPS:
                counts = _level_before(signal, low) + np.cumsum(counts).reshape(counts.shape)
            _calibrate(counts, signal, row[:n_filled].reshape(counts.shape))
        row[n_filled:] = np.nan


def _calibrate(counts: np.ndarray, signal: Signal, values: Singles) -> None:
    storage = _FORMATS[signal.format]
    if storage.bits > 24:  # too many for single precision
        values[:] = counts - (storage.zero + signal.baseline)
    else:
        values[:] = counts
        values -= np.float32(storage.zero + signal.baseline)
    if values.min() <= np.float32(storage.lost - storage.zero - signal.baseline):
        values[counts == storage.lost] = np.nan
    values *= np.float32(signal.gain)


def _frames(signal: Signal, first: int, stop: int) -> np.ndarray:
    """The stored numbers of all the signals in a signal's file, with a row for each frame."""
    storage = _FORMATS[signal.format]
    start, count = first * signal.frame_size, (stop - first) * signal.frame_size
    extra = start % 2  # format 212 stores pairs
    offset = signal.byte_offset + (start - extra) * storage.bits // 8
    raw = read_bytes(signal.file, offset, -(-(count + extra) * storage.bits // 8))
    numbers: np.ndarray
    if signal.format == 212:
        numbers, is_pair = np.empty(2 * -(-len(raw) // 3), np.int16), signal.frame_size == 2
        _unpack_pairs(np.append(raw, np.uint8(0)) if len(raw) % 3 else raw, is_pair, numbers)
        if is_pair:  # each lead then lies in one piece, and is calibrated twice as fast
            return numbers.reshape(2, -1).T
    else:
        numbers = from_24_bits(raw) if signal.format == 24 else raw.view(storage.dtype)
    return numbers[extra : extra + count].reshape(-1, signal.frame_size)


@kernel
def _unpack_pairs(raw: NDArray[np.uint8], apart: bool, numbers: NDArray[np.int16]) -> None:
    """Three bytes hold two signed 12-bit numbers, whose high bits share the middle byte.

    With `apart`, the first numbers of all pairs come first.
    """
    n_pairs = len(numbers) // 2
    for pair in range(n_pairs):
        middle = raw[np.uint64(3 * pair + 1)]
        first = ((raw[np.uint64(3 * pair)] + 256 * (middle & 15)) ^ 2048) - 2048
        second = ((raw[np.uint64(3 * pair + 2)] + 16 * (middle & 240)) ^ 2048) - 2048
        if apart:
            numbers[pair], numbers[np.uint64(n_pairs + pair)] = first, second
        else:
            numbers[np.uint64(2 * pair)], numbers[np.uint64(2 * pair + 1)] = first, second


def _level_before(signal: Signal, frame: int) -> int:
    """What the steps of format 8 add up to ahead of a frame."""
    n_whole = frame // _SUMMED_FRAMES
    rest = _sum_of_steps(signal, n_whole * _SUMMED_FRAMES, frame)
    written = signal.file.stat().st_mtime_ns
    return signal.initial + rest + int(_sums_of_stretches(signal, written)[:n_whole].sum())


@lru_cache(maxsize=32)
def _sums_of_stretches(signal: Signal, written: int) -> Ints:
    """These spare each read a walk from the start. `written` tells versions of a file apart."""
    ends = range(_SUMMED_FRAMES, (stored_frames(signal) or 0) + 1, _SUMMED_FRAMES)
    return np.array([_sum_of_steps(signal, end - _SUMMED_FRAMES, end) for end in ends], np.int64)


def _sum_of_steps(signal: Signal, first: int, stop: int) -> int:
    own = slice(signal.column, signal.column + signal.per_frame)
    return int(_frames(signal, first, stop)[:, own].sum(dtype=np.int64))


def _read_with_wfdb(signal: Signal, first: int, stop: int) -> np.ndarray:
    """Counts from the baseline, with NaN for the lost ones."""
    import wfdb  # slow to import

    name = str(signal.header.with_suffix(""))
    try:
        record = wfdb.rdrecord(
            name, first, stop, channels=[signal.index], smooth_frames=False, ignore_skew=True
        )
    except OSError as error:
        raise no_longer_readable(signal.file, str(error)) from error
    except (ValueError, TypeError, IndexError, RuntimeError) as error:
        raise InputError(
            f"wfdb cannot read {signal.file.name} ({error}). If it is not truncated, convert it "
            "to format 16 with WFDB's xform."
        ) from error
    return record.e_p_signal[0] * record.adc_gain[0]
