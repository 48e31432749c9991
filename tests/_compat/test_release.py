"""What each release offered is still offered, and what its users stored still works."""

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

FIRST, SECOND = FOLDERS = [
    Path(__file__).parents[1] / "stored" / name for name in ("release_0_1", "release_d532c61")
]
LISTINGS = {folder: json.loads((folder / "api.json").read_text()) for folder in FOLDERS}
each_release = pytest.mark.parametrize("release", LISTINGS.values(), ids=[f.name for f in FOLDERS])
#: Defaults that gave a wrong result, and what they are now.
CORRECTED = {("stability", "'class'"): "'rotation'"}
#: These hold scikit-learn's fitted models, which load only under the version that made them.
HOLD_FITTED_MODELS = ("af", "angina", "beats", "noisy_detector", "reviewed_detector")
HOLD_FITTED_MODELS += ("af_detector", "beat_typer", "recordings", "trained_model")


def skip_other_scikit_learn(folder):
    if sklearn.__version__ != LISTINGS[folder]["scikit-learn"]:
        pytest.skip(f"needs scikit-learn {LISTINGS[folder]['scikit-learn']}")


def load(name, folder=FIRST):
    if name in HOLD_FITTED_MODELS:
        skip_other_scikit_learn(folder)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        return joblib.load(folder / f"{name}.joblib")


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


@each_release
@pytest.mark.filterwarnings("ignore:.*is superseded:DeprecationWarning")
def test_every_name_and_argument_is_still_there(release):
    present = {name: public_api.arguments_of(name) for name in release["names"]}
    faults = [
        f"{name}: {fault}"
        for name, arguments in release["names"].items()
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


@each_release
def test_every_flag_is_still_there(release):
    present = public_api.flags()
    for command, flags in release["flags"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(present[command][flag]), (command, flag)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_every_column_is_still_there_and_features_gain_none():
    present = public_api.columns()
    for owner, names in (item for each in LISTINGS.values() for item in each["columns"].items()):
        is_model_input = hasattr(getattr(rf, owner, None), "transform") or owner == "Beats.X"
        kept = present[owner] if is_model_input else [n for n in present[owner] if n in names]
        assert kept == names, owner


@each_release
def test_every_module_still_imports(release):
    for name in release["modules"]:
        if not name.endswith(("__main__", "._moved")):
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


@pytest.mark.parametrize(
    "path",
    [path for folder in FOLDERS for path in sorted(folder.glob("*.joblib"))],
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
@pytest.mark.filterwarnings("ignore:.*unlike:UserWarning")
def test_a_pickle_loads_and_gives_the_same_output(path):
    estimator, method, X, expected = load(path.stem, path.parent)
    if method == "transform" and isinstance(X, rf.Recording):
        X = rf.make_windows(X, beats=300).X
    found = getattr(estimator, method)(pd.DataFrame(X, dtype="f4") if isinstance(X, dict) else X)
    if isinstance(expected, dict):
        expected = pd.DataFrame(expected)
        # The wording of a suspect's reason and fix may improve.
        names = expected.columns.difference(["reason", "fix"], sort=False)
        pd.testing.assert_frame_equal(found[names], expected[names], rtol=1e-6, check_dtype=False)
    elif np.asarray(expected).dtype.kind in "OU":
        np.testing.assert_array_equal(found, expected)
    else:
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-9)
    if method == "transform" and path.parent == SECOND:
        refitted = clone(estimator).fit_transform(X)
        np.testing.assert_allclose(refitted, expected, rtol=1e-6, atol=1e-9)
    elif hasattr(estimator, "get_params"):
        assert type(clone(estimator)) is type(estimator)


@pytest.mark.parametrize("task", ["af", "beats", "classes", "stages"])
@pytest.mark.filterwarnings("ignore:.*unlike:UserWarning")
def test_a_model_file_gives_the_same_answers_on_a_dirty_recording(task):
    skip_other_scikit_learn(SECOND)
    stages = pd.read_csv(SECOND / "stages.csv") if task == "stages" else None
    model = rf.evaluation.load_model(SECOND / f"{task}.model")
    found = model.predict(rf.read(SECOND / "dirty.txt"), stages).head(60)
    expected = pd.read_csv(SECOND / f"{task}.model.csv")
    pd.testing.assert_frame_equal(found[expected.columns], expected, rtol=1e-6, check_dtype=False)


@pytest.mark.parametrize("name", ["plain.csv", "marked.parquet"])
@pytest.mark.filterwarnings("ignore:.*was written by version:UserWarning")
def test_a_description_gives_the_same_table_on_a_dirty_recording(name, tmp_path):
    again = rf.repeat_extraction(SECOND / f"{name}.json", tmp_path / name)
    twice = rf.repeat_extraction(again.description, tmp_path / f"twice-{name}")
    for result in (again, twice):
        pd.testing.assert_frame_equal(
            rf.read_features(result.output), rf.read_features(SECOND / name), rtol=1e-6, atol=1e-9
        )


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
