"""The leads of an ECG in any format, and the `Recording` of their beats."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.compiled import Singles
from ...core.errors import InputError, warn_of_doubt
from ...data.ecg import ECG
from ...data.reading import Choice, Reading
from ...data.recording import Recording, without_gaps
from ...methods.qrs.detection import detect
from ...methods.qrs.filtering import count_ticks, runs
from ...methods.qrs.gaps import Beats
from ...methods.qrs.scope import Misfit, misfit
from ...methods.qrs.scoring import Weights
from ...methods.qrs.waves import new_waves
from ..errors import NoBeatsError
from ..options import ReadOptions
from .names import SLOWEST

#: The detector's networks, as `training/qrs/fit.py` writes them.
WEIGHTS_FILE = Path(__file__).with_name("detector.npz")
#: The detector looks at this many leads together.
MAX_LEADS = 2
_FASTEST = 200_000  # Hz; no recorder of ECG is faster
_SHORTEST_SECONDS = 1.0
#: Trouble is warned of from this many complexes or seconds on, and this share of the recording.
_MUCH, _NOTABLE_SHARE = 10, 0.005
_MOSTLY = 0.8  # the share of a signal without beats that must be dead for that to be the cause
#: Seconds. Where the detector's leads are all lost for this long, another lead stands in.
_LONG_LOSS = 1.0
#: Hz. Beats are put on whole samples from this rate on, where equal intervals then tie as they do
#: in annotation files. Samples of slower signals are split, to make `_FINE_RATE` steps a second.
_WHOLE_SAMPLES_FROM, _FINE_RATE = 250, 1000


class Leads(NamedTuple):
    """A file's ECG, and in words what else it holds and what in it casts doubt on the beats."""

    ecg: ECG
    left_out: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


def other_signals(names: Sequence[str], chosen: Collection[int]) -> tuple[str, ...]:
    """The entry of `Leads.left_out` for the signals that were not chosen, if there are any."""
    others = [repr(name) for i, name in enumerate(names) if i not in chosen]
    return (f"signal{'s' * (len(others) > 1)} {', '.join(others)}",) if others else ()


def rate_choice(stated: float | None, given: float | None) -> Choice:
    """Say where the rate came from. A header's outranks the option, but not in silence."""
    if stated is None:
        return Choice("rate", f"{given:g} Hz, as given", "fs")
    if given is not None and not math.isclose(given, stated, rel_tol=1e-6):
        warn_of_doubt(
            f"the header states {stated:g} Hz, so fs={given:g} was not used. Leave out fs, or "
            "correct the header."
        )
    return Choice("rate", f"{stated:g} Hz, by the header")


def _ecg_choice(ecg: ECG) -> Choice:
    return Choice("ECG", f"{', '.join(map(repr, ecg.names))} at {ecg.fs:g} Hz", "channel")


def with_signal(beats: Recording, find: Callable[[], Leads]) -> Recording:
    """Annotated beats with the ECG beside them. A fault in it is only noted in the reading."""
    reading = beats.reading or Reading()
    try:
        ecg, left_out, _ = find()
        _check_signal(ecg)
    except (InputError, OSError, ImportError) as error:
        fault = f"the signal beside the annotations: {error}"
        return replace(beats, reading=replace(reading, left_out=(*reading.left_out, fault)))
    choices, left_out = (*reading.choices, _ecg_choice(ecg)), reading.left_out + left_out
    return replace(beats, ecg=ecg, reading=replace(reading, choices=choices, left_out=left_out))


def recording_from_leads(
    leads: Leads, options: ReadOptions, *choices: Choice, **details: Any
) -> Recording:
    """Detect the beats. `choices` join the reading, and `details` set the other attributes."""
    ecg = leads.ecg
    _check_signal(ecg)
    read = partial(detector_leads, ecg)
    # Of more leads, the shapes take their own choice.
    n_leads, n_ticks = len(ecg.names), count_ticks(ecg.n_samples, ecg.fs)
    waves = new_waves(ecg, n_leads, n_ticks) if n_leads <= MAX_LEADS else None
    beats = detect(read, ecg.n_samples, ecg.fs, detector_weights(), waves=waves)
    _refuse_misfit(misfit(read, ecg.n_samples, ecg.fs, beats.positions), ecg.fs)
    parts = 1 if ecg.fs >= _WHOLE_SAMPLES_FROM else math.ceil(_FINE_RATE / ecg.fs)
    steps, per_second = np.rint(beats.positions * parts), ecg.fs * parts
    rr = without_gaps(np.diff(steps) / per_second, options.max_gap)
    rr[beats.is_gap] = np.nan
    if np.isnan(rr).all():
        raise _no_beats(beats, ecg)
    for doubt in (*leads.doubts, *_doubts(beats, ecg)):
        warn_of_doubt(doubt)
    used = " and ".join(map(repr, ecg.names[:MAX_LEADS]))
    found = Choice("beats", f"detected in {used}", "channel")
    reading = Reading(choices=(found, _ecg_choice(ecg), *choices), left_out=leads.left_out)
    return Recording(rr, steps / per_second, fs=ecg.fs, ecg=ecg, reading=reading, **details)


