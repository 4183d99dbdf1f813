"""Makes this checkout the package ``netadjust``, whatever its folder is called, and loads it into a headless QGIS."""

from __future__ import annotations

import importlib.util
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def import_package() -> Any:
    if "netadjust" not in sys.modules:
        spec = importlib.util.spec_from_file_location(
            "netadjust", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
        )
        sys.modules["netadjust"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["netadjust"])
    return sys.modules["netadjust"]


def start_qgis() -> tuple[Any, Any]:
    """The application and the plugin, with a profile of their own. Keep both alive."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = tempfile.mkdtemp(prefix="netadjust-profile-")
    from qgis.core import QgsApplication

    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(os.path.join(application.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = import_package().classFactory(None)
    plugin.initProcessing()
    return application, plugin
