import numpy as np
import pytest

torch = pytest.importorskip("torch")

import rhythmfeatures as rf  # noqa: E402
from rhythmfeatures.annotation.weights import shipped_weights  # noqa: E402
from rhythmfeatures.core.batch import Batch  # noqa: E402
from rhythmfeatures.methods.network.forward import log_odds  # noqa: E402
from training import corpus, simulation, variation  # noqa: E402
from training.calibration import fit_calibration  # noqa: E402
from training.network import Network  # noqa: E402
from training.optimiser import Muon  # noqa: E402
from training.sampling import group  # noqa: E402
from training.train import summed_loss, train  # noqa: E402


def example(n, seed=0, **options):
    record = rf.simulate(n, ventricular=0.03, random_state=seed, **options).recording
    return corpus.reviewed(record)


@pytest.fixture(scope="module")
def small_corpus():
    return {"ltafdb": [example(3000, af=0.6)], "fantasia": [example(1500, 1)]}


def test_numpy_equals_pytorch_on_the_shipped_weights():
    examples = [example(1000, seed, af=0.4).cut(0, n) for seed, n in enumerate((1, 10, 65, 1000))]
    inputs, _, lengths = group(examples, 1024)
    with torch.no_grad():
        network = Network().load_arrays(shipped_weights())
        expected = network(torch.tensor(inputs), torch.tensor(lengths)).numpy()
    beats = Batch(np.concatenate([item.rr for item in examples]), np.cumsum([0, *lengths]))
    [(_, found)] = log_odds(beats, shipped_weights())
    np.testing.assert_allclose(found, expected[np.arange(1024) < lengths[:, None]], atol=2e-4)


def test_a_few_steps_lower_the_loss_and_a_seed_repeats_them(small_corpus):
    before, once, again = (train(small_corpus, n, precision=torch.float32) for n in (0, 4, 4))
    unseen = group([example(511, 2, af=0.5)], 512)
    assert summed_loss(once, unseen) < summed_loss(before, unseen)
    np.testing.assert_equal(once.arrays(), again.arrays())


def test_the_optimiser_against_pytorchs():
    torch.manual_seed(0)
    ours = [torch.zeros(shape) for shape in ((8, 24), (8, 24), (12, 8))]
    theirs = [matrix.clone() for matrix in ours]
    muon = Muon(ours, 0.1)
    peer = torch.optim.Muon(theirs, lr=0.1, weight_decay=0.1, adjust_lr_fn="match_rms_adamw")
    for _ in range(3):
        for a, b in zip(ours, theirs, strict=True):
            a.grad = b.grad = torch.randn(a.shape)
        muon.step(0.1)
        peer.step()
    for a, b in zip(ours, theirs, strict=True):
        assert (a - b).norm() < 0.05 * b.norm()  # the peer works in bfloat16


def test_targets_of_a_detectors_beats():
    true_times = np.arange(10.0)
    times = np.array([0, 1, 3, 4, 4.5, 5, 6, 7.3, 8, 9])
    targets = corpus.as_detected(np.zeros((10, corpus.TYPE + 1), np.int8), true_times, times)
    found = [np.flatnonzero(targets[:, column]).tolist() for column in corpus.ERRORS]
    assert found == [[2, 4, 5, 7, 8], [2], [4], [7]]


def test_simulated_ventricular_beats_leave_the_sinus_node_alone():
    rng, sums = np.random.default_rng(0), {corpus.ATRIAL: [], corpus.VENTRICULAR: []}
    for _ in range(60):
        made = simulation.with_ectopy(np.full(200, 0.8), rng)
        types = made.targets[:, corpus.TYPE]
        for i in np.flatnonzero((types[1:-1] > 0) & (types[:-2] + types[2:] == 0)) + 1:
            sums[types[i]].append(made.rr[i] + made.rr[i + 1])
    assert np.median(sums[corpus.VENTRICULAR]) == pytest.approx(1.6, abs=0.01)
    assert np.median(sums[corpus.ATRIAL]) < 1.55


def test_recoupling_moves_ventricular_beats_and_no_sinus_beat():
    made = example(500)
    before = np.nancumsum(made.rr)
    variation.recouple(made, np.random.default_rng(0))
    is_moved = ~np.isclose(np.nancumsum(made.rr), before)
    assert set(made.targets[is_moved, corpus.TYPE]) == {corpus.VENTRICULAR}


@pytest.mark.parametrize("change", [variation.reshape_af, variation.add_ventricular_beats_to_af])
def test_changes_to_af_leave_other_rhythms_alone(change):
    made = example(2000, af=0.5)
    before, is_af = made.rr.copy(), made.targets[:, corpus.AF] == 1
    change(made, np.random.default_rng(0))
    is_changed = (made.rr != before)[1:]
    assert is_changed.any() and not (is_changed & ~is_af[1:] & ~is_af[:-1]).any()


def test_calibration_follows_the_labels():
    made = example(3000, af=0.5)
    assert fit_calibration(shipped_weights(), {"vitaldb": [made]})[0] > 0
    made.targets[:, corpus.AF] = 1 - made.targets[:, corpus.AF]
    assert fit_calibration(shipped_weights(), {"vitaldb": [made]})[0] < 0


def test_no_person_is_on_both_sides_and_no_test_record_on_either(data, monkeypatch):
    assert not {"afdb", "nsrdb"} & set(corpus.SOURCES)
    small = {name: corpus.SOURCES[name] for name in ("incartdb", "mitdb", "svdb")}
    monkeypatch.setattr(corpus, "SOURCES", small)
    training, set_aside = corpus.load_corpus()
    for source in training:
        trained_on, others = (
            {item.subject for item in side[source]} for side in (training, set_aside)
        )
        assert trained_on and not trained_on & others
    assert len({item.subject for item in set_aside["incartdb"]}) < len(set_aside["incartdb"])
    assert not {item.name for item in training["mitdb"]} & {"201", *rf.datasets.MITDB_DS2}
    assert all((item.targets[:, : corpus.TYPE] == -1).all() for item in training["mitdb"])
