"""The training recordings with what is known of each beat, and the people who are set aside."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import rhythmfeatures as rf
from rhythmfeatures.audit import kinds
from rhythmfeatures.audit.truth import match_beats, timing_errors, wrong_intervals
from rhythmfeatures.core.compiled import Floats, Ints
from rhythmfeatures.core.moving import series_quantiles, shifted, true_runs
from rhythmfeatures.data.labels import are_af, beat_classes
from rhythmfeatures.io.datasets import MITDB_DS1
from rhythmfeatures.methods.network.architecture import BEAT_TYPES, FINDINGS

#: A row for each beat, and a column for each of `FINDINGS` and for the beat's type.
Targets = NDArray[np.int8]
UNKNOWN = -1
AF, WRONG, MISSED, EXTRA, MISPLACED = map(
    FINDINGS.index, ("af", "wrong", "missed", "extra", "misplaced")
)
ERRORS = [WRONG, MISSED, EXTRA, MISPLACED]
TYPE = len(FINDINGS)
NORMAL, ATRIAL, VENTRICULAR = map(BEAT_TYPES.index, "NSV")

#: Of each database's people, in the order of their names, every fourth is set aside.
SET_ASIDE_EVERY = {"svdb": 4, "incartdb": 4}
SET_ASIDE_EVERY_OTHERWISE = 5
#: A detector's output with a greater share of wrong intervals does not belong to its review.
MOST_WRONG = 0.2
#: Beats. Further into a supraventricular run, timing cannot tell it from a fast sinus rhythm.
LONGEST_RUN = 30
#: Beats. A beat has one rhythm label, so in ltafdb a brief other rhythm hides the AF beneath it.
LONGEST_INTERRUPTION = 20
#: A log ratio. Intervals that mostly differ by less are flutter or pacing, whatever the label says.
LEAST_AF_STEP = 0.03


@dataclass(frozen=True, eq=False)
class Example:
    """A run of beats. `rr` is the interval that ends at each one, in seconds."""

    rr: Floats
    targets: Targets
    name: str = ""
    subject: str = ""

    def __len__(self) -> int:
        return len(self.rr)

    def cut(self, first: int, stop: int) -> "Example":
        """A copy of some of the beats."""
        return replace(self, rr=self.rr[first:stop].copy(), targets=self.targets[first:stop].copy())


Corpus = dict[str, list[Example]]


def load_corpus() -> tuple[Corpus, Corpus]:
    """The examples for training, and those of the people who are set aside, by source."""
    training: Corpus = {}
    set_aside: Corpus = {}
    aside: dict[str, set[str]] = {}
    for source, read in SOURCES.items():
        examples, database = list(read()), source.split()[0]
        # The raw beats of ltafdb follow the split of its reviewed beats.
        people = aside.setdefault(database, people_set_aside(database, examples))
        training[source] = [example for example in examples if example.subject not in people]
        set_aside[source] = [example for example in examples if example.subject in people]
    return training, set_aside


def people_set_aside(database: str, examples: list[Example] | list[rf.Recording]) -> set[str]:
    """The subjects of a database who are never trained on. DS1 of mitdb is too small to split."""
    if database == "mitdb":
        return set()
    every = SET_ASIDE_EVERY.get(database, SET_ASIDE_EVERY_OTHERWISE)
    return set(sorted({example.subject for example in examples})[1::every])


def load(database: str, records: list[str] | None = None, **options: str) -> list[rf.Recording]:
    return rf.datasets.load(database, records, download_if_missing=False, **options)


def reviewed(record: rf.Recording, *, af: int | None = None) -> Example:
    """Beats that were reviewed, and so hold no detector's errors. `af` overrides the rhythms."""
    targets = np.zeros((len(record.times), TYPE + 1), np.int8)
    if af is None:
        assert record.rhythms is not None
        af_at_beat = np.where(record.rhythms == "", UNKNOWN, are_af(record.rhythms))
    targets[:, AF] = af_at_beat if af is None else af
    targets[:, TYPE] = UNKNOWN
    if record.labels is not None:
        types = pd.Index(["N", "SVEB", "VEB"]).get_indexer(beat_classes(record.labels))
        # VitalDB calls the conducted beats of AF supraventricular; the other databases do not.
        targets[:, TYPE] = np.where((types == ATRIAL) & (targets[:, AF] == 1), NORMAL, types)
        for first, stop in true_runs(targets[:, TYPE] == ATRIAL):
            targets[first + LONGEST_RUN : stop, TYPE] = UNKNOWN
    return Example(np.append(np.nan, record.rr), targets, record.name, record.subject)


def as_detected(truth: Targets, true_times: Floats, times: Floats) -> Targets:
    """The targets of the beats that a detector marked at `times`."""
    match = match_beats(times, true_times)
    errors = timing_errors(times, true_times, match)
    nearest: Ints = np.minimum(np.searchsorted(true_times, times), len(true_times) - 1)
    targets = truth[np.where(match >= 0, match, nearest)]
    targets[match < 0, TYPE] = UNKNOWN
    found = np.zeros_like(targets)
    found[1:, WRONG], found[1:, MISSED] = wrong_intervals(match), errors[kinds.MISSED][:-1]
    found[:, EXTRA], found[:, MISPLACED] = errors[kinds.EXTRA], errors[kinds.MISPLACED]
    targets[:, ERRORS] = np.where(targets[:, ERRORS] == UNKNOWN, UNKNOWN, found[:, ERRORS])
    return targets


