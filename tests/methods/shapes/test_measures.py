import numpy as np
import pytest
from drawn_ecg import beat_times, draw

from rhythmfeatures.methods.shapes import cutting, stretches
from rhythmfeatures.methods.shapes.columns import MEASURES
from rhythmfeatures.methods.shapes.cutting import BEFORE, Lead
from rhythmfeatures.methods.shapes.measures import measure
from rhythmfeatures.methods.shapes.usual import running_means


def bells(ticks, width=2.5):
    return np.exp(-(((np.arange(1200)[:, None] - ticks) / width) ** 2)).sum(
        axis=1, dtype=np.float32
    )


def live(wave):
    return Lead(wave, np.ones(9, bool))


def test_a_cut_between_ticks_follows_the_wave():
    ticks, places = np.array([100.3, 300.75]), np.arange(cutting.LENGTH) - BEFORE
    cuts = cutting.cut(live(bells(ticks)), ticks, np.arange(2))
    np.testing.assert_allclose(cuts, [np.exp(-((places / 2.5) ** 2))] * 2, atol=0.01)


def test_a_close_neighbour_stays_out_of_a_cut():
    ticks = np.array([100.0, 130.0, 160.0])
    [row] = cutting.cut(live(bells(ticks)), ticks, np.array([1]))
    assert np.abs(np.delete(row, np.s_[BEFORE - 8 : BEFORE + 9])).max() < 0.01


def test_beats_slide_onto_the_usual_one_and_others_stay():
    true = np.array([100.0, 300.4, 500.7, 700.2])
    wave, marks = (
        bells(true) - bells(np.array([900.0])),
        np.append(np.add(true, [0, 3, -4.5, 1]), 901),
    )
    usual = cutting.cut(live(wave), true, np.array([0]))[0]
    np.testing.assert_allclose(cutting.aligned(wave, marks, usual), [*true, 901], atol=0.05)


def test_outlines_keep_distances_and_ignore_the_baseline():
    row = bells(np.array([BEFORE + 1.0]))[: cutting.LENGTH]
    plain, raised, sloping = cutting.outlines(np.float32([row, row + 5, row + np.arange(80) / 9]))
    np.testing.assert_allclose(raised, plain, atol=1e-4)
    for part in ("p", "whole"):
        np.testing.assert_allclose(
            sloping[cutting.SPANS[part]], plain[cutting.SPANS[part]], atol=1e-4
        )
    core = row[BEFORE - 8 : BEFORE + 9]
    assert np.square(plain[cutting.SPANS["qrs"]]).sum() == pytest.approx(17 * core.var(), rel=1e-3)


def test_the_sums_of_a_form_against_numpy():
    cuts = np.random.default_rng(0).normal(size=(3, cutting.LENGTH)).astype(np.float32)
    slopes, bends = np.diff(cuts)[:, 20:44] ** 2, np.diff(cuts, 2) ** 2
    places = np.arange(-12, 12)
    expected = [
        24 * cuts[:, 20:44].var(axis=1), slopes.sum(axis=1), slopes @ places, slopes @ places**2,
        slopes.max(axis=1), bends[:, 19:43].sum(axis=1), bends[:, np.r_[:19, 46:65]].sum(axis=1),
    ]  # fmt: skip
    np.testing.assert_allclose(cutting.forms(cuts), expected, rtol=1e-4)


def test_running_means_leave_out_the_beat_itself():
    scales = np.float32([[1], [-2], [3]])
    table, weights = scales * np.float32([4, 8, 100, 2]), np.float32([1, 1, 0, 1])
    before, after = running_means(table, weights, np.zeros(3, np.float32), memory=2)
    np.testing.assert_equal((before, after), (scales * [0, 2, 5, 5], scales * [4.5, 1, 1, 0]))


def test_the_measures_of_beats_whose_difference_is_known():
    times = beat_times(60, scatter=0) + 1
    odd = {"double": 20, "inverted": 30, "no P": 40}
    gains = np.ones(len(times))
    gains[[odd["double"], odd["inverted"]]] = 2, -1
    wave = sum(g * draw(times[gains == g], 62, 100, noise=0.002, pace=1) for g in (1, 2, -1))
    wave -= draw(times[[odd["no P"]]], 62, 100, "P only", noise=0, pace=1)
    lead = Lead(wave.astype(np.float32), np.ones(len(times), bool))
    found = measure([lead], 100 * times, np.ones(len(times), np.float32))
    found = dict(zip(MEASURES, found.measures[0], strict=True))
    assert found["qrs_size"][odd["double"]] == pytest.approx(np.log(2), abs=0.1)
    assert found["width_change"][odd["double"]] == pytest.approx(0, abs=0.1)
    assert found["qrs_correlation"][odd["double"]] > 0.99
    assert found["t_correlation"][odd["inverted"]] < -0.9
    assert found["p_size"].argmin() == odd["no P"]
    assert found["qrs_correlation"][odd["no P"]] > 0.99


def test_comparisons_with_the_beat_before_against_their_definition():
    times = beat_times(60) + 1
    leads = [
        Lead(draw(times, 62, 100, shape, noise=0.1).astype(np.float32), np.ones(len(times), bool))
        for shape in ("normal", "notched")
    ]
    found = measure(leads, 100 * times, np.ones(len(times), np.float32))
    for outlines, measures in zip(found.outlines.astype(float), found.measures, strict=True):
        named, floor = dict(zip(MEASURES, measures[:, 1:], strict=True)), 1e-4
        for part in ("p", "qrs", "whole"):
            steps = np.square(np.diff(outlines[cutting.SPANS[part]])).sum(axis=0)
            expected = np.log(np.sqrt(steps + floor)) + 2
            np.testing.assert_allclose(named[f"{part}_distance_previous"], expected, atol=1e-4)
        qrs = outlines[cutting.SPANS["qrs"]]
        qrs /= np.sqrt(np.square(qrs).sum(axis=0) + floor)
        expected = (qrs[:, 1:] * qrs[:, :-1]).sum(axis=0)
        np.testing.assert_allclose(named["qrs_correlation_previous"], expected, atol=1e-4)


def test_the_t_wave_of_the_beat_before_is_taken_out_of_the_p_waves_place():
    ticks = np.array([100, 200, 300, 400, 448.5, 600, 700])
    lead = live(bells(ticks) + bells(ticks + 27, width=6) / 3)
    usual = cutting.cut(lead, ticks, np.array([1]))[0]
    cuts = cutting.cut(lead, ticks, np.arange(len(ticks)), usual)
    assert np.ptp(cuts[4, :24]) > 0.3
    cutting.remove_t_waves(cuts, ticks, usual)
    assert np.ptp(cuts[:, :24], axis=1).max() < 0.02


@pytest.mark.parametrize("seed", range(5))
def test_stretches_cover_each_beat_once_and_are_bounded(seed):
    rng, fs = np.random.default_rng(seed), [128, 360, 1000, 20_000, 250][seed]
    steps = rng.choice([0.8, 5, 700, 1e7], 20_000, p=[0.949, 0.05, 0.0008, 0.0002])
    samples = np.cumsum(steps) * fs
    found, beats = list(stretches.stretches(samples, fs)), np.arange(len(samples))
    assert np.concatenate([beats[one.read][one.inner] for one in found]).tolist() == beats.tolist()
    assert all((beats[one.own] == beats[one.read][one.inner]).all() for one in found)
    assert max(np.ptp(samples[one.read]) for one in found) <= 4_000_000 + 20 * fs
