"""Downloads come from a server on loopback, laid out as PhysioNet's files are."""

import hashlib
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb

import rhythmfeatures as rf


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

        def do_GET(self):
            server.requested.append(self.path)
            fault = server.faults.get(self.path.rpartition("/")[2])
            if fault == "silent":
                server.is_closing.wait(20)
            elif fault == "cut":
                self.send_response(200)
                self.send_header("Content-Length", "8")
                self.end_headers()
                self.wfile.write(b"b 0 10")
            elif fault:
                self.send_error(fault)
            else:
                super().do_GET()

    folder = tmp_path / "site/toydb/1.0.0"
    folder.mkdir(parents=True)
    (folder / "RECORDS").write_text("a\nb\n")
    (folder / "ANNOTATORS").write_text("atr\treference\nqrsc\tfor some records\n")
    for name in "ab":
        (folder / f"{name}.hea").write_text(f"{name} 0 100\n")
        (folder / f"{name}.dat").write_bytes(b"signal")
        wfdb.wrann(name, "atr", np.array([10, 90, 180]), list("NNN"), write_dir=str(folder))
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "site"))
    server.requested, server.folder = [], folder
    server.faults, server.is_closing = {}, threading.Event()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(
        wfdb.io.download.config, "db_index_url", f"http://127.0.0.1:{server.server_port}/"
    )
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("RHYTHMFEATURES_DATA", raising=False)
    yield server
    server.is_closing.set()
    server.shutdown()
    server.server_close()


def test_download_takes_no_signals_and_happens_once(server, tmp_path):
    records = rf.datasets.load("toydb")
    assert [(r.name, r.rr.tolist()) for r in records] == [("a", [0.8, 0.9]), ("b", [0.8, 0.9])]
    assert not any(path.endswith(".dat") for path in server.requested)
    server.requested.clear()
    assert rf.datasets.load("toydb", ["b"])[0].sources[0].is_relative_to(tmp_path / "cache")
    assert server.requested == []


def test_the_shared_folder_comes_first(server, tmp_path, monkeypatch):
    server.folder.rename(tmp_path / "toydb")
    monkeypatch.setenv("RHYTHMFEATURES_DATA", str(tmp_path))
    assert len(rf.datasets.load("toydb")) == 2
    assert server.requested == []


def test_half_a_download_is_never_taken_for_the_database(server):
    (server.folder / "b.hea").rename(server.folder / "away")
    with pytest.raises(rf.InputError, match="could not be downloaded"):
        rf.datasets.load("toydb")
    assert rf.datasets.locate("toydb") is None
    (server.folder / "away").rename(server.folder / "b.hea")
    server.requested.clear()
    assert len(rf.datasets.load("toydb")) == 2
    assert not any(path.endswith("a.atr") for path in server.requested)


def test_with_no_server_it_says_where_to_put_the_files(server, tmp_path):
    server.shutdown()
    server.server_close()
    for options in ({}, {"download_if_missing": False}):
        with pytest.raises(rf.InputError, match=r"put them in .*toydb, or set RHYTHMFEATURES_DATA"):
            rf.datasets.load("toydb", **options)


def test_names_cannot_leave_the_cache(server):
    (server.folder / "RECORDS").write_text("../../escape\n")
    with pytest.raises(rf.InputError, match="not plain record names"):
        rf.datasets.download("toydb")
    with pytest.raises(ValueError, match="short name"):
        rf.datasets.load("../toydb")
    with pytest.raises(ValueError, match="version must"):
        rf.datasets.download("toydb", version="../..")


