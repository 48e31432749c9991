from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import percentileofscore
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline

import rhythmfeatures as rf

RECORDS = {
    name: rf.simulate(900, name=name, random_state=i).recording for i, name in enumerate("ab")
}
SPANS = pd.DataFrame(
    {"record": list("baab"), "start": [300, 0, 97.5, 40], "end": [340, 40, 120, 80]}
)
RESTS = pd.DataFrame({"record": ["a", "b"], "start": 200, "end": 260})
X = rf.span_table(RECORDS.values(), SPANS, baseline=RESTS)
MEAN = rf.FunctionFeatures({"mean": np.mean})


def mean(name, start, end):
    times = RECORDS[name].times[:-1]
    inside = RECORDS[name].rr[(times >= start - 1e-9) & (times < end - 1e-9)]
    return inside.mean() if (start + end) / 2 >= 0 else np.nan


def grid(name, length):
    return [
        mean(name, k * length, (k + 1) * length)
        for k in range(int(RECORDS[name].times[-1] // length))
    ]


@pytest.mark.parametrize(
    ("transformer", "twin"),
    [
        (rf.SpanFeatures(MEAN), lambda r, a, b: [mean(r, a, b)]),
        (
            rf.SpanFeatures(MEAN, seconds=100),
            lambda r, a, b: [mean(r, (a + b) / 2 - 50, (a + b) / 2 + 50)],
        ),
        (rf.Neighbours(MEAN), lambda r, a, b: [mean(r, 2 * a - b, a), mean(r, b, 2 * b - a)]),
        (
            rf.Neighbours(MEAN, count=2, step=15, mean=True),
            lambda r, a, b: [np.nanmean([mean(r, a + s, b + s) for s in range(-30, 31, 15)])],
        ),
        (
            rf.WithinRecording(MEAN),
            lambda r, a, b: [percentileofscore(grid(r, b - a), mean(r, a, b), "mean") / 100],
        ),
        (
            rf.WithinRecording(MEAN, how="centre", seconds=60),
            lambda r, a, b: [mean(r, a, b) - np.mean(grid(r, 60))],
        ),
        (rf.AgainstBaseline(MEAN), lambda r, a, b: [mean(r, a, b) - mean(r, 200, 260)]),
    ],
)
def test_against_a_plain_twin_and_whatever_the_other_rows(transformer, twin):
    table = clone(transformer).set_output(transform="pandas").fit_transform(X)
    np.testing.assert_allclose(table, [twin(*row) for row in SPANS.to_numpy()])
    for row in range(len(X)):
        np.testing.assert_array_equal(transformer.transform(X[row : row + 1])[0], table.iloc[row])


def test_they_nest_and_name_their_columns():
    nested = rf.Neighbours(rf.WithinRecording(rf.SpanFeatures(rf.BinaryEntropies(), seconds=300)))
    assert nested.get_feature_names_out()[0] == "binapen_300s_rank_before1"
    assert {column.family for column in nested.columns()} == {"entropy"}


def test_a_transformer_that_learns_is_fitted_on_the_spans():
    learner = make_pipeline(rf.BinaryEntropies(), PCA(1))
    expected = clone(learner).fit_transform(rf.make_windows(RECORDS.values(), spans=SPANS).X)
    np.testing.assert_allclose(rf.SpanFeatures(learner).fit_transform(X), expected)
    assert rf.WithinRecording(learner).fit_transform(X).shape == (4, 1)


def test_x_holds_no_label():
    table = rf.span_table(RECORDS.values(), SPANS.assign(**{"class": "A", "target": 1}))
    assert not {"class", "target"} & set(table) and table["recording"][0].labels is None


def test_a_baseline_may_lie_in_another_recording_of_the_person():
    records = [replace(record, subject="one") for record in RECORDS.values()]
    table = rf.span_table(records, SPANS[:1], baseline=RESTS[:1])
    expected = mean("b", 300, 340) - mean("a", 200, 260)
    assert rf.AgainstBaseline(MEAN).transform(table)[0, 0] == pytest.approx(expected)
    with pytest.raises(rf.InputError, match="two baseline spans"):
        rf.span_table(records, SPANS, baseline=RESTS)
    with pytest.raises(rf.InputError, match="No baseline span lies in a recording of b"):
        rf.span_table(RECORDS.values(), SPANS, baseline=RESTS[:1])


def test_series_are_refused_with_the_remedy():
    with pytest.raises(rf.InputError, match="Pass span_table"):
        rf.Neighbours().fit_transform([[0.8] * 60])
    with pytest.raises(rf.InputError, match="Pass baseline"):
        rf.AgainstBaseline().transform(rf.span_table(RECORDS.values(), SPANS))
