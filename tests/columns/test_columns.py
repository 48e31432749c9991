"""The value of every feature column is checked against something independent.

Each `*_references.py` beside this file holds:
- `REFERENCES`: for each column, a slow function of one series in seconds, or a pair of such a
  function and a relative tolerance;
- `TRANSFORMERS`: transformers that give those columns, with the options that add any;
- `SERIES`, optionally: the series on which to compare them;
- `CONSTANT`, optionally: the columns that no series can change.
"""

import runpy
from pathlib import Path

import numpy as np
import pytest
import twins

import rhythmfeatures as rf
from rhythmfeatures.transformers.base import FeatureTransformer

FILES = {
    path.stem: runpy.run_path(str(path)) for path in Path(__file__).parent.glob("*_references.py")
}
USUAL_SERIES = [twins.random_series(seed) for seed in range(6)]
CASES = [
    pytest.param(file, transformer, id=f"{type(transformer).__name__}-{i}")
    for _, file in sorted(FILES.items())
    for i, transformer in enumerate(file["TRANSFORMERS"])
]


def public_transformers():
    kinds = (getattr(rf, name) for name in rf.__all__)
    kinds = [k for k in kinds if isinstance(k, type) and issubclass(k, FeatureTransformer)]
    kinds.remove(FeatureTransformer)
    # Those that wrap other code have no columns of their own, and tests of their own.
    return [k() for k in kinds if not {"transformer", "functions"} & set(k._get_param_names())]


def test_no_column_lacks_a_check():
    checked = {
        name
        for file in FILES.values()
        for transformer in file["TRANSFORMERS"]
        for name in transformer.get_feature_names_out()
        if name in file["REFERENCES"]
    }
    everything = public_transformers() + [t for f in FILES.values() for t in f["TRANSFORMERS"]]
    offered = {name for transformer in everything for name in transformer.get_feature_names_out()}
    # These have a row a beat. tests/methods/arrhythmia compares the whole table with its twin.
    checked |= set(rf.methods.beat_features([0.8] * 9))
    assert sorted(offered - checked) == []


def test_every_column_is_described():
    for transformer in public_transformers():
        for column in transformer.columns():
            assert all((column.meaning, column.family)), column.name


@pytest.mark.parametrize(("file", "transformer"), CASES)
def test_values(file, transformer):
    series = file.get("SERIES", USUAL_SERIES)
    table = dict(
        zip(transformer.get_feature_names_out(), transformer.transform(series).T, strict=True)
    )
    wrong, unexercised = {}, []
    for name in table.keys() & file["REFERENCES"].keys():
        entry = file["REFERENCES"][name]
        function, tolerance = entry if isinstance(entry, tuple) else (entry, 1e-6)
        expected = np.array([function(rr) for rr in series], dtype=float)
        if not np.allclose(table[name], expected, rtol=tolerance, atol=1e-9, equal_nan=True):
            wrong[name] = (table[name], expected)
        if len(np.unique(expected[~np.isnan(expected)])) < 2:
            unexercised.append(name)
    assert wrong == {}
    assert set(unexercised) <= file.get("CONSTANT", set()), (
        "a constant would pass for these; add a series"
    )
