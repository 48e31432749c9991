import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import rhythmfeatures as rf
from rhythmfeatures.evaluation import score_predictions

RNG = np.random.default_rng(0)
SUBJECTS = np.repeat(np.arange(12), 40)
IS_NOISY = RNG.random(480) < RNG.uniform(0.1, 0.7, 12)[SUBJECTS]
TRUTH = RNG.choice(["wake", "REM", "NREM"], 480)
STAGES = pd.DataFrame({"subject": SUBJECTS, "truth": TRUTH}).assign(
    prediction=np.where(IS_NOISY, RNG.permutation(TRUTH), TRUTH)
)
AGE = RNG.uniform(20, 80, 480)
AGES = pd.DataFrame({"subject": SUBJECTS, "truth": AGE, "prediction": AGE + 30 * IS_NOISY - 5})


@pytest.mark.parametrize(
    ("table", "name", "peer"),
    [
        (STAGES, "accuracy", metrics.accuracy_score),
        (STAGES, "kappa", metrics.cohen_kappa_score),
        (AGES, "mae", metrics.mean_absolute_error),
        (AGES, "rmse", metrics.root_mean_squared_error),
        (AGES, "r2", metrics.r2_score),
        (AGES, "bias", lambda truth, said: np.mean(said - truth)),
        (AGES, "correlation", lambda truth, said: np.corrcoef(truth, said)[0, 1]),
    ],
)
def test_against_scikit_learn_on_the_same_resamples_of_people(table, name, peer):
    found = score_predictions(table, n_resamples=40).scores.iloc[0]
    pairs = table[["truth", "prediction"]].to_numpy()
    counts = np.random.default_rng(0).multinomial(12, [1 / 12] * 12, 40)
    draws = [peer(*pairs.repeat(count[SUBJECTS], axis=0).T) for count in counts]
    expected = [peer(*pairs.T), *np.quantile(draws, [0.025, 0.975])]
    assert found[[name, f"{name}_low", f"{name}_high"]].tolist() == pytest.approx(expected)


def test_gain_pairs_the_people():
    worse = AGES.assign(prediction=AGES["prediction"] + 1)
    gain = score_predictions({"new": AGES, "old": worse}).gain().iloc[0]
    assert gain[["bias", "bias_low", "bias_high"]].tolist() == pytest.approx([-1] * 3)


def test_one_probability_of_two_and_a_threshold_of_ones_own():
    truth = RNG.random(480) < 0.3
    chance = (0.2 * truth + 0.8 * RNG.random(480)).round(2)
    table = pd.DataFrame({"subject": SUBJECTS, "truth": truth})
    for columns, threshold in (
        ({"prediction": chance}, 0.5),
        ({"probability_True": chance, "prediction": (chance > 0.3) * 1.0}, 0.3),
    ):
        (found,) = score_predictions(table.assign(**columns), positive=True).scores.itertuples()
        assert found.auroc == pytest.approx(metrics.roc_auc_score(truth, chance))
        assert found.f1 == pytest.approx(metrics.f1_score(truth, chance > threshold))


def test_classes_alone_have_no_auroc_and_still_give_a_page(tmp_path):
    result = score_predictions(STAGES)
    assert result.scores["auroc"].isna().all() and "kappa" in str(result)
    rf.reports.write_evaluation_page(result, tmp_path / "page.html")


@pytest.mark.parametrize("n_people", [1, 2, 3])
def test_a_class_of_one_or_two_people_gets_no_interval(n_people):
    truth = np.where(n_people > SUBJECTS, "rare", "usual")
    table = pd.DataFrame(
        {"subject": SUBJECTS, "truth": truth, "score_rare": 0.9 * (truth == "rare")}
    )
    rare = score_predictions(table).scores.iloc[0]
    doubtful = rare[[f"{name}_low" for name in ("sensitivity", "ppv", "f1", "auroc", "kappa")]]
    assert doubtful.isna().tolist() == [n_people < 3] * 5
    assert rare["sensitivity"] == rare["specificity_low"] == 1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (STAGES.drop(columns="subject"), "truth and subject"),
        (STAGES.replace({"prediction": {"REM": None}}), "empty cells"),
        (STAGES.assign(probability_REM=0.5), "no column of probabilities"),
        ({"a": STAGES, "b": STAGES[::-1]}, "differ in their cases"),
    ],
)
def test_mistakes(table, message):
    with pytest.raises(rf.InputError, match=message):
        score_predictions(table)
