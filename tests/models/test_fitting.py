import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier

import rhythmfeatures as rf
from rhythmfeatures.evaluation import AFTask, BeatTask, ClassTask, evaluate, load_model, train
from rhythmfeatures.models.augmented import AFLookalikes, AugmentedPipeline

COHORT = rf.simulate_cohort(12, 300, random_state=0)
NAMES, PEOPLE = [record.name for record in COHORT], np.repeat(list("abcdef"), 2)
LABELS = pd.DataFrame({"record": NAMES, "subject": PEOPLE, "class": ["well", "ill"] * 6})
QUICK = {"folds": 2, "ablation": False, "n_resamples": 9}
SEEN = []


class Watched(GroupKFold):
    def split(self, X, y=None, groups=None):
        SEEN.append(list(groups))
        return super().split(X, y, groups)


def search(*steps):
    tree = DecisionTreeClassifier(random_state=0)
    grid = {"decisiontreeclassifier__max_depth": [1, 2]}
    return GridSearchCV(make_pipeline(*steps, tree), grid, cv=Watched(2))


@pytest.mark.parametrize("is_routed", [False, True])
@pytest.mark.parametrize(
    "options", [{"estimator": search(rf.TimeDomainHRV())}, {"classifier": search()}]
)
def test_a_search_gets_the_subjects_of_its_training_fold(options, is_routed):
    with sklearn.config_context(enable_metadata_routing=is_routed):
        train(ClassTask(LABELS), COHORT, **options)
        assert SEEN[-1] == PEOPLE.tolist()
        evaluate(ClassTask(LABELS), COHORT, **options, **QUICK)
    assert len(SEEN[-1]) == 6 and len(set(SEEN[-1])) == 3


@pytest.mark.parametrize("task", [AFTask(), BeatTask(variants=1)])
def test_windows_and_beats_go_with_their_person_simulated_ones_too(task):
    train(task, COHORT[:4], classifier=search())
    assert set(SEEN[-1]) == set(NAMES[:4]) and len(SEEN[-1]) > 30


@pytest.mark.parametrize("library", ["xgboost.XGBClassifier", "lightgbm.LGBMClassifier"])
def test_boosting_libraries_take_our_classes(library, tmp_path):
    module, name = library.split(".")
    kind = getattr(pytest.importorskip(module), name)
    small = (
        {"min_child_weight": 0} if module == "xgboost" else {"min_child_samples": 2, "verbose": -1}
    )
    boosting = kind(n_estimators=5, n_jobs=1, **small)
    result = evaluate(ClassTask(LABELS), COHORT, classifier=boosting, **QUICK)
    assert result.predictions().filter(like="score").sum(axis=1).tolist() == pytest.approx([1] * 12)
    model = train(ClassTask(LABELS), COHORT, classifier=boosting)
    model.save(tmp_path / "model", trusted=[kind])
    called = load_model(tmp_path / "model", trusted=[kind]).predict(COHORT)["class"]
    assert called.tolist() == LABELS["class"].tolist()
    typer = train(BeatTask(variants=1, type_names="short"), COHORT[:2], classifier=boosting)
    assert list(typer.predict(COHORT[2]).filter(like="prob")) == [f"probability_{n}" for n in "NSV"]


def test_a_routed_weight_under_any_name_reaches_the_simulated_windows():
    windows = rf.make_windows(COHORT[:4], beats=60)
    is_af = rf.are_af(windows.meta["rhythm"])
    weights = np.linspace(1, 9, len(is_af))

    def pipeline(last):
        steps = [("features", rf.Irregularity()), ("last", last)]
        return AugmentedPipeline(steps, augmenter=AFLookalikes())

    plain = pipeline(LogisticRegression()).fit(windows.X, is_af, last__sample_weight=weights)
    with sklearn.config_context(enable_metadata_routing=True):
        last = LogisticRegression().set_fit_request(sample_weight="w")
        routed = pipeline(last).fit(windows.X, is_af, w=weights)
    np.testing.assert_array_equal(routed["last"].coef_, plain["last"].coef_)
