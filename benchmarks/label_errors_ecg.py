"""The audit with the ECG, against errors that are planted in reviewed records.

It scores the people who are set aside, and DS2 of mitdb if its signals are present. Given the
file of `python -m training.shapes.fit --folds`, it cross-validates on the training people instead.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from unittest.mock import patch

import numpy as np
from common import show
from planted_errors import delete_and_insert, n_errors, wrong_types

import rhythmfeatures as rf
from rhythmfeatures.audit import kinds
from rhythmfeatures.audit.by_ecg import ecg_weights
from rhythmfeatures.audit.truth import match_beats
from rhythmfeatures.data.labels import are_af
from rhythmfeatures.io.datasets import MITDB_DS2

sys.path.append(str(Path(__file__).parents[1]))
from training.shapes.folds import N_FOLDS, Folds
from training.shapes.records import kept_for_testing, with_signals

N_PLANTINGS = 2
SURE = 0.9
#: The scores that count as about 0.9.
ABOUT_SURE = (0.85, 0.95)
#: The counts of each record, with the ECG and without it.
Tallies = dict[bool, list[Counter]]


def tally(record: rf.Recording, ecg: bool) -> Counter:
    """Audit the record as it is, with wrong types, and with wrong beats as well."""
    rng = np.random.default_rng(list(record.name.encode()))
    clean = rf.find_label_errors(record, ecg=ecg)
    counts = Counter(
        clean=len(clean),
        clean_sure=np.sum(clean["score"] > SURE),
        clean_missed=np.sum(clean["kind"] == kinds.MISSED),
    )
    for _ in range(N_PLANTINGS):
        faulty = wrong_types(record, rng)
        suspects = rf.find_label_errors(faulty, ecg=ecg)
        suspects = suspects[suspects["kind"].isin(kinds.LABEL_KINDS)]
        is_wrong = faulty.labels != record.labels
        is_right, scores = is_wrong[suspects["beat"]], suspects["score"]
        counts.update(types=is_wrong.sum(), listed=len(suspects), found=is_right.sum())
        for name, is_such in (("about", scores.between(*ABOUT_SURE)), ("sure", scores > SURE)):
            counts.update({name: is_such.sum(), f"{name}_right": is_right[is_such].sum()})

    faulty = delete_and_insert(wrong_types(record, rng), rng)
    suspects = rf.find_label_errors(faulty, ecg=ecg)
    fixed = rf.apply_fixes(faulty, suspects)
    counts.update(before=n_errors(faulty, record), after=n_errors(fixed, record))
    is_extra = match_beats(faulty.times, record.times) < 0
    gone = suspects.loc[suspects["action"].isin([kinds.DELETE, kinds.MOVE]), "beat"]
    counts.update(inserted=is_extra.sum(), inserted_found=is_extra[gone].sum())
    is_lost, is_back = (
        match_beats(record.times, faulty.times) < 0,
        match_beats(record.times, fixed.times) >= 0,
    )
    in_af = record.rhythms is not None and are_af(record.rhythms)
    for name, is_such in (("deleted", is_lost), ("in_af", is_lost & in_af)):
        counts.update({name: is_such.sum(), f"{name}_found": np.sum(is_such & is_back)})
    return counts


def f1(n: Counter) -> float:
    return 2 * n["found"] / (n["types"] + n["listed"])


def report(title: str, tallies: Tallies) -> None:
    rows = []
    for ecg, people in tallies.items():
        n = sum(people, Counter())
        worst = max(people, key=lambda own: own["types"] + own["listed"] - 2 * own["found"])
        figures = {
            "Wrong types: planted": n["types"],
            "F1": f1(n),
            "Se": n["found"] / n["types"],
            "PPV": n["found"] / n["listed"],
            "F1 without the hardest person": f1(n - worst),
            "Right at a score near 0.9": f"{n['about_right']} of {n['about']}",
            "Right above 0.9": f"{n['sure_right']} of {n['sure']}",
            "Deleted beats put back": f"{n['deleted_found']} of {n['deleted']}",
            "Those in AF": f"{n['in_af_found']} of {n['in_af']}",
            "Inserted beats removed": f"{n['inserted_found']} of {n['inserted']}",
            "Errors gone after every fix, net": 1 - n["after"] / n["before"],
            "Clean records: suspects": n["clean"],
            "Those above 0.9": n["clean_sure"],
            "Missed beats among them": n["clean_missed"],
        }
        rows = rows or [{"measure": name} for name in figures]
        for row, value in zip(rows, figures.values(), strict=True):
            row["with the ECG" if ecg else "timing alone"] = value
    show(f"{title}: {len(tallies[True])} records", rows)


def score(title: str, paths: Iterable[Path]) -> None:
    records = [rf.read(path) for path in paths]
    if records:
        report(title, {ecg: [tally(record, ecg) for record in records] for ecg in (True, False)})
    else:
        print(f"\n{title}: not scored, since its signals are not here.")


def set_aside() -> None:
    kept = kept_for_testing()
    score("DS2 of mitdb", (path for path in with_signals("mitdb") if path.name in MITDB_DS2))
    score("svdb, set aside", (path for path in with_signals("svdb") if path.name in kept))
    score("qtdb", with_signals("qtdb"))


def cross_validated(folds: Folds) -> None:
    from training.audit_ecg import fit, gather

    people = gather(folds)
    weights = [
        fit([own for name, own in people.items() if folds.people[name] != fold])
        for fold in range(N_FOLDS)
    ]
    for database in ("mitdb", "svdb"):
        tallies: Tallies = {True: [], False: []}
        for path in (path for path in with_signals(database) if path.name in people):
            record = rf.read(path)
            with (
                folds.unseen(path.name),
                patch.dict(ecg_weights(), weights[folds.people[path.name]]),
            ):
                for ecg, counts in tallies.items():
                    counts.append(tally(record, ecg))
        report(f"{database}, cross-validated over the people who guided the design", tallies)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folds", type=Path, nargs="?")
    if path := parser.parse_args().folds:
        cross_validated(Folds.load(path))
    else:
        set_aside()
