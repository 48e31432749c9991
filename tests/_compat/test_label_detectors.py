import json
from dataclasses import replace
from pathlib import Path

import joblib
import pandas as pd
import pytest
import sklearn
from planted import drawn, without
from sklearn.base import clone

import rhythmfeatures as rf


@pytest.mark.parametrize("release", ["release_0_1", "release_d532c61"])
@pytest.mark.parametrize("name", ["noisy_detector", "reviewed_detector"])
def test_a_stored_detector_hears_no_new_evidence(release, name):
    folder = Path(__file__).parents[1] / "stored" / release
    if sklearn.__version__ != json.loads((folder / "api.json").read_text())["scikit-learn"]:
        pytest.skip("needs the scikit-learn that fitted it")
    detector = joblib.load(folder / f"{name}.joblib")[0]
    truth = drawn(9, 300)
    record = replace(without(truth, [100, 200, 201]), noted_pauses=(truth.times[100],))
    suspects = detector.predict(record)
    pd.testing.assert_frame_equal(
        suspects, detector.predict(replace(record, ecg=None, noted_pauses=()))
    )
    assert suspects["beat"].is_unique and {99, 198} <= set(suspects["beat"])
    assert rf.find_label_errors(record)["beat"].tolist() == [198, 198]
    assert clone(detector).ecg is False
