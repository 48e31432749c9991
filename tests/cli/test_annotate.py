import argparse

import numpy as np
import pandas as pd
import pytest

import rhythmfeatures as rf
from rhythmfeatures.annotation.result import annotate
from rhythmfeatures.cli import annotate as command
from rhythmfeatures.cli.outputs import file_names


def run(*arguments):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    return command.run(parser.parse_args(list(map(str, arguments))))


@pytest.fixture
def study(tmp_path):
    for name, af in (("calm", 0), ("paroxysmal", 0.5)):
        rr = rf.simulate(900, af=af, ventricular=0.02, random_state=0).recording.rr
        np.savetxt(tmp_path / f"{name}.txt", np.rint(1000 * rr), "%d")
    return tmp_path


def test_the_files_hold_what_annotate_finds(study, capsys, monkeypatch):
    monkeypatch.setattr(command, "_ROWS_AT_ONCE", 300)
    out, found = study / "out", annotate(rf.read(study / "paroxysmal.txt"))
    for _ in range(2):  # the second run must not take the first one's tables for inputs
        assert run(study, "-o", out) == 0
        summary = pd.read_csv(out / "summary.csv", index_col="record")
        assert summary["af_burden"].to_dict() == pytest.approx(
            {"calm": 0, "paroxysmal": found.af_burden}
        )
    episodes, beats = pd.read_csv(out / "episodes.csv"), pd.read_csv(out / "paroxysmal.beats.csv")
    assert set(episodes["record"]) == {"paroxysmal"}
    np.testing.assert_allclose(episodes["start"], found.episodes["start"])
    np.testing.assert_allclose(beats["af"], np.append(found.af, np.nan), atol=1e-4)
    assert beats["label"].tolist() == found.labels.tolist()
    assert beats["in_af"][:-1].tolist() == found.in_af.tolist()
    assert (rf.read(out / "paroxysmal", annotator="ann").labels == found.labels).all()
    assert f"AF burden {found.af_burden:.1%}" in capsys.readouterr().out


def test_a_bad_file_is_left_out_and_inputs_are_safe(study):
    (study / "broken.csv").write_text("no,beats\nin,here\n")
    assert run(study, "-o", study / "out", "--no-beats") == 3
    assert {path.suffix for path in (study / "out").glob("calm*")} == {".ann"}
    for output, message in ((study, "holds inputs"), (study / "calm.txt", "is a file")):
        with pytest.raises(rf.InputError, match=message):
            run(study, "-o", output)


def test_names_neither_escape_nor_clash():
    records = [rf.Recording.from_rr([0.8], name=name) for name in ("../a", "b", "B", "b_2")]
    assert file_names(records) == ["_a", "b_2_2", "B_3", "b_2"]
