"""Raw ECG in memory and in WFDB and EDF files, written from simulated beats."""

import datetime
import itertools
import pickle
import shutil

import numpy as np
import pytest
import wfdb
from drawn_ecg import beat_times, draw, errors
from scipy.io import savemat

import rhythmfeatures as rf
from rhythmfeatures.io.ecg.signals import read_wfdb_ecg, recording_from_signal
from rhythmfeatures.io.ecg.wfdb_signals import wfdb_leads
from rhythmfeatures.io.options import ReadOptions

BEATS = beat_times(40)


def counts(fs, **options):
    return np.rint(200 * draw(BEATS, 40, fs, **options)).astype("<i2")


def assert_beats(recording, beats=BEATS):
    np.testing.assert_allclose(recording.times, beats, atol=0.002 + 0.5 / recording.fs)


@pytest.fixture
def write(tmp_path):
    """Write a header, and a signal file of the same name."""

    def write(header, samples=None):
        name = header.split()[0].partition("/")[0]
        (tmp_path / f"{name}.hea").write_text(header)
        if samples is not None:
            (tmp_path / f"{name}.dat").write_bytes(bytes(samples))
        return tmp_path / name

    return write


def read(record, **options):
    return read_wfdb_ecg(record, ReadOptions(**options))


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-9, 0), (1e12, 0), (-3, 1e9)])
def test_scale_offset_and_polarity_change_nothing(gain, offset):
    signal = draw(BEATS, 40, 360)
    plain, changed = (
        recording_from_signal(x, 360, ReadOptions()) for x in (signal, gain * signal + offset)
    )
    assert_beats(plain)
    np.testing.assert_array_equal(changed.times, plain.times)


def test_beats_lie_on_samples_unless_these_are_coarse():
    fine, coarse = (recording_from_signal(counts(fs), fs, ReadOptions()) for fs in (360, 100))
    np.testing.assert_allclose(fine.times * 360, np.rint(fine.times * 360), atol=1e-9)
    np.testing.assert_allclose(coarse.rr, np.diff(BEATS), atol=0.002)
    assert coarse.fs == 100


def test_infinity_is_lost_signal_and_a_second_column_fills_in():
    signal = draw(BEATS, 40, 250)
    broken = signal.copy()
    broken[5000:5500] = np.inf
    assert np.isnan(recording_from_signal(broken, 250, ReadOptions()).rr).sum() == 1
    assert_beats(recording_from_signal(np.column_stack((broken, signal)), 250, ReadOptions()))


@pytest.mark.parametrize(
    ("signal", "fs", "message"),
    [
        (np.zeros(5000), 250, "no beats.*is flat"),
        (np.full(5000, np.nan), 250, "no beats.*lost"),
        (np.random.default_rng(0).normal(size=50_000), 250, "no beats"),
        (np.sin(np.arange(50_000) / 150), 250, "no beats"),
        (np.zeros(5000), 25, "too slow"),
        (np.zeros(5000), 1e9, "too fast"),
        (np.zeros(50), 250, "too short"),
        ([], 250, "shape"),
    ],
)
def test_what_is_no_ecg_is_refused(signal, fs, message):
    with pytest.raises(rf.InputError, match=message):
        recording_from_signal(signal, fs, ReadOptions())


@pytest.mark.parametrize("storage", ["16", "24", "32", "80", "212", "516"])
@pytest.mark.parametrize("n_signals", [1, 2, 3])
def test_samples_match_those_of_wfdb(tmp_path, storage, n_signals):
    signal = np.random.default_rng(0).normal(3, 1, (1001, n_signals))
    signal[500:510] = np.nan
    names, units = ["II", "V1", "Resp"][:n_signals], ["mV"] * n_signals
    wfdb.wrsamp("r", 250, units, names, signal, fmt=[storage] * n_signals, write_dir=str(tmp_path))
    expected = wfdb.rdrecord(str(tmp_path / "r")).p_signal[:, :2]
    leads, _ = wfdb_leads(tmp_path / "r.hea", 250, None)
    assert leads.ecg.n_samples == 1001
    for first, stop in ((0, 1001), (333, 778), (1000, 1001)):
        np.testing.assert_allclose(
            np.transpose(leads.ecg.read(first, stop)), expected[first:stop], atol=1e-5
        )


