"""Moves a drawing with the network, so that what touched before still touches."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import arcs
from .drawing import Drawing
from .field import ShiftField
from .shifts import Shifts
from .topology import Touches, find_touches, pair_keys, tree_of

_ON_EDGE = 0.01  # metres; what rounding and snapping leave between a vertex and the edge that it is meant to be on
_EXACT = 1e-7  # metres
_PASSES = 8  # of vertices following edges whose own ends follow other edges


@dataclass(frozen=True)
class Moved:
    drawing: Drawing
    point: np.ndarray  # by vertex of the old drawing: the network point that it is, or -1
    shift: np.ndarray  # by vertex of the old drawing, like the next
    beyond: np.ndarray
    added: int  # vertices


def move(drawing: Drawing, shifts: Shifts, tolerance: float, tick: Callable[[], None]) -> Moved:
    edges, field = drawing.edges, ShiftField(shifts.old, shifts.new, shifts.lines, tolerance, tick)
    old, node = np.unique(drawing.places, return_inverse=True)
    apart, point = tree_of(shifts.old).query(arcs.as_pairs(old))
    point = np.where(apart <= tolerance + _EXACT, point, -1)
    new, beyond = shifts.new[point], np.zeros(len(old), bool)
    new[point < 0] = old[point < 0] + field(old[point < 0])
    beyond[point < 0] = field.beyond(old[point < 0])
    tick()
    touches = _touches(drawing, old, node, point)
    # A point of the network bends the edge that it lies on, and the field already knows how.
    free = touches.take(
        (edges.turn[touches.edge] == 0) & ~np.isin(touches.edge, touches.edge[point[touches.place] >= 0])
    )
    _slide(new, old, free.place, node[edges.start[free.edge]], node[edges.end[free.edge]])
    moved = drawing.at(new[node])
    parted = _parted(drawing, moved, touches, old, new)
    before, after = (
        one.with_vertices(parted.edge, parted.fraction, places[parted.place]) if len(parted) else one
        for one, places in ((drawing, old), (moved, new))
    )
    after = _with_arcs(before, after, field, old[point >= 0])
    return Moved(after, point[node], (new - old)[node], beyond[node], len(parted))


def _touches(drawing: Drawing, old: np.ndarray, node: np.ndarray, point: np.ndarray) -> Touches:
    """Of vertices on the edges of other features, and of holes on those of their own."""
    edges = drawing.edges
    is_corner = np.ones(len(node), bool)
    is_corner[edges.middle[edges.middle >= 0]] = False
    corners = np.unique(node[is_corner])
    found = find_touches(old[corners], drawing.places[edges.start], drawing.places[edges.end], edges.turn, _ON_EDGE)
    touches = Touches(found.edge, corners[found.place], found.fraction)
    path = np.where(drawing.ring >= 0, len(drawing) + drawing.ring, drawing.feature)
    same = np.where(point >= 0, len(old) + point, np.arange(len(old)))
    count = int(same.max(initial=0)) + 1
    own = np.isin(path[edges.start[touches.edge]] * count + same[touches.place], path * count + same[node])
    return touches.take(~own & ~((edges.middle < 0) & (edges.turn != 0))[touches.edge])


def _slide(new: np.ndarray, old: np.ndarray, place: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    """Move each place with the longest straight edge that it lies on."""
    longest_first = np.lexsort((pair_keys(first, second, len(old)), -np.abs(old[second] - old[first])))
    chosen = longest_first[np.unique(place[longest_first], return_index=True)[1]]
    place, first, second = place[chosen], first[chosen], second[chosen]
    relative = (old[place] - old[first]) / (old[second] - old[first])
    for _ in range(_PASSES):
        new[place] = new[first] + relative * (new[second] - new[first])


def _parted(before: Drawing, after: Drawing, touches: Touches, old: np.ndarray, new: np.ndarray) -> Touches:
    """The touches of all edges that one of their vertices has left, sideways."""

    def offsets(drawing: Drawing, places: np.ndarray) -> np.ndarray:
        start, end = (drawing.places[ends[touches.edge]] for ends in (before.edges.start, before.edges.end))
        turn, end = drawing.edges.turn[touches.edge], np.where(start == end, start + _EXACT, end)
        return np.abs(places - arcs.along(start, end, turn, np.clip(arcs.fraction_at(start, end, turn, places), 0, 1)))

    left = offsets(after, new[touches.place]) > 1.1 * offsets(before, old[touches.place]) + _EXACT
    return touches.take(np.isin(touches.edge, touches.edge[left | (before.edges.turn[touches.edge] != 0)]))


def _with_arcs(before: Drawing, after: Drawing, field: ShiftField, held: np.ndarray) -> Drawing:
    """An arc follows the shift at its very middle, so that it moves alike whichever vertex each neighbour has on it."""
    edges, old, new = before.edges, before.places, after.places.copy()
    chosen = np.flatnonzero(edges.middle >= 0)
    chosen = chosen[~np.isin(old[edges.middle[chosen]], held)]
    start, middle, end, turn = edges.start[chosen], edges.middle[chosen], edges.end[chosen], edges.turn[chosen]
    apex = arcs.along(old[start], old[end], turn, 0.5)
    new_turn = np.where(turn == 0, 0, arcs.turn_through(new[start], apex + field(apex), new[end]))
    new[middle] = arcs.along(new[start], new[end], new_turn, arcs.fraction_at(old[start], old[end], turn, old[middle]))
    return after.at(new)
