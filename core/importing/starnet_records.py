"""The data records of STAR*NET, but for traverses and vectors."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..model.network import AXIS_NAMES
from .job import Job, RecordError, is_number, positive
from .starnet_fields import FIXED, FREE, SYMBOLS, Fields
from .starnet_shots import Shots

_LETTERS = dict(zip(AXIS_NAMES, "ENH"))


@dataclass
class _Set:
    station: str
    name: str
    readings: dict[str, float] = field(default_factory=dict)


class Records:
    def __init__(self, job: Job, shots: Shots, geoid_height: float) -> None:
        self._job, self._shots, self._geoid_height = job, shots, geoid_height
        self._set: _Set | None = None
        self.by_code: dict[str, Callable[[Fields], Any]] = {
            "C": self._coordinates,
            "E": self._elevation,
            "CH": lambda fields: self._coordinates(fields, self._geoid()),
            "EH": lambda fields: self._elevation(fields, self._geoid()),
            "A": lambda fields: self._corner(fields, "angle"),
            "M": lambda fields: self._corner(fields, "angle distance vertical"),
            "SS": lambda fields: shots.side_shots.append(self._corner(fields, "angle distance vertical")),
            "D": lambda fields: self._line(fields, "distance"),
            "V": lambda fields: self._line(fields, "vertical"),
            "DV": lambda fields: self._line(fields, "distance vertical"),
            "B": lambda fields: self._line(fields, "azimuth"),
            "BM": lambda fields: self._line(fields, "azimuth distance vertical"),
            "L": self._levelling,
            "DB": self._begin_set,
            "DN": lambda fields: self._direction(fields, "direction"),
            "DM": lambda fields: self._direction(fields, "direction distance vertical"),
            "DE": self._end_set,
        }

    def end_file(self) -> None:
        self._set = None

    def _geoid(self) -> float:
        """What to take from an ellipsoidal height."""
        if not self._geoid_height:
            self._job.feedback.warn(
                "No project gives a geoid height, so the ellipsoidal heights of CH and EH count as elevations. That is "
                "right only if all heights of the job are ellipsoidal."
            )
        return self._geoid_height

    def _coordinates(self, fields: Fields, geoid: float = 0.0) -> None:
        """In 2D, two words after east and north are their standard errors. Any other number is the elevation."""
        (name,), words = fields.names(1), fields.values()
        axes = ["east", "north"] if fields.settings.north_first is False else ["north", "east"]
        if len(words) > 2 and is_number(words[2]) and (len(words) != 4 or fields.settings.form != "2D"):
            axes.append("height")
            if len(words) == 4 and words[3] not in SYMBOLS:
                raise RecordError("in 3D, the elevation is followed by three standard errors or by none.")
        self._place(name, axes, words, fields, geoid)

    def _elevation(self, fields: Fields, geoid: float = 0.0) -> None:
        self._place(fields.names(1)[0], ["height"], fields.values(), fields, geoid)

    def _place(self, name: str, axes: list[str], words: list[str], fields: Fields, geoid: float) -> None:
        job, errors = self._job, words[len(axes) :]
        if len(words) < len(axes) or len(errors) > len(axes):
            raise RecordError(f"the point {name} needs {len(axes)} coordinates, and at most as many standard errors.")
        if len(errors) == 1 < len(axes):
            job.feedback.warn(f"{job.name}: where coordinates have one standard error or symbol, it applies to all.")
            errors *= len(axes)
        job.point(name, fields.line, **({"note": fields.description} if fields.description else {}))
        point = job.points[name]
        for axis, word, error in zip(axes, words, [*errors, FREE, FREE, FREE]):
            value, sd = fields.length(word, f"the {axis}"), fields.standard_error(error, False)
            value -= geoid if axis == "height" else 0
            is_control = _LETTERS[axis] in point.get("fix", "") or f"sd_{axis}" in point
            if is_control and (sd or error == FIXED) and abs(value - point[axis]) > 1e-9:
                raise RecordError(f"the point {name} already has another {axis} as control. Remove one of the two.")
            if error == FIXED:
                point["fix"] = "".join(x for x in "ENH" if x in point.get("fix", "") + _LETTERS[axis])
            if not is_control:
                point.update({axis: value, f"sd_{axis}": sd} if sd else {axis: value})

    def _corner(self, fields: Fields, parts: str) -> list[int]:
        station, back, target = fields.corner()
        return self._shots.read(fields, parts, station, target, back_id=back)

    def _line(self, fields: Fields, parts: str) -> None:
        """In a set, the station may be left out."""
        in_set = self._set and fields.words and fields.settings.separator not in fields.words[0] and "vertical" in parts
        station, target = [self._set.station, *fields.names(1)] if self._set and in_set else fields.names(2)
        self._shots.read(fields, parts, station, target)

    def _levelling(self, fields: Fields) -> None:
        (station, target), words = fields.names(2), fields.values()
        section = words.pop(1) if len(words) > 1 and words[1] not in SYMBOLS else None
        fields.words = words
        rows = self._shots.read(fields, "level", station, target)
        if section is not None and (not is_number(section) or float(section)):
            size = positive(section, "the length of the run") * (1 if fields.settings.by_turns else fields.metres)
            if size < 0.1:
                raise RecordError(f"the run has a length of {section}. A standard error comes after the length.")
            self._shots.sections.update(dict.fromkeys(rows, size))
            self._job.cells["length_km"].update({} if fields.settings.by_turns else dict.fromkeys(rows, size / 1000))

    def _begin_set(self, fields: Fields) -> None:
        self._set = _Set(fields.names(1)[0], self._job.new_set())
        fields.nothing_more()

    def _end_set(self, fields: Fields) -> None:
        self._set = None
        fields.nothing_more()

    def _direction(self, fields: Fields, parts: str) -> None:
        """Without a zenith angle, only an earlier reading to the same target shows the second face."""
        if self._set is None:
            raise RecordError("this direction is in no set. Begin one with DB and the name of the station.")
        (target,), cells = fields.names(1), self._job.cells
        for row in self._shots.read(fields, parts, self._set.station, target, set=self._set.name):
            if cells["type"][row] == "direction":
                reading = cells["value"][row]
                if math.cos(reading - self._set.readings.setdefault(target, reading)) < -0.9999:
                    cells["value"][row] = (reading + math.pi) % math.tau
                    self._shots.turned += 1
