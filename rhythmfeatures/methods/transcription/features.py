"""Summaries of transcriptions: how often each duration and pattern occurs, and their fit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...core.batch import Batch
from ...core.compiled import (
    Bools,
    Floats,
    Ints,
    index,
    kernel,
    subroutine,
    whole,
)
from .durations import Settings, Transcription, transcribe_batch

Pattern = tuple[int, ...]

#: Durations from this one up share a column.
LONG_DURATION = 8
#: A pattern is packed into one integer, with 10 bits a duration.
MAX_PATTERN_LENGTH = 6
_BITS = 10
_PIECE = 96  # the product of this many tatum ratios cannot overflow

#: The first columns of `acd_features_batch`: each one's meaning and unit.
SUMMARIES = {
    "duration_entropy": ("Shannon entropy of the durations", "bit"),
    "pattern_entropy": ("Shannon entropy of the patterns", "bit"),
    "tatum_mean": ("Mean tatum", "s"),
    "tatum_cv": ("Standard deviation of the tatum over its mean", "ratio"),
    "tempo_variation": ("Mean |log2| of the ratio of successive tatums on the path", "octave"),
    "error_mean": ("Mean error of the path's frames", "s"),
    "break_rate": ("Restarts of the path per frame", "share"),
    "norm_mean": ("Mean arrhythmic norm of three successive durations", "norm"),
    "norm_max": ("Greatest arrhythmic norm of three successive durations", "norm"),
    "raw_norm_mean": ("Mean arrhythmic norm of three successive intervals", "norm"),
    "raw_norm_max": ("Greatest arrhythmic norm of three successive intervals", "norm"),
}
_at = list(SUMMARIES).index
_DURATION_ENTROPY = _at("duration_entropy")
_PATTERN_ENTROPY = _at("pattern_entropy")
_TATUM_MEAN = _at("tatum_mean")
_TATUM_CV = _at("tatum_cv")
_TEMPO_VARIATION = _at("tempo_variation")
_ERROR_MEAN = _at("error_mean")
_BREAK_RATE = _at("break_rate")
_NORM_MEAN = _at("norm_mean")
_NORM_MAX = _at("norm_max")
_RAW_NORM_MEAN = _at("raw_norm_mean")
_RAW_NORM_MAX = _at("raw_norm_max")
_DURATIONS_AT = len(SUMMARIES)
_PATTERNS_AT = _DURATIONS_AT + LONG_DURATION


def acd_features_batch(
    batch: Batch, settings: Settings, vocabulary: Sequence[Pattern], length: int, reduce: bool
) -> Floats:
    """For each series: `SUMMARIES`, the share of each duration, and that of each pattern."""
    path = transcribe_batch(batch, settings)
    out = np.full((batch.n_series, _PATTERNS_AT + len(vocabulary)), np.nan)
    summarise_path(batch, path, out)
    summarise_runs(batch, path, vocabulary, length, reduce, out)
    return out


def summarise_path(batch: Batch, path: Transcription, out: Floats) -> None:
    """Write the columns of `acd_features_batch` that concern tatums, errors and raw intervals."""
    work = np.empty(batch.longest)
    _summarise_path(*batch, path.durations, path.tatums, path.errors, path.breaks, work, out)


def summarise_runs(
    batch: Batch,
    path: Transcription,
    vocabulary: Sequence[Pattern],
    length: int,
    reduce: bool,
    out: Floats,
) -> None:
    """Write the columns of `acd_features_batch` that concern durations and their patterns."""
    codes = [sum(d << _BITS * i for i, d in enumerate(pattern)) for pattern in vocabulary]
    keys, counts, used = np.zeros((3, 2 << batch.longest.bit_length()), np.int64)
    _summarise_runs(
        batch.offsets, path.durations, path.breaks, np.array(codes, np.int64), length, reduce,
        keys, counts, used, np.zeros(1 << _BITS, np.int64), out,
    )  # fmt: skip


def count_patterns(batch: Batch, settings: Settings, length: int, reduce: bool) -> Counter[Pattern]:
    """How often each pattern occurs within the series of a batch."""
    path = transcribe_batch(batch, settings)
    path.breaks[batch.offsets[batch.offsets < len(path.breaks)]] = True  # none spans two series
    patterns = path.patterns(length, reduce=reduce)
    distinct, counts = np.unique(patterns[patterns[:, 0] > 0], axis=0, return_counts=True)
    return Counter(dict(zip(map(tuple, distinct.tolist()), counts.tolist(), strict=True)))


@subroutine
def _norm(x: float, y: float, z: float) -> float:
    return np.sqrt(((x - y) * (x - y) + (y - z) * (y - z) + (z - x) * (z - x)) * (1 / 3)) / (
        x + y + z
    )


@kernel
def _summarise_path(
    rr: Floats,
    offsets: Ints,
    durations: NDArray[np.int32],
    tatums: Floats,
    errors: Floats,
    breaks: Bools,
    work: Floats,
    out: Floats,
) -> None:
    for row in range(len(out)):
        a, b = offsets[row], offsets[row + 1]
        _summarise_frames(durations[a:b], tatums[a:b], errors[a:b], breaks[a:b], work, out[row])
        _summarise_intervals(rr[a:b], breaks[a:b], work, out[row])


@subroutine
def _summarise_frames(
    durations: NDArray[np.int32],
    tatums: Floats,
    errors: Floats,
    breaks: Bools,
    ratios: Floats,
    out: Floats,
) -> None:
    # Divisions go in a loop of their own, which the compiler can vectorise.
    for i in range(len(tatums) - 1):
        ratios[i + 1] = max(tatums[i], tatums[i + 1]) / min(tatums[i], tatums[i + 1])
    n_frames = n_edges = 0
    origin = shift = square = error = octaves = 0.0
    was_frame = False
    for first in range(0, len(tatums) - 1, _PIECE):
        stretch = 1.0  # a product of tatum ratios, so that one logarithm serves many edges
        for k in range(first, min(first + _PIECE, len(tatums) - 1)):
            i, after = index(k), index(k + 1)
            is_frame = (durations[i] > 0) & (durations[after] > 0) & (not breaks[after])
            if is_frame:
                origin = origin if n_frames else tatums[i]
                shift += tatums[i] - origin
                square += (tatums[i] - origin) * (tatums[i] - origin)
                error += errors[i]
                n_frames += 1
                stretch *= ratios[i] if was_frame else 1.0
                n_edges += was_frame
            was_frame = is_frame
        octaves += np.log2(stretch)
    shift /= n_frames
    out[_TATUM_MEAN] = origin + shift
    out[_TATUM_CV] = np.sqrt(abs(square / n_frames - shift * shift)) / (origin + shift)
    out[_TEMPO_VARIATION], out[_ERROR_MEAN] = octaves / n_edges, error / n_frames


@subroutine
def _summarise_intervals(rr: Floats, breaks: Bools, norms: Floats, out: Floats) -> None:
    n_pairs = n_breaks = n_triples = 0
    for i in range(len(rr) - 1):
        n_pairs += not np.isnan(rr[i] + rr[i + 1])
        n_breaks += breaks[i + 1]
    for i in range(len(rr) - 2):
        norm = _norm(rr[i], rr[i + 1], rr[i + 2])
        n_triples += not np.isnan(norm)
        norms[i] = 0.0 if np.isnan(norm) else norm
    total = greatest = 0.0
    for i in range(len(rr) - 2):
        total += norms[i]
        greatest = norms[i] if norms[i] > greatest else greatest
    out[_BREAK_RATE] = n_breaks / n_pairs
    if n_triples:
        out[_RAW_NORM_MEAN], out[_RAW_NORM_MAX] = total / n_triples, greatest


@kernel
def _summarise_runs(
    offsets: Ints,
    durations: NDArray[np.int32],
    breaks: Bools,
    vocabulary: Ints,
    length: int,
    reduce: bool,
    keys: Ints,
    counts: Ints,
    used: Ints,
    of_duration: Ints,
    out: Floats,
) -> None:
    # `keys` and `counts` are an open-addressed table of packed patterns; `used` lists its slots.
    all_ones = ((1 << _BITS * length) - 1) // ((1 << _BITS) - 1)
    for row in range(len(out)):
        start, stop = offsets[row], offsets[row + 1]
        run = packed = known = slot = n_used = n_patterns = n_triples = 0
        x = y = z = most = 0
        norms = greatest = 0.0
        position = start - 1
        while (position := position + 1) < stop:
            x, y, z = y, z, whole(durations[index(position)])
            run = 0 if z == 0 else 1 if breaks[index(position)] else run + 1
            of_duration[index(z)] += 1
            most = max(most, z)
            packed = packed >> _BITS | z << _BITS * (length - 1)
            if run >= 3:
                n_triples += 1
                if x != y or y != z:
                    norm = _norm(float(x), float(y), float(z))
                    norms += norm
                    greatest = max(greatest, norm)
            if run >= length:
                if packed != known:
                    known = packed
                    key = _reduced(packed) if reduce else packed
                    slot = _slot(keys, key)
                    if keys[slot] == 0:
                        keys[slot], used[n_used] = key, slot
                        n_used += 1
                counts[index(slot)] += 1
                n_patterns += 1
                if run >= 3 and x == y == z and packed == z * all_ones:
                    # An even stretch repeats this pattern, and is counted in one step.
                    end = position + 1
                    while end < stop and durations[index(end)] == z and not breaks[index(end)]:
                        end += 1
                    more, position = end - position - 1, end - 1
                    counts[index(slot)] += more
                    of_duration[index(z)] += more
                    n_patterns, n_triples = n_patterns + more, n_triples + more
        n_durations = stop - start - of_duration[0]
        if n_durations:
            out[row, _DURATION_ENTROPY] = _entropy(of_duration[1 : most + 1], n_durations)
            for duration in range(1, LONG_DURATION):
                out[row, _DURATIONS_AT + duration - 1] = of_duration[duration] / n_durations
            n_long = 0
            for duration in range(LONG_DURATION, most + 1):
                n_long += of_duration[duration]
            out[row, _PATTERNS_AT - 1] = n_long / n_durations
        if n_triples:
            out[row, _NORM_MEAN], out[row, _NORM_MAX] = norms / n_triples, greatest
        if n_patterns:
            for word in range(len(vocabulary)):
                out[row, _PATTERNS_AT + word] = counts[_slot(keys, vocabulary[word])] / n_patterns
            for i in range(n_used):
                slot = used[i]
                used[i], keys[slot], counts[slot] = counts[slot], 0, 0
            out[row, _PATTERN_ENTROPY] = _entropy(used[:n_used], n_patterns)
        for duration in range(most + 1):
            of_duration[duration] = 0


@subroutine
def _slot(keys: Ints, key: int) -> int:
    slot = whole(index(key) * index(0x9E3779B97F4A7C15) >> index(34)) & (len(keys) - 1)
    while keys[slot] != 0 and keys[slot] != key:
        slot = (slot + 1) & (len(keys) - 1)
    return slot


@subroutine
def _reduced(packed: int) -> int:
    common, rest = packed & (1 << _BITS) - 1, packed >> _BITS
    while rest and common > 1:
        duration, rest = rest & (1 << _BITS) - 1, rest >> _BITS
        while duration != common:
            duration, common = min(duration, common), abs(duration - common)
    return packed if common == 1 else packed // common  # every field divides, so nothing carries


@subroutine
def _entropy(counts: Ints, total: int) -> float:
    entropy = 0.0
    for count in counts:
        if count:
            entropy -= count / total * np.log2(count / total)
    return entropy
