"""Unisens folders, written from simulated beats."""

import datetime

import numpy as np
import pytest
from drawn_ecg import beat_times, draw

import rhythmfeatures as rf

SAMPLES = np.rint(beat_times(30) * 200).astype(int)
SIGNAL = draw(SAMPLES / 200, 30, 200)
ECG = """<signalEntry id="ecg.bin" contentClass="ECG" dataType="{}" sampleRate="200" unit="uV"
baseline="2048" lsbValue="2"><binFileFormat endianess="{}"/><channel name="chest"/></signalEntry>"""
TEXT = """<signalEntry id="ecg.csv" contentClass="ecg" sampleRate="200">
<csvFileFormat separator=";" decimalSeparator=","/><channel name="I"/></signalEntry>"""
BEATS = '<eventEntry id="qrs-trigger.csv" contentClass="TRIGGER" sampleRate="200"/>'
OTHERS = '<signalEntry id="acc.bin" contentClass="acc"/><eventEntry id="marker.csv"/>'


@pytest.fixture
def write(tmp_path):
    def write(entries, dtype="<i4", types="Q"):
        folder = tmp_path / "anna"
        folder.mkdir(exist_ok=True)
        (folder / "unisens.xml").write_text(
            '<unisens xmlns="http://www.unisens.org/unisens2.0" '
            f'timestampStart="2024-03-09T09:00:00.250">{entries}</unisens>'
        )
        rows = (f"{sample};{types[i % len(types)]};\n" for i, sample in enumerate(SAMPLES))
        contents = {
            "ecg.bin": np.rint(2048 + 500 * SIGNAL).astype(dtype).tobytes(),
            "ecg.csv": "\n".join(map(str, SIGNAL)).replace(".", ",").encode(),
            "qrs-trigger.csv": "".join(rows).encode(),
            "acc.bin": bytes(60),
            "marker.csv": b"400;M;\n",
        }
        for name, content in contents.items():
            if name in entries:
                (folder / name).write_bytes(content)
        return folder / "unisens.xml"

    return write


def test_a_folder_is_one_recording_of_its_listed_beats_with_their_ecg(write):
    (record,) = rf.read_all(write(ECG.format("int32", "LITTLE") + OTHERS + BEATS).parent)
    np.testing.assert_array_equal(record.times, SAMPLES / 200)
    assert (record.name, record.fs, record.labels) == ("anna", 200, None)
    assert record.start == datetime.datetime(2024, 3, 9, 9, 0, 0, 250_000)
    np.testing.assert_allclose(record.ecg.read(0, 6000)[0], SIGNAL, atol=0.0011)
    assert record.reading.left_out == ("file acc.bin", "file marker.csv")


@pytest.mark.parametrize(
    ("entries", "dtype", "name", "kind"),
    [
        (ECG.format("int16", "BIG"), ">i2", "unisens.xml", "auto"),
        (ECG.format("double", "LITTLE") + BEATS, "<f8", "unisens.xml", "ecg"),
        (ECG.format("uint16", "LITTLE") + BEATS, "<u2", "ecg.bin", "auto"),
        (TEXT, "<i4", "unisens.xml", "auto"),
    ],
    ids=range(4),
)
def test_beats_are_detected(write, entries, dtype, name, kind):
    record = rf.read(write(entries, dtype).with_name(name), kind=kind)
    np.testing.assert_allclose(record.times, SAMPLES / 200, atol=0.002)
    assert record.reading["beats"].startswith("detected")


def test_types_of_beats_are_labels(write):
    assert rf.read(write(BEATS, types="NNV")).labels[:4].tolist() == list("NNVN")


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (OTHERS, "lists no ECG and no beats"),
        ("<unclosed>", "damaged"),
        (BEATS.replace('sampleRate="200"', ""), "no valid sampleRate"),
        (ECG.format("int12", "BIG"), "no dataType 'int12'"),
        (ECG.format("int32", "BIG").replace("ecg.bin", "gone.bin"), "gone.bin is missing"),
    ],
    ids=range(5),
)
def test_refusals(write, entries, message):
    with pytest.raises(rf.InputError, match=message):
        rf.read(write(entries))
