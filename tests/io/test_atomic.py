import signal
from pathlib import Path

import pytest

from rhythmfeatures.io.atomic import noting_outputs, together, write_text


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_group_that_is_interrupted_changes_nothing(tmp_path):
    (tmp_path / "a").write_text("old")
    with noting_outputs(written := []), pytest.raises(KeyboardInterrupt), together():
        write_text(tmp_path / "a", "new")
        write_text(tmp_path / "b", "new")
        raise KeyboardInterrupt
    assert (contents(tmp_path), written) == ({"a": "old"}, [])


def test_ctrl_c_waits_until_a_group_is_in_place(tmp_path, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda *paths: (replace(*paths), signal.raise_signal(signal.SIGINT))
    )
    former = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with noting_outputs(written := []), pytest.raises(KeyboardInterrupt), together():
            write_text(tmp_path / "a", "new")
            write_text(tmp_path / "b", "new")
    finally:
        signal.signal(signal.SIGINT, former)
    assert contents(tmp_path) == {"a": "new", "b": "new"}
    assert written == [tmp_path / "a", tmp_path / "b"]


@pytest.mark.parametrize("letter", ["x", "心", "🫀"])
def test_the_longest_names_can_be_written(tmp_path, letter):
    name = letter * (255 // len(letter.encode()))
    write_text(tmp_path / name, "text")
    assert contents(tmp_path) == {name: "text"}
