"""A guess agrees with all else that the file states, or it is not silent."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from layouts import END, MS, assert_ms, column, rows, series, simulated_ecg
from scipy.io import savemat

import rhythmfeatures as rf

RNG = np.random.default_rng(0)
PEAKS = np.append(0, END)
WINDOWS = 30 * np.arange(90)
REPORT = """File: "demo"    Date: 15/3/2021 09:10:00
Beats counted = 81    Time covered = 64.934 s
Longest NN = 994.000 ms    Shortest NN = 653.000 ms
Mean NN = 811.675 ms    Median NN = 811.000 ms
SDNN = 36.7832 ms    RMSSD = 53.0563
LF = 120.512 ms²    HF = 640.233 ms²
"""

REFUSED = {
    "windows": (rows("time,AVNN,SDNN\n", WINDOWS, MS, MS / 20), "HRV measures"),
    "people": (rows("id,Mean RR (ms),HR\n", range(90), MS, 60_000 / MS), "HRV measures"),
    "unnamed beside measures": (rows("x,rmssd\n", MS, MS / 20), "HRV measures"),
    "spot readings": (rows("time,RR\n", WINDOWS + RNG.random(90), MS), "stands alone"),
    "report": (REPORT.encode("utf-16"), "summary of HRV results"),
    "a result a row": ("what,value\nMean RR,812\nSDNN,655\nVLF,900\nLF,701\n", "summary of HRV"),
    "settings": ("# Device\n# Owner\n# Place\n# Serial\n# Limits\n800\n900\n", "mostly text"),
    "fast samples": (column(2 * PEAKS, "# Fs: 10000\n"), "very fast pulse, 3\\d\\d a minute"),
    "other intervals": (column(MS // 2, "QT interval (ms)\n"), "another measurement"),
    "two series": (rows("rr1,rr2\n", MS, [*MS[:50], *[""] * 40]), "which column"),
    "flat ECG": (rows("time,ECG\n", np.arange(900) / 250, [0] * 900), "'ECG' is flat"),
    "flat ECG alone": (column([1.0] * 900, "ECG\n"), "'ECG' is flat"),
    "pulse wave": (column(np.sin(np.arange(900) / 9).round(3), "PPG\n"), "pulse wave"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refused(read, case):
    content, message = REFUSED[case]
    with pytest.raises(rf.InputError, match=message) as caught:
        read(content)
    assert not re.search(r"(?i)head .*'RR", str(caught.value))


WARNED = {
    "pulse": (rows("rr,hr\n", MS // 2, 60_000 // MS), "pulse of 12.*states 6"),
    "mean pulse": (column(MS, "Mean HR: 120 bpm\nRR\n"), "its title states 120"),
    "duration": (column(MS, "Duration: 00:04:10\nRR\n"), "duration of 250 s"),
    "another heading": (rows("day,calories\n", range(90), MS), "only for the size of its values"),
    "peaks": (column(PEAKS, "R peaks\n"), "often sample counts"),
    "status": (rows("ibi,ibi_status\n", MS, -1 * (np.arange(90) == 5)), "'ibi_status' is not used"),
    "count": (column(MS, "Number of beats: 300\nRR\n"), "states 300 beats, but lists 90"),
    "rate": (column(MS, "# sampling rate: 10 kHz\nRR\n"), "samples at the stated 10000 Hz"),
    "lone": (rows("rr,bad\n", MS, np.arange(90) % 3 > 0), "nearly all gaps"),
    "held": (column(np.repeat(MS, 4), "RR\n"), "repeats each value"),
    "measures": (rows("RR,SDNN,RMSSD\n", MS, MS / 20, MS / 30), "HRV measures too"),
    "codes": (rows("rr,type\n", MS, 1 + (np.arange(90) % 20 == 5)), "single beats with codes"),
    "flag": (rows("rr,flag\n", MS, 1 * (np.arange(90) == 5)), "'valid' or 'invalid'"),
    "above the heading": (column(MS, "801\n799\nRR\n"), "left out 2 lines like the rows"),
    "commented out": (column([*MS[:9], "#1700", *MS[9:]]), "from line 10"),
    "first cell": (column([1, 410, *MS, 324]), "first cell, 1, is no interval"),
}


@pytest.mark.parametrize("case", WARNED)
def test_warned(read, case):
    content, message = WARNED[case]
    with pytest.warns(UserWarning, match=message):
        assert len(read(content).reading.warnings) == 1


YAML = "---\nMammal:    human\nFs:        {}\nChannels:\n\n  - type: {}\n    name: interval\n"
YAML += "    unit: {}\n---\n\n"
PACKETS = [MS[second == END // 1000] for second in range(END[-1] // 1000 + 1)]

RECONCILED = {
    "footer": column(
        [*MS, "", "LF power: 0.2 s^2", "Ratio: 0.6"], "Chest\n\nRR Intervals\n-----\n"
    ),
    "last words": column([*MS, "End of recording"]),
    "summary set apart": rows("n,rr\n", [*range(90), "", "Mean"], [*MS, "", 812]),
    "summary above": column(MS, "Mean RR: 950\nSDNN: 40\nRMSSD: 30\n\n"),
    "remarks below the heading": column(MS, "RR\nDevice: H10\nPosition: supine\n"),
    "date above": column(MS, "15 March 2021 09:00:00\n"),
    "count above": column([90, *MS]),
    "stated count": column(MS, "Number of beats: 91\nRR\n"),
    "stated kind and unit": column(PEAKS * 2, YAML.format(2000, "peak", "index")),
    "rate in a title": column(PEAKS * 2, "ECG at 2 kHz\nLow-pass filter: 150 Hz\nR peaks\n"),
    "rate of a device": column(MS, "# Chest strap, 130 Hz\n"),
    "stated unit": column(MS * 1000, "# unit: µs\n"),
    "nanoseconds": rows(
        "file_time,peak_time\n", [1615798800] * 91, (1615798800_000 + PEAKS) * 10**6
    ),
    "running measures": rows("time,rr,sdnn,rmssd\n", END, MS, MS / 20, MS / 30),
    "lists": rows("time,rr\n", range(1, 87), (f'"{p.tolist()}"' for p in PACKETS[:86])),
    "spaced lists": rows(
        "hr;rr\n", [63] * 45, map("{} {}".format, MS[::2], MS[1::2]), separator=";"
    ),
    "ragged": column((",".join(map(str, [t, *p])) for t, p in enumerate(PACKETS)), "time,rr\n"),
    "decimal commas": rows("n;rr\n", range(90), (f"{v},000" for v in MS), separator=";"),
}


@pytest.mark.parametrize("case", RECONCILED)
def test_reconciled(read, case):
    assert_ms(read(RECONCILED[case]))


def test_samples_of_a_mouse_are_read_at_their_stated_rate(read):
    buffer = io.BytesIO()
    savemat(
        buffer, {"Data": 2 * PEAKS, "Fs": 10_000, "Channels": {"type": "peak", "unit": "index"}}
    )
    assert_ms(read(buffer.getvalue()), MS / 5)


def test_a_rate_beside_another_list_is_not_that_of_the_beats(read):
    other = {"samplingFrequency": 64, "x": [1] * 99}
    assert (
        read(json.dumps({"acc": other, "peaks": {"ms": 1, "R peak (s)": list(PEAKS / 1000)}})).fs
        is None
    )


def test_codes_for_no_label_and_symbols_without_a_heading(read):
    assert read(rows("ibi,LabelCode1\n", MS, [-9999] * 90)).rhythms is None
    staged = read(rows("ibi,label\n", MS, [-9999] * 40 + [12] * 50))
    assert set(staged.rhythms) == {"", "12"}
    ends = "N" * 30 + "V" + "N" * 59
    assert read(rows("", "N" + ends[:-1], MS / 1000, ends, separator="\t")).labels[31] == "V"


def test_the_codes_of_the_sleep_resource(read):
    types = [1] * 30 + [0, 1, 2, 3] + [1] * 57
    head = "RPoint,Type,Class,samplingrate,seconds\n"
    record = read(rows(head, PEAKS * 256 // 1000, types, [0] * 91, [125] * 91, PEAKS / 1000))
    assert_ms(record, np.r_[MS[:29], np.nan, MS[31:]])
    assert (record.labels[31:33].tolist(), record.rhythms, record.fs) == (["V", "S"], None, None)


def test_the_rate_of_an_ecg_must_agree_with_its_clock(read):
    ecg = simulated_ecg(250, MS[:20]).round(3)
    with pytest.warns(UserWarning, match="states a rate of 260 Hz.*gives 250 Hz"):
        read(rows("# fs: 260\ntime,ECG\n", np.arange(len(ecg)) / 250, ecg))


def test_a_drifting_noisy_ecg_asks_for_its_rate():
    ecg = simulated_ecg(1000, MS[:20])
    ecg = (ecg + RNG.normal(0, 0.02, len(ecg)) + 15 + 2 * np.sin(np.arange(len(ecg)) / 2000)) / 1000
    with pytest.raises(rf.InputError, match=r"raw ECG.*as fs"):
        rf.read(ecg)
    assert_ms(rf.read(ecg, fs=1000), MS[:20], 8)


def test_all_leads_are_kept_in_millivolts():
    ecg = simulated_ecg(250, MS[:20])
    frame = pd.DataFrame({"D3 [uV]": 1000 * ecg, "V1-V2 [mV]": -ecg, "aVF (mV)": ecg / 2})
    kept = rf.read(frame, fs=250).ecg
    assert kept.unit == "mV"
    np.testing.assert_allclose(kept.read(0, len(ecg)), [ecg, -ecg, ecg / 2], atol=1e-5)


@pytest.mark.parametrize("name", ["fantasia/f1y10", "apnea-ecg/a07", "apnea-ecg/x01"])
def test_a_surging_pulse_is_no_ecg(read, data, name):
    rr = rf.read(data / name).rr
    rr = rr[~np.isnan(rr)]
    for start in range(0, 6000, 500):
        assert_ms(read(column(rr[start : start + 500].round(6))), 1000 * rr[start : start + 500])


def test_the_reading_names_each_choice_and_what_was_left_out(read):
    text = rows("Rest\nZeit;RR [ms];Note\n", END / 1000, MS, "x" * 90, separator=";")
    reading = read(text).reading
    assert (reading.format, reading["separator"]) == ("text table", "';'")
    assert reading["column"] == "'RR [ms]', by its heading"
    assert (reading["unit"], reading["clock"]) == ("ms, as the file states", "column 'Zeit'")
    assert reading.left_out == ("1 line above the headings", "the columns 'Note'")
    assert "[time_column=]" in str(reading)
    assert read(text, units="ms", time_column="").reading["clock"] == "none"


def test_a_series_with_no_heading_is_judged_by_its_values(read):
    assert read(column(series(50))).reading["column"] == "0, by its values"


@pytest.mark.parametrize(
    ("head", "is_pulse"),
    [("1710028770.0, IBI", True), ("time,PP-interval [s]", True), ("time,RR", False)],
)
def test_a_pulse_sensor_is_noted(read, head, is_pulse):
    record = read(rows(f"{head}\n", END / 1000, MS / 1000))
    assert record.reading.is_from_pulse_sensor == is_pulse


def test_a_doubt_names_its_person_and_stays_with_them(read):
    text = rows("id,rr,hr\n", "a" * 45 + "b" * 45, MS, np.r_[60_000 // MS[:45], [130] * 45])
    with pytest.warns(UserWarning, match="log: subject 'b': column 'rr' gives a pulse"):
        assert [len(record.reading.warnings) for record in read(text)] == [0, 1]
