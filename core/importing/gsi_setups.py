"""The blocks of a total station: stations, sights and coordinates."""

from __future__ import annotations

import math

from ..feedback import named
from ..model.network import AXIS_NAMES
from .gsi_codes import Codes
from .gsi_sights import (
    Coordinates,
    Place,
    Setup,
    Sight,
    resection_sights,
    split_at_heights,
    split_at_moves,
    turn_second_faces,
)
from .gsi_words import NAME, Block
from .job import Job, RecordError, lines_in_words

_STATION_NAME, _DIRECTION, _ZENITH, _ORIENTATION, _SLOPE, _DISTANCE, _RISE = 16, 21, 22, 25, 31, 32, 33
_TARGET, _STATION, _TARGET_HEIGHT, _INSTRUMENT_HEIGHT = (81, 82, 83), (84, 85, 86), 87, 88
_SAME_COORDINATE, _NEAR = 0.0025, 0.01  # metres


class FieldBook:
    def __init__(self, job: Job, codes: Codes) -> None:
        self._job, self._codes = job, codes
        self._setups = [Setup(None)]
        self._ht: float | None = None
        self._places: dict[str, Place] = {}
        self._given: dict[str, None] = {}  # the points that have a block of their own
        self._known: set[str] = set()
        self._lengths: dict[tuple[str, str], float] = {}
        self._keyed: dict[str, Coordinates] = {}
        self._with_coordinates = False
        self._doubts: dict[str, list[int]] = {}

    def take_code(self, block: Block) -> None:
        if (ht := self._codes.take(block)) is not None:
            self._ht = ht

    def take(self, block: Block) -> bool:
        if (ht := block.length(_TARGET_HEIGHT)) is not None:
            self._ht = ht
        sight = self._sight(block)
        if sight and (sight.zenith or sight.level or sight.slope or not block.has_any(*_STATION)):
            self._follow_codes(sight, block)
            self._follow_station(block)
            self._add(sight, block)
        elif block.has_any(*_STATION, _STATION_NAME, _INSTRUMENT_HEIGHT, _ORIENTATION):
            self._station(block)
        elif block.has_any(*_TARGET):
            self._locate(_name(block), block, _TARGET, is_given=True)
        else:
            return ht is not None
        return True

    def _sight(self, block: Block) -> Sight | None:
        """An instrument writes 0 for a distance that it has not measured."""
        direction, zenith = block.angle(_DIRECTION), block.angle(_ZENITH) or None
        slope, distance = block.length(_SLOPE) or None, block.length(_DISTANCE) or None
        if min(slope or 0, distance or 0) < 0:
            raise RecordError("the distance is negative. Correct or remove the line.")
        if not (direction or zenith or slope or distance) and (direction is None or block.has_any(_ZENITH)):
            return None
        if zenith and zenith > math.pi:
            zenith, direction = math.tau - zenith, None if direction is None else (direction + math.pi) % math.tau
        east, north, height = (value if slope or distance else None for value in map(block.length, _TARGET))
        remarks = " ".join(text for index in range(71, 80) if (text := block.text(index)) and text.strip("-0"))
        return Sight(
            *(block.line, _name(block), direction, zenith, slope, distance),
            *(block.length(_INSTRUMENT_HEIGHT), self._ht, (east, north, height), remarks or None),
        )

    def _add(self, sight: Sight, block: Block) -> None:
        sights = self._setups[-1].sights
        sight.hi = sights[-1].hi if sights and sight.hi is None else sight.hi
        sights.append(sight)
        if sight.computed[0] is not None:
            self._with_coordinates = True
            self._locate(sight.target, block, _TARGET, is_given=False)
        if _RISE in block and not sight.zenith:
            self._job.unsupported("the word 33, which instruments give with or without 'hi' and 'ht'", block.line)

    def _follow_codes(self, sight: Sight, block: Block) -> None:
        current = self._setups[-1]
        is_needed = not (current.station or current.sights or block.has_any(_STATION_NAME))
        if coded := self._codes.station(sight.target, self._known, is_needed):
            self._setups.append(Setup(coded.name, _place(coded.block, _STATION), coded.hi))
            self._locate(coded.name, coded.block, _STATION, is_given=True)
            for index in coded.block.unread:
                self._job.unsupported(f"the word {index}", coded.block.line)
        self._known.add(sight.target)

    def _follow_station(self, block: Block) -> None:
        """Some instruments repeat the station in every block."""
        name, place, current = block.text(_STATION_NAME), _place(block, _STATION), self._setups[-1]
        block.length(_STATION[2])
        if (name and name != current.station) or (place and place != (current.place or place)):
            self._setups.append(Setup(name, place))
        self._setups[-1].place = self._setups[-1].place or place
        if name:
            self._locate(name, block, _STATION, is_given=True)

    def _station(self, block: Block) -> None:
        before, hi = self._setups[-1], block.length(_INSTRUMENT_HEIGHT)
        name = block.text(_STATION_NAME) or block.text(NAME)
        if not block.has_any(*_STATION, _STATION_NAME) and (name is None or hi is None):  # only oriented or raised anew
            self._setups.append(Setup(before.station, before.place, before.hi if hi is None else hi))
            return
        self._codes.pass_over(name)
        words = _STATION if block.has_any(*_STATION) else _TARGET
        setup = Setup(name, _place(block, words), before.hi if hi is None and name == before.station else hi)
        if name:
            self._locate(name, block, words, is_given=True)
        if block.is_result(_STATION[0]) and (
            sights := resection_sights(before, setup, self._places, self._with_coordinates)
        ):
            del before.sights[-len(sights) :]
            self._setups.append(Setup(name, setup.place, setup.hi, sights))
            for sight in sights:
                self._doubt("taken as sights from the free station that is recorded after them", sight.line)
        self._setups.append(setup)

    def _locate(self, name: str, block: Block, indices: tuple[int, ...], is_given: bool) -> None:
        """Coordinates that were keyed in go before others, and else the first stand."""
        east, north, height = (block.length(index) for index in indices)
        cells = {axis: value for axis, value in zip(AXIS_NAMES, (east, north, height)) if value is not None}
        if (east is None) != (north is None):
            raise RecordError("it has only one of east and north. Complete or remove the line.")
        is_keyed = is_given and any(map(block.is_keyed, indices))
        if is_keyed and name in self._keyed:
            pairs = [pair for pair in zip(self._keyed[name], (east, north, height)) if None not in pair]
            if any(abs((old or 0) - (new or 0)) > _SAME_COORDINATE for old, new in pairs):
                self._doubt("other coordinates for a point that had been keyed in; the first ones stand", block.line)
        if is_keyed and name not in self._keyed:
            self._keyed[name] = (east, north, height)
            self._job.point(name, block.line, note="keyed in")
        else:
            cells = {axis: value for axis, value in cells.items() if axis not in self._job.points.get(name, ())}
        self._job.point(name, block.line, **cells)
        self._known.add(name)
        if "east" in cells:
            self._places[name] = (cells["east"], cells["north"])
        if is_given and east is not None:
            self._given[name] = None

    def _doubt(self, what: str, line: int) -> None:
        self._doubts.setdefault(what, []).append(line)

    def finish(self) -> None:
        job = self._job
        self._codes.pass_over()
        setups = [c for a in self._setups for b in split_at_heights(a) for c in split_at_moves(b) if c.sights]
        for setup in setups:
            station, number = setup.station or self._name_for(setup), job.new_set()
            for sight in turn_second_faces(setup.sights):
                self._doubt("half a circle from the same target before, so taken as the second face", sight.line)
            for sight in setup.sights:
                with job.record(sight.line):
                    self._observe(station, number, setup, sight)
        self._keep_orientation(setups)
        for what, lines in self._doubts.items():
            job.feedback.warn(f"{job.name}, {lines_in_words(lines)}: {what}.")
        if setups:
            keyed = f" Keyed in: {named('point', self._keyed)}." * bool(self._keyed)
            job.feedback.note(f"GSI does not say what is control, so fill the column 'fix' of the points.{keyed}")

    def _keep_orientation(self, setups: list[Setup]) -> None:
        """Where one station alone has coordinates, a target gets them too, so that north is the instrument's."""
        observed = {name for setup in setups for name in (setup.station, *(sight.target for sight in setup.sights))}
        placed = [name for name in self._places if name in observed]
        own = next((setup.sights for setup in setups if [setup.station] == placed), [])
        sights = [
            (s.level, s.direction, s) for s in own if s.level and s.direction is not None and [s.target] != placed
        ]
        if sights:
            (east, north), (level, direction, sight) = self._places[placed[0]], max(sights, key=lambda one: one[0])
            east, north = round(east + level * math.sin(direction), 4), round(north + level * math.cos(direction), 4)
            self._job.point(sight.target, sight.line, east=east, north=north, note="computed from its sight")

    def _name_for(self, setup: Setup) -> str:
        """That of a known point where the sights start, which also gives the instrument's height; or a new one."""
        job, place = self._job, setup.place
        name = next((name for name in self._given if place and math.dist(place, self._places[name]) < _NEAR), None)
        axis = next((sight.axis for sight in setup.sights if sight.axis is not None), None)
        if name:
            taken_as = f"It is taken as {name}, which lies there"
            if setup.hi is None and axis is not None and "height" in job.points[name]:
                setup.hi = round(axis - job.points[name]["height"], 3)
        else:
            name = f"{job.path.stem}/line{setup.sights[0].line}"
            taken_as = f"It is called {name}; rename it if it is a known point"
            job.point(name, setup.sights[0].line, **{key: round(x, 3) for key, x in zip(AXIS_NAMES, place or ())})
        lines = lines_in_words(range(setup.sights[0].line, setup.sights[-1].line + 1))
        job.feedback.warn(f"{job.name}, {lines}: the file names no station for these sights. {taken_as}.")
        return name

    def _check_name(self, station: str, sight: Sight) -> None:
        if sight.level and abs(self._lengths.setdefault((station, sight.target), sight.level) - sight.level) > 1:
            self._doubt("the target was at another distance before; if it is another point, rename it", sight.line)

    def _observe(self, station: str, number: str, setup: Setup, sight: Sight) -> None:
        if sight.target == station:
            self._job.unsupported("sights to a target that has the name of the station", sight.line)
            return
        self._check_name(station, sight)
        hi = setup.hi if sight.hi is None else sight.hi
        if sight.zenith and (hi is None or sight.ht is None):
            self._doubt(
                f"no height of the {'instrument' if hi is None else 'target'} is recorded, so it is 0", sight.line
            )
        if not sight.use:
            self._doubt("switched off, for they may be from the station before or the one after", sight.line)
        is_spatial = bool(sight.slope and (sight.zenith or not sight.distance))
        values = {"direction": sight.direction, "zenith": sight.zenith}
        values.update({"slope": sight.slope} if is_spatial else {"distance": sight.distance})
        for kind, value in values.items():
            own = {"set": number} if kind == "direction" else {"hi": hi, "ht": sight.ht}
            if value is not None:
                self._job.observe(kind, sight.line, station, sight.target, value, use=sight.use, note=sight.note, **own)


def _name(block: Block) -> str:
    if (name := block.text(NAME)) is None:
        raise RecordError("it has no point name, which is the word 11. Add one, or remove the line.")
    return name


def _place(block: Block, indices: tuple[int, ...]) -> Place | None:
    east, north = block.length(indices[0]), block.length(indices[1])
    return None if east is None or north is None else (east, north)
