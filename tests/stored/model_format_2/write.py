"""How the files beside this one were written. They pin format 2, so never write them again."""

from pathlib import Path

import pandas as pd

import rhythmfeatures as rf
from rhythmfeatures.evaluation import ClassTask, SpanTask, train

FOLDER = Path(__file__).parent


def predictions(model):
    new = rf.read(FOLDER.with_name("model_format_1") / "simulated.csv")
    sheets = {"covariates": pd.DataFrame({"record": [new.name], "sex": "F"})}
    if "baseline" in model.task.options():
        sheets["baseline"] = pd.DataFrame({"record": [new.name], "start": 0, "end": 60})
    return model.predict(new, **sheets)


def main():
    known = rf.simulate_cohort(4, 700, random_state=3)
    people = pd.DataFrame({"record": [r.name for r in known], "sex": list("FFMM")})
    minutes = pd.DataFrame({"start": [60, 120, 180], "end": [120, 180, 240], "class": list("aba")})
    rests = people[["record"]].assign(start=0, end=60)
    spans = SpanTask(people.merge(minutes, how="cross"), covariates=["sex"], baseline=rests)
    few_trees = spans.estimator().set_params(classifier__trees__max_iter=2)
    ages = ClassTask(people.assign(target=[30, 45, 52, 71]), covariates=["sex"])
    models = {
        "spans": train(spans, known, estimator=few_trees),
        "target": train(ages, known, clean="limits"),
    }
    for name, model in models.items():
        model.save(FOLDER / f"{name}.model")
        predictions(model).to_csv(FOLDER / f"{name}.csv", index=False)


if __name__ == "__main__":
    main()
