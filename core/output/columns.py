"""The storage type of a column, for GeoPackages and QGIS alike."""

from __future__ import annotations

import numpy as np


def typed(column: np.ndarray) -> tuple[type, np.ndarray]:
    """bool, int, float, str or bytes, and the column with its filled cells of that type. A mixture becomes text."""
    if column.dtype != object:
        return {"f": float, "b": bool}.get(column.dtype.kind, int), column
    types = set(map(type, column.tolist())) - {type(None)}
    if any(issubclass(found, np.generic) for found in types):
        return typed(np.array([cell.item() if isinstance(cell, np.generic) else cell for cell in column], object))
    if types == {int, float}:
        return float, np.array([np.nan if cell is None else cell for cell in column], float)
    if len(types) == 1 and types <= {bool, int, float, str, bytes}:
        return types.pop(), column
    return str, np.array([None if cell is None else str(cell) for cell in column], object) if types else column
