import datetime
import struct

import numpy as np
import pytest
import wfdb

import rhythmfeatures as rf
from rhythmfeatures.io.wfdb.annotations import read_annotations
from rhythmfeatures.io.wfdb.headers import Header, read_header
from rhythmfeatures.io.wfdb.subjects import subject_of

SYMBOLS = list('NLRaVFJASEj/Q~|sT*D"=pB^t+u?![]en@xf()r')


def write(folder, samples, symbols, extension="atr", header="r 0 250", **options):
    wfdb.wrann("r", extension, np.array(samples), list(symbols), write_dir=str(folder), **options)
    if header:
        (folder / "r.hea").write_text(header + "\n")
    return folder / f"r.{extension}"


def assert_same_as_wfdb(path):
    ours, theirs = read_annotations(path), wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    np.testing.assert_array_equal(ours.samples, theirs.sample)
    assert ours.symbols.tolist() == [s if isinstance(s, str) else "" for s in theirs.symbol]
    np.testing.assert_array_equal(ours.subtypes.view(np.int8), theirs.subtype)
    np.testing.assert_array_equal(ours.channels, theirs.chan)
    notes = (note.partition("\0")[0] for note in theirs.aux_note)
    assert ours.notes == {i: note for i, note in enumerate(notes) if note}


@pytest.mark.parametrize("seed", range(15))
def test_random_files_against_wfdb(tmp_path, seed):
    rng = np.random.default_rng(seed)
    steps = rng.choice(
        [1, 200, 1023, 1024, 70_000, 2**31 - 1], 80, p=[0.1, 0.5, 0.1, 0.1, 0.15, 0.05]
    )
    fields = {name: rng.integers(0, 100, 80) for name in ("subtype", "chan", "num")}
    notes = ["x" * length for length in rng.choice([0, 0, 1, 2, 7, 255], 80)]
    options = {"fs": 500} if seed % 2 else {}
    assert_same_as_wfdb(
        write(
            tmp_path, np.cumsum(steps), rng.choice(SYMBOLS, 80), aux_note=notes, **fields, **options
        )
    )


@pytest.mark.parametrize("seed", range(10))
def test_random_bytes_are_read_or_refused(tmp_path, seed):
    rng = np.random.default_rng(seed)
    (tmp_path / "r.hea").write_text("r 0 250\n")
    for _ in range(30):
        (tmp_path / "r.atr").write_bytes(rng.bytes(2 * rng.integers(0, 200)) + b"\0\0")
        try:
            record = rf.read(tmp_path / "r")
        except rf.InputError as error:
            assert "r.atr" in str(error)
        else:
            assert (np.diff(record.times) >= 0).all()


def test_marks_that_are_no_beats_never_split_an_interval(tmp_path):
    notes = ["", "(AFIB\0", "", "", "", "(N", "", ""]
    header = "r 0 250 0 23:10:05 18/07/2003"
    write(
        tmp_path,
        [100, 200, 300, 350, 380, 500, 500, 5000],
        "N+V~|+NN",
        header=header,
        aux_note=notes,
    )
    for name in ("r", "r.atr", "r.hea"):
        record = rf.read(tmp_path / name)
        np.testing.assert_array_equal(record.rr, [0.8, 0.8, np.nan])
        assert record.labels.tolist() == list("NVNN")
        assert record.rhythms.tolist() == ["", "AFIB", "N", "N"]
        assert record.start == datetime.datetime(2003, 7, 18, 23, 10, 5)


def test_beats_and_rhythms_in_two_files_at_two_rates(tmp_path):
    write(tmp_path, [300], "+", aux_note=["(AFIB"])
    write(tmp_path, [1000, 2000, 3000], "NNN", "qrs", fs=1000)
    for name in ("r", "r.atr", "r.qrs"):
        record = rf.read(tmp_path / name)
        assert (record.rr.tolist(), record.rhythms.tolist()) == ([1, 1], ["", "AFIB", "AFIB"])
    with pytest.raises(rf.InputError, match=r"r\.atr holds no beats.*qrs"):
        rf.read(tmp_path / "r", annotator="atr")


def test_custom_labels(tmp_path):
    labels = [(42, "z", "a mark"), (43, "y", "another")]
    path = write(tmp_path, [100, 150, 300], "NzN", custom_labels=labels)
    assert_same_as_wfdb(path)
    assert rf.read(path).rr.tolist() == [0.8]


