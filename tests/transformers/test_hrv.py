import json
import tracemalloc

import numpy as np
import pytest
import twins

import rhythmfeatures as rf
from rhythmfeatures import methods
from rhythmfeatures.core.timed import timed

SERIES = [twins.random_series(seed, 600) for seed in range(6)]
SPECTRUM = {"spectrum": "ar", "ar_order": 9, "window_seconds": 100, "rate": 3, "max_missing": 0.03}
SPECTRUM |= {
    "ulf": [0, 0.03],
    "vlf": [0.03, 0.05],
    "lf": [0.05, 0.2],
    "hf": [0.2, 0.5],
    "vhf": [0.5, 1],
}
BOXES = {"dfa_short": [3, 8], "dfa_long": [9, 20], "extended": True}
TEMPLATES = {"dimension": 1, "tolerance": 0.3, "max_scale": 3, "extended": True}
MEMBERS = [
    (rf.TimeDomainHRV, methods.time_domain, {}),
    (rf.DistributionHRV, methods.distribution_measures, {}),
    (rf.FrequencyHRV, methods.frequency_measures, SPECTRUM),
    (rf.PoincareHRV, methods.poincare_measures, {}),
    (rf.FragmentationHRV, methods.fragmentation_measures, {}),
    (rf.FractalHRV, methods.fractal_measures, BOXES),
    (rf.EntropyHRV, methods.entropy_measures, TEMPLATES),
    (rf.SymbolicHRV, methods.symbolic_measures, {}),
    (rf.CapacityHRV, methods.capacity_measures, {}),
]


def table(transformer, series=SERIES):
    return transformer.set_output(transform="pandas").transform(series)


@pytest.mark.parametrize("usual", [True, False])
def test_the_union_its_members_and_the_plain_functions_agree(usual):
    union, names = table(rf.HRV(**{} if usual else SPECTRUM | BOXES | TEMPLATES)), []
    for member, function, options in MEMBERS:
        options = {} if usual else options
        part = table(member(**options))
        np.testing.assert_array_equal(part, union[part.columns])
        rows = [function(rr, **options) for rr in SERIES]
        np.testing.assert_array_equal([list(row.values()) for row in rows], part)
        names += [f"hrv_{name}" for name in rows[0]]
        assert np.isnan(list(function([np.nan], **options).values())).all()
    assert names == union.columns.tolist()


def test_each_member_is_a_family():
    families = list(dict.fromkeys(column.family for column in rf.HRV().columns()))
    assert len(families) == len(MEMBERS)
    assert table(rf.RhythmFeatures(families=families)).equals(table(rf.HRV()))


def test_parameters_pass_through_json():
    copy = rf.HRV(**json.loads(json.dumps(rf.HRV().get_params())))
    assert table(copy).equals(table(rf.HRV()))


@pytest.mark.parametrize("hrv", [rf.HRV(extended=True), rf.HRV(spectrum="lomb", dimension=3)])
def test_odd_rows_depend_on_themselves_alone(hrv):
    """Few distinct values give ties in every sort, and gaps lie at the ends too."""
    rng, series = np.random.default_rng(0), []
    for n in rng.integers(0, 70, 30):
        rr = rng.choice([0.8, 0.81, 0.9, 1.7], n)
        series.append(np.where(rng.random(n) < rng.choice([0, 0.1, 0.8]), np.nan, rr))
    alone = [hrv.transform([np.r_[np.nan, rr, np.nan]])[0] for rr in series]
    np.testing.assert_array_equal(hrv.transform(series), alone)


def degenerate_series():
    """Steps, cycles, ramps, spikes and next to no variation, with gaps of every length."""
    rng = np.random.default_rng(0)
    for n in (0, 1, 4, 17, 130, 700):
        low, high = rng.choice([0.031, 0.8, 1.0, 1.25, 5.9], 2, replace=False)
        for rr in (
            np.repeat([low, high], n),
            np.tile([low, high], n // 2),
            np.linspace(high / 2, high / 3, n),
            np.where(np.arange(n) == n // 2, high, low),
            0.8 + rng.normal(0, 2e-6, n),
        ):
            is_gap = rng.random(len(rr)) < rng.choice([0, 0.02, 0.9])
            lengths = rng.choice([0, 0.5, 30, 1e9, np.nan], len(rr))
            yield timed(np.where(is_gap, np.nan, rr), np.where(is_gap, lengths, np.nan))


@pytest.mark.parametrize(
    "hrv",
    [
        rf.HRV(detrend=500, tolerance=0.001, window_seconds=10),
        rf.HRV(spectrum="lomb", max_missing=0.9, dimension=3),
        rf.FrequencyHRV(spectrum="ar"),
    ],
)
def test_no_series_stops_a_batch_or_touches_its_neighbours(hrv):
    series = list(degenerate_series())
    together = hrv.set_params(units="s").transform(series)
    np.testing.assert_array_equal(together, [hrv.transform([rr])[0] for rr in series])
    assert not np.isinf(together).any()


def test_float_noise_is_no_variation():
    noisy = np.diff(1e4 + 0.8 * np.arange(301))
    exact, found = table(rf.HRV(extended=True), [np.full(300, 0.8), noisy]).to_numpy()
    np.testing.assert_allclose(found, exact, atol=1e-6)
    row = table(rf.HRV(), [noisy]).iloc[0]
    undefined = ["sampen", "fuzzyen", "dfa_alpha1", "higuchi", "katz", "sd1_sd2", "tinn", "dc"]
    assert row[[f"hrv_{name}" for name in [*undefined, "porta_0v", "lempel_ziv"]]].isna().all()


def test_a_long_series_gives_every_measure_in_little_memory():
    rr = rf.simulate(20_000, random_state=0).recording.rr
    table(rf.HRV())  # compiling takes memory too
    tracemalloc.start()
    row = table(rf.HRV(), [rr]).iloc[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert row.index[row.isna()].tolist() == []
    assert peak < 1000 * len(rr)


@pytest.mark.parametrize(
    "options",
    [
        {"spectrum": "fft"},
        {"lf": (0.15, 0.04)},
        {"lf": 0.1},
        {"lf": (0.1, (1, 2))},
        {"hf": (0.15, 3)},
        {"hf": ("a", "b")},
        {"window_seconds": 1},
        {"max_missing": 30},
        {"ar_order": 0},
        {"dimension": 4},
        {"tolerance": 0},
        {"max_scale": 1},
        {"dfa_short": (4, 4)},
        {"dfa_long": (16.5, 64)},
        {"dfa_long": None},
        {"extended": "yes"},
        {"detrend": True},
        {"detrend": 0},
    ],
)
def test_bad_parameters_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        rf.HRV(**options).fit(SERIES)
