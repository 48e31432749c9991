import numpy as np
from drawn_ecg import beat_times, draw

import rhythmfeatures as rf
from rhythmfeatures.reports.ecg_section import ecg_sections


def test_the_families_and_a_strip_for_each_finding_in_the_span():
    times = beat_times(120)
    times[60:] -= np.minimum(np.arange(1, len(times) - 59), 4) * 0.35  # a run of four early beats
    times[64:] += 0.5
    is_odd = np.isin(np.arange(len(times)), range(60, 64))
    signal = draw(times[~is_odd], 120, 250, pace=1) + draw(
        times[is_odd], 120, 250, "ventricular", pace=1
    )
    signal[100 * 250 : 112 * 250] = np.nan
    record = rf.Recording.from_times(times).with_ecg(signal, 250, names=["$\\lead$"])
    found = rf.annotate(record)

    def titles(start, end):
        [(_, _, pictures)] = ecg_sections(found, start, end)
        return [picture.caption.split(", 0:")[0] for picture in pictures[1:]]

    assert titles(0, 120) == [
        "The usual rhythm",
        "A typical ventricular ectopic beat",
        "The longest ventricular run, of 4 beats",
        "Beats whose shape could not be judged",
    ]
    assert titles(0, 30) == ["The usual rhythm"]
    assert (
        ecg_sections(found, 102, 110) == ecg_sections(rf.annotate(record, ecg=False), 0, 120) == []
    )
