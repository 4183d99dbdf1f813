"""A result table: the declared fields in the user's units, then the input's other attributes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..reading.sheet import Sheet
from ..styles.qml import Look
from ..table import Table
from ..units import Units
from .schema import Field, Layer
from .shapes import Shapes

_RESERVED = ("fid", "geom")


class ResultTable(Table):
    """``values`` are in metres and radians. ``angular`` says which rows hold angles, where that differs by row."""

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
    ) -> None:
        columns = {field.name: _in_units(field, values[field.name], units, angular) for field in layer.fields}
        for name, column in (carried or {}).items():
            columns[free_name(name, columns)] = column
        self.layer, self.look = layer, look
        self.shapes = (
            None if vertices is None or not layer.geometry else Shapes(layer.geometry, _on_map(vertices, units))
        )
        self.unit_names = {field.name: _unit_name(field, units, angular) for field in layer.fields}
        self.aliases = {
            field.name: f"{field.label} ({self.unit_names[field.name]})" if self.unit_names[field.name] else field.label
            for field in layer.fields
        }
        super().__init__(columns, name=layer.name, geometry=self.shapes, crs=crs if layer.geometry else None)


def _on_map(vertices: np.ndarray, units: Units) -> np.ndarray:
    return vertices if units.coordinate.factor == 1 else vertices / units.coordinate.factor


def free_name(name: str, taken: Mapping[str, Any]) -> str:
    """GeoPackages and shapefiles ignore case, and keep some names for themselves."""
    folded = {*_RESERVED, *(other.lower() for other in taken)}
    while name.lower() in folded:
        name = f"in_{name}"
    return name


def _in_units(field: Field, values: Any, units: Units, angular: np.ndarray | None) -> np.ndarray:
    if field.unit == "text":
        return np.array(values, object)
    if field.unit in ("value", "sd") and angular is not None:
        return values / (units.value_factors if field.unit == "value" else units.sd_factors)(angular)
    if field.unit == "length_sd_squared":
        return values / units.length_sd.factor**2
    return np.asarray(values) / getattr(units, field.unit).factor if field.unit else np.asarray(values)


def _unit_name(field: Field, units: Units, angular: np.ndarray | None) -> str:
    if field.unit in ("value", "sd") and angular is not None:
        linear, turning = (units.length, units.angle) if field.unit == "value" else (units.length_sd, units.angle_sd)
        return " or ".join(unit.name for unit, present in ((linear, ~angular), (turning, angular)) if present.any())
    if field.unit == "length_sd_squared":
        return f"{units.length_sd.name}²"
    return "" if field.unit in ("", "text") else getattr(units, field.unit).name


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
                merged[first : first + len(sheet)] = np.where(column == column, column, None)  # type: ignore[call-overload]
        first += len(sheet)
    return {name: column[rows] for name, column in columns.items()}