def test_a_note_of_over_255_bytes(tmp_path):
    beat = struct.pack("<H", 1 << 10 | 200)
    (tmp_path / "r.atr").write_bytes(
        beat + struct.pack("<H", 63 << 10 | 601) + b"x" * 602 + beat + b"\0\0"
    )
    annotations = read_annotations(tmp_path / "r.atr")
    assert (annotations.samples.tolist(), annotations.notes) == ([200, 400], {0: "x" * 601})


def test_every_truncation_is_refused(tmp_path):
    path = write(tmp_path, [100, 200, 5000, 5200], "N+NN", aux_note=["", "(AB\0\0", "", ""])
    content = path.read_bytes()
    for length in range(len(content)):
        path.write_bytes(content[:length])
        with pytest.raises(rf.InputError, match=r"r\.atr.*truncated"):
            rf.read(tmp_path / "r")
    path.write_bytes(content * 2)
    with pytest.raises(rf.InputError, match="follow the end mark"):
        rf.read(path)


@pytest.mark.parametrize(
    ("header", "cause"),
    [(None, "is missing"), ("r 0", "states no"), ("r 0 0", "states no"), ("r 0 12x8", "states no")],
)
def test_the_rate_is_never_guessed(tmp_path, header, cause):
    path = write(tmp_path, [100, 200], "NN", header=header)
    with pytest.raises(rf.InputError, match=rf"r\.hea {cause}"):
        rf.read(path)
    assert rf.read(path, fs=100).rr.tolist() == [1]


def test_bad_headers_and_paths(tmp_path):
    path = write(tmp_path, [100, 200], "NN")
    with pytest.raises(rf.InputError, match="states 250 Hz, not 100"):
        rf.read(path, fs=100)
    for text in ("", "<html>"):
        (tmp_path / "r.hea").write_text(text)
        with pytest.raises(rf.InputError, match="not a valid WFDB header"):
            rf.read(path)
    with pytest.raises(FileNotFoundError, match="no such file"):
        rf.read(tmp_path / "other")


@pytest.mark.parametrize(
    "name",
    ["mitdb/207.atr", "afdb/04043.atr", "afdb/05091.qrsc", "ltafdb/06.atr", "nsrdb/16265.atr",
     "chf2db/chf201.ecg", "svdb/800.atr", "ltstdb/s20011.sta"],
)  # fmt: skip
def test_real_files_against_wfdb(data, name):
    assert_same_as_wfdb(data / name)


def test_real_headers_against_wfdb(data):
    for path in data.glob("*/*.hea"):
        theirs = wfdb.rdheader(str(path.with_suffix("")))
        start = theirs.base_datetime or theirs.base_time
        files = tuple(dict.fromkeys(theirs.file_name or ()))
        expected = Header(theirs.fs, start, tuple(theirs.comments), (), files, theirs.sig_len or 0)
        assert read_header(path) == expected, path


def test_mitdb(data):
    records = {record.name: record for record in rf.read_all(data / "mitdb")}
    assert sum(len(record.times) for record in records.values()) == 109_494
    assert records["201"].subject == records["202"].subject
    assert len({record.subject for record in records.values()}) == 47


def test_afdb_and_ltstdb(data):
    record = rf.read(data / "afdb/00735")
    assert (len(record.times), set(record.rhythms)) == (40_233, {"N", "AFIB"})
    assert rf.read(data / "ltstdb/s20011").subject == "s2001"


@pytest.mark.parametrize(
    ("line", "fs", "start"),
    [
        ("r 0 3.6e2 650000 0:0:0 0/0/0", 360, None),
        ("r 0 360/1000(5) 0 12:00:00 1989", 360, datetime.time(12)),
        ("r.1\t0\t.5E3 0 9:05:01.25 00/00/1989", 500, datetime.time(9, 5, 1, 250_000)),
        ("r 0 128 0 5:01 25/4/89", 128, datetime.time(0, 5, 1)),
        ("r 0 128 0 0:0:0 25/4/1989", 128, datetime.datetime(1989, 4, 25)),
        ("r 0 128 0 00:00:00", 128, datetime.time(0)),
    ],
)
def test_legal_record_lines(tmp_path, line, fs, start):
    record = rf.read(write(tmp_path, [100, 200], "NN", header=f"# first\n\n {line}\r"))
    assert (record.rr.tolist(), record.start, record.comments) == ([100 / fs], start, ("first",))


@pytest.mark.parametrize(
    ("text", "start"), [("25:00:00", None), ("12:00:00 31/02/2001", datetime.time(12))]
)
def test_an_impossible_start_does_not_cost_the_beats(tmp_path, text, start):
    path = write(tmp_path, [100, 200], "NN", header=f"r 0 100 0 {text}")
    with pytest.warns(UserWarning, match=rf"r\.atr.*{text}"):
        assert rf.read(path).start == start


