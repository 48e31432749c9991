"""The annotated ECGs that the shape model learns from, and those that are kept for testing."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.typing import NDArray

from rhythmfeatures.core.compiled import Floats, Singles
from rhythmfeatures.data.labels import BEAT_SYMBOLS
from rhythmfeatures.io.datasets import MITDB_DS2

from ..corpus import SOURCES, Example, load, people_set_aside

#: The databases whose signals are learnt from, and those that lend their rhythms to grafts.
_DATABASES = ("mitdb", "svdb", "cpsc2021", "stdb")
_RHYTHM_DATABASES = ("ltafdb", "vitaldb", "incartdb")
#: The noise records of nstdb: baseline wander, electrode motion and muscle.
NOISES, NOISE_RATE = ("bw", "em", "ma"), 360


@dataclass(frozen=True, eq=False)
class Strip:
    """An ECG with a column for each lead, and the times and WFDB symbols of its true beats."""

    person: str
    signal: Singles
    fs: float
    times: Floats
    labels: NDArray[np.str_]


class Sources(NamedTuple):
    """What examples are made from: ECGs, the rhythms of each database without any, and noise."""

    strips: list[Strip]
    rhythms: list[list[Example]]
    noises: list[Singles]


def load_sources() -> Sources:
    """All that training may see."""
    rhythms = []
    for database in _RHYTHM_DATABASES:
        examples = list(SOURCES[database]())
        aside = people_set_aside(database, examples)
        rhythms.append([one for one in examples if one.subject not in aside and len(one) > 50])
    return Sources(training_strips(), rhythms, recorded_noise(for_testing=False))


def with_signals(database: str) -> list[Path]:
    """The annotated records of a database whose signals are here, in `ecg/` or in its folder."""
    paths = [path for folder in _folders(database) for path in folder.glob("*.dat")]
    found = {path.stem: path.with_suffix("") for path in paths if path.with_suffix(".atr").exists()}
    return [found[name] for name in sorted(found)]


def _folders(database: str) -> list[Path]:
    home = Path(os.environ.get("RHYTHMFEATURES_DATA", "."))
    return [folder for folder in (home / database, home / "ecg" / database) if folder.is_dir()]


def kept_for_testing() -> set[str]:
    """DS2, its person's other record, and the people of svdb whom the timing network never saw."""
    records = load("svdb")
    people = people_set_aside("svdb", records)
    return {*MITDB_DS2, "201", *(record.name for record in records if record.subject in people)}


def training_strips() -> list[Strip]:
    """One record for each person. qtdb is not among them."""
    kept = kept_for_testing()
    paths = [path for name in _DATABASES for path in with_signals(name) if path.name not in kept]
    if not paths:
        raise SystemExit("Set RHYTHMFEATURES_DATA to a folder with the signals of mitdb and svdb.")
    return [read_strip(path) for path in paths]


def read_strip(path: Path) -> Strip:
    """A WFDB record, scaled so that its complexes are about 1 in size.

    The waves of ventricular flutter, which have no beat labels, count as beats of unknown type.
    """
    record, marks = wfdb.rdrecord(str(path)), wfdb.rdann(str(path), "atr")
    labels = np.char.replace(np.array(marks.symbol), "!", "?")
    is_beat = np.isin(labels, BEAT_SYMBOLS)
    signal = np.nan_to_num(record.p_signal[:, :2])
    seconds = signal[: len(signal) // record.fs * record.fs].reshape(-1, record.fs, 2)
    signal = (signal / np.median(np.ptp(seconds, axis=1), axis=0)).astype(np.float32)
    return Strip(path.name, signal, record.fs, marks.sample[is_beat] / record.fs, labels[is_beat])


def recorded_noise(*, for_testing: bool) -> list[Singles]:
    """The first half of each of `NOISES`, or the second, with a standard deviation of 1."""
    folders = _folders("nstdb")
    if not folders:
        raise SystemExit("Set RHYTHMFEATURES_DATA to a folder that holds nstdb.")
    noises = [wfdb.rdrecord(str(folders[-1] / name)).p_signal for name in NOISES]
    halves = [np.array_split(noise, 2)[for_testing] for noise in noises]
    return [((half - half.mean(axis=0)) / half.std(axis=0)).astype(np.float32) for half in halves]
