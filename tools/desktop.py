"""Install the ZIP in a new profile of the QGIS desktop, under Xvfb, and play scenes in it as a user would.

    desktop.py FOLDER [SCENE ...]

A scene is a generator in tests/desktop or benchmarks, named ``module`` or ``module.scene``.
Its screenshots go to the folder. With DARK in the environment, QGIS has its dark theme on a high-DPI screen.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from make_zip import ROOT, make_zip

OFFLINE_PROFILE = r"""[PythonPlugins]
processing=true
[qgis]
checkVersion=false
allowVersionCheck=false
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[fonts]
downloadMissingFonts=false
[plugin-manager]
automatically-check-for-updates=false
"""


def drive_desktop(pictures: Path, scenes: Sequence[str], dark_and_dense: bool = False) -> dict[str, str]:
    """What went wrong in each scene; empty where nothing did."""
    pictures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        settings = work / "profiles" / "default" / "QGIS" / "QGIS3.ini"
        settings.parent.mkdir(parents=True)
        settings.write_text(OFFLINE_PROFILE + "[UI]\nUITheme=Night Mapping\n" * dark_and_dense)
        job = {"zip": str(make_zip(work)), "pictures": str(pictures.absolute()), "seen": str(work / "seen.json")}
        job.update(scenes=" ".join(scenes), work=name, root=str(ROOT))
        dropped = ("QT_QPA_PLATFORM", "QGIS_CUSTOM_CONFIG_PATH", "PYTHONPATH", "VIRTUAL_ENV")
        environment = {key: value for key, value in os.environ.items() if key not in dropped}
        environment.update(PATH="/usr/bin:/bin", NETADJUST_JOB=json.dumps(job), QT_SCALE_FACTOR=str(1 + dark_and_dense))
        screen = "2732x1536x24" if dark_and_dense else "1366x768x24"
        script = Path(__file__).with_name("in_desktop.py").absolute()
        command = ["xvfb-run", "-a", "-s", f"-screen 0 {screen}", "timeout", "400", "qgis", "--nologo"]
        command += ["--noversioncheck", "--profiles-path", name, "--code", str(script)]
        done = subprocess.run(command, env=environment, cwd=work, capture_output=True, text=True, check=False)
        if not (work / "seen.json").exists():
            raise RuntimeError(f"QGIS ended with status {done.returncode}:\n{done.stderr[-6000:]}")
        return json.loads((work / "seen.json").read_text())


if __name__ == "__main__":
    faults = drive_desktop(Path(sys.argv[1]), sys.argv[2:], "DARK" in os.environ)
    for scene, fault in faults.items():
        print(f"{scene}: {fault or 'passed'}")
    sys.exit(any(faults.values()))
