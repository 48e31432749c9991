import numpy as np

from rhythmfeatures.methods.network.inputs import fine
from rhythmfeatures.methods.shapes.runs import N_RUN_INPUTS, run_inputs


def inputs_of(rr, kinds):
    likeness = np.float32([kind == "N" for kind in kinds])
    return np.array(run_inputs(np.log(np.float32(rr)), likeness))


def test_every_beat_of_a_run_knows_its_ends_its_length_and_its_pace():
    found = inputs_of([np.nan, 1, 1, 0.8, 0.8, 0.8, 1.2, 1, 1], "NNNVVVNNN")
    assert found.shape == (N_RUN_INPUTS, 9)
    assert not np.delete(found, [3, 4, 5], axis=1).any()
    start, end = np.log(0.8), np.log(1.5)
    expected = [fine(start), fine(end), np.log(2), fine(start / 1.5), fine(end / 1.5)]
    np.testing.assert_allclose(found[:5, 3:6].T, [expected] * 3, rtol=1e-5)
    np.testing.assert_allclose(found[5:, 3:6], fine(start), atol=0.01)


def test_an_end_at_a_gap_or_at_the_edge_says_nothing():
    found = inputs_of([np.nan, 0.8, np.nan, 1, 1, np.nan, 0.7], "VVNNNVV")
    assert np.isfinite(found).all()
    assert not found[[0, 1, 3, 4]].any()


def test_beats_that_are_all_usual_or_all_unusual():
    assert not inputs_of([np.nan, 1, 1], "NNN").any()
    assert np.isfinite(inputs_of([np.nan, 1, 1], "VVV")).all()
