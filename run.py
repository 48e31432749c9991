"""Set up a private environment in .venv, then run the tests or a rhythmfeatures command.

python run.py demo
python run.py test [pytest's options]
python run.py oldest [pytest's options]
python run.py lint
python run.py docs
"""

import os
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("RHYTHMFEATURES_VENV") or ROOT / ".venv")
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PYTEST = ("pytest", "-n", "auto", "--maxprocesses", "4")


def module(*arguments: str, cwd: Path = Path()) -> int:
    return subprocess.call([PYTHON, "-m", *arguments], cwd=cwd)


def set_up(extras: str) -> None:
    """Install the project, unless that was done since its requirements last changed."""
    requirements = (ROOT / "pyproject.toml").read_bytes()
    stamp = ENVIRONMENT / f"installed{extras}"
    if stamp.is_file() and stamp.read_bytes() == requirements:
        return
    print(f"Installing into {ENVIRONMENT}. This happens once.", file=sys.stderr, flush=True)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    if module("pip", "install", "--quiet", "--editable", f".{extras}", cwd=ROOT):
        raise SystemExit("The installation failed. pip's message above says why.")
    stamp.write_bytes(requirements)


def test_oldest(*options: str) -> int:
    """Run the tests in a fresh environment, on the oldest stated version of each requirement."""
    import tomllib  # new in Python 3.11, and an older one must reach the message below

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    optional = [item for name in ("avro", "dask", "edf", "midi") for item in extras[name]]
    stated = [*project["dependencies"], *optional]
    oldest = [re.sub(r"\[.*]|,.*", "", item).replace(">=", "==") for item in stated]
    oldest.append("pyparsing<3.3")  # later ones warn of how the oldest Matplotlib calls them
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder, PYTHON.relative_to(ENVIRONMENT))
        install = [python, "-m", "pip", "install", "--quiet", "--editable", ".[test]"]
        if subprocess.call([*install, *oldest], cwd=ROOT):
            raise SystemExit("The oldest versions do not install together. See pip's message.")
        return subprocess.call([python, "-m", *PYTEST, *options], cwd=ROOT)


def main(command: str = "--help", *options: str) -> int:
    if command in ("test", "oldest"):
        # The tests run in parallel, and their own threads would only get in each other's way.
        os.environ.setdefault("OMP_NUM_THREADS", "1")
    if command == "oldest":
        return test_oldest(*options)
    set_up("[dev]" if command in ("test", "lint", "docs") else "")
    if command == "test":
        return module(*PYTEST, *options, cwd=ROOT)
    if command == "lint":
        checks = (("ruff", "check"), ("ruff", "format", "--check"), ("mypy",))
        return max(module(*check, cwd=ROOT) for check in checks)
    if command == "docs":
        return module("mkdocs", *(options or ["build"]), cwd=ROOT)
    return module("rhythmfeatures", command, *options)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("rhythmfeatures needs Python 3.11 or later.")
    sys.exit(main(*sys.argv[1:]))
