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
_NEAR_EDGE = 0.1  # metres; from so far, ``parcels`` brings a corner onto an edge by default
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
    edges, field = drawing.edges, ShiftField(shifts.old, shifts.new, tick, shifts.boundaries, shifts.sights, tolerance)
    old, node = np.unique(drawing.places, return_inverse=True)
    apart, point = tree_of(shifts.old).query(arcs.as_pairs(old))
    held = apart <= tolerance + _EXACT
    new, beyond, point = shifts.new[point], np.zeros(len(old), bool), np.where(held, point, -1)
    new[~held], beyond[~held] = old[~held] + field(old[~held]), field.beyond(old[~held])
    tick()
    near = _near_edges(drawing, old, node, point, max(tolerance, _NEAR_EDGE))
    touches = near.take(_offsets(drawing, near, old) <= _ON_EDGE)
    # A point of the network bends the edge that it lies on, and the field already knows how.
    free = touches.take((edges.turn[touches.edge] == 0) & ~np.isin(touches.edge, touches.edge[held[touches.place]]))
    _slide(new, old, free.place, node[edges.start[free.edge]], node[edges.end[free.edge]])
    moved = drawing.at(new[node])
    # The adjustment puts a corner on its edge only to a fraction of a millimetre, and may take it past another.
    arrived = _near_edges(moved, new, node, point, _ON_EDGE) if len(near) else near
    arrived = arrived.take(np.isin(arrived.place, near.place) & (edges.turn[arrived.edge] == 0))
    added = _to_add(drawing, moved, touches, arrived, old, new, held)
    before, after = (
        one.with_vertices(added.edge, added.fraction, places[added.place]) if len(added) else one
        for one, places in ((drawing, old), (moved, new))
    )
    return Moved(_with_arcs(before, after, field, old[held]), point[node], (new - old)[node], beyond[node], len(added))


def _near_edges(drawing: Drawing, old: np.ndarray, node: np.ndarray, point: np.ndarray, within: float) -> Touches:
    """The vertices near edges of other lines and rings than their own. A full circle cannot take any."""
    edges = drawing.edges
    corners = np.unique(np.delete(node, edges.middle[edges.middle >= 0]))
    found = find_touches(old[corners], drawing.places[edges.start], drawing.places[edges.end], edges.turn, within)
    touches = Touches(found.edge, corners[found.place], found.fraction)
    path = np.where(drawing.ring >= 0, len(drawing) + drawing.ring, drawing.feature)
    same = np.where(point >= 0, len(old) + point, np.arange(len(old)))
    count = int(same.max(initial=0)) + 1
    own = np.isin(path[edges.start[touches.edge]] * count + same[touches.place], path * count + same[node])
    return touches.take(~own & ~((edges.middle < 0) & (edges.turn != 0))[touches.edge])


def _to_add(
    before: Drawing,
    after: Drawing,
    touches: Touches,
    arrived: Touches,
    old: np.ndarray,
    new: np.ndarray,
    held: np.ndarray,
) -> Touches:
    """An edge that is an arc, or that one of its vertices is off, gets all of them as vertices of its own."""
    edges, keys = before.edges, [one.edge * len(old) + one.place for one in (touches, arrived)]
    edge, place = np.divmod(np.union1d(*keys), max(len(old), 1))
    is_arc = edges.turn[edge] != 0
    fraction = np.where(is_arc, _fractions(before, edge, old[place]), _fractions(after, edge, new[place]))
    every = Touches(edge, place, fraction).take((fraction > 0) & (fraction < 1))
    allowed = np.where(held[every.place], 0, 1.1 * np.minimum(_offsets(before, every, old), _ON_EDGE)) + _EXACT
    has_left = (_offsets(after, every, new) > allowed) | (edges.turn[every.edge] != 0)
    return every.take(np.isin(every.edge, every.edge[has_left]))


def _course(drawing: Drawing, edge: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    start, end = drawing.places[drawing.edges.start[edge]], drawing.places[drawing.edges.end[edge]]
    return start, np.where(start == end, start + _EXACT, end), drawing.edges.turn[edge]


def _fractions(drawing: Drawing, edge: np.ndarray, places: np.ndarray) -> np.ndarray:
    return arcs.fraction_at(*_course(drawing, edge), places)


def _offsets(drawing: Drawing, touches: Touches, places: np.ndarray) -> np.ndarray:
    places = places[touches.place]
    fraction = np.clip(_fractions(drawing, touches.edge, places), 0, 1)
    return np.abs(places - arcs.along(*_course(drawing, touches.edge), fraction))


def _slide(new: np.ndarray, old: np.ndarray, place: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    """Move each place with the longest straight edge that it lies on."""
    ends = pair_keys(np.column_stack([first, second]), len(old))
    longest_first = np.lexsort((ends, -np.abs(old[second] - old[first])))
    chosen = longest_first[np.unique(place[longest_first], return_index=True)[1]]
    place, first, second = place[chosen], first[chosen], second[chosen]
    relative = (old[place] - old[first]) / (old[second] - old[first])
    for _ in range(_PASSES):
        new[place] = new[first] + relative * (new[second] - new[first])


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
