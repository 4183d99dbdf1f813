"""Files that QGIS keeps inside the project, so that results and examples are saved and moved with it."""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path

from qgis.core import QgsProcessingUtils, QgsProject, QgsVectorLayer

from ...plugin.files import file_of

MOST_BYTES = 100_000_000  # a larger file would make saving the project slow
_MARK = "netadjust."


def new_attachment(suffix: str) -> Path:
    return Path(QgsProject.instance().createAttachedFile(f"{_MARK}{suffix}"))


def attached(path: Path) -> Path:
    """Move a file into the project."""
    target = new_attachment(path.suffix[1:])
    target.unlink()
    shutil.move(path, target)
    return target


def own_attachments() -> list[Path]:
    return [Path(name) for name in QgsProject.instance().attachedFiles() if _MARK in Path(name).name]


def remove_unused(also_used: Iterable[Path]) -> None:
    project = QgsProject.instance()
    used = {file.name for file in (*map(file_of, project.mapLayers().values()), *also_used)}
    for path in own_attachments():
        if path.name not in used:
            project.removeAttachedFile(str(path))


def temporary_folder() -> Path:
    """QGIS removes it when it ends."""
    return Path(tempfile.mkdtemp(prefix="netadjust", dir=QgsProcessingUtils.tempFolder()))


def discard_if_temporary(path: Path) -> None:
    """A result that was too large to attach would fill the disk, run after run."""
    is_own = path.parent.parent == Path(QgsProcessingUtils.tempFolder()) and path.parent.name.startswith("netadjust")
    if is_own and path not in map(file_of, QgsProject.instance().mapLayers().values()):
        shutil.rmtree(path.parent, ignore_errors=True)


def flush_attachments() -> None:
    """Saved edits may still lie in SQLite's write-ahead log, which QGIS would not pack into the project."""
    for path in own_attachments():
        if path.with_name(f"{path.name}-wal").exists():
            with suppress(sqlite3.Error), closing(sqlite3.connect(path, timeout=5)) as database:
                database.execute("PRAGMA wal_checkpoint(FULL)")


def open_layer(package: Path, name: str, title: str) -> QgsVectorLayer:
    """With the style that the package holds for it."""
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True  # a local plane has no CRS to ask the user for
    layer = QgsVectorLayer(f"{package}|layername={name}", title, "ogr", options)
    if _MARK in package.name:  # QGIS takes an attachment for a temporary file, and would warn of losing it
        layer.setCustomProperty("skipMemoryLayersCheck", 1)
    return layer
