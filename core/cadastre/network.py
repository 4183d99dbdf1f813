"""The layers of ``parcels``."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..catalogue.parcels import CORNERS, DIMENSIONS, TIES
from ..model.areas import square
from ..reading.sheet import Sheet
from ..reading.vocabulary import OBSERVATIONS
from ..results.layer import ResultTable, carried_cells
from ..styles import cadastre as styles
from ..units import Units
from .arcs import as_pairs
from .fabric import Fabric
from .field import ShiftField
from .rows import RECORD, Rows
from .ties import Ties

_TORN = 0.2  # of a line's length; beyond it, the adjustment would distrust the start values


@dataclass(frozen=True)
class ParcelNetwork:
    sheet: Sheet
    fabric: Fabric
    ties: Ties
    rows: Rows
    plan: np.ndarray  # by observation
    grade: np.ndarray  # by row of the sheet
    units: Units
    crs: str | None

    @cached_property
    def _names(self) -> np.ndarray:
        """Corners are numbered, or named after their control. A last entry answers for -1."""
        ties, prefix = self.ties, "C"
        while any(name.startswith(prefix) and name[len(prefix) :].isdigit() for name in ties.control.ids):
            prefix += "_"
        names = np.array([*(f"{prefix}{number + 1}" for number in range(len(self.fabric.corners))), None], object)
        names[ties.corner[ties.made]] = ties.control.ids[ties.made]
        return names

    @cached_property
    def _source_row(self) -> np.ndarray:
        return np.append(self.fabric.row, -1)[self.rows.boundary]

    def _start(self) -> np.ndarray:
        """The drawn corners; brought towards the control first, where that alone would tear a short line."""
        fabric, made = self.fabric, self.ties.made
        tied, true = self.ties.corner[made], self.ties.control.places[made]
        shift = np.zeros(len(fabric.corners))
        shift[tied] = np.abs(true - fabric.corners[tied])
        if (shift[fabric.ends].max(axis=1) <= _TORN * np.abs(fabric.chords)).all():
            return fabric.corners.copy()
        field = ShiftField(fabric.corners[tied], true, self.sheet.feedback.tick)
        return fabric.corners + field(fabric.corners)

    def points(self) -> ResultTable:
        drawn, made, control = self.fabric.corners, self.ties.made, self.ties.control
        places, sd, fix = self._start(), np.full((len(drawn), 2), np.nan), np.full(len(drawn), None, object)
        tied = self.ties.corner[made]
        places[tied], sd[tied] = control.places[made], control.sd[made]
        fix[tied[np.isnan(sd[tied, 0])]] = "EN"
        values = {"id": self._names[:-1], "east": places.real, "north": places.imag, "fix": fix}
        values.update(sd_east=sd[:, 0], sd_north=sd[:, 1], drawn_e=drawn.real, drawn_n=drawn.imag)
        values["merged"] = self.fabric.merged
        return ResultTable(CORNERS, values, self.units, self.crs, as_pairs(places)[:, None], look=styles.corners)

    def observations(self) -> ResultTable:
        rows, names, units = self.rows, self._names, self.units
        angular, areas = (rows.kind == "azimuth") | (rows.kind == "right_angle"), rows.kind == "area"
        unit = np.where(angular, units.angle.name, np.where(areas, square(units.length).name, units.length.name))
        values = {
            "obs_id": self._observation_names(),
            "type": rows.kind,
            **dict(zip(("from_id", "to_id", "back_id"), names[rows.ends].T)),
            "more_ids": [None if ring is None else ";".join(names[ring]) for ring in rows.ring],
            "value": rows.value,
            "unit": np.where(np.isnan(rows.value), None, unit.astype(object)),  # type: ignore[call-overload]
            "sd": rows.sd,
            "plan": self.plan,
            "group": self._groups(),
            "origin": rows.origin,
            "remark": rows.remark,
        }
        path = np.where(rows.ends[:, 2:] < 0, rows.ends, rows.ends[:, [0, 2, 1]])
        path = np.where((rows.kind == "right_angle")[:, None], rows.ends[:, [2, 0, 1]], path)
        path[areas] = rows.ends[areas]
        vertices = np.vstack([as_pairs(self.fabric.corners), np.full(2, np.nan)])[path]
        return ResultTable(
            DIMENSIONS, values, units, self.crs, vertices, angular, self._carried(), styles.dimensions, areas
        )

    def _observation_names(self) -> list[str]:
        """The row of the layer, the side of a polygon, and the type, such as ``12.distance`` or ``7-3.azimuth``."""
        sheet, rows, seen = self.sheet, self.rows, Counter[str]()
        own = [name or str(row) for row, name in enumerate(sheet.text("obs_id").tolist(), 1)]
        sides = np.where(rows.kind == "area", 0, self.fabric.number[rows.boundary]).tolist()
        names = []
        for row, side, origin, kind in zip(self._source_row.tolist(), sides, rows.origin, rows.kind):
            name = f"{origin if row < 0 else f'{own[row]}-{side}' if side else own[row]}.{kind}"
            seen[name] += 1
            names.append(f"{name}.{seen[name]}" if row < 0 or seen[name] > 1 else name)
        return names

    def _groups(self) -> np.ndarray:
        rows = self.rows
        classes = np.array(["", *(f" class {grade}" for grade in range(1, 8))], object)
        is_dimension = (rows.origin == RECORD) & (rows.kind != "area")
        return rows.origin + " " + rows.kind + classes[self.grade[self._source_row] * is_dimension]

    def _carried(self) -> dict[str, np.ndarray]:
        """The other attributes of recorded lines, under names that ``adjust`` does not take for its own."""
        sheet, is_record = self.sheet, self.rows.origin == RECORD
        replaced = {sheet.columns.get(role) for role in ("obs_id", "azimuth", "distance", "plan", "use")}
        carried = {}
        for name, column in sheet.table.columns.items() if is_record.any() else ():
            if name not in replaced and sheet.table.types.get(name) != "KEY":
                cells = np.append(carried_cells(column), np.array([None]))
                carried["in_" * OBSERVATIONS.knows(name) + name] = cells[np.where(is_record, self._source_row, -1)]
        return carried

    def tie_lines(self) -> ResultTable:
        ties = self.ties
        values = {"id": ties.control.ids, "status": ties.status, "problem": ties.problem}
        values.update(distance=ties.distances[:, 0], next=ties.distances[:, 1])
        vertices = as_pairs(np.column_stack([self.fabric.corners[ties.corner], ties.control.places]))
        return ResultTable(TIES, values, self.units, self.crs, vertices, look=styles.ties)
