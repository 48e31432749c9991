"""What release 0.1 offered is still offered, and what its users stored still works."""

import json
import pkgutil
import subprocess
import sys
import warnings
from importlib import import_module
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import public_api
import pytest
import sklearn
from sklearn.base import clone
from sklearn.exceptions import InconsistentVersionWarning

import rhythmfeatures as rf

STORED = Path(__file__).parents[1] / "stored/release_0_1"
RELEASE = json.loads((STORED / "api.json").read_text())
#: Defaults that gave a wrong result, and what they are now.
CORRECTED = {("stability", "'class'"): "'rotation'"}
#: These hold scikit-learn's fitted models, which load only under the version that made them.
HOLD_FITTED_MODELS = ("af", "angina", "beats", "noisy_detector", "reviewed_detector")


def load(name):
    if name in HOLD_FITTED_MODELS and sklearn.__version__ != RELEASE["scikit-learn"]:
        pytest.skip(f"needs scikit-learn {RELEASE['scikit-learn']}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        return joblib.load(STORED / f"{name}.joblib")


def faults_of_call(released, present):
    """Why a call that suited the released arguments might now fail or mean something else."""
    by_name = {argument[0]: (place, *argument[1:]) for place, argument in enumerate(present)}
    for place, (name, kind, default) in enumerate(released):
        if kind.startswith("VAR_"):
            if kind not in [argument[1] for argument in present]:
                yield f"{name} is gone"
        elif name not in by_name:
            yield f"{name} is gone"
        else:
            now_place, now_kind, now_default = by_name.pop(name)
            if kind != "KEYWORD_ONLY" and (now_place, now_kind) != (place, kind):
                yield f"{name} has moved"
            if default != "required" and now_default != CORRECTED.get((name, default), default):
                yield f"the default of {name} is {now_default}, not {default}"
    for name, (_, kind, default) in by_name.items():
        if default == "required" and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


def test_every_name_and_argument_is_still_there():
    present = public_api.names_and_arguments()
    assert sorted(RELEASE["names"].keys() - present.keys()) == []
    faults = [
        f"{name}: {fault}"
        for name, arguments in RELEASE["names"].items()
        for fault in faults_of_call(arguments or [], present[name] or [])
    ]
    assert faults == []


def test_the_comparison_of_arguments_notices_each_kind_of_break():
    released = public_api.arguments(lambda a, b=1, *, c=2: None)
    assert not any(faults_of_call(released, public_api.arguments(lambda a, b=1, d=0, c=2: None)))
    for broken in (
        lambda a, b=1: None,
        lambda a, *, b=1, c=2: None,
        lambda a, d=0, b=1, *, c=2: None,
        lambda a, b=1, *, c=3: None,
        lambda a, b=1, *, c=2, d: None,
    ):
        assert any(faults_of_call(released, public_api.arguments(broken)))


def test_every_flag_is_still_there():
    present = public_api.flags()
    for command, flags in RELEASE["flags"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(present[command][flag]), (command, flag)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_every_column_is_still_there_and_features_gain_none():
    present = public_api.columns()
    for owner, names in RELEASE["columns"].items():
        is_model_input = hasattr(getattr(rf, owner, None), "transform") or owner == "Beats.X"
        kept = present[owner] if is_model_input else [n for n in present[owner] if n in names]
        assert kept == names, owner


def test_every_module_still_imports():
    for name in RELEASE["modules"]:
        if not name.endswith("__main__"):
            assert import_module(name)


def test_former_paths_lead_to_the_same_objects():
    for path, present in {
        "io.recording:Recording": rf.Recording,
        "errors:InputError": rf.InputError,
        "pipelines:af_classifier": rf.pipelines.af_classifier,
        "methods.transcription:Transcription": rf.Transcription,
        "methods.coordination:locking_classes": rf.methods.locking_classes,
        "methods.spacing_laws:BrodyLaw": rf.methods.BrodyLaw,
        "beats:Beats": rf.Beats,
    }.items():
        assert pkgutil.resolve_name(f"rhythmfeatures.{path}") is present


def test_a_module_never_hides_the_function_of_its_name():
    code = (
        "import rhythmfeatures.methods.coordination, rhythmfeatures.methods.class_stats\n"
        "from rhythmfeatures.methods import class_stats, coordination\n"
        "assert callable(class_stats) and callable(coordination)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(rf.__file__).parents[1])


@pytest.mark.parametrize("name", sorted(path.stem for path in STORED.glob("*.joblib")))
def test_a_pickle_loads_and_gives_the_same_output(name):
    estimator, method, X, expected = load(name)
    found = getattr(estimator, method)(pd.DataFrame(X, dtype="f4") if isinstance(X, dict) else X)
    if isinstance(expected, dict):
        expected = pd.DataFrame(expected)
        # The wording of a suspect's reason and fix may improve.
        names = expected.columns.difference(["reason", "fix"], sort=False)
        pd.testing.assert_frame_equal(found[names], expected[names], rtol=1e-6, check_dtype=False)
    else:
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-9)
    assert type(clone(estimator)) is type(estimator)


def test_a_pickle_keeps_its_stability_when_it_is_fitted_again():
    estimator, _, X, expected = load("default")
    np.testing.assert_allclose(clone(estimator).fit_transform(X), expected, rtol=1e-6, atol=1e-9)
    assert not np.allclose(rf.RhythmFeatures().transform(X), expected, equal_nan=True)


def test_a_pickled_surrogate_tester_knows_the_families_of_its_columns():
    families = {column.name: column.family for column in load("surrogates")[0].columns()}
    assert (families["binshan_z"], families["pcr_p"]) == ("entropy", "coordination")


def test_a_column_still_unpacks_into_four():
    name, _, unit, paper = rf.BinaryEntropies().columns()[0]
    assert (name, unit, paper) == ("binapen", "nat", "Cysarz 2000")
