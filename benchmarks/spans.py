"""Labels on spans of time: apnea, sleep stages, mental load and ischaemic episodes.

Name the studies to run, of apnea, sleep, load, ischaemia and faults. The default is all.
"""

import re
import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from common import folder, load, show
from studies import cross_validated

import rhythmfeatures as rf
from rhythmfeatures.evaluation import SpanTask, evaluate, read_labels
from rhythmfeatures.evaluation.comparisons import ALL, BASELINE, BASELINE_AND_PAPERS, PAPERS
from rhythmfeatures.io.wfdb.annotations import read_annotations

WITHOUT_PAPERS = "without papers"
PAIRS = [(ALL, BASELINE), (BASELINE_AND_PAPERS, BASELINE), (ALL, WITHOUT_PAPERS)]
EPISODE_SECONDS = 120
QUIET_MARGIN = 600.0  # seconds from any ST episode
MISSED_SHARE, JITTER = 0.15, 0.03


def apnea_study() -> tuple[list[rf.Recording], pd.DataFrame]:
    """The nights of Apnea-ECG and their minutes. The database itself names no people."""
    people = pd.read_csv(folder("apnea-ecg").parent / "apnea-ecg-people.csv")
    minutes = read_labels(folder("apnea-ecg")).merge(people[["record", "subject"]])
    return load("apnea-ecg", people["record"]), minutes


def apnea() -> None:
    nights, minutes = apnea_study()
    cross_validated("Apnea by the minute", SpanTask(minutes, positive="A"), nights, "auroc", PAIRS)


def sleep() -> None:
    task = SpanTask(read_labels(folder("slpdb") / "stages.csv"))
    cross_validated(
        "Wake, REM or NREM", task, rf.read_all(folder("slpdb") / "beats"), "kappa", PAIRS
    )


def mental_load() -> None:
    """The second minute of maths against that of sitting. The first of sitting is the baseline."""
    sheet = read_labels(folder("gudb") / "classes.csv").query("`class` in ('maths', 'sitting')")
    records = rf.read_all([folder("gudb") / "beats" / f"{name}.csv" for name in sheet["record"]])
    rests = sheet[sheet["class"] == "sitting"].drop(columns="class").assign(start=0, end=60)
    for title, baseline in (("without", None), ("with", rests)):
        task = SpanTask(sheet.assign(start=60, end=120), positive="maths", baseline=baseline)
        cross_validated(f"Maths, {title} a personal baseline", task, records, "auroc", PAIRS)


def episodes_and_quiet(record: rf.Recording, rng: np.random.Generator) -> pd.DataFrame:
    """The middle of each ischaemic episode that is long enough, and as many quiet spans."""
    marks = read_annotations(record.sources[0].with_suffix(".sta"))
    opened: dict[str, float] = {}
    episodes = []
    for index, note in marks.notes.items():
        # "(st0-120" opens an ischaemic episode in lead 0, and "rtst" marks a rate-related one.
        if match := re.match(r"(\()?((?:rt)?st\d)[-+]\d+(\))?$", note.strip()):
            time = marks.samples[index] / (record.fs or 1)
            if match[1]:
                opened[match[2]] = time
            elif match[3] and match[2] in opened:
                episodes.append((opened.pop(match[2]), time, match[2].startswith("st")))
    ischaemic, taken_until = [], -np.inf
    quiet = np.arange(0, record.times[-1] - EPISODE_SECONDS, EPISODE_SECONDS)
    for start, end, is_ischaemic in sorted(episodes):
        quiet = quiet[
            (quiet + EPISODE_SECONDS < start - QUIET_MARGIN) | (quiet > end + QUIET_MARGIN)
        ]
        # Two leads may show one episode.
        if is_ischaemic and end - start >= EPISODE_SECONDS and start >= taken_until:
            ischaemic.append((start + end - EPISODE_SECONDS) / 2)
            taken_until = end
    n = min(len(ischaemic), len(quiet))
    starts = np.append(ischaemic[:n], rng.permutation(quiet)[:n])
    spans = {"record": record.name, "start": starts, "end": starts + EPISODE_SECONDS}
    return pd.DataFrame(spans | {"class": ["ischaemic"] * n + ["quiet"] * n})


def ischaemia() -> None:
    records, rng = load("ltstdb"), np.random.default_rng(0)
    sheet = pd.concat(episodes_and_quiet(record, rng) for record in records)
    task = SpanTask(sheet, positive="ischaemic")
    cross_validated("Ischaemic episodes against quiet periods", task, records, "auroc", PAIRS)


def faults() -> None:
    """Train on two thirds of the people as they are, and score the others with simulated faults."""
    (nights, minutes), rng = apnea_study(), np.random.default_rng(0)
    tested = set(minutes["record"][minutes["subject"].isin(sorted(set(minutes["subject"]))[::3])])
    changes = {
        "none": lambda times: times,
        "missed beats": lambda times: times[rng.random(len(times)) > MISSED_SHARE],
        "jitter": lambda times: np.sort(times + rng.normal(0, JITTER, len(times))).round(2),
    }
    tests, sheets = {}, [minutes[~minutes["record"].isin(tested)]]
    for fault, change in changes.items():
        tests[fault] = [
            replace(rf.Recording.from_times(change(night.times)), name=f"{night.name} {fault}")
            for night in nights
            if night.name in tested
        ]
        own = minutes[minutes["record"].isin(tested)]
        sheets.append(own.assign(record=own["record"] + f" {fault}"))
    training = [night for night in nights if night.name not in tested]
    result = evaluate(SpanTask(pd.concat(sheets), positive="A"), training, tests, ablation=[PAPERS])
    columns = ["test", "features", "subjects", "auroc", "auroc_low", "auroc_high"]
    show("Apnea under simulated faults", result.scores[columns])


STUDIES = {
    "apnea": apnea,
    "sleep": sleep,
    "load": mental_load,
    "ischaemia": ischaemia,
    "faults": faults,
}

if __name__ == "__main__":
    warnings.filterwarnings("ignore", "Some spans lie|Left out|Not in the labels")
    for study in sys.argv[1:] or STUDIES:
        STUDIES[study]()
