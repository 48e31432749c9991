"""Each run is a process of its own, since only a new process reads the cache."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import rhythmfeatures as rf

PARTS = """
from rhythmfeatures.core.compiled import subroutine
STEP = {step}
@subroutine
def scaled(x):
    return x * {factor}
"""
USER = """
import constants, parts
from constants import LIMIT
from parts import scaled
from rhythmfeatures.core.compiled import kernel
@kernel
def by_name(x):
    return x + LIMIT
@kernel
def by_module(x):
    return x + parts.STEP
@kernel
def by_call(x):
    return scaled(x)
kernels = by_name, by_module, by_call
print(*(k(1) for k in kernels), sum(len(k.stats.cache_hits) for k in kernels))
"""


@pytest.fixture
def run(tmp_path):
    """Runs the three kernels, and gives their results and how many came from the cache."""
    (tmp_path / "user.py").write_text(USER)

    def run(limit=1, step=2, factor=5):
        (tmp_path / "constants.py").write_text(f"LIMIT = {limit}")
        (tmp_path / "parts.py").write_text(PARTS.format(step=step, factor=factor))
        settings = {
            "PYTHONPATH": str(Path(rf.__file__).parents[1]),
            "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        }
        printed = subprocess.check_output(
            [sys.executable, "-B", "user.py"], cwd=tmp_path, env=os.environ | settings
        )
        return [int(word) for word in printed.split()]

    return run


def test_a_change_in_another_file_is_noticed(run):
    assert run() == [2, 3, 5, 0]
    assert run(limit=10) == [11, 3, 5, 2]
    assert run(limit=10, step=20, factor=7) == [11, 21, 7, 1]


def test_a_damaged_cache_is_compiled_again_and_mended(run, tmp_path):
    run()
    (index,) = tmp_path.rglob("*by_name*.nbi")
    index.write_bytes(b"")
    (cut,), (altered,) = tmp_path.rglob("*by_module*.nbc"), tmp_path.rglob("*by_call*.nbc")
    cut.write_bytes(cut.read_bytes()[:100])
    altered.write_bytes(altered.read_bytes()[:900] + bytes(200) + altered.read_bytes()[1100:])
    assert run() == [2, 3, 5, 0]
    assert run() == [2, 3, 5, 3]


def test_a_cache_that_cannot_be_read_or_written_is_passed_over(run, tmp_path):
    run()
    for file in list(tmp_path.rglob("*.nb[ic]")):
        file.unlink()
        file.mkdir()  # unlike a lack of permission, this stops root too
    assert run() == [2, 3, 5, 0]
