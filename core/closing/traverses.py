"""The closures of traverses in their coordinates, with the bearings carried forward unadjusted."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from .closures import Closures, Condition, Line, line_between, route_of
from .graph import GROUND, Graph, Move


@dataclass(frozen=True)
class Leg:
    line: Line
    excess: float  # of the observed level length over that between the start values
    terms: dict[int, float]


def traverses(closures: Closures) -> Iterator[Condition]:
    """Legs form a traverse when angles tie their bearings together."""
    piece = closures.angles.pieces()
    graphs: dict[int, Graph] = defaultdict(Graph)
    for leg in _legs(closures):
        if leg.line in piece:
            graphs[piece[leg.line]].add(*leg.line, leg)
    control = _control(closures)
    for number, graph in graphs.items():
        for point in [point for point in graph.pieces() if point in control]:
            graph.add(GROUND, point, control[point])
        for cycle in graph.cycles(closures.tick):
            if any(isinstance(move.edge, Leg) for move in cycle):
                yield from _close(closures, cycle, oriented=piece.get(GROUND) == number)


def _legs(closures: Closures) -> Iterator[Leg]:
    observations, computed = closures.network.observations, closures.computed
    measured, raised = closures.measured, observations.attribute("raised")
    legs: dict[Line, Leg] = {}
    for row, station, target, _ in closures.rows(measured & ~raised):
        line = line_between(station, target)
        legs.setdefault(line, Leg(line, closures.misclosure[row], {row: 1.0}))
    zeniths = {(station, target): row for row, station, target, _ in closures.rows(observations.attribute("two_faces"))}
    for row, station, target, _ in closures.rows(measured & raised):
        if (other := zeniths.get((station, target))) is not None:
            slope, zenith = observations.value[[row, other]]
            excess = slope * math.sin(zenith) - computed[row] * math.sin(computed[other])
            line = line_between(station, target)
            legs.setdefault(line, Leg(line, excess, {row: math.sin(zenith), other: slope * math.cos(zenith)}))
    return iter(legs.values())


def _control(closures: Closures) -> dict[int, dict[int, complex]]:
    """For each point that a traverse can close on, the rows that observe its east and north, if it is not fixed."""
    observations = closures.network.observations
    axes = observations.attribute("lone_axis")
    observed: dict[int, dict[complex, int]] = defaultdict(dict)
    for row, station, _, _ in closures.rows((observations.ends[:, 1] < 0) & (axes < 2)):
        observed[station].setdefault(1 if axes[row] else 1j, row)
    control = {point: {row: axis for axis, row in rows.items()} for point, rows in observed.items() if len(rows) == 2}
    return {**control, **{point: {} for point in closures.is_fixed.nonzero()[0].tolist()}}


def _close(closures: Closures, cycle: list[Move], oriented: bool) -> Iterator[Condition]:
    """Positions are north + i east."""
    points, on_control = route_of(cycle), cycle[-1].node == GROUND
    sense = -1 if closures.network.space.mirrored else 1
    terms: dict[int, complex] = defaultdict(complex)
    swings: list[
        tuple[dict[int, float], complex]
    ] = []  # the angles that lead to each leg, and the sum of legs before it
    walked, span, offset, length, turn = 0j, 0j, 0j, 0.0, 0.0
    before: object = GROUND if on_control and oriented else None
    for move in cycle:
        if not isinstance(move.edge, Leg):
            for row, axis in move.edge.items():
                offset += move.sign * axis * closures.misclosure[row]
                terms[row] += move.sign * axis
            continue
        leg = move.edge
        east, north = move.sign * (closures.coordinates[leg.line[1], :2] - closures.coordinates[leg.line[0], :2])
        start = complex(north, east)
        angles, swing = closures.sum_of(_angles_between(closures, before, leg.line))
        turn += sense * swing
        heading = cmath.rect(1, cmath.phase(start) + turn)
        swings.append((angles, walked))
        for row, factor in leg.terms.items():
            terms[row] += factor * heading
        walked, span = walked + (abs(start) + leg.excess) * heading, span + start
        length, before = length + abs(start) + leg.excess, leg.line
    for angles, walked_before in swings:
        for row, sign in angles.items():
            terms[row] += sense * sign * 1j * (walked - walked_before)

    if on_control and not oriented:  # only the distance between its ends can be checked
        along = cmath.rect(1, -cmath.phase(walked))
        gap = abs(walked) - abs(span - offset)
        yield Condition(
            "traverse length", points, {row: (c * along).real for row, c in terms.items()}, gap, False, length, abs(gap)
        )
        return
    miss = walked - span + offset
    yield Condition(
        "traverse east", points, {row: c.imag for row, c in terms.items()}, miss.imag, False, length, abs(miss)
    )
    yield Condition(
        "traverse north", points, {row: c.real for row, c in terms.items()}, miss.real, False, length, abs(miss)
    )


def _angles_between(closures: Closures, before: object, line: Line) -> list[Move]:
    if before is None:
        return []
    if before == GROUND:  # searched from the line, for the ground has many neighbours
        return [Move(move.edge, -move.sign, move.node) for move in closures.angles.path(line, {GROUND}) or ()]
    return closures.angles.path(before, {line}) or []
