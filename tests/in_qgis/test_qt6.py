"""Qt 6 cannot be run here, so this looks for what is known to break there."""

import ast
import importlib

import pytest
from checkout import ROOT

FILES = sorted(path for place in ("plugin", "ui") for path in (ROOT / place).rglob("*.py"))
GONE = {"exec_", "print_", "QRegExp", "QDesktopWidget", "setMargin", "toTime_t"}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_enums_are_scoped_and_nothing_removed_is_used(path, processing):
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    classes = {
        alias.name: getattr(importlib.import_module(node.module), alias.name)
        for node in nodes
        if isinstance(node, ast.ImportFrom) and not node.level and node.module.startswith("qgis")
        for alias in node.names
    }
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    assert GONE.isdisjoint({*classes, *(node.attr for node in attributes)})
    direct = [(node.value.id, node.attr) for node in attributes if getattr(node.value, "id", "") in classes]
    assert [(owner, name) for owner, name in direct if isinstance(getattr(classes[owner], name, None), int)] == []
