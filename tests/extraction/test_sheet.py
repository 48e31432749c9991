import json

import numpy as np
import pandas as pd
import pytest
import wfdb

import rhythmfeatures as rf


def columns(result, *names):
    table = rf.read_features(result.output)[list(names)]
    return np.where(table.isna(), "-", table.astype(object)).tolist()


@pytest.mark.parametrize("kind", ["csv", "parquet", "npz"])
def test_a_sheet_among_the_inputs_is_joined_and_repeated(folder, kind):
    (folder / "classes.csv").write_text("Record,Class\nb/rr.txt,01\n007,sick\na/rr,NA\n")
    result = rf.extract(folder, folder / f"out.{kind}", labels=folder / "classes.csv")
    assert columns(result, "record", "subject", "class") == [
        ["007", "007", "sick"],
        ["a/rr", "a/rr", "NA"],
        ["b/rr", "b/rr", "01"],
    ]
    described = [column["name"] for column in json.loads(result.description.read_text())["columns"]]
    assert described == rf.read_features(result.output).columns.tolist()

    (folder / "classes.csv").write_text("record,class\n007,well\n")
    with pytest.raises(rf.InputError, match=r"classes\.csv.*has changed"):
        rf.repeat_extraction(result.description, folder / f"again.{kind}")
    (folder / "classes.csv").unlink()
    again = rf.repeat_extraction(result.description, folder / f"again.{kind}")
    assert again.output.read_bytes() == result.output.read_bytes()


@pytest.mark.parametrize("partitioned", [False, True])
def test_subjects_are_overridden_and_mismatches_are_named(folder, tmp_path, partitioned):
    sheet = pd.DataFrame({"record": ["a/rr", "b/rr", "typo"], "class": [0, 1, 1], "subject": "p"})
    with pytest.warns(UserWarning) as caught:
        result = rf.extract(folder, tmp_path / "out.parquet", labels=sheet, partitioned=partitioned)
    assert columns(result, "subject", "class") == [["007", "-"], ["p", "0"], ["p", "1"]]
    assert [str(warning.message) for warning in caught] == [
        "In the labels, but not among the records: typo",
        "Not in the labels, so with no class: 007",
    ]


