"""The panels of aeon and sktime, with the shape (series, channels, intervals)."""

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier

import rhythmfeatures as rf

TABLE = np.random.default_rng(0).normal(800, 40, (6, 60))
RAGGED = [rr[: 30 + 5 * row] for row, rr in enumerate(TABLE)]
PADDED = np.array([np.pad(rr, (0, 60 - len(rr)), constant_values=np.nan) for rr in RAGGED])


@pytest.mark.parametrize(
    "step", [rf.TimeDomainHRV(), make_pipeline(rf.Symbolizer(), rf.BinaryEntropies())]
)
@pytest.mark.parametrize(
    ("panel", "series"),
    [
        (TABLE[:, None], TABLE),
        (TABLE[:1, None], TABLE[:1]),
        (TABLE[:, None].tolist(), TABLE),
        (PADDED[:, None], RAGGED),
        ([rr[None] for rr in RAGGED], RAGGED),
        (pd.DataFrame({"dim_0": [pd.Series(rr) for rr in RAGGED]}), RAGGED),
    ],
)
def test_a_panel_of_one_channel_is_its_series(step, panel, series):
    np.testing.assert_array_equal(step.fit_transform(panel), step.fit_transform(series))


def test_a_panel_passes_through_cross_validation():
    panel = np.concatenate((TABLE, TABLE + 300))[:, None]
    model = make_pipeline(rf.TimeDomainHRV(), DecisionTreeClassifier(random_state=0))
    assert cross_val_score(model, panel, [0] * 6 + [1] * 6, cv=2).mean() > 0.9


@pytest.mark.parametrize(
    ("panel", "n_channels"),
    [
        (np.stack((TABLE, TABLE), axis=1), 2),
        ([TABLE[:1], TABLE[:3]], 3),
        (TABLE[:, :, None], 60),
    ],
)
def test_several_channels_are_refused(panel, n_channels):
    with pytest.raises(rf.InputError, match=f"has {n_channels} channels.*Select the channel"):
        rf.TimeDomainHRV().transform(panel)
