"""AF per beat: train on ltafdb, and score afdb, mitdb and nsrdb."""

import argparse
from dataclasses import replace

from common import load, show

import rhythmfeatures as rf
from rhythmfeatures.evaluation import AFTask, Evaluation, evaluate
from rhythmfeatures.evaluation.experiment import ALL, BASELINE
from rhythmfeatures.evaluation.metrics import METRICS, figures

WANTED_SENSITIVITY = 0.974


def training_records(extra_negatives: bool) -> list[rf.Recording]:
    """Each record serves twice: as reviewed, and as a detector left it, as users have it."""
    reviewed, raw = load("ltafdb"), load("ltafdb", annotator="qrs")
    records = reviewed + [
        replace(detected, name=f"{detected.name}.qrs")
        for detected, record in zip(raw, reviewed, strict=True)
        if len(detected.times) > 0.8 * len(record.times)
    ]
    return records + (load("nsr2db") + load("chf2db") + load("svdb") if extra_negatives else [])


def at_tuned_thresholds(tuning: Evaluation, result: Evaluation) -> None:
    """Score at the threshold that gives the wanted sensitivity on held-out training subjects."""
    rows = []
    for features in (ALL, BASELINE):
        held_out = tuning.predictions(features).query("truth == 'AF'")
        threshold = held_out["score_AF"].quantile(1 - WANTED_SENSITIVITY)
        for test, cases in result.predictions(features).groupby("test", observed=True):
            truth, score = (cases["truth"] == "AF").to_numpy(), cases["score_AF"].to_numpy()
            found = figures(truth, score > threshold, score, cases["subject"].cat.codes, 1000, 0)
            spans = {
                m: "{:.2f} ({:.1f}-{:.1f})".format(
                    *(100 * found[m + end] for end in ("", "_low", "_high"))
                )
                for m in METRICS
            }
            rows.append({"features": features, "threshold": threshold, "test": test} | spans)
    show(f"At the threshold with {WANTED_SENSITIVITY:.1%} sensitivity in cross-validation", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--extra-negatives", action="store_true", help="add nsr2db, chf2db, svdb")
    parser.add_argument("--ablation", action="store_true", help="leave out each feature family")
    options = parser.parse_args()

    training, task = training_records(options.extra_negatives), AFTask(unlabelled_is_sinus=True)
    tuning = evaluate(task, training, folds=3, ablation=False)
    tests = {name: load(name) for name in ("afdb", "mitdb", "nsrdb")}
    result = evaluate(task, training, tests, ablation=options.ablation)
    print(f"At a threshold of 0.5:\n\n{tuning}\n\n{result}")
    at_tuned_thresholds(tuning, result)


if __name__ == "__main__":
    main()
