"""How this folder was made from the release d532c61. Its files are never made again.

With that commit first on the path, and `tests/` second: python make.py
"""

import json
import pkgutil
import warnings
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import public_api
import sklearn
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.pipeline import make_pipeline

import rhythmfeatures as rf
from rhythmfeatures.evaluation import AFTask, BeatTask, ClassTask, load_model, train

HERE = Path(__file__).parent


def dirty_recording():
    """Simulated ectopy and detector errors, with two pauses, a dropout and a burst of noise."""
    faults = {"ventricular": 0.02, "supraventricular": 0.02, "missed": 0.01, "extra": 0.01}
    rr = rf.simulate(1300, af=0.2, random_state=5, **faults).recording.rr.copy()
    rr[[100, 104]], rr[420] = 5.5, 150.0
    rr[700:740] = np.random.default_rng(0).uniform(0.25, 1.6, 40)
    return rf.Recording.from_rr(rr.round(3), units="s", name="dirty")


def estimators(records, dirty):
    """For each name: a fitted estimator, the method to call, and its input.

    A recording given to `transform` stands for its windows of 300 beats.
    """
    families = ("derler", "coordination", "entropy", "acd", "brody", "hrv", "hrv_poincare")
    families += ("hrv_frequency", "hrv_fragmentation", "irregularity", "annotation")
    transformers = {
        "default": rf.RhythmFeatures(),
        "families": rf.RhythmFeatures(families=families),
        "hrv": rf.HRV(extended=True),
        "hrv_members": sklearn.pipeline.make_union(
            rf.PoincareHRV(),
            rf.FragmentationHRV(),
            rf.FrequencyHRV(spectrum="lomb"),
            rf.DistributionHRV(),
            rf.FractalHRV(),
            rf.EntropyHRV(),
            rf.SymbolicHRV(),
            rf.CapacityHRV(),
        ),
        "detrended": make_pipeline(rf.Detrender(), rf.HRV()),
        "normal": make_pipeline(rf.NormalIntervals(), rf.HRV()),
        "marked": make_pipeline(rf.ArtefactMarker(), rf.CommonResolution(), rf.HRV()),
        "summary": rf.WindowSummary(beats=100, summaries=("median", "std")),
        "summary_by_time": rf.WindowSummary(rf.HRV(), seconds=90),
        "beat_features": rf.BeatFeatures(),
        "surrogates": rf.SurrogateTester(rf.PoincareHRV(), n_surrogates=5, random_state=0),
    }
    X = rf.make_windows(dirty, beats=300).X
    found = {name: (t.fit(X), "transform", dirty) for name, t in transformers.items()}
    found["beat_features"] = found["beat_features"][0], "transform", [dirty.rr[:60]]

    series, classes = [record.rr for record in records], list("ababa")
    found["recordings"] = (
        rf.pipelines.recording_classifier(beats=200).fit(series, classes),
        "predict_proba",
        [dirty.rr, series[0]],
    )
    trees = HistGradientBoostingClassifier(max_iter=8, max_depth=2)
    af, beats = AFTask().estimator(trees), BeatTask(variants=2).estimator(trees)
    found["af_detector"] = af.fit(records), "predict_proba", dirty
    found["beat_typer"] = beats.fit(records), "predict", dirty

    runs = [
        rf.simulate(500, ventricular=0.05, missed=0.02, extra=0.02, name=f"p{i}", random_state=i)
        for i in range(3)
    ]
    raw, reviewed = [run.recording for run in runs[:2]], [run.truth for run in runs[:2]]
    for name, truth in (("noisy_detector", None), ("reviewed_detector", reviewed)):
        detector = rf.LabelErrorDetector(trees, cv=2, min_score=0.2).fit(raw, truth)
        found[name] = detector, "predict", runs[2].recording
    return found


def write_models(records, dirty):
    labels = pd.DataFrame({"record": [r.name for r in records], "class": list("ababa")})
    stages = pd.DataFrame(
        [
            (record.name, stage, start, start + 300)
            for record in (*records, dirty)
            for stage, start in (("rest", 0), ("load", 300))
        ],
        columns=["record", "stage", "start", "end"],
    )
    stages.to_csv(HERE / "stages.csv", index=False)
    trees = HistGradientBoostingClassifier(max_iter=8, max_depth=2)
    for name, task, classifier in (
        ("classes", ClassTask(labels), None),
        ("stages", ClassTask(labels, stages=stages), None),
        ("af", AFTask(), trees),
        ("beats", BeatTask(variants=2), trees),
    ):
        model = train(task, records, classifier=classifier)
        model.save(HERE / f"{name}.model")
        table = model.predict(dirty, stages if name == "stages" else None)
        table.head(60).to_csv(HERE / f"{name}.model.csv", index=False)


def write_exports():
    windows = {"seconds": 300, "artefacts": rf.ArtefactMarker()}
    features = [rf.RhythmFeatures(families=("coordination", "annotation")), rf.HRV()]
    rf.extract(HERE / "dirty.txt", HERE / "marked.parquet", features=features, **windows)
    features = rf.RhythmFeatures(families=("hrv_frequency", "hrv_poincare", "hrv_fragmentation"))
    rf.extract(HERE / "dirty.txt", HERE / "plain.csv", features=features, beats=300)


def plain(output):
    return output.to_dict("list") if hasattr(output, "to_dict") else output


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    listing = {
        "scikit-learn": sklearn.__version__,
        "modules": [m.name for m in pkgutil.walk_packages(rf.__path__, "rhythmfeatures.")],
        "names": public_api.names_and_arguments(),
        "flags": public_api.flags(),
        "columns": public_api.columns(),
    }
    (HERE / "api.json").write_text(json.dumps(listing) + "\n")
    records, dirty = rf.simulate_cohort(5, 700, random_state=3), dirty_recording()
    np.savetxt(HERE / "dirty.txt", np.diff(dirty.times) * 1000, fmt="%.0f")
    dirty = replace(rf.read(HERE / "dirty.txt"), sources=())
    found = estimators(records, dirty)
    write_models(records, dirty)
    found["trained_model"] = load_model(HERE / "classes.model"), "predict", dirty
    for name, (estimator, method, X) in found.items():
        is_cut = method == "transform" and X is dirty
        output = getattr(estimator, method)(rf.make_windows(X, beats=300).X if is_cut else X)
        joblib.dump((estimator, method, X, plain(output)), HERE / f"{name}.joblib", compress=9)
    write_exports()
