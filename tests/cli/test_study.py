"""`evaluate`, `train` and `predict`, as a user runs them."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rhythmfeatures as rf
from rhythmfeatures.cli.main import main
from rhythmfeatures.evaluation import load_model


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    """Text files of simulated people; patients have little respiratory sinus arrhythmia."""
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    for i in range(12):
        rr = rf.simulate(600, rsa=0.01 if i % 2 else 0.05, random_state=i).recording.rr
        np.savetxt(f"study/p{i}.txt" if i < 10 else f"new{i}.txt", 1000 * rr, fmt="%.0f")
    rows = "".join(f"p{i},{'patient' if i % 2 else 'control'}\n" for i in range(10))
    Path("classes.csv").write_text("record,class\n" + rows)


def run(command):
    return main(command.split())


def labelled_folder(**abnormal):
    import wfdb

    Path("db").mkdir()
    records = [rf.simulate(650, fs=250, random_state=i, **abnormal).recording for i in range(3)]
    for i, record in enumerate(records):
        Path(f"db/r{i}.hea").write_text(f"r{i} 0 250\n")
        samples = np.rint(record.times * 250).astype(int) + 9
        changes = np.flatnonzero(record.rhythms != np.append("", record.rhythms[:-1]))
        notes = np.strings.add("(", record.rhythms[changes])
        wfdb.wrann(
            f"r{i}",
            "atr",
            np.insert(samples, changes, samples[changes]),
            np.insert(record.labels, changes, "+").tolist(),
            aux_note=np.insert(np.full(len(samples), "", "U9"), changes, notes).tolist(),
            write_dir="db",
        )
    return records


def test_from_a_folder_and_a_sheet_to_a_prediction_in_three_commands(capsys):
    flags = "--labels classes.csv --folds 2"
    assert run(f"evaluate study {flags} --html page.html --importance i.csv -o scores.csv") == 0
    evaluated = capsys.readouterr().out
    assert Path("page.html").read_text("utf-8").count("<img") == 4
    assert {"brody", "brody_beta_median"} <= set(pd.read_csv("i.csv")["name"])

    assert run(f"train study {flags} -o model") == 0
    assert "10 records of 10 subjects" in capsys.readouterr().out and "without brody" in evaluated
    kept = pd.DataFrame(load_model("model").description["scores"])
    assert kept["auroc"].tolist() == pd.read_csv("scores.csv")["auroc"].head(4).tolist()

    assert run("predict model new10.txt new11.txt -o out.csv") == 0
    assert "warning" not in capsys.readouterr().err
    table = pd.read_csv("out.csv")
    assert table.set_index("record")["class"].to_dict() == {"new10": "control", "new11": "patient"}
    assert table["probability_patient"].round().tolist() == [0, 1]

    np.savetxt("short.txt", np.loadtxt("new10.txt")[:100], fmt="%.0f")
    assert run("predict model short.txt") == 0
    printed = capsys.readouterr()
    assert "length of short (100 intervals)" in printed.err
    assert pd.read_csv(io.StringIO(printed.out))["record"].tolist() == ["short"]
    for flags in ("--episodes e.csv", "--spans classes.csv", "--stages classes.csv"):
        assert run(f"predict model new10.txt {flags}") == 1
        assert "has no effect" in capsys.readouterr().err
    assert run("predict model new10.txt -o new10.txt") == 1
    assert "one of the inputs" in capsys.readouterr().err


def test_a_number_with_a_covariate(capsys):
    sheet = pd.read_csv("classes.csv").drop(columns="class").assign(target=range(30, 80, 5))
    sheet.assign(Height=range(150, 200, 5), site="x").to_csv("ages.csv", index=False)
    assert run("evaluate study --labels ages.csv --folds 2 --no-ablation") == 0
    assert capsys.readouterr().err.count("not used: ['Height', 'site']") == 1
    assert run("train study --labels ages.csv --covariates height --folds 2 -o model") == 0
    Path("new.csv").write_text("record,Height\nnew10,150\nnew11,195\n")
    assert run("predict model new10.txt new11.txt --covariates new.csv -o out.csv") == 0
    young, old = pd.read_csv("out.csv")["target"]
    assert young < 45 and old > 60


@pytest.mark.parametrize("command", ["evaluate", "train"])
def test_an_interruption_replaces_no_output(command, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("rhythmfeatures.reports.evaluation_page.write_evaluation_page", interrupt)
    monkeypatch.setattr(
        rf.evaluation.experiment,
        "importance_table",
        lambda *_: pd.DataFrame(columns=["test", "level"]),
    )
    outputs = [Path(name) for name in ("out", "i.csv", "page.html")]
    for path in outputs:
        path.write_text("earlier")
    flags = "--labels classes.csv --folds 2 -o out --importance i.csv --html page.html"
    assert run(f"{command} study {flags}{' --no-ablation' * (command == 'evaluate')}") == 130
    assert "unchanged" in capsys.readouterr().err
    assert {path.read_bytes() for path in outputs} == {b"earlier"} and not list(Path().glob(".*"))


def test_a_model_of_stages(capsys):
    names = [*(f"p{i}" for i in range(10)), "new11"]
    rows = "".join(f"{name},rest,0,200\n{name},load,200,400\n" for name in names)
    Path("stages.csv").write_text("record,stage,start,end\n" + rows)
    assert run("train study --labels classes.csv --stages stages.csv --folds 2 -o model") == 0
    assert run("predict model new11.txt") == 1
    assert "needs the stages ['rest', 'load']" in capsys.readouterr().err
    assert run("predict model new11.txt --stages stages.csv -o out.csv") == 0
    assert pd.read_csv("out.csv")["class"].tolist() == ["patient"]


def test_a_model_of_af():
    records = labelled_folder(af=0.5)
    assert run("train db --beats 30 --folds 2 -o model") == 0
    assert run("predict model db -o out.csv --episodes episodes.csv") == 0
    table = pd.read_csv("out.csv")
    truth = [r.rr[rf.are_af(r.rhythms[:-1])].sum() / r.rr.sum() for r in records]
    assert table["af_burden"].tolist() == pytest.approx(truth, abs=0.1)
    assert table["episodes"].sum() == len(pd.read_csv("episodes.csv")) > 0


def test_a_model_of_beat_types(monkeypatch):
    from sklearn.tree import DecisionTreeClassifier

    quick = DecisionTreeClassifier(min_samples_leaf=5, random_state=0)
    monkeypatch.setattr(rf.evaluation.BeatTask, "classifier", lambda self: quick)
    records = labelled_folder(ventricular=0.1)
    assert run("train db --task beats --type-names short --folds 2 -o model") == 0
    assert run("predict model db/r0 -o out.csv") == 0
    called = pd.read_csv("out.csv")["class"]
    assert ((called == "V") == (records[0].labels == "V")).mean() > 0.97


@pytest.mark.parametrize("command", ["evaluate", "train"])
@pytest.mark.parametrize(
    "flags",
    [
        "--positive patient",
        "--stages classes.csv",
        "--task beats --beats 30",
        "--covariates age",
        "--type-names short",
        "--labels classes.csv --origin zero",
        "--labels classes.csv --baseline classes.csv",
        "--task beats --max-windows 10000",
        "--task beats --unlabelled-is-sinus",
        "--labels classes.csv --task af",
        "--labels classes.csv --max-windows 10",
        "--labels classes.csv --unlabelled-is-sinus",
        "--labels classes.csv --stages classes.csv --beats 100",
    ],
)
def test_a_flag_that_has_no_effect_is_refused(command, flags, capsys):
    assert run(f"{command} study {flags} -o out") == 1
    assert "has no effect" in capsys.readouterr().err and not Path("out").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--test new10.txt --folds 5", "--folds has no effect"),
        ("--test new10.txt --permutations 9", "--permutations has no effect"),
        ("--permutations 0", "--permutations must be"),
        ("--folds 0", "--folds must be"),
        ("-o page.html", "written as CSV"),
        ("-o a.csv --importance a.csv", "same name"),
        ("--html classes.csv", "one of the inputs"),
    ],
)
def test_other_mistakes(flags, message, capsys):
    assert run(f"evaluate study --labels classes.csv {flags}") == 1
    assert message in capsys.readouterr().err