def _check_signal(ecg: ECG) -> None:
    if not SLOWEST <= ecg.fs <= _FASTEST:
        raise InputError(
            f"{ecg.fs:g} Hz is too {'slow' if ecg.fs < SLOWEST else 'fast'} for an ECG. "
            "Check the sampling rate, and that the signal is the ECG."
        )
    if ecg.n_samples < _SHORTEST_SECONDS * ecg.fs:
        raise InputError(
            f"the signal has {ecg.n_samples} samples at {ecg.fs:g} Hz, which is too short to "
            "hold an interval. Check the sampling rate."
        )


def _refuse_misfit(found: Misfit | None, fs: float) -> None:
    if found is None:
        return
    train = f"its complexes come about {found.pulse:.0f} times a minute"
    causes = {
        "pulse wave": "the signal has the smooth shape of a pulse wave, and beats are "
        "detected only in an ECG",
        "too fast": f"{train} at {fs:g} Hz. That pulse is too fast for the detector, which is made "
        "for human hearts and not for animals'",
        "missed": f"{train}, but the detector misses most of them: they are too fast or too "
        "narrow for it, or are a pacemaker's spikes",
    }
    raise InputError(
        f"{causes[found.cause]}. If the lead and the sampling rate are right, find the beats with "
        "another tool, and read their times."
    )


def _no_beats(beats: Beats, ecg: ECG) -> NoBeatsError:
    if beats.seconds_dead > _MOSTLY * ecg.n_samples / ecg.fs:
        return NoBeatsError(
            "no beats were found, because the signal is flat or lost, as when an electrode is off. "
            "In a file of several leads, name another as channel."
        )
    return NoBeatsError(
        "no beats were found in the signal, or no two in a row. Check that it is a human ECG at "
        f"{ecg.fs:g} Hz and no pulse wave; in a file of several leads, name another as channel."
        + "".join(f" Also, {doubt}" for doubt in _doubts(beats, ecg))
    )


def _doubts(beats: Beats, ecg: ECG) -> Iterator[str]:
    if beats.n_passed_over >= max(_MUCH, _NOTABLE_SHARE * len(beats.positions)):
        yield (
            f"the detector passed over {beats.n_passed_over:,} complexes that recur like beats, "
            "but are too fast or too narrow for it. The intervals that hold them are gaps. Look "
            "at the ECG there, or name another lead as channel."
        )
    if beats.seconds_of_spikes >= max(_MUCH, _NOTABLE_SHARE * ecg.n_samples / ecg.fs):
        yield (
            f"narrow spikes tower over the ECG for {beats.seconds_of_spikes:,.0f} s. They are a "
            "pacemaker's, or are complexes too narrow for the detector, so beats may be missed or "
            "false there. Look at the ECG, or name a lead with smaller spikes as channel."
        )


def detector_leads(ecg: ECG, first: int, stop: int) -> list[Singles]:
    """The samples that the detector sees: the first leads, or others where these are lost."""
    leads = ecg.read(first, stop, range(min(len(ecg.names), MAX_LEADS)))
    if len(ecg.names) > MAX_LEADS and np.isnan(leads[0].max()):
        others = range(MAX_LEADS, len(ecg.names))
        is_lost = np.isnan(leads[0]) & np.isnan(leads[1])
        for low, high in runs(is_lost, round(_LONG_LOSS * ecg.fs)).tolist():
            spare = ecg.read(first + low, first + high, others)
            best = np.argsort(np.isnan(spare).sum(axis=1), kind="stable")[:MAX_LEADS]
            leads[: len(best), low:high] = spare[best]
    return list(leads)


@cache
def detector_weights() -> Weights:
    """The weights that ship with the library."""
    with np.load(WEIGHTS_FILE) as stored:
        return dict(stored)
