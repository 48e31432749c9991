"""The former methods of tasks, and the former meaning of "hrv" in `recording_classifier`."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.tree import DecisionTreeClassifier

import rhythmfeatures as rf
from rhythmfeatures.evaluation import AFTask, BeatTask, ClassTask

COHORT = rf.simulate_cohort(8, 650, random_state=1)
LABELS = pd.DataFrame({"record": [record.name for record in COHORT], "class": ["well", "ill"] * 4})


@pytest.mark.filterwarnings("ignore:Task.* is superseded:DeprecationWarning")
def test_the_released_steps_of_a_task_still_add_up_to_an_experiment():
    rng = np.random.default_rng(0)
    for task in (AFTask(), BeatTask(variants=1), ClassTask(LABELS)):
        *known, new = task.prepare(COHORT)
        tables, classes = zip(*(task.training_examples(r, 7, rng) for r in known), strict=True)
        model = DecisionTreeClassifier(random_state=0).fit(pd.concat(tables), np.hstack(classes))
        rows, context = task.test_rows(new)
        scores = pd.DataFrame(model.predict_proba(rows), columns=model.classes_)
        truth, scores = task.cases(new, context, scores)
        assert len(truth) == len(scores) == (1 if isinstance(task, ClassTask) else 651)
        assert set(truth) <= set(scores)
        assert task.family(rows.filter(like="acd_error").columns[0]) == "acd"


def test_each_step_names_its_successor():
    for name in ("family", "training_examples", "test_rows", "cases", "baseline"):
        with pytest.warns(DeprecationWarning, match=f"Task.{name} is superseded. Use"):
            getattr(AFTask(), name)
    with pytest.warns(DeprecationWarning, match="Examples is superseded"):
        assert rf.evaluation.tasks.Examples._fields == ("features", "classes")


def test_hrv_still_reaches_all_of_hrv_in_the_recording_classifier():
    model = rf.pipelines.recording_classifier()
    n_columns = len(model["features"].columns())
    model.set_params(**clone(model).get_params())  # holds both names, and relies on neither
    with pytest.warns(DeprecationWarning, match='Use "hrv_all"'):
        model.set_params(features__transformer__hrv__spectrum="lomb")
        assert model["features"].transformer["hrv"].spectrum == "lomb"
    assert model.get_params()["features__transformer__hrv_all__spectrum"] == "lomb"
    with pytest.warns(DeprecationWarning):
        model.set_params(features__transformer__hrv="drop")
    assert len(model["features"].columns()) == n_columns - 97


def test_the_features_of_the_recording_classifier_still_need_no_fit():
    X, model = [COHORT[0].rr], rf.pipelines.recording_classifier()
    expected = model["features"].transform(rf.CommonResolution().transform(X))
    np.testing.assert_array_equal(model[:2].transform(X), expected)