def write_checksums(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    (folder / "SHA256SUMS.txt").write_text(
        "".join(
            f"{hashlib.sha256(path.read_bytes()).hexdigest()} {path.relative_to(folder)}\n"
            for path in files
        )
    )


def fetched(server):
    """The records' files that were asked for since the last call."""
    paths, server.requested = server.requested, []
    return sorted(
        path.split("/", 3)[3] for path in paths if path[-1].islower() and "SHA" not in path
    )


def test_only_the_records_asked_for_are_fetched_and_they_are_not_the_database(server):
    write_checksums(server.folder)
    (first,) = rf.datasets.load("toydb", ["b"])
    assert fetched(server) == ["b.atr", "b.hea"]
    assert rf.datasets.locate("toydb") is None
    assert rf.datasets.load("toydb", "b", download_if_missing=False)[0].sources == first.sources
    assert rf.datasets.download("toydb", records=["b"]) == first.sources[0].parent
    assert server.requested == []
    assert [record.name for record in rf.datasets.load("toydb")] == ["a", "b"]
    assert fetched(server) == ["a.atr", "a.hea"]
    assert all(path.is_file() for path in first.sources)


def test_an_unknown_record_is_named(server):
    with pytest.raises(rf.InputError, match="has no 'c'"):
        rf.datasets.load("toydb", ["a", "c"])
    assert fetched(server) == []


def test_nested_lists_of_records(server):
    for inner in ("p0/x", "p1/x"):
        (server.folder / inner).mkdir(parents=True)
        (server.folder / inner / "../RECORDS").write_text("x/\n")
        for name in ("a.hea", "a.atr", "b.hea", "b.atr", "RECORDS"):
            shutil.copy(server.folder / name, server.folder / inner)
    (server.folder / "RECORDS").write_text("p0/\r\np1/\r\na\r\n")
    write_checksums(server.folder)
    assert len(rf.datasets.load("toydb", ["p1/x/b"])) == 1
    assert not any("p0" in path for path in server.requested)
    assert fetched(server) == ["p1/x/b.atr", "p1/x/b.hea"]
    assert len(rf.datasets.load("toydb", ["p0"])) == 2
    assert len(rf.datasets.load("toydb")) == 5


@pytest.mark.parametrize(
    ("file", "fault"),
    [("b.atr", 500), ("b.atr", 403), ("b.atr", "silent"), ("b.hea", "cut"), ("ANNOTATORS", 503),
     ("SHA256SUMS.txt", 500), ("RECORDS", 404)],
)  # fmt: skip
def test_a_failed_fetch_is_not_cached(server, file, fault):
    server.faults[file] = fault
    for records in (None, ["b"]):
        with pytest.raises(rf.InputError, match="could not be downloaded"):
            rf.datasets.load("toydb", records, timeout=0.3 if fault == "silent" else 30)
    assert rf.datasets.locate("toydb") is None
    server.faults.clear()
    assert [record.rr.tolist() for record in rf.datasets.load("toydb")] == [[0.8, 0.9]] * 2


@pytest.mark.parametrize(
    ("has_checksums", "file", "content", "cause"),
    [
        (True, "b.hea", "b 0 200\n", "does not match its checksum"),
        (True, "RECORDS", "a\n", "does not match its checksum"),
        (True, "b.atr", None, "the server has no"),
        (True, "SHA256SUMS.txt", "<html>Sign in</html>", "not a whole list"),
        (False, "b.atr", "<html>Sign in</html>", "not a whole WFDB file"),
        (False, "RECORDS", "", "is empty"),
        (False, "ANNOTATORS", "hyp\tsleep stages", "no annotation files"),
    ],
)
def test_wrong_content_is_not_cached(server, has_checksums, file, content, cause):
    if has_checksums:
        write_checksums(server.folder)
    path = server.folder / file
    right = path.read_bytes()
    path.unlink() if content is None else path.write_text(content)
    with pytest.raises(rf.InputError, match=cause):
        rf.datasets.load("toydb")
    assert rf.datasets.locate("toydb") is None
    path.write_bytes(right)
    assert [record.rr.tolist() for record in rf.datasets.load("toydb")] == [[0.8, 0.9]] * 2


@pytest.mark.parametrize("order", [("1.0.0", "2.0.0"), ("2.0.0", "1.0.0")])
def test_each_version_has_its_own_folder(server, order):
    newer = shutil.copytree(server.folder, server.folder.with_name("2.0.0"))
    (newer / "a.hea").write_text("a 0 200\n")
    rates = {"1.0.0": 100, "2.0.0": 200}
    for _ in range(2):
        server.requested.clear()
        for version in order:
            assert (
                rf.read(rf.datasets.download("toydb", version=version) / "a").fs == rates[version]
            )
            assert rf.datasets.load("toydb", ["a"], version=version)[0].fs == rates[version]
    assert rf.datasets.load("toydb")[0].fs == rates[order[0]]
    assert server.requested == []


def test_another_annotator_is_fetched_when_it_is_asked_for(server):
    for name in "ab":
        wfdb.wrann(name, "man", np.array([10, 110]), list("NN"), write_dir=str(server.folder))
    rf.datasets.load("toydb")
    for _ in range(2):
        server.requested.clear()
        assert [r.rr.tolist() for r in rf.datasets.load("toydb", annotator="man")] == [[1], [1]]
    assert server.requested == []


@pytest.mark.parametrize("has_signal", [False, True])
def test_a_record_without_beats_does_not_stop_the_database(server, has_signal):
    (server.folder / "RECORDS").write_text("a\nar\nb\n")
    (server.folder / "ANNOTATORS").write_text("atr\tbeats\napn\tminutes\n")
    (server.folder / "ar.hea").write_text("ar 1 100 500\nar.dat 16 200 16 0 0 0 0 Resp C\n")
    wfdb.wrann("ar", "apn", np.array([0, 6000]), list("NA"), write_dir=str(server.folder))
    folder = rf.datasets.download("toydb")
    if has_signal:
        (folder / "ar.dat").write_bytes(bytes(1000))
    assert (folder / "ar.apn").is_file()
    with pytest.warns(UserWarning, match="records that have no beats: ar"):
        assert [record.name for record in rf.datasets.load("toydb")] == ["a", "b"]
    with pytest.raises(rf.InputError, match="ar"):
        rf.datasets.load("toydb", ["a", "ar"])
    (folder / "b.atr").write_bytes(b"\x01")
    with pytest.raises(rf.InputError, match="truncated"):
        rf.datasets.load("toydb")
