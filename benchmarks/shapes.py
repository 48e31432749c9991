"""Beat types from raw ECG, detection included: by shape and timing, and by timing alone.

`cross_validation` served for design, and needs the file that `python -m training.shapes.fit --folds
FILE` writes. No one in `test_sets` was trained on, but the S beats of qtdb and svdb prompted the
limit on atrial runs. It scores DS2 of mitdb too if its signals are present.
"""

import argparse
import sys
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from annotation import WINDOW, Cases, af_cases, figures, has_close_rmssd, with_interval
from common import show
from scipy.signal import resample_poly

import rhythmfeatures as rf
from rhythmfeatures.audit.truth import match_beats
from rhythmfeatures.data.labels import beat_classes
from rhythmfeatures.io.datasets import MITDB_DS2

sys.path.append(str(Path(__file__).parents[1]))
from training.shapes import grafting, records
from training.shapes.folds import Folds
from training.shapes.records import Strip, read_strip, with_signals

#: Puts in place the weights with which a record is scored.
Weights = Callable[[str], AbstractContextManager[None]]
#: A record, and what was found in its samples with each kind of evidence.
Result = tuple[Strip, dict[str, rf.Annotation]]
EVIDENCE = {"timing": False, "ecg": True}
#: One person has most of these beats, or of the false ones, in each of these sets.
CARRIERS = {
    ("S", "DS2"): "232",
    ("S", "svdb"): "826",
    ("S", "svdb, cross-validated"): "865",
    ("V", "bundle branch block, cross-validated"): "207",
}
#: Records whose usual beat is wide, by their labels L and R.
BLOCKED = ("109", "118", "124", "207")


def shipped(name: str) -> AbstractContextManager[None]:
    return nullcontext()


def both_ways(record: rf.Recording, name: str, weights: Weights) -> dict[str, rf.Annotation]:
    with weights(name):
        return {way: rf.annotate(record, ecg=ecg) for way, ecg in EVIDENCE.items()}


def from_samples(strips: Iterable[Strip], weights: Weights) -> list[Result]:
    return [
        (strip, both_ways(rf.read(strip.signal, fs=strip.fs, kind="ecg"), strip.person, weights))
        for strip in strips
    ]


def cases(results: Iterable[Result], way: str, label: str) -> list[Cases]:
    """A missed beat is a miss, and a false beat with this label a false alarm.

    As in the AAMI standard, a fusion or unknown beat that is called ventricular is no error.
    """
    found = []
    for strip, annotations in results:
        match = match_beats(annotations[way].recording.times, strip.times)
        true_classes = beat_classes(strip.labels)
        missed = np.delete(true_classes, match[match >= 0])
        classes = np.append(np.where(match < 0, "N", true_classes[match]), missed)
        is_called = np.append(annotations[way].labels == label, np.zeros(len(missed), bool))
        is_scored = ~np.isin(classes, ("F", "Q") if label == "V" else ("Q",))
        truth = classes == {"S": "SVEB", "V": "VEB"}[label]
        found.append((strip.person, truth[is_scored], is_called[is_scored]))
    return found


def bare_f1(results: Iterable[Result], way: str, label: str) -> str:
    """The F1 without its interval."""
    return str(figures("", cases(results, way, label))["F1"]).split()[0]


def type_rows(name: str, results: list[Result]) -> list[dict[str, object]]:
    rows = []
    carriers = [(label, person) for (label, own), person in CARRIERS.items() if own == name]
    for label, left_out in (("V", ""), ("S", ""), *carriers):
        kept = [result for result in results if result[0].person != left_out]
        title = f"{label}, {name}" + f", without {left_out}" * bool(left_out)
        by_ecg, by_timing = (figures(title, cases(kept, way, label)) for way in ("ecg", "timing"))
        beats = sum(truth.sum() for _, truth, _ in cases(kept, "ecg", label))
        rows.append(by_ecg | {"beats": beats, "F1 by timing": by_timing["F1"]})
    return rows


