"""`annotate` on simulated ECG, which shares no code with what the shape model learnt from."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from drawn_ecg import draw
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rhythmfeatures as rf
from rhythmfeatures.methods.shapes import stretches

FS = 250


def rhythm(pattern, n=240, seed=0, rr=0.85):
    """Beats in a repeated pattern: N, V (early), v (on time), S (early), and P (paced, late)."""
    kinds = np.resize(list(pattern), n)
    steps = rr * (1 + 0.02 * np.random.default_rng(seed).normal(size=n))
    steps *= np.where(np.isin(kinds, ["V", "S"]), 0.62, 1)
    steps *= np.where((kinds == "N") & (np.roll(kinds, 1) == "V"), 1.38, 1)
    steps *= np.where((kinds == "N") & (np.roll(kinds, 1) == "S"), 1.1, 1)
    return 0.5 + np.cumsum(np.where(kinds == "P", 1.15 * rr, steps)), kinds


def signal_of(times, kinds, usual="normal", fs=FS, noise=0.015):
    shapes = {"N": usual, "S": usual, "V": "ventricular", "v": "ventricular", "P": "paced"}
    seconds = times[-1] + 1
    signal = np.random.default_rng(1).normal(0, noise, round(seconds * fs))
    for kind in set(kinds):
        sign = -1 if usual == "notched" and kind in "Vv" else 1
        signal += sign * draw(times[kinds == kind], seconds, fs, shapes[kind], 0, pace=1)
    return signal


def record_of(pattern, n=240, fs=FS, **how):
    times, kinds = rhythm(pattern, n)
    record = rf.Recording.from_times(times).with_ecg(signal_of(times, kinds, fs=fs, **how), fs)
    return record, np.char.replace(np.char.upper(kinds), "P", "N")


MIXED = "NNNNNNVNNNNNNSNNNNNvNNN"


@pytest.fixture(scope="module")
def mixed():
    record, truth = record_of(MIXED)
    return record, truth, rf.annotate(record)


def test_shape_shows_what_timing_cannot(mixed):
    record, truth, found = mixed
    assert found.labels.tolist() == truth.tolist()
    assert (found.evidence, found.summary["ecg_share"]) == ("ecg", 1)
    np.testing.assert_allclose(found.chances.sum(axis=1), 1, atol=1e-5)
    is_on_time = rhythm(MIXED)[1] == "v"
    assert set(rf.annotate(record, ecg=False).labels[is_on_time]) == {"N"}
    assert (
        np.isnan(found.normal_rr()).tolist() == ((truth[1:] != "N") | (truth[:-1] != "N")).tolist()
    )


def test_without_the_ecg_the_answer_is_that_of_the_beat_times(mixed):
    record = mixed[0]
    found, bare = rf.annotate(record, ecg=False), rf.annotate(replace(record, ecg=None))
    assert (found.evidence, found.shapes, set(found.beats["evidence"])) == (
        "timing",
        None,
        {"timing"},
    )
    assert found.beats.equals(bare.beats)
    assert found.intervals.equals(bare.intervals)
    with pytest.raises(rf.InputError, match="with_ecg"):
        rf.annotate(record, ecg=np.zeros(9))


def test_labels_are_never_looked_at_and_a_result_can_be_pickled(mixed):
    record, truth, found = mixed
    again = pickle.loads(pickle.dumps(rf.annotate(replace(record, labels=truth[::-1]))))
    np.testing.assert_array_equal(again.chances, found.chances)


@pytest.mark.parametrize(("gain", "level"), [(-1, 0), (1000, 32768), (1e-6, 0), (-1e12, 1e12)])
def test_unit_and_polarity_do_not_matter(mixed, gain, level):
    record, _, found = mixed
    signal = record.ecg.read(0, record.ecg.n_samples)[0].astype(float) * gain + level
    np.testing.assert_allclose(
        rf.annotate(record.with_ecg(signal, FS)).chances, found.chances, atol=0.01
    )


@pytest.mark.parametrize("fs", [100, 128, 257, 2000])
def test_any_rate_from_100_hz(fs):
    record, truth = record_of(MIXED, 120, fs)
    assert rf.annotate(record).labels.tolist() == truth.tolist()


def test_a_slower_signal_is_not_used():
    assert rf.annotate(record_of(MIXED, 60, 64)[0]).evidence == "timing"


@pytest.mark.parametrize(
    ("pattern", "usual", "n"),
    [
        ("NNNNNVNNNNNNSN", "notched", 240),
        ("N", "notched", 240),
        ("NV", "normal", 240),
        ("NVV", "normal", 240),
        ("NVVVV", "normal", 240),
        ("N" * 25 + "V" * 55, "normal", 240),
        ("N" + "V" * 9, "normal", 240),
        ("N" * 12 + "V" * 108, "normal", 240),
        ("N" * 20 + "V" * 60, "notched", 240),
        ("NNNNNVNNNNNN", "normal", 12),
    ],
)
def test_wide_usual_beats_a_majority_of_ectopy_and_ten_seconds(pattern, usual, n):
    record, truth = record_of(pattern, n, usual=usual)
    assert (rf.annotate(record).labels == truth).mean() >= 0.99


@pytest.mark.parametrize(
    "pattern", ["P", "PPPPPPPVPP", "NNNNNNNNPPP", "NNNNNNNP", "N" * 50 + "P" * 30]
)
def test_paced_beats_are_not_ventricular(pattern):
    record, truth = record_of(pattern)
    assert ((rf.annotate(record).labels == "V") == (truth == "V")).all()


def test_the_usual_shape_may_change_with_posture():
    times, kinds = rhythm("NNNNNNNNNNNV", 480)
    before, after = (signal_of(times, kinds, usual) for usual in ("normal", "R equals S"))
    for seconds in (2, 200):
        share = np.clip((np.arange(len(before)) / FS - 150) / seconds, 0, 1)
        record = rf.Recording.from_times(times).with_ecg(before + share * (after - before), FS)
        assert rf.annotate(record).labels.tolist() == kinds.tolist()


def test_marks_at_the_start_of_the_complex_serve_too(mixed):
    record, truth, _ = mixed
    assert rf.annotate(replace(record, times=record.times - 0.04)).labels.tolist() == truth.tolist()


@pytest.mark.parametrize("fault", ["noise", "lost", "flat"])
def test_a_stretch_that_cannot_be_judged_falls_back_to_timing(mixed, fault):
    record, truth, _ = mixed
    signal = record.ecg.read(0, record.ecg.n_samples)[0]
    clean, noise = signal.copy(), np.random.default_rng(0).normal(0, 3, 40 * FS)
    signal[60 * FS : 100 * FS] = {"noise": noise, "lost": np.nan, "flat": 0}[fault]
    found, by_timing = rf.annotate(record.with_ecg(signal, FS)), rf.annotate(record, ecg=False)
    inside, outside = np.abs(record.times - 80) < 19, np.abs(record.times - 80) > 25
    assert set(found.beats["evidence"][inside]) == {"timing"}
    np.testing.assert_array_equal(found.chances[inside], by_timing.chances[inside])
    assert found.shapes.is_judged[outside].all()
    assert found.labels[outside].tolist() == truth[outside].tolist()
    beside_a_good_lead = rf.annotate(record.with_ecg(np.column_stack((signal, clean)), FS))
    assert beside_a_good_lead.shapes.is_judged.all()
    assert ((beside_a_good_lead.labels == "V") == (truth == "V")).mean() >= 0.99


def test_a_signal_that_shows_no_beats_changes_nothing(mixed):
    record = mixed[0]
    n, expected = record.ecg.n_samples, rf.annotate(record, ecg=False)
    for signal in (np.zeros(n), np.full(n, np.nan), np.random.default_rng(0).normal(size=n)):
        found = rf.annotate(record.with_ecg(signal, FS))
        assert found.evidence == "timing"
        assert found.beats.equals(expected.beats)


def test_times_out_of_order_are_left_to_timing(mixed):
    record = mixed[0]
    assert rf.annotate(replace(record, times=np.roll(record.times, 9))).evidence == "timing"


@pytest.mark.parametrize("n", [0, 1, 2, 3, 4, 5])
def test_a_few_beats_are_no_error(mixed, n):
    record = mixed[0]
    few = rf.Recording(record.rr[: max(n - 1, 0)], record.times[:n], ecg=record.ecg)
    assert rf.annotate(few).labels.tolist() == ["N"] * n


def test_of_twelve_leads_the_clear_ones_are_used(mixed):
    record, truth, _ = mixed
    leads = np.random.default_rng(0).normal(size=(record.ecg.n_samples, 12))
    leads[:, 0] = 0
    leads[:, 4] = record.ecg.read(0, len(leads))[0]
    leads[:, 9] = -signal_of(*rhythm(MIXED), "R equals S")
    found = rf.annotate(record.with_ecg(leads, FS))
    assert found.shapes.leads == (4, 9)
    assert found.labels.tolist() == truth.tolist()


def test_dense_ventricular_ectopy_is_no_af():
    rng = np.random.default_rng(2)
    kinds = np.where(rng.random(500) < 0.45, "V", "N")
    early, pause = rng.uniform(0.5, 1, 500), rng.uniform(0.9, 1.5, 500)
    steps = np.select(
        [kinds == "V", np.roll(kinds, 1) == "V"], [early, pause], rng.normal(1, 0.05, 500)
    )
    times = np.cumsum(0.8 * steps)
    record = rf.Recording.from_times(times).with_ecg(signal_of(times, kinds), FS)
    assert rf.annotate(record, ecg=False).af_burden > 0.3
    assert rf.annotate(record).af_burden == 0


def test_af_with_ventricular_beats_stays_af():
    truth = rf.simulate(400, af=1, random_state=0).recording
    kinds = np.where(np.append(False, truth.rr < np.quantile(truth.rr, 0.1)), "V", "N")
    record = rf.Recording.from_times(truth.times + 1)
    found = rf.annotate(record.with_ecg(signal_of(record.times, kinds), FS))
    assert found.af_burden > 0.95
    assert (found.labels == kinds).mean() > 0.97


def test_families_neighbours_and_averages(mixed):
    _, truth, found = mixed
    shapes, is_ventricular = found.shapes, truth == "V"
    assert shapes.families.tolist() == is_ventricular.tolist()
    assert (is_ventricular[shapes.neighbours.beats[:, :3]] == is_ventricular[:, None]).all()
    times, values = shapes.average(shapes.families == 1)
    assert np.interp([0, 0.28], times, values[0]) == pytest.approx([1.8, -0.7], abs=0.12)
    with pytest.raises(rf.InputError, match="no beats to average"):
        shapes.average(truth == "?")


def test_a_long_recording_is_read_in_stretches(monkeypatch):
    monkeypatch.setattr(stretches, "_MOST_BEATS", 200)
    peaks = []
    for n in (800, 3200):
        record, truth = record_of(MIXED, n, 500)
        tracemalloc.start()
        found = rf.annotate(record)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert (found.labels == truth).mean() > 0.995
    assert peaks[1] - peaks[0] < 2400 * 1000  # the signal alone has 1,700 bytes a beat


def test_the_measures_are_features_that_a_beat_typer_can_learn_from(mixed):
    record, truth, _ = mixed
    features = rf.BeatFeatures(shapes=True).set_output(transform="pandas")
    table = features.fit_transform([record, record])
    assert len(table) == 2 * len(truth)
    np.testing.assert_array_equal(
        table.iloc[: len(truth), :72], rf.BeatFeatures().transform([record.rr])
    )
    for name, sign in (("qrs_correlation_max", -1), ("width_change_min", 1), ("t_distance_min", 1)):
        values = sign * table[f"shape_{name}"].to_numpy()[: len(truth)]
        assert values[truth == "V"].min() > values[truth == "N"].max()
    new, new_truth = record_of("NNNNv", 60)
    classifier = make_pipeline(SimpleImputer(), StandardScaler(), LogisticRegression())
    typer = rf.BeatTyper(classifier, features=features, type_names="short")
    assert typer.fit(replace(record, labels=truth)).predict(new)[0].tolist() == new_truth.tolist()
    with pytest.raises(rf.InputError, match="has no ECG"):
        typer.predict(replace(new, ecg=None))


def test_real_ecg_from_its_samples(data):
    reviewed = rf.read(data / "ecg/mitdb/119")
    found = rf.annotate(rf.read(data / "ecg/mitdb/119", kind="ecg"))
    assert found.summary["n_v"] == pytest.approx((reviewed.labels == "V").sum(), abs=3)


def test_real_sinus_tachycardia_in_exercise_is_no_atrial_run(data):
    record = rf.read(data / "ecg/qtdb/sel310")
    assert np.nanmin(record.rr) < 0.35
    assert (rf.annotate(record).labels[record.labels == "N"] != "N").mean() < 0.02


@pytest.mark.parametrize("name", ["102", "104", "107", "217"])
def test_real_paced_beats_are_not_ventricular(data, name):
    record = rf.read(data / "ecg/mitdb" / name)
    assert not (rf.annotate(record).labels[record.labels == "/"] == "V").any()
