"""The traverses of STAR*NET: a TB line, a T line for each leg, and a TE line."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from .job import Job, RecordError
from .starnet_fields import MISSING, Fields, is_bearing, is_sexagesimal
from .starnet_shots import Shots

_DECIMAL_ANGLE = re.compile(r"\d{1,3}\.(\d+)", re.ASCII)


@dataclass
class _Traverse:
    """A leg waits for the next line, which names its end."""

    line: int
    back: str | None = None
    back_bearing: float | None = None
    leg: tuple[str, Fields] | None = None
    mapped: list[int] = field(default_factory=list)  # the rows of bearings, from which angles are to be worked out
    mapped_back: str | None = None


class Traverses:
    def __init__(self, job: Job, shots: Shots) -> None:
        self._job, self._shots = job, shots
        self._open: _Traverse | None = None
        self.by_code: dict[str, Callable[[Fields], None]] = {"TB": self._begin, "T": self._leg, "TE": self._end}

    def end_file(self) -> None:
        unfinished, self._open = self._open, None
        if unfinished:
            with self._job.record(unfinished.line):
                raise RecordError("this traverse has no end. Close it with a TE line that names its last station.")

    def _begin(self, fields: Fields) -> None:
        self.end_file()
        self._open = traverse = _Traverse(fields.line)
        if fields.settings.map_mode == "angles" and fields.words:
            if len(fields.words) != 2:
                raise RecordError("with ANGLECALC, TB has the bearing to the backsight and then its name, or nothing.")
            traverse.back_bearing = fields.angle(fields.words.pop(0), "the bearing")
            (traverse.mapped_back,) = fields.names(1)
        elif fields.words:
            traverse.back, traverse.back_bearing = self._reference(fields)
        fields.nothing_more()

    def _reference(self, fields: Fields) -> tuple[str | None, float | None]:
        """A point or a bearing. A number is a bearing in gon, or as ddd.mmss, unless a point has that name."""
        (word,) = fields.names(1)
        decimal = _DECIMAL_ANGLE.fullmatch(word)
        is_angle = is_sexagesimal(word) or (decimal and (len(decimal[1]) >= 4 or fields.settings.angle == "gon"))
        if not (is_bearing(word) or (is_angle and word not in self._job.points)):
            return word, None
        self._job.feedback.note(
            "A bearing that begins or ends a traverse is taken as exact, and as pointing away from the traverse. "
            "With the angle at that station it gives an azimuth."
        )
        return None, fields.angle(word, "the bearing")

    def _leg(self, fields: Fields) -> None:
        traverse, station = self._reach(fields)
        traverse.leg = station, fields

    def _reach(self, fields: Fields) -> tuple[_Traverse, str]:
        """Reads the leg that ends at this line's station, which is also what the line describes."""
        if (traverse := self._open) is None:
            raise RecordError("this line is in no traverse. Begin one with TB and the name of the backsight.")
        (target,) = fields.names(1)
        if fields.description:
            self._shots.describe(target, fields)
            fields.description = ""
        if traverse.leg:
            (station, leg), back = traverse.leg, traverse.back
            traverse.back = station
            with self._job.record(leg.line):
                self._read_leg(traverse, leg, station, back, target)
        return traverse, target

    def _read_leg(self, traverse: _Traverse, leg: Fields, station: str, back: str | None, target: str) -> None:
        if leg.settings.map_mode == "angles":
            traverse.mapped.append(self._bearing(leg, "azimuth distance vertical", station, target))
        elif leg.settings.map_mode or (leg.words and is_bearing(leg.words[0])):
            self._shots.read(leg, "azimuth distance vertical", station, target)
        elif back is None and traverse.back_bearing is not None:
            rows = self._shots.read(leg, "angle distance vertical", station, target)
            self._to_azimuth(rows, traverse.back_bearing, 1)
        elif back is None and leg.words[:1] != [MISSING]:
            raise RecordError("this angle has no backsight. Name it on the TB line.")
        else:
            self._shots.read(leg, "angle distance vertical", station, target, back_id=back)

    def _end(self, fields: Fields) -> None:
        traverse, station = self._reach(fields)
        self._open = None
        if fields.words and (len(fields.words) < 2 or not traverse.leg):
            raise RecordError("a closing angle follows a leg, and is followed by its foresight or a bearing.")
        if fields.words:
            angle = fields.words.pop(0)
            foresight, bearing = self._reference(fields)
            fields.words.insert(0, angle)
            if bearing is not None:
                self._to_azimuth(self._shots.read(fields, "angle", station, str(traverse.back)), bearing, -1)
            elif traverse.mapped:
                traverse.mapped.append(self._bearing(fields, "azimuth", station, str(foresight)))
            else:
                self._shots.read(fields, "angle", station, str(foresight), back_id=traverse.back)
        if traverse.mapped:
            self._to_angles(traverse)

    def _to_azimuth(self, rows: list[int], bearing: float, sense: int) -> None:
        """For an angle that is turned from a fixed bearing, or to one."""
        cells = self._job.cells
        if rows and cells["type"][rows[0]] == "angle":
            row = rows[0]
            self._shots.from_bearings[row] = angle = cells["value"][row]
            cells["type"][row], cells["value"][row] = "azimuth", (bearing + sense * angle) % math.tau

    def _bearing(self, fields: Fields, parts: str, station: str, target: str) -> int:
        if fields.words[:1] in ([], [MISSING]):
            raise RecordError("with ANGLECALC, each leg needs its bearing.")
        return self._shots.read(fields, parts, station, target)[0]

    def _to_angles(self, traverse: _Traverse) -> None:
        """So that maps with different norths can be joined. A ring may take its first backsight from its last leg."""
        cells, rows = self._job.cells, traverse.mapped
        backs = [(cells["from_id"][row], cells["value"][row] + math.pi) for row in rows]
        if traverse.mapped_back is not None:
            backs.insert(0, (traverse.mapped_back, traverse.back_bearing))
            self._job.point(traverse.mapped_back, traverse.line)
        elif cells["to_id"][rows[-1]] == cells["from_id"][rows[0]]:
            backs.insert(0, backs[-1])
        else:
            raise RecordError("this traverse is no ring, so TB needs the bearing to the backsight, and its name.")
        for row, (back, bearing) in zip(rows, backs):
            cells["type"][row], cells["back_id"][row] = "angle", back
            cells["value"][row] = (cells["value"][row] - bearing) % math.tau
