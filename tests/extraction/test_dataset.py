import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

import rhythmfeatures as rf
from rhythmfeatures.extraction.recipe import Recipe

KILLED_AT_THE_LAST_RECORD = """
import os, sys, rhythmfeatures as rf
from rhythmfeatures.extraction.recipe import Recipe
apply = Recipe.apply
Recipe.apply = lambda self, record: os._exit(9) if record.name == "b/rr" else apply(self, record)
rf.extract(sys.argv[1], sys.argv[2], beats=60, partitioned=True)
"""


@pytest.fixture
def output(tmp_path):
    return tmp_path / "out.parquet"


@pytest.fixture
def computed(monkeypatch):
    """The names of the records whose features are computed."""
    names, apply = [], Recipe.apply
    monkeypatch.setattr(
        Recipe, "apply", lambda self, record: names.append(record.name) or apply(self, record)
    )
    return names


def listing(folder):
    return sorted(path.name for path in folder.iterdir())


def interrupted(folder, output, **options):
    """A run that finishes every record, and is stopped as it is about to appear."""
    rename = Path.rename

    def stop(self, target):
        if self.name.startswith("whole") and not self.suffix:
            raise KeyboardInterrupt
        return rename(self, target)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "rename", stop)
        rf.extract(folder, output, partitioned=True, **options)


def assert_same_as_one_file(folder, output, **options):
    single = rf.extract(folder, output.with_name("single.parquet"), **options)
    pd.testing.assert_frame_equal(
        rf.read_features(output), rf.read_features(single.output), check_exact=True
    )
    return single


def test_it_has_the_rows_and_the_description_of_one_file(folder, output, tmp_path):
    polars = pytest.importorskip("polars")
    (folder / "a/short.txt").write_text("800\n810\n")
    result = rf.extract(folder, output, beats=60, partitioned=True, n_jobs=2)
    assert listing(tmp_path) == ["in", "out.parquet", "out.parquet.json"]
    assert (result.n_records, result.n_rows, result.too_short) == (3, 9, ["short"])
    single = assert_same_as_one_file(folder, output, beats=60)
    pd.testing.assert_frame_equal(pd.read_parquet(output), pd.read_parquet(single.output))
    assert polars.read_parquet(output).equals(polars.read_parquet(single.output))

    ours, theirs = (json.loads(run.description.read_text()) for run in (result, single))
    assert ours | {"table": None} == theirs | {"table": None}
    assert [part["file"] for part in ours["table"]["parts"]] == listing(output)
    again = rf.repeat_extraction(result.description, tmp_path / "again.parquet", partitioned=True)
    assert json.loads(again.description.read_text())["table"]["parts"] == ours["table"]["parts"]


def test_a_killed_run_shows_nothing_and_is_resumed(folder, output, computed):
    command = [sys.executable, "-c", KILLED_AT_THE_LAST_RECORD, folder, output]
    assert subprocess.run(command, cwd=Path(rf.__file__).parents[1]).returncode == 9
    assert not output.exists() and not output.with_suffix(".parquet.json").exists()
    rf.extract(folder, output, beats=60, partitioned=True)
    assert computed == ["b/rr"]
    assert_same_as_one_file(folder, output, beats=60)


def test_only_unchanged_work_is_kept(folder, output, computed):
    interrupted(folder, output, beats=60)
    computed.clear()
    shutil.copy(folder / "a/007.txt", folder / "b/rr.txt")
    shutil.copy(folder / "a/007.txt", folder / "000.txt")
    rf.extract(folder, output, beats=60, partitioned=True)
    assert computed == ["000", "b/rr"]
    assert_same_as_one_file(folder, output, beats=60)


@pytest.mark.parametrize("change", ["windows", "labels", "parts"])
def test_other_settings_or_damaged_parts_are_done_anew(folder, output, change):
    sheet = pd.DataFrame({"record": ["007", "a/rr", "b/rr"], "class": "a"})
    options = {"beats": 60, "labels": sheet}
    interrupted(folder, output, **options)
    if change == "parts":
        for part in output.parent.glob(".out*/*.parquet"):
            part.write_bytes(part.read_bytes()[:-1])
    else:
        options |= {"beats": 50} if change == "windows" else {"labels": sheet.replace("a", "b")}
    rf.extract(folder, output, partitioned=True, **options)
    assert_same_as_one_file(folder, output, **options)


def test_an_earlier_table_stays_until_the_new_one_is_whole(folder, output):
    rf.extract(folder, output, beats=60, partitioned=True)
    interrupted(folder / "b", output, beats=30)
    assert_same_as_one_file(folder, output, beats=60)
    rf.extract(folder / "b", output, beats=30, partitioned=True)
    assert_same_as_one_file(folder / "b", output, beats=30)


