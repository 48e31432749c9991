import dataclasses
import re

import numpy as np
import pandas as pd
import pytest
from dirty import strap_run
from matplotlib.figure import Figure

import rhythmfeatures as rf
from rhythmfeatures.data.reading import PULSE_SENSOR, Reading
from rhythmfeatures.reports import measures, overview, record_pictures
from rhythmfeatures.reports.ecg_section import ecg_sections
from rhythmfeatures.reports.record_columns import hrv_columns, paper_columns
from rhythmfeatures.reports.record_spans import own_spans, shown_span, side_by_side
from rhythmfeatures.reports.record_trends import trends
from rhythmfeatures.reports.rhythm import Span, judged_rhythm, windows


def whole(record):
    return judged_rhythm(rf.annotate(record)), Span(*record.times[[0, -1]])


def facts_of(record):
    return {fact.heading: fact for fact in overview.facts(*whole(record))}


def findings_of(record):
    found = measures.findings(*whole(record))
    return {finding.measure.column: finding for finding in found.hrv + found.papers}


def number(text):
    return float(re.search(r"[\d.,]+", text)[0].replace(",", ""))


def unlabelled(record):
    return dataclasses.replace(record, labels=None, rhythms=None)


def test_the_first_figures_of_a_simulated_recording():
    record = rf.simulate(3000, af=0.3, ventricular=0.05, random_state=0).recording
    facts, n_v = facts_of(record), (record.labels == "V").sum()
    burden = 100 * record.rr[record.rhythms[:-1] == "AFIB"].sum() / record.duration
    assert facts["Duration"].figure == f"{record.duration / 60:.0f} min"
    assert facts["Heart rate"].figure == f"{60 / record.rr.mean():.0f} a minute"
    assert facts["Ectopic beats"].figure == f"{100 * n_v / 3001:.1f} %"
    assert f"labels {n_v} ventricular" in facts["Ectopic beats"].note
    assert f"labels give {burden:.0f} %" in facts["AF burden"].note
    alone = facts_of(unlabelled(record))
    assert number(alone["AF burden"].figure) == pytest.approx(burden, abs=2)
    assert number(alone["Ectopic beats"].figure) == pytest.approx(100 * n_v / 3001, abs=1)


def test_gaps_are_not_usable():
    rr = rf.simulate(900, heart_rate=60, random_state=0).recording.rr
    assert facts_of(rf.Recording.from_rr(np.insert(rr, 400, 300)))["Usable"].figure == "75 %"


@pytest.mark.parametrize("prepare", [lambda record: record, unlabelled])
def test_hrv_is_that_of_the_normal_intervals(prepare):
    record = rf.simulate(1500, ventricular=0.03, random_state=0).recording
    expected = 1000 * np.sqrt(np.nanmean(np.diff(record.normal_rr()) ** 2))
    found = findings_of(prepare(record))
    assert number(found["hrv_rmssd"].value) == pytest.approx(expected, abs=1)
    assert number(found["resp_rate"].value) == pytest.approx(15, abs=1)


def test_more_variability_lies_higher_among_healthy_people():
    places = [
        findings_of(rf.simulate(400, rsa=rsa, noise=0.002, random_state=0).recording)[
            "hrv_rmssd"
        ].place
        for rsa in (0.003, 0.03, 0.15)
    ]
    assert places[0] < 5 < 25 < places[1] < 75 < 95 < places[2]


def test_af_makes_every_measure_of_normal_rhythm_meaningless():
    for finding in findings_of(
        unlabelled(rf.simulate(900, af=1, random_state=0).recording)
    ).values():
        assert finding.value == "not given"
        assert "because of atrial fibrillation" in finding.remark


def test_a_record_of_dense_ectopy(data):
    record = rf.read(data / "mitdb/208")
    assert facts_of(record)["Ectopic beats"].figure == "46 %"
    found = findings_of(record)
    assert number(found["hrv_rmssd"].value) < 50
    assert "because of ectopic" in found["resp_rate"].remark


