"""A layer as a shapefile (Esri's technical description of 1998), with its CRS, encoding and style."""

from __future__ import annotations

import itertools
import struct
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..feedback import Feedback
from .dbase import LARGEST_FILE, dbase_table, too_large
from .delivery import Delivery
from .figures import AREA, LINE, POINT, figures, turned
from .layers import StoredLayer

_NULL, _POINT, _MULTIPOINT, _WITH_Z = 0, 1, 8, 10
_CODES = {POINT: _POINT, LINE: 3, "MultiLineString": 3, AREA: 5}
_INDEXES = (".qix", ".sbn", ".sbx")  # which other programs add, and which would hide the new features
_FILE_CODE, _VERSION, _HEADER_WORDS = 9994, 1000, 50


def add_shapefile(delivery: Delivery, layer: StoredLayer, path: Path) -> None:
    table, index = (path.with_suffix(end.upper() if path.suffix.isupper() else end) for end in (".dbf", ".shx"))
    delivery.spare(table, [f"{name}\0" for name in layer.own_fields])
    shapes = _Shapes(layer, delivery.feedback)
    delivery.add(path, shapes.main_file())
    delivery.add(index, shapes.index_file())
    delivery.add(table, dbase_table(layer, delivery.feedback))
    sidecars = {".cpg": "UTF-8", ".prj": layer.prj, ".qml": layer.style}
    for suffix, text in {**sidecars, **dict.fromkeys(_INDEXES)}.items():
        delivery.add_sidecar(path, suffix, text, may_replace=path.exists() or table.exists())
    delivery.listed.append((path.name, layer.name, len(layer)))


class _Shapes:
    """Sizes and offsets are in words of two bytes."""

    def __init__(self, layer: StoredLayer, feedback: Feedback) -> None:
        self._layer, self._feedback = layer, feedback

    def main_file(self) -> Iterator[bytes]:
        description, records = self._encoded
        words = _HEADER_WORDS + sum(map(len, records)) // 2 + 4 * len(records)
        if 2 * words > LARGEST_FILE:
            raise too_large(self._layer)
        yield struct.pack(">i20xi", _FILE_CODE, words) + description
        for rows in self._layer.batches():
            numbered = enumerate(records[rows], rows.start + 1)
            yield b"".join(struct.pack(">2i", number, len(record) // 2) + record for number, record in numbered)

    def index_file(self) -> Iterator[bytes]:
        description, records = self._encoded
        sizes = np.array([len(record) // 2 for record in records], int)
        offsets = _HEADER_WORDS + np.cumsum(sizes + 4) - (sizes + 4)
        yield struct.pack(">i20xi", _FILE_CODE, _HEADER_WORDS + 4 * len(records)) + description
        yield np.column_stack([offsets, sizes]).astype(">i4").tobytes()

    @cached_property
    def _encoded(self) -> tuple[bytes, list[bytes]]:
        """The part of the header that both files share, and the records."""
        code, shapes = self._paths()
        has_z = any(path.shape[1] > 2 for paths in shapes for path in paths)
        vertices, ends = _vertices(shapes, 2 + has_z)
        records = [
            _record(code, paths, vertices[start:end], box)
            for paths, start, end, box in zip(shapes, [0, *ends], ends, _boxes(vertices, ends).tolist())
        ]
        return struct.pack("<2i6d16x", _VERSION, code + _WITH_Z * has_z, *_boxes(vertices, [len(vertices)])[0]), records

    def _paths(self) -> tuple[int, list[list[np.ndarray]]]:
        layer, kinds, shapes = self._layer, set(), []
        for rows in layer.batches():
            self._feedback.tick()
            for parts, _ in figures(layer, rows, self._feedback):
                kinds.update([part.kind for part in parts])
                shapes.append([p for kind, paths in parts for p in (turned(paths, True) if kind == AREA else paths)])
        if len(kinds) > 1:
            raise InputError(
                f"The layer '{layer.name}' mixes points, lines or polygons, which a shapefile cannot. Choose GeoJSON."
            )
        code = _CODES.get(kinds.pop() if kinds else layer.declared.geometry or "", _NULL)
        return _MULTIPOINT if code == _POINT and any(len(paths) > 1 for paths in shapes) else code, shapes


def _vertices(shapes: list[list[np.ndarray]], axes: int) -> tuple[np.ndarray, list[int]]:
    """Those of all shapes, and where each shape's end."""
    paths = [p if p.shape[1] == axes else np.pad(p, ((0, 0), (0, 1))) for paths in shapes for p in paths]
    ends = list(itertools.accumulate(sum(map(len, paths)) for paths in shapes))
    return np.concatenate([np.zeros((0, axes)), *paths]).astype("<f8", copy=False), ends


def _boxes(vertices: np.ndarray, ends: list[int]) -> np.ndarray:
    """The least x and y, the greatest x and y, and the range of z."""
    starts, boxes = np.array([0, *ends][:-1], int), np.zeros((len(ends), 6))
    filled, axes = starts < ends, vertices.shape[1]
    if filled.any():
        for pick, columns in ((np.fmin, [0, 1, 4]), (np.fmax, [2, 3, 5])):
            boxes[np.flatnonzero(filled)[:, None], columns[:axes]] = pick.reduceat(vertices, starts[filled])
    return boxes


def _record(code: int, paths: list[np.ndarray], vertices: np.ndarray, box: list[float]) -> bytes:
    if not paths:
        return struct.pack("<i", _NULL)
    has_z = vertices.shape[1] > 2
    head = struct.pack("<i", code + _WITH_Z * has_z)
    if code == _POINT:
        return head + vertices.tobytes()
    starts = [0, *itertools.accumulate(map(len, paths[:-1]))]
    counts = [len(vertices)] if code == _MULTIPOINT else [len(paths), len(vertices), *starts]
    record = head + struct.pack(f"<4d{len(counts)}i", *box[:4], *counts) + vertices[:, :2].tobytes()
    return record + struct.pack("<2d", *box[4:]) + vertices[:, 2].tobytes() if has_z else record