@pytest.mark.parametrize(("storage", "dtype", "zero"), [(61, ">i2", 0), (160, "<u2", 2**15)])
def test_formats_that_wfdb_does_not_write(write, storage, dtype, zero):
    stored = (counts(250).astype(int) + zero + 50).astype(dtype)
    record = read(write(f"r 1 250\nr.dat {storage} 0.2(50)/uV", stored))
    assert_beats(record)
    np.testing.assert_allclose(record.ecg.between(0, 99)[1][0], counts(250) / 200, atol=1e-6)


@pytest.mark.parametrize("line", ["r 1 3.6e2 14400", "r 1 360/1(0) 14400 0:0:0 0/0/0", "r 1 360"])
def test_legal_record_lines(write, line):
    record = read(write(f"{line}\n# a comment\nr.dat 16\n", counts(360)))
    assert_beats(record)
    assert record.fs == 360


def test_a_rate_that_the_header_lacks_is_asked_for(write):
    record = write("r 1\nr.dat 16", counts(360))
    with pytest.raises(rf.InputError, match="as fs"):
        read(record)
    assert_beats(read(record, fs=360))


def test_a_signal_in_a_matlab_file(tmp_path, write):
    savemat(tmp_path / "r.mat", {"val": counts(300)[None]}, format="4")
    write("r 1 300 12000 05:05:15 1/05/2000 \nr.mat 16+24 200/mV 16 0 0 0 0 ECG \n")
    record = rf.read(tmp_path / "r.mat")
    assert_beats(record)
    assert record.start == datetime.datetime(2000, 5, 1, 5, 5, 15)


def test_a_multi_frequency_ecg_keeps_its_own_rate(write):
    frames = np.column_stack((np.zeros(2500, "<i2"), counts(500).reshape(-1, 8)))
    header = "r 2 62.5 2500\nr.dat 16 1 16 0 0 0 0 Resp\nr.dat 16x8 200 16 0 0 0 0 II"
    record = read(write(header, frames))
    assert record.fs == 500
    assert_beats(record)
    np.testing.assert_allclose(
        record.ecg.between(1.006, 2.01)[1][0], counts(500)[503:1005] / 200, atol=1e-6
    )


def test_skew(write):
    assert_beats(read(write("r 1 250 10000\nr.dat 16:25", np.roll(counts(250), 25))))


def test_segments_with_other_gains_other_leads_and_a_hole(write):
    signal = counts(250)
    write("layout 2 250 0\n~ 0 1 16 0 0 0 0 ABP\n~ 0 200 16 0 0 0 0 II")
    write("a 1 250 3000\na.dat 16 200 16 0 0 0 0 II", signal[:3000])
    both = np.column_stack((signal[3000:6000] * 0, signal[3000:6000] * 20 + 999))
    write("b 2 250 3000\nb.dat 16 1 16 0 0 0 0 ABP\nb.dat 16 4000(999) 16 0 0 0 0 II", both)
    write("c 1 250 500\nc.dat 16 1 16 0 0 0 0 ABP", signal[:500])
    write("d 1 250 3000\nd.dat 16 200 16 0 0 0 0 II", signal[7000:])
    with pytest.warns(UserWarning, match="1 of its segments, such as c, lack the ECG"):
        record = read(write("r/6 2 250 10000\nlayout 0\na 3000\nb 3000\n~ 500\nc 500\nd 3000"))
    assert_beats(record, BEATS[(BEATS < 24) | (BEATS > 28)])
    assert np.isnan(record.rr).sum() == 1
    np.testing.assert_allclose(record.ecg.between(1, 13)[1][0], signal[250:3250] / 200, atol=1e-6)
    assert {"a.dat", "b.dat", "d.dat", "r.hea"} <= {path.name for path in record.sources}


