"""Start positions: grow from the known points, join local frames to them, and only then guess."""

from __future__ import annotations

import cmath
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from statistics import median

import numpy as np

from .figure import NORTH, Figure
from .frame import Frame
from .loci import AGREE, Arc, fixes
from .similarity import Similarity, similarities

_GOLDEN_ANGLE = 2.399963  # successive guesses never line up


class Positions:
    def __init__(
        self,
        figure: Figure,
        known: dict[int, complex],
        hints: dict[int, complex],
        wanted: list[int],
        tick: Callable[[], None],
    ) -> None:
        self._figure, self._hints, self._wanted, self._tick = figure, {**hints, **known}, wanted, tick
        self._world = Frame(figure, self._hints, scaled=True)
        self._world.orientations[NORTH] = 0.0
        self._frames: list[Frame] = []
        self._frames_of: dict[int, list[Frame]] = defaultdict(list)
        self.places = self._world.places
        self.mirrored: dict[int, complex] = {}  # the other place of points that have two
        self.guessed: list[int] = []
        for point, place in known.items():
            self._world.put(point, place)

    def compute(self) -> None:
        """Place what the observations and the known points determine."""
        self._world.grow(self._tick)
        self._build_frames()
        while self._join_frames(self._by_common_points):
            pass

    def complete(self) -> None:
        """Give every point a place, by the soundest means that is left. The solver will tell which are loose."""
        self.compute()
        means = (
            lambda: self._join_frames(self._by_hints),
            self._take_hints,
            lambda: self._join_frames(self._by_either_mirror),
            self._swing_frames,
            self._take_a_mirror,
            lambda: self._join_frames(self._anyhow, first_only=not self.places),
            self._guess,
        )
        while self._unplaced() and any(attempt() for attempt in means):
            self.compute()

    def _unplaced(self) -> list[int]:
        self._wanted = [point for point in self._wanted if point not in self.places]
        return self._wanted

    def _build_frames(self) -> None:
        """Start a local frame on each line that neither the known points nor another frame reach."""
        figure = self._figure
        lines = [(p, q) for p in self._unplaced() for q in figure.neighbours[p]]
        lines = [(p, q) for p, q in lines if q not in self.places or len(figure.neighbours[p]) > 1]
        lines.sort(key=lambda line: (line[1] not in figure.lengths[line[0]], line[1] not in figure.readings[line[0]]))
        for p, q in lines:
            if p in self.places or any(q in frame.places for frame in self._frames_of[p]):
                continue
            frame = self._grown_from(p, q)
            self._frames.append(frame)
            for point in frame.places:
                self._frames_of[point].append(frame)
            self._join(frame, self._by_common_points)

    def _on_line(self, p: int, q: int) -> Frame:
        length = self._figure.lengths[p].get(q)
        frame = Frame(self._figure, self._hints, length is not None, self.places or {-1})
        hinted = self._hints[q] - self._hints[p] if p in self._hints and q in self._hints else 0
        frame.put(p, 0j)
        frame.put(q, cmath.rect(length or abs(hinted) or 100, cmath.phase(hinted)))
        return frame

    def _on_triangle(self, base: Frame) -> Frame:
        """Distances alone cannot tell left from right. If angles are met later, only one of the two is true."""
        third = max(base.doubtful, key=lambda point: fixes(base.loci(point))[0].strength)
        corners, frames = [fix.place for fix in fixes(base.loci(third))[:2]], []
        for corner in corners:
            frames.append(frame := self._on_line(*base.places))
            frame.put(third, corner)
            frame.grow(self._tick)
            if not frame.handed:
                return frame
        frames.sort(key=self._strain)
        if self._strain(frames[-1]) > 3 * self._strain(frames[0]) + 1e-3:
            return frames[0]
        base.put(third, corners[0])
        return base

    def _strain(self, frame: Frame) -> float:
        """How badly a frame fits its own observations and the known points."""
        misfits = [abs(locus.misfit(place)[0]) for p, place in frame.places.items() for locus in frame.loci(p)]
        misfits += [abs(abs(fit.turn) - 1) for fit in similarities(frame, self.places, None)]
        return sum(min(misfit, AGREE) ** 2 for misfit in misfits) / AGREE**2

    def _grown_from(self, p: int, q: int) -> Frame:
        frame = self._on_line(p, q)
        frame.grow(self._tick)
        if len(frame.places) == 2 and frame.doubtful:
            frame = self._on_triangle(frame)
        absorbed: set[int] = set()
        while other := self._overlapping(frame, absorbed):
            absorbed.add(id(other))
            fit = self._unambiguous(other, frame.places) if frame.scaled or not other.scaled else None
            for point, place in list(other.places.items()) if fit else ():
                if fit and point not in frame.places:
                    frame.put(point, fit(place))
            frame.grow(self._tick)
        return frame

    def _overlapping(self, frame: Frame, tried: set[int]) -> Frame | None:
        others = {id(other): other for point in frame.places for other in self._frames_of[point][-8:]}
        shared = Counter(id(other) for point in frame.places for other in self._frames_of[point][-8:])
        return next(
            (others[key] for key, count in shared.items() if 1 < count < len(others[key].places) and key not in tried),
            None,
        )

    def _join_frames(self, method: Callable[[Frame], Similarity | None], first_only: bool = False) -> bool:
        self._frames = [frame for frame in self._frames if any(point not in self.places for point in frame.places)]
        joined = False
        for frame in sorted(self._frames, key=lambda frame: -len(frame.places)):
            joined |= self._join(frame, method)
            if joined and first_only:
                break
        return joined

    def _join(self, frame: Frame, method: Callable[[Frame], Similarity | None]) -> bool:
        new = [point for point in frame.places if point not in self.places]
        fit = (self._by_common_points(frame) or method(frame)) if new else None
        if fit is None:
            return False
        for point in new:
            self._world.put(point, fit(frame.places[point]))
        self._world.grow(self._tick)
        return True

    def _by_common_points(self, frame: Frame) -> Similarity | None:
        common = [point for point in frame.places if point in self.places]
        if len(common) == 1 and NORTH in frame.orientations and (scale := self._scale(frame)):
            turn = cmath.rect(scale, -frame.orientations[NORTH])
            return Similarity(turn, self.places[common[0]] - turn * frame.places[common[0]])
        return self._unambiguous(frame, self.places)

    def _unambiguous(self, frame: Frame, onto: Mapping[int, complex]) -> Similarity | None:
        fits = similarities(frame, onto, None)
        return fits[0] if len(fits) == 1 else None

    def _by_hints(self, frame: Frame) -> Similarity | None:
        onto = {p: self.places.get(p, self._hints.get(p)) for p in frame.places if p in self.places or p in self._hints}
        fits = similarities(frame, onto, self._scale(frame))  # type: ignore[arg-type]
        if len(fits) != 1:
            return None
        common = [point for point in frame.places if point in self.places]
        slip = self.places[common[0]] - fits[0](frame.places[common[0]]) if common else 0
        return Similarity(fits[0].turn, fits[0].shift + slip, fits[0].mirror)

    def _by_either_mirror(self, frame: Frame) -> Similarity | None:
        fits = similarities(frame, self.places, None)
        for fit in fits[1:]:
            self.mirrored.update({p: fit(place) for p, place in frame.places.items() if p not in self.places})
        return fits[0] if fits else None

    def _anyhow(self, frame: Frame) -> Similarity | None:
        """Hang a frame on its one known point, or set it down beside the others, turned north if it knows how."""
        common = [point for point in frame.places if point in self.places]
        if not common and any(o in self.places for p in frame.places for o in self._figure.neighbours[p]):
            return None
        self.guessed += [point for point in frame.places if point not in self.places] if common else []
        azimuth = -frame.orientations.get(NORTH, -_GOLDEN_ANGLE * len(self.guessed) if common else 0)
        turn = cmath.rect(self._scale(frame) or 1, azimuth)
        if common:
            return Similarity(turn, self.places[common[0]] - turn * frame.places[common[0]])
        size = max(abs(turn * place) for place in frame.places.values())
        return Similarity(turn, next(reversed(self.places.values())) + 3j * size if self.places else 0)  # type: ignore[call-overload]

    def _scale(self, frame: Frame) -> float | None:
        if frame.scaled:
            return 1.0
        places = frame.places
        ratios = [
            length / abs(places[q] - places[p])
            for p in places
            for q, length in self._figure.lengths[p].items()
            if q in places and places[q] != places[p]
        ]
        return median(ratios) if ratios else None

    def _take_hints(self) -> bool:
        hinted = [point for point in self._unplaced() if point in self._hints]
        for point in hinted:
            taken = any(self.places.get(other) == self._hints[point] for other in self._figure.neighbours[point])
            self._world.put(point, self._hints[point] + taken * cmath.rect(0.01, _GOLDEN_ANGLE * point))
        return bool(hinted)

    def _swing_frames(self) -> bool:
        """A frame that hangs on one known point keeps each of its other points on a circle around that."""
        lengths = []
        for frame in self._frames:
            common = [point for point in frame.places if point in self.places]
            if frame.scaled and len(common) == 1:
                pivot = common[0]
                lengths += [
                    (pivot, point, abs(place - frame.places[pivot]))
                    for point, place in frame.places.items()
                    if point != pivot
                    and point not in self._figure.lengths[pivot]
                    and any(other not in frame.places for other in self._figure.neighbours[point])
                ]
        self._figure.add_lengths(lengths)
        for pivot in {pivot for pivot, _, _ in lengths}:
            self._world.wake(pivot)
        return bool(lengths)

    def _take_a_mirror(self) -> bool:
        before = len(self.places)
        for point in list(self._world.doubtful):
            places = self._world.places_of(point) if point not in self.places else []
            for p, q, _, _ in self._figure.lines[point][:1]:  # most likely beside its line, not beyond an end
                if p in self.places and q in self.places:
                    middle = (self.places[p] + self.places[q]) / 2
                    places = [places[i] for i in np.argsort(np.abs(np.array(places) - middle))]
            if places:
                loci = self._world.loci(point)
                if len(places) > 1 and all(abs(locus.misfit(places[1])[0]) < AGREE for locus in loci):
                    self.mirrored[point] = places[1]
                self._world.put(point, places[0])
                self._world.grow(self._tick)
        return len(self.places) > before

    def _guess(self) -> bool:
        """Put points somewhere on their one locus, or else near a neighbour."""
        reached = [p for p in self._unplaced() if any(other in self.places for other in self._figure.neighbours[p])]
        for point in reached or self._unplaced():
            if point not in self.places:
                self.guessed.append(point)
                self._world.put(point, self._somewhere(point))
                self._world.grow(self._tick)
        return True

    def _somewhere(self, point: int) -> complex:
        aside = cmath.rect(1, _GOLDEN_ANGLE * len(self.guessed))
        near = next((self.places[o] for o in self._figure.neighbours[point] if o in self.places), None)
        near = next(iter(self.places.values()), 0j) if near is None else near
        reach = (self._figure.typical_length or 100) * (1 + len(self.guessed) * 0.618 % 1 / 2)
        for locus in self._world.loci(point):
            if locus.radius is None and not isinstance(locus, Arc):
                return locus.origin + reach * locus.heading
            for place in (locus.origin + (locus.radius or 0) * aside * 1j**quarter for quarter in range(4)):
                if abs(locus.misfit(place)[0]) < AGREE:
                    return place
        return near + reach * aside