def with_noise(noise: np.ndarray, size: float, strip: Strip) -> Strip:
    """`size` is the noise's standard deviation, as a share of the complexes' height."""
    places = np.arange(len(strip.signal)) * records.NOISE_RATE // strip.fs + 50 * len(strip.times)
    return replace(strip, signal=strip.signal + size * noise.take(places, axis=0, mode="wrap"))


def conditions(title: str, strips: list[Strip], weights: Weights) -> None:
    """The noise is the half of nstdb's that training never sees."""
    noises = dict(zip(records.NOISES, records.recorded_noise(for_testing=True), strict=True))
    changes: dict[str, Callable[[Strip], Strip]] = {
        "both leads": lambda s: s,
        "first lead": lambda s: replace(s, signal=s.signal[:, :1]),
        "second lead": lambda s: replace(s, signal=s.signal[:, 1:]),
        "100 Hz": lambda s: replace(s, signal=resample_poly(s.signal, 100, s.fs), fs=100),
    }
    for name, size in (("bw", 0.5), ("ma", 0.2), ("em", 0.2), ("em", 0.4)):
        changes[f"noise {name} {size}"] = partial(with_noise, noises[name], size)
    rows = []
    for name, change in changes.items():
        results = from_samples(map(change, strips), weights)
        row = {"condition": name} | {
            f"F1 {label}, {way}": bare_f1(results, way, label) for label in "VS" for way in EVIDENCE
        }
        share = np.mean([found["ecg"].summary["ecg_share"] for _, found in results])
        rows.append(row | {"judged by shape": 100 * share})
    show(title, rows, 1)


def with_reviewed_beats(paths: Iterable[Path], weights: Weights) -> list[dict[str, rf.Annotation]]:
    return [both_ways(rf.read(path), path.name, weights) for path in paths]


def af_table(title: str, found: list[dict[str, rf.Annotation]]) -> None:
    show(title, [figures(way, af_cases(one[way] for one in found)) for way in EVIDENCE])


def normal_intervals(title: str, found: list[dict[str, rf.Annotation]]) -> None:
    """By windows with up to 30 % of ectopic intervals, and by single intervals."""
    rows = []
    for way in EVIDENCE:
        counts = []
        for one in (each[way] for each in found):
            truth, given = one.recording.normal_rr(), one.normal_rr()
            is_odd, is_normal = np.isnan(truth) & ~np.isnan(one.recording.rr), ~np.isnan(truth)
            spans = [slice(i, i + WINDOW) for i in range(0, len(truth) - WINDOW + 1, WINDOW)]
            spans = [span for span in spans if 0 < is_odd[span].mean() <= 0.3]
            counts.append(
                {
                    "close": sum(has_close_rmssd(given[span], truth[span]) for span in spans),
                    "windows": len(spans),
                    "left_in": np.isfinite(given[is_odd]).sum(),
                    "odd": is_odd.sum(),
                    "lost": np.isnan(given[is_normal]).sum(),
                    "normal": is_normal.sum(),
                }
            )
        table = pd.DataFrame(counts)
        rows.append(
            {
                "evidence": way,
                "windows": table["windows"].sum(),
                "RMSSD within 10 %": with_interval(table, "close", "windows"),
                "ectopic intervals left in": with_interval(table, "left_in", "odd"),
                "normal intervals lost": with_interval(table, "lost", "normal"),
            }
        )
    show(title, rows)


def paced(title: str, results: list[Result]) -> None:
    rows = []
    for strip, found in results:
        if "/" in strip.labels:
            match = match_beats(found["ecg"].recording.times, strip.times)
            is_paced = (match >= 0) & np.isin(strip.labels[match], ("/", "f"))
            calls = {f"V by {way}": (found[way].labels[is_paced] == "V").sum() for way in EVIDENCE}
            rows.append({"record": strip.person, "paced beats": is_paced.sum()} | calls)
    show(title, rows)


