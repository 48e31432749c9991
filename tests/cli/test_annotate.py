import argparse

import numpy as np
import pandas as pd
import pytest
from drawn_ecg import beat_times, draw

import rhythmfeatures as rf
from rhythmfeatures.annotation.result import annotate
from rhythmfeatures.cli import annotate as command
from rhythmfeatures.io.outputs import file_names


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


def test_an_interruption_leaves_earlier_outputs_as_they_were(study, monkeypatch):
    out = study / "out"
    run(study, "-o", out)
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    np.savetxt(study / "calm.txt", np.full(50, 700), "%d")

    def interrupt_the_second(record, **options):
        if record.name != "calm":
            raise KeyboardInterrupt
        return annotate(record, **options)

    monkeypatch.setattr("rhythmfeatures.annotation.result.annotate", interrupt_the_second)
    with pytest.raises(KeyboardInterrupt):
        run(study, "-o", out)
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before


def test_a_long_name_of_wide_characters(tmp_path):
    name = "\N{CJK UNIFIED IDEOGRAPH-5FC3}" * 90
    rows = "".join(f"{name},{800 + i % 7}\n" for i in range(60))
    (tmp_path / "beats.csv").write_text(f"record,rr_ms\n{rows}", encoding="utf-8")
    assert run(tmp_path / "beats.csv", "-o", tmp_path / "out") == 0
    assert pd.read_csv(tmp_path / "out/summary.csv")["record"].tolist() == [name]
    assert len(list((tmp_path / "out").glob(f"{name[:20]}*"))) == 2


@pytest.mark.parametrize("name", ["calm.ann", "calm.hea"])
def test_another_record_in_the_output_folder_is_not_touched(study, name):
    (out := study / "other").mkdir()
    (out / name).write_text("theirs")
    with pytest.raises(rf.InputError, match="another recording of the same name"):
        run(study / "calm.txt", "-o", out)
    assert [path.read_text() for path in out.iterdir()] == ["theirs"]


def test_the_ecg_is_used_and_its_measures_are_exported(study, capsys):
    times = beat_times(60)
    is_odd = np.arange(len(times)) % 9 == 5
    signal = draw(times[~is_odd], 60, 250, pace=1) + draw(times[is_odd], 60, 250, "ventricular")
    np.savetxt(study / "lead.csv", signal, "%.4f", header="ecg", comments="")
    out = study / "out"
    for flag, evidence, n_v in (("--no-ecg", "timing", 0), ("--shapes", "ecg", is_odd.sum())):
        assert run(study / "lead.csv", "--fs", 250, "-o", out, flag) == 0
        summary = pd.read_csv(out / "summary.csv").iloc[0]
        assert (summary["evidence"], summary["n_v"]) == (evidence, n_v)
    assert "100% of the beats also by the ECG" in capsys.readouterr().out
    expected = rf.BeatFeatures(shapes=True).set_output(transform="pandas")
    expected = expected.transform(rf.read(study / "lead.csv", fs=250)).filter(like="shape_")
    np.testing.assert_allclose(
        pd.read_csv(out / "lead.beats.csv")[expected.columns], expected, atol=1e-4
    )
    with pytest.raises(rf.InputError, match="calm has no ECG"):
        run(study / "calm.txt", "-o", out, "--shapes")
