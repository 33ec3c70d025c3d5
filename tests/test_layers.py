import ast
import re
from pathlib import Path

import pytest

import ntdcore
from ntdcore.model.goals import KINDS

PACKAGE = Path(ntdcore.__file__).parent
LAYERS = [
    "version",
    "model",
    "measures",
    "bounds",
    "goals",
    "search",
    "analysis",
    "io",
    "plots",
    "service",
    "ui",
    "terminal",
    "cli",
]
THE_LIST_OF_KINDS = ("ntdcore.goals.KINDS", "ntdcore.goals.CRITERIA", "ntdcore.goals.goal_class")  # it imports nothing
ENTRY_POINTS = ("__init__", "__main__")


def imported(source, package):
    """The full name of everything that a module of `package` imports, in any form, unless only for type checkers."""
    for node in ast.walk(ast.parse(re.sub(r"(?m)^if TYPE_CHECKING:\n(    from .*\n)+", "", source))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else []
            yield from (".".join(filter(None, (*start, node.module, alias.name))) for alias in node.names)


def violations(root):
    found = []
    for path in sorted(root.rglob("*.py")):
        parts = path.relative_to(root).with_suffix("").parts
        if (layer := parts[0]) in ENTRY_POINTS:
            continue
        allowed = LAYERS[: LAYERS.index(layer) + 1]  # a new folder must be given its place
        for name in imported(path.read_text("utf-8"), ["ntdcore", *parts[:-1]]):
            top, second, *_ = [*name.split("."), ""]
            if name in THE_LIST_OF_KINDS:
                continue
            through_the_package = top == "ntdcore" and not second and layer == "cli"
            if (top == "ntdcore" and second not in allowed and not through_the_package) or (
                top == "streamlit" and layer != "ui"
            ):
                found.append(f"{'/'.join(parts)} imports {name}")
    return found


def test_imports_point_up_the_layers_and_only_the_dashboard_uses_streamlit():
    assert violations(PACKAGE) == []


@pytest.mark.parametrize(
    "line",
    [
        "import ntdcore.search.solve",
        "from ntdcore import search",
        "from ntdcore import solve",
        "from ...search import solve",
        "def late():\n    import os, streamlit as st",
    ],
)
def test_the_check_sees_every_form_of_import_in_a_subpackage(tmp_path, line):
    (tmp_path / "measures" / "inner").mkdir(parents=True)
    (tmp_path / "measures" / "inner" / "module.py").write_text(f"from ..graph import Graph\n{line}")
    assert len(violations(tmp_path)) == 1


def branches_on_a_kind(source):
    """The lines that compare something with a kind's name, match on one, or look one up in a table of kinds."""
    for node in ast.walk(ast.parse(source)):
        parts = {ast.Compare: ast.walk, ast.MatchValue: ast.walk, ast.Dict: lambda table: table.keys[1:] and table.keys}
        found = [part for part in parts.get(type(node), lambda _: ())(node) if getattr(part, "value", None) in KINDS]
        if len(found) > 2 * isinstance(node, ast.Dict):  # a table with two kinds is a problem's settings
            yield node.lineno


def test_nothing_outside_a_kinds_module_branches_on_the_kind():
    files = [*PACKAGE.rglob("*.py"), *PACKAGE.with_name("pages").glob("*.py")]
    others = [path for path in files if "io" not in path.parts[len(PACKAGE.parts) :]]  # there, capacity is a column
    assert [(path.name, line) for path in others for line in branches_on_a_kind(path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    "line",
    [
        'x = goal.kind == "degree"',
        'x = kind in ("degree", "budget")',
        'match kind:\n case "capacity": pass',
        'x = {"degree": 1, "capacity": 2, "reliability": 3}',
    ],
)
def test_the_check_sees_every_form_of_branch(line):
    assert list(branches_on_a_kind(line))
