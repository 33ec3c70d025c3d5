import ast
from pathlib import Path

import pytest

import ntdcore

PACKAGE = Path(ntdcore.__file__).parent
LAYERS = [
    "version",
    "model",
    "measures",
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
ENTRY_POINTS = ("__init__", "__main__")


def imported(source, package):
    """The full name of everything that a module of `package` imports, anywhere in it and in any form."""
    for node in ast.walk(ast.parse(source)):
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