def _without(example: Example, columns: list[int]) -> Example:
    example.targets[:, columns] = UNKNOWN
    return example


def _without_doubtful_af(example: Example, longest_interruption: int = 0) -> Example:
    af = example.targets[:, AF]
    for first, stop in true_runs(af == 0):
        if stop - first <= longest_interruption:
            af[first:stop] = UNKNOWN
    steps = np.abs(np.diff(np.log(example.rr), prepend=np.nan))
    af[(af == 1) & (series_quantiles(steps, 15, 15, 0.6)[0] < LEAST_AF_STEP)] = UNKNOWN
    return example


def _ltafdb() -> Iterator[Example]:
    for record in load("ltafdb"):
        yield _without_doubtful_af(reviewed(record), LONGEST_INTERRUPTION)


def _ltafdb_raw() -> Iterator[Example]:
    for raw, record in zip(load("ltafdb", annotator="qrs"), load("ltafdb"), strict=True):
        targets = as_detected(reviewed(record).targets, record.times, raw.times)
        example = Example(np.append(np.nan, raw.rr), targets, raw.name, raw.subject)
        if targets[:, WRONG].mean() <= MOST_WRONG:
            example = example.cut(*np.searchsorted(raw.times, record.times[[0, -1]]))
            yield _without_doubtful_af(example, LONGEST_INTERRUPTION)


def _without_af(database: str) -> Callable[[], Iterator[Example]]:
    """A database that labels no rhythms. Records whose header mentions AF are left out."""

    def read() -> Iterator[Example]:
        for record in load(database):
            if not re.search("atrial fibrillation", " ".join(record.comments), re.IGNORECASE):
                yield reviewed(record, af=0)

    return read


def _svdb() -> Iterator[Example]:
    """It labels no rhythms, and parts look like AF. Only the orderly parts teach "no AF"."""
    for record in load("svdb"):
        example = reviewed(record, af=0)
        steps = np.abs(np.diff(np.log(record.normal_rr()), prepend=[np.nan, np.nan]))
        example.targets[series_quantiles(steps, 15, 15, 0.5)[0] > 0.1, AF] = UNKNOWN
        yield example


def _roughly_labelled(database: str) -> Callable[[], Iterator[Example]]:
    """Holter days of older people, in which many plainly premature beats were left labelled N."""

    def read() -> Iterator[Example]:
        for example in _without_af(database)():
            rr, types = example.rr, example.targets[:, TYPE]
            is_early = (rr < 0.9 * shifted(rr, -1)) & (rr < 0.85 * shifted(rr, 1))
            types[is_early & (types == NORMAL) & (np.roll(types, 1) == NORMAL)] = UNKNOWN
            yield example

    return read


def _vitaldb() -> Iterator[Example]:
    for record in load("vitaldb"):
        assert record.rhythms is not None
        example = reviewed(record)
        example.targets[np.isin(record.rhythms, ("Noise", "Unclassifiable"))] = UNKNOWN
        yield _without_doubtful_af(example)


def _mitdb() -> Iterator[Example]:
    """DS1 teaches beat types alone. Record 201 is the same person as 202, which is in DS2."""
    for record in load("mitdb", [name for name in MITDB_DS1 if name != "201"]):
        yield _without(reviewed(record, af=UNKNOWN), ERRORS)


def _cinc2017() -> Iterator[Example]:
    classes = pd.read_csv(_folder("cinc2017") / "classes.csv", index_col="record")["class"]
    for record in rf.read_all(_folder("cinc2017") / "beats.csv"):
        yield _without(reviewed(record, af=int(classes[record.name] == "AF")), ERRORS)


def _actes() -> Iterator[Example]:
    for record in rf.read_all(_folder("actes") / "test_measure.csv"):
        # Its beats have no labels, but an even rhythm during exercise is sinus tachycardia.
        example = _without(reviewed(record, af=0), ERRORS)
        steps = np.abs(np.diff(np.log(example.rr), prepend=np.nan))
        example.targets[series_quantiles(steps, 2, 2, 1.0)[0] < 0.08, TYPE] = NORMAL
        yield example


def _folder(database: str) -> Path:
    folder = rf.datasets.locate(database)
    if folder is None:
        raise SystemExit(f"Set RHYTHMFEATURES_DATA to a folder that holds {database}.")
    return folder


SOURCES: dict[str, Callable[[], Iterator[Example]]] = {
    "ltafdb": _ltafdb,
    "ltafdb raw": _ltafdb_raw,
    "vitaldb": _vitaldb,
    "cinc2017": _cinc2017,
    "mitdb": _mitdb,
    "actes": _actes,
    "svdb": _svdb,
    "incartdb": _without_af("incartdb"),
    "ltstdb": _without_af("ltstdb"),
    "chf2db": _roughly_labelled("chf2db"),
    "nsr2db": _roughly_labelled("nsr2db"),
    "fantasia": _without_af("fantasia"),  # its AF marks are false: the documented rhythm is sinus
}
