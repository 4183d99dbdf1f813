"""The corners of a drawing, and the boundaries between them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import arcs
from .drawing import Drawing
from .topology import find_touches, merge, tree_of

_BENT_BY_DISTORTION = 0.15  # of its length: how far a bad drawing may bend a straight line at its neighbours' corners


@dataclass(frozen=True)
class Fabric:
    """A row with a record is one boundary from end to end; any other gives one for each edge."""

    corners: np.ndarray
    merged: np.ndarray  # by corner: how far its farthest vertex is
    row: np.ndarray  # by boundary, like the next five
    number: np.ndarray  # within its row, from 1; 0 for a recorded one
    ring: np.ndarray
    ends: np.ndarray
    is_straight: np.ndarray
    is_kinked: np.ndarray  # straight by its record, but drawn bent at the corners that lie on it
    lying: np.ndarray  # pairs of a boundary and a corner that lies on it, between its ends
    collapsed: np.ndarray  # the rows whose record leads from a corner to the same one

    @property
    def chords(self) -> np.ndarray:
        return self.corners[self.ends[:, 1]] - self.corners[self.ends[:, 0]]


def end_vertices(drawing: Drawing) -> tuple[np.ndarray, np.ndarray]:
    """The first and last vertex of each feature; -1 where it has no edge."""
    edges, first, last = drawing.edges, np.full(len(drawing), -1), np.full(len(drawing), -1)
    features, starts, counts = np.unique(drawing.feature[edges.start], return_index=True, return_counts=True)
    first[features], last[features] = edges.start[starts], edges.end[starts + counts - 1]
    return first, last


def broken_rows(drawing: Drawing, tolerance: float) -> np.ndarray:
    """Those whose parts do not follow on one another."""
    edges, feature = drawing.edges, drawing.feature[drawing.edges.start]
    gaps = np.abs(drawing.places[edges.start[1:]] - drawing.places[edges.end[:-1]]) > tolerance
    return np.isin(np.arange(len(drawing)), feature[1:][gaps & (np.diff(feature) == 0)])


def build_fabric(
    drawing: Drawing, used: np.ndarray, recorded: np.ndarray, is_arc: np.ndarray, tolerance: float
) -> Fabric:
    """``used``, ``recorded`` and ``is_arc`` are by row."""
    edges, places = drawing.edges, drawing.places
    edge = np.flatnonzero(used[drawing.feature[edges.start]])
    feature = drawing.feature[edges.start[edge]]
    opens = ~recorded[feature] | (np.diff(feature, prepend=-1) != 0)
    boundary, first = np.cumsum(opens) - 1, np.flatnonzero(opens)
    row = feature[first]
    vertices = np.column_stack([edges.start[edge[first]], edges.end[edge[np.r_[first[1:], len(edge)] - 1]]])
    corners, ends = merge(places[vertices].ravel(), tolerance)
    merged = np.zeros(len(corners))
    np.maximum.at(merged, ends, np.abs(places[vertices].ravel() - corners[ends]))
    ends = ends.reshape(-1, 2)
    real = ends[:, 0] != ends[:, 1]

    start, end, turn = places[edges.start[edge]], places[edges.end[edge]], edges.turn[edge]
    inner = ~opens & real[boundary]
    lying = _lying(corners, ends, boundary, (start, end, turn), inner, tolerance)
    chord = (corners[ends[:, 1]] - corners[ends[:, 0]])[boundary[inner]]
    bend = np.zeros(len(row))
    np.maximum.at(bend, boundary[inner], np.abs(((start[inner] - corners[ends[boundary[inner], 0]]) / chord).imag))
    length = np.abs(corners[ends[:, 1]] - corners[ends[:, 0]])
    is_plain = ~is_arc[row] & (np.bincount(boundary, turn != 0, len(row)) == 0)
    is_straight = is_plain & (bend * length <= max(tolerance, 1e-3))
    only_at_corners = np.bincount(lying[:, 0], minlength=len(row)) >= np.bincount(boundary, inner, len(row))
    is_kinked = is_plain & ~is_straight & only_at_corners & (bend < _BENT_BY_DISTORTION)

    number = np.where(recorded[row], 0, arcs.counted_out(np.bincount(row))[1] + 1)
    lying = lying[real[lying[:, 0]]]
    lying[:, 0] = (np.cumsum(real) - 1)[lying[:, 0]]
    ring, collapsed = drawing.ring[vertices[real, 0]], row[~real & recorded[row]]
    shape = is_straight[real], is_kinked[real]
    return Fabric(corners, merged, row[real], number[real], ring, ends[real], *shape, lying, collapsed)


def _lying(
    corners: np.ndarray,
    ends: np.ndarray,
    boundary: np.ndarray,
    edges: tuple[np.ndarray, np.ndarray, np.ndarray],
    inner: np.ndarray,
    tolerance: float,
) -> np.ndarray:
    """``inner`` marks the edges that start within their boundary, where a corner may lie too."""
    within = max(tolerance, 1e-6)
    touches = find_touches(corners, *edges, within)
    apart, nearest = tree_of(corners).query(arcs.as_pairs(edges[0][inner]))
    on = np.r_[boundary[touches.edge], boundary[inner][apart <= within]]
    corner = np.r_[touches.place, nearest[apart <= within]]
    keys = np.unique((on * len(corners) + corner)[(ends[on] != corner[:, None]).all(axis=1)])
    return np.column_stack(np.divmod(keys, len(corners)))
