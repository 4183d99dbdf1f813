"""The stored options of a QGIS layer: those of its GeoPackage, or those that a temporary layer carries itself."""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProviderRegistry, QgsVectorLayer

from ..core.catalogue.adjust import ADJUST
from ..core.feedback import Feedback
from ..core.options import settle
from ..core.reading.defaults import Defaults, departures, stored_defaults
from ..core.reading.package import Package
from ..core.results.result import Result

_PROPERTY = "netadjust/options"


def defaults_of(layer: QgsVectorLayer) -> Defaults | None:
    if carried := layer.customProperty(_PROPERTY):
        return Defaults(f"the layer '{layer.name()}'", json.loads(carried))
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path, name = parts.get("path"), parts.get("layerName")
    return stored_defaults(Path(path), name) if path and name and Path(path).is_file() else None


def hand_on_defaults(result: Result, temporary: QgsMapLayer | None, feedback: Feedback) -> None:
    """For points that went to a layer of their own, which is ``temporary`` or else a file."""
    options = {key: value for key, value in Package.of(result).options.items() if value}
    if temporary is not None:
        temporary.setCustomProperty(_PROPERTY, json.dumps(options))
    if words := departures(ADJUST.options, {**options, "crs": ""}, settle(ADJUST.options, {})):
        say = feedback.warn if temporary is None else feedback.note
        say(
            f"Points in a file of their own do not keep these options, so set them when you adjust that: {words}. "
            "A temporary layer keeps them, and so does the GeoPackage with all layers."
        )
