"""Which names in lines of levelling are the same point.

A level numbers its turning points by itself, and often starts again at 1 in each line. So a number within a line is
the same point as another of that number only if their heights agree. Other names, and the ends of lines, are believed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..feedback import listed
from .job import Job, lines_in_words

Visit = tuple[str, int]  # a name, and the line of the file on which it is reached; 0 where the name is believed
_SAME_HEIGHT, _SAME_TURNING_POINT = 0.05, 0.005  # metres
_VISITS_COMPARED = 20
_SEA: Visit = ("", -1)  # at the height 0


class Leg(NamedTuple):
    line: int
    run: int
    back: str
    fore: str
    rise: float
    length: float | None
    is_side: bool


class _Heights:
    """Heights above one point of each connected part."""

    def __init__(self) -> None:
        self._above: dict[Visit, tuple[Visit, float]] = {}

    def of(self, visit: Visit) -> tuple[Visit, float]:
        path = []
        while visit in self._above:
            path.append(visit)
            visit = self._above[visit][0]
        height = 0.0
        for step in reversed(path):
            height += self._above[step][1]
            self._above[step] = (visit, height)
        return visit, height

    def tie(self, low: Visit, high: Visit, rise: float) -> bool:
        """False if that contradicts what is known."""
        (base, first), (other, second) = self.of(low), self.of(high)
        if base != other:
            self._above[other] = (base, first + rise - second)
        return base != other or abs(second - first - rise) <= _SAME_HEIGHT


def name_points(legs: Sequence[Leg], starts: Sequence[tuple[int, str, float]], job: Job) -> None:
    """Add the height differences and the start heights to the job."""
    visits, heights = list(_visits(legs)), _Heights()
    for leg, (back, fore) in zip(legs, visits):
        heights.tie(back, fore, leg.rise)
    names, is_alone = _names(legs, visits, heights, job), not len(job)
    for leg, (back, fore) in zip(legs, visits):
        with job.record(leg.line):
            kilometres = leg.length and leg.length / 1000
            job.observe("dh", leg.line, names[back], names[fore], leg.rise, length_km=kilometres)
    given = _start_heights(starts, {name: visit for visit, name in names.items()}, heights, job)
    if is_alone and legs and all(heights.of(visit)[0] == heights.of(_SEA)[0] for visit in names):
        for name in given:
            job.points[name]["datum"] = "H"
        job.feedback.note(f"The start heights carry the datum: {listed(given)}. To hold them, fill the column 'fix'.")


def _visits(legs: Sequence[Leg]) -> Iterator[tuple[Visit, Visit]]:
    reached: tuple[int, Visit] | None = None
    for leg, after in zip(legs, [*legs[1:], None]):
        back = reached[1] if reached and (reached[0], reached[1][0]) == (leg.run, leg.back) else (leg.back, 0)
        goes_on = after is not None and (after.run, after.back) == (leg.run, leg.fore)
        is_doubtful = leg.fore.isdecimal() and (leg.is_side or goes_on or leg.fore == leg.back)
        fore = (leg.fore, leg.line if is_doubtful else 0)
        reached = reached if leg.is_side else (leg.run, fore)
        yield back, fore


def _names(legs: Sequence[Leg], visits: Sequence[tuple[Visit, Visit]], heights: _Heights, job: Job) -> dict[Visit, str]:
    names = {visit: visit[0] for pair in visits for visit in pair if not visit[1]}
    earlier, renamed = {name: [visit] for visit, name in names.items()}, []

    neighbours: dict[Visit, list[Visit]] = defaultdict(list)
    for back, fore in visits:
        neighbours[back].append(fore)
        neighbours[fore].append(back)

    runs = {fore: leg.run for leg, (_, fore) in zip(legs, visits) if not leg.is_side}

    def is_same(other: Visit, visit: Visit, back: Visit, is_side: bool) -> bool:
        """On flat ground two turning points agree by chance, so they must also have a neighbour in common.

        That holds only for numbers that the level may have counted, and it gives none twice in a line.
        """
        if not other[1]:
            return heights.tie(other, visit, 0)
        (base, first), (own_base, second) = heights.of(other), heights.of(visit)
        number = int(visit[0])
        is_counted = number == 1 or any(name in (str(number - 1), str(number + 1)) for name, _ in neighbours[visit])
        may_be_chance = is_counted and not is_side and not (runs[visit] and runs[visit] == runs.get(other))
        is_near = not may_be_chance or names[back] in map(names.get, neighbours[other])
        return is_near and base == own_base and abs(second - first) <= _SAME_TURNING_POINT

    for leg, (back, fore) in zip(legs, visits):
        if fore in names:
            continue
        others = earlier.setdefault(fore[0], [])
        candidates = (other for other in others[:_VISITS_COMPARED] if names[other] != names[back])
        if same := next((other for other in candidates if is_same(other, fore, back, leg.is_side)), None):
            names[fore] = names[same]
        else:
            names[fore] = f"{fore[0]}/line{fore[1]}" if others else fore[0]
            renamed += [fore] * bool(others)
            others.append(fore)
    if renamed:
        job.feedback.warn(
            f"{job.name}, {lines_in_words(line for _, line in renamed)}: a number comes again, and the heights do not "
            f"show that it is the same point. It is taken as another, such as {names[renamed[0]]}."
        )
    return names


def _start_heights(
    starts: Sequence[tuple[int, str, float]], visits: dict[str, Visit], heights: _Heights, job: Job
) -> dict[str, None]:
    """Observers often leave the start height of a later line at 0."""
    given: dict[str, None] = {}
    for line, name, height in starts:
        if name in visits and not heights.tie(_SEA, visits[name], height):
            job.unsupported("start heights that are more than 5 cm off what the earlier ones give", line)
        elif name not in given:
            job.point(name, line, height=height)
            given[name] = None
    return given
