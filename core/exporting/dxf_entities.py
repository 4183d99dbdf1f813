"""The entities of a DXF of release 12, as text. ``common`` gives an entity's layer and colour."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..results.shapes import ELLIPSE_SEGMENTS
from .figures import AREA, LINE, POINT, Part

_CIRCLE = "UNIT_CIRCLE"
_BARB = cmath.rect(1, math.radians(160))


def groups(*codes_and_values: Any) -> str:
    return "".join(f"{code:3d}\n{value}\n" for code, value in zip(codes_and_values[::2], codes_and_values[1::2]))


def section(name: str) -> str:
    return groups(0, "SECTION", 2, name)


def place(vertex: list[float], number: int = 0) -> str:
    x, y, z = [*vertex, 0.0][:3]
    return f" 1{number}\n{x:.15g}\n 2{number}\n{y:.15g}\n 3{number}\n{z:.15g}\n"


def blocks() -> str:
    """What lies on the layer 0 of a block, with the colour 0, takes the layer and the colour of each insertion."""
    head = groups(0, "BLOCK", 8, "0", 2, _CIRCLE, 70, 0) + place([0, 0]) + groups(3, _CIRCLE)
    circle = groups(0, "CIRCLE", 8, "0", 62, 0) + place([0, 0]) + groups(40, 1)
    return section("BLOCKS") + head + circle + groups(0, "ENDBLK", 8, "0", 0, "ENDSEC")


def ellipse(ring: np.ndarray, common: str) -> str:
    """Release 12 has no ellipses, and a stretched circle is an exact one. The ``ring`` is of ``ellipse_rings``."""
    tip, side, tail = (complex(*ring[quarter * ELLIPSE_SEGMENTS // 4, :2]) for quarter in range(3))
    centre = (tip + tail) / 2
    a, b, turn = abs(tip - centre), abs(side - centre), math.degrees(cmath.phase(tip - centre))
    if not (a and b):  # CAD programs refuse a scale of 0
        return f"  0\nPOINT\n{common}{place([centre.real, centre.imag])}"
    stretch = f" 41\n{a:.10g}\n 42\n{b:.10g}\n 50\n{turn:.10g}\n"
    return f"  0\nINSERT\n{common}  2\n{_CIRCLE}\n{place([centre.real, centre.imag])}{stretch}"


def arrow(start: complex, step: complex, head: float, common: str) -> str:
    """A short arrow has a small head."""
    tip, along = start + step, step * min(head / abs(step), 0.4)
    corners = [[one.real, one.imag] for one in (tip + along * _BARB, tip, tip + along * _BARB.conjugate())]
    paths = [np.array([[start.real, start.imag], corners[1]]), np.array(corners)]
    return "".join(outline(Part(LINE, paths), common))


def outline(part: Part, common: str, height: float | None = None) -> Iterator[str]:
    for path in part.paths:
        has_z = path.shape[1] > 2
        vertices = (np.nan_to_num(path) if has_z else path).tolist()
        if part.kind == POINT:
            yield f"  0\nPOINT\n{common}{place([*vertices[0], height or 0])}"
        elif len(vertices) == 2:
            yield f"  0\nLINE\n{common}{place(vertices[0])}{place(vertices[1], 1)}"
        else:
            closed, end = part.kind == AREA, groups(70, 32) * has_z
            yield f"  0\nPOLYLINE\n{common} 66\n1\n{place([0, 0])} 70\n{closed + 8 * has_z}\n"
            yield from (f"  0\nVERTEX\n{common}{place(vertex)}{end}" for vertex in vertices[: len(vertices) - closed])
            yield f"  0\nSEQEND\n{common}"


def text(layer: str, x: float, y: float, z: float, size: float, words: str) -> str:
    return groups(0, "TEXT", 8, layer.upper()) + place([x, y, z]) + groups(40, f"{size:.6g}", 1, words)
