import numpy as np
import pytest

torch = pytest.importorskip("torch")

import rhythmfeatures as rf  # noqa: E402
from rhythmfeatures.annotation.weights import shape_weights, shipped_weights  # noqa: E402
from rhythmfeatures.methods.shapes.inputs import Inputs  # noqa: E402
from rhythmfeatures.methods.shapes.network import class_chances  # noqa: E402
from training import corpus  # noqa: E402
from training.shapes import examples, grafting, records  # noqa: E402
from training.shapes.folds import Folds, stand_in_for  # noqa: E402
from training.shapes.network import ShapeNetwork, train  # noqa: E402


@pytest.fixture(scope="module")
def made():
    """Examples from one drawn record, with noise that stands in for nstdb's."""
    rng = np.random.default_rng(0)
    blank = grafting.Palette("1", np.zeros(0), {})
    strip = grafting.graft(rng, blank, grafting.pacing(rng, 300))
    rhythm = corpus.reviewed(rf.simulate(400, af=0.3, ventricular=0.1, random_state=0).recording)
    noises = list(rng.normal(size=(3, 5000, 2)).astype(np.float32))
    sources = records.Sources([strip], [[rhythm]], noises)
    return list(examples.make_examples(rng, sources, [shipped_weights()] * 2, 16))


def as_singles(inputs):
    return Inputs(inputs.leads.astype(np.float32), inputs.is_live, inputs.shared.astype(np.float32))


def test_numpy_equals_pytorch_on_the_shipped_weights(made):
    network, inputs = ShapeNetwork(), as_singles(made[0].inputs)
    network.load_state_dict({name: torch.tensor(own.T) for name, own in shape_weights().items()})
    inputs.is_live[::7, 1] = False
    with torch.no_grad():
        expected = network(*(torch.tensor(part).float()[None] for part in inputs))[0].softmax(1)
    np.testing.assert_allclose(class_chances(inputs, shape_weights()), expected, atol=1e-4)


def test_one_lead_counts_as_that_lead_twice(made):
    leads, is_live, shared = as_singles(made[0].inputs)
    once, twice = (
        class_chances(Inputs(leads[:, own], is_live[:, own], shared), shape_weights())
        for own in ([0], [0, 0])
    )
    np.testing.assert_allclose(once, twice, atol=1e-6)


def test_a_few_steps_lower_the_loss_and_a_seed_repeats_them(made):
    def loss(weights):
        chances = np.vstack([class_chances(as_singles(one.inputs), weights) for one in made])
        targets = np.concatenate([one.targets for one in made])
        return -np.log(chances[np.arange(len(targets)), targets][targets >= 0]).mean()

    before, once, again = (train(made, steps).arrays() for steps in (0, 20, 20))
    assert loss(once) < 0.8 * loss(before)
    np.testing.assert_equal(once, again)


def test_the_folds_are_stored_and_swap_the_weights_for_a_while(tmp_path):
    shapes, timing = ([{name: np.float32([n])} for n in range(3)] for name in ("head.bias", "x"))
    Folds({"800": 2, "801": 0}, shapes, timing).save(tmp_path / "folds.npz")
    own = shape_weights()["head.bias"]
    with Folds.load(tmp_path / "folds.npz").unseen("800"):
        assert (shape_weights()["head.bias"], shipped_weights()["x"]) == (2, stand_in_for("800"))
    assert shape_weights()["head.bias"] is own


def test_nothing_that_is_tested_on_is_trained_on(data, monkeypatch):
    monkeypatch.setattr(records, "read_strip", lambda path: path)
    paths, kept = records.training_strips(), records.kept_for_testing()
    assert {"801", "890", "201", "232"} <= kept
    assert "800" in {path.name for path in paths}
    assert not [
        path for path in paths if path.name in kept or path.parent.name in ("qtdb", "nstdb")
    ]
    trained, tested = (records.recorded_noise(for_testing=side)[1][:, 0] for side in (False, True))
    assert abs(np.corrcoef(trained, tested)[0, 1]) < 0.1
