"""What every figure of a report rests on: which intervals count for the pulse, and for HRV."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..annotation.result import Annotation
from ..core.batch import Batch, Timing
from ..core.compiled import Bools, Floats
from ..data.labels import beat_classes, rhythm_classes
from ..data.recording import Recording
from ..data.spans import intervals_from
from ..methods.clock import cut, known_shares


class Span(NamedTuple):
    """Seconds on the recording's clock. It holds the intervals that start in it, like a window."""

    start: float
    end: float
    name: str = ""

    @property
    def duration(self) -> float:
        return self.end - self.start

    def intervals(self, record: Recording) -> slice:
        return slice(*intervals_from(record, (self.start, self.end)).tolist())

    def of(self, record: Recording) -> Recording:
        """The part of a recording with these intervals."""
        shown, times = self.intervals(record), record.times
        after = shown.stop + 1
        return record.cut(self.start, times[after] if after < len(times) else None)


@dataclass(frozen=True, eq=False)
class Rhythm:
    """A whole recording, judged once, so that a span has the same figures however it is asked for.

    `trusted`, `pulse` and `normal` are the recording with NaN for each interval that is not usable,
    that does not count for the heart rate, and that does not count for HRV.
    """

    found: Annotation
    trusted: Recording
    pulse: Recording
    normal: Recording
    #: A sentence that says how the normal intervals were told.
    source: str
    #: The reasons why an interval is not normal, such as "gaps", and where each holds.
    causes: dict[str, Bools]

    @property
    def without_noise(self) -> Recording:
        return _without(self.found.recording, self.found.in_noise)

    def disturbance(self, span: Span) -> str:
        """What takes the most time from the normal rhythm."""
        record = self.found.recording
        shown = span.intervals(record)
        lengths = np.diff(record.times[shown.start : shown.stop + 1])
        return max(self.causes, key=lambda cause: lengths[self.causes[cause][shown]].sum())


def has_beat_types(record: Recording) -> bool:
    """Whether the labels tell beats apart. A detector's raw output calls every beat normal."""
    return record.labels is not None and bool((record.labels != "N").any())


def judged_rhythm(found: Annotation, cleaned: Recording | None = None) -> Rhythm:
    """Take the cleaned beats as they are. Otherwise leave out ectopy, noise and AF.

    The file's labels then tell ectopy and AF where it has them, and the model where not.
    """
    record = found.recording
    is_labelled = has_beat_types(record)
    rr = record.normal_rr() if is_labelled else found.normal_rr()
    in_af = found.in_af
    if record.rhythms is not None:
        rhythms = rhythm_classes(record.rhythms[:-1])
        in_af = np.where(rhythms == "", in_af, np.isin(rhythms, ("af", "flutter")))
    is_paced = np.zeros(len(rr), bool)
    if record.labels is not None and is_labelled:
        is_paced = (beat_classes(record.labels[1:]) == "Q") & ~in_af
    is_gap = np.isnan(record.rr) | found.in_noise
    causes = {
        "atrial fibrillation or flutter": in_af,
        "paced or unclassified beats": is_paced,
        "ectopic or wrongly detected beats": np.isnan(rr) & ~is_gap & ~in_af & ~is_paced,
        "gaps or noise": is_gap,
    }
    trusted = _without(record, (found.wrong > 0.5) | found.in_noise)
    if cleaned is not None and cleaned.cleaning is not None:
        source = f'The beats were cleaned in the way "{cleaned.cleaning.way}".'
        return Rhythm(found, trusted, cleaned, cleaned, source, causes)
    # Where the beats were reviewed, a long interval is a pause and no missed beat.
    pulse = _without(record, found.in_noise) if is_labelled else trusted
    teller = "The file's beat labels tell" if is_labelled else "The model tells"
    source = (
        "An interval is normal if it lies between two normal beats, outside noise and atrial "
        f"fibrillation. {teller} which these are."
    )
    normal = _without(record, np.isnan(rr) | in_af | is_gap)
    return Rhythm(found, trusted, pulse, normal, source, causes)


def windows(record: Recording, start: ArrayLike, end: ArrayLike) -> Batch:
    """The intervals of these spans with their time, as `make_windows` cuts them."""
    start, end = np.atleast_1d(start, end)
    first, stop = intervals_from(record, start), intervals_from(record, end)
    series = cut(record.rr, record.times, first, stop, start, end).tolist()
    offsets = np.append(0, np.cumsum(stop - first))
    return Batch(np.concatenate([np.empty(0), *series]), offsets, Timing.of(series, offsets))


def valid_shares(record: Recording, start: ArrayLike, end: ArrayLike) -> Floats:
    """The share of each span's time that lies in known intervals."""
    return known_shares(record.rr, record.times, *np.atleast_1d(start, end))


def heart_rates(record: Recording, start: ArrayLike, end: ArrayLike) -> Floats:
    """Beats a minute in each span, over its known intervals; NaN if there are none."""
    is_known = ~np.isnan(record.rr)
    sums = np.cumsum(np.pad([is_known, np.where(is_known, record.rr, 0)], ((0, 0), (1, 0))), axis=1)
    first, stop = (intervals_from(record, time) for time in np.atleast_1d(start, end))
    count, seconds = sums[:, stop] - sums[:, first]
    return 60 * count / np.where(count > 0, seconds, np.nan)


def _without(record: Recording, is_left_out: Bools) -> Recording:
    return replace(record, rr=np.where(is_left_out, np.nan, record.rr))
