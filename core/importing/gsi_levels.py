"""The blocks of a digital level: staff readings, which become one height difference for each setup and side sight."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from .gsi_words import CODE, NAME, Block
from .job import Job, RecordError, lines_in_words
from .level_lines import Leg, name_points

_ALONE, _BACK, _FORE, _SIDE = 330, (331, 335), (332, 336), (333, 334)
_READINGS = (_ALONE, *_BACK, *_FORE, *_SIDE)
_DISTANCE, _HEIGHT = 32, 83
_OF_TOTAL_STATIONS = (21, 22, 81, 82, 84, 88)
_BACK_FIRST, _CHECK_OF_LEVEL = ("1", "2"), "10"  # the methods BF and BFFB; the others alternate
_ROUNDING = 0.002  # metres
_SPECIAL = re.compile(r"([?!])\.*(\d+)", re.ASCII)  # a method, or a reading to be repeated


class _Reading(NamedTuple):
    line: int
    name: str
    staff: float
    distance: float | None


@dataclass
class _Setup:
    run: int
    readings: dict[int, _Reading] = field(default_factory=dict)  # by word, in the order taken
    side: list[_Reading] = field(default_factory=list)

    def of(self, words: tuple[int, ...]) -> list[_Reading]:
        return [reading for word, reading in self.readings.items() if word in words]

    @property
    def is_complete(self) -> bool:
        return bool(self.of(_BACK) and self.of(_FORE))


class Levelling:
    def __init__(self, job: Job) -> None:
        self._job, self._method = job, ""
        self._setups: list[_Setup] = []
        self._starts: list[tuple[int, str, float]] = []  # line, point and height
        self._carried: dict[str | None, float | None] = {}
        self._at_odds: list[int] = []

    def take_code(self, block: Block) -> bool:
        special = _SPECIAL.fullmatch(block.text(CODE) or "")
        if special and special[1] == "?":
            self._method = special[2]
            self._setups.append(_Setup(block.line))
        elif special and self._setups:
            self._repeat(int(special[2]))
        else:
            return False
        return True

    def take(self, block: Block) -> bool:
        if block.has_any(*_READINGS):
            self._read(block)
        elif _HEIGHT in block and not block.has_any(*_OF_TOTAL_STATIONS):
            name, height = block.text(NAME), block.length(_HEIGHT)
            is_carried = self._setups and (self._setups[-1].readings or self._method == _CHECK_OF_LEVEL)
            if name and height is not None and (not is_carried or block.is_keyed(_HEIGHT)):
                self._starts.append((block.line, name, height))
            elif name and height is not None:
                self._compare(block.line, name, height)
            self._carried[name] = height
        else:
            return False
        return True

    def _compare(self, line: int, name: str, height: float) -> None:
        """The level's own heights show readings that were edited, or that belong together in another way."""
        back, fore = self._setups[-1].of(_BACK), self._setups[-1].of(_FORE)
        start = self._carried.get(back[0].name) if back and fore and back[0].name != fore[0].name == name else None
        if start is not None and abs(height - start - _rise(back, fore)) > _ROUNDING:
            self._at_odds.append(line)

    def _repeat(self, word: int) -> None:
        """The observer has gone back to that reading, so it and the later ones no longer count."""
        readings = self._setups[-1].readings
        while word in readings:
            self._job.unsupported("readings that were repeated", readings.popitem()[1].line)

    def _read(self, block: Block) -> None:
        distance, name, height = block.length(_DISTANCE), block.text(NAME), block.length(_HEIGHT)
        is_first = not (self._starts or (self._setups and self._setups[-1].readings))
        if name and height is not None and is_first and _BACK[0] in block:  # some levels write it beside the reading
            self._starts.append((block.line, name, height))
        for word in filter(block.__contains__, _READINGS):
            staff = block.length(word)
            if word == _ALONE or self._method == _CHECK_OF_LEVEL or staff is None:
                self._job.unsupported("staff readings that are no part of a line", block.line)
            elif name is None:
                raise RecordError("the staff reading has no point name, which is the word 11. Add one.")
            else:
                self._add(word, _Reading(block.line, name, staff, distance and abs(distance)))

    def _add(self, word: int, reading: _Reading) -> None:
        last = self._setups[-1] if self._setups else None
        opens = word == _BACK[0] or (word == _FORE[0] and self._method not in _BACK_FIRST)
        if last is None or (opens and (last.is_complete or (last.side and word in last.readings))):
            self._setups.append(last := _Setup(last.run if last else 0))
        if word in _SIDE:
            last.side.append(reading)
            return
        if earlier := last.readings.pop(word, None):
            if word == _FORE[0] and earlier.name != reading.name and last.of(_BACK):
                last.side.append(earlier)
            else:
                self._job.unsupported("readings that were repeated", earlier.line)
        if others := {other.name for other in last.of(_BACK if word in _BACK else _FORE)} - {reading.name}:
            raise RecordError(
                f"it names {reading.name}, and the other reading of that staff {others.pop()}. Correct one."
            )
        last.readings[word] = reading

    def finish(self) -> None:
        legs = []
        for setup in self._setups:
            back, fore = setup.of(_BACK), setup.of(_FORE)
            if back and (fore or setup.side):
                legs += [_leg(setup.run, back, [side], is_side=True) for side in setup.side]
                legs += [_leg(setup.run, back, fore, is_side=False)] if fore else []
            else:
                for reading in (*setup.readings.values(), *setup.side):
                    self._job.unsupported("readings of a setup that lacks a backsight or a foresight", reading.line)
        if self._at_odds:
            self._job.feedback.warn(
                f"{self._job.name}, {lines_in_words(self._at_odds)}: the level's height does not follow from the "
                "readings before it. The readings are taken; check them."
            )
        name_points(legs, self._starts, self._job)


def _rise(back: list[_Reading], fore: list[_Reading]) -> float:
    return round(fmean(reading.staff for reading in back) - fmean(reading.staff for reading in fore), 10)


def _leg(run: int, back: list[_Reading], fore: list[_Reading], is_side: bool) -> Leg:
    distances = [[reading.distance for reading in staff if reading.distance] for staff in (back, fore)]
    length = sum(map(fmean, distances)) if all(distances) else None
    return Leg(fore[0].line, run, back[0].name, fore[0].name, _rise(back, fore), length, is_side)
