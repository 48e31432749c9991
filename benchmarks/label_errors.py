"""The audit from timing alone against known errors. `label_errors_ecg.py` adds the ECG.

Name functions of this file as arguments to run those alone.
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import neurokit2
import numpy as np
import pandas as pd
from common import folder, load, show
from planted_errors import (
    delete_and_insert,
    interval_scores,
    measure,
    relabel_ectopic,
    relabel_normal,
    reviewed_span,
    wrong_intervals,
    wrong_types,
)

import rhythmfeatures as rf
from rhythmfeatures.audit import kinds, true_errors
from rhythmfeatures.core.compiled import Floats
from rhythmfeatures.io.datasets import MITDB_DS1, MITDB_DS2

sys.path.append(str(Path(__file__).parents[1]))
from training.corpus import MOST_WRONG, people_set_aside

Pair = tuple[rf.Recording, rf.Recording]  # as audited, and as it should be
Finder = Callable[[rf.Recording], pd.DataFrame]
LOW = 0.01  # suspects down to this score enter the average precision


def untrained(record: rf.Recording) -> pd.DataFrame:
    return rf.find_label_errors(record, min_score=LOW, ecg=False)


def trained(pairs: list[Pair]) -> Finder:
    raw, reviewed = zip(*pairs, strict=True)
    return rf.LabelErrorDetector(min_score=LOW, ecg=False).fit(raw, reviewed).predict


def within_review(record: rf.Recording, reviewed: rf.Recording) -> rf.Recording:
    """The beats between the first and the last reviewed one."""
    first, last = np.flatnonzero(reviewed_span(record, reviewed))[[0, -1]]
    beats = slice(first, last + 2)
    labels = np.asarray(record.labels)[beats]
    return replace(
        record,
        rr=record.rr[first : last + 1],
        times=record.times[beats],
        labels=labels,
        rhythms=None,
    )


def of_kind(find: Finder, kind: str, record: rf.Recording) -> Floats:
    """Each beat's score as a suspect of one kind."""
    suspects = find(record)
    suspects = suspects[suspects["kind"] == kind]
    return np.bincount(suspects["beat"], suspects["score"], len(record.times))


def fixpeaks(record: rf.Recording) -> Floats:
    """1 for each interval that NeuroKit2 flags in any way."""
    assert record.fs is not None
    peaks = np.rint(record.times * record.fs).astype(int)
    with warnings.catch_warnings(action="ignore"):
        found, _ = neurokit2.signal_fixpeaks(peaks, record.fs, iterative=False, method="Kubios")
    flags = np.zeros(len(peaks))
    for kind in ("ectopic", "missed", "extra", "longshort"):
        flags[np.array(found[kind], dtype=int)] = 1
    return flags[1:]  # it indexes an interval by the beat that ends it


def norm_alone(record: rf.Recording, by: int) -> Floats:
    """The raw arrhythmic norm of the triple that starts `by` intervals before each beat."""
    norm = np.nan_to_num(rf.transcribe(record.rr).arrhythmic_norm(raw=True))
    return np.pad(norm, (by, 3 - by))


def by_interval(pairs: list[Pair], score: Callable[[rf.Recording], Floats]) -> dict[str, float]:
    return measure([wrong_intervals(*pair) for pair in pairs], [score(pair[0]) for pair in pairs])


def timing(find: Finder) -> Callable[[rf.Recording], Floats]:
    return lambda record: interval_scores(find(record), len(record.rr))


def ranking_only(figures: dict[str, float]) -> dict[str, float]:
    return figures | dict.fromkeys(("F1", "Se", "PPV"), np.nan)


def detector_errors() -> None:
    people = people_set_aside("ltafdb", load("ltafdb"))
    every = zip(
        load("ltafdb", sorted(people), annotator="qrs"), load("ltafdb", sorted(people)), strict=True
    )
    pairs = [
        (within_review(raw, reviewed), reviewed)
        for raw, reviewed in every
        if wrong_intervals(raw, reviewed).mean() <= MOST_WRONG
    ]
    detector = rf.LabelErrorDetector(cv=4, min_score=LOW, ecg=False)
    out_of_fold = detector.fit_predict(*zip(*pairs, strict=True))
    modes = {
        "untrained": timing(untrained),
        "trained": timing(lambda record: out_of_fold[out_of_fold["record"] == record.name]),
        "NeuroKit2": fixpeaks,
    }
    rows = [{"mode": mode} | by_interval(pairs, score) for mode, score in modes.items()]
    norms = by_interval(pairs, lambda record: norm_alone(record, 1)[:-1])
    rows.append({"mode": "norm alone"} | ranking_only(norms))
    show(f"ltafdb, set aside from the network's training: {len(pairs)} records", rows)

    modes["trained"] = timing(detector.predict)
    names = [path.stem for path in sorted(folder("afdb").glob("*.qrsc"))]
    corrected = list(
        zip(
            load("afdb", names, annotator="qrs"), load("afdb", names, annotator="qrsc"), strict=True
        )
    )
    rows = [{"mode": mode} | by_interval(corrected, score) for mode, score in modes.items()]
    show(f"afdb .qrs against .qrsc: {len(names)} records", rows)


