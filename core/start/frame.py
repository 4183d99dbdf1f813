"""A set of points in one coordinate frame, which grows outwards, best-confirmed point first."""

from __future__ import annotations

import cmath
import heapq
import math
from collections import ChainMap, deque
from collections.abc import Callable, Container, MutableMapping

from .figure import NORTH, Figure
from .loci import AGREE, Arc, Circle, Fix, Line, Locus, Ray, agreed_angle, fixes

_VOTES = 6  # an orientation is settled by so many rays
_LOOK_AHEAD, _BRANCHES = 12, 16
_ASTRAY = 2.5  # contradictions in the best branch: the observations disagree, and looking further would not help
_MOST_LOCI = 24


class Frame:
    """``hints`` are rough positions, which settle mirror solutions. A local frame stops at the edge of ``beyond``."""

    def __init__(self, figure: Figure, hints: dict[int, complex], scaled: bool, beyond: Container[int] = ()) -> None:
        self.figure, self.hints, self.scaled, self.beyond = figure, hints, scaled, beyond
        self.places: MutableMapping[int, complex] = {}
        self.orientations: MutableMapping[int, float] = {}
        self.handed = False  # an angle has had a say, so the frame is not its own mirror image
        self.doubtful: dict[int, None] = {}  # points that have more than one place
        self._votes: MutableMapping[int, tuple[float, ...]] = {}
        self._waiting: deque[int] = deque()
        self._is_waiting: set[int] = set()
        self._unconfirmed: list[tuple[float, int, int]] = []
        self._pushed = 0

    def put(self, point: int, place: complex) -> None:
        self._set(point, place)
        self.doubtful.pop(point, None)

    def _set(self, point: int, place: complex) -> None:
        """Place a point and orient the bundles that reach it.

        An orientation is carried over a line that two bundles share, if it can be: one taken from coordinates would
        feed their errors back, and a large network would drift away.
        """
        self.places[point] = place
        for other, readings in self.figure.readings[point].items():
            offset = self.places[other] - place if other in self.places else None
            for bundle, reading in readings.items():
                carried = self._azimuth(readings, bundle)
                if offset and (carried is None or abs(math.remainder(carried - cmath.phase(offset), math.tau)) > AGREE):
                    carried = cmath.phase(offset)
                if carried is not None and (offset or bundle in self.figure.own[point]):
                    self._vote(bundle, carried - reading, point, other)
        self.wake(point)

    def _vote(self, bundle: int, orientation: float, *ends: int) -> None:
        votes = self._votes.get(bundle, ())
        if len(votes) < _VOTES and not (bundle == NORTH and bundle in self.orientations and not votes):
            self._votes[bundle] = (*votes, orientation)
            before, self.orientations[bundle] = self.orientations.get(bundle), agreed_angle([*votes, orientation])[0]
            if before is None or abs(math.remainder(before - self.orientations[bundle], math.tau)) > AGREE:
                self.wake(ends[1])

    def wake(self, point: int) -> None:
        at_edge = point in self.beyond
        for other in self.figure.neighbours[point]:
            if other not in self.places and other not in self._is_waiting and not (at_edge and other in self.beyond):
                self._is_waiting.add(other)
                self._waiting.append(other)

    def _azimuth(self, readings: dict[int, float], without: int | None = None) -> float | None:
        known = [r + self.orientations[b] for b, r in readings.items() if b != without and b in self.orientations]
        return agreed_angle(known)[0] if known else None

    def loci(self, point: int) -> list[Locus]:
        figure, places = self.figure, self.places
        readings = figure.readings[point]
        azimuths = {other: known for other, line in readings.items() if (known := self._azimuth(line)) is not None}
        loci: list[Locus] = []
        for bundle, targets in figure.own[point].items():
            votes = [azimuths[other] - readings[other][bundle] for other in targets if other in azimuths]
            seen = [other for other in targets if other in places][:_MOST_LOCI]
            if votes:
                orientation = agreed_angle(votes[:_VOTES])[0]
                azimuths.update({o: orientation + readings[o][bundle] for o in seen if o not in azimuths})
                continue
            for back, fore in zip(seen, seen[1:] + seen[:1] * (len(seen) > 3)):
                if places[back] != places[fore]:
                    loci.append(Arc(places[back], places[fore], readings[fore][bundle] - readings[back][bundle]))
        rays = [Ray(places[other], azimuth + math.pi) for other, azimuth in azimuths.items() if other in places]
        lengths = figure.lengths[point].items() if self.scaled else ()
        circles = [Circle(places[other], length) for other, length in lengths if other in places]
        for p, q, length, is_offset in figure.lines[point][:_MOST_LOCI] if self.scaled else ():
            if p in places and q in places and places[p] != places[q]:
                loci.append(Line(places[p], places[q], length, is_offset))
        return [*rays[:_MOST_LOCI], *circles[:_MOST_LOCI], *loci]

    def grow(self, tick: Callable[[], None]) -> None:
        """Place all points that have one place only. A blunder is outvoted, because the unconfirmed wait."""
        while True:
            while self._waiting or self._unconfirmed:
                patient = bool(self._waiting)
                point = self._waiting.popleft() if patient else heapq.heappop(self._unconfirmed)[2]
                self._is_waiting.discard(point)
                if point not in self.places:
                    self._try(point, patient)
                    if len(self.places) % 256 == 0:
                        tick()
            if not self._settle_one(tick):
                return

    def _try(self, point: int, patient: bool) -> None:
        loci = self.loci(point)
        found = self._nearest_hint(point, fixes(loci)) if len(loci) > 1 else []
        if len(found) > 1:
            self.doubtful[point] = None
        elif found and patient and (found[0].support < 3 or found[0].strength < 0.05):
            self._pushed += 1
            rank = len(loci) - found[0].support + (found[0].strength < 0.05) * 10
            heapq.heappush(self._unconfirmed, (rank, self._pushed, point))
        elif found:
            self.handed = self.handed or any(type(locus) is not Circle for locus in loci)
            self.put(point, found[0].place)

    def _nearest_hint(self, point: int, found: list[Fix]) -> list[Fix]:
        if len(found) < 2 or point not in self.hints:
            return found
        guide = next((o for o in self.figure.neighbours[point] if o in self.places and o in self.hints), None)
        if guide is None and self.beyond:
            return found
        expected = self.hints[point] + (0 if guide is None else self.places[guide] - self.hints[guide])
        ranked = sorted(found, key=lambda fix: abs(fix.place - expected))
        return ranked[:1] if abs(ranked[0].place - expected) < abs(ranked[1].place - expected) / 2 else found

    def _settle_one(self, tick: Callable[[], None]) -> bool:
        """Place one doubtful point, if the points behind it tell which of its places is right."""
        for point in [point for point, _ in zip(self.doubtful, range(64))]:
            tick()
            places = self.places_of(point)
            if len(places) == 1:
                self.put(point, places[0])
                return True
            self.doubtful[point] = self.doubtful.pop(point)  # to the back of the queue
        return False

    def places_of(self, point: int) -> list[complex]:
        """Follow each place of a point a few points further, and keep those that lead to no contradiction."""
        branches = [(0.0, fix.place, self._with(point, fix.place)) for fix in fixes(self.loci(point))]
        front = dict.fromkeys(self.figure.neighbours[point])
        for _ in range(_LOOK_AHEAD):
            if len({first for _, first, _ in branches}) < 2:
                break
            if branches[0][0] > _ASTRAY * AGREE**2:
                return [branches[0][1]]
            leader = branches[0][2]
            counts = {o: len(leader.loci(o)) for o in list(front)[:200] if o not in leader.places}
            following = max(counts, key=counts.__getitem__, default=None)
            if following is None or counts[following] < 2:
                break
            front.update(self.figure.neighbours[following])
            grown = [
                (cost + extra, first, fork)
                for cost, first, frame in branches
                for extra, fork in frame._forks(following)
            ]
            grown.sort(key=lambda branch: branch[0])
            branches = [branch for branch in grown if branch[0] < 10 * grown[0][0] + 1e-6][:_BRANCHES] or branches
            front.pop(following)
        return list(dict.fromkeys(first for _, first, _ in branches))

    def _forks(self, point: int) -> list[tuple[float, Frame]]:
        loci = self.loci(point)
        found = fixes(loci)
        if not found:
            return [(AGREE**2 * max(len(loci) - 1, 0), self)]
        return [(fix.squares + AGREE**2 * (len(loci) - fix.support), self._with(point, fix.place)) for fix in found]

    def _with(self, point: int, place: complex) -> Frame:
        """A trial copy with one more point."""
        fork = Frame(self.figure, self.hints, self.scaled, self.beyond)
        fork.places, fork.orientations = _overlay(self.places), _overlay(self.orientations)
        fork._votes = _overlay(self._votes)
        fork._set(point, place)
        return fork


def _overlay(mapping: MutableMapping) -> ChainMap:
    return ChainMap(dict(mapping.maps[0]), mapping.maps[1]) if isinstance(mapping, ChainMap) else ChainMap({}, mapping)
