"""Geometry as points, lines and areas with straight sides, from WKB of any type."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..cadastre import arcs, wkb
from ..feedback import Feedback
from .layers import StoredLayer

POINT, LINE, AREA = "Point", "LineString", "Polygon"
_ARC_STEP = math.radians(0.5)  # the chords of an arc of 100 m radius then lie within 1 mm of it
_Z, _M = 1, 2  # the thousands of a type in WKB
_OF_CURVES, _MULTIPLE = (9, 11), (4, 5, 6, 7, 11, 12)


class Part(NamedTuple):
    """``paths`` are rows of x, y and perhaps z: one path, or the rings of an area with the outer one first."""

    kind: str
    paths: list[np.ndarray]


class Figure(NamedTuple):
    parts: list[Part]
    is_multiple: bool


def figures(layer: StoredLayer, rows: slice, feedback: Feedback) -> list[Figure]:
    """A row without geometry has no parts."""
    blobs = [None] * (rows.stop - rows.start) if layer.geometry is None else layer.geometry[rows]
    parsed = wkb.parse(blobs, f"The layer '{layer.name}', from row {rows.start + 1} on", feedback.tick)
    parts: list[list[Part]] = [[] for _ in blobs]
    types, ring = [(0, 0)] * len(blobs), -1
    for run, count, end in zip(parsed.runs, parsed.counts.tolist(), parsed.counts.cumsum().tolist()):
        own = parts[run.feature]
        if not own:
            types[run.feature] = divmod(int.from_bytes(run.head[1:5], "little"), 1000)
        extras, code = types[run.feature]
        path = parsed.ordinates[end - count : end, : 2 + (extras & _Z)]
        if run.kind == wkb.ARCS:
            feedback.warn(f"The arcs of the layer '{layer.name}' are written as chords, one for each half degree.")
            path = np.vstack([path[:1], *(_chords(path[first : first + 3]) for first in range(0, count - 2, 2))])
        may_go_on = own and (run.ring == ring >= 0 or (run.ring < 0 and code in _OF_CURVES))
        if may_go_on and (own[-1].paths[-1][-1, :2] == path[0, :2]).all():
            own[-1].paths[-1] = np.vstack([own[-1].paths[-1], path[1:]])
        elif run.is_hole and own:
            own[-1].paths.append(path)
        else:
            own.append(Part(AREA if run.ring >= 0 else POINT if run.kind == wkb.POINT else LINE, [path]))
        ring = run.ring
    if any(extras & _M for extras, _ in types):
        feedback.warn(f"The M values of the layer '{layer.name}' are left out.")
    return [Figure(own, len(own) > 1 or code in _MULTIPLE) for own, (_, code) in zip(parts, types)]


def turned(rings: list[np.ndarray], clockwise: bool) -> list[np.ndarray]:
    """The outer ring in that sense, and the holes in the other."""
    result = []
    for number, ring in enumerate(rings):
        x, y = (ring[:, :2] - ring[0, :2]).T
        is_clockwise = x[:-1] @ y[1:] < x[1:] @ y[:-1]
        result.append(ring if is_clockwise == (clockwise == (number == 0)) else ring[::-1])
    return result


def _chords(arc: np.ndarray) -> np.ndarray:
    """Along the arc through three vertices, after the first of them."""
    start, middle, end = arcs.as_complex(arc)
    if start == end:
        turns = np.full(2, math.pi)
    else:  # each half is twice the angle under which the third vertex sees it
        turns = 2 * np.angle([(middle - end) * np.conj(start - end), (end - start) * np.conj(middle - start)])
    pieces = []
    for before, after, turn in zip(arc, arc[1:], turns):
        shares = np.linspace(0, 1, math.ceil(abs(turn) / _ARC_STEP) + 1)[1:-1]
        between = before + shares[:, None] * (after - before)
        between[:, :2] = arcs.as_pairs(arcs.along(arcs.as_complex(before), arcs.as_complex(after), turn, shares))
        pieces += [between, after[None]]
    return np.vstack(pieces)