def relabelled_beats() -> None:
    rng = np.random.default_rng(0)
    ds1 = [record for record in load("mitdb", MITDB_DS1) if record.name != "201"]  # 202 is scored
    fitting = [(relabel_ectopic(record, rng), record) for record in ds1 * 3]
    scored = [(relabel_ectopic(record, rng), record) for record in load("mitdb", MITDB_DS2)]
    noisy = (
        rf.LabelErrorDetector(min_score=LOW, ecg=False).fit([pair[0] for pair in scored]).predict
    )

    truths = [changed.labels != record.labels for changed, record in scored]
    modes = {
        "untrained": untrained,
        "noisy labels, out of fold": noisy,
        "trained on DS1": trained(fitting),
    }
    rows = [
        {"mode": m} | measure(truths, [of_kind(find, kinds.HIDDEN_ECTOPIC, p[0]) for p in scored])
        for m, find in modes.items()
    ]
    norms = [norm_alone(changed, 2) * (changed.labels == "N") for changed, _ in scored]
    rows.append({"mode": "norm alone"} | ranking_only(measure(truths, norms)))
    show(f"A tenth of the ectopic beats of DS2 relabelled N: {len(scored)} records", rows)


def deleted_and_inserted_beats() -> None:
    rng = np.random.default_rng(0)
    fitting = [(delete_and_insert(record, rng), record) for record in load("nsr2db")[::2]]
    scored = [(delete_and_insert(record, rng), record) for record in load("nsrdb")]
    rows = []
    for mode, find in {"untrained": untrained, "trained on nsr2db": trained(fitting)}.items():
        suspects = {pair[0].name: find(pair[0]) for pair in scored}
        for counted, wanted in {
            "missed, extra": [kinds.MISSED, kinds.EXTRA],
            "all timing": list(kinds.KINDS),
        }.items():
            tables = {name: table[table["kind"].isin(wanted)] for name, table in suspects.items()}
            figures = by_interval(
                scored, lambda r, tables=tables: interval_scores(tables[r.name], len(r.rr))
            )
            rows.append({"mode": mode, "kinds counted": counted} | figures)
    show(f"Beats deleted from and inserted into nsrdb: {len(scored)} records", rows)


def false_ectopic_labels() -> None:
    rng, records = np.random.default_rng(0), load("mitdb", MITDB_DS2)
    changed = [relabel_normal(record, rng) for record in records]
    truths = [a.labels != b.labels for a, b in zip(changed, records, strict=True)]
    scores = [of_kind(untrained, kinds.FALSE_ECTOPIC, record) for record in changed]
    show("One normal beat in 1,000 of DS2 relabelled V", [measure(truths, scores)])


def training_on_six_pairs() -> None:
    """A detector that is fitted to few people, and then meets an error that they seldom have."""
    rng, ds1 = np.random.default_rng(0), load("mitdb", MITDB_DS1[:6])
    finders = {
        "untrained": untrained,
        "trained": trained([(wrong_types(record, rng), record) for record in ds1]),
    }
    scored = [(wrong_types(record, rng), record) for record in load("mitdb", MITDB_DS2)]
    rows = [
        {"mode": mode, "kind": kind}
        | measure(
            [true_errors(*pair) == kind for pair in scored],
            [of_kind(find, kind, pair[0]) for pair in scored],
        )
        for kind in (kinds.FALSE_ECTOPIC, kinds.HIDDEN_ECTOPIC)
        for mode, find in finders.items()
    ]
    show("Wrong types in DS2, after training on six records of DS1", rows)


def clean_records() -> None:
    rows = []
    for name, records in {
        "DS2": load("mitdb", MITDB_DS2),
        "nsrdb": load("nsrdb"),
        "mitdb/208, which the network saw": load("mitdb", ["208"]),
    }.items():
        counts = rf.find_label_errors(records, ecg=False)["kind"].value_counts()
        n_beats = sum(len(record.times) for record in records)
        rows.append(
            {"records": name, "beats": n_beats} | {k: counts.get(k, 0) for k in kinds.KINDS}
        )
    show("Suspects in reviewed records", rows)


def rhythm_labels() -> None:
    records, rows = load("afdb"), []
    for name, swap in (("as published", {}), ("AFIB and N swapped", {"AFIB": "N", "N": "AFIB"})):
        flagged = total = 0
        for record in records:
            rhythms = pd.Series(record.rhythms).replace(swap).to_numpy(str)
            suspects = rf.find_label_errors(replace(record, rhythms=rhythms), ecg=False)
            reasons = suspects.loc[suspects["kind"] == kinds.RHYTHM, "reason"]
            flagged += reasons.str.extract(r"The next (\d+) intervals")[0].astype(int).sum()
            total += np.isin(rhythms, ("AFIB", "N")).sum()
        rows.append({"labels": name, "intervals": total, "flagged": flagged / total})
    show(f"Rhythm labels of afdb: {len(records)} records", rows)


if __name__ == "__main__":
    parts = (
        detector_errors,
        relabelled_beats,
        false_ectopic_labels,
        deleted_and_inserted_beats,
        training_on_six_pairs,
        clean_records,
        rhythm_labels,
    )
    for part in parts:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