def test_a_full_disk_stops_the_run_and_is_not_blamed_on_a_record(folder, output, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space"):
        rf.extract(folder, output, partitioned=True)
    assert listing(output.parent) == ["in"]


def test_a_disk_without_links(folder, output, monkeypatch):
    def fail(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", fail)
    rf.extract(folder, output, partitioned=True)
    assert_same_as_one_file(folder, output)


def test_a_table_among_its_inputs_is_not_read_as_one(folder):
    for _ in range(2):
        assert rf.extract(folder, folder / "out.parquet", partitioned=True).n_records == 3


def test_a_lost_part_is_noticed(folder, output):
    rf.extract(folder, output, partitioned=True)
    (output / "part-000001.parquet").unlink()
    with pytest.raises(rf.InputError, match=r"part-000001\.parquet is missing"):
        rf.read_features(output)


def test_refusals(folder, output, tmp_path):
    (tmp_path / "mine.parquet").mkdir()
    (tmp_path / "mine.parquet/notes.txt").write_text("800\n810\n")
    for paths, name, options, message in (
        (folder, "out.csv", {}, r"must end in \.parquet"),
        (folder, "mine.parquet", {}, "holds more than"),
        (tmp_path, "mine.parquet", {}, "holds inputs"),
        (folder, "out.parquet", {"beats": 999}, "too short"),
    ):
        with pytest.raises(rf.InputError, match=message):
            rf.extract(paths, tmp_path / name, partitioned=True, **options)
    with pytest.raises(rf.InputError, match="Ask for a partitioned table"):
        rf.extract(folder, tmp_path / "mine.parquet")
    assert listing(tmp_path) == ["in", "mine.parquet"]


@pytest.mark.parametrize("partitioned", [False, True])
def test_a_second_export_to_one_output_is_refused(folder, output, monkeypatch, partitioned):
    apply, refusals = Recipe.apply, []

    def start_another(self, record):
        with ThreadPoolExecutor(1) as other:
            run = other.submit(rf.extract, folder, output, beats=30, partitioned=partitioned)
            refusals.append(str(run.exception()))
        return apply(self, record)

    with monkeypatch.context() as patch:
        patch.setattr(Recipe, "apply", start_another)
        rf.extract(folder, output, beats=60, partitioned=True)
    assert len(refusals) == 3 and all("another export is writing" in text for text in refusals)
    assert_same_as_one_file(folder, output, beats=60)


def test_a_companion_that_appears_is_noticed(tmp_path, output):
    (records := tmp_path / "records").mkdir()
    wfdb.wrann("w", "qrs", np.arange(1, 99) * 80, ["N"] * 98, fs=100, write_dir=records)
    first = rf.extract(records, tmp_path / "first.csv")
    interrupted(records, output)
    wfdb.wrann("w", "atr", np.arange(1, 50) * 90, ["N"] * 49, fs=100, write_dir=records)
    rf.extract(records, output, partitioned=True)
    assert rf.read_features(output)["n_intervals"].tolist() == [48]
    with pytest.warns(UserWarning, match=r"first export did not read .*w\.atr"):
        rf.repeat_extraction(first.description, tmp_path / "again.csv")


@pytest.mark.parametrize("mistake", [{"units": "ms"}, {"beats": 999}])
def test_a_mistaken_resume_loses_no_finished_part(folder, output, computed, mistake):
    interrupted(folder, output, beats=60)
    with pytest.raises(rf.InputError, match="Nothing was written"):
        rf.extract(folder, output, partitioned=True, **({"beats": 60} | mistake))
    computed.clear()
    rf.extract(folder, output, beats=60, partitioned=True)
    assert computed == []
    assert listing(output.parent) == ["in", "out.parquet", "out.parquet.json"]


def test_the_parts_of_inputs_that_fail_outlive_a_table_of_the_others(folder, output, computed):
    np.savetxt(folder / "ms.txt", [800, 820] * 50)
    interrupted(folder, output)
    with pytest.warns(UserWarning, match="Left out"):
        rf.extract(folder, output, partitioned=True, units="ms")
    computed.clear()
    rf.extract(folder, output, partitioned=True)
    assert computed == ["ms"]


def test_an_edited_function_is_computed_anew(folder, output):
    for limit in (5, 0.9):
        run = interrupted if limit == 5 else partial(rf.extract, partitioned=True)
        run(folder, output, features={"top": lambda rr, limit=limit: min(rr.max(), limit)})
    assert rf.read_features(output)["top"].max() == 0.9
