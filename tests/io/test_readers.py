"""The table of readers, and the readers that users add to it."""

import pickle

import numpy as np
import pytest
from layouts import MS, assert_ms, column, zipped

import rhythmfeatures as rf
from rhythmfeatures.io import readers
from rhythmfeatures.io.discovery import companions_of, find_inputs
from rhythmfeatures.io.readers import register_reader

ACME = b"ACME" + MS.astype("<u2").tobytes()


def read_acme(path):
    return rf.Recording.from_rr(np.fromfile(path, "<u2", offset=4), units="ms")


@pytest.fixture(autouse=True)
def no_added_readers(monkeypatch):
    monkeypatch.setattr(readers, "_added", {})


@pytest.mark.parametrize("suffix", ["acme", "log", "ecg", "json", "txt"])
@pytest.mark.parametrize("by", ["bytes", "name", "function"])
def test_an_added_reader_works_wherever_files_are_read(tmp_path, by, suffix):
    signatures = {
        "bytes": b"ACME",
        "name": f"*.{suffix.upper()}",
        "function": lambda path: path.read_bytes()[:4] == b"ACME",
    }
    register_reader("Acme", signatures[by], read_acme)
    (tmp_path / f"a.{suffix}").write_bytes(ACME)
    (tmp_path / "b.csv").write_text(column(MS))
    (tmp_path / "c.zip").write_bytes(zipped({f"inner.{suffix}": ACME, "README.md": "text"}))
    records = rf.read_all(tmp_path)
    assert [(r.name, r.subject) for r in records] == [("a", "a"), ("b", "b"), ("c", "c")]
    assert records[0].sources == (tmp_path / f"a.{suffix}",)
    for record in records:
        assert_ms(record)


def test_an_added_reader_works_in_an_export_with_threads(tmp_path):
    register_reader("Acme", b"ACME", read_acme)
    for name in "abc":
        (tmp_path / f"{name}.log").write_bytes(ACME)
    done = rf.extract(
        tmp_path, tmp_path / "out.csv", beats=30, features=rf.TimeDomainHRV(), n_jobs=2
    )
    assert done.n_rows == 9


def test_added_readers_can_be_lent_to_another_process(read):
    register_reader("Acme", b"ACME", read_acme)
    sent = pickle.dumps(readers.added_readers())
    readers._added.clear()
    with readers.using_readers(pickle.loads(sent)):
        assert_ms(read(ACME))
    with pytest.raises(rf.InputError):
        read(ACME)


def test_an_added_reader_gets_the_options_that_it_names(read):
    register_reader("Acme", b"ACME", lambda path, fs=500: rf.Recording.from_rr(MS / fs))
    assert_ms(read(ACME), 2 * MS)
    assert_ms(read(ACME, fs=1000, max_gap=1), np.where(MS > 1000, np.nan, MS))


@pytest.mark.parametrize(
    ("function", "message"),
    [(lambda path: MS, "returned ndarray"), (lambda path: 1 / 0, "failed .ZeroDivision")],
)
def test_a_faulty_reader_is_named(read, function, message):
    register_reader("Acme", b"ACME", function)
    with pytest.raises(rf.InputError, match=f"log: the reader 'Acme' {message}"):
        read(ACME)


def test_a_signature_that_would_match_nothing_is_refused():
    with pytest.raises(ValueError, match="b'ACME' for a file's first bytes"):
        register_reader("Acme", "ACME", read_acme)


def test_companions_are_listed_as_they_appear(tmp_path):
    (tmp_path / "a.hea").write_text("a 1 360\nleads.dat 16\n")
    (tmp_path / "Annotation_file_7.csv").write_text("time,type\n")
    table, record = find_inputs(tmp_path)
    assert (companions_of(record), companions_of(table)) == ([tmp_path / "a.hea"], [])
    for name in ("a.atr", "leads.dat", "metadata.csv", "b.atr"):
        (tmp_path / name).touch()
    assert {path.name for path in companions_of(record)} == {"a.hea", "a.atr", "leads.dat"}
    assert companions_of(table) == [tmp_path / "metadata.csv"]