def in_runs(rng: np.random.Generator, run: int, calm: int, pace: float) -> grafting.Rhythm:
    """Runs of V beats at this share of the sinus interval, with `calm` normal beats between."""
    steps = np.resize([1] * (calm - 1) + [pace] * run + [2 - pace if run == 1 else 1.25], 600)
    labels = np.resize(["N"] * (calm - 1) + ["V"] * run + ["N"], len(steps))
    rr = rng.uniform(0.7, 1) * steps * np.exp(rng.normal(0, 0.02, len(steps)))
    return grafting.Rhythm(np.cumsum(rr), labels, np.zeros(len(rr), bool))


def ventricular_majority(strips: Iterable[Strip], weights: Weights) -> None:
    """Each person's own normal and V beats, set in a simulated rhythm."""
    rng, palettes = np.random.default_rng(0), map(grafting.real_palette, strips)
    people = [one for one in palettes if set(one.beats) == {"N", "V"}]
    rows = []
    for run, calm in ((1, 1), (2, 1), (30, 20), (4, 1), (9, 1), (90, 10), (190, 10)):
        row: dict[str, object] = {"V : N": f"{run} : {calm}"}
        for name, pace in (("fast", 0.62), ("slow", 0.85)):
            grafts = [grafting.graft(rng, one, in_runs(rng, run, calm, pace)) for one in people]
            found = []
            for one in grafts:
                with suppress(rf.InputError):  # very smooth beats pass for a pulse wave
                    found += from_samples([one], weights)
            row[f"{name}, refused"] = len(grafts) - len(found)
            blocked = [one for one in found if one[0].person in BLOCKED]
            row[name] = bare_f1(found, "ecg", "V")
            row[f"{name}, block"] = bare_f1(blocked, "ecg", "V")
        rows.append(row)
    show(f"F1 for a simulated majority of V beats, {len(people)} people, cross-validated", rows)


def cross_validation(file: Path) -> None:
    folds = Folds.load(file)
    paths = {
        name: [path for path in with_signals(name) if path.name in folds.people]
        for name in ("mitdb", "svdb")
    }
    results = {name: from_samples(map(read_strip, paths[name]), folds.unseen) for name in paths}
    results["bundle branch block"] = [one for one in results["mitdb"] if one[0].person in BLOCKED]
    rows = [row for name in results for row in type_rows(f"{name}, cross-validated", results[name])]
    show("Beat types", rows)
    ventricular_majority([one for name in paths for one, _ in results[name]], folds.unseen)
    paced("Paced beats, cross-validated", results["mitdb"])
    reviewed = {name: with_reviewed_beats(paths[name], folds.unseen) for name in paths}
    af_table("AF in mitdb, cross-validated", reviewed["mitdb"])
    normal_intervals("Normal intervals in svdb, cross-validated", reviewed["svdb"])
    stressed = [replace(read_strip(path), person="118") for path in with_signals("nstdb")[:1]]
    show(
        "nstdb's 118e06, cross-validated", type_rows("118e06", from_samples(stressed, folds.unseen))
    )


def test_sets() -> None:
    kept = records.kept_for_testing()
    paths = {
        "DS2": [path for path in with_signals("mitdb") if path.name in MITDB_DS2],
        "svdb": [path for path in with_signals("svdb") if path.name in kept],
        "qtdb": with_signals("qtdb"),
    }
    strips = {name: list(map(read_strip, own)) for name, own in paths.items() if own}
    rows = [row for name in strips for row in type_rows(name, from_samples(strips[name], shipped))]
    show("Test sets", rows)
    if not paths["DS2"]:
        print("\nThe signals of DS2 are not here, so it is not scored.")
    conditions("The test people of svdb, in other conditions", strips["svdb"], shipped)
    normal_intervals("Normal intervals, svdb", with_reviewed_beats(paths["svdb"], shipped))
    mitdb = with_signals("mitdb")
    af_table("AF in mitdb, training records included", with_reviewed_beats(mitdb, shipped))
    paced("Paced beats, which were trained on", from_samples(map(read_strip, mitdb), shipped))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("cross_validation", "test_sets"))
    parser.add_argument("--folds", type=Path, default="folds.npz", help="default %(default)s")
    options = parser.parse_args()
    test_sets() if options.part == "test_sets" else cross_validation(options.folds)
