"""Corrected copies of annotation files, which the wfdb package writes and reads back."""

import numpy as np
import pandas as pd
import pytest
import wfdb

import rhythmfeatures as rf
from rhythmfeatures.io.wfdb.editing import copy_with_edits

FIELDS = ["sample", "symbol", "subtype", "chan", "num", "aux_note"]


def table(path):
    marks = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    return pd.DataFrame({field: getattr(marks, field) for field in FIELDS})


def write(folder, samples, symbols, **fields):
    wfdb.wrann("r", "atr", np.array(samples), list(symbols), write_dir=str(folder), **fields)
    (folder / "r.hea").write_text("r 0 250")
    return rf.read(folder / "r")


@pytest.mark.parametrize("seed", range(8))
def test_all_that_is_not_edited_stays(tmp_path, seed):
    rng = np.random.default_rng(seed)
    symbols = rng.choice(list('NNNVA+~|"z'), 80)
    is_beat = np.isin(symbols, list("NVA"))
    record = write(
        tmp_path,
        np.cumsum(rng.choice([201, 400, 1024, 70_001], 80)),
        symbols,
        subtype=rng.integers(-2, 4, 80),
        chan=np.where(is_beat, 1, rng.integers(0, 3, 80)),
        num=rng.integers(0, 3, 80),
        aux_note=rng.choice(["", "", "(N", "odd", "even"], 80).tolist(),
        custom_labels=[(42, "z", "a mark of our own")],
        fs=500,
    )
    times = record.times
    edits = {"relabel": {2: "F", 9: "S"}, "move": {9: times[9] + 0.1}, "delete": [0, 5]}
    copy_with_edits(record, tmp_path / "r.fixed", insert=[(times[7] + 0.2, "V")], **edits)

    expected, rows = table(tmp_path / "r.atr"), np.flatnonzero(is_beat)
    expected.loc[rows[[2, 9]], "symbol"] = ["F", "S"]
    expected.loc[rows[9], "sample"] += 50
    ahead = expected.loc[rows[7]]
    expected.loc[80] = [ahead["sample"] + 100, "V", 0, 1, ahead["num"], ""]
    expected = expected.drop(rows[[0, 5]]).sort_values("sample", ignore_index=True)
    pd.testing.assert_frame_equal(table(tmp_path / "r.fixed"), expected, check_dtype=False)
    copy = wfdb.rdann(str(tmp_path / "r"), "fixed")
    assert (copy.fs, copy.custom_labels.description.tolist()) == (500, ["a mark of our own"])


def test_a_change_reaches_the_marks_of_every_channel(tmp_path):
    samples = [200, 203, 400, 404, 600, 602, 800]
    record = write(tmp_path, samples, "N" * 7, chan=np.array([0, 1, 0, 1, 0, 1, 0]))
    copy_with_edits(record, tmp_path / "r.fixed", relabel={0: "V"}, delete=[1], move={2: 2.44})
    fixed = table(tmp_path / "r.fixed")
    assert (fixed["sample"].tolist(), "".join(fixed.symbol)) == ([200, 203, 610, 612, 800], "VVNNN")


def test_the_beats_of_an_excerpt_count_from_its_start(tmp_path):
    record = write(tmp_path, [200, 400, 400, 600, 800], "NNVNN")
    copy_with_edits(record.cut(1, 3), tmp_path / "r.fixed", delete=[1])
    assert "".join(table(tmp_path / "r.fixed").symbol) == "NNNN"


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"delete": [3]}, "no beat 3"),
        ({"relabel": {0: "+"}}, "cannot hold a beat labelled"),
        ({"insert": [(np.nan, "N")]}, "cannot be put at nan"),
    ],
)
def test_impossible_edits_write_nothing(tmp_path, edits, message):
    with pytest.raises(rf.InputError, match=message):
        copy_with_edits(write(tmp_path, [200, 400, 600], "NNN"), tmp_path / "r.fixed", **edits)
    assert not (tmp_path / "r.fixed").exists()


def test_the_source_is_neither_replaced_nor_taken_on_trust(tmp_path):
    record = write(tmp_path, [200, 400, 600], "NNN")
    with pytest.raises(rf.InputError, match="input"):
        copy_with_edits(record, tmp_path / "r.atr")
    write(tmp_path, [200, 410, 600], "NNN")
    with pytest.raises(rf.InputError, match="has changed"):
        copy_with_edits(record, tmp_path / "r.fixed")


@pytest.mark.parametrize("name", ["mitdb/207", "mitdb/231", "svdb/800"])
def test_a_real_file_is_copied_whole(data, tmp_path, name):
    record = rf.read(data / name)
    copy_with_edits(record, tmp_path / "r.fixed")
    pd.testing.assert_frame_equal(table(tmp_path / "r.fixed"), table(record.sources[0]))
