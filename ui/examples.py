"""The bundled networks, opened as scratch layers that the user may change freely."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer

from ..plugin import ROOT


@dataclass(frozen=True)
class Example:
    folder: str
    title: str
    credit: str


EXAMPLES = (
    Example("salto-caxias", "Salto Caxias dam", "Carvajal et al. (2020), UD y la Geomática 15"),
    Example("chifley-dam", "Chifley Dam triangle", "B. Harvey (2013), Datums of Networks and Free Networks, UNSW"),
)


def load_example(example: Example, iface: Any) -> dict[str, Any]:
    """Add its layers to the project. Returns the parameters that adjust them."""
    project = QgsProject.instance()
    points, observations = (_scratch_layer(example, name) for name in ("points", "observations"))
    if not project.mapLayers():
        project.setCrs(QgsCoordinateReferenceSystem())
    group = project.layerTreeRoot().insertGroup(0, example.title)
    for layer in (points, observations):
        project.addMapLayer(layer, False)
        group.addLayer(layer)
    extent = points.extent()
    extent.scale(1.5)
    iface.mapCanvas().setExtent(extent)
    iface.mapCanvas().refresh()
    return {"POINTS": points.id(), "OBSERVATIONS": [observations.id()]}


def _scratch_layer(example: Example, name: str) -> QgsVectorLayer:
    with (ROOT / "examples" / example.folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    fields = "&".join(f"field={column}:string" for column in header)
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True  # the examples are in local planes
    layer = QgsVectorLayer(f"{'Point' if 'east' in header else 'None'}?{fields}", name.capitalize(), "memory", options)
    layer.setCrs(QgsCoordinateReferenceSystem())
    layer.setCustomProperty("skipMemoryLayersCheck", 1)
    metadata = layer.metadata()
    metadata.setRights([example.credit])
    layer.setMetadata(metadata)
    for row in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(row)
        if "east" in header:
            feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(float(feature["east"]), float(feature["north"]))))
        layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return layer
