"""Folders and archives."""

import bz2
import gzip
import json
import lzma
import shutil

import pandas as pd
import pytest
from layouts import MS, assert_ms, column, empatica_export, fit, hrm, hrv_message, rows, zipped

import rhythmfeatures as rf
from rhythmfeatures.cli.main import main
from rhythmfeatures.io.discovery import find_inputs, name_of

TEXT = column(MS)


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed_files(read, tmp_path, suffix, module):
    path = tmp_path / f"night.txt.{suffix}"
    record = read(module.compress(TEXT.encode()), path.name)
    assert_ms(record)
    assert (record.name, record.subject, record.sources) == ("night", name_of(path), (path,))
    assert_ms(read(module.compress(fit([hrv_message([v]) for v in MS]))))


def test_an_empatica_export_packed_or_not(read, tmp_path):
    record = read(zipped(empatica_export()), "S2.zip")
    assert_ms(record)
    assert record.name == "S2"
    write(tmp_path / "S2", empatica_export())
    assert find_inputs(tmp_path) == [tmp_path / "S2" / "IBI.csv"]


def test_an_archive_is_read_like_its_folder(read, tmp_path):
    files = {
        "a/rr.txt": TEXT,
        "b/rr.txt": TEXT,
        "c.zip": zipped({"d.txt.gz": gzip.compress(TEXT.encode())}),
        "../../outside.txt": TEXT,
        "__MACOSX/a/._rr.txt": b"\0\5",
        "README.md": "",
    }
    expected = ["a/rr", "b/rr", "d", "outside"]
    assert sorted(record.name for record in read(zipped(files))) == expected
    write(tmp_path / "study", {"a/rr.txt": TEXT, "b/rr.txt": TEXT})
    packed = shutil.make_archive(tmp_path / "packed", "gztar", tmp_path / "study")
    assert [record.subject for record in rf.read(packed)] == expected[:2]


def test_what_an_archive_leaves_out_is_named(read):
    with pytest.warns(UserWarning, match=r"log/pulse\.hrm: it holds heart rate"):
        assert_ms(read(zipped({"rr.txt": TEXT, "pulse.hrm": hrm([70], 5)})))
    with pytest.raises(rf.InputError, match=r"^\S*log/bad\.txt: line 91"):
        read(zipped({"rr.txt": TEXT, "bad.txt": TEXT + "x\n800"}))
    with pytest.raises(rf.InputError, match="none of its files holds beats"):
        read(zipped({"README.md": ""}))
    with pytest.raises(rf.InputError, match="truncated or damaged"):
        read(gzip.compress(TEXT.encode())[:-9])


def test_a_search_passes_over_what_is_no_recording(tmp_path):
    ours = json.dumps({"rhythmfeatures": "1", "rr": MS.tolist()})
    wanted = {
        "100annotations.txt": "",
        "a_beats.txt": TEXT,
        "cut.json": json.dumps({"rr": MS.tolist()})[:-9],
        "list.json": json.dumps({"value": MS.tolist()}),
        "long.hea": "long/2 1 360 20\nlong_1 10\nlong_2 10\n",
        "night.npy": b"",
        "peaks.mat": b"",
        "pulse.csv": "time,HR\n1,60\n",
        "study/rr.txt": TEXT,
        "two.hea": "two 1 360\nleads.dat 16\n",
    }
    others = {
        "100.csv": "'sample #','MLII'\n0,995\n",
        "long_1.hea": "long_1 1 360 10\nlong_1.dat 16\n",
        "long_1.dat": b"",
        "leads.dat": b"",
        "a_breaths1.txt": TEXT,
        "acc.txt": rows("timestamp;X [mg]\n", MS, MS, separator=";"),
        "classes.csv": "record,class\na,ill\n",
        "who.csv": "Class;Record\nill;a\n",
        "predicted.csv": "record,beat,time,class,probability_N\na,0,0.5,N,1\n",
        "settings.json": json.dumps({"windows": [300, 600], "seed": {"of": list(range(40))}}),
        "study.json": ours,
        "features.csv": TEXT,
        "features.csv.json": ours,
        "features.parquet/part-0.parquet": b"PAR1",
        "features.parquet.json": ours,
        "model": zipped({"schema.json": "{}"}),
    }
    write(tmp_path, wanted | others)
    found = {path.relative_to(tmp_path).as_posix() for path in find_inputs(tmp_path)}
    assert found == {name.removesuffix(".hea") for name in wanted}


SHEETS = {
    "mine.csv": "Our study\nRecord;Subject ID;Class;Age;Mean RR\na;1;ill;50;800\nb;2;well;41;900\n",
    "wanted.tsv": "record\tstart (s)\tend (s)\ttarget\tsite\na\t0\t30\t1.5\tx\na\t30\t60\t2\tx\n",
    "decided.csv": "record,beat,time,rr,action,new_label\na,3,2.4,800,relabel,V\n",
    "found (1).csv": '\ufeff"record";"beat";"time";"kind";"score"\na;3;2,4;missed;0,9\n',
    "wide.txt": "record,class,age\na,ill,50\n".encode("utf-16"),
}


def test_a_folder_may_hold_its_own_sheets(tmp_path):
    recordings = {
        "suspects.csv": TEXT,
        "long.csv": rows("record,class,value\n", "a" * 90, ["ill"] * 90, MS),
        "numbered.csv": rows("Record,Name,RR\n", range(90), "a" * 90, MS),
    }
    write(tmp_path, SHEETS | recordings)
    sheet = pd.DataFrame({"record": ["a", "b"], "class": ["ill", "well"], "height": [1.8, 1.7]})
    sheet.to_parquet(tmp_path / "groups.parquet")
    with pd.ExcelWriter(tmp_path / "groups.xlsx") as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="About")
        sheet.to_excel(book, sheet_name="Groups", index=False)
    assert {path.name for path in find_inputs(tmp_path)} == set(recordings)


def test_annotations_do_not_hide_the_recordings_beside_them(tmp_path):
    write(tmp_path, {"a/one.txt": TEXT, "b/two.txt": TEXT, "b/c/three.txt": TEXT})
    before = find_inputs(tmp_path)
    for output in ("b", "new"):
        assert main(["annotate", str(tmp_path / "a"), "-o", str(tmp_path / output)]) == 0
    assert find_inputs(tmp_path) == before
    assert find_inputs(tmp_path / "b") == before[1:]
    assert tmp_path / "new" / "one" in find_inputs(tmp_path / "new")


def test_a_result_does_not_hide_the_folder_of_its_name(tmp_path):
    write(tmp_path, {"study.v2/rr.txt": TEXT, "study.v2.json": '{"rhythmfeatures": "1"}'})
    assert find_inputs(tmp_path) == [tmp_path / "study.v2" / "rr.txt"]
