import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numba
import pytest

import rhythmfeatures as rf
from rhythmfeatures.cli import compiling, main, warm_up
from rhythmfeatures.methods.transcription import features
from rhythmfeatures.transformers.families import FAMILIES


def test_every_job_that_a_command_names_runs(tmp_path):
    named = {name for work in main._KERNELS.values() for name in work}
    named |= {*FAMILIES, "ecg", "shapes"}
    jobs = warm_up.JOBS + warm_up.LATE_JOBS
    with_a_job = {name for needed_by, _ in jobs for name in needed_by.split()}
    # A family needs no job: the command then compiles it by itself.
    assert named - set(FAMILIES) <= with_a_job <= named
    warm_up.warm_up(named, tmp_path)
    assert len(list(tmp_path.iterdir())) == len(warm_up.JOBS)
    warm_up.warm_up(named, tmp_path, is_late=True)
    assert len(list(tmp_path.iterdir())) == len(jobs)


def test_a_job_is_done_once_and_only_if_needed(tmp_path, monkeypatch):
    done = []
    jobs = [(name, lambda _, name=name: done.append(name)) for name in ("a b", "b", "c")]
    monkeypatch.setattr(warm_up, "JOBS", jobs)
    warm_up.warm_up(["a"], tmp_path)
    warm_up.warm_up(["a", "b"], tmp_path)
    assert done == ["a b", "b"]


def test_the_jobs_of_a_transcription_compile_the_types_that_it_uses(tmp_path):
    warm_up.warm_up(["acd"], tmp_path)
    rf.ACDTranscriber().transform([[0.8, 0.9] * 9])
    assert len(features._summarise_path.signatures) == len(features._summarise_runs.signatures) == 1


def test_the_command_joins_its_helpers_once_after_its_first_own_kernel(monkeypatch):
    joined = []
    monkeypatch.setattr(compiling, "_start_helpers", lambda *_: lambda: joined.append(True))
    with compiling.compiling_ahead(["entropy"]):
        assert not joined
        for _ in range(2):
            numba.njit(lambda: 1)()
            assert joined == [True]


def test_a_first_run_gives_the_same_file_as_a_later_one(tmp_path):
    (tmp_path / "a.txt").write_text("800\n850\n790\n820\n" * 20)
    command = sys.executable, "-m", "rhythmfeatures", "extract", tmp_path / "a.txt", "-q"
    runs = [
        subprocess.run(
            [*command, "--families", "entropy,brody", "-o", tmp_path / name],
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
            cwd=Path(rf.__file__).parents[1],
            capture_output=True,
            text=True,
            check=True,
        )
        for name in ("first.csv", "later.csv")
    ]
    assert ["Compiling" in run.stderr for run in runs] == [True, False]
    assert (tmp_path / "first.csv").read_text() == (tmp_path / "later.csv").read_text()


def test_another_process_fills_the_cache_that_a_command_reads(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setattr(subprocess.Popen, "kill", lambda _: None)
    monkeypatch.chdir(tmp_path)
    Path("numpy.py").write_text("raise SystemExit('a file of the user was imported')")
    with ExitStack() as cleanup:
        compiling._start_helpers(["entropy"], cleanup)
    code = (
        "from numba.core import event; import numpy as np, rhythmfeatures as rf\n"
        "with event.install_recorder('numba:compile') as compiled:\n"
        "    rf.methods.binapen(np.array([0, 1] * 9, np.int8))\n"
        "assert not compiled.buffer"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(rf.__file__).parents[1])


@pytest.mark.parametrize("command", ["annotate", "clean", "inspect"])
def test_a_command_without_estimators_imports_no_scikit_learn(command, tmp_path):
    (tmp_path / "night.txt").write_text("800\n830\n790\n" * 60)
    code = (
        "import sys; from rhythmfeatures.cli.main import main\n"
        f"assert main([{command!r}, 'night.txt']) == 0\n"
        "assert not {'sklearn', 'matplotlib'} & set(sys.modules)"
    )
    settings = os.environ | {"PYTHONPATH": str(Path(rf.__file__).parents[1])}
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path, env=settings)
