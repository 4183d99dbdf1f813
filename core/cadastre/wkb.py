"""Takes WKB of any type apart into its vertices, and puts it together again. Shapely knows neither curves nor M."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .arcs import counted_out

POINT, LINE, ARCS = 1, 2, 8
_COMPOUND, _CURVE_POLYGON = 9, 10
_POLYGONS = (3, 17)  # the second is a triangle
_COLLECTIONS = (4, 5, 6, 7, 11, 12, 15, 16)
_HAS_Z, _HAS_M, _HAS_SRID = 0x80000000, 0x40000000, 0x20000000


class Run(NamedTuple):
    """Vertices that stand together. ``head`` is all that was written since the run before."""

    feature: int
    kind: int
    width: int  # ordinates to a vertex
    ring: int  # counted through the layer; -1 outside polygons
    is_hole: bool
    head: bytes


class Parsed(NamedTuple):
    runs: list[Run]
    counts: np.ndarray
    ordinates: np.ndarray  # four to a vertex, padded with zeros
    tails: list[bytes | None]  # by feature: what follows its last run; None without geometry


class _Parser:
    """What it keeps is little-endian, with the ISO codes of the types."""

    def __init__(self) -> None:
        self.runs: list[Run] = []
        self.counts: list[int] = []
        self.bodies: list[bytes] = []
        self._rings, self._feature, self._at, self._data, self._head = 0, 0, 0, b"", b""

    def take(self, feature: int, wkb: bytes) -> bytes:
        self._feature, self._data, self._at, self._head = feature, wkb, 0, b""
        self._geometry(-1, False)
        return self._head

    def _integer(self, order: str) -> int:
        self._at += 4
        return int(struct.unpack_from(order + "I", self._data, self._at - 4)[0])

    def _geometry(self, ring: int, is_hole: bool) -> None:
        order = "><"[self._data[self._at]]
        self._at += 1
        code = self._integer(order)
        self._at += 4 * bool(code & _HAS_SRID)
        extras, kind = divmod(code & 0x0FFFFFFF, 1000)
        extras |= bool(code & _HAS_Z) + 2 * bool(code & _HAS_M)
        width = (2, 3, 3, 4)[extras]
        self._head += struct.pack("<BI", 1, 1000 * extras + kind)
        if kind in (POINT, LINE, ARCS):
            self._run(order, kind, width, ring, is_hole)
            return
        if kind not in (_COMPOUND, _CURVE_POLYGON, *_POLYGONS, *_COLLECTIONS):
            raise ValueError(kind)
        count = self._integer(order)
        self._head += struct.pack("<I", count)
        for number in range(count):
            if kind == _CURVE_POLYGON or kind in _POLYGONS:
                ring, is_hole, self._rings = self._rings, number > 0, self._rings + 1
            if kind in _POLYGONS:
                self._run(order, LINE, width, ring, is_hole)
            else:
                self._geometry(ring, is_hole)

    def _run(self, order: str, kind: int, width: int, ring: int, is_hole: bool) -> None:
        count = 1 if kind == POINT else self._integer(order)
        body = self._data[self._at : self._at + 8 * width * count]
        self._at += len(body)
        if len(body) < 8 * width * count or (kind == ARCS and count and not count % 2):
            raise ValueError(count)
        if order == ">":
            body = np.frombuffer(body, ">f8").astype("<f8").tobytes()
        if not count or (kind == POINT and np.isnan(struct.unpack_from("<d", body)[0])):  # an empty one
            self._head += body or bytes(4)
            return
        self.runs.append(Run(self._feature, kind, width, ring, is_hole, self._head))
        self.counts.append(count)
        self.bodies.append(body)
        self._head = b""


def parse(geometry: Sequence[bytes | None], name: str, tick: Callable[[], None]) -> Parsed:
    parser, tails = _Parser(), []
    for row, wkb in enumerate(geometry):
        if row % 10_000 == 0:
            tick()
        try:
            tails.append(parser.take(row, bytes(wkb)) if wkb else None)
        except (ValueError, TypeError, IndexError, RecursionError, struct.error):
            raise InputError(f"{name}, row {row + 1}: the geometry cannot be read. Draw it again.") from None
    counts = np.array(parser.counts, int)
    ordinates = np.zeros((counts.sum(), 4))
    ordinates[_present(parser.runs, counts)] = np.frombuffer(b"".join(parser.bodies), "<f8")
    if (broken := ~np.isfinite(ordinates[:, :2]).all(axis=1)).any():
        row = parser.runs[counted_out(counts)[0][broken.argmax()]].feature
        raise InputError(f"{name}, row {row + 1}: a vertex has no coordinates. Draw the geometry again.")
    return Parsed(parser.runs, counts, ordinates, tails)


def assemble(parsed: Parsed) -> list[bytes | None]:
    data = parsed.ordinates[_present(parsed.runs, parsed.counts)].astype("<f8").tobytes()
    pieces: list[list[bytes]] = [[] for _ in parsed.tails]
    at = 0
    for run, count in zip(parsed.runs, parsed.counts.tolist()):
        size = 8 * run.width * count
        pieces[run.feature] += (run.head, b"" if run.kind == POINT else struct.pack("<I", count), data[at : at + size])
        at += size
    return [None if tail is None else b"".join(parts) + tail for parts, tail in zip(pieces, parsed.tails)]


def _present(runs: list[Run], counts: np.ndarray) -> np.ndarray:
    return np.arange(4) < np.repeat(np.array([run.width for run in runs], int), counts)[:, None]
