import numpy as np
import pytest

pytest.importorskip("torch")

import rhythmfeatures as rf
from rhythmfeatures.audit.beat_types import expected_types
from rhythmfeatures.audit.by_ecg import ecg_weights
from training.audit_ecg import examples_of, fit


def test_a_short_fit_gives_weights_of_the_shipped_form_that_tell_types_apart(data):
    rng = np.random.default_rng(0)
    noises = [rng.normal(0, 3, (5000, 2)).astype(np.float32)] * 2
    records = [rf.read(data / "ecg/mitdb" / name) for name in ("203", "119")]
    seen, new = (examples_of(record, 1, noises, rng) for record in records)
    weights = fit([seen], steps=40)
    assert {name: np.shape(array) for name, array in weights.items()} == {
        name: array.shape for name, array in ecg_weights().items()
    }
    inputs, types, _ = new.types[0]
    is_whole = ~np.isnan(inputs).any(axis=1)
    found = expected_types(inputs[is_whole], weights).argmax(axis=1)
    assert (types == 2).mean() > 0.2 and (found == types[is_whole]).mean() > 0.95
