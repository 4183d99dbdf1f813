"""The conditions that are plain signed sums: differences, repeated distances, and angles.

Each is summed over the misclosures at the start values. Those cancel around a loop, and what remains is the loop's own
misclosure, with spherical excess and all other reductions allowed for.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..model.misclosure import computed_values, median_orientations, misclosures
from ..model.network import Network
from ..model.space import View
from .graph import GROUND, Graph, Move

Line = tuple[int, int]


@dataclass(frozen=True)
class Condition:
    kind: str
    points: list[int]
    terms: dict[int, float]  # the derivative of the misclosure by each observation
    misclosure: float
    angular: bool = False
    length: float = math.nan
    gap: float = math.nan  # of a traverse, in both coordinates together


def line_between(one: int, other: int) -> Line:
    return (one, other) if one < other else (other, one)


class Closures:
    """An edge of these graphs is the number of an observation, or None for the control."""

    def __init__(self, network: Network, coordinates: np.ndarray, tick: Callable[[], None]) -> None:
        self.network, self.coordinates, self.tick = network, coordinates, tick
        observations = network.observations
        self.computed = computed_values(observations, View(network.space, coordinates))
        self.misclosure = misclosures(observations, self.computed, median_orientations(observations, self.computed))
        self.is_fixed = network.points.fixed[:, 0] & network.points.fixed[:, 1]
        self.measured = observations.attribute("sighted") & ~observations.angular & ~network.stretched
        self.angles = self._angle_graph()

    def rows(self, mask: np.ndarray) -> Iterator[tuple[int, int, int, int]]:
        """The number, station, target and backsight of the chosen rows that are in use."""
        observations = self.network.observations
        rows = np.flatnonzero(mask & observations.use)
        return zip(rows.tolist(), *observations.ends[rows].T.tolist())

    def sum_of(self, moves: list[Move]) -> tuple[dict[int, float], float]:
        terms = {move.edge: float(move.sign) for move in moves if move.edge is not None}
        return terms, sum(sign * self.misclosure[row] for row, sign in terms.items())

    def differences(self) -> Iterator[Condition]:
        observations, fixed = self.network.observations, self.network.points.fixed
        geocentric, component = observations.attribute("geocentric"), observations.attribute("component")
        axis = np.where(geocentric, component, observations.attribute("lone_axis"))
        for number, kind in enumerate(("vector east", "vector north", "levelling", "gnss x", "gnss y", "gnss z")):
            graph = Graph()
            for row, station, target, _ in self.rows((axis >= 0) & (axis + 3 * geocentric == number)):
                graph.add(station if target >= 0 else GROUND, target if target >= 0 else station, row)
            for point in np.flatnonzero(fixed[:, number] if number < 3 else fixed.all(axis=1)).tolist():
                if point in graph:
                    graph.add(GROUND, point, None)
            for cycle in graph.cycles(self.tick):
                terms, misclosure = self.sum_of(cycle)
                name = "vector height" if number == 2 and (component[list(terms)] >= 0).any() else kind
                yield Condition(name, route_of(cycle), terms, misclosure, length=self._length(list(terms)))

    def _length(self, rows: list[int]) -> float:
        observations = self.network.observations
        ends = observations.ends[rows, :2]
        straight = np.hypot(*(self.coordinates[ends[:, 1], :2] - self.coordinates[ends[:, 0], :2]).T) * (
            ends[:, 1] >= 0
        )
        return float(np.where(np.isfinite(observations.route[rows]), observations.route[rows], straight).sum())

    def distances(self) -> Iterator[Condition]:
        """A line measured twice, or between fixed points."""
        observations, graph = self.network.observations, Graph()
        for row, station, target, _ in self.rows(self.measured & ~observations.attribute("spatial")):
            line = line_between(station, target)
            if line not in graph and self.is_fixed[station] and self.is_fixed[target]:
                graph.add(GROUND, line, None)
            graph.add(GROUND, line, row)
        for cycle in graph.cycles(self.tick):
            terms, misclosure = self.sum_of([Move(move.edge, -move.sign, move.node) for move in cycle])
            ends = list(cycle[0].node)
            yield Condition("distance", ends, terms, misclosure, length=float(observations.value[next(iter(terms))]))

    def _angle_graph(self) -> Graph:
        """The nodes are lines and sets, each with an unknown azimuth, and every angular observation ties two."""
        observations, graph = self.network.observations, Graph()
        for row, station, target, back in self.rows(observations.turning):
            orientation = int(observations.orientation[row])
            tail = line_between(station, back) if back >= 0 else orientation if orientation >= 0 else GROUND
            head = line_between(station, target)
            for line in (tail, head):
                if isinstance(line, tuple) and line not in graph and self.is_fixed[list(line)].all():
                    graph.add(GROUND, line, None)
            graph.add(tail, head, row)
        return graph

    def angular(self) -> Iterator[Condition]:
        observations = self.network.observations
        for cycle in self.angles.cycles(self.tick):
            terms, misclosure = self.sum_of(cycle)
            turns = [
                (station, sum(terms[row] * observations.value[row] for row in rows))
                for station, rows in groupby(terms, key=lambda row: int(observations.ends[row, 0]))
            ]
            if len(turns) > 1 and turns[0][0] == turns[-1][0]:
                turns = [(turns[0][0], turns[0][1] + turns[-1][1]), *turns[1:-1]]
            stations = [station for station, _ in turns]
            if len(stations) < 3:
                sighted = dict.fromkeys(
                    p for row in terms for p in observations.ends[row].tolist() if p >= 0 and p != stations[0]
                )
                points = [point for target in sighted for point in (target, stations[0])][
                    : max(2 * len(sighted) - 1, 2)
                ]
            else:
                points = stations + stations[:1] * (cycle[-1].node != GROUND)
            if cycle[-1].node == GROUND:
                kind = "traverse angles" if len(stations) > 1 else "angle on control"
            else:
                kind = {1: "station", 3: "triangle"}.get(len(stations), "polygon")
            exterior = (
                kind in ("triangle", "polygon") and sum(turn % math.tau for _, turn in turns) > len(turns) * math.pi
            )
            sign = -1 if exterior else 1
            yield Condition(
                kind,
                points,
                {row: sign * c for row, c in terms.items()},
                sign * math.remainder(misclosure, math.tau),
                True,
            )


def route_of(cycle: list[Move]) -> list[int]:
    return [node for node in (cycle[-1].node, *(move.node for move in cycle)) if node != GROUND]