@pytest.mark.parametrize("skew", [0, 25])
def test_format_8_gives_the_same_levels_wherever_a_read_starts(write, skew):
    signal = np.tile(counts(250) // 2, 15).astype(int)
    stored = np.column_stack((np.roll(signal, skew), -signal))
    steps = np.diff(stored, axis=0, prepend=[[7, 0]]).astype("i1")
    lines = f"r.dat 8:{skew} 100 8 0 7 0 0 I\nr.dat 8 100 8 0 0 0 0 II"
    record = read(write(f"r 2 250 {len(signal)}\n{lines}", steps))
    assert_beats(record.cut(end=40))
    for first in (0, 999, 140_000):
        expected = signal[first : first + 500] / 100
        np.testing.assert_allclose(
            record.ecg.read(first, first + 500), [expected, -expected], atol=1e-6
        )


def test_a_format_that_wfdb_decodes_may_have_a_skew(tmp_path):
    signal = np.roll(draw(BEATS, 40, 250), 25)[:, None]
    wfdb.wrsamp("r", 250, ["mV"], ["II"], signal, fmt=["516"], write_dir=str(tmp_path))
    header = tmp_path / "r.hea"
    header.write_text(header.read_text().replace(" 516", " 516:25"))
    assert_beats(read(tmp_path / "r"))


@pytest.mark.parametrize(
    ("main", "later"),
    [
        ("r/2 1 250 10000", "II"),
        ("r/2 1 250 10000", "chest electrode"),
        ("r/3 1 250 10000\nlayout 0", "II"),
        ("r/3 1 250 10000\nlayout 0", "mlii"),
    ],
)
def test_a_segment_counts_though_its_lead_has_another_description(write, main, later):
    write("layout 1 250 0\n~ 0 200 16 0 0 0 0 MLII")
    write("a 1 250 5000\na.dat 16 200 16 0 0 0 0 MLII", counts(250)[:5000])
    write(f"b 1 250 5000\nb.dat 16 200 16 0 0 0 0 {later}", counts(250)[5000:])
    record = read(write(f"{main}\na 5000\nb 5000"))
    assert_beats(record)
    assert not np.isnan(record.rr).any()


def test_a_third_lead_stands_in_where_a_segment_lacks_the_first_two(write):
    lines = "".join(f"\n~ 0 200 16 0 0 0 0 {name}" for name in ("I", "II", "V"))
    write(f"layout 3 250 0{lines}")
    write("a 1 250 5000\na.dat 16 200 16 0 0 0 0 II", counts(250)[:5000])
    write("b 1 250 5000\nb.dat 16 200 16 0 0 0 0 V", counts(250)[5000:])
    record = read(write("r/3 3 250 10000\nlayout 0\na 5000\nb 5000"))
    assert_beats(record)
    assert np.isnan(record.ecg.read(4999, 5001)).tolist() == [[1, 1], [0, 1], [1, 0]]


def test_what_a_header_states_is_held_against_the_rest(write):
    with pytest.warns(UserWarning, match="goes on for 20 s past the length"):
        assert read(write("r 1 250 5000\nr.dat 16", counts(250))).times[-1] < 20
    with pytest.warns(UserWarning, match="states 250 Hz, so fs=500 was not used"):
        assert_beats(read(write("r 1 250\nr.dat 16"), fs=500))
    with pytest.raises(rf.InputError, match=r"r\.hea states 250 Hz, and the record 360 Hz"):
        read(write("whole/1 1 360 10000\nr 10000"))


@pytest.fixture
def annotated(tmp_path, write):
    """A record of three leads and a pressure, with its beats in an annotation file."""
    names = ("I", "ABP", "D3", "V1-V2")
    lines = "".join(f"\nr.dat 16 200 16 0 0 0 0 {name}" for name in names)
    samples = np.rint(BEATS * 250).astype(int)
    wfdb.wrann("r", "atr", samples, ["N"] * len(samples), write_dir=str(tmp_path))
    return write(f"r 4 250 10000{lines}", counts(250)[:, None] * np.array([1, 0, 2, -1], "<i2"))


@pytest.mark.parametrize("kind", ["auto", "ecg"])
def test_a_record_keeps_every_lead_on_the_clock_of_its_beats(annotated, kind, monkeypatch):
    monkeypatch.chdir(annotated.parent)
    stored = pickle.dumps(rf.read("r", kind=kind))
    monkeypatch.chdir("..")
    record = pickle.loads(stored)
    assert len(stored) < 10_000  # the signal has 80,000 bytes
    assert (record.ecg.names, record.ecg.fs, record.ecg.unit) == (("I", "D3", "V1-V2"), 250, "mV")
    peak = round(record.ecg.positions(record.times)[7])
    np.testing.assert_allclose(record.ecg.read(peak, peak + 1)[:, 0], [1, 2, -1], rtol=0.1)
    assert "signal 'ABP'" in record.reading.left_out
    assert rf.read(annotated, kind=kind, channel="d3").ecg.names == ("D3",)


@pytest.mark.parametrize(("size", "cause"), [(None, ""), (100, "truncated")])
def test_annotations_are_read_in_silence_without_their_signal(annotated, size, cause):
    earlier, signal = rf.read(annotated), annotated.with_suffix(".dat")
    signal.write_bytes(bytes(size)) if size else signal.unlink()
    record = rf.read(annotated)
    assert record.ecg is None
    assert cause in "".join(record.reading.left_out)
    with pytest.raises(rf.InputError, match=r"r\.dat.*can no longer be read"):
        earlier.ecg.read(0, 500)


def test_no_damage_to_a_signal_line_stops_the_annotations(annotated):
    header = annotated.with_suffix(".hea")
    intact = header.read_text().splitlines()
    damages = ["0", "-1", "1e999", "16x0", "8:99999", "212+99999", "516", "..", "~", "/", "x" * 300]
    for line, field, damage in itertools.product((1, 3), range(6), damages):
        lines = [text.split() for text in intact]
        lines[line][field] = damage
        header.write_text("\n".join(map(" ".join, lines)))
        assert_beats(rf.read(annotated))


def test_the_signal_of_a_record_in_an_archive_outlives_the_reading(annotated, tmp_path_factory):
    archive = shutil.make_archive(tmp_path_factory.mktemp("zip") / "a", "zip", annotated.parent)
    np.testing.assert_allclose(
        rf.read(archive).ecg.read(0, 10_000)[0], counts(250) / 200, atol=1e-6
    )


@pytest.mark.parametrize("layout", [np.asarray, np.transpose])
def test_an_array_of_twelve_leads(layout):
    signal = draw(BEATS, 40, 250)[:, None] * np.arange(1, 13)
    record = rf.read(layout(signal), fs=250, kind="ecg")
    assert_beats(record)
    np.testing.assert_allclose(record.ecg.read(0, 10_000).T, signal, rtol=1e-6)
    assert rf.read(layout(signal), fs=250, kind="ecg", channel=4).ecg.names == ("ECG5",)


def test_dropouts_leave_the_signal_under_its_beats():
    signal, after, lost = draw(BEATS, 40, 250), np.array([3000, 7000]), np.array([0.5, 1e6])
    record = recording_from_signal(signal, 250, ReadOptions(), dropouts=(after, lost))
    assert np.isnan(record.rr).sum() == 2
    assert record.times[-1] == pytest.approx(BEATS[-1] + 1e6 + 0.5, abs=0.004)
    peaks = np.rint(record.ecg.positions(record.times)).astype(int)
    assert all(record.ecg.read(peak, peak + 1)[0, 0] > 0.85 for peak in peaks)


def test_channel_names_one_lead_alone(write):
    frames = np.column_stack((counts(250), counts(250) * 0))
    record = write("r 2 250\nr.dat 16 200 16 0 0 0 0 I\nr.dat 16 200 16 0 0 0 0 V2", frames)
    assert_beats(read(record))
    assert_beats(read(record, channel=0))
    with pytest.raises(rf.InputError, match="no beats"):
        read(record, channel="v2")


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("r 1 250 99999\nr.dat 16", "truncated"),
        ("r 1 250\nother.dat 16", "other.dat is missing"),
        ("r 0 250", "lists no signal"),
        ("r 2 250\nr.dat 16", "damaged"),
        ("r 1 250\nr.dat sixteen", "damaged"),
        ("r 1 250\nr.dat 17", "no storage format 17"),
        ("r 1 250\nr.dat 16 1 16 0 0 0 0 Pleth", "'Pleth' is a pulse wave"),
        ("r/1 1 250\na 100", "a.hea is missing"),
        ("r/1 1 250\na", "damaged"),
    ],
)
def test_wfdb_refusals(write, header, message):
    with pytest.raises(rf.InputError, match=message):
        read(write(header, counts(250)))


def test_real_ecg_agrees_with_its_reference_beats(data):
    reference, found = (rf.read(data / "mitdb" / name).times for name in ("208", "208.dat"))
    assert max(errors(found, reference)) < 0.004 * len(reference)


def test_a_real_matlab_signal(data):
    record = rf.read(data / "ecg" / "cinc2017" / "A00001.mat")
    assert record.duration > 28
    assert 0.6 < record.rr.min() < record.rr.max() < 1
