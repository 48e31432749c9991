import csv
import hashlib
import json
import os
import shutil
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rhythmfeatures as rf
from rhythmfeatures.extraction import formats as export
from rhythmfeatures.extraction import recipe, workers
from rhythmfeatures.methods.cleaning.ways import WAYS

FORMATS = ["csv", "parquet", "npz"]


@pytest.mark.parametrize("kind", FORMATS)
def test_the_table_is_what_the_api_computes(folder, kind):
    result = rf.extract(folder, folder / f"out.{kind}", beats=60)
    table, windows = rf.read_features(result.output), rf.make_windows(rf.read_all(folder), beats=60)
    features = rf.RhythmFeatures().set_output(transform="pandas").transform(windows.X)
    assert table["record"].unique().tolist() == ["007", "a/rr", "b/rr"]
    assert table["rhythm"].isna().all()
    expected = pd.concat((windows.meta, features), axis=1).drop(columns="rhythm")
    pd.testing.assert_frame_equal(table.drop(columns="rhythm"), expected, check_exact=True)
    first = result.output.read_bytes()
    rf.extract(folder, result.output, beats=60, n_jobs=2)  # its own output now lies in the folder
    assert result.output.read_bytes() == first


def test_the_description(folder, tmp_path):
    result = rf.extract(folder, tmp_path / "out.csv", seconds=60)
    stored = json.loads(result.description.read_text())
    assert [column["name"] for column in stored["columns"]] == pd.read_csv(
        result.output
    ).columns.tolist()
    assert all(
        c["meaning"] and c["unit"] and c["paper"] in stored["papers"] for c in stored["columns"][8:]
    )
    assert (stored["library_version"], stored["format_version"]) == (rf.__version__, 3)
    families = {column["name"]: column["family"] for column in stored["columns"]}
    assert (families["record"], families["brody_beta"]) == ("", "brody")
    assert set(families.values()) == {"", "derler", "coordination", "entropy", "acd", "brody"}
    digest = hashlib.sha256((folder / "a/007.txt").read_bytes()).hexdigest()
    assert stored["inputs"][0]["files"] == [{"path": "in/a/007.txt", "sha256": digest}]
    assert stored["table"]["sha256"] == hashlib.sha256(result.output.read_bytes()).hexdigest()


def test_a_run_is_repeated_after_a_move_but_not_after_a_change(folder, tmp_path):
    tester = rf.SurrogateTester(rf.BinaryEntropies(word_length=3), n_surrogates=5, random_state=1)
    features = [rf.ACDTranscriber(patterns=[(1, 2, 1)]), tester]
    rf.extract(
        folder,
        folder / "out.csv",
        beats=50,
        step=20,
        features=features,
        artefacts=rf.ArtefactMarker(max_jump=0.04),
    )
    moved = folder.rename(tmp_path / "moved")
    again = rf.repeat_extraction(moved / "out.csv.json", tmp_path / "again.csv")
    assert again.output.read_bytes() == (moved / "out.csv").read_bytes()
    assert rf.read_features(again.output)["valid_share"].min() < 1
    (moved / "b/rr.txt").write_text("800\n")
    with pytest.raises(rf.InputError, match=r"rr\.txt.*has changed"):
        rf.repeat_extraction(moved / "out.csv.json", tmp_path / "again.csv")


@pytest.mark.parametrize("kind", FORMATS)
def test_format_1_still_opens_and_repeats(tmp_path, kind):
    stored = shutil.copytree(Path(__file__).parents[1] / "stored/format_1", tmp_path / "stored")
    table = rf.read_features(stored / f"features.{kind}")
    assert table[["record", "rhythm"]].to_numpy().tolist() == [["007", "=1+1"], ["007", "=1+1"]]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rhythmfeatures.extraction.run.__version__", "0.1.0")
        again = rf.repeat_extraction(stored / f"features.{kind}.json", tmp_path / "again.csv")
    pd.testing.assert_frame_equal(rf.read_features(again.output), table)


