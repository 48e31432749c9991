from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import wfdb
from planted import FS, relabelled, simulated, without, write_record

import rhythmfeatures as rf

NAN = np.nan


def rows(*fixes, **columns):
    table = pd.DataFrame(fixes, columns=["beat", "action", "new_label", "new_time"])
    return table.assign(**columns)


@pytest.fixture
def record():
    return rf.Recording.from_times(
        [0, 1, 3, 4, 4.5, 5, 6.3, 7], labels=list("LLLLLLVL"), rhythms=list("aaabbbbb"), name="007"
    )


def test_each_action(record):
    fixes = rows(
        (6, "move", "", 6), (1, "insert", "", 2), (4, "delete", "", NAN), (2, "relabel", "A", NAN),
        (0, "review", "S or V", NAN), (1, "insert", "", 2),
    )  # fmt: skip
    fixed = rf.apply_fixes(record, fixes)
    assert fixed.times.tolist() == list(range(8)) and fixed.rr.tolist() == [1] * 7
    assert "".join(fixed.labels) == "LLLALLVL" and "".join(fixed.rhythms) == "aaaabbbb"
    assert record.times[6] == 6.3 and record.labels[2] == "L"


def test_only_accepted_rows_count(record):
    fixes = rows(*[(beat, "relabel", "V", NAN) for beat in range(3)])
    fixed = rf.apply_fixes(record, fixes.assign(decision=["reject", " Accept", None]))
    assert "".join(fixed.labels[:3]) == "LVL"


def test_a_long_gap_is_mended_by_its_beats_but_an_unreadable_one_stays():
    record = rf.Recording(np.array([1, NAN, 1, NAN, 1]), np.array([0, 1, 9, 10, 12, 13.0]))
    fixed = rf.apply_fixes(record, rows((1, "insert", "", 5), (3, "insert", "", 11)))
    np.testing.assert_array_equal(fixed.rr, [1, 4, 4, 1, NAN, NAN, 1])
    assert fixed.labels is None


def test_random_fixes_agree_with_a_plain_list():
    rng, record = np.random.default_rng(0), simulated(n=200, ventricular=0.1).recording
    for _ in range(10):
        beats, fixes = dict(zip(record.times, record.labels, strict=True)), []
        for beat in rng.choice(200, 30, replace=False):
            time, action = record.times[beat], rng.choice(["insert", "delete", "move", "relabel"])
            if action in ("delete", "move"):
                del beats[time]
            if action != "delete":
                beats[time := time + 0.1 * (action != "relabel")] = "F"
            fixes.append((beat, action, "F", time))
        fixed = rf.apply_fixes(replace(record, fs=None), rows(*fixes))
        assert list(zip(fixed.times, fixed.labels, strict=True)) == sorted(beats.items())
        np.testing.assert_allclose(fixed.rr, np.diff(fixed.times))


@pytest.mark.parametrize(
    ("fixes", "message"),
    [
        (rows((1, "erase", "", NAN)), "Row 0: the action 'erase' is unknown"),
        (rows((1, "relabel", "S or V", NAN)), "no beat label"),
        (rows((1, "insert", "N", NAN)), "give its new_time"),
        (rows((1, "move", "", "soon")), "new_time must be a number"),
        (rows((1.5, "delete", "", NAN)), "whole number"),
        (rows((8, "delete", "", NAN)), "no beat 8"),
        (rows((-1, "delete", "", NAN)), "no beat -1"),
        (rows((1, "delete", "", NAN), (1, "relabel", "V", NAN)), "Row 1: another row"),
        (rows((1, "insert", "", 3)), "two beats at 3.000 s"),
        (rows((1, "delete", "", NAN), decision="yes"), "decision 'yes' is unknown"),
        (rows((1, "delete", "", NAN), time=1.5), "another version"),
        (pd.DataFrame({"beat": [1]}), "no column 'action'"),
        ([1], "not as list"),
        ("nowhere.csv", "no such file"),
    ],
)
def test_bad_fixes_are_refused(record, fixes, message):
    with pytest.raises(rf.InputError, match=message):
        rf.apply_fixes(record, fixes)


