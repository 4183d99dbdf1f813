"""A layer's geometry as flat arrays of vertices and edges."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from . import arcs, wkb

_STEP = np.radians(1)  # of an arc, where it is taken as lines


@dataclass(frozen=True)
class Edges:
    """By the numbers of their vertices. A full circle is two edges; they and straight edges have a ``middle`` of -1."""

    start: np.ndarray
    end: np.ndarray
    middle: np.ndarray
    turn: np.ndarray


@dataclass(frozen=True)
class Drawing:
    parsed: wkb.Parsed

    def __len__(self) -> int:
        return len(self.parsed.tails)

    @cached_property
    def places(self) -> np.ndarray:
        return arcs.as_complex(self.parsed.ordinates)

    def _by_vertex(self, field: str) -> np.ndarray:
        return np.repeat(np.array([getattr(run, field) for run in self.parsed.runs], int), self.parsed.counts)

    @cached_property
    def feature(self) -> np.ndarray:
        return self._by_vertex("feature")

    @cached_property
    def ring(self) -> np.ndarray:
        return self._by_vertex("ring")

    @cached_property
    def in_hole(self) -> np.ndarray:
        return self._by_vertex("is_hole") > 0

    @cached_property
    def edges(self) -> Edges:
        counts, places = self.parsed.counts, self.places
        run, number = arcs.counted_out(counts)
        curved, leads = self._by_vertex("kind") == wkb.ARCS, number < counts[run] - 1
        first = np.flatnonzero(curved & leads & (number % 2 == 0))
        circles = first[places[first] == places[first + 2]]
        turn, step = np.zeros(len(places)), np.where(curved, 0, 1) * leads
        turn[first], step[first] = arcs.turn_through(*(places[first + i] for i in range(3))), 2
        turn[np.r_[circles, circles + 1]], step[np.r_[circles, circles + 1]] = np.pi, 1
        start = np.flatnonzero(step)
        return Edges(start, start + step[start], np.where(step[start] == 2, start + 1, -1), turn[start])

    def at(self, places: np.ndarray) -> Drawing:
        ordinates = np.column_stack([arcs.as_pairs(places), self.parsed.ordinates[:, 2:]])
        return Drawing(self.parsed._replace(ordinates=ordinates))

    def with_vertices(self, edge: np.ndarray, fraction: np.ndarray, places: np.ndarray) -> Drawing:
        """Split edges at these places. Z and M are interpolated, and each piece of an arc gets a new middle."""
        edges, old = self.edges, self.parsed.ordinates
        curved = np.unique(edge[edges.middle[edge] >= 0])
        piece, upto = np.r_[edge, curved], np.r_[fraction, np.ones(len(curved))]
        order = np.lexsort((upto, piece))
        piece, upto = piece[order], upto[order]
        halfway = (upto + np.where(np.diff(piece, prepend=-1) == 0, np.roll(upto, 1), 0)) / 2
        piece, halfway = piece[edges.middle[piece] >= 0], halfway[edges.middle[piece] >= 0]
        middles = arcs.along(self.places[edges.start[piece]], self.places[edges.end[piece]], edges.turn[piece], halfway)

        edge, fraction = np.r_[edge, piece], np.r_[fraction, halfway]
        start, end = edges.start[edge], edges.end[edge]
        others = old[start, 2:] + fraction[:, None] * (old[end, 2:] - old[start, 2:])
        added = np.column_stack([arcs.as_pairs(np.r_[places, middles]), others])
        kept = np.delete(np.arange(len(old)), edges.middle[curved])
        after = np.r_[kept, start]
        order = np.lexsort((np.r_[np.zeros(len(kept)), fraction], after))
        counts = np.bincount(arcs.counted_out(self.parsed.counts)[0][after], minlength=len(self.parsed.counts))
        return replace(self, parsed=self.parsed._replace(counts=counts, ordinates=np.vstack([old[kept], added])[order]))

    @cached_property
    def traced(self) -> tuple[np.ndarray, np.ndarray]:
        """The places with arcs as short lines, and for each the vertex that it is or follows."""
        edges = self.edges
        steps = np.ones(len(self.places), int)
        steps[edges.start] = np.maximum(np.ceil(np.abs(edges.turn) / _STEP), 1)
        steps[edges.middle[edges.middle >= 0]] = 0
        end, turn = self.places.copy(), np.zeros(len(steps))
        end[edges.start], turn[edges.start] = self.places[edges.end], edges.turn
        vertex, step = arcs.counted_out(steps)
        return arcs.along(self.places[vertex], end[vertex], turn[vertex], step / steps[vertex]), vertex

    def bounds(self) -> np.ndarray:
        """The least x, the greatest x, the least y and the greatest y of each feature; NaN without vertices."""
        places, vertex = self.traced
        features, starts = np.unique(self.feature[vertex], return_index=True)
        bounds = np.full((len(self), 4), np.nan)
        if len(places):
            picks = [(pick, axis) for axis in (places.real, places.imag) for pick in (np.minimum, np.maximum)]
            bounds[features] = np.column_stack([pick.reduceat(axis, starts) for pick, axis in picks])
        return bounds

    @cached_property
    def ring_starts(self) -> np.ndarray:
        """The first vertex of each ring, which is vertex 0 for an empty one."""
        rings, starts = np.unique(self.ring, return_index=True)
        first = np.zeros(self.ring.max(initial=-1) + 1, int)
        first[rings[rings >= 0]] = starts[rings >= 0]
        return first

    @cached_property
    def ring_areas(self) -> np.ndarray:
        """Positive counter-clockwise."""
        edges = self.edges
        chosen = self.ring[edges.start] >= 0
        ring = self.ring[edges.start[chosen]]
        start, end = (
            self.places[ends[chosen]] - self.places[self.ring_starts[ring]] for ends in (edges.start, edges.end)
        )
        parts = (np.conj(start) * end).imag / 2 + arcs.bulge_area(start, end, edges.turn[chosen])
        return np.bincount(ring, parts, len(self.ring_starts))

    @cached_property
    def ring_signs(self) -> np.ndarray:
        """What each signed area counts towards its feature's."""
        return np.sign(self.ring_areas) * np.where(self.in_hole[self.ring_starts], -1, 1)

    def areas(self) -> np.ndarray:
        """NaN for what is no polygon."""
        areas = np.bincount(self.feature[self.ring_starts], self.ring_areas * self.ring_signs, len(self))
        return np.where(np.bincount(self.feature[self.ring >= 0], minlength=len(self)) > 0, areas, np.nan)
