"""Vertices of input geometries, through shapely 1.7 or 2."""

from __future__ import annotations

import struct
from collections.abc import Sequence

import numpy as np

_PLAIN_POINT = struct.pack("<BI", 1, 1)


def wkb_from_text(cells: np.ndarray) -> list[bytes | None] | None:
    """None if the column is not WKT after all."""
    from shapely import errors, wkt

    try:
        return [wkt.loads(cell).wkb if cell.strip() else None for cell in cells]
    except errors.ShapelyError:
        return None


def vertices(wkb: bytes | None) -> np.ndarray | None:
    """Rows of x, y and z (NaN without Z), none for no geometry; None for one that is not a single point or line."""
    from shapely import errors
    from shapely import wkb as reader

    if not wkb:
        return np.zeros((0, 3))
    try:
        shape = reader.loads(bytes(wkb))
    except (errors.ShapelyError, NotImplementedError):
        return None
    if shape.is_empty:
        return np.zeros((0, 3))
    parts = list(getattr(shape, "geoms", [shape]))
    if any(part.geom_type not in ("Point", "LineString") for part in parts):
        return None
    pieces = [np.asarray(part.coords)[:, : 3 if part.has_z else 2] for part in parts]
    if any((before[-1, :2] != after[0, :2]).any() for before, after in zip(pieces, pieces[1:])):
        return None
    joined = np.vstack(pieces)
    joined = joined[np.r_[True, np.diff(joined[:, :2], axis=0).any(axis=1)]]
    return np.column_stack([joined, np.full(len(joined), np.nan)])[:, :3]


def point_coordinates(geometry: Sequence[bytes | None]) -> tuple[np.ndarray, np.ndarray]:
    """A row of x, y and z for each geometry, and which of them are something else than one point."""
    coordinates = np.full((len(geometry), 3), np.nan)
    plain = np.array([wkb is not None and len(wkb) == 21 and wkb[:5] == _PLAIN_POINT for wkb in geometry], bool)
    packed = b"".join(wkb for wkb, is_plain in zip(geometry, plain) if is_plain and wkb)
    coordinates[plain, :2] = np.frombuffer(packed, np.dtype([("head", "V5"), ("xy", "<f8", 2)]))["xy"]
    wrong = np.zeros(len(geometry), bool)
    for row in np.flatnonzero(~plain).tolist():
        found = vertices(geometry[row])
        if found is None or len(found) > 1:
            wrong[row] = True
        elif len(found):
            coordinates[row] = found[0]
    return coordinates, wrong
