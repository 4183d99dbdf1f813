"""Result geometry, kept as arrays of vertices and turned into WKB in bulk."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

ELLIPSE_SEGMENTS = 48
_MOST_VERTICES = 20_000_000
_FEATURES_AT_ONCE = 2000
_NAMES = {
    **dict(enumerate(("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon"), 1)),
    **dict(enumerate(("CircularString", "CompoundCurve", "CurvePolygon", "MultiCurve", "MultiSurface"), 8)),
}
_CODES = {name: code for code, name in _NAMES.items()}
_WIDER = {
    "CompoundCurve": {"LineString", "CircularString"},
    "CurvePolygon": {"Polygon"},
    "MultiPoint": {"Point"},
    "MultiLineString": {"LineString"},
    "MultiPolygon": {"Polygon"},
    "MultiCurve": {"LineString", "CircularString", "CompoundCurve", "MultiLineString"},
    "MultiSurface": {"Polygon", "CurvePolygon", "MultiPolygon"},
}


class Shapes(Sequence):
    """``vertices`` is by feature, vertex and axis, padded at the end with NaN. A feature of NaN alone has no geometry.

    The vertices of a MultiLineString are taken in pairs.
    """

    def __init__(self, geometry: str, vertices: np.ndarray) -> None:
        self.geometry, self.vertices = geometry, vertices
        missing = np.isnan(vertices[:, :, 0]) | np.isnan(vertices[:, :, 1])
        self.counts = np.where(missing.any(axis=1), missing.argmax(axis=1), vertices.shape[1])
        self.counts[self.counts < (1 if geometry == "Point" else 2)] = 0

    def __len__(self) -> int:
        return len(self.vertices)

    def __getitem__(self, index: Any) -> Any:
        return self._wkb[index]

    def __iter__(self) -> Iterator[bytes | None]:
        return iter(self._wkb)

    @cached_property
    def _wkb(self) -> list[bytes | None]:
        return self.encoded(slice(None), b"")

    @cached_property
    def bounds(self) -> np.ndarray:
        """The least x, the greatest x, the least y and the greatest y of each feature; NaN without geometry."""
        bounds = np.empty((2, 2, len(self)))  # by axis, end and feature
        for first in range(0, len(self), _FEATURES_AT_ONCE):
            rows = slice(first, first + _FEATURES_AT_ONCE)
            by_vertex = self.vertices[rows].transpose(1, 2, 0).copy()  # numpy is slow to reduce many short runs
            bounds[:, 0, rows], bounds[:, 1, rows] = np.fmin.reduce(by_vertex), np.fmax.reduce(by_vertex)
        bounds[:, :, self.counts == 0] = np.nan
        return bounds.reshape(4, -1).T

    def encoded(self, rows: slice, prefix: bytes) -> list[bytes | None]:
        """The WKB of some features, each behind the same prefix."""
        vertices, counts = self.vertices[rows], self.counts[rows]
        result = np.full(len(counts), None, object)
        for count in np.unique(counts[counts > 0]).tolist():
            chosen = vertices[counts == count, :count].astype("<f8", order="C")
            body = chosen.reshape(len(chosen), -1).view(np.uint8)
            head = prefix + struct.pack("<BI", 1, _CODES[self.geometry])
            if self.geometry == "MultiLineString":
                body = _behind(struct.pack("<BII", 1, 2, 2), body.reshape(-1, 32)).reshape(len(chosen), -1)
                head += struct.pack("<I", count // 2)
            elif self.geometry != "Point":
                head += struct.pack("<I", 1) * (self.geometry == "Polygon") + struct.pack("<I", count)
            whole = _behind(head, body)
            result[counts == count] = whole.view(f"V{whole.shape[1]}").ravel().astype(object)
        return result.tolist()


class StoredShapes(Sequence):
    """Little-endian ISO WKB of any types, with the ``bounds`` that ``Shapes`` has.

    Where one type can hold all features, as MultiPolygon holds a shapefile's polygons, they are turned into it.
    """

    def __init__(self, wkb: list[bytes | None], bounds: np.ndarray) -> None:
        codes = {int.from_bytes(head, "little") for head in {one[1:5] for one in wkb if one}}
        self.type_names = {_NAMES.get(code % 1000, "Geometry") for code in codes}
        self.has_z, self.has_m = ({bool(code // 1000 & flag) for code in codes} for flag in (1, 2))  # whether, or both
        holding = (name for name, narrower in _WIDER.items() if codes and self.type_names <= {name, *narrower})
        self.geometry = min(self.type_names) if len(self.type_names) == 1 else next(holding, "Geometry")
        if len(self.type_names) > 1 and self.geometry != "Geometry":
            wkb = [one and _widened(one, self.geometry) for one in wkb]
            self.type_names.add(self.geometry)
        self._wkb, self.bounds = wkb, bounds

    def __len__(self) -> int:
        return len(self._wkb)

    def __getitem__(self, index: Any) -> Any:
        return self._wkb[index]

    def encoded(self, rows: slice, prefix: bytes) -> list[bytes | None]:
        return [wkb and prefix + wkb for wkb in self._wkb[rows]]


def _widened(wkb: bytes, wanted: str) -> bytes:
    extras, code = divmod(int.from_bytes(wkb[1:5], "little"), 1000)
    name, head = _NAMES[code], struct.pack("<BI", 1, 1000 * extras + _CODES[wanted])
    if name == wanted or name.startswith("Multi"):
        return head + wkb[5:]
    if np.isnan(struct.unpack_from("<d", wkb, 5)[0]) if name == "Point" else not any(wkb[5:9]):
        return head + bytes(4)
    if wanted != "CurvePolygon":
        return head + struct.pack("<I", 1) + wkb
    rings, at = [], 9  # those of a curve polygon each say what they are
    while at < len(wkb):
        size = 4 + 8 * (2, 3, 3, 4)[extras] * int.from_bytes(wkb[at : at + 4], "little")
        rings.append(struct.pack("<BI", 1, 1000 * extras + _CODES["LineString"]) + wkb[at : at + size])
        at += size
    return head + wkb[5:9] + b"".join(rings)


def _behind(head: bytes, body: np.ndarray) -> np.ndarray:
    return np.hstack([np.broadcast_to(np.frombuffer(head, np.uint8), (len(body), len(head))), body])


def ragged(lines: Sequence[np.ndarray]) -> np.ndarray:
    """Lines of any length as one array. Among very many, the longest are simplified, so that it fits in memory."""
    width = min(max([2, *map(len, lines)]), max(_MOST_VERTICES // max(len(lines), 1), 32))
    vertices = np.full((len(lines), width, 2), np.nan)
    for padded, line in zip(vertices, lines):
        padded[: len(line)] = line if len(line) <= width else line[np.linspace(0, len(line) - 1, width).astype(int)]
    return vertices


def ellipse_rings(centres: np.ndarray, a: np.ndarray, b: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """Counter-clockwise rings. A flat ellipse is drawn a hair wide, so that it is still a valid polygon."""
    turn = np.linspace(0, 2 * np.pi, ELLIPSE_SEGMENTS + 1)
    major = np.column_stack([np.sin(azimuth), np.cos(azimuth)])
    minor = np.column_stack([-major[:, 1], major[:, 0]]) * np.maximum(b, a / 500)[:, None]
    basis = np.column_stack([np.cos(turn), np.sin(turn), np.ones(len(turn))])
    rings = basis @ np.stack([major * a[:, None], minor, centres], axis=1)
    rings[:, -1] = rings[:, 0]
    return rings


def round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** np.floor(np.log10(value))
    return float(max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-12)) * power)
