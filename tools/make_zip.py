"""Write the ZIP for Plugins > Install from ZIP into the given folder."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONTENTS = ("__init__.py", "metadata.txt", "LICENSE", "README.md", "core", "plugin", "ui", "icons", "examples", "docs")


def make_zip(folder: Path) -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"netadjust-{metadata['general']['version']}.zip"
    paths = (path for name in CONTENTS for path in (ROOT / name, *(ROOT / name).rglob("*")))
    paths = (*paths, *ROOT.glob("i18n/*.qm"))
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(path for path in paths if path.is_file() and "__pycache__" not in path.parts):
            archive.write(path, f"netadjust/{path.relative_to(ROOT).as_posix()}")
    return target


if __name__ == "__main__":
    print(make_zip(Path(sys.argv[1])))
