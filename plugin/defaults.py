"""The stored options of a QGIS layer: those of its GeoPackage, or those that a temporary layer carries itself."""

from __future__ import annotations

import json
import re
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProviderRegistry, QgsVectorLayer

from ..core.catalogue.adjust import ADJUST
from ..core.feedback import Feedback
from ..core.options import settle
from ..core.reading.defaults import Defaults, departures, stored_defaults, stored_sd_unit
from ..core.reading.package import Package
from ..core.results.result import Result

_PROPERTY = "netadjust/options"


def defaults_of(layer: QgsVectorLayer) -> Defaults | None:
    if carried := layer.customProperty(_PROPERTY):
        return Defaults(f"the layer '{layer.name()}'", json.loads(carried))
    address = _address(layer)
    return stored_defaults(*address) if address else None


def sd_unit_of(layer: QgsVectorLayer) -> str | None:
    """That of the points of a result. Outside its package, only the alias of a field tells."""
    address = _address(layer)
    found = re.fullmatch(r"SD east \((mm|cm|m|ft)\)", layer.attributeAlias(layer.fields().indexOf("sd_east")))
    return (stored_sd_unit(*address) if address else None) or (found[1] if found else None)


def _address(layer: QgsVectorLayer) -> tuple[Path, str] | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path, name = parts.get("path"), parts.get("layerName")
    return (Path(path), name) if path and name and Path(path).is_file() else None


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
