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
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from ..core.catalogue.verb import Input, Verb
from ..core.errors import InputError
from ..core.reading.package import contents, is_geopackage
from ..core.reading.source import TextFile, is_text_file, layer_for
from ..core.table import Table
from .defaults import defaults_of, sd_unit_of
from .files import file_of
from .parameters import crs_definition

Reader = Callable[[Callable[[], None]], Any]
# By the number of Qt's type, whose names differ between its versions.
_TYPES = {1: "BOOLEAN", 2: "MEDIUMINT", 4: "INTEGER", 6: "REAL", 12: "BLOB", 14: "DATE", 16: "DATETIME"}
_PLAIN = {str, int, float, bool, type(None)}


def take_hold(value: Any, verb: Verb, entry: Input, context: QgsProcessingContext, selected_only: bool) -> Reader:
    """``value`` is one layer of a parameter, in any of the forms that Processing allows."""
    definition = value if isinstance(value, QgsProcessingFeatureSourceDefinition) else None
    if definition:
        value = definition.source
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if entry.is_path:
        return lambda _: file_of(value) if isinstance(value, QgsVectorLayer) else Path(value)
    layer = _layer(value, verb, entry, context)
    if layer is None:
        return lambda _: TextFile(Path(value))

    chosen = set(layer.selectedFeatureIds()) if selected_only and layer.selectedFeatureCount() else None
    if definition:
        chosen = _features_of(definition, layer, context)
    untouched = not layer.isModified() and layer.fields().count() == layer.dataProvider().fields().count()
    is_table = entry.sort == "table"
    if is_table and untouched and chosen is None and not layer.subsetString() and (text_file := _text_file(layer)):
        return lambda _: text_file
    about = Table(
        {}, name=_name(layer) + " (selected features)" * (chosen is not None), crs=crs_definition(layer.crs())
    )
    about._defaults, about._sd_unit = defaults_of(layer), sd_unit_of(layer)
    about.types = {} if is_table else _types(layer)
    if is_table and untouched and layer.providerType() == "delimitedtext":
        chosen = set(layer.allFeatureIds()) if chosen is None else chosen
        layer = _untyped_twin(layer, context)
    shape = (_simple_wkb if is_table else _wkb) if layer.isSpatial() else None
    return partial(_read, QgsVectorLayerFeatureSource(layer), layer.fields(), shape, chosen, about)


def _layer(value: Any, verb: Verb, entry: Input, context: QgsProcessingContext) -> QgsVectorLayer | None:
    """None for a text file that the core reads itself."""
    if isinstance(value, (str, Path)) and is_geopackage(value) and "|" not in str(value) and Path(value).is_file():
        names = list(contents(Path(value)))
        if (fitting := layer_for(verb, entry, names)) in names:
            value = f"{value}|layername={fitting}"
    layer = (
        value
        if isinstance(value, QgsVectorLayer)
        else QgsProcessingUtils.mapLayerFromString(str(value), context, False)
    )
    if layer is None and is_text_file(str(value)) and "://" not in str(value):
        return None
    if layer is None:
        layer = QgsProcessingUtils.mapLayerFromString(str(value), context, True)
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
        raise InputError(
            f"{value} cannot be read as a vector layer or table. Check its path, or choose the layer again."
        )
    return layer


def _types(layer: QgsVectorLayer) -> dict[str, str]:
    types = {}
    for field in layer.fields():
        kind = _TYPES.get(int(getattr(field.type(), "value", field.type())), "TEXT")
        types[field.name()] = f"TEXT({field.length()})" if kind == "TEXT" and field.length() > 0 else kind
    if is_geopackage(file_of(layer)):
        types.update({layer.fields()[index].name(): "KEY" for index in layer.primaryKeyAttributes()})
    return types


def _name(layer: QgsVectorLayer) -> str:
    return str(layer.name() or file_of(layer).name or "the layer")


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
    path, is_delimited = file_of(layer), layer.providerType() == "delimitedtext"
    if not ((is_delimited or is_text_file(path)) and path.is_file()):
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
    return TextFile(path, _name(layer), crs_definition(layer.crs()), encoding, roles)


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
    shape: Callable[[QgsGeometry], bytes | None] | None,
    chosen: set[int] | None,
    about: Table,
    tick: Callable[[], None],
) -> Table:
    """``about`` is a table without columns that holds all else."""
    rows, shapes = [], []
    for number, feature in enumerate(source.getFeatures(QgsFeatureRequest())):
        if number % 5000 == 0:
            tick()
        if chosen is None or feature.id() in chosen:
            rows.append(feature.attributes())
            if shape:
                shapes.append(shape(feature.geometry()))
    cells = zip(*rows) if rows else [()] * fields.count()
    columns = {field.name(): _plain(column) for field, column in zip(fields, cells)}
    if (
        "fid" in columns
        and not about.types
        and all(not isinstance(cell, str) or cell == "Autogenerate" for cell in columns["fid"])
    ):
        del columns["fid"]  # a GeoPackage's key, and no attribute of the user's
    table = Table(columns, name=about.name, geometry=shapes if shape else None, crs=about.crs, types=about.types)
    table._defaults, table._sd_unit = about._defaults, about._sd_unit
    return table


def _wkb(geometry: QgsGeometry) -> bytes | None:
    return None if geometry.isNull() else bytes(geometry.asWkb())


def _simple_wkb(geometry: QgsGeometry) -> bytes | None:
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):
        geometry = QgsGeometry(geometry.constGet().segmentize())
    if QgsWkbTypes.hasM(geometry.wkbType()):
        geometry.get().dropMValue()
    return _wkb(geometry)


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
