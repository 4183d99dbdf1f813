"""The plain column table that goes into the core and comes out of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import InputError

if TYPE_CHECKING:
    from .reading.defaults import Defaults


class Table:
    """Columns of equal length, with optional geometry.

    Parameters
    ----------
    columns
        Values by column name. ``None``, NaN and ``""`` are empty cells.
    name
        What messages call the table.
    geometry
        One WKB geometry, or ``None``, for each row.
    crs
        The CRS of the geometry and of the coordinate columns, in any form that PROJ reads.
    types
        By column, the GeoPackage type that a copy of the table is to have. Others are typed by their cells.
    """

    _defaults: Defaults | None = None  # of the package that the table is a layer of
    _sd_unit: str | None = None  # where the table holds the points of a result

    def __init__(
        self,
        columns: Mapping[str, Any],
        *,
        name: str = "table",
        geometry: Sequence[bytes | None] | None = None,
        crs: str | None = None,
        types: Mapping[str, str] | None = None,
    ) -> None:
        self.name = name
        self.columns = {str(key): _as_column(values) for key, values in columns.items()}
        self.geometry = geometry
        self.crs = crs
        self.types = dict(types or {})
        lengths = {key: len(values) for key, values in self.columns.items()}
        if geometry is not None:
            lengths["the geometry"] = len(geometry)
        if len(set(lengths.values())) > 1:
            sizes = ", ".join(f"{key} has {length}" for key, length in lengths.items())
            raise InputError(f"{name}: all columns must have the same number of rows, but {sizes}.")
        self._length = max(lengths.values(), default=0)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, column: str) -> np.ndarray:
        return self.columns[column]

    def __repr__(self) -> str:
        return f"<Table {self.name!r}: {len(self)} rows of {', '.join(self.columns)}>"

    def rows(self) -> Iterator[dict[str, Any]]:
        """Each row as a dictionary of plain Python values, with ``None`` for empty cells."""
        for values in zip(*(plain_values(column) for column in self.columns.values())):
            yield dict(zip(self.columns, values))


def plain_values(column: np.ndarray) -> list[Any]:
    """Python values in place of numpy's, with ``None`` for NaN."""
    if column.dtype.kind == "f" and not np.isfinite(column).all():
        return np.where(np.isfinite(column), column, None).tolist()  # type: ignore[call-overload]
    return column.tolist()


def _as_column(values: Any) -> np.ndarray:
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "fiubO":
        return values
    cells = values.tolist() if hasattr(values, "tolist") else list(values)
    column = np.empty(len(cells), object)
    column[:] = cells
    return column
