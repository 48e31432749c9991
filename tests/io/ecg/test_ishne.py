"""ISHNE Holter files, written from simulated beats."""

import datetime
import struct

import numpy as np
import pytest
from drawn_ecg import beat_times, draw

import rhythmfeatures as rf
from rhythmfeatures.io.ecg.ishne import is_ishne, read_ishne
from rhythmfeatures.io.options import ReadOptions

BEATS = beat_times(30)
COUNTS = np.rint(400 * draw(BEATS, 30, 200)).astype("<i2")


def header(magic, size=0, codes=(6,), fs=200, date=(9, 3, 2024), comment=b"a note"):
    block = bytearray(522)
    struct.pack_into("<8s2x4i", block, 0, magic, len(comment), size, 522, 522 + len(comment))
    struct.pack_into("<3h6x3h", block, 138, *date, 23, 59, 30)
    struct.pack_into(f"<{len(codes) + 1}h", block, 156, len(codes), *codes)
    struct.pack_into("<12h", block, 206, *[2500] * 12)
    struct.pack_into("<h", block, 272, fs)
    return bytes(block) + comment


def annotations(marks, **fields):
    body = b"".join(struct.pack("<cxH", label.encode(), step) for label, step in marks)
    return header(b"ANN  1.0", **fields) + struct.pack("<i", 1000) + body


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "holter.ecg").write_bytes(content)
        assert is_ishne(content[:8])
        return read_ishne(tmp_path / "holter.ecg", ReadOptions(**options))

    return read


@pytest.mark.parametrize("size", [len(COUNTS), 3 * len(COUNTS)], ids=["of one lead", "of all"])
def test_signal(read, size):
    frames = np.column_stack((COUNTS, -COUNTS, np.roll(COUNTS, 20)))
    content = header(b"ISHNE1.0", size, (5, 6, 15)) + frames.tobytes()
    record = read(content)
    np.testing.assert_allclose(record.times, BEATS, atol=0.002)
    assert record.start == datetime.datetime(2024, 3, 9, 23, 59, 30)
    np.testing.assert_allclose(read(content, channel="V5").times, BEATS + 0.1, atol=0.002)


def test_a_lead_fault_is_a_gap(read):
    faulty = COUNTS.copy()
    faulty[2000:2300] = -32768
    assert np.isnan(read(header(b"ISHNE1.0") + faulty.tobytes()).rr).sum() == 1


def test_annotations_keep_the_signal_beside_them(tmp_path):
    (tmp_path / "a.ann").write_bytes(annotations([("N", 160)] * 3))
    assert rf.read(tmp_path / "a.ann").ecg is None
    frames = np.column_stack((COUNTS, -COUNTS, 2 * COUNTS))
    (tmp_path / "a.ecg").write_bytes(header(b"ISHNE1.0", codes=(5, 6, 15)) + frames.tobytes())
    ecg = rf.read(tmp_path / "a.ann").ecg
    assert (ecg.names, ecg.unit) == (("I", "II", "V5"), "mV")
    np.testing.assert_allclose(ecg.between(1, 2)[1], frames[200:400].T / 400, atol=1e-6)
    (tmp_path / "a.ecg").write_bytes(header(b"ISHNE1.0", 9000))
    assert rf.read(tmp_path / "a.ann").ecg is None


def test_a_length_that_the_header_does_not_state_is_warned_of(read):
    with pytest.warns(UserWarning, match="6,000 samples.* states 3,000"):
        read(header(b"ISHNE1.0", 3000) + COUNTS.tobytes())


def test_labels_artefacts_and_timeouts(read):
    marks = [("N", 0), ("V", 100), ("P", 200), ("X", 50), ("B", 110), ("S", 120)]
    record = read(annotations([*marks, ("!", 65535), ("U", 65), ("N", 160)], date=(-9, -9, -9)))
    assert record.labels.tolist() == list("NV/BSQN")
    np.testing.assert_allclose(record.rr, [0.5, 1, np.nan, 0.6, np.nan, 0.8])
    np.testing.assert_allclose(record.times[[0, -1]], [5, 336.7])
    assert record.start == datetime.time(23, 59, 30)


def test_an_unknown_label_is_warned_of(read):
    with pytest.warns(UserWarning, match="no labels .'Z'"):
        assert read(annotations([("N", 0), ("Z", 160)])).labels.tolist() == ["N", "Q"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (header(b"ISHNE1.0")[:300], {}, "truncated"),
        (header(b"ISHNE1.0", 9000) + COUNTS.tobytes(), {}, "6,000 of 9,000"),
        (header(b"ISHNE1.0", fs=0), {}, "damaged"),
        (header(b"ISHNE1.0", codes=()), {}, "damaged"),
        (annotations([("N", 160)] * 3)[:-1], {}, "truncated"),
        (annotations([("X", 160)]), {}, "no beats"),
        (annotations([("N", 160)] * 3), {"fs": 250}, "states 200 Hz"),
        (annotations([("N", 160)] * 3), {"kind": "ecg"}, "holds annotations"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, content, options, message):
    with pytest.raises(rf.InputError, match=message):
        read(content, **options)
