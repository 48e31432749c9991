"""scikit-learn's own checks. Each exception has its reason, and must really fail."""

import pytest
from sklearn.utils.estimator_checks import check_estimator

import rhythmfeatures as rf

FREE_LENGTHS = {
    "check_n_features_in": "series have any length, so there is no n_features_in_",
    "check_n_features_in_after_fitting": "series have any length, so there is no n_features_in_",
    "check_estimators_empty_data_messages": "an empty series gives NaN, and no rows give no rows",
}
FITTED = {"check_transformer_general": "it wants transform to refuse series of another length"}
RAGGED = dict.fromkeys(
    [
        "check_estimators_pickle",
        "check_fit_idempotent",
        "check_methods_sample_order_invariance",
        "check_methods_subset_invariance",
        "check_pipeline_consistency",
        "check_transformer_data_not_an_array",
        "check_transformer_general",
    ],
    "it cannot compare arrays of arrays; test_series_steps.py checks the same",
)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    ("estimator", "more_exceptions"),
    [
        (rf.Symbolizer(), RAGGED),
        (rf.ArtefactMarker(), RAGGED),
        (rf.DerlerClassStats(), {}),
        (rf.CoordinationRatios(), {}),
        (rf.BinaryEntropies(), {}),
        (rf.ACDTranscriber(), {}),
        (rf.ACDTranscriber(patterns=3), FITTED),
        (rf.BrodyFitter(), {}),
        (rf.TimeDomainHRV(), {}),
        (rf.Irregularity(), {}),
        (rf.AnnotationFeatures(), {}),
        (rf.NormalIntervals(), RAGGED),
        (rf.BeatRepair(), RAGGED),
        (rf.HRV(), {}),
        (rf.Detrender(), RAGGED),
        (rf.CommonResolution(), RAGGED),
        (rf.RhythmFeatures(), {}),
        (rf.SurrogateTester(rf.BinaryEntropies(), n_surrogates=3), FITTED),
    ],
    ids=lambda value: "" if isinstance(value, dict) else repr(value),
)
def test_estimator_checks(estimator, more_exceptions):
    results = check_estimator(estimator, on_fail=None)
    failed = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert len(results) > 40
    assert failed.keys() == (FREE_LENGTHS | more_exceptions).keys(), failed
