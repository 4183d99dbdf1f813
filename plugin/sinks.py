"""From result tables to Processing's outputs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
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
from qgis.PyQt.QtCore import QMetaType, QVariant

from ..core.errors import InputError
from ..core.output.columns import typed
from ..core.results.layer import ResultTable
from ..core.table import plain_values
from .parameters import key_of

_ROWS_AT_ONCE = 10_000
_TYPE_NAMES = {bool: "Bool", int: "LongLong", float: "Double", str: "String", bytes: "String"}


def field_of(name: str, kind: type) -> QgsField:
    type_name = _TYPE_NAMES[kind]
    try:
        return QgsField(name, getattr(QMetaType.Type, "QString" if type_name == "String" else type_name))
    except TypeError:  # before QGIS 3.38
        return QgsField(name, getattr(QVariant, type_name))


def write_sink(
    algorithm: QgsProcessingAlgorithm,
    parameters: Mapping[str, Any],
    context: QgsProcessingContext,
    table: ResultTable,
    tick: Callable[[], None],
) -> str:
    """Returns the id of the destination. A file, once begun, is finished: half of one would be worse than either."""
    fields, columns = QgsFields(), []
    for name, column in table.columns.items():
        kind, cells = typed(column)
        fields.append(field_of(name, kind))
        columns.append(_as_hex(cells) if kind is bytes else cells)
    shape = getattr(QgsWkbTypes.Type, table.layer.geometry or "NoGeometry")
    crs = QgsCoordinateReferenceSystem(table.crs) if table.crs else QgsCoordinateReferenceSystem()
    sink, destination = algorithm.parameterAsSink(parameters, key_of(table.layer), context, fields, shape, crs)
    stored = context.temporaryLayerStore().mapLayer(destination)
    in_memory = stored is not None and stored.providerType() == "memory"
    if in_memory and not crs.isValid():
        stored.setCrs(crs)  # QGIS 3.22 would call a local plane WGS 84

    feature = QgsFeature(fields)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        if in_memory:
            tick()
        rows = slice(first, first + _ROWS_AT_ONCE)
        values = list(zip(*(plain_values(column[rows]) for column in columns)))
        shapes = [None] * len(values) if table.shapes is None else table.shapes.encoded(rows, b"")
        for attributes, wkb in zip(values, shapes):
            geometry = QgsGeometry()
            if wkb:
                geometry.fromWkb(wkb)
            feature.setGeometry(geometry)
            feature.setAttributes(list(attributes))
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise InputError(f"The layer '{table.name}' cannot be written to {destination}: {sink.lastError()}")
    return str(destination)


def _as_hex(cells: Any) -> Any:
    """Not every format has binary fields."""
    cells = cells.copy()
    cells[:] = [cell and cell.hex() for cell in cells]
    return cells
