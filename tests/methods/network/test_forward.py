import numpy as np
import pytest

import rhythmfeatures as rf
from rhythmfeatures.annotation.weights import WEIGHTS_FILE, shipped_weights
from rhythmfeatures.core.batch import Batch
from rhythmfeatures.methods.network import forward
from rhythmfeatures.methods.network.architecture import LEVELS, POOL
from rhythmfeatures.methods.network.findings import _episodes
from rhythmfeatures.methods.network.inputs import INPUT_NAMES, network_inputs


def beats(n, seed=0):
    rr = rf.simulate(n, af=0.3, ventricular=0.05, missed=0.01, random_state=seed).recording.rr
    rr = np.where(np.random.default_rng(seed).random(len(rr)) < 0.01, np.nan, rr)
    return np.append(np.nan, rr)


def run(*series):
    batch = Batch(np.concatenate(series), np.cumsum([0, *map(len, series)]))
    return np.concatenate([found for _, found in forward.log_odds(batch, shipped_weights())])


def slow_forward(inputs, weights):
    def convolve(name, x):
        matrix = weights[f"{name}.weight"].astype(float)
        width = len(matrix) // x.shape[1]
        padded = np.pad(x, ((width // 2, width // 2), (0, 0)))
        windows = np.array([padded[i : i + width].ravel() for i in range(len(x))])
        return windows @ matrix + weights[f"{name}.bias"]

    def blocks(prefix, widths, x):
        for i in range(len(widths)):
            x = x + convolve(f"{prefix}.{i}.mix", np.maximum(convolve(f"{prefix}.{i}.look", x), 0))
        return x

    def level(depth, x):
        x = blocks(f"down.{depth}", LEVELS[depth].down, x)
        if depth + 1 < len(LEVELS):
            pooled = np.array([x[i : i + POOL].sum(axis=0) / POOL for i in range(0, len(x), POOL)])
            coarse = level(depth + 1, convolve(f"widen.{depth}", pooled))
            x = x + np.repeat(convolve(f"narrow.{depth}", coarse), POOL, axis=0)[: len(x)]
        return blocks(f"up.{depth}", LEVELS[depth].up, x)

    return convolve("head", level(0, convolve("stem", inputs.T)))


@pytest.mark.parametrize("n", [1, 2, 11, 64, 65, 700])
def test_against_a_slow_twin(n):
    series = beats(800)[:n]
    expected = slow_forward(network_inputs(Batch.of(series)), shipped_weights())
    np.testing.assert_allclose(run(series), expected, atol=2e-4)


def test_a_series_gives_the_same_bits_in_any_batch():
    rng = np.random.default_rng(0)
    series = [beats(700, seed)[: rng.integers(1, 600)] for seed in range(70)] + [beats(17_000)]
    rng.shuffle(series)
    np.testing.assert_array_equal(run(*series), np.concatenate(list(map(run, series))))


def test_pieces_join_without_a_seam(monkeypatch):
    series = beats(6000)
    whole = run(series)
    monkeypatch.setattr(forward, "PIECE", 512)
    np.testing.assert_array_equal(run(series), whole)


def test_inputs_against_their_definitions():
    rr = beats(400)
    rr[195:206] = [0.8, 0.82, 0.8, 0.78, 0.8, 0.5, 1.1, 0.8, 0.81, 0.8, 0.79]
    found = dict(zip(INPUT_NAMES, network_inputs(Batch.of(rr))[:, 200], strict=True))
    log, path = np.log(rr), rf.transcribe(rr)
    steps = np.abs(np.diff(log, prepend=np.nan))
    steady = np.median([log[i] for i in range(180, 221) if (steps[i : i + 2] < 0.06).any()])
    expected = {
        "known": 1,
        "step": 2 * np.log(0.5 / 0.8),
        "pair": 0,
        "split": 3 / (1 + (np.log(2) / 0.08) ** 2),
        "double": 3 / (1 + (np.log(0.5 / 1.9) / 0.08) ** 2),
        "to_near": 3 * np.log(0.5 / 0.8),
        "to_steady": 3 * (log[200] - steady),
        "to_high": 3 * (log[200] - np.nanquantile(log[180:221], 0.9)),
        "to_wide": 3 * np.log(0.5 / np.nanmean(rr[50:351])),
        "spread": np.log(np.nanquantile(steps[180:221], 0.4) + 0.01) + 3,
        "symbol": -0.5,
        "duration_ratio": 2 * np.log(path.durations[200] / path.durations[199]),
        "arrhythmic_norm": 6 * path.arrhythmic_norm(raw=True)[199],
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_episodes_are_the_best_of_all_divisions(seed):
    af = np.random.default_rng(seed).beta(0.3, 0.3, 10).astype(np.float32)
    divisions = np.arange(2**10)[:, None] >> np.arange(10) & 1
    costs = np.abs(divisions - af).sum(axis=1) + 0.7 * np.abs(np.diff(divisions)).sum(axis=1)
    assert (_episodes(af, np.array([0, 10]), 0.7) == divisions[costs.argmin()]).all()


def test_the_weights_are_small_plain_arrays():
    assert WEIGHTS_FILE.stat().st_size < 1_000_000
    assert {array.dtype for array in shipped_weights().values()} == {np.dtype(np.float32)}
