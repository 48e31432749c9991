"""The exports of laboratory programs, written from a simulated series."""

import datetime
import gzip
import io
import json

import fastavro
import numpy as np
import pandas as pd
import pytest
from layouts import END, MS, assert_ms, column, rows, simulated_ecg, zipped

import rhythmfeatures as rf

SHORT = MS[:20]
ECG = simulated_ecg(250, SHORT).round(4)
TIME = np.arange(len(ECG)) / 250
BELT = np.sin(TIME).round(4)
LABCHART = (
    "Interval=\t0.004 s\nExcelDateTime=\t4.4270375e+004\t15/03/2021 09:00:00.000000\n"
    "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tBelt\tECG\n"
    "Range=\t10.000 V\t2.000 V\n"
)


@pytest.mark.parametrize("has_clock", [True, False])
@pytest.mark.parametrize("mark", ".,")
def test_labchart(read, has_clock, mark):
    remarks = [f"{v}\t#* Baseline" if i == 900 else v for i, v in enumerate(ECG)]
    text = rows(LABCHART, *[(60 + TIME).round(3)][:has_clock], BELT, remarks, separator="\t")
    record = read(text.replace(".", mark))
    assert_ms(record, SHORT, 5)
    assert record.start == datetime.datetime(2021, 3, 15, 9, 1 * has_clock)
    with pytest.raises(rf.InputError, match="several blocks"):
        read(2 * text)


def test_an_error_in_labchart_names_the_line_of_the_file(read):
    with pytest.raises(rf.InputError, match="line 707,"):
        read(
            rows(LABCHART, BELT, [*ECG[:700], "1x", *ECG[701:]], separator="\t"),
            channel="ECG",
            kind="ecg",
        )


@pytest.mark.parametrize("separator", "\t,")
@pytest.mark.parametrize("has_clock", [True, False])
def test_acqknowledge(read, separator, has_clock):
    head = "a.acq\nRecording on: 2021-03-15 09:00:00.5\n4 msec/sample\n"
    head += "2 channels\nRSP - RSP100C\nVolts\nECG (.05 - 150 Hz)\nmV\n"
    head += f"{'min,' * has_clock}CH1,CH2,\n{',' * has_clock}{len(ECG)},{len(ECG)},\n"
    columns = [*[(TIME / 60).round(7)][:has_clock], BELT, ECG, [""] * len(ECG)]
    record = read(rows(head, *columns).replace(",", separator))
    assert_ms(record, SHORT, 5)
    assert (record.fs, record.ecg.n_samples, record.start.hour) == (250, len(ECG), 9)
    with pytest.raises(rf.InputError, match=r"AcqKnowledge's own format.*as text"):
        read(b"\0\0\0\x84\0\0", "a.acq")


def test_physiozoo(read):
    head = "---\nFs:          250\nChannels:\n\n  - type: electrography\n    unit: mV\n\n---\n\n"
    assert_ms(read(column(ECG, head)), SHORT, 5)


def segments(heading, gap=0):
    edges = [
        [410, *MS[:30], 300],
        [MS[30] - 300 + gap, *MS[31:60], 500],
        [MS[60] - 500, *MS[61:], 9],
    ]
    return pd.DataFrame({heading(i + 1): pd.Series(values) for i, values in enumerate(edges)})


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name.replace("_", " "), index=False)
    return buffer.getvalue()


STATS = pd.DataFrame({"Segment Number": ["Mean IBI", "SDNN"], 1: [950, 40]})


@pytest.mark.parametrize("heading", [int, "Segment {}".format])
def test_mindware(read, heading):
    frame = segments(heading)
    assert_ms(read(workbook(HRV_Stats=STATS, IBI=frame)))
    assert_ms(read(frame.to_csv(index=False)))
    assert_ms(read(workbook(HRV_Stats=STATS, IBI=frame.iloc[:, :1])), MS[:30])
    assert_ms(read(workbook(HRV_Stats=STATS, IBI=frame), column="2"), MS[31:60])
    apart = read(workbook(HRV_Stats=STATS, IBI=segments(heading, gap=600)))
    assert_ms(apart, np.r_[MS[:30], np.nan, MS[31:]])


def test_numbered_columns_of_whole_intervals_are_no_segments(read):
    with pytest.raises(rf.InputError, match="which column"):
        read(rows("1,2,3\n", MS[:30], MS[30:60], MS[60:]))


def test_embraceplus(read):
    def record(name, *fields):
        return {
            "type": "record",
            "name": name,
            "fields": [{"name": n, "type": t} for n, t in fields],
        }

    longs = {"type": "array", "items": "long"}
    motion = record("Motion", ("samplingFrequency", "float"), ("x", longs))
    raw = record(
        "Raw",
        ("accelerometer", motion),
        ("systolicPeaks", record("Peaks", ("peaksTimeNanos", longs))),
    )
    peaks = ((1615798800_000 + np.append(0, END)) * 10**6).tolist()
    content = {
        "accelerometer": {"samplingFrequency": 64, "x": [900, 905] * 99},
        "systolicPeaks": {"peaksTimeNanos": peaks},
    }
    buffer = io.BytesIO()
    fastavro.writer(buffer, record("Session", ("rawData", raw)), [{"rawData": content}])
    found = read(buffer.getvalue())
    assert_ms(found)
    assert (found.start.hour, found.fs, found.reading.is_from_pulse_sensor) == (9, None, True)
    with pytest.raises(rf.InputError, match="Avro file is truncated"):
        read(buffer.getvalue()[:-40])


SIDECAR = json.dumps({"SamplingFrequency": 250, "Columns": ["respiratory", "cardiac"]})


@pytest.mark.parametrize(
    "sidecar", ["sub-01/func/sub-01_task-rest_physio.json", "task-rest_physio.json"]
)
def test_bids(read, tmp_path, sidecar):
    name = "sub-01/func/sub-01_task-rest_physio.tsv.gz"
    files = {
        name: gzip.compress(rows("", BELT, ECG, separator="\t").encode()),
        sidecar: SIDECAR.encode(),
    }
    (tmp_path / name).parent.mkdir(parents=True)
    for path, content in files.items():
        (tmp_path / path).write_bytes(content)
    (record,) = rf.read_all(tmp_path)
    assert_ms(record, SHORT, 5)
    assert (record.name, record.sources) == (
        "sub-01_task-rest_physio",
        (tmp_path / name, tmp_path / sidecar),
    )
    assert_ms(read(zipped(files), "study.zip"), SHORT, 5)
    wave = np.maximum(np.sin(7 * TIME), -0.3).round(4)
    with pytest.raises(rf.InputError, match="'cardiac' holds a pulse wave"):
        read(gzip.compress(rows("", BELT, wave, separator="\t").encode()), name)
