"""`inspect` shows how each format was understood."""

import gzip

import pytest
from layouts import END, MS, column, fit, hrm, hrv_message, rows

from rhythmfeatures.cli.main import main

FILES = {
    "text table": rows("time,rr,note\n", END / 1000, MS, "x" * 90).encode(),
    "Polar HRM": hrm(MS).encode(),
    "FIT": fit([hrv_message([v]) for v in MS]),
    "archive: JSON": gzip.compress(str(MS.tolist()).encode()),
}


@pytest.mark.parametrize("format", FILES)
def test_format_unit_and_clock(tmp_path, capsys, format):
    (tmp_path / "log").write_bytes(FILES[format])
    assert main(["inspect", str(tmp_path / "log")]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.split("\n")]
    assert lines[1].startswith("91 beats") and lines[2] == f"format {format}"
    assert any(line.startswith("unit ms") for line in lines)
    assert any(line.startswith("clock ") for line in lines)


def test_flags_are_named_and_obeyed(tmp_path, capsys):
    (tmp_path / "log").write_bytes(FILES["text table"])
    main(["inspect", str(tmp_path / "log"), "--time-column", ""])
    shown = " ".join(capsys.readouterr().out.split())
    assert "clock none [--time-column]" in shown and "left out the columns 'time', 'note'" in shown


def test_a_refusal_names_the_format_and_does_not_stop_the_others(tmp_path, capsys):
    (tmp_path / "a.txt").write_text(column(MS, "HR\n"))
    assert main(["inspect", str(tmp_path)]) == 1
    (tmp_path / "b.txt").write_text(column(MS))
    assert main(["inspect", str(tmp_path)]) == 3
    shown = capsys.readouterr()
    assert "a.txt: refused\n  format  text table" in shown.out and "heart rate" in shown.err
