"""The storage type of a column, for GeoPackages and QGIS alike."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from ..table import Table

_OF_CELLS = {bool: "BOOLEAN", int: "INTEGER", float: "REAL", str: "TEXT", bytes: "BLOB"}
_KNOWN = re.compile(r"BOOLEAN|(TINY|SMALL|MEDIUM)?INT|INTEGER|FLOAT|DOUBLE|REAL|(TEXT|BLOB)(\(\d+\))?|DATE(TIME)?")


def stored(table: Table, name: str) -> tuple[str, np.ndarray]:
    """A column's type in a GeoPackage, which is the declared one where there is one, and its cells."""
    declared = table.types.get(name, "")
    if declared == "KEY":
        return declared, _completed(table[name])
    kind, cells = typed(table[name])
    return declared if _KNOWN.fullmatch(declared) else _OF_CELLS[kind], cells


def _completed(keys: np.ndarray) -> np.ndarray:
    """Features that are not saved yet have no key of their own."""
    numbers, taken = [], set()
    highest = max((key for key in keys.tolist() if isinstance(key, int)), default=0)
    for key in keys.tolist():
        is_own = isinstance(key, int) and key not in taken
        highest += not is_own
        numbers.append(key if is_own else highest)
        taken.add(numbers[-1])
    return np.array(numbers, np.int64)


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
    return str, np.array([None if cell is None else _text(cell) for cell in column], object) if types else column


def _text(cell: Any) -> str:
    """GeoJSON's lists stay JSON."""
    cell = cell.tolist() if isinstance(cell, np.ndarray) else cell
    return json.dumps(cell, ensure_ascii=False, default=str) if isinstance(cell, (list, dict)) else str(cell)
