"""The layers of a result as they lie in its GeoPackage, with their styles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..catalogue import VERBS
from ..earth import proj
from ..feedback import Feedback
from ..output.columns import typed
from ..reading.package import Package, contents, read_layer
from ..results.schema import Layer
from ..table import Table, plain_values

_ROWS_AT_ONCE = 5_000
_MAIN = ("points", "moved")


@dataclass(frozen=True)
class StoredLayer:
    """The ``types`` of its columns are bool, int, float and str."""

    declared: Layer
    columns: dict[str, np.ndarray]
    types: dict[str, type]
    geometry: Sequence[bytes | None] | None
    crs: proj.Crs | None
    style: str | None
    count: int

    def __len__(self) -> int:
        return self.count

    @property
    def name(self) -> str:
        return self.declared.name

    @property
    def own_fields(self) -> list[str]:
        """Those that are not carried over from the input."""
        return [field.name for field in self.declared.fields if field.name in self.columns]

    @property
    def prj(self) -> str | None:
        return proj.sidecar_wkt(self.crs) if self.crs else None

    def batches(self) -> Iterator[slice]:
        return (slice(first, min(first + _ROWS_AT_ONCE, len(self))) for first in range(0, len(self), _ROWS_AT_ONCE))

    def cells(self, name: str, rows: slice = slice(None)) -> list[Any]:
        return plain_values(self.columns[name][rows])


def read_layers(path: Path, feedback: Feedback) -> list[StoredLayer]:
    """The main layer comes first: the points, the moved copy, or what the verb lists first."""
    package, styles, layers = Package.of(path), _default_styles(path), []
    declared = next((verb.layers for verb in VERBS if verb.name == package.verb), ())
    for layer in sorted(declared, key=lambda layer: layer.name not in _MAIN):
        feedback.tick()
        if layer.name in package:
            layers.append(_stored(layer, package.table(layer.name), styles.get(layer.name)))
    return layers


def _stored(layer: Layer, table: Table, style: str | None) -> StoredLayer:
    columns, types = {}, {}
    for name, column in table.columns.items():
        types[name], columns[name] = typed(column)
        if types[name] is bytes:
            types[name], columns[name] = str, np.array([cell and cell.hex() for cell in column], object)
    crs = proj.describe(table.crs) if table.crs else None
    return StoredLayer(layer, columns, types, table.geometry, crs, style, len(table))


def _default_styles(path: Path) -> dict[str, str]:
    rows = read_layer(path, "layer_styles").rows() if "layer_styles" in contents(path) else ()
    return {row["f_table_name"]: row["styleQML"] for row in sorted(rows, key=lambda row: bool(row["useAsDefault"]))}