@pytest.mark.parametrize("name", ["", "04015", "=a;b"])
def test_fixes_go_through_a_spreadsheet_and_fit_one_version_only(name, tmp_path):
    truth = replace(simulated(n=300).recording, name=name)
    faulty = without(truth, [100, 200])
    suspects = rf.find_label_errors(faulty)
    suspects.round(2).to_csv(tmp_path / "a.csv", sep=";", decimal=",", encoding="utf-8-sig")
    for table in (
        suspects,
        tmp_path / "a.csv",
        pd.read_csv(tmp_path / "a.csv", sep=";", decimal=","),
    ):
        fixed = rf.apply_fixes(faulty, table)
        np.testing.assert_allclose(fixed.times, truth.times, atol=0.06)
        for other in (fixed, relabelled(faulty, 7, "V")):
            with pytest.raises(rf.InputError, match="another version"):
                rf.apply_fixes(other, table)


@pytest.mark.parametrize("is_named", [True, False])
def test_each_recording_takes_its_own_rows(is_named):
    runs = [simulated(seed, 300, missed=0.01 * (seed < 2)) for seed in range(3)]
    records = [replace(run.recording, name=run.recording.name * is_named) for run in runs]
    suspects = rf.find_label_errors(records)
    for record in records[:2]:
        assert len(record.times) < len(rf.apply_fixes(record, suspects).times) == 301
    with pytest.warns(UserWarning, match="is unchanged"):
        assert len(rf.apply_fixes(records[2], suspects).times) == 301
    assert len(rf.apply_fixes(records[2], suspects.head(0)).times) == 301


def test_an_annotation_file_keeps_all_that_was_not_decided(tmp_path):
    source = simulated(n=50, fs=FS).recording
    path = write_record(replace(source, times=source.times + 1), tmp_path / "in")
    record, old = rf.read(path), wfdb.rdann(str(path), "atr")
    between = record.times[20] + 0.401
    fixes = rows((5, "relabel", "V", NAN), (9, "delete", "", NAN), (20, "insert", "A", between))
    fixed = rf.apply_fixes(record, fixes, output=tmp_path / "out")

    def marks(file):
        fields = (file.sample, file.symbol, file.subtype, file.chan, file.num, file.aux_note)
        return set(zip(*fields, strict=True))

    new = wfdb.rdann(str(tmp_path / "out/r0"), "atr")
    assert {mark[0] for mark in marks(old) - marks(new)} == set(old.sample[[7, 11]])
    assert {mark[:2] for mark in marks(new) - marks(old)} == {
        (old.sample[7], "V"),
        (old.sample[22] + 100, "A"),
    }
    again = rf.read(tmp_path / "out/r0")
    np.testing.assert_array_equal(again.times, fixed.times)
    np.testing.assert_array_equal(again.labels, fixed.labels)
    log = pd.read_csv(tmp_path / "out/changes.csv", keep_default_na=False)
    assert log[["beat", "old_label", "new_label", "file"]].to_numpy().tolist() == [
        [5, "N", "V", "r0.atr"],
        [9, "N", "", "r0.atr"],
        [20, "", "A", "r0.atr"],
    ]

    changed = relabelled(record, 3, "V")  # a copy of the file would lose this change
    with pytest.raises(rf.InputError, match="read the file again"):
        rf.apply_fixes(changed, fixes, output=tmp_path / "other")

    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    with pytest.raises(rf.InputError, match="one of the inputs"):
        rf.apply_fixes(record, fixes, output=path.parent)
    assert before == {file: file.read_bytes() for file in path.parent.iterdir()}


@pytest.mark.parametrize("has_labels", [True, False])
def test_other_sources_become_a_table_that_reads_back(has_labels, tmp_path):
    record = simulated(n=300, missed=0.01, ventricular=0.05, af=0.3).recording
    record = replace(record, rr=np.where(np.arange(len(record.rr)) == 9, NAN, record.rr))
    record = replace(record, times=record.times + 60, name="changes")
    record = record if has_labels else replace(record, labels=None, rhythms=None)
    fixed = rf.apply_fixes(record, rf.find_label_errors(record), output=tmp_path)
    (again,) = rf.read_all(tmp_path)
    assert len(again.times) > len(record.times) and len(list(tmp_path.iterdir())) == 2
    np.testing.assert_allclose(again.times, fixed.times, atol=1e-6)
    np.testing.assert_allclose(again.rr, fixed.rr, atol=1e-6)
    np.testing.assert_array_equal(again.labels, fixed.labels)
    np.testing.assert_array_equal(again.rhythms, fixed.rhythms)
