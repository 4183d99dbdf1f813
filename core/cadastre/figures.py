"""Conditions that keep the figure of a fabric: corners on edges, straight frontages, right angles, areas."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..units import wrap
from .fabric import Fabric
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


def corner_angles(
    fabric: Fabric, drawn: np.ndarray, recorded: np.ndarray, plan: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each pair of straight lines that meet: the corner with their far ends, and their angle up to a half circle.

    The arguments are by boundary. Two bearings of one plan know the angle better than the drawing does.
    """
    usable = np.flatnonzero(fabric.is_straight & (np.abs(fabric.chords) >= _SHORTEST_LEG))
    usable = usable[np.argsort(np.isnan(recorded[usable]), kind="stable")]
    keys = pair_keys(fabric.ends[usable, 0], fabric.ends[usable, 1], len(fabric.corners))
    usable = usable[np.unique(keys, return_index=True)[1]]
    ends = np.vstack([fabric.ends[usable], fabric.ends[usable, ::-1]])
    order = np.argsort(ends[:, 0], kind="stable")
    ends, boundary, back = ends[order], np.tile(usable, 2)[order], np.pi * (order >= len(usable))
    steps = [(np.flatnonzero(ends[step:, 0] == ends[:-step, 0]), step) for step in range(1, _MOST_LINES)]
    one, other = np.concatenate([rows for rows, _ in steps]), np.concatenate([rows + step for rows, step in steps])
    as_drawn = drawn[boundary] + back
    as_recorded = as_drawn + wrap(2 * (recorded - drawn))[boundary] / 2
    by_record = as_recorded[other] - as_recorded[one]
    is_known = np.isfinite(by_record) & (plan[boundary[one]] == plan[boundary[other]])
    angle = np.abs(wrap(np.where(is_known, by_record, as_drawn[other] - as_drawn[one])))
    return np.column_stack([ends[one], ends[other, 1]]), angle


def straight_frontages(triples: np.ndarray, angle: np.ndarray, within: float, on_edges: Rows) -> Rows:
    """With the corners ``on_edges``, which come first, so that none is in line twice."""
    rows = Rows.of("on_line", CONDITION, triples[np.pi - angle <= within][:, [1, 2, 0]], np.nan, _SHAPE_SD)
    rows.remark[:] = "straight frontage"
    return _once(Rows.joined([on_edges, rows]))


def right_angles(corners: np.ndarray, triples: np.ndarray, angle: np.ndarray, within: float) -> Rows:
    triples = triples[np.abs(angle - np.pi / 2) <= within]
    legs = np.abs(corners[triples[:, 1:]] - corners[triples[:, :1]])
    return Rows.of("right_angle", CONDITION, triples, np.nan, _SHAPE_SD * np.hypot(*(1 / legs).T))


def areas(fabric: Fabric, registered: np.ndarray) -> Rows:
    """Of the parcels that are one ring of straight lines. ``registered`` is by row."""
    rows, first, counts = np.unique(fabric.row, return_index=True, return_counts=True)
    is_simple = fabric.is_straight & (fabric.ring == np.repeat(fabric.ring[first], counts)) & (fabric.ring >= 0)
    chosen = np.isfinite(registered[rows]) & (np.add.reduceat(is_simple, first, dtype=int) == counts) & (counts >= 3)
    first, counts = first[chosen], counts[chosen]
    ring = np.empty(len(first), object)
    for number, (start, count) in enumerate(zip(first.tolist(), counts.tolist())):
        ring[number] = fabric.ends[start + 3 : start + count, 0]
    ends = fabric.ends[first[:, None] + np.arange(3), 0]
    return replace(Rows.of("area", RECORD, ends, registered[rows[chosen]], np.nan, first), ring=ring)
