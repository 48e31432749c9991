import re
import runpy
from pathlib import Path

import pytest

import rhythmfeatures as rf
from rhythmfeatures.cli.main import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def test_the_readme_example_runs():
    (example,) = blocks(ROOT / "README.md", "python")
    namespace = {}
    exec(example, namespace)
    assert namespace["scores"].min() > 0.9


def test_the_feature_reference_is_current():
    expected = runpy.run_path(ROOT / "docs/generate.py")["feature_reference"]()
    assert (ROOT / "docs/features.md").read_text("utf-8") == expected, "run docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_names_and_commands_exist(page):
    text = page.read_text("utf-8")
    for link in re.findall(r"\]\(([^):#]+)[#)]", text):
        assert (page.parent / link).exists(), link
    for name in re.findall(r"\brf((?:\.\w+)+)", text):
        found = rf
        for part in name.split(".")[1:]:
            found = getattr(found, part)
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("rhythmfeatures "):
            assert build_parser().parse_args(line.partition("#")[0].split()[1:]).run


def test_every_public_name_imports():
    for module in (rf, rf.methods):
        assert all(getattr(module, name) is not None for name in module.__all__)
