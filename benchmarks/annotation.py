"""The timing network: on the people set aside from its training, on the test sets, and its speed.

The parts `set_aside`, `normal_intervals` and `settings` chose among designs. No rhythm in
`test_sets` was trained on, but their totals guided the simulated rhythms.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import folder, hardware, load, show
from planted_errors import reviewed_span, wrong_intervals
from sklearn.metrics import log_loss

import rhythmfeatures as rf
from rhythmfeatures.annotation import weights
from rhythmfeatures.annotation.result import findings_of
from rhythmfeatures.core.compiled import Bools, Floats
from rhythmfeatures.core.moving import true_runs
from rhythmfeatures.data.labels import are_af, beat_classes
from rhythmfeatures.io.datasets import MITDB_DS2
from rhythmfeatures.methods.network import context
from rhythmfeatures.models.pipelines import af_classifier

sys.path.append(str(Path(__file__).parents[1]))
from training.calibration import fit_calibration
from training.corpus import MOST_WRONG, load_corpus, people_set_aside

#: A person, the truth of each of their cases, and the chance or the decision that it was given.
Cases = tuple[str, Bools, Floats]
SHORTEST_EPISODE = 30.0  # seconds
WINDOW = 300  # intervals
#: Some records have their signal beside them. benchmarks/shapes.py scores what that adds.
annotate = partial(rf.annotate, ecg=False)


@cache
def aside(database: str) -> list[rf.Recording]:
    records = (
        rf.read_all(folder(database) / "beats.csv") if database == "cinc2017" else load(database)
    )
    people = people_set_aside(database, records)
    return [record for record in records if record.subject in people]


def with_interval(by_person: pd.DataFrame, top: str, bottom: str, digits: int = 1) -> str:
    """A pooled ratio in %, with its 95 % interval from resampling people."""
    tops, bottoms = (by_person.eval(name).to_numpy() for name in (top, bottom))
    if not bottoms.any():
        return "-"
    draws = np.random.default_rng(0).integers(len(tops), size=(2000, len(tops)))
    with np.errstate(invalid="ignore"):
        low, high = 100 * np.nanquantile(tops[draws].sum(1) / bottoms[draws].sum(1), [0.025, 0.975])
    return f"{100 * tops.sum() / bottoms.sum():.{digits}f} ({low:.{digits}f}-{high:.{digits}f})"


def figures(name: str, cases: list[Cases]) -> dict[str, object]:
    rows = [
        (who, *np.bincount(2 * truth + (score > 0.5), minlength=4)) for who, truth, score in cases
    ]
    counts = pd.DataFrame(rows, columns=["who", "tn", "fp", "fn", "tp"]).groupby("who").sum()
    has_positives = counts.eval("tp + fn").any()
    return {
        "finding": name,
        "records": len(cases),
        "people": len(counts),
        "Se": with_interval(counts, "tp", "tp + fn"),
        "Sp": with_interval(counts, "tn", "tn + fp", 2),
        "PPV": with_interval(counts, "tp", "tp + fp") if has_positives else "-",
        "F1": with_interval(counts, "2 * tp", "2 * tp + fp + fn") if has_positives else "-",
    }


def calibration(name: str, cases: list[Cases]) -> dict[str, object]:
    """In each range of chances, the mean chance and how often the finding was true, in %."""
    truth, chance = (np.concatenate([case[i] for case in cases]) for i in (1, 2))
    bins = pd.cut(chance, [0, 0.02, 0.2, 0.5, 0.8, 0.98, 1], include_lowest=True)
    means = 100 * pd.DataFrame({"said": chance, "true": truth}).groupby(bins, observed=False).mean()
    return {"finding": name} | {
        f"to {span.right:g}": f"{said:.1f} / {true:.1f}" for span, said, true in means.itertuples()
    }


def af_cases(
    found: Iterable[rf.Annotation], use: str = "af", *, sinus: bool = False
) -> list[Cases]:
    """Every known interval with a rhythm label. Flutter is not AF."""
    cases = []
    for one in found:
        record = one.recording
        rhythms = np.full(len(record.rr), "N") if sinus else np.asarray(record.rhythms)[:-1]
        is_scored = ~np.isnan(record.rr) & ~np.isin(rhythms, ("", "Noise", "Unclassifiable"))
        cases.append((record.subject, are_af(rhythms)[is_scored], getattr(one, use)[is_scored]))
    return cases


def beat_cases(found: Iterable[rf.Annotation], label: str, *, chances: bool = False) -> list[Cases]:
    """As in the AAMI standard, a fusion or unknown beat that is called ventricular is no error."""
    cases = []
    for one in found:
        classes = beat_classes(np.asarray(one.recording.labels))
        is_scored = ~np.isin(classes, ("F", "Q") if label == "V" else ("Q",))
        score = one.beats[f"chance_{label.lower()}"].to_numpy() if chances else one.labels == label
        truth = classes == {"S": "SVEB", "V": "VEB"}[label]
        cases.append((one.recording.subject, truth[is_scored], score[is_scored]))
    return cases


def error_cases(pairs: Iterable[tuple[rf.Recording, rf.Recording]]) -> list[Cases]:
    """The known intervals between the first and the last reviewed beat."""
    cases = []
    for raw, reviewed in pairs:
        truth, span = wrong_intervals(raw, reviewed), reviewed_span(raw, reviewed)
        if truth.mean() <= MOST_WRONG:
            is_scored = span & ~np.isnan(raw.rr)
            cases.append((raw.subject, truth[is_scored], annotate(raw).wrong[is_scored]))
    return cases


def episode_figures(name: str, found: list[rf.Annotation]) -> dict[str, object]:
    """An episode of at least 30 s is found, or is true, if one of the other side overlaps it."""
    rows, offsets, errors = [], [], []
    for one in found:
        record, truth = one.recording, are_af(np.asarray(one.recording.rhythms)[:-1])
        given = one.episodes.eval("stop = first_beat + n_intervals")[
            ["first_beat", "stop"]
        ].to_numpy()
        row = {"who": record.subject}
        for side, runs, other in (("true", true_runs(truth), one.in_af), ("given", given, truth)):
            long = runs[np.diff(record.times[runs], axis=1)[:, 0] >= SHORTEST_EPISODE]
            hit = [(a, b) for a, b in long if other[a:b].any()]
            row |= {side: len(long), f"{side}_hit": len(hit)}
            if side == "true":
                # A brief run of another rhythm, such as ventricular tachycardia, ends no episode.
                calm = true_runs(~truth)
                calm = calm[np.diff(record.times[calm], axis=1)[:, 0] >= SHORTEST_EPISODE]
                ends = np.intersect1d(hit, calm).astype(int)
                offsets += [np.abs(given - end).min() for end in ends]
        rows.append(row)
        errors.append(100 * abs(one.af_burden - np.nansum(record.rr[truth]) / np.nansum(record.rr)))
    counts = pd.DataFrame(rows).groupby("who").sum()
    return {
        "database": name,
        "episodes": counts["true"].sum(),
        "Se": with_interval(counts, "true_hit", "true"),
        "PPV": with_interval(counts, "given_hit", "given"),
        "median error of an end (beats)": np.median(offsets),
        "burden error: median": np.median(errors),
        "mean": np.mean(errors),
        "worst": np.max(errors),
    }


def set_aside() -> None:
    found = {
        name: list(map(annotate, aside(name)))
        for name in ("ltafdb", "vitaldb", "cinc2017", "svdb", "incartdb", "fantasia")
    }
    classes = pd.read_csv(folder("cinc2017") / "classes.csv", index_col="record")["class"]
    raw = load("ltafdb", [record.name for record in aside("ltafdb")], annotator="qrs")
    cases = {
        "AF, ltafdb": af_cases(found["ltafdb"]),
        "AF, vitaldb": af_cases(found["vitaldb"]),
        "AF, fantasia": af_cases(found["fantasia"], sinus=True),
        "AF by recording, cinc2017": [
            (
                name := one.recording.name,
                np.array([classes[name] == "AF"]),
                np.array([np.nanmean(one.af)]),
            )
            for one in found["cinc2017"]
        ],
        "Detector errors, ltafdb": error_cases(zip(raw, aside("ltafdb"), strict=True)),
    }
    for name in ("incartdb", "svdb"):
        cases |= {f"{label}, {name}": beat_cases(found[name], label) for label in "VS"}
    show("People set aside", [figures(*item) for item in cases.items()])
    show("Episodes", [episode_figures("ltafdb", found["ltafdb"])], 2)
    shown = ("AF, ltafdb", "AF, vitaldb", "Detector errors, ltafdb")
    show("Calibration: said / true", [calibration(name, cases[name]) for name in shown])


def test_sets() -> None:
    found = {name: list(map(annotate, load(name))) for name in ("afdb", "mitdb", "nsrdb")}
    ds2 = [one for one in found["mitdb"] if one.recording.name in MITDB_DS2]
    names = [path.stem for path in sorted(folder("afdb").glob("*.qrsc"))]
    corrected = (load("afdb", names, annotator=annotator) for annotator in ("qrs", "qrsc"))
    cases = {
        f"{title}, {name}": af_cases(found[name], use, sinus=name == "nsrdb")
        for title, use in (("AF", "af"), ("In an episode", "in_af"))
        for name in found
    }
    cases["AF, DS2"] = af_cases(ds2)
    cases |= {f"{label}, DS2": beat_cases(ds2, label) for label in "VS"}
    cases["S, DS2 without 232"] = beat_cases((f for f in ds2 if f.recording.name != "232"), "S")
    cases["Detector errors, afdb"] = error_cases(zip(*corrected, strict=True))
    show("Test sets", [figures(*item) for item in cases.items()])
    show("Episodes", [episode_figures(name, found[name]) for name in ("afdb", "mitdb")], 2)
    rows = [calibration(name, cases[name]) for name in ("AF, afdb", "AF, mitdb")]
    rows += [calibration(f"{label}, DS2", beat_cases(ds2, label, chances=True)) for label in "VS"]
    show("Calibration: said / true", rows)

    both = found["afdb"] + found["mitdb"]
    rhythms = np.concatenate([np.asarray(one.recording.rhythms)[:-1] for one in both])
    called = pd.Series(np.concatenate([one.af > 0.5 for one in both])).groupby(rhythms)
    table = called.agg(intervals="size", called_af="mean").reset_index(names="rhythm")
    show("afdb and mitdb by rhythm label", table.query("intervals >= 1000"))
    kept = [
        np.isfinite(one.normal_rr()[np.isfinite(one.recording.normal_rr())])
        for one in found["nsrdb"]
    ]
    print(f"\nNormalIntervals keeps {np.concatenate(kept).mean():.2%} of nsrdb's NN intervals.")


def limits() -> None:
    """Short series, and simulated timing noise such as a pulse sensor adds."""
    records, rng, rows = aside("vitaldb"), np.random.default_rng(0), []
    for beats in (10, 30, 100):
        cases = []
        for record in records:
            windows = rf.make_windows(record, beats=beats)
            table = rf.AnnotationFeatures().set_output(transform="pandas").transform(windows.X)
            truth = are_af(windows.meta["rhythm"])
            cases.append((record.subject, truth, table["ann_af_chance"].to_numpy()))
        rows.append(figures(f"{beats} intervals", cases))
    show("AF in short windows of vitaldb, set aside", rows)
    rows = []
    for noise in (0, 0.01, 0.02, 0.04):
        shaken = [
            annotate(record.rr + np.diff(rng.normal(0, noise, len(record.times))).clip(-0.2, 0.2))
            for record in aside("fantasia")
        ]
        rows.append(
            {
                "noise (ms)": 1000 * noise,
                "AF %": 100 * np.mean([one.af_burden for one in shaken]),
                "ectopic %": 100 * np.mean([np.mean(one.labels != "N") for one in shaken]),
            }
        )
    show("Healthy people of fantasia, set aside, with noise on their beat times", rows, 2)


def rmssd(rr: Floats) -> float:
    steps = np.diff(rr)[np.isfinite(np.diff(rr))]
    return float(np.sqrt(np.mean(steps**2))) if len(steps) else np.nan


def has_close_rmssd(rr: Floats, normal: Floats) -> bool:
    return abs(rmssd(rr) / rmssd(normal) - 1) <= 0.1


def restored(records: list[rf.Recording], clean: Callable[[list[Floats]], Iterable[Floats]]) -> str:
    """Of the windows with up to 30 % of ectopic intervals, those whose RMSSD is within 10 %."""
    rows = []
    for record in records:
        normal = record.normal_rr()
        spans = [slice(i, i + WINDOW) for i in range(0, len(normal) - WINDOW + 1, WINDOW)]
        spans = [
            s for s in spans if 0 < (np.isnan(normal[s]) & ~np.isnan(record.rr[s])).mean() <= 0.3
        ]
        for span, rr in zip(spans, clean([record.rr[span] for span in spans]), strict=True):
            rows.append((record.subject, has_close_rmssd(rr, normal[span]), 1))
    counts = pd.DataFrame(rows, columns=["who", "close", "windows"]).groupby("who").sum()
    return f"{with_interval(counts, 'close', 'windows')} of {len(rows)}"


def normal_intervals() -> None:
    groups = {name: aside(name) for name in ("svdb", "incartdb")}
    groups["both"] = groups["svdb"] + groups["incartdb"]
    groups["ltstdb"] = aside("ltstdb")
    ways = {
        "untreated": list,
        "ArtefactMarker": rf.ArtefactMarker().transform,
        "NormalIntervals": rf.NormalIntervals().transform,
    }
    rows = [
        {"treatment": way} | {name: restored(records, clean) for name, records in groups.items()}
        for way, clean in ways.items()
    ]
    show("Windows of people set aside whose RMSSD is within 10 % of the labelled value", rows)
    young = [record for record in aside("fantasia") if "y" in record.name]
    for way, clean in ways.items():
        kept = [np.isfinite(clean([r.rr])[0][np.isfinite(r.normal_rr())]) for r in young]
        print(f"{way} keeps {np.concatenate(kept).mean():.2%} of young people's NN intervals.")
    doubts()


def doubts() -> None:
    groups = {"svdb and incartdb": aside("svdb") + aside("incartdb"), "ltstdb": aside("ltstdb")}
    faults = {"ventricular": 0.04, "supraventricular": 0.04, "missed": 0.01, "extra": 0.01}
    runs = [rf.simulate(WINDOW, random_state=seed, **faults) for seed in range(300)]
    truth = [run.truth.normal_rr() for run in runs]
    rows = []
    for doubt in (0.1, 0.3, 0.5, 0.6, 0.7, 0.8):
        clean = rf.NormalIntervals(doubt=doubt).transform
        found = clean([run.recording.rr for run in runs])
        real = {name: restored(records, clean) for name, records in groups.items()}
        simulated = round(100 * np.mean(list(map(has_close_rmssd, found, truth))))
        rows.append({"doubt": doubt, **real, "simulated": simulated})
    show("Windows whose RMSSD is within 10 %, by the doubt of NormalIntervals", rows)


def settings() -> None:
    found, rows = (
        [(record, findings_of(record)) for record in aside("ltafdb") + aside("vitaldb")],
        [],
    )
    for cost in (0.0, 1.0, 2.0, 4.0, 8.0, 16.0):
        pairs = [(are_af(np.asarray(r.rhythms)[:-1]), own.in_af(cost)) for r, own in found]
        truth, given = map(np.concatenate, zip(*pairs, strict=True))
        counts = {"true episodes": len(true_runs(truth)), "given": len(true_runs(given))}
        rows.append({"cost": cost, "misjudged %": 100 * np.mean(truth != given)} | counts)
    show("The cost of starting or ending an episode", rows)
    context_weights()


def context_weights() -> None:
    """Each row has a calibration of its own."""
    corpus, own, rows = load_corpus()[1], weights.shipped_weights(), []
    for peak, share in ((0.0, 0.0), (0.5, 1.0), (0.5, 2.0)):
        with (
            patch.multiple(context, PEAK_WEIGHT=peak, SHARE_WEIGHT=share),
            patch.dict(own, calibration=fit_calibration(own, corpus)),
        ):
            found = list(map(annotate, aside("ltafdb")))
        _, truth, chance = zip(*af_cases(found), strict=True)
        loss = log_loss(np.concatenate(truth), np.concatenate(chance))
        episodes = episode_figures("ltafdb", found)["Se"]
        rows.append({"peak": peak, "share": share, "log loss": loss, "episodes found": episodes})
    show("The weights of the context, on ltafdb", rows, 4)


def speed() -> None:
    record = load("ltafdb", ["01"])[0]
    windows = rf.make_windows(record, beats=60)
    pipeline = af_classifier().fit(windows.X, are_af(windows.meta["rhythm"]))
    jobs = {
        "af_classifier, on a window every 10 beats": lambda: pipeline.predict_proba(
            rf.make_windows(record, beats=60, step=10).X
        ),
        "annotate": lambda: annotate(record).af,
        "AnnotationFeatures, 60-beat windows": lambda: rf.AnnotationFeatures().transform(windows.X),
    }
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(7):
        for name, job in jobs.items():
            start = time.process_time()
            job()
            best[name] = min(best[name], time.process_time() - start)
    rows = [
        {
            "job": name,
            "M beats a CPU second": len(record.rr) / took / 1e6,
            "ratio": max(best.values()) / took,
        }
        for name, took in best.items()
    ]
    show(f"Speed ({hardware()})", rows)


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (set_aside, normal_intervals, settings, limits, test_sets, speed)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default all")
    parser.add_argument("--weights", type=Path, help="score these in place of the shipped ones")
    options = parser.parse_args()
    weights.WEIGHTS_FILE = options.weights or weights.WEIGHTS_FILE
    for name in options.parts or parts:
        parts[name]()
