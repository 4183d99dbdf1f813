"""The measurements on one line of STAR*NET data, which share their sight, as rows of observations."""

from __future__ import annotations

import math
from typing import Any

from ..feedback import counted, named
from ..reading.tying import END_ROLES
from .job import Job, RecordError, excerpt
from .starnet_fields import DEFAULT, FIXED, FREE, MISSING, Fields, is_bearing
from .starnet_settings import Settings

_HORIZONTAL = ("angle", "direction", "azimuth")


class Shots:
    """``settings`` are those of each row; ``sections`` the length or the turns of each levelling run."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.settings: dict[int, Settings] = {}
        self.levelled: set[int] = set()
        self.sections: dict[int, float] = {}
        self.from_bearings: dict[int, float] = {}  # the angles that gave an azimuth, with a fixed bearing
        self.side_shots: list[list[int]] = []
        self.turned = 0

    def read(self, fields: Fields, parts: str, station: str, target: str, **cells: Any) -> list[int]:
        """``cells`` go with the horizontal angle. A line without any value plans its observations."""
        job, settings, (hi, ht) = self._job, fields.settings, fields.heights()
        kinds, words = _kinds(parts, settings), fields.values()
        errors = dict(zip(kinds, words[len(kinds) :]))
        _check_count(kinds, words)
        values = {kind: _value(kind, word, fields) for kind, word in zip(kinds, words) if word != MISSING}
        values = self._reduced(values if words else dict.fromkeys(kinds, math.nan), settings, hi - ht)
        if cells.get("back_id") == target and len(values) > 1 and math.cos(values.get("angle", math.pi)) > 0.9999:
            job.unsupported("an angle from the backsight to itself; the rest of the line is imported", fields.line)
            del values["angle"]
        if fields.description:
            self.describe(target, fields)
        rows = []
        for kind, value in values.items():
            error = errors.get(kind, errors.get("slope", DEFAULT) if kind == "distance" else DEFAULT)
            sd = fields.standard_error(error, kind in (*_HORIZONTAL, "zenith"))
            own = {**(cells if kind in _HORIZONTAL else {}), "use": error != FREE, "hold": error == FIXED}
            name, note = "dh" if kind == "level" else kind, fields.description or None
            rows.append(job.observe(name, fields.line, station, target, value, sd=sd, hi=hi, ht=ht, note=note, **own))
            self.settings[rows[-1]] = settings
        self.levelled.update(rows if parts == "level" else ())
        return rows

    def describe(self, name: str, fields: Fields) -> None:
        """The first description of a point stays."""
        self._job.point(name, fields.line, note=self._job.points.get(name, {}).get("note") or fields.description)

    def _reduced(self, values: dict[str, float], settings: Settings, rise: float) -> dict[str, float]:
        """To the first face, to the marks, and by a scale factor, which leaves height differences as they are."""
        if values.get("zenith", 0) > math.pi:
            self.turned += 1
            values["zenith"] = math.tau - values["zenith"]
            if "direction" in values:
                values["direction"] = (values["direction"] + math.pi) % math.tau
        if "dh" in values:
            values["dh"] += rise
        if settings.form == "3REDUCE":
            if "slope" in values and "zenith" in values:
                values["distance"] = values["slope"] * math.sin(values["zenith"])
            elif "slope" in values:
                values["distance"] = values["slope"]
            values = {kind: value for kind, value in values.items() if kind not in ("slope", "zenith", "dh")}
        if settings.scale != 1:
            zenith = values.get("zenith", math.pi / 2)
            level, up = settings.scale * math.sin(zenith), math.cos(zenith)
            factors = {"distance": settings.scale, "slope": math.hypot(level, up)}
            values = {
                kind: math.atan2(level, up) if kind == "zenith" else value * factors.get(kind, 1)
                for kind, value in values.items()
            }
        return values

    def finish(self) -> None:
        """STAR*NET computes side shots after the adjustment, so they must not act on the network."""
        job, cells = self._job, self._job.cells
        aside = {row for rows in self.side_shots for row in rows}
        placed, levelled = (
            {name for name, point in job.points.items() if letter in point.get("fix", "") or sd in point}
            for letter, sd in (("E", "sd_east"), ("H", "sd_height"))
        )
        for row, kind in cells["type"].items():
            if row not in aside:
                (levelled if kind == "dh" else placed).update(cells[end].get(row, "") for end in END_ROLES)
        repeated = []
        for rows in filter(None, self.side_shots):
            target = cells["to_id"][rows[0]]
            heights = [row for row in rows if cells["type"][row] in ("zenith", "dh")]
            if idle := rows if target in placed else heights if target in levelled else []:
                cells["use"].update(dict.fromkeys(idle, False))
                repeated.append(target)
            placed.add(target)
        if repeated:
            job.feedback.note(
                f"Side shots take no part in the adjustment, so 'use' is false for those to "
                f"{named('point', dict.fromkeys(repeated))}, where other records give the position or the height."
            )
        if self.turned:
            job.feedback.note(f"In the second face, and turned into the first: {counted(self.turned, 'reading')}.")


def _kinds(parts: str, settings: Settings) -> list[str]:
    if settings.form == "2D" and parts in ("vertical", "distance vertical"):
        raise RecordError("this record is three-dimensional, and the data are 2D. Write .3D or .3REDUCE above it.")
    if settings.form == "2D":
        return [part for part in parts.split() if part != "vertical"]
    meanings = {"vertical": "dh"} if settings.delta else {"distance": "slope", "vertical": "zenith"}
    return [meanings.get(part, part) for part in parts.split()]


def _check_count(kinds: list[str], words: list[str]) -> None:
    if 0 < len(words) < len(kinds):
        cure = "Write ? for a value that is missing" + ", or .2D above data that are 2D" * (len(kinds) == 3)
        raise RecordError(f"the {kinds[len(words)]} is missing. {cure}.")
    if len(words) > 2 * len(kinds):
        raise RecordError(
            f"{excerpt(words[2 * len(kinds)])} is one word too many: after {counted(len(kinds), 'value')} come as "
            "many standard errors, and HI/HT. A description begins with an apostrophe."
        )


def _value(kind: str, word: str, fields: Fields) -> float:
    if kind in ("dh", "level"):
        return fields.length(word, "the height difference")
    if kind in ("distance", "slope"):
        if (length := fields.length(word, "the distance")) <= 0:
            raise RecordError(f"the distance is {excerpt(word)}. Write ? for one that was not measured.")
        return length
    if kind != "azimuth" and is_bearing(word):
        raise RecordError(f"{excerpt(word)} is a bearing, where the {kind} belongs. Use a B or BM record.")
    angle = fields.angle(word, f"the {kind}")
    if abs(angle) > math.tau + 1e-9 or (kind == "zenith" and angle < 0):
        raise RecordError(f"the {kind} {excerpt(word)} lies outside the circle. Check it, and the unit of angles.")
    return angle % math.tau
