"""Install the ZIP in a new profile of the QGIS desktop, under Xvfb, and drive it as a user would.

Screenshots go to the given folder. What the desktop saw comes back as a dictionary.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from make_zip import make_zip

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


def drive_desktop(pictures: Path) -> dict[str, Any]:
    pictures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        settings = work / "profiles" / "default" / "QGIS" / "QGIS3.ini"
        settings.parent.mkdir(parents=True)
        settings.write_text(OFFLINE_PROFILE)
        job = {"zip": str(make_zip(work)), "pictures": str(pictures.absolute()), "seen": str(work / "seen.json")}
        dropped = ("QT_QPA_PLATFORM", "QGIS_CUSTOM_CONFIG_PATH", "PYTHONPATH", "VIRTUAL_ENV")
        environment = {key: value for key, value in os.environ.items() if key not in dropped}
        environment.update(PATH="/usr/bin:/bin", NETADJUST_JOB=json.dumps(job))
        script = Path(__file__).with_name("in_desktop.py").absolute()
        command = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", "timeout", "180", "qgis", "--nologo"]
        command += ["--noversioncheck", "--profiles-path", name, "--code", str(script)]
        done = subprocess.run(command, env=environment, cwd=work, capture_output=True, text=True, check=False)
        if not (work / "seen.json").exists():
            raise RuntimeError(f"QGIS ended with status {done.returncode}:\n{done.stderr[-3000:]}")
        return json.loads((work / "seen.json").read_text())


if __name__ == "__main__":
    print(json.dumps(drive_desktop(Path(sys.argv[1])), indent=2))
