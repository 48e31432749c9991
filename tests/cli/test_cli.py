import os
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import mido
import numpy as np
import pandas as pd
import pytest
import wfdb

import rhythmfeatures as rf
from rhythmfeatures.cli.main import main

MARKUP = "<script>alert(1)</script>$x^$"


@pytest.fixture(autouse=True)
def database(tmp_path, monkeypatch):
    """Six simulated WFDB records, with a faulty detector's beats beside the true ones."""
    monkeypatch.chdir(tmp_path)
    Path("db").mkdir()
    for i in range(6):
        run = rf.simulate(
            700, af=0.6 * (i % 2), ventricular=0.03, missed=0.01, fs=250, random_state=i
        )
        Path(f"db/r{i}.hea").write_text(f"r{i} 0 250\n# {MARKUP}\n")
        for extension, record in (("atr", run.truth), ("qrs", run.recording)):
            samples = np.rint(record.times * 250).astype(int) + 9
            changes = np.flatnonzero(record.rhythms != np.append("", record.rhythms[:-1]))
            notes = np.insert(
                np.full(len(samples), "", "U9"),
                changes,
                np.strings.add("(", record.rhythms[changes]),
            )
            symbols = np.insert(record.labels, changes, "+").tolist()
            wfdb.wrann(
                f"r{i}",
                extension,
                np.insert(samples, changes, samples[changes]),
                symbols,
                aux_note=notes.tolist(),
                write_dir="db",
            )


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text("utf-8"))
        assert "script" not in self.tags
        assert all(link.startswith("data:image/png") for link in self.links)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=True,
    )


def test_help_imports_nothing_heavy():
    code = "import sys, rhythmfeatures.cli.main as m; m.build_parser(); print(*sys.modules)"
    assert not {"numpy", "numba", "pandas", "sklearn"} & set(python(code).stdout.split())


def test_compiling_is_announced_once_and_cached_where_nothing_is_writable(tmp_path):
    # Files in the place of both cache folders make them unwritable, even for root.
    package = shutil.copytree(
        Path(rf.__file__).parent,
        tmp_path / "rhythmfeatures",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "temp").mkdir()
    places = {"HOME": "home", "XDG_CACHE_HOME": "home", "TMPDIR": "temp", "PYTHONPATH": "."}
    environment = {name: str(tmp_path / place) for name, place in places.items()} | {
        "NUMBA_CACHE_DIR": ""
    }
    code = "import rhythmfeatures.cli.main as m; m.main('extract db --families entropy -q'.split())"
    assert [python(code, **environment).stderr.count("Compiling") for _ in range(2)] == [1, 0]
    assert any((tmp_path / "temp").rglob("*.nbi"))


def test_demo(capsys):
    assert main(["demo", "--subjects", "6"]) == 0
    assert "simulated" in capsys.readouterr().out
    assert rf.read_features("demo_features.csv").shape == (300, 157)


def test_extract_and_repeat():
    assert (
        main(
            [
                "extract",
                "db",
                "--beats",
                "60",
                "--step",
                "30",
                "--families",
                "acd,hrv",
                "-o",
                "out.npz",
                "-j",
                "2",
            ]
        )
        == 0
    )
    table = rf.read_features("out.npz")
    assert (len(table), set(table["rhythm"])) == (6 * 22, {"N", "AFIB"})
    assert main(["extract", "--repeat", "out.npz.json", "-o", "again.npz"]) == 0
    assert Path("again.npz").read_bytes() == Path("out.npz").read_bytes()


def test_exit_status_and_messages(capsys):
    Path("db/r1.atr").write_bytes(Path("db/r1.atr").read_bytes()[:99])
    Path("db/r2.hea").unlink()
    assert main(["extract", "db"]) == 3
    errors = capsys.readouterr().err
    assert "r1.atr: the annotation file is truncated" in errors and "r2.hea is missing" in errors
    assert len(rf.read_features("features.csv")) == 4
    for command in (
        "extract nowhere",
        "extract",
        "extract db --beats 0",
        "extract db --repeat x",
        "report db",
        "evaluate db --positive a",
        "audit nowhere",
    ):
        assert main(command.split()) == 1
        assert "error: " in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("extract db --labels no.csv -o t.csv", "no.csv: there is no such file or folder. Check"),
        ("train db --labels no.csv -o model", "no.csv: there is no such file or folder. Check"),
        ("predict nothing db", "nothing: there is no such file or folder. Check"),
        ("audit db --apply db -o corrected", "db: this is a folder. Name a file."),
        ("predict db/r0.hea/model db", "model: a part of this path is not a folder. Check"),
    ],
)
def test_a_wrong_path_gets_a_remedy(command, message, capsys):
    assert main(command.split()) == 1
    assert message in capsys.readouterr().err


def test_evaluate_af(capsys):
    assert main(["evaluate", "db", "--folds", "2", "--no-ablation", "-o", "scores.csv"]) == 0
    assert "6 records of 6 subjects" in capsys.readouterr().out
    assert pd.read_csv("scores.csv")["auroc"].min() > 0.9


def test_evaluate_classes_from_a_table_in_the_folder(capsys):
    rows = "".join(f"r{i}.atr;{i:03d};{'AF' if i % 2 else 'gesund'}\n" for i in range(6))
    Path("db/labels.csv").write_text("Meine Studie\n\nRecord;Subject;Class\n" + rows, "utf-16")
    Path("stages.csv").write_text(
        "record;stage;start;end\n" + "".join(f"r{i};all;0;450,5\n" for i in range(6))
    )
    for extra in ("--beats 300 --permutations 9", "--stages stages.csv"):
        assert (
            main(f"evaluate db --labels db/labels.csv --positive AF --folds 3 {extra}".split()) == 0
        )
        assert "without brody" in capsys.readouterr().out


def test_report_and_midi():
    assert main(["report", "db/r0", "--midi", "r0.mid"]) == 0
    page, record = Page("report.html"), rf.read("db/r0")
    assert len(page.links) == 16 and MARKUP in page.text
    messages = list(mido.MidiFile("r0.mid"))
    strikes = np.array([message.type == "note_on" for message in messages])
    times = np.cumsum([message.time for message in messages])[strikes]
    np.testing.assert_allclose(times, record.times - record.times[0], atol=1e-3)
    bells = [message.note == 56 for message in messages if message.type == "note_on"]
    assert bells[2:] == (np.diff(record.rr) < 0).tolist()


def test_report_of_almost_nothing():
    Path("two.txt").write_text("800\n810\n")
    assert main(["report", "two.txt"]) == 0
    assert "3 beats" in Page("report.html").text