def test_the_ecg_is_shown_where_there_is_one(data, tmp_path):
    record = rf.read(data / "ecg/mitdb/119").cut(0, 50)
    rf.reports.write_report(record, tmp_path / "a.html")
    text = (tmp_path / "a.html").read_text("utf-8")
    ((heading, *_), *_) = ecg_sections(rf.annotate(record), 0, 50)
    assert text.index("their shapes in the") < text.index(heading) < text.index("SDNN")


def test_the_healthy_percentiles_are_those_of_healthy_people(data):
    places = [findings_of(rf.read(data / "fantasia" / f"f1{age}01")) for age in "yo"]
    young, old = (found["hrv_rmssd"].place for found in places)
    assert young > old > 5
    assert set(measures.healthy_people()["percentiles"]) == set(measures.COLUMNS)


def test_a_jump_of_the_clock_is_named_and_costs_nothing(tmp_path):
    times = rf.simulate(600, random_state=0).recording.times
    times[300:] += 19_724 * 86_400
    rf.reports.write_report(rf.Recording.from_times(times), tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "The clock jumps by 19,724 days after beat 299" in text
    assert text.index("Duration") < text.index("AF burden") < text.index("RMSSD")


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0, "0 %"),
        (1e-5, "under 0.1 %"),
        (0.0234, "2.3 %"),
        (0.463, "46 %"),
        (0.9996, "over 99.9 %"),
    ],
)
def test_percent(share, text):
    assert overview.percent(share) == text


def test_heart_rate_and_ectopy_leave_out_noise_and_lost_beats():
    run = strap_run(0)
    facts = facts_of(run.recording)
    assert number(facts["Heart rate"].figure) == pytest.approx(60 / run.truth.rr.mean(), abs=1)
    assert facts["Ectopic beats"].figure == "0 %"
    assert "3 bursts of noise" in facts["Usable"].note
    assert "mean little" not in facts["Ectopic beats"].note


def test_exercise_is_not_ranked_and_gives_no_breathing_rate():
    record = unlabelled(rf.simulate(2000, heart_rate=150, rsa=0.002, random_state=0).recording)
    found = findings_of(record)
    assert [finding.place for finding in found.values()] == [None] * len(found)
    assert "as in exercise" in measures.findings(*whole(record)).basis
    assert found["resp_rate"].value == found["prq_mean"].value == "not given"
    assert number(found["hrv_rmssd"].value) < 5


@pytest.mark.parametrize("noise", [0.002, 0.04])
def test_noise_at_rest_gives_no_breathing_rate(noise):
    record = rf.simulate(1000, rsa=0, slow_variation=0, noise=noise, random_state=0).recording
    assert "to tell breathing from noise" in findings_of(record)["resp_rate"].remark


def test_ectopic_counts_are_doubted_where_they_mean_little():
    record = unlabelled(rf.simulate(300, random_state=0).recording)
    sensed = dataclasses.replace(record, reading=Reading(choices=(PULSE_SENSOR,)))
    assert "from a pulse sensor" in facts_of(sensed)["Ectopic beats"].note
    gappy = rf.Recording.from_rr(np.insert(record.rr, 150, 300))
    assert "under half of the time is usable" in facts_of(gappy)["Ectopic beats"].note


def test_the_columns_are_those_of_the_transformers():
    record = rf.clean(strap_run(1, heart_rate=70, rsa=0.04).recording, "normal")
    cut = rf.make_windows(record, seconds=300)
    batch = windows(record, cut.meta["start"].to_numpy(), cut.meta["end"].to_numpy())
    features = rf.RhythmFeatures(families=["papers", "hrv_all"]).set_output(transform="pandas")
    table = features.transform(cut.X)
    for name, values in (hrv_columns(batch) | paper_columns(batch)).items():
        np.testing.assert_allclose(values, table[name], rtol=1e-9, err_msg=name)


