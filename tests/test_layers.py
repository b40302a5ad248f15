"""Imports point down the list of packages in docs/internals.md, also inside functions and for types."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.support import ROOT

LAYERS = ["core", "engine", "tables", "approx", "statistics", "null", "generation", "accuracy", "data"]
LAYERS += ["inference", "planning", "report", "api", "cli"]


def imported_packages(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names if "." in alias.name]
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            names = [f"{node.value.id}.{node.attr}"]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"a relative import in {package}"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for top, *rest in (name.split(".") for name in names):
            if top == "exactfried" and rest != ["__version__"]:
                yield rest[0] if rest[0] in LAYERS else "api"  # The top holds the public functions.


def upward_imports(source, package):
    above = LAYERS[LAYERS.index(package) + 1 :]
    return [name for name in imported_packages(source, package) if name in above]


def test_no_import_runs_upward():
    found = {
        str(path.relative_to(ROOT)): upward
        for folder in (ROOT / "exactfried").iterdir()
        for path in folder.glob("**/*.py")
        if (upward := upward_imports(path.read_text("utf-8"), folder.name))
    }
    assert found == {}


def module_imports(sources):
    """Which of the modules each one imports, anywhere in it. A package counts only if it is named itself."""
    graph = {}
    for module, source in sources.items():
        named = set()
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                named |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                named |= {name if name in sources else node.module for name in inner}
        graph[module] = named & sources.keys() - {module, "exactfried"}  # The top gives only its version.
    return graph


def test_no_imports_form_a_circle():
    sources = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path.read_text(
            "utf-8"
        )
        for path in (ROOT / "exactfried").glob("**/*.py")
    }
    assert len(list(TopologicalSorter(module_imports(sources)).static_order())) == len(sources) > 100


def test_a_circle_is_seen():
    sources = {"p.a": "def f():\n    from p import b", "p.b": "from p.a import f"}
    with pytest.raises(CycleError):
        TopologicalSorter(module_imports(sources)).prepare()


def test_an_import_inside_a_function_is_seen():
    source = "import exactfried.core.law\ndef draw():\n    from exactfried import report, friedman_test"
    assert upward_imports(source, "inference") == ["report", "api"]
