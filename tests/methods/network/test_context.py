import numpy as np
from scipy.special import expit

import rhythmfeatures as rf
from rhythmfeatures.core.batch import Batch
from rhythmfeatures.methods.network import context

CALIBRATION = np.array([0.5, -0.7], np.float32)


def slow_corrected(odds, rr):
    def around(values, reach, summary):
        return np.array(
            [summary(values[max(i - reach, 0) : i + reach + 1]) for i in range(len(rr))]
        )

    known = np.where(np.isnan(rr), np.nan, odds).astype(float)
    peak = around(around(known, context.STRETCH, np.nanmean), context.REACH, np.max)
    share = around(expit(known), context.REACH, np.nanmean)
    total = odds + 0.5 * peak + np.log((share + 0.05) / (1.05 - share))
    return odds + len(rr) / (len(rr) + 300) * (0.5 * total - 0.7 - odds)


def test_against_a_slow_twin_for_each_series_of_a_batch(monkeypatch):
    monkeypatch.setattr(context, "REACH", 100)
    rng, lengths = np.random.default_rng(0), [2, 100, 101, 102, 700, 30]
    odds = [np.cumsum(rng.normal(size=n)).astype(np.float32) for n in lengths]
    rr = [np.append(np.nan, np.where(rng.random(n - 1) < 0.05, np.nan, 0.8)) for n in lengths]
    beats = Batch(np.concatenate(rr), np.cumsum([0, *lengths]))
    found = context.corrected(np.concatenate(odds), beats, CALIBRATION)
    np.testing.assert_allclose(found, np.concatenate([*map(slow_corrected, odds, rr)]), atol=1e-4)


def test_a_series_with_no_known_interval_gives_finite_odds():
    beats = Batch.of(np.full(5, np.nan))
    assert np.isfinite(context.corrected(np.zeros(5, np.float32), beats, CALIBRATION)).all()


def test_chances_from_extreme_odds():
    odds = np.array([-1000, -3, 0, 1000], np.float32)
    np.testing.assert_allclose(context.to_chances(odds.copy()), expit(odds), atol=1e-7)


def test_a_minute_of_af_in_hours_of_sinus_rhythm_is_nearly_always_found():
    covered = []
    for seed in range(20):
        rr = rf.simulate(12_000, random_state=seed).recording.rr.copy()
        rr[6000:6080] = np.random.default_rng(seed).lognormal(-0.5, 0.22, 80)
        in_af = rf.annotate(rr).in_af
        assert not in_af[:5995].any() and not in_af[6085:].any()
        covered.append(in_af[6000:6080].mean())
    assert np.median(covered) >= 0.9 and np.sum(np.array(covered) >= 0.75) >= 18
