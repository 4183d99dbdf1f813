"""The file behind a layer. Without numpy, for the plugin needs it as soon as it is loaded."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsProviderRegistry


def file_of(layer: QgsMapLayer) -> Path:
    """``Path()`` for a layer that has none."""
    return Path(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path") or "")
