"""From QGIS layers to what the core reads. Layers are taken hold of on the main thread, and read on the worker."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from qgis.core import (
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from ..core.catalogue.verb import Input
from ..core.errors import InputError
from ..core.reading.source import TextFile, is_text_file
from ..core.table import Table
from .parameters import crs_definition

Reader = Callable[[Callable[[], None]], Any]
_PLAIN = {str, int, float, bool, type(None)}


def take_hold(value: Any, entry: Input, context: QgsProcessingContext, selected_only: bool) -> Reader:
    """``value`` is one layer of a parameter, in any of the forms that Processing allows."""
    definition = value if isinstance(value, QgsProcessingFeatureSourceDefinition) else None
    if definition:
        value = definition.source
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if entry.is_path:
        return lambda _: Path(value)
    layer = (
        value
        if isinstance(value, QgsVectorLayer)
        else QgsProcessingUtils.mapLayerFromString(str(value), context, False)
    )
    if layer is None and is_text_file(str(value)) and "://" not in str(value):
        return lambda _: TextFile(Path(value))
    if layer is None:
        layer = QgsProcessingUtils.mapLayerFromString(str(value), context, True)
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
        raise InputError(
            f"{value} cannot be read as a vector layer or table. Check its path, or choose the layer again."
        )

    chosen = set(layer.selectedFeatureIds()) if selected_only and layer.selectedFeatureCount() else None
    if definition:
        chosen = _features_of(definition, layer, context)
    untouched = not layer.isModified() and layer.fields().count() == layer.dataProvider().fields().count()
    if untouched and chosen is None and not layer.subsetString() and (text_file := _text_file(layer)):
        return lambda _: text_file
    name = _name(layer) + " (selected features)" * (chosen is not None)
    if untouched and layer.providerType() == "delimitedtext":
        chosen = set(layer.allFeatureIds()) if chosen is None else chosen
        layer = _untyped_twin(layer, context)
    source = QgsVectorLayerFeatureSource(layer)
    return partial(_read, source, layer.fields(), layer.isSpatial(), chosen, name, crs_definition(layer.crs()))


def _name(layer: QgsVectorLayer) -> str:
    return str(layer.name() or Path(_file_of(layer)).name or "the layer")


def _file_of(layer: QgsVectorLayer) -> str:
    return str(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path") or "")


def _features_of(
    definition: QgsProcessingFeatureSourceDefinition, layer: QgsVectorLayer, context: QgsProcessingContext
) -> set[int] | None:
    source = QgsProcessingUtils.variantToSource(definition, context)
    if source is None:
        raise InputError(f"The features of {_name(layer)} cannot be read. Choose the layer again.")
    features = source.getFeatures(QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
    chosen = {feature.id() for feature in features}
    return None if len(chosen) == layer.featureCount() else chosen


def _text_file(layer: QgsVectorLayer) -> TextFile | None:
    """The file behind a layer, if it is text that the core can read unaided. QGIS would read 007 as 7."""
    path, is_delimited = _file_of(layer), layer.providerType() == "delimitedtext"
    if not ((is_delimited or is_text_file(path)) and Path(path).is_file()):
        return None
    items = layer.source().partition("?")[2].split("&") if is_delimited else []
    settings = {key: unquote(value) for key, _, value in (item.partition("=") for item in items)}
    usual = settings.get("delimiter", ",") in (",", ";", "|", " ", "\t", "\\t") and settings.get("quote", '"') in (
        '"',
        "",
    )
    headless = settings.get("useHeader", "").lower() in ("no", "false")
    if (
        not usual
        or headless
        or "wktField" in settings
        or settings.get("skipLines", "0") != "0"
        or settings.get("type") == "regexp"
    ):
        return None
    keys = {"east": "xField", "north": "yField", "height": "zField"}
    roles = {role: settings[key] for role, key in keys.items() if settings.get(key)}
    encoding = settings["encoding"] if settings.get("encoding", "system").lower() not in ("utf-8", "system") else None
    return TextFile(Path(path), _name(layer), crs_definition(layer.crs()), encoding, roles)


def _untyped_twin(layer: QgsVectorLayer, context: QgsProcessingContext) -> QgsVectorLayer:
    """The same delimited text with every field as text. Its feature ids are the same, being line numbers."""
    address, _, query = layer.source().partition("?")
    settings = [item for item in query.split("&") if item.partition("=")[0] not in ("detectTypes", "field", "subset")]
    twin = QgsVectorLayer(f"{address}?{'&'.join([*settings, 'detectTypes=no'])}", layer.name(), "delimitedtext")
    twin.setCrs(layer.crs())
    context.temporaryLayerStore().addMapLayer(twin)
    return twin


def _read(
    source: QgsVectorLayerFeatureSource,
    fields: QgsFields,
    is_spatial: bool,
    chosen: set[int] | None,
    name: str,
    crs: str | None,
    tick: Callable[[], None],
) -> Table:
    rows, shapes = [], []
    for number, feature in enumerate(source.getFeatures(QgsFeatureRequest())):
        if number % 5000 == 0:
            tick()
        if chosen is None or feature.id() in chosen:
            rows.append(feature.attributes())
            if is_spatial:
                shapes.append(_wkb(feature.geometry()))
    cells = zip(*rows) if rows else [()] * fields.count()
    columns = {field.name(): _plain(column) for field, column in zip(fields, cells)}
    if "fid" in columns and all(not isinstance(cell, str) or cell == "Autogenerate" for cell in columns["fid"]):
        del columns["fid"]  # a GeoPackage's key, and no attribute of the user's
    return Table(columns, name=name, geometry=shapes if is_spatial else None, crs=crs)


def _wkb(geometry: QgsGeometry) -> bytes | None:
    if geometry.isNull():
        return None
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):
        geometry = QgsGeometry(geometry.constGet().segmentize())
    if QgsWkbTypes.hasM(geometry.wkbType()):
        geometry.get().dropMValue()
    return bytes(geometry.asWkb())


def _plain(column: tuple) -> Any:
    return (
        column
        if set(map(type, column)) <= _PLAIN
        else [cell if type(cell) in _PLAIN else _plain_cell(cell) for cell in column]
    )


def _plain_cell(cell: Any) -> Any:
    if hasattr(cell, "isNull") and cell.isNull():
        return None
    if isinstance(cell, (QDate, QTime, QDateTime)):
        return cell.toString(Qt.DateFormat.ISODate)
    return bytes(cell) if isinstance(cell, QByteArray) else str(cell)
