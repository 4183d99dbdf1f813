"""From result tables to Processing's outputs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import zip_longest
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, QMetaType, Qt, QVariant

from ..core.errors import InputError
from ..core.output.columns import stored
from ..core.results.layer import ResultTable
from ..core.results.shapes import Shapes, StoredShapes
from ..core.table import plain_values
from .parameters import key_of

_ROWS_AT_ONCE = 10_000
_TYPE_NAMES = {
    "BOOLEAN": "Bool",
    **dict.fromkeys(("TINYINT", "SMALLINT", "MEDIUMINT"), "Int"),
    **dict.fromkeys(("INT", "INTEGER", "KEY"), "LongLong"),
    **dict.fromkeys(("FLOAT", "DOUBLE", "REAL"), "Double"),
    "TEXT": "String",
    "BLOB": "ByteArray",
    "DATE": "Date",
    "DATETIME": "DateTime",
}
_CELLS: dict[str, Callable[[Any], Any]] = {
    "BLOB": QByteArray,
    "DATE": lambda text: QDate.fromString(text[:10], Qt.DateFormat.ISODate),
    "DATETIME": lambda text: QDateTime.fromString(text, Qt.DateFormat.ISODate),
}


def field_of(name: str, sql_type: str) -> QgsField:
    kind, _, width = sql_type.rstrip(")").partition("(")
    type_name = _TYPE_NAMES[kind]
    try:
        field = QgsField(name, getattr(QMetaType.Type, "Q" * (kind in ("TEXT", *_CELLS)) + type_name))
    except TypeError:  # before QGIS 3.38
        field = QgsField(name, getattr(QVariant, type_name))
    field.setLength(int(width or 0))
    return field


def write_sink(
    algorithm: QgsProcessingAlgorithm,
    parameters: Mapping[str, Any],
    context: QgsProcessingContext,
    table: ResultTable,
    tick: Callable[[], None],
) -> str:
    """Returns the id of the destination. A file, once begun, is finished: half of one would be worse than either."""
    fields, columns = QgsFields(), []
    for name in table.columns:
        field, cells = _field_and_cells(table, name)
        fields.append(field)
        columns.append(cells)
    shape = _wkb_type(table)
    crs = QgsCoordinateReferenceSystem(table.crs) if table.crs else QgsCoordinateReferenceSystem()
    sink, destination = algorithm.parameterAsSink(parameters, key_of(table.layer), context, fields, shape, crs)
    temporary = context.temporaryLayerStore().mapLayer(destination)
    in_memory = temporary is not None and temporary.providerType() == "memory"
    if in_memory and not crs.isValid():
        temporary.setCrs(crs)  # QGIS 3.22 would call a local plane WGS 84

    feature = QgsFeature(fields)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        if in_memory:
            tick()
        rows = slice(first, first + _ROWS_AT_ONCE)
        values = list(zip(*(plain_values(column[rows]) for column in columns)))
        shapes = table.geometry.encoded(rows, b"") if isinstance(table.geometry, (Shapes, StoredShapes)) else []
        for attributes, wkb in zip_longest(values, shapes):
            geometry = QgsGeometry()
            if wkb:
                geometry.fromWkb(wkb)
            feature.setGeometry(geometry)
            feature.setAttributes(list(attributes or ()))
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise InputError(f"The layer '{table.name}' cannot be written to {destination}: {sink.lastError()}")
    return str(destination)


def _field_and_cells(table: ResultTable, name: str) -> tuple[QgsField, Any]:
    sql_type, cells = stored(table, name)
    convert = _CELLS.get(sql_type.partition("(")[0])
    if sql_type == "BLOB" and name not in table.types:  # not every format has binary fields
        sql_type, convert = "TEXT", bytes.hex
    if convert and cells.dtype == object:
        cells = cells.copy()
        for row, cell in enumerate(cells):
            cells[row] = None if cell is None else convert(cell)
    return field_of(name, sql_type), cells


def _wkb_type(table: ResultTable) -> Any:
    shapes = table.geometry
    if not isinstance(shapes, StoredShapes):
        return getattr(QgsWkbTypes.Type, table.layer.geometry or "NoGeometry")
    extras = "Z" * any(shapes.has_z) + "M" * any(shapes.has_m)
    return getattr(QgsWkbTypes.Type, shapes.geometry + extras, QgsWkbTypes.Type.Unknown)
