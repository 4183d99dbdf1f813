"""New input layers in a GeoPackage."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayerTreeGroup,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.errors import InputError
from ...core.styles.look import GREY, INK, WHITE
from ...core.styles.qml import Look, Rule, area, line, marker, rgb, style
from ...plugin.loading import apply_style
from ..widgets import tr
from .attachments import open_layer


def scratch_layer(shape: str, fields: Sequence[str], crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    """``fields`` are like ``id:string``."""
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    layer = QgsVectorLayer(f"{shape}?{'&'.join(f'field={field}' for field in fields)}", "", "memory", options)
    layer.setCrs(crs if crs.isValid() else local_plane())
    return layer


def local_plane() -> QgsCoordinateReferenceSystem:
    """As a GeoPackage says that it has no CRS. With none at all, QGIS would take the metres for degrees."""
    return QgsCoordinateReferenceSystem.fromWkt(
        'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
    )


def stored(layer: QgsVectorLayer, package: Path, name: str, title: str) -> QgsVectorLayer:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", name
    if package.exists() and package.stat().st_size:
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    context = QgsProject.instance().transformContext()
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(package), context, options)
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise InputError(tr("{} cannot be written: {}").format(package, message))
    return open_layer(package, name, title)


def dress(layer: QgsVectorLayer) -> None:
    """Plainly, for the result will be drawn over it."""
    is_points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    has = set(layer.fields().names())
    rules = [Rule("", "", line(rgb(GREY), 0.3))]
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        rules = [Rule("", "", area(rgb(GREY, 50), rgb(GREY)))]
    elif is_points:
        rules = [Rule(tr("Point"), "", marker("circle", rgb(WHITE), rgb(INK), 2.2))]
        if "fix" in has:
            rules.append(Rule(tr("Fixed"), "\"fix\" NOT IN ('', 'false')", marker("triangle", rgb(INK), rgb(INK), 4)))
    if layer.isSpatial():
        apply_style(layer, style(Look(rules, "id" if is_points and "id" in has else None), {}, {}))


def add_to_project(layer: QgsVectorLayer) -> None:
    """An empty project takes its CRS first, or QGIS would complain that it cannot transform a local plane."""
    project = QgsProject.instance()
    if layer.isSpatial() and not any(other.isSpatial() for other in project.mapLayers().values()):
        project.setCrs(layer.crs())
    project.addMapLayer(layer, False)


def add_group(title: str, layers: Sequence[QgsVectorLayer]) -> QgsLayerTreeGroup:
    project = QgsProject.instance()
    group = project.layerTreeRoot().insertGroup(0, title)
    for layer in layers:
        add_to_project(layer)
        group.addLayer(layer).setExpanded(False)
    return group
