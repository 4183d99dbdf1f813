"""The ZIP in a new profile of the QGIS desktop, and the demo."""

import subprocess
import sys

import pytest
from desktop import drive_desktop


def test_install_adjust_the_dam_run_again_and_unload(tmp_path):
    seen = drive_desktop(tmp_path)
    assert seen["on_toolbar"]
    assert "The network fits." in seen["log"]
    assert seen["points"]["P4"] == pytest.approx([1640.6799, 1197.1894], abs=6e-4)  # Carvajal et al. (2020), table 4
    assert [name for name, count, shown in seen["layers"] if shown] == [
        "Adjusted points",
        "Error ellipses",
        "Observations",
        "Summary",
    ]
    assert (seen["background_runs"], seen["left_behind"]) == (6, [])


def test_the_demo(root, tmp_path):
    subprocess.run([sys.executable, root / "tools" / "demo.py", tmp_path], check=True, timeout=120)
    assert sorted(path.suffix for path in tmp_path.iterdir() if path.stat().st_size > 5000) == [
        ".gpkg",
        ".html",
        ".png",
    ]
