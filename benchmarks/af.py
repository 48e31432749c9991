"""AF per beat: train on ltafdb, and score afdb, mitdb and nsrdb."""

import argparse
from dataclasses import replace

import numpy as np
from common import load, show

import rhythmfeatures as rf
from rhythmfeatures.evaluation import AFTask, evaluate


def training_records(extra_negatives: bool) -> list[rf.Recording]:
    """Each record serves twice: as reviewed, and as a detector left it, as users have it."""
    reviewed, raw = load("ltafdb"), load("ltafdb", annotator="qrs")
    records = reviewed + [
        replace(detected, name=f"{detected.name}.qrs")
        for detected, record in zip(raw, reviewed, strict=True)
        if len(detected.times) > 0.8 * len(record.times)
    ]
    return records + (load("nsr2db") + load("chf2db") + load("svdb") if extra_negatives else [])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--extra-negatives", action="store_true", help="add nsr2db, chf2db, svdb")
    parser.add_argument("--ablation", action="store_true", help="leave out each feature family")
    parser.add_argument("--cross-validate", action="store_true", help="score ltafdb itself")
    parser.add_argument("--no-lookalikes", action="store_true", help="add no simulated windows")
    options = parser.parse_args()

    task = AFTask(
        max_windows=100_000,
        unlabelled_is_sinus=True,
        **({"lookalikes": 0} if options.no_lookalikes else {}),
    )
    tests = (
        None
        if options.cross_validate
        else {name: load(name) for name in ("afdb", "mitdb", "nsrdb")}
    )
    result = evaluate(
        task, training_records(options.extra_negatives), tests, folds=3, ablation=options.ablation
    )
    print(result)
    if tests:
        everything = result.predictions()
        for name, wanted in (("afdb", 0.974), ("mitdb", 0.96)):
            cases = everything[everything["test"] == name]
            is_af, score = cases["truth"] == "AF", cases["score_AF"]
            above = score >= score[is_af].quantile(1 - wanted)
            print(
                f"{name}'s own ROC curve at sensitivity {wanted:.1%} (not a threshold to use): "
                f"specificity {1 - above[~is_af].mean():.2%}, PPV {is_af[above].mean():.1%}"
            )
        cases = everything[everything["test"] == "afdb"]
        rhythms = np.concatenate([record.rhythms[record.rhythms != ""] for record in tests["afdb"]])
        called = (cases["score_AF"] >= 0.5).groupby(rhythms).agg(["size", "sum"])
        show(
            "afdb: beats called AF, by rhythm",
            called.set_axis(["beats", "called AF"], axis=1).reset_index(names="rhythm"),
        )


if __name__ == "__main__":
    main()