def test_several_segments(tmp_path):
    header = "r/3 2 100 900 10:00:00\nr_layout 0\n~ 400\nr_1 500"
    assert rf.read(write(tmp_path, [100, 200], "NN", header=header)).rr.tolist() == [1]
    assert read_header(tmp_path / "r.hea").segments == ("r_layout", "r_1")


@pytest.mark.parametrize(
    ("notes", "expected"),
    [
        ({50: "(AFIB", 150: ")", 250: "(N"}, ["AFIB", "", "N"]),
        ({50: "(AFIB", 150: "AFIB)"}, ["AFIB", "", ""]),
        ({50: "(AFIB", 150: "NOISE)", 250: "a remark"}, ["AFIB"] * 3),
        ({50: ")", 150: "(N)"}, ["", "N", "N"]),
    ],
)
def test_rhythm_closers(tmp_path, notes, expected):
    samples = sorted([100, 200, 300, *notes])
    symbols = ["+" if sample in notes else "N" for sample in samples]
    path = write(tmp_path, samples, symbols, aux_note=[notes.get(s, "") for s in samples])
    assert rf.read(path).rhythms.tolist() == expected


@pytest.mark.parametrize("pair", [["(N", ")"], [")", "(N"]])
def test_a_closer_and_a_new_rhythm_at_one_sample(tmp_path, pair):
    path = write(tmp_path, [50, 100, 150, 150, 200], "+N++N", aux_note=["(AFIB", "", *pair, ""])
    assert rf.read(path).rhythms.tolist() == ["AFIB", "N"]


def on_channels(folder, *channels):
    """Write pairs of samples and symbols, a pair a channel."""
    rows = sorted(
        (sample, number, symbol)
        for number, (samples, symbols) in enumerate(channels)
        for sample, symbol in zip(samples, symbols, strict=True)
    )
    samples, numbers, symbols = zip(*rows, strict=True)
    return rf.read(write(folder, samples, symbols, chan=np.array(numbers)))


BEATS = 200 * np.arange(1, 31)


@pytest.mark.parametrize("delay", [0, 3, np.tile([-3, 3], 15), 70], ids=str)
def test_beats_on_two_channels_count_once(tmp_path, delay):
    record = on_channels(tmp_path, (BEATS, "N" * 30), (BEATS + delay, "N" * 30))
    assert record.rr.tolist() == [0.8] * 29


def test_a_second_channel_adds_what_the_first_lacks(tmp_path):
    record = on_channels(tmp_path, (np.delete(BEATS, 9), "N" * 29), (BEATS[5:20], "N" * 15))
    assert record.rr.tolist() == [0.8] * 29
    bigeminy = on_channels(tmp_path, (BEATS, "N" * 30), (BEATS + 80, "V" * 30))
    assert bigeminy.labels.tolist() == list("NV" * 30)


@pytest.mark.parametrize(
    ("name", "comments", "subject"),
    [
        ("I07", ("<age>: 58", "patient 4", "PVCs"), "patient 4"),
        ("data_101_9", (), "data_101"),
        ("p00012_s07", (), "p00012"),
        ("slp01b", (), "slp01"),
        ("118e_6", (), "118"),
        ("data_101", ("patient 4 years after surgery",), "data_101"),
    ],
)
def test_subjects(name, comments, subject):
    assert subject_of(name, comments) == subject


def test_people_of_incartdb(data):
    records = rf.read_all([data / f"incartdb/I{number:02}" for number in range(1, 6)])
    assert [record.subject[-1] for record in records] == list("11222")


def test_pauses_that_the_file_notes(tmp_path):
    samples, notes = (
        [100, 250, 500, 600, 900, 1000, 1100, 1300],
        ["", "PSE", "", "", "", "TS", "MISSB", ""],
    )
    record = rf.read(write(tmp_path, samples, 'N"NxN""N', aux_note=notes))
    assert record.noted_pauses == (1.0, 2.4, 4.4)


def test_the_reading_says_where_beats_and_rate_came_from(tmp_path):
    reading = rf.read(write(tmp_path, [100, 200, 500], "N|N", "qrs", fs=500)).reading
    assert (reading["beats"], reading["rate"]) == ("as annotated in r.qrs", "500 Hz, by r.qrs")
    assert reading.left_out == ("1 mark between beats",)


def test_beats_far_past_the_stated_end_are_warned_of(tmp_path):
    path = write(tmp_path, np.arange(1, 11) * 500, "N" * 10, header="r 0 250 1250")
    with pytest.warns(UserWarning, match=r"last beat lies at 20 s.* lasts 5 s"):
        rf.read(path)
