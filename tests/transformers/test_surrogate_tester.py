import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.preprocessing import FunctionTransformer

import rhythmfeatures as rf


def p_values(series):
    tester = rf.SurrogateTester(rf.BinaryEntropies(), n_surrogates=39, random_state=0)
    return tester.set_output(transform="pandas").fit_transform(series)[["binapen_p", "binshan_p"]]


def test_a_simulated_linear_process_is_rejected_at_the_nominal_rate():
    noise = np.random.default_rng(0).normal(size=(400, 356))
    series = 0.8 + 0.02 * lfilter([1], [1, -0.6, 0.2], noise)[:, 100:]
    assert (p_values(series) <= 0.05).mean().tolist() == pytest.approx([0.05, 0.05], abs=0.03)


def test_a_simulated_nonlinear_process_is_detected():
    x = [np.random.default_rng(0).uniform(0.1, 0.9, 20)]
    for _ in range(255):
        x.append(4 * x[-1] * (1 - x[-1]))
    assert (p_values(0.7 + 0.2 * np.transpose(x))["binshan_p"] <= 0.05).all()


def first_and_mean(X):
    return np.column_stack((X[:, 0], X.mean(axis=1)))


def test_a_users_transformer_gets_the_users_shape_and_unit():
    def in_ms(X):
        assert X.min() > 500
        return first_and_mean(X)

    X = np.sort(np.random.default_rng(0).normal(800, 30, (2, 500)))[:, ::-1]
    tester = rf.SurrogateTester(FunctionTransformer(in_ms), method="shuffle", random_state=0)
    row = tester.set_output(transform="pandas").fit_transform(X).iloc[0]
    assert row["feature0_z"] > 2
    assert row["feature1_p"] == 1
    assert np.isnan(row["feature1_z"])
    assert row["shuffle_spectral_error"] > 0.5


def test_the_seed_decides_the_surrogates():
    X = [rf.simulate(100, random_state=0).recording.rr]
    a, b, c = (
        rf.SurrogateTester(rf.BinaryEntropies(), random_state=s).fit_transform(X) for s in (1, 1, 2)
    )
    assert (a == b).all()
    assert (a != c).any()
