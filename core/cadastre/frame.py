"""A layer's geometry, and the way between its coordinates and the metres of the computation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..earth import proj
from ..earth.proj import Crs
from ..errors import InputError
from ..feedback import Feedback
from ..reading import cells
from ..reading.geometry import wkb_from_text
from ..reading.positions import layer_crs, reprojected
from ..table import Table
from . import wkb
from .arcs import as_complex, as_pairs
from .drawing import Drawing

WKT_COLUMNS = ("wkt", "wkt_geom", "geometry", "geom")


def read_drawing(table: Table, stated: str | None, feedback: Feedback) -> tuple[Drawing, Crs | None]:
    """In the layer's own coordinates. ``stated`` is the CRS that the user says they are in."""
    if table.geometry is None:
        raise InputError(_why_no_geometry(table))
    drawing = Drawing(wkb.parse(table.geometry, table.name, feedback.tick))
    return drawing, proj.describe(stated) if stated else layer_crs(table, drawing.parsed.ordinates, feedback)


def _why_no_geometry(table: Table) -> str:
    for name in (name for name in table.columns if name.lower() in WKT_COLUMNS):
        written = cells.texts(table[name])
        for row in (row for row in range(len(table)) if wkb_from_text(written[row : row + 1]) is None):
            return (
                f"{table.name}, row {row + 1}, column '{name}': {written[row][:40]!r} is no WKT of a point, line or "
                "polygon. Correct it. Curves need a GeoPackage."
            )
    return f"{table.name} has no geometry. Give a layer with geometry, or a table with a column of WKT."


@dataclass(frozen=True)
class Frame:
    """Without a CRS on either side, coordinates are taken as they stand."""

    name: str
    own: Crs | None
    computation: Crs | None

    def to_metres(self, places: np.ndarray, feedback: Feedback) -> np.ndarray:
        own = self.own if self.computation else None
        return as_complex(reprojected(_level(places), own, self.computation, self.name, feedback))

    def from_metres(self, places: np.ndarray) -> np.ndarray:
        if not self.computation:
            return places
        home = self.own or self.computation
        in_units = _level(places / self.computation.unit.factor)
        if home.wkt == self.computation.wkt:
            return as_complex(in_units)
        if "local" in (home.kind, self.computation.kind):
            return places / home.unit.factor
        return as_complex(proj.transform(in_units, self.computation, home).coordinates) if len(places) else places


def _level(places: np.ndarray) -> np.ndarray:
    return np.column_stack([as_pairs(places), np.zeros(len(places))])