def test_the_spectrum_shows_the_values_of_the_table(monkeypatch):
    """The slow waves grow, so that a typical five minutes is unlike the whole."""
    rr = rf.simulate(1500, random_state=0).recording.rr.copy()
    rr[1100:] += 0.08 * np.sin(2 * np.pi * np.arange(400) / 11)
    record, legends = rf.Recording.from_rr(np.insert(rr, 500, 20)), []

    def picture(draw, *_):
        draw(ax := Figure().subplots())
        legends.extend(text.get_text() for text in ax.get_legend().get_texts())

    monkeypatch.setattr(record_pictures, "picture", picture)
    rhythm, span = whole(record)
    record_pictures.hrv_pictures(rhythm.normal, span, True)
    found = findings_of(record)
    assert {f"LF: {found['hrv_lf'].value}", f"HF: {found['hrv_hf'].value}"} <= set(legends)


@pytest.fixture(scope="module")
def rest_then_run():
    parts = [
        rf.simulate(n, heart_rate=rate, rsa=rsa, random_state=0).recording.rr
        for n, rate, rsa in ((400, 60, 0.05), (1000, 150, 0.003))
    ]
    ramp = np.linspace(parts[0][-1], parts[1][0], 60)
    return rf.Recording.from_rr(np.concatenate((parts[0], ramp, parts[1])), name="a")


def test_the_curves_follow_the_recording(rest_then_run):
    seconds, times, (rate, rmssd, alpha) = trends(*whole(rest_then_run))
    sheet = pd.DataFrame({"record": "a", "start": times - seconds / 2, "end": times + seconds / 2})
    table = rf.HRV().set_output(transform="pandas")
    table = table.transform(rf.make_windows(rf.clean(rest_then_run, "normal"), spans=sheet).X[::20])
    np.testing.assert_allclose(rmssd[::20], table["hrv_rmssd"])
    np.testing.assert_allclose(alpha[::20], table["hrv_dfa_alpha1"])
    assert (rate[0], rate[-1]) == pytest.approx((60, 150), abs=4)


def test_spans_stand_side_by_side(rest_then_run):
    sheet = pd.DataFrame(
        [("a", 0, 300, "rest"), ("b", 0, 9, "other"), ("a", 500, 800, "run")],
        columns=["record", "start", "end", "stage"],
    )
    spans = own_spans(rest_then_run, sheet, None)
    rows = {row[0]: row[1:] for row in side_by_side(whole(rest_then_run)[0], spans, 0)}
    assert rows[""] == ["rest", "run"]
    for span, rate, rmssd in zip(spans, rows["Heart rate"], rows["RMSSD"], strict=True):
        rr = rest_then_run.cut(span.start, span.end).rr
        assert number(rate) == pytest.approx(60 / rr.mean(), abs=0.6)
        assert number(rmssd) == pytest.approx(1000 * np.sqrt(np.mean(np.diff(rr) ** 2)), rel=0.03)
    with pytest.raises(rf.InputError, match="name b, and not 'a'"):
        own_spans(rest_then_run, sheet[1:2], None)


def test_a_start_and_an_end_limit_the_page(rest_then_run, tmp_path):
    sheet = pd.DataFrame({"start": [500], "end": [600], "class": ["<b>$x_$"]})
    rf.reports.write_report(rest_then_run, tmp_path / "a.html", start=500, end=560, spans=sheet)
    text = (tmp_path / "a.html").read_text("utf-8")
    assert "covers 500 to 560 s" in text
    assert "Duration <b>60 s" in text
    assert number(text.partition("Heart rate <b>")[2]) == pytest.approx(150, abs=4)
    assert "&lt;b&gt;$x_$" in text
    with pytest.raises(ValueError, match="must lie after start"):
        shown_span(rest_then_run, 500, 60, None)
    with pytest.raises(rf.InputError, match="Its beats run from 0 to"):
        shown_span(rest_then_run, 5000, None, None)


def test_cleaned_beats_keep_their_af_and_say_so():
    record = unlabelled(rf.simulate(1500, af=0.4, random_state=0).recording)
    rhythm = judged_rhythm(rf.annotate(record), rf.clean(record, "normal"))
    found = measures.findings(rhythm, whole(record)[1])
    assert "leaves atrial fibrillation in" in found.basis
    assert all(finding.place is None for finding in found.hrv)
