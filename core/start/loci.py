"""The curves that observations confine a point to, and the place that most of them agree on."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

AGREE = 0.03  # radians, or part of a length: what start values may be off by
_PAIRED = 8  # so many loci are intersected; all of them vote


class Locus:
    """A straight line or a circle. ``radius`` is None for a line from ``origin`` along the unit vector ``heading``."""

    __slots__ = ("heading", "origin", "radius")

    def __init__(self, origin: complex, heading: complex, radius: float | None) -> None:
        self.origin, self.heading, self.radius = origin, heading, radius

    def misfit(self, place: complex) -> tuple[float, complex]:
        """How far off a place is, as an angle or a part of the length, and the gradient of that."""
        raise NotImplementedError


class Ray(Locus):
    def __init__(self, origin: complex, azimuth: float) -> None:
        super().__init__(origin, cmath.rect(1, azimuth), None)

    def misfit(self, place: complex) -> tuple[float, complex]:
        offset = place - self.origin
        return (cmath.phase(offset / self.heading), _turning(offset)) if abs(offset) > 1e-6 else (math.pi, 1)


class Line(Locus):
    """The places with one offset from the line ``start`` to ``end``, or else with one chainage along it."""

    def __init__(self, start: complex, end: complex, length: float, is_offset: bool) -> None:
        self._base = abs(end - start)
        across = (end - start) / self._base * (1j if is_offset else 1)
        super().__init__(start + length * across, across / 1j, None)

    def misfit(self, place: complex) -> tuple[float, complex]:
        return ((place - self.origin) / self.heading).imag / self._base, 1j * self.heading / self._base


class Circle(Locus):
    def __init__(self, centre: complex, radius: float) -> None:
        super().__init__(centre, 1, radius)

    def misfit(self, place: complex) -> tuple[float, complex]:
        offset, radius = place - self.origin, self.radius or 1e-9
        return abs(offset) / radius - 1, (offset / abs(offset) if offset else 1) / radius


class Arc(Locus):
    """The places from which ``fore`` is seen ``angle`` clockwise of ``back``."""

    def __init__(self, back: complex, fore: complex, angle: float) -> None:
        chord = fore - back
        if abs(math.sin(angle)) < 1e-4:
            super().__init__(back, chord / abs(chord), None)
        else:
            centre = back + chord / 2 * (1 + 1j / math.tan(angle))
            super().__init__(centre, 1, abs(centre - back))
        self._back, self._fore, self._turn = back, fore, cmath.rect(1, angle)

    def misfit(self, place: complex) -> tuple[float, complex]:
        back, fore = self._back - place, self._fore - place
        if min(abs(back), abs(fore)) < 1e-4 * abs(back - fore):
            return math.pi, 1
        return cmath.phase(fore / back / self._turn), _turning(back) - _turning(fore)


def _turning(offset: complex) -> complex:
    return 1j / offset.conjugate()


class Fix(NamedTuple):
    """A possible place of a point."""

    place: complex
    support: int  # how many loci pass through it
    squares: float  # of their misfits
    strength: float  # 1 when they cross squarely, 0 when they only touch


def fixes(loci: list[Locus]) -> list[Fix]:
    """The best place, followed by any others that fit about as well."""
    found: list[Fix] = []
    for place in _crossings(loci):
        agreeing = [locus for locus in loci if abs(locus.misfit(place)[0]) < AGREE]
        if len(agreeing) >= 2:
            found.append(_refined(place, agreeing))
            if _is_unique(agreeing, loci):
                return found[-1:]
    if not found:
        return []
    found.sort(key=lambda fix: (-fix.support, fix.squares))
    best, rivals = found[0], found[:1]
    apart = 0.3 * AGREE / max(abs(locus.misfit(best.place)[1]) for locus in loci)
    for fix in found[1:]:
        is_close_second = fix.support == best.support and fix.squares < 10 * best.squares + 1e-7
        if is_close_second and all(abs(fix.place - rival.place) > apart for rival in rivals):
            rivals.append(fix)
    return rivals


def _is_unique(agreeing: list[Locus], loci: list[Locus]) -> bool:
    """A polar point that nothing contradicts has no rival."""
    centres = {locus.origin for locus in agreeing if type(locus) is Circle}
    return len(agreeing) == len(loci) and any(type(locus) is Ray and locus.origin in centres for locus in agreeing)


def _refined(place: complex, loci: list[Locus]) -> Fix:
    """One step of least squares, with each locus weighted alike in metres."""
    pull, spin, squares = 0j, 0j, 0.0
    for locus in loci:
        misfit, gradient = locus.misfit(place)
        length = abs(gradient) or 1e-30
        normal = gradient / length
        pull -= normal * misfit / length
        spin += normal * normal
    count = len(loci)
    strength = 1 - abs(spin / count) ** 2
    if strength > 1e-3:
        place += 2 * (count * pull - spin * pull.conjugate()) / (count * count * strength)
    for locus in loci:
        squares += locus.misfit(place)[0] ** 2
    return Fix(place, count, squares, strength)


def _crossings(loci: list[Locus]) -> Iterator[complex]:
    radii = {locus.origin: locus.radius for locus in loci if type(locus) is Circle}
    polar = [locus for locus in loci if type(locus) is Ray and locus.origin in radii]
    for ray in polar[:_PAIRED]:
        yield ray.origin + ray.heading * (radii[ray.origin] or 0)
    for one, other in combinations(loci[:: 1 + len(loci) // (_PAIRED + 1)], 2):
        if one.origin != other.origin:
            yield from _cross(one, other)


def _cross(one: Locus, other: Locus) -> list[complex]:
    """Curves that just miss each other count as touching."""
    if one.radius is not None and other.radius is None:
        one, other = other, one
    gap = other.origin - one.origin
    if other.radius is None:
        sine = (other.heading / one.heading).imag
        return [one.origin - one.heading * (gap / other.heading).imag / sine] if abs(sine) > 1e-9 else []
    if one.radius is None:
        seen = gap / one.heading
        half = math.sqrt(max(other.radius**2 - seen.imag**2, 0))
        return [one.origin + one.heading * (seen.real + side * half) for side in (1, -1)]
    along = (abs(gap) ** 2 + one.radius**2 - other.radius**2) / (2 * abs(gap))
    half = math.sqrt(max(one.radius**2 - along**2, 0))
    return [one.origin + gap / abs(gap) * complex(along, side * half) for side in (1, -1)]


def agreed_angle(angles: list[float]) -> tuple[float, int]:
    """The mean of the largest group of angles that agree, and its size. Earlier angles win a tie."""
    if len(angles) == 1:
        return angles[0], 1
    groups = ([d for other in angles if abs(d := math.remainder(other - one, math.tau)) < AGREE] for one in angles[:8])
    centre, group = max(zip(angles, groups), key=lambda pair: len(pair[1]))
    return centre + sum(group) / len(group), len(group)
