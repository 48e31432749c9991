import json

import numpy as np
import pytest

import rhythmfeatures as rf
from rhythmfeatures.extraction.recipe import Recipe
from rhythmfeatures.extraction.stored_steps import from_json, to_json
from rhythmfeatures.io.options import ReadOptions
from rhythmfeatures.transformers.base import FeatureTransformer

PUBLIC = [
    kind
    for kind in (getattr(rf, name) for name in rf.__all__ if name[0].isupper())
    if isinstance(kind, type)
    and issubclass(kind, FeatureTransformer)
    and kind not in (rf.BeatFeatures, rf.FeatureTransformer, rf.FunctionFeatures)
    and kind is not rf.AgainstBaseline  # an export knows no baseline spans
]


def stored(value):
    return json.loads(json.dumps(value))


@pytest.mark.parametrize("kind", PUBLIC, ids=lambda kind: kind.__name__)
def test_every_public_transformer_can_be_described(kind):
    step = kind(rf.BrodyFitter(), random_state=0) if kind is rf.SurrogateTester else kind()
    back = from_json(stored(to_json(step)))
    assert repr(back) == repr(step)
    assert all(column.family for column in Recipe(ReadOptions(), None, {}, [back]).columns())


def test_free_bands_are_repeated(folder, tmp_path):
    features = rf.FrequencyHRV(lf=(0.05, 0.2), hf=np.array([0.2, 0.5]), vhf=[0.5, 0.6])
    first = rf.extract(folder, tmp_path / "out.csv", features=features)
    again = rf.repeat_extraction(first.description, tmp_path / "again.csv")
    assert again.output.read_bytes() == first.output.read_bytes()
    X = rf.make_windows(rf.read_all(folder)).X
    table = rf.read_features(again.output)[features.get_feature_names_out()]
    np.testing.assert_array_equal(table, features.transform(X))
    assert not np.array_equal(table, rf.FrequencyHRV().transform(X), equal_nan=True)


def test_a_mapping_keeps_its_order_and_keys():
    bands = {"slow": (0.01, 0.1), "class": (0.1, np.float32(0.5)), 3: None}
    assert list(from_json(stored(to_json(bands))).items()) == list(bands.items())


def test_the_network_and_window_summaries_are_repeated(folder, tmp_path):
    summary = rf.WindowSummary(rf.TimeDomainHRV(), beats=50, summaries=("median", 0.9))
    first = rf.extract(folder, tmp_path / "out.csv", features=[rf.AnnotationFeatures(), summary])
    again = rf.repeat_extraction(first.description, tmp_path / "again.csv")
    assert again.output.read_bytes() == first.output.read_bytes()
    assert rf.read_features(again.output).drop(columns="rhythm").notna().any().all()


def test_only_a_row_of_features_for_each_window_is_taken():
    with pytest.raises(ValueError, match="a row a window"):
        Recipe(ReadOptions(), None, {}, [rf.BeatFeatures()]).columns()
    with pytest.raises(ValueError, match="transformers that give columns"):
        Recipe(ReadOptions(), None, {}, [rf.ArtefactMarker()]).columns()
