"""A class or a number for each whole recording: heart failure, angina, mental load and age."""

import re

import pandas as pd
from common import folder, load, show
from scipy.stats import mannwhitneyu
from studies import cross_validated

import rhythmfeatures as rf
from rhythmfeatures.evaluation import ClassTask, permutation_test, read_labels
from rhythmfeatures.evaluation.comparisons import ALL, BASELINE, PAPERS

PERMUTATIONS = 199
PAIRS = [(ALL, BASELINE), (PAPERS, BASELINE)]


def run(title: str, records: list[rf.Recording], classes: list[str], positive: str) -> None:
    labels = pd.DataFrame({"record": [r.name for r in records], "class": classes})
    task = ClassTask(labels, positive=positive)
    cross_validated(title, task, records, "auroc", PAIRS)
    test = permutation_test(task, records, n_permutations=PERMUTATIONS)
    print(f"\n{PERMUTATIONS} permutations by subject: AUROC {test.auroc:.3f}, p = {test.p:.3f}")


def mental_load() -> None:
    """Maths against sitting, at the recordings' own 250 Hz and at 128 Hz."""
    sheet = read_labels(folder("gudb") / "classes.csv").query("`class` in ('maths', 'sitting')")
    records = rf.read_all([folder("gudb") / "beats" / f"{name}.csv" for name in sheet["record"]])
    task = ClassTask(sheet, positive="maths")
    cross_validated("gudb: maths against sitting", task, records, "auroc", PAIRS)
    coarse = rf.pipelines.recording_classifier().set_params(resolution__fs=128)
    cross_validated("The same, at 128 Hz", task, records, "auroc", PAIRS[:1], estimator=coarse)


def age() -> None:
    records = load("fantasia")
    ages = pd.Series([int(re.findall(r"Age: (\d+)", " ".join(r.comments))[0]) for r in records])
    task = ClassTask(pd.DataFrame({"record": [r.name for r in records], "target": ages}))
    cross_validated("fantasia: age in years", task, records, "mae", PAIRS)
    print(f"\nAlways giving the mean age: {(ages - ages.mean()).abs().mean():.1f}")


def has_angina(record: rf.Recording) -> bool:
    """Whether the header's diagnoses name angina of any kind."""
    diagnoses = re.search(r"Diagnoses:(.*?)Treatment:", " ".join(record.comments))
    assert diagnoses is not None, record.name
    return "angina" in diagnoses[1].lower()


def main() -> None:
    mental_load()
    age()
    failing, healthy = load("chf2db"), load("nsr2db")
    classes = ["heart failure"] * len(failing) + ["healthy"] * len(healthy)
    run("chf2db against nsr2db", failing + healthy, classes, "heart failure")

    records = load("ltstdb")
    classes = ["angina" if has_angina(record) else "no angina" for record in records]
    run("ltstdb: angina, by labels parsed from headers", records, classes, "angina")

    medians = rf.WindowSummary(rf.BrodyFitter()).set_output(transform="pandas")
    betas = medians.fit_transform([r.rr for r in records])["brody_beta_median"]
    people = pd.DataFrame({"beta": betas, "class": classes}).groupby([r.subject for r in records])
    beta, angina = people["beta"].median(), people["class"].first() == "angina"
    row = {"angina": beta[angina].median(), "others": beta[~angina].median()}
    show(
        "Median Brody beta alone",
        [row | {"Mann-Whitney p": mannwhitneyu(beta[angina], beta[~angina]).pvalue}],
    )


if __name__ == "__main__":
    main()
