"""EDF and BDF files, written from simulated beats."""

import datetime
import tracemalloc

import edfio
import numpy as np
import pytest
import wfdb
from drawn_ecg import beat_times, draw

import rhythmfeatures as rf

BEATS = beat_times(40)
FORMATS = {"edf": (edfio.Edf, edfio.EdfSignal), "bdf": (edfio.Bdf, edfio.BdfSignal)}


def assert_beats(recording, beats=BEATS):
    np.testing.assert_allclose(recording.times, beats, atol=0.002 + 0.5 / recording.fs)


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize(
    ("fs", "unit", "gain"), [(128, "mV", 1), (500, "uV", 1000), (1000, "", -40)]
)
def test_beats_and_samples(tmp_path, extension, fs, unit, gain):
    signal, (file, lead) = draw(BEATS, 40, fs), FORMATS[extension]
    signals = [
        lead(np.sin(np.arange(400)), 10, label="Resp"),
        lead(np.full(40, 70.0), 1, label="ECG rate"),
        lead(gain * signal, fs, label="EKG", physical_dimension=unit),
    ]
    path = tmp_path / f"night.{extension}"
    file(signals, starttime=datetime.time(22, 5)).write(path)
    record = rf.read(path)
    assert_beats(record)
    assert record.start == datetime.time(22, 5)
    assert (record.ecg.names, record.ecg.unit) == (("EKG",), "mV" if unit else "")
    expected = signal[2 * fs + 3 : 4 * fs + 9] * (1 if unit else gain)
    np.testing.assert_allclose(record.ecg.read(2 * fs + 3, 4 * fs + 9)[0], expected, atol=1e-3)
    with pytest.raises(rf.InputError, match=r"'Resp', 'ECG rate', 'EKG'"):
        rf.read(path, channel="II")
    path.write_bytes(path.read_bytes()[:-999])
    with pytest.raises(rf.InputError, match="truncated"):
        rf.read(path)


def test_a_long_file_is_read_in_blocks(tmp_path):
    true = beat_times(3700)
    edfio.Edf([edfio.EdfSignal(draw(true, 3700, 128), 128, label="ECG")]).write(tmp_path / "a.edf")
    assert_beats(rf.read(tmp_path / "a.edf"), true)


def test_a_bdf_file_of_many_channels_is_not_loaded_whole(tmp_path):
    cap = [edfio.BdfSignal(np.zeros(40 * 8192), 8192, label=f"D{i}") for i in range(1, 33)]
    path = tmp_path / "cap.bdf"
    edfio.Bdf([*cap, edfio.BdfSignal(draw(BEATS, 40, 256), 256, label="EXG1")]).write(path)
    with pytest.raises(rf.InputError, match=r"no signal is named as an ECG.*'EXG1'"):
        rf.read(path)
    assert_beats(rf.read(path, channel="EXG1"))
    tracemalloc.start()
    rf.read(path, channel="EXG1")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.7 * path.stat().st_size


def with_onsets(path, kind, onsets):
    """An EDF+ file of 400 records of 0.1 s, which state these onsets."""
    signals = [edfio.EdfSignal(draw(BEATS, 40, 250), 250, label="ECG")]
    notes = [edfio.EdfAnnotation(0, None, "a note that makes room for long onsets")]
    content = edfio.Edf(signals, annotations=notes, data_record_duration=0.1).to_bytes()
    header, records = content[:768], np.frombuffer(content[768:], "u1").reshape(400, -1)
    rows = [
        row[:50].tobytes() + f"+{onset}\x14\x14".encode().ljust(len(row) - 50, b"\0")
        for row, onset in zip(records, onsets, strict=True)
    ]
    path.write_bytes(header.replace(b"EDF+C", kind) + b"".join(rows))
    return path


@pytest.mark.parametrize("first", [0, 0.25])
def test_a_contiguous_file_may_call_itself_discontinuous(tmp_path, first):
    onsets = first + 0.1 * np.arange(400)  # such as 0.30000000000000004
    record = rf.read(with_onsets(tmp_path / "a.edf", b"EDF+D", onsets))
    assert_beats(record)
    assert record.start.microsecond == first * 1e6


def test_a_pause_is_never_read_over_in_silence(tmp_path):
    onsets = np.round(0.1 * np.arange(400) + 5 * (np.arange(400) >= 120), 1)
    with pytest.raises(rf.InputError, match="discontinuous: its clock jumps by 5 s after 12 s"):
        rf.read(with_onsets(tmp_path / "a.edf", b"EDF+D", onsets))
    with pytest.warns(UserWarning, match="after 44.9 s by its own clock, but after 39.9 s"):
        rf.read(with_onsets(tmp_path / "a.edf", b"EDF+C", onsets))


@pytest.fixture
def plain(tmp_path):
    edfio.Edf([edfio.EdfSignal(draw(BEATS, 40, 250), 250, label="ECG")]).write(tmp_path / "a.edf")
    return tmp_path / "a.edf"


def test_a_file_that_was_never_closed_has_no_count_of_records(plain):
    content = plain.read_bytes()
    plain.write_bytes(content[:236] + b"-1".ljust(8) + content[244:] + b"half a record")
    assert_beats(rf.read(plain))


@pytest.mark.parametrize("name", ["a.qrs", "a.edf.qrs"])
def test_annotations_keep_the_edf_file_beside_them(plain, name):
    wfdb.wrann("r", "qrs", np.array([100, 300]), ["N", "N"], fs=250, write_dir=str(plain.parent))
    path = plain.with_name("r.qrs").rename(plain.with_name(name))
    assert rf.read(path).ecg.n_samples == 10_000


@pytest.mark.parametrize("seed", range(30))
def test_a_damaged_header_gives_beats_or_a_clear_error(plain, seed):
    rng, content = np.random.default_rng(seed), bytearray(plain.read_bytes())
    at = rng.choice([184, 236, 244, 252, 360, 368, 376, 384, 472])
    content[at : at + 4] = rng.choice(["0   ", "-1  ", "x   ", "    ", "9999", "nan "]).encode()
    plain.write_bytes(content)
    try:
        assert len(rf.read(plain).times) == len(BEATS)
    except rf.InputError as error:
        assert str(error).startswith(str(plain))
