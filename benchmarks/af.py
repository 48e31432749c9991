"""AF per beat: train on ltafdb, and score afdb, mitdb and nsrdb."""

import argparse
from dataclasses import replace

from common import load

from rhythmfeatures.evaluation import AFTask, evaluate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ablation", action="store_true", help="leave out each feature family")
    parser.add_argument("--extra-negatives", action="store_true", help="add nsr2db, chf2db, svdb")
    parser.add_argument("--no-lookalikes", action="store_true", help="add no simulated windows")
    parser.add_argument("--cross-validate", action="store_true", help="score ltafdb itself instead")
    options = parser.parse_args()

    # Each record serves twice: as reviewed, and as a detector left it, which is how users have it.
    reviewed, raw = load("ltafdb"), load("ltafdb", annotator="qrs")
    training = reviewed + [
        replace(detected, name=f"{detected.name}.qrs")
        for detected, record in zip(raw, reviewed, strict=True)
        if len(detected.times) > 0.8 * len(record.times)
    ]
    if options.extra_negatives:
        training += load("nsr2db") + load("chf2db") + load("svdb")
    print(f"Training on {len(training)} recordings, {len(reviewed)} of them reviewed ltafdb.\n")
    task = AFTask(unlabelled_is_sinus=True, **({"lookalikes": 0} if options.no_lookalikes else {}))
    tests = {name: load(name) for name in ("afdb", "mitdb", "nsrdb")}
    print(
        evaluate(
            task,
            training,
            None if options.cross_validate else tests,
            folds=3,
            ablation=options.ablation,
        )
    )


if __name__ == "__main__":
    main()
