"""`--clean` in every command, and the commands for one recording."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from dirty import rmssd, strap_run

import rhythmfeatures as rf
from rhythmfeatures.cli.main import main
from rhythmfeatures.evaluation import ClassTask
from rhythmfeatures.reports import record_page


@pytest.fixture(autouse=True)
def runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("runs").mkdir()
    for seed in range(4):
        run = strap_run(seed, heart_rate=130 + 20 * (seed % 2))
        np.savetxt(f"runs/r{seed}.txt", 1000 * run.recording.rr, "%.0f")


def run(command):
    return main(command.split())


def shown(page, title):
    """The number that follows a title in the page's table of measures."""
    pattern = rf'<div>{title}<.*?class="value">([\d.,]+)'
    return float(re.search(pattern, page, re.DOTALL)[1].replace(",", ""))


@pytest.mark.parametrize("way", ["normal", "repair"])
def test_every_command_gives_the_same_numbers(way, monkeypatch):
    Path("classes.csv").write_text("record,class\nr0,easy\nr1,hard\nr2,easy\nr3,hard\n")
    assert run(f"extract runs --families hrv_all --clean {way} -o table.csv -q") == 0
    row = pd.read_csv("table.csv").iloc[0]
    assert json.loads(Path("table.csv.json").read_text())["parameters"]["clean"] == way

    inputs, seen = ClassTask.inputs, []

    def watched(task, records):
        seen.extend(1000 * rmssd(record.rr) for record in records if record.name == "r0")
        return inputs(task, records)

    monkeypatch.setattr(ClassTask, "inputs", watched)
    for command in (
        f"evaluate runs --labels classes.csv --folds 2 --no-ablation --clean {way}",
        f"train runs --labels classes.csv --folds 2 --clean {way} -o model",
        "predict model runs/r0.txt -o predicted.csv",
    ):
        seen.clear()
        assert run(command) == 0
        assert seen
        np.testing.assert_allclose(seen, row["hrv_rmssd"], rtol=1e-5)
    shares = ["removed_share", "repaired_share"]
    np.testing.assert_allclose(pd.read_csv("predicted.csv")[shares].iloc[0], [*row[shares]], 1e-3)

    assert run(f"report runs/r0.txt --clean {way}") == 0
    page = Path("report.html").read_text("utf-8")
    assert f"Heart rate <b>{row['hrv_mean_hr']:.0f} a minute" in page
    for title, column in (("RMSSD", "hrv_rmssd"), ("Low-frequency power", "hrv_lf")):
        assert shown(page, title) == pytest.approx(row[column], rel=0.025)

    assert run(f"clean runs/r0.txt --clean {way} -o beats.csv") == 0
    assert 1000 * rmssd(rf.read("beats.csv").rr) == pytest.approx(row["hrv_rmssd"], rel=1e-3)


def test_clean_repairs_by_default_and_says_how_much(capsys):
    assert run("clean runs/r0.txt") == 0
    assert re.search(r"10\.\d% was removed and 6\.\d% repaired", capsys.readouterr().out)
    assert rf.read("cleaned.csv").duration == pytest.approx(rf.read("runs/r0.txt").duration)


def test_a_sheet_of_spans_needs_no_record_and_is_never_overwritten(capsys):
    Path("spans.csv").write_text("start,end,stage\n0,60,before\n200,260,after\n")
    assert run("report runs/r0.txt --spans spans.csv --end 30") == 0
    assert re.search("before</th><th[^>]*>after", Path("report.html").read_text("utf-8"))
    assert run("report runs/r0.txt --spans spans.csv -o spans.csv") == 1
    assert "one of the inputs" in capsys.readouterr().err


def test_an_interrupted_report_leaves_both_outputs_unchanged(monkeypatch, capsys):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    for name in ("r.mid", "report.html"):
        Path(name).write_text("earlier")
    monkeypatch.setattr(record_page, "annotate", interrupt)
    assert run("report runs/r0.txt --midi r.mid") == 130
    assert "Earlier outputs are unchanged" in capsys.readouterr().err
    assert [path.read_text() for path in Path().glob("*.*")] == ["earlier"] * 2


def test_a_report_loads_no_scikit_learn():
    code = (
        "import sys; from rhythmfeatures.cli.main import main; main(['report', 'calm.txt']); "
        "sys.exit('sklearn' in sys.modules)"
    )
    np.savetxt("calm.txt", rf.simulate(100, random_state=0).recording.rr)
    environment = os.environ | {"PYTHONPATH": str(Path(rf.__file__).parents[1])}
    subprocess.run([sys.executable, "-c", code], check=True, env=environment)
    assert "BinApEn" in Path("report.html").read_text("utf-8")
