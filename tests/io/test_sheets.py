from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

import rhythmfeatures as rf
from rhythmfeatures.data.sheets import RecordFinder, apply_labels, match_labels
from rhythmfeatures.io.sheets import read_labels


def sheet(tmp_path, text):
    (tmp_path / "sheet.csv").write_text(text)
    return read_labels(tmp_path / "sheet.csv")


def test_the_subject_is_optional(tmp_path):
    records = [rf.Recording.from_rr([0.8], name=name, subject="own") for name in ("01", "02")]
    labelled, classes = apply_labels(records, sheet(tmp_path, "Class;Record\nill;02\nwell;01\n"))
    assert classes == {"02": "ill", "01": "well"}
    assert [record.subject for record in labelled] == ["own", "own"]
    labels = sheet(tmp_path, "record,class,subject\n01,ill,x\n02,well,y\n")
    assert [record.subject for record in apply_labels(records, labels)[0]] == ["x", "y"]


@pytest.mark.parametrize(
    "heading", ["Subject ID", "SubjectID", "Patient ID", "subj", "PID", "participant_no", "USUBJID"]
)
def test_people_under_another_heading(tmp_path, heading):
    table = sheet(tmp_path, f"record,id,{heading},class\na,1,01,ill\nb,1,1,ill\n")
    assert table["subject"].tolist() == ["01", "1"]
    frame = pd.DataFrame({"record": ["a"], heading: [7], "class": ["ill"]})
    assert apply_labels([rf.Recording.from_rr([0.8], name="a")], frame)[0][0].subject == "7"


@pytest.mark.parametrize("heading", ["id", "Patient", "person"])
def test_a_doubtful_heading_names_people_only_if_it_groups_records(tmp_path, heading):
    with pytest.warns(UserWarning, match="rename it to 'subject'"):
        assert "subject" in sheet(tmp_path, f"record,{heading},class\na,1,ill\nb,1,ill\n")
    for first, second in (("1", "2"), ("yes", "yes")):
        table = sheet(tmp_path, f"record,{heading},class\na,{first},ill\nb,{second},ill\n")
        assert table[heading].tolist() == [first, second]


def test_every_column_is_kept_with_its_type(tmp_path):
    text = "Study; 2024\nAge;record;site;target;Sex;\n61,5;a;007;1,5;F;x\n;b;8;2;;\n"
    expected = {
        "record": ["a", "b"],
        "target": [1.5, 2],
        "Age": [61.5, None],
        "site": ["007", "8"],
        "Sex": ["F", np.nan],
        "column 6": ["x", np.nan],
    }
    pd.testing.assert_frame_equal(sheet(tmp_path, text), pd.DataFrame(expected), check_dtype=False)


def test_classes_that_differ_in_case_get_one_warning(tmp_path):
    with pytest.warns(UserWarning, match="different classes: 'Control' and 'control'"):
        table = sheet(tmp_path, "record,class\na,Control\nb,control\n")
    apply_labels([rf.Recording.from_rr([0.8], name=name) for name in "ab"], table)


def test_the_table_is_found_on_any_sheet_of_a_workbook(tmp_path):
    labels = pd.DataFrame({"record": ["a"], "start": [0.0], "end": [60.0], "class": ["ill"]})
    notes = pd.DataFrame({"Notes": ["Seen in", "Revised in"], "year": [2023, 2024]})

    def workbook(**sheets):
        with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
            for name, table in sheets.items():
                table.to_excel(writer, sheet_name=name, index=False)
        return read_labels(tmp_path / "book.xlsx")

    pd.testing.assert_frame_equal(workbook(notes=notes, labels=labels), labels, check_dtype=False)
    with pytest.raises(rf.InputError, match=r"sheets \['old', 'new'\] all have"):
        workbook(old=labels, new=labels)


def test_files_of_epochs_are_labelled_spans(tmp_path):
    for name in ("n1", "n2"):
        (tmp_path / f"{name}.hea").write_text(f"{name} 0 100\n")
        wfdb.wrann(name, "apn", 6000 * np.arange(3), list("NAN"), write_dir=str(tmp_path))
    assert read_labels(tmp_path / "n2.apn").iloc[1].tolist() == ["n2", 60, 120, "A"]
    assert read_labels(tmp_path)["record"].tolist() == ["n1"] * 3 + ["n2"] * 3


def test_a_sheet_without_classes_is_refused(tmp_path):
    with pytest.raises(rf.InputError, match="columns record, class"):
        sheet(tmp_path, "record,group\na,ill\n")


def test_records_are_found_by_name_or_by_the_end_of_the_path():
    paths = [Path("s/x/a.txt"), Path("s/y/a.txt"), Path("s/y/b.txt"), None]
    finder = RecordFinder(["x/a", "y/a", "b", "c"], paths)
    found = [finder.position(text) for text in ("x/a", "s\\y\\a.txt", " b.txt", "c", "d", "")]
    assert found == [0, 1, 2, 3, None, None]
    with pytest.raises(rf.InputError, match="could be any of"):
        finder.position("a.txt")
    table = match_labels(pd.DataFrame({"record": ["c", "b.txt"], "class": [1, 0]}), finder)
    assert table["record"].to_dict() == {3: "c", 2: "b"}
