"""Conditions that keep the figure of a fabric: corners on edges, straight frontages, right angles, areas."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..units import wrap
from .dimensions import Dimensions
from .fabric import Fabric
from .register import Register
from .rows import CONDITION, RECORD, Rows
from .topology import pair_keys

_ON_EDGE_SD, _SHAPE_SD = 0.001, 0.01  # metres
_SHORTEST_LEG = 2.0  # metres; shorter ones may be the steps of a curve
_MOST_LINES = 12  # at one corner


def corners_on_edges(fabric: Fabric, sd_distance: np.ndarray) -> Rows:
    """A line that is drawn bent is only as straight as its record is good. ``sd_distance`` is by row."""
    boundary, corner = fabric.lying[(fabric.is_straight | fabric.is_kinked)[fabric.lying[:, 0]]].T
    sd = np.where(fabric.is_kinked[boundary], sd_distance[fabric.row[boundary]], _ON_EDGE_SD)
    rows = Rows.of("on_line", CONDITION, np.column_stack([fabric.ends[boundary], corner]), np.nan, sd, boundary)
    rows.remark[:] = "corner on an edge"
    return _once(rows)


def _once(rows: Rows) -> Rows:
    return (
        rows.take(np.sort(np.unique(np.sort(rows.ends, axis=1), axis=0, return_index=True)[1])) if len(rows) else rows
    )


@dataclass(frozen=True)
class Angles:
    """Of each pair of straight lines that meet."""

    triples: np.ndarray  # the corner, and the two far ends
    size: np.ndarray  # up to a half circle
    within: np.ndarray  # how near it must be to another angle to be that

    def about(self, angle: float) -> np.ndarray:
        return self.triples[np.abs(self.size - angle) <= self.within]


def corner_angles(dimensions: Dimensions, within: float) -> Angles:
    """Two bearings of one plan know the angle better than the drawing does, and a bend that they record stays."""
    fabric, records = dimensions.fabric, dimensions.records
    recorded, sd, plan = (column[fabric.row] for column in (records.azimuth, records.sd_azimuth, dimensions.plan))
    usable = np.flatnonzero(fabric.is_straight & (np.abs(fabric.chords) >= _SHORTEST_LEG))
    usable = usable[np.argsort(np.isnan(recorded[usable]), kind="stable")]
    keys = pair_keys(fabric.ends[usable], len(fabric.corners))
    usable = usable[np.unique(keys, return_index=True)[1]]
    ends = np.vstack([fabric.ends[usable], fabric.ends[usable, ::-1]])
    order = np.argsort(ends[:, 0], kind="stable")
    ends, boundary = ends[order], np.tile(usable, 2)[order]
    steps = [(np.flatnonzero(ends[step:, 0] == ends[:-step, 0]), step) for step in range(1, _MOST_LINES)]
    one, other = np.concatenate([rows for rows, _ in steps]), np.concatenate([rows + step for rows, step in steps])
    as_drawn = dimensions.drawn_azimuths(fabric.corners[ends[:, 1]] - fabric.corners[ends[:, 0]])
    as_recorded = as_drawn + wrap(2 * (recorded[boundary] - as_drawn)) / 2
    by_record = as_recorded[other] - as_recorded[one]
    is_known = np.isfinite(by_record) & (plan[boundary[one]] == plan[boundary[other]])
    size = np.abs(wrap(np.where(is_known, by_record, as_drawn[other] - as_drawn[one])))
    limit = np.where(is_known, np.minimum(3 * np.hypot(sd[boundary[one]], sd[boundary[other]]), within), within)
    return Angles(np.column_stack([ends[one], ends[other, 1]]), size, limit)


def straight_frontages(angles: Angles, on_edges: Rows) -> Rows:
    """With the corners ``on_edges``, which come first, so that none is in line twice."""
    rows = Rows.of("on_line", CONDITION, angles.about(np.pi)[:, [1, 2, 0]], np.nan, _SHAPE_SD)
    rows.remark[:] = "straight frontage"
    return _once(Rows.joined([on_edges, rows]))


def right_angles(angles: Angles, corners: np.ndarray) -> Rows:
    triples = angles.about(np.pi / 2)
    legs = np.abs(corners[triples[:, 1:]] - corners[triples[:, :1]])
    return Rows.of("right_angle", CONDITION, triples, np.nan, _SHAPE_SD * np.hypot(*(1 / legs).T))


def areas(fabric: Fabric, register: Register) -> Rows:
    """Of the parcels that are one ring of straight lines."""
    rows, first, counts = np.unique(fabric.row, return_index=True, return_counts=True)
    is_simple = fabric.is_straight & (fabric.ring == np.repeat(fabric.ring[first], counts)) & (fabric.ring >= 0)
    chosen = np.isfinite(register.area[rows]) & (np.add.reduceat(is_simple, first, dtype=int) == counts) & (counts >= 3)
    first, counts = first[chosen], counts[chosen]
    ring = np.empty(len(first), object)
    for number, (start, count) in enumerate(zip(first.tolist(), counts.tolist())):
        ring[number] = fabric.ends[start + 3 : start + count, 0]
    ends = fabric.ends[first[:, None] + np.arange(3), 0]
    rows = rows[chosen]
    return replace(Rows.of("area", RECORD, ends, register.area[rows], register.sd[rows], first), ring=ring)