def test_people_in_long_tables_and_files_of_wfdb_records(tmp_path):
    for name, ids in (("one", ["p", "q"]), ("two", ["r", "s"])):
        table = pd.DataFrame({"id": np.repeat(ids, 20), "rr": [800, 820] * 20})
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    wfdb.wrann("w", "atr", np.arange(1, 9) * 80, ["N"] * 8, fs=100, write_dir=tmp_path)
    sheet = pd.DataFrame({"record": ["p", "one/q", "two.csv", "w.atr"], "class": list("abcd")})
    result = rf.extract(tmp_path, tmp_path / "out.csv", labels=sheet)
    again = rf.repeat_extraction(result.description, tmp_path / "again.csv")
    assert dict(columns(result, "record", "class")) == {
        "one/p": "a", "one/q": "b", "two/r": "c", "two/s": "c", "w": "d"
    }  # fmt: skip
    assert again.output.read_bytes() == result.output.read_bytes()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("rr,a", "could be any of"),
        ("007,a\na/007.txt,b", "'007' twice"),
        ("7,a", r"none of the records.*'007'"),
        ("007,", "empty"),
    ],
)
def test_bad_sheets_write_nothing(folder, tmp_path, rows, message):
    (tmp_path / "classes.csv").write_text(f"record,class\n{rows}\n")
    with pytest.raises(rf.InputError, match=message):
        rf.extract(folder, tmp_path / "out.csv", labels=tmp_path / "classes.csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["classes.csv", "in"]


def test_the_sheet_is_never_overwritten(folder, tmp_path):
    (tmp_path / "classes.csv").write_text("record,class\n007,a\n")
    with pytest.raises(rf.InputError, match="one of the inputs"):
        rf.extract(folder, tmp_path / "classes.csv", labels=tmp_path / "classes.csv")


@pytest.mark.parametrize("kind", ["csv", "parquet", "npz"])
def test_targets_and_covariates_reach_the_table(folder, tmp_path, kind):
    (tmp_path / "ages.csv").write_text(
        "record,Patient ID,target,sex,site,rhythm,X\n007,p1,61.5,f,01,a,1\na/rr,p2,70,,02,b,\n"
    )
    with pytest.warns(UserWarning, match="so with no target: b/rr"):
        result = rf.extract(folder, tmp_path / f"out.{kind}", labels=tmp_path / "ages.csv")
    assert columns(result, "subject", "target", "sex", "site", "sheet_rhythm", "sheet_X") == [
        ["p1", 61.5, "f", "01", "a", 1],
        ["p2", 70, "-", "02", "b", "-"],
        ["b/rr", "-", "-", "-", "-", "-"],
    ]
    described = [column["name"] for column in json.loads(result.description.read_text())["columns"]]
    assert described == rf.read_features(result.output).columns.tolist()
    with pytest.warns(UserWarning, match="b/rr"):
        again = rf.repeat_extraction(result.description, tmp_path / f"again.{kind}")
    assert again.output.read_bytes() == result.output.read_bytes()


@pytest.mark.parametrize(("option", "partitioned"), [("spans", False), ("labels", True)])
def test_spans_give_the_rows_of_make_windows(folder, tmp_path, option, partitioned):
    sheet = pd.DataFrame(
        {"record": ["b/rr", "b/rr", "007"], "start": [60, 0, 30], "end": [120, 60, 90]}
    ).assign(**{"class": ["a", "b", "a"], "age": [50, 50, 20]})
    (folder / "broken.txt").write_text("no beats")  # it has no span, so it is never read
    with pytest.warns(UserWarning, match="Not in the spans, so with no row: broken, a/rr$"):
        options = {option: sheet, "partitioned": partitioned}
        result = rf.extract(folder, tmp_path / "out.parquet", **options)
    (folder / "broken.txt").unlink()
    table, windows = (
        rf.read_features(result.output),
        rf.make_windows(rf.read_all(folder), spans=sheet),
    )
    names = [*sheet, "first_beat", "n_intervals", "valid_share"]
    pd.testing.assert_frame_equal(table[names], windows.meta[names], check_dtype=False)
    np.testing.assert_array_equal(table.iloc[:, 10:], rf.RhythmFeatures().transform(windows.X))
    with pytest.warns(UserWarning, match="Not in the spans"):
        again = rf.repeat_extraction(result.description, tmp_path / "again.csv")
    pd.testing.assert_frame_equal(rf.read_features(again.output), table)


def test_spans_and_labels_of_recordings_go_together(folder, tmp_path):
    spans = pd.DataFrame({"record": "007", "start": [0, 60], "end": [60, 120]})
    labels = pd.DataFrame({"record": ["007"], "class": "ill", "subject": "p"})
    result = rf.extract(folder / "a/007.txt", tmp_path / "out.csv", spans=spans, labels=labels)
    assert columns(result, "subject", "start", "class") == [["p", 0, "ill"], ["p", 60, "ill"]]
    with pytest.raises(ValueError, match="The spans are the windows"):
        rf.extract(folder, tmp_path / "out.csv", labels=spans.assign(target=1), beats=60)
    with pytest.raises(rf.InputError, match="list none of the records"):
        rf.extract(folder, tmp_path / "out.csv", spans=spans.assign(record="7"))


@pytest.mark.parametrize("origin", ["zero", "first_beat"])
def test_features_with_context_are_exported_and_repeated(tmp_path, origin):
    times = 20 + rf.simulate(600, random_state=0).recording.times
    pd.DataFrame({"beat time (s)": times}).to_csv(tmp_path / "night.csv", index=False)
    sheet = pd.DataFrame({"record": "night", "start": [240, 60], "end": [300, 120]})
    context = rf.WithinRecording(rf.SpanFeatures({"spread": np.nanstd}, seconds=180))
    options = {"spans": sheet, "origin": origin, "features": [context, rf.Neighbours()]}
    result = rf.extract(tmp_path / "night.csv", tmp_path / "out.csv", **options)
    X = rf.span_table(rf.read(tmp_path / "night.csv"), sheet, origin=origin)
    expected = np.hstack([step.transform(X) for step in options["features"]])
    np.testing.assert_array_equal(rf.read_features(result.output).iloc[:, 8:], expected)
    again = rf.repeat_extraction(
        result.description, tmp_path / "again.csv", features=options["features"]
    )
    assert again.output.read_bytes() == result.output.read_bytes()
