"""What the move has done to geometry that was valid."""

from __future__ import annotations

import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .arcs import as_pairs
from .drawing import Drawing

_REASON = re.compile(r"(.*)\[(\S+) ([^\s\]]+)")


@dataclass(frozen=True)
class Damage:
    feature: int
    problem: str
    place: complex | None = None


def find_damage(before: Drawing, after: Drawing, tick: Callable[[], None]) -> list[Damage]:
    """At most one for a feature."""
    turned = before.ring_starts[before.ring_areas * after.ring_areas < 0]
    shrunk = np.flatnonzero(_extends(before) & ~_extends(after))
    broken = list(_invalid(after, np.ones(len(after), bool), tick))
    suspects = np.isin(np.arange(len(before)), [damage.feature for damage in broken] + before.feature[turned].tolist())
    excused = {damage.feature for damage in _invalid(before, suspects, tick)}
    found = [
        *(Damage(feature, "It has turned over") for feature in before.feature[turned].tolist()),
        *broken,
        *(Damage(feature, "It has shrunk to a point") for feature in shrunk.tolist()),
    ]
    return sorted(
        {damage.feature: damage for damage in found if damage.feature not in excused}.values(),
        key=lambda damage: damage.feature,
    )


def _extends(drawing: Drawing) -> np.ndarray:
    edges = drawing.edges
    has_length = drawing.places[edges.start] != drawing.places[edges.end]
    return np.bincount(drawing.feature[edges.start[has_length]], minlength=len(drawing)) > 0


def _invalid(drawing: Drawing, chosen: np.ndarray, tick: Callable[[], None]) -> Iterator[Damage]:
    from shapely import errors, wkb
    from shapely.validation import explain_validity

    for number, (feature, flat) in enumerate(_flat_polygons(drawing, chosen)):
        if number % 2000 == 0:
            tick()
        try:
            reason = explain_validity(wkb.loads(flat))
        except errors.ShapelyError:
            yield Damage(feature, "A ring is open, or has too few vertices")
            continue
        if found := _REASON.match(reason):
            yield Damage(feature, found[1], complex(float(found[2]), float(found[3])))


def _flat_polygons(drawing: Drawing, chosen: np.ndarray) -> Iterator[tuple[int, bytes]]:
    """Each as a multipolygon without curves, Z or M, which shapely can judge."""
    places, vertex = drawing.traced
    keep = (drawing.ring[vertex] >= 0) & chosen[drawing.feature[vertex]]
    data, vertex = as_pairs(places[keep]).astype("<f8").tobytes(), vertex[keep]
    _, starts, counts = np.unique(drawing.ring[vertex], return_index=True, return_counts=True)
    features: dict[int, list[list[bytes]]] = {}
    for start, count, feature, is_hole in zip(
        *(
            column.tolist()
            for column in (starts, counts, drawing.feature[vertex[starts]], drawing.in_hole[vertex[starts]])
        )
    ):
        parts = features.setdefault(feature, [])
        if not (is_hole and parts):
            parts.append([])
        parts[-1].append(struct.pack("<I", count) + data[16 * start : 16 * (start + count)])
    for feature, parts in features.items():
        polygons = (struct.pack("<BII", 1, 3, len(rings)) + b"".join(rings) for rings in parts)
        yield feature, struct.pack("<BII", 1, 6, len(parts)) + b"".join(polygons)
