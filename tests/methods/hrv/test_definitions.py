"""The measures in which NeuroKit2 departs from the papers."""

import numpy as np
import pytest
from sklearn import clone

import rhythmfeatures as rf
from rhythmfeatures.methods import fragmentation_measures, poincare_measures

SAWTOOTH = np.append(np.tile(np.arange(890, 790, -10), 20), 890)  # nine small falls, one big rise


def test_guziks_index_tells_a_sawtooth_from_its_reversal():
    for rr, expected in ((SAWTOOTH, 90), (SAWTOOTH[::-1], 10)):
        assert poincare_measures(rr)["guzik_index"] == pytest.approx(expected)
        assert poincare_measures(rr, definitions="neurokit2")["guzik_index"] == pytest.approx(50)


@pytest.mark.parametrize("rr", [np.full(1000, 800.0), np.linspace(700, 900, 1000)])
def test_pas_counts_intervals(rr):
    rr = rr.copy()
    rr[500:506] += [20, -20] * 3
    assert fragmentation_measures(rr)["pas"] == pytest.approx(0.006)
    assert fragmentation_measures(rr, definitions="neurokit2")["pas"] == 1


def test_an_alternation_needs_four_intervals_and_no_tie():
    assert fragmentation_measures([800, 820, 800, 820, 800, 820])["pas"] == 4 / 6
    assert fragmentation_measures([800, 820, 800, 820, 800])["pas"] == 0
    assert fragmentation_measures([800, 800, 820, 820] * 9)["pas"] == 0


def test_pss_counts_equal_intervals_as_outside_long_runs():
    rr = [800, 810, 820, 830, 830, 830, 820]
    assert fragmentation_measures(rr)["pss"] == 3 / 6
    assert fragmentation_measures(rr, definitions="neurokit2")["pss"] == 1 / 4


@pytest.mark.parametrize("union", [rf.HRV(), rf.RhythmFeatures(families=["hrv_all"])])
def test_only_three_columns_and_their_meanings_depend_on_it(union):
    X = [np.random.default_rng(0).integers(95, 105, 400) / 128]
    ours, columns = union.transform(X)[0], union.columns()
    union = clone(union).set_params(definitions="neurokit2")
    differ = ~np.isclose(ours, union.transform(X)[0], equal_nan=True)
    names = ["hrv_guzik_index", "hrv_pss", "hrv_pas"]
    assert union.get_feature_names_out()[differ].tolist() == names
    assert [a.name for a, b in zip(columns, union.columns(), strict=True) if a != b] == names
    with pytest.raises(ValueError, match="definitions must be one of"):
        union.set_params(definitions="kubios").fit(X)
