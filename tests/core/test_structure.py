"""Rules of the code base."""

import ast
import re
import subprocess
import sys

import pytest
from netadjust.core.version import version

THIRD_PARTY = {
    "core": {"numpy", "scipy", "shapely", "pyproj"},
    "cli": {"pyogrio"},
    "plugin": {"qgis", "osgeo"},
    "ui": {"qgis", "processing", "numpy"},
}
SIBLINGS = {"core": set(), "cli": {"core"}, "plugin": {"core"}, "ui": {"core", "plugin"}}


@pytest.mark.skipif(sys.version_info < (3, 10), reason="needs sys.stdlib_module_names")
@pytest.mark.parametrize("place", THIRD_PARTY)
def test_imports_run_one_way(place, root):
    for path in (root / place).rglob("*.py"):
        allowed = (THIRD_PARTY[place] - ({"pyproj"} if path.name != "proj.py" else set())) | sys.stdlib_module_names
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                assert {alias.name.split(".")[0] for alias in node.names} <= allowed, path
            elif isinstance(node, ast.ImportFrom) and not node.level:
                assert node.module.split(".")[0] in allowed, path
            elif isinstance(node, ast.ImportFrom) and node.level == len(path.relative_to(root).parts):
                assert node.module.split(".")[0] in SIBLINGS[place], path


def test_the_catalogue_loads_without_numpy(root):
    code = (
        "import sys, checkout; checkout.import_package(); import netadjust.cli.main; sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=root / "tools", check=False).returncode == 0


def test_the_wheel_lists_every_package_and_has_the_plugins_version(root):
    project = (root / "pyproject.toml").read_text(encoding="utf-8")
    packages = {
        "netadjust." + ".".join(path.parent.relative_to(root).parts)
        for place in THIRD_PARTY
        for path in (root / place).rglob("__init__.py")
    }
    assert packages == set(re.findall(r'^    "(netadjust\.[\w.]+)",', project, re.MULTILINE))
    assert f'version = "{version()}"' in project
