"""Geometry as points, lines and areas with straight sides, from WKB of any type."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..feedback import Feedback
from .layers import StoredLayer

POINT, LINE, AREA = "Point", "LineString", "Polygon"
_ARC_STEP = math.radians(0.5)  # the chords of an arc of 100 m radius then lie within 1 mm of it
_LINEAR, _CIRCULAR, _COMPOUND, _POLYGON, _CURVED_POLYGON = 2, 8, 9, 3, 10
_COLLECTIONS = (4, 5, 6, 7, 11, 12)


class Part(NamedTuple):
    """``paths`` are rows of x, y and perhaps z: one path, or the rings of an area with the outer one first."""

    kind: str
    paths: list[np.ndarray]


class Figure(NamedTuple):
    parts: list[Part]
    is_multiple: bool


def figures(layer: StoredLayer, rows: slice, feedback: Feedback) -> Iterator[Figure]:
    """A row without geometry has no parts."""
    for wkb in [None] * len(range(len(layer))[rows]) if layer.geometry is None else layer.geometry[rows]:
        if not wkb:
            yield Figure([], False)
            continue
        reader = _Reader(wkb)
        try:
            parts = [part for part in reader.parts() if part.paths and len(part.paths[0])]
        except (struct.error, ValueError, IndexError):
            raise InputError(
                f"The layer '{layer.name}' has a geometry that is no point, line or polygon, and cannot be exported."
            ) from None
        if reader.had_arcs:
            feedback.warn(f"The arcs of the layer '{layer.name}' are written as chords, one for each half degree.")
        if reader.had_measures:
            feedback.warn(f"The M values of the layer '{layer.name}' are left out.")
        yield Figure(parts, reader.is_multiple)


def turned(rings: list[np.ndarray], clockwise: bool) -> list[np.ndarray]:
    """The outer ring in that sense, and the holes in the other."""
    result = []
    for number, ring in enumerate(rings):
        x, y = (ring[:, :2] - ring[0, :2]).T
        is_clockwise = x[:-1] @ y[1:] < x[1:] @ y[:-1]
        result.append(ring if is_clockwise == (clockwise == (number == 0)) else ring[::-1])
    return result


class _Reader:
    def __init__(self, wkb: bytes) -> None:
        self._wkb, self._at, self._order, self._width, self._kept = wkb, 0, "<", 2, 2
        self.had_arcs = self.had_measures = self.is_multiple = False

    def parts(self) -> list[Part]:
        code = self._header()
        if code in _COLLECTIONS:
            self.is_multiple = True
            return [part for _ in range(self._count()) for part in self.parts()]
        if code == 1:
            place = self._vertices(1)
            return [] if math.isnan(place[0, 0]) else [Part(POINT, [place])]
        if code in (_POLYGON, _CURVED_POLYGON):
            rings = [self._path(_LINEAR if code == _POLYGON else self._header()) for _ in range(self._count())]
            return [Part(AREA, [ring for ring in rings if len(ring)])]
        return [Part(LINE, [self._path(code)])]

    def _header(self) -> int:
        """Z and M are marked by thousands in ISO's WKB, and by the two highest bits in the older one."""
        self._order = "<" if self._wkb[self._at] else ">"
        self._at += 1
        word = self._count()
        thousands, code = divmod(word & 0xFFFF, 1000)
        has_z, has_m = bool(word >> 31 or thousands & 1), bool(word >> 30 & 1 or thousands & 2)
        self._kept, self._width = 2 + has_z, 2 + has_z + has_m
        self.had_measures |= has_m
        return code

    def _count(self) -> int:
        self._at += 4
        return int(struct.unpack_from(f"{self._order}I", self._wkb, self._at - 4)[0])

    def _vertices(self, count: int) -> np.ndarray:
        values = np.frombuffer(self._wkb, f"{self._order}f8", count * self._width, self._at)
        self._at += values.nbytes
        return values.reshape(count, self._width)[:, : self._kept]

    def _path(self, code: int) -> np.ndarray:
        if code == _LINEAR:
            return self._vertices(self._count())
        if code == _COMPOUND:
            pieces = [self._path(self._header()) for _ in range(self._count())]
        elif code == _CIRCULAR:
            self.had_arcs, vertices = True, self._vertices(self._count())
            pieces = [_chords(vertices[first : first + 3]) for first in range(0, len(vertices) - 2, 2)]
        else:
            raise ValueError(code)
        return np.vstack([pieces[0][:1], *(piece[1:] for piece in pieces)]) if pieces else np.zeros((0, 2))


def _chords(arc: np.ndarray) -> np.ndarray:
    """Along the arc through three vertices, which all stay."""
    middle, end = (complex(*(vertex[:2] - arc[0, :2])) for vertex in arc[1:])
    bend = (middle.conjugate() * end).imag
    if abs(bend) <= 1e-12 * abs(middle) * abs(end) and end:
        return arc
    centre = (abs(middle) ** 2 * end - abs(end) ** 2 * middle) / (2j * bend) if end else middle / 2
    sense, pieces = -1 if bend < 0 else 1, [arc[:1]]
    for first, (start, stop) in enumerate(((0j, middle), (middle, end))):
        sweep = sense * np.angle((stop - centre) * (start - centre).conjugate()) % math.tau
        shares = np.linspace(0, 1, math.ceil(sweep / _ARC_STEP) + 1)[1:-1]
        places = centre + (start - centre) * np.exp(1j * sense * sweep * shares)
        between = arc[first] + shares[:, None] * (arc[first + 1] - arc[first])
        between[:, :2] = arc[0, :2] + np.column_stack([places.real, places.imag])
        pieces += [between, arc[first + 1 : first + 2]]
    return np.vstack(pieces)
