"""How the files beside this one were written. They pin format 3, so never write them again."""

from pathlib import Path

import numpy as np
from sklearn.pipeline import make_pipeline

import rhythmfeatures as rf

SPANS = "record,start,end,class,site,age\n007,0,120,a,01,61\n007,120,240,b,01,61\n008,60,180,a,,\n"

if __name__ == "__main__":
    here = Path(__file__).parent
    (here / "simulated").mkdir()
    for seed, name in enumerate(["007", "008"]):
        rr = rf.simulate(300, missed=0.02, random_state=seed).recording.rr
        np.savetxt(here / f"simulated/{name}.txt", 1000 * rr, "%.0f")
    (here / "spans.csv").write_text(SPANS)
    features = ["hrv_poincare", make_pipeline(rf.Detrender(), rf.FrequencyHRV())]
    options = {"spans": here / "spans.csv", "clean": "normal", "features": features}
    for name in ("features.csv", "features.npz", "parts.parquet"):
        rf.extract(here / "simulated", here / name, partitioned="parts" in name, **options)
    rf.extract(here / "simulated", here / "own.csv", features={"spread": np.nanstd})
