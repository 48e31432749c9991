"""Each summary, from the tables that `annotate` gives for the one series."""

import numpy as np

import rhythmfeatures as rf
from rhythmfeatures.annotation.result import annotate
from rhythmfeatures.transformers.annotation import AnnotationFeatures


def mean_over_known(values):
    def reference(rr):
        return np.mean(np.asarray(values(annotate(rr, units="s")), float)[~np.isnan(rr)])

    return reference


REFERENCES = {
    "ann_af_burden": lambda rr: annotate(rr, units="s").af_burden,
    "ann_af_chance": mean_over_known(lambda a: a.af),
    "ann_s_share": mean_over_known(lambda a: a.beats["chance_s"][1:]),
    "ann_v_share": mean_over_known(lambda a: a.beats["chance_v"][1:]),
    "ann_run_share": mean_over_known(lambda a: (a.labels[:-1] != "N") & (a.labels[1:] != "N")),
    "ann_wrong_share": mean_over_known(lambda a: a.wrong),
    "ann_normal_share": mean_over_known(lambda a: ~np.isnan(a.normal_rr())),
}
TRANSFORMERS = [AnnotationFeatures()]
SERIES = [
    rf.simulate(400, af=af, ventricular=0.05, missed=0.01, random_state=0).recording.rr
    for af in (0, 0.5, 1)
]
SERIES[1][[5, 200]] = np.nan
SERIES.append(np.array(([0.8, 0.81, 0.79] * 6 + [0.45, 0.42, 1.5]) * 8))
