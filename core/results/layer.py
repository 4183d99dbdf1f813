"""A result table: the declared fields in the user's units, then the input's other attributes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..model.areas import square
from ..reading.sheet import Sheet
from ..styles.qml import Look
from ..table import Table
from ..units import Unit, Units
from .schema import Field, Layer
from .shapes import Shapes, StoredShapes

_RESERVED = ("fid", "geom")
Mixed = list[tuple[Unit, np.ndarray]]


class ResultTable(Table):
    """``values`` are in metres and radians. Where it differs by row, ``angular`` and ``areas`` say what a row holds."""

    def __init__(
        self,
        layer: Layer,
        values: Mapping[str, Any],
        units: Units,
        crs: str | None = None,
        vertices: np.ndarray | None = None,
        angular: np.ndarray | None = None,
        carried: Mapping[str, np.ndarray] | None = None,
        look: Callable[[ResultTable], Look] | None = None,
        areas: np.ndarray | None = None,
    ) -> None:
        self._mixed = mixed = {field.name: _mixed_units(field, units, angular, areas) for field in layer.fields}
        columns = {field.name: _in_units(field, values[field.name], units, mixed[field.name]) for field in layer.fields}
        for name, column in (carried or {}).items():
            columns[free_name(name, columns)] = column
        self.layer, self.look = layer, look
        self.shapes = (
            None if vertices is None or not layer.geometry else Shapes(layer.geometry, _on_map(vertices, units))
        )
        self.unit_names = {field.name: _unit_name(field, units, mixed[field.name]) for field in layer.fields}
        self.aliases = {
            field.name: f"{field.label} ({self.unit_names[field.name]})" if self.unit_names[field.name] else field.label
            for field in layer.fields
        }
        super().__init__(columns, name=layer.name, geometry=self.shapes, crs=crs if layer.geometry else None)

    def row_units(self, name: str, rows: np.ndarray) -> list[str]:
        """The name of a field's unit in each of some rows."""
        mixed = self._mixed[name]
        return [next((unit.name for unit, mask in mixed if mask[row]), self.unit_names[name]) for row in rows]


class CopiedTable(ResultTable):
    """A user's layer with other geometry. Its columns keep their order, names and types; the declared ones follow."""

    def __init__(
        self,
        layer: Layer,
        values: Mapping[str, Any],
        units: Units,
        source: Table,
        geometry: StoredShapes,
        crs: str | None,
        look: Callable[[ResultTable], Look],
    ) -> None:
        super().__init__(layer, values, units, crs, look=look)
        copied: dict[str, np.ndarray] = {}
        for name, column in source.columns.items():
            new_name = free_name(name, {**self.columns, **copied}, ("geom",))
            copied[new_name] = column
            if name in source.types:
                self.types[new_name] = source.types[name]
        Table.__init__(self, {**copied, **self.columns}, name=self.name, geometry=geometry, crs=crs, types=self.types)


def _on_map(vertices: np.ndarray, units: Units) -> np.ndarray:
    return vertices if units.coordinate.factor == 1 else vertices / units.coordinate.factor


def free_name(name: str, taken: Mapping[str, Any], reserved: Sequence[str] = _RESERVED) -> str:
    """GeoPackages and shapefiles ignore case, and keep some names for themselves."""
    folded = {*reserved, *(other.lower() for other in taken)}
    while name.lower() in folded:
        name = f"in_{name}"
    return name


def _mixed_units(field: Field, units: Units, angular: np.ndarray | None, areas: np.ndarray | None) -> Mixed:
    """For a field whose unit differs by row: each unit that occurs, and its rows."""
    if field.unit not in ("value", "sd") or angular is None:
        return []
    linear, turning = (units.length, units.angle) if field.unit == "value" else (units.length_sd, units.angle_sd)
    areas = np.zeros_like(angular) if areas is None else areas
    found = ((linear, ~angular & ~areas), (turning, angular), (square(units.length), areas))
    return [(unit, rows) for unit, rows in found if rows.any()]


def _unit(field: Field, units: Units) -> Unit:
    unit: Unit = getattr(units, field.unit.removesuffix("_squared"))
    return square(unit) if field.unit.endswith("_squared") else unit


def _in_units(field: Field, values: Any, units: Units, mixed: Mixed) -> np.ndarray:
    if field.unit == "text":
        return np.asarray(values, object)
    if field.unit in ("value", "sd"):
        return values / sum((unit.factor * rows for unit, rows in mixed), np.zeros(len(values)))
    return np.asarray(values) / _unit(field, units).factor if field.unit else np.asarray(values)


def _unit_name(field: Field, units: Units, mixed: Mixed) -> str:
    if field.unit in ("value", "sd"):
        return " or ".join(unit.name for unit, _ in mixed)
    return "" if field.unit in ("", "text") else _unit(field, units).name


def carried_columns(sheets: Sequence[Sheet], rows: np.ndarray, kept_roles: Sequence[str]) -> dict[str, np.ndarray]:
    """The columns that no result field replaces, for rows counted on through all sheets; empty where a row is -1."""
    total = sum(map(len, sheets))
    columns: dict[str, np.ndarray] = {}
    first = 0
    for sheet in sheets:
        replaced = {name for role, name in sheet.columns.items() if role not in kept_roles}
        for name, column in sheet.table.columns.items():
            if name not in replaced:
                merged = columns.setdefault(name, np.full(total + 1, None, object))
                merged[first : first + len(sheet)] = carried_cells(column)
        first += len(sheet)
    return {name: column[rows] for name, column in columns.items()}


def carried_cells(column: np.ndarray) -> np.ndarray:
    """As objects, with None for NaN. A cell may be an array, where a GeoJSON file has a list."""
    cells = column.astype(object)
    cells[[isinstance(cell, float) and cell != cell for cell in cells.tolist()]] = None
    return cells
