import sys
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

from rhythmfeatures.core import layers
from rhythmfeatures.core.layers import layer


def arrays(*shapes):
    rng = np.random.default_rng(0)
    return [rng.normal(size=shape).astype(np.float32) for shape in shapes]


@pytest.fixture(params=["vector", "plain"])
def either_way(request, monkeypatch):
    if request.param == "plain":
        monkeypatch.setattr(layers, "_fastest_loop", lambda: layers._plain_loop)


def test_the_vector_loop_works_with_this_numba_and_the_plain_one_agrees(monkeypatch):
    assert layers._fastest_loop() is not layers._plain_loop
    x, weight, bias = arrays((20, 96), (96, 48), 48)
    expected = layer(x, weight, bias, rectify=True)
    monkeypatch.setattr(layers, "_fastest_loop", lambda: layers._plain_loop)
    np.testing.assert_allclose(layer(x, weight, bias, rectify=True), expected, atol=1e-5)


@pytest.mark.parametrize("moved", ["codegen.get_host_cpu_features", "cgutils.for_range"])
def test_the_plain_loop_steps_in_when_numbas_internals_move(moved, monkeypatch):
    """The first is missed on import, and the second only while the loop compiles."""
    import numba.core.cgutils
    import numba.core.codegen

    room, name = moved.split(".")
    present = {key: value for key, value in vars(getattr(numba.core, room)).items() if key != name}
    stand_in = SimpleNamespace(**present)
    monkeypatch.setattr(numba.core, room, stand_in)
    monkeypatch.setitem(sys.modules, f"numba.core.{room}", stand_in)
    monkeypatch.setattr("rhythmfeatures.core.compiled.enable_caching", lambda compiled: None)
    with patch.dict(sys.modules):
        sys.modules.pop("rhythmfeatures.core.vector_layer", None)
        assert layers._fastest_loop.__wrapped__() is layers._plain_loop


@pytest.mark.parametrize("n_rows", [0, 1, 5, 6, 7, 100])
@pytest.mark.parametrize("n_out", [1, 16, 24, 48])
def test_against_a_matrix_product(either_way, n_rows, n_out):
    x, weight, bias = arrays((n_rows, 37), (37, n_out), n_out)
    expected = x.astype(float) @ weight + bias
    for rectify, wanted in ((False, expected), (True, expected.clip(0))):
        found = layer(x, weight, bias, rectify=rectify)
        np.testing.assert_allclose(found[:, :n_out], wanted, atol=1e-5)
        assert not found[:, n_out:].any()


@pytest.mark.parametrize("n_rows", [1, 8, 12])
def test_a_convolution_is_added_once_to_its_own_rows_alone(either_way, n_rows):
    x, weight, bias, out = arrays((n_rows + 2, 5), (15, 32), 32, (n_rows + 2, 32))
    expected = out.astype(float)
    expected[1:-1] += np.hstack((x[:-2], x[1:-1], x[2:])) @ weight + bias
    layer(x, weight, bias, out[1:-1], add=True)
    np.testing.assert_allclose(out, expected, atol=1e-5)


def test_a_row_gives_the_same_bits_wherever_it_stands():
    x, weight, bias = arrays((20, 96), (96, 32), 32)
    alone = np.vstack([layer(row[None], weight, bias) for row in x])
    np.testing.assert_array_equal(layer(x, weight, bias), alone)


def test_a_transposed_table_gives_the_same_bits(either_way):
    table, weight, bias = arrays((37, 20), (37, 48), 48)
    np.testing.assert_array_equal(layer(table.T, weight, bias), layer(table.T.copy(), weight, bias))


def test_arrays_that_would_be_overrun_or_misread_are_refused():
    x, weight, bias = arrays((4, 8), (8, 16), 16)
    for wrong in (
        (x[:, :4].copy(), weight, bias),
        (x, weight, bias, np.empty((5, 16), np.float32)),
        (x, weight, bias, np.empty((4, 8), np.float32)),
        (x, weight[:, :8].copy(), bias),
        (x[::2], weight, bias),
        (np.asfortranarray(x[:, :7]), weight, bias),
        (x.astype(float), weight, bias),
    ):
        with pytest.raises(ValueError, match="make no layer"):
            layer(*wrong)
