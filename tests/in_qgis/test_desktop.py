"""The ZIP in a new profile of the QGIS desktop, driven by the scenes in tests/desktop; and the demo."""

import re
import subprocess
import sys

import pytest
from checkout import ROOT
from desktop import drive_desktop

MODULES = ("manual", "panel")
SCENES = [
    f"{module}.{name}"
    for module in MODULES
    for name in re.findall(
        r"^def ([a-z]\w+)\(user\)", (ROOT / "tests/desktop" / f"{module}.py").read_text("utf-8"), re.M
    )
]


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    return drive_desktop(tmp_path_factory.mktemp("pictures"), MODULES)


@pytest.mark.parametrize("scene", SCENES)
def test_scene(scene, faults):
    assert not faults[scene], faults[scene]


def test_the_demo(root, tmp_path):
    subprocess.run([sys.executable, root / "tools" / "demo.py", tmp_path], check=True, timeout=120)
    assert {path.suffix for path in tmp_path.iterdir() if path.stat().st_size > 5000} == {".gpkg", ".html", ".png"}
