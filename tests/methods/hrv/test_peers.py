"""The measures against NeuroKit2 and antropy. The map of names is the one in the manual."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import rhythmfeatures as rf

FS = 128
MANUAL = Path(__file__).parents[3] / "docs" / "hrv.md"


def quietly(function, *arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return function(*arguments, **options)


def measures(rr, **options):
    hrv = rf.HRV(extended=True, **options)
    return dict(zip(hrv.get_feature_names_out(), hrv.transform([rr])[0], strict=True))


def documented_names(heading):
    """NeuroKit2's name and ours, from the rows of the table under a heading."""
    section = MANUAL.read_text("utf-8").split(f"### {heading}\n")[1].split("\n#")[0]
    names = {}
    for line in section.splitlines():
        if line.startswith("| `"):
            theirs, ours = (re.findall(r"`(\w+)`", cell) for cell in line.split("|")[1:3])
            names |= {f"HRV_{a}": f"hrv_{b}" for a, b in zip(theirs, ours, strict=True)}
    return names


@pytest.fixture(scope="module")
def neurokit():
    return quietly(pytest.importorskip, "neurokit2")


@pytest.fixture(scope="module", params=[(850, 0), (300, 1)], ids=["sinus", "af"])
def rr(request):
    n_intervals, af = request.param
    return rf.simulate(n_intervals, af=af, fs=FS, random_state=1).recording.rr


@pytest.fixture(scope="module")
def peaks(rr):
    return np.rint(np.cumsum(np.append(0, rr)) * FS).astype(int)


def test_the_manual_maps_every_column_and_those_called_equal_are(neurokit, rr, peaks):
    theirs, ours = quietly(neurokit.hrv, peaks, FS).iloc[0], measures(rr, definitions="neurokit2")
    equal, different = documented_names("Equal values"), documented_names("Different values")
    assert sorted([*equal, *different]) == sorted(theirs.index)
    assert set(different.values()) <= set(ours)
    for name, our_name in equal.items():
        assert ours[our_name] == pytest.approx(theirs[name], rel=1e-9, nan_ok=len(rr) < 800), name


@pytest.mark.parametrize(("name", "sizes"), [("alpha1", (4, 13)), ("alpha2", (13, 65))])
def test_dfa_with_the_same_boxes(neurokit, rr, name, sizes):
    ours, options = measures(rr), {"scale": np.arange(*sizes), "overlap": False}
    # NeuroKit2 leaves out boxes with no fluctuation, which short boxes on a coarse grid can be.
    alpha = neurokit.fractal_dfa(rr, **options)[0]
    assert ours[f"hrv_dfa_{name}"] == pytest.approx(alpha, rel=0.01 if name == "alpha1" else 1e-9)
    theirs = quietly(neurokit.fractal_dfa, rr, multifractal=True, q=np.arange(-5, 6), **options)[0]
    for column, value in theirs.iloc[0].items():
        assert ours[f"hrv_mfdfa_{name}_{column.lower()}"] == pytest.approx(value), column


def test_multiscale_entropy_with_the_same_scales(neurokit, rr):
    options = {"scale": 7, "dimension": 2, "tolerance": 0.2 * rr.std(ddof=1)}
    area, details = quietly(neurokit.entropy_multiscale, rr, **options)
    ours = measures(rr, max_scale=7)
    assert ours["hrv_msen"] == pytest.approx(area)
    assert [ours[f"hrv_sampen_scale{k}"] for k in range(2, 8)] == pytest.approx(
        details["Value"][1:]
    )


def test_portas_six_levels(neurokit, rr, peaks):
    theirs = neurokit.hrv_symbolic(peaks, FS, quantization_level_max_min=(6,)).iloc[0]
    ours = rf.methods.symbolic_measures(rr)
    for shape in ("0V", "1V", "2LV", "2UV"):
        assert ours[f"porta_{shape.lower()}"] == pytest.approx(
            theirs[f"HRV_Symbolic_MaxMin6_{shape}"]
        )


def test_band_powers_of_steady_waves(neurokit):
    """NeuroKit2 has other windows and a quadratic spline, so only steady waves agree closely."""
    t = 0.8 * np.arange(750)
    ms = np.rint(800 + 40 * np.sin(2 * np.pi * 0.1 * t) + 25 * np.sin(2 * np.pi * 0.22 * t))
    peaks = np.cumsum(np.append(0, ms)).astype(int)
    theirs, ours = quietly(neurokit.hrv_frequency, peaks, normalize=False).iloc[0], measures(ms)
    names = documented_names("Different values")
    for name in ("HRV_LF", "HRV_HF", "HRV_TP", "HRV_LFHF", "HRV_LFn", "HRV_HFn", "HRV_LnHF"):
        assert ours[names[name]] == pytest.approx(theirs[name], rel=0.02), name


@pytest.mark.parametrize("dimension", [2, 3])
def test_antropy(rr, dimension):
    antropy = quietly(pytest.importorskip, "antropy")
    ours, radius = measures(rr, dimension=dimension, tolerance=0.3), 0.3 * rr.std(ddof=1)
    rr = rr.copy()
    assert ours["hrv_sampen"] == pytest.approx(antropy.sample_entropy(rr, dimension, radius))
    assert ours["hrv_apen"] == pytest.approx(antropy.app_entropy(rr, dimension, radius))
    assert ours["hrv_lempel_ziv"] == pytest.approx(antropy.lziv_complexity(rr > rr.mean(), True))
    assert ours["hrv_higuchi"] == pytest.approx(antropy.higuchi_fd(rr))
    assert ours["hrv_katz"] == pytest.approx(antropy.katz_fd(rr))
