"""The Python packages that the core needs and that some QGIS installations lack."""

from __future__ import annotations

from importlib.util import find_spec

from ..core.errors import NetadjustError
from ..core.feedback import named

NEEDED = ("numpy", "scipy", "shapely", "pyproj")


def require_packages() -> None:
    missing = [name for name in NEEDED if find_spec(name) is None]
    if missing:
        packages = " ".join(f"python3-{name}" for name in missing)
        raise NetadjustError(
            f"This QGIS lacks the Python {named('package', missing)}. On Windows, start the OSGeo4W setup and add "
            f"{packages}. On Debian or Ubuntu, run: sudo apt install {packages}. On macOS, use the current QGIS "
            "installer. Then restart QGIS."
        )
