import numpy as np
import pytest
import wfdb

import rhythmfeatures as rf
from rhythmfeatures.io.wfdb.epochs import read_epochs


@pytest.fixture
def write(tmp_path):
    def write(name, samples, symbols, notes=None, header="r 0 100", **fields):
        folder = str(tmp_path)
        wfdb.wrann(
            "r", "ann", np.array(samples), list(symbols), aux_note=notes, write_dir=folder, **fields
        )
        if header:
            (tmp_path / "r.hea").write_text(header)
        return (tmp_path / "r.ann").rename(tmp_path / name)

    return write


def test_minutes_of_apnea_with_one_left_out(write):
    path = write("r.apn", [0, 6000, 18_000], "NAA")
    expected = [["r", 0, 60, "N"], ["r", 60, 120, "A"], ["r", 180, 240, "A"]]
    assert read_epochs(path).to_numpy().tolist() == expected
    with pytest.raises(rf.InputError, match="labels epochs, not beats"):
        rf.read(path)


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("fs", [None, 100])
def test_stages_of_sleep_without_their_events(write, first, fs):
    epochs = read_epochs(write("r.st", [first, 3000, 6000], '"""', ["W", "2 OA X", "R"], fs=fs))
    assert epochs.iloc[:, 1:].to_numpy().tolist() == [[0, 30, "W"], [30, 60, "2"], [60, 90, "R"]]


def test_stages_among_other_events_beside_an_edf_file(write):
    notes = ["SLEEP-S0 30 W ROC-LOC", "MCAP-A1 5 W C4-A1", "SLEEP-REM 30 R ROC-LOC"]
    epochs = read_epochs(write("n1.edf.st", [1280, 2000, 5120], '"""', notes, None, fs=128))
    assert epochs.to_numpy().tolist() == [["n1", 10, 40, "S0"], ["n1", 40, 70, "REM"]]


def test_epochs_of_another_length(write):
    assert read_epochs(write("r.st", [2000, 4000, 6000], '"""', list("W12"))).end.tolist() == [
        40,
        60,
        80,
    ]


@pytest.mark.parametrize(
    ("samples", "header", "message"),
    [
        ([0, 6000, 12_000], None, "rate is unknown"),
        ([0, 6000, 6000], "r 0 100", "start together"),
        ([0, 700, 9000], "r 0 100", "not evenly spaced"),
    ],
)
def test_refusals(write, samples, header, message):
    with pytest.raises(rf.InputError, match=message):
        read_epochs(write("r.apn", samples, "NAN", header=header))


def test_a_real_night(data):
    epochs = read_epochs(data / "apnea-ecg" / "a01.apn")
    marks = wfdb.rdann(str(data / "apnea-ecg" / "a01"), "apn")
    assert (epochs["class"].tolist(), epochs.start.tolist()) == (
        marks.symbol,
        [*marks.sample / 100],
    )
