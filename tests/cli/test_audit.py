import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb
from planted import FS, simulated, write_record

import rhythmfeatures as rf
from rhythmfeatures.cli.main import main


@pytest.fixture(autouse=True)
def database(tmp_path, monkeypatch):
    """Three records, with a faulty detector's beats beside the true ones."""
    monkeypatch.chdir(tmp_path)
    for seed in range(3):
        run = simulated(seed, 400, ventricular=0.03, missed=0.01, fs=FS)
        for record, annotator in ((run.recording, "qrs"), (run.truth, "atr")):
            path = write_record(replace(record, times=record.times + 1), Path("db"))
            path.with_suffix(".atr").rename(path.with_suffix(f".{annotator}"))


def audit(arguments):
    return main(f"audit {arguments}".split())


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("training", ["", "--learn", "--train db/r1"])
def test_audit_writes_three_outputs_and_changes_no_input(training):
    before = contents("db")
    assert audit(f"db/r0 db/r2 --annotator qrs --cases 1 -o db {training}") == 0
    assert before.items() < contents("db").items()
    suspects, page = pd.read_csv("db/suspects.csv"), Path("db/suspects.html").read_text("utf-8")
    assert len(wfdb.rdann("db/r0", "suspects").sample) == (suspects["record"] == "r0").sum() > 2
    assert suspects["fix"][0] in page and suspects["fix"][1] not in page
    assert len(rf.read_all("db")) == 3


def test_the_table_applies_as_it_is_and_only_once(capsys):
    before = contents("db")
    assert (
        audit("db --annotator qrs") == audit("db --annotator qrs --apply audit/suspects.csv") == 0
    )
    assert contents("db") == before
    for name in ("r0", "r1", "r2"):
        raw, fixed, truth = (
            wfdb.rdann(f"{folder}/{name}", annotator).sample
            for folder, annotator in (("db", "qrs"), ("corrected", "qrs"), ("db", "atr"))
        )
        assert set(raw) < set(fixed) and len(fixed) <= len(truth)
    assert len(pd.read_csv("corrected/changes.csv")) == len(pd.read_csv("audit/suspects.csv"))
    assert len(rf.read_all("corrected")) == 3
    for arguments, message in (
        ("corrected -o again", "another version"),
        ("db -o again", "another version"),
        ("db --annotator qrs -o db", "one of the inputs"),
        ("db --learn", "Choose one"),
    ):
        assert audit(f"{arguments} --apply audit/suspects.csv") == 1
        assert message in capsys.readouterr().err
    assert contents("db") == before and not Path("again").exists()


def test_a_change_to_any_mark_makes_another_version(capsys):
    assert audit("db --annotator qrs") == 0
    marks = wfdb.rdann("db/r2", "qrs")
    wfdb.wrann("r2", "qrs", marks.sample, marks.symbol, aux_note=marks.aux_note, write_dir="db")
    assert audit("db --annotator qrs --apply audit/suspects.csv") == 1
    assert "r2.qrs: the decisions were made on another version" in capsys.readouterr().err
    assert not Path("corrected").exists()


def test_decisions_on_absent_records_are_named(capsys):
    assert audit("db/r0.qrs db/r1.qrs") == 0
    assert audit("db/r0.qrs --apply audit/suspects.csv") == 3
    assert "the rows of r1" in capsys.readouterr().err
    assert audit("db/r2.qrs --apply audit/suspects.csv") == 1


def test_namesakes_in_two_folders_stay_apart():
    shutil.copytree("db", "other")
    shutil.copy("db/r1.qrs", "other/r0.qrs")
    assert audit("db/r0.qrs other/r0.qrs") == 0
    assert audit("other/r0.qrs db/r0.qrs --apply audit/suspects.csv") == 0
    assert audit("other/r0.qrs --apply audit/suspects.csv -o one") == 3
    alone = rf.read("one/r0").times
    np.testing.assert_array_equal(alone, rf.read("corrected/other_r0").times)
    assert set(rf.read("db/r1.qrs").times) < set(alone)


def test_a_name_from_a_file_steers_nothing(tmp_path):
    name = "=../<b>x"
    pd.DataFrame({"id": name, "rr": [800] * 30 + [1600] + [800] * 30}).to_csv("in.csv", index=False)
    assert audit("in.csv -o out") == audit("in.csv --apply out/suspects.csv") == 0
    assert [path.parent.name for path in tmp_path.rglob("*.suspects")] == ["out"]
    assert "<b>" not in Path("out/suspects.html").read_text("utf-8")
    np.testing.assert_allclose(rf.read_all("corrected")[0].rr, [0.8] * 62)


def test_an_audit_without_training_imports_no_heavy_library():
    code = (
        "import sys; from rhythmfeatures.cli.main import main; assert not main(sys.argv[1:])\n"
        "assert not {'sklearn', 'matplotlib'} & set(sys.modules)"
    )
    command = [sys.executable, "-c", code, "audit", Path("db/r0.qrs").resolve(), "-o", Path.cwd()]
    subprocess.run(command, check=True, cwd=Path(rf.__file__).parents[1])
