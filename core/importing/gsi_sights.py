"""What a total station records, and from where each sight was really taken.

A GSI file need not say that the instrument has moved, and a free station is recorded after the sights that gave it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Optional

Place = tuple[float, float]
Coordinates = tuple[Optional[float], Optional[float], Optional[float]]
_SAME_PLACE = 0.2  # metres; and a thousandth of the sight, for the scale that the instrument may have applied
_SAME_AXIS = 0.03  # metres
_SAME_DIRECTION = math.radians(0.1)
_CURVING = (1 - 0.13) / (2 * 6_378_000)  # the Earth's curvature less refraction, as the instruments apply them


@dataclass
class Sight:
    """In the first face. ``computed`` is where the instrument put the target."""

    line: int
    target: str
    direction: float | None
    zenith: float | None
    slope: float | None
    distance: float | None
    hi: float | None
    ht: float | None
    computed: Coordinates
    note: str | None
    use: bool = True

    @property
    def level(self) -> float | None:
        return self.slope * math.sin(self.zenith) if self.slope and self.zenith else self.distance

    @property
    def origin(self) -> Place | None:
        """Where the instrument took itself to be."""
        east, north, _ = self.computed
        if east is None or north is None or self.direction is None or not self.level:
            return None
        return east - self.level * math.sin(self.direction), north - self.level * math.cos(self.direction)

    @property
    def axis(self) -> float | None:
        """The height at which the instrument took its telescope to be."""
        if self.computed[2] is None or self.ht is None or not (self.slope and self.zenith):
            return None
        return self.computed[2] + self.ht - self.slope * math.cos(self.zenith) - _CURVING * (self.level or 0) ** 2


@dataclass
class Setup:
    """One set of directions. The ``station`` is None where the file does not name it."""

    station: str | None
    place: Place | None = None
    hi: float | None = None
    sights: list[Sight] = field(default_factory=list)


def _within(gap: float, sight: Sight) -> bool:
    return abs(gap) < _SAME_PLACE + (sight.level or 0) / 1000


def _is_from(sight: Sight, place: Place | None) -> bool:
    origin = sight.origin
    return origin is not None and place is not None and _within(math.dist(origin, place), sight)


def _agree(first: Sight, second: Sight) -> bool:
    leeway = _SAME_AXIS + _CURVING * ((first.level or 0) ** 2 + (second.level or 0) ** 2)
    is_raised = first.axis is not None and second.axis is not None and abs(first.axis - second.axis) > leeway
    return not is_raised and (_is_from(first, second.origin) or _is_from(second, first.origin))


def resection_sights(before: Setup, free: Setup, known: Mapping[str, Place], with_coordinates: bool) -> list[Sight]:
    """The last sights ``before`` a free station that were taken from it.

    They fit it better than the earlier station; or they lack the coordinates that the file otherwise records.
    """

    def fits(sight: Sight, place: Place | None) -> bool:
        return place is not None and _within(math.dist(known[sight.target], place) - (sight.level or 0), sight)

    def belongs(sight: Sight) -> bool:
        if sight.target in known and sight.level and fits(sight, free.place) != fits(sight, before.place):
            return fits(sight, free.place) and not _is_from(sight, before.place)
        return with_coordinates and sight.computed[0] is None and sight.level is not None

    count = next((count for count, sight in enumerate(reversed(before.sights)) if not belongs(sight)), None)
    return before.sights[len(before.sights) - count :] if count is not None else before.sights[:]


def turn_second_faces(sights: list[Sight]) -> list[Sight]:
    """Without a zenith angle, only an earlier direction to the same target shows the face. Gives those turned."""
    first: dict[str, float] = {}
    turned = []
    for sight in sights:
        if sight.direction is None:
            continue
        apart = (sight.direction - first.setdefault(sight.target, sight.direction)) % math.tau
        if not sight.zenith and abs(apart - math.pi) < _SAME_DIRECTION:
            sight.direction = (sight.direction + math.pi) % math.tau
            turned.append(sight)
    return turned


def split_at_moves(setup: Setup) -> Iterator[Setup]:
    """The instrument has moved where two sights in a row show another origin. Those in between are switched off."""
    sights, current, start, last = setup.sights, replace(setup), 0, None
    placed = [number for number, sight in enumerate(sights) if sight.origin]
    for first, second in zip(placed, placed[1:]):
        if not _agree(sights[first], sights[second]):
            continue
        if last is not None and not _agree(sights[last], sights[first]):
            for doubtful in sights[last + 1 : first]:
                doubtful.use = False
            yield replace(current, sights=sights[start:first])
            current, start = Setup(None), first
        current.place, last = current.place or sights[first].origin, second
    yield replace(current, sights=sights[start:])


def split_at_heights(setup: Setup) -> Iterator[Setup]:
    """Without a station block, another instrument height is the only sign of another station."""
    if setup.station is not None:
        yield setup
        return
    for _, alike in groupby(setup.sights, lambda sight: sight.hi):
        yield replace(setup, sights=list(alike))
