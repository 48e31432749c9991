"""The layout that docs/architecture.md describes."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import rhythmfeatures as rf

PACKAGE, TESTS = Path(rf.__file__).parent, Path(__file__).parent
#: From the bottom up. A room imports from itself, from the rooms below, and from its own layer.
LAYERS = [
    {"_version"},
    {"core"},
    {"methods"},
    {"data"},
    {"io"},
    {"annotation"},
    {"transformers"},
    {"models"},
    {"evaluation", "audit", "extraction", "plot"},
    {"cli", "reports"},
    {"_compat"},
    {"__init__", "__main__"},
]
LEVEL = {room: level for level, rooms in enumerate(LAYERS) for room in rooms}
#: The libraries that a room knows nothing of.
FOREIGN = {
    "core": {"sklearn", "pandas", "matplotlib", "wfdb"},
    "methods": {"sklearn", "pandas", "matplotlib", "wfdb", "pathlib", "os"},
    "data": {"sklearn", "matplotlib", "wfdb"},
    "io": {"sklearn", "matplotlib"},
    "annotation": {"sklearn", "matplotlib"},
}


def imports(path, walk=ast.walk):
    """The dotted name of everything that a file imports, inside functions too."""
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def room_of(path):
    return path.relative_to(PACKAGE).with_suffix("").parts[0]


@pytest.fixture(scope="module")
def uses():
    """Each file's room and path, with each name that it imports, split at the dots."""
    files = PACKAGE.rglob("*.py")
    return [(room_of(path), path, name.split(".")) for path in files for name in imports(path)]


def test_imports_point_only_downward(uses):
    upward = [
        (str(path), ".".join(name))
        for room, path, name in uses
        # The package's public names come from every room, so only the command line may use them.
        if name[0] == "rhythmfeatures" and LEVEL.get(name[1], LEVEL["cli"]) > LEVEL[room]
        if name[1] != "_compat"
    ]
    assert upward == []


def test_compat_is_reached_only_through_lazy_hooks():
    """`moved` and `superseded` import nothing of the package, so any room may name them at once."""
    eager = [
        (str(path), name)
        for path in PACKAGE.rglob("*.py")
        if room_of(path) != "_compat"
        for name in imports(path, ast.iter_child_nodes)
        if "._compat." in name and name.split(".")[2] not in ("moved", "superseded")
    ]
    assert eager == []


def test_rooms_of_one_layer_form_no_circle(uses):
    pairs = {(room, name[1]) for room, _, name in uses if name[0] == "rhythmfeatures"}
    assert [(a, b) for a, b in pairs if a < b and (b, a) in pairs and a != "_compat"] == []


def test_rooms_keep_clear_of_foreign_libraries(uses):
    found = [
        (str(path), name[0])
        for room, path, name in uses
        if name[0] in FOREIGN.get(room, set()) | {"torch"}
    ]
    assert found == []


def test_tests_mirror_the_package():
    def folders(root):
        return {path.parent.relative_to(root).as_posix() for path in root.rglob("*.py")}

    of_the_whole = ("columns", "stored", "training")
    mirroring = {folder for folder in folders(TESTS) if not folder.startswith(of_the_whole)}
    assert mirroring == folders(PACKAGE)


def test_only_the_vocabulary_spells_af():
    spelling = [
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and node.value in ("AFIB", "AFL")
    ]
    assert set(spelling) == {"data/labels.py"}