@pytest.mark.parametrize("name", [*(f"features.{kind}" for kind in FORMATS), "parts.parquet"])
def test_format_2_still_opens_and_repeats(tmp_path, name):
    stored = shutil.copytree(Path(__file__).parents[1] / "stored/format_2", tmp_path / "stored")
    table = rf.read_features(stored / name)
    assert table[["record", "subject", "class"]].to_numpy().tolist() == [
        *[["007", "anna", "=1+1"]] * 2,
        *[["008", "anna", "01"]] * 2,
    ]
    version = json.loads((stored / f"{name}.json").read_text())["library_version"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rhythmfeatures.extraction.run.__version__", version)
        again = rf.repeat_extraction(stored / f"{name}.json", tmp_path / "again.csv")
    pd.testing.assert_frame_equal(rf.read_features(again.output), table)


def test_a_repeat_of_format_1_stays_with_class_stability_in_format_2(tmp_path, monkeypatch):
    stored = shutil.copytree(Path(__file__).parents[1] / "stored/format_1", tmp_path / "stored")
    monkeypatch.setattr("rhythmfeatures.extraction.run.__version__", "0.1.0")
    again = rf.repeat_extraction(stored / "features.csv.json", tmp_path / "again.csv")
    (step,) = json.loads(again.description.read_text())["parameters"]["features"]
    assert (step["class"], step["parameters"]["stability"]) == ("RhythmFeatures", "class")


def test_other_descriptions_are_refused(folder, tmp_path):
    result = rf.extract(folder, tmp_path / "out.csv")
    text = result.description.read_text()
    for changed, message in (
        (text.replace('"format_version": 3', '"format_version": 4'), "Upgrade"),
        (text.replace("RhythmFeatures", "read"), "not a transformer"),
        (text[:50], "not a description"),
    ):
        result.description.write_text(changed)
        with pytest.raises(rf.InputError, match=message):
            rf.repeat_extraction(result.description, tmp_path / "again.csv")


def test_a_bad_file_is_named_and_the_rest_are_kept(folder, tmp_path):
    (folder / "bad.txt").write_text("800\nx\n800\n800\n")
    (folder / "short.txt").write_text("800\n810\n")
    with pytest.warns(UserWarning, match="Left out"):
        result = rf.extract([folder, folder / "absent.txt"], tmp_path / "out.csv", beats=60)
    assert (result.n_records, result.too_short) == (3, ["short"])
    assert "bad.txt: line 2" in result.failures[0] and "absent.txt" in result.failures[1]
    assert len(json.loads(result.description.read_text())["failures"]) == 2


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("problem", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_run_leaves_the_earlier_output_whole(folder, tmp_path, monkeypatch, kind, problem):
    rf.extract(folder, tmp_path / f"out.{kind}", beats=60)
    before = {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}

    def fail(*_):
        raise problem

    monkeypatch.setattr(
        *((os, "fsync") if isinstance(problem, OSError) else (recipe.Recipe, "apply")), fail
    )
    with pytest.raises(type(problem)):
        rf.extract(folder, tmp_path / f"out.{kind}", beats=30)
    assert {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()} == before


def test_refusals_come_before_any_harm(folder, tmp_path):
    shutil.copy(folder / "a/rr.txt", tmp_path / "rr.csv")
    for paths, output, options, message in (
        (tmp_path / "rr.csv", "rr.csv", {}, "one of the inputs"),
        (folder, "out.xlsx", {}, "must end in"),
        (folder, "no/out.csv", {}, "does not exist"),
        (folder, "out.csv", {"beats": 999}, "too short"),
        (folder, "out.csv", {"features": rf.ACDTranscriber(patterns=3)}, "learns nothing"),
        (folder, "out.csv", {"features": rf.SurrogateTester(rf.BrodyFitter())}, "random_state"),
    ):
        with pytest.raises(ValueError, match=message):
            rf.extract(paths, tmp_path / output, **options)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "rr.csv"]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-2", "@SUM(A1)", "'quoted", 'a;=1,"b"', "NA"])
def test_text_stays_text_and_comes_back(tmp_path, text):
    pd.DataFrame({"id": text, "rr": [800, 810, 790], "class": text}).to_parquet(
        tmp_path / "in.parquet"
    )
    rf.extract(tmp_path / "in.parquet", tmp_path / "out.csv")
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert row["record"][0] not in "=+-@" and row["rhythm"] == row["record"]
    assert rf.read_features(tmp_path / "out.csv").loc[0, ["record", "rhythm"]].tolist() == [
        text,
        text,
    ]
    assert export.csv_text(pd.DataFrame({"x": [-1.5, np.nan]})) == "x\n-1.5\n\n"


def test_workers_stay_only_a_little_ahead():
    started = []
    results = workers.map_in_order(started.append, range(100), 2, None)
    next(results)
    time.sleep(0.05)
    assert len(started) <= 4
    assert len(list(results)) == 99


def awkward_floats():
    """Random bit patterns, every size of ordinary number, and the edges of the spellings."""
    rng = np.random.default_rng(0)
    edges = [0, -0.0, 1, 1e-4, 9.999e-5, 1e15, 1e16, 5e-324, np.inf, -np.inf, np.nan, 0.1 + 0.2]
    ordinary = rng.normal(size=3000) * 10.0 ** rng.integers(-6, 18, 3000)
    values = np.concatenate((rng.integers(0, 2**64, 3000, np.uint64).view(float), ordinary, edges))
    return rng.permutation(np.where(np.isnan(values), np.nan, values)).reshape(-1, 6)


def test_csv_spells_floats_as_python_does(tmp_path):
    values = awkward_floats()
    meta = pd.DataFrame({"a": values[:, 0], "b": np.arange(len(values)) / 7, "c": 1})
    export.writer_for(tmp_path / "x.csv")(
        tmp_path / "x.csv", list("defgh"), [export.Part(meta, values[:, 1:])]
    )
    assert (tmp_path / "x.csv").read_text().splitlines()[1:] == [
        ",".join(map(repr, [row[0], i / 7, 1, *row[1:]])).replace("nan", "")
        for i, row in enumerate(values.tolist())
    ]


@pytest.mark.parametrize("kind", FORMATS)
def test_floats_come_back_exactly(tmp_path, kind):
    values, path = np.tile(awkward_floats(), (10, 1)), tmp_path / f"x.{kind}"
    blocks = np.split(values, [1, 700, 9000])  # across the blocks and row groups of the writers
    parts = [export.Part(pd.DataFrame({"record": ["r"] * len(block)}), block) for block in blocks]
    export.writer_for(path)(path, list("abcdef"), parts)
    back = rf.read_features(path)[list("abcdef")].to_numpy()
    np.testing.assert_array_equal(back, values)
    assert (np.signbit(back) == np.signbit(values))[values == 0].all()


def test_subjects_are_those_of_make_windows(folder, tmp_path):
    shutil.copy(folder / "a/rr.txt", folder / "a/rr.csv")
    for place in "ab":
        people = pd.DataFrame({"id": np.repeat([f"{place}1", "both"], 20), "rr": [800, 820] * 20})
        people.to_csv(folder / place / "long.csv", index=False)
    table = rf.read_features(rf.extract(folder, tmp_path / "out.csv").output)
    assert (
        table["subject"].tolist() == rf.make_windows(rf.read_all(folder)).meta["subject"].tolist()
    )
    assert (table["record"].nunique(), table["subject"].nunique()) == (8, 6)


def test_similar_subjects_get_one_warning(folder, tmp_path):
    shutil.copy(folder / "a/rr.txt", folder / "a/Anna.txt")
    shutil.copy(folder / "a/rr.txt", folder / "b/anna.txt")
    with pytest.warns(UserWarning, match="'Anna' and 'anna'") as caught:
        rf.extract(folder, tmp_path / "out.csv")
    assert len(caught) == 1


@pytest.fixture
def dirty(folder):
    for seed in (0, 1):
        rr = rf.simulate(400, missed=0.04, random_state=seed).recording.rr
        np.savetxt(folder / f"dirty{seed}.txt", rr, "%.3f")
    return folder


def test_hrv_of_dirty_beats_draws_one_warning_unless_they_are_cleaned(dirty, tmp_path):
    with pytest.warns(UserWarning, match="RMSSD of dirty0, dirty1,") as caught:
        rf.extract(dirty, tmp_path / "out.csv", features="hrv", beats=100)
    assert len(caught) == 1
    rf.extract(dirty, tmp_path / "out.csv", features="entropy")
    rf.extract(dirty, tmp_path / "out.csv", features=[rf.NormalIntervals(), "hrv"])


@pytest.mark.parametrize("way", WAYS)
def test_cleaning_is_applied_described_and_repeated(dirty, tmp_path, way):
    result = rf.extract(dirty, tmp_path / "out.csv", features="hrv", beats=100, clean=way)
    table = rf.read_features(result.output)
    windows = rf.make_windows([rf.clean(record, way) for record in rf.read_all(dirty)], beats=100)
    np.testing.assert_array_equal(table.iloc[:, 10:], rf.TimeDomainHRV().transform(windows.X))
    changed = table["removed_share"] + table["repaired_share"]
    assert changed[table["record"] == "dirty0"].mean() > 0.03
    stored = json.loads(result.description.read_text())
    assert [column["name"] for column in stored["columns"]] == table.columns.tolist()
    again = rf.repeat_extraction(result.description, tmp_path / "again.csv")
    assert again.output.read_bytes() == result.output.read_bytes()


@pytest.mark.parametrize("name", ["features.csv", "features.npz", "parts.parquet", "own.csv"])
@pytest.mark.filterwarnings("ignore:.*was written by version:UserWarning")
def test_format_3_still_opens_and_repeats(tmp_path, name):
    stored = Path(__file__).parents[1] / "stored/format_3"
    table = rf.read_features(stored / name)
    own = {"spread": np.nanstd} if name == "own.csv" else None
    if own is None:
        assert table.loc[1, ["record", "start", "class", "site", "age"]].tolist() == [
            *("007", 120, "b", "01", 61)
        ]
    again = rf.repeat_extraction(stored / f"{name}.json", tmp_path / "again.parquet", features=own)
    pd.testing.assert_frame_equal(rf.read_features(again.output), table, rtol=1e-6)
