"""From a job to layers whose rows state their own units."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..catalogue.import_ import CORRELATIONS, OBSERVATIONS, POINTS
from ..earth import proj
from ..earth.proj import Crs
from ..errors import InputError
from ..model.kinds import KINDS
from ..reading.cells import among
from ..reading.vocabulary import COVARIANCES
from ..results.layer import ResultTable
from ..results.schema import Field
from ..styles import importing as styles
from ..units import METRES, Unit, Units, angle_sd_unit
from .job import Job

_FEET = {"ft": "foot", "us-ft": "US survey foot"}
_ANGULAR = {kind.name for kind in KINDS if kind.angular}
_RAISED = {kind.name for kind in KINDS if kind.raised}
_DIGITS = 14  # so that a number comes back from metres or radians as the file has it


def checked_crs(definition: str) -> Crs:
    crs = proj.describe(definition)
    if crs.kind not in ("projected", "local") or crs.mirrored or crs.unit.name not in METRES:
        raise InputError(
            f"Imported coordinates are east and north in metres or feet, and those of {crs.label} are not. Choose a "
            "projected CRS with such axes: for Krovak, EPSG:5514."
        )
    return crs


def crs_of(job: Job) -> Crs | None:
    """A local plane in feet needs a CRS too, for without one coordinates are metres."""
    if definition := job.options["crs"] or job.crs:
        return checked_crs(definition)
    if job.length_unit not in _FEET:
        return None
    foot = _FEET[job.length_unit]
    unit = f'UNIT["{foot}",{METRES[job.length_unit]!r}]'
    return proj.describe(f'LOCAL_CS["Local plane ({foot})",{unit},AXIS["Easting",EAST],AXIS["Northing",NORTH]]')


def units_of(job: Job, crs: Crs | None) -> Units:
    """Lengths are in the unit of the CRS, as ``adjust`` expects them unless told otherwise."""
    length, height = (crs.unit, crs.height_unit) if crs else (Unit.of("m"), Unit.of("m"))
    angle_sd = angle_sd_unit(job.angle_sd_unit, job.angle_unit).name
    return Units(length, height, length, Unit.of("mm"), Unit.of(job.angle_unit), Unit.of(angle_sd))


class Layers:
    """``places`` holds the east and north at which each point is drawn."""

    def __init__(self, job: Job, crs: Crs | None) -> None:
        self.job, self.units, self._crs = job, units_of(job, crs), crs.code if crs else None
        self.places = np.column_stack([self._of_points(axis, math.nan) for axis in ("east", "north")]).astype(float)
        stated = job.cells["obs_id"]
        self._ids = [stated.get(row) or str(row + 1) for row in range(len(job))]
        if len(set(self._ids)) < len(job):
            self._ids = [str(row + 1) for row in range(len(job))]
            job.cells["note"] = {**stated, **job.cells["note"]}

    def _of_points(self, name: str, empty: Any) -> list[Any]:
        return [empty if (cell := point.get(name)) in (None, "") else cell for point in self.job.points.values()]

    def _of_rows(self, name: str, empty: Any) -> np.ndarray:
        column = np.full(len(self.job), empty, object if empty is None else None)
        column[list(self.job.cells[name])] = list(self.job.cells[name].values())
        return column

    def points(self) -> ResultTable:
        values = {field.name: self._of_points(field.name, _empty(field)) for field in POINTS.fields}
        values.update(id=list(self.job.points), sd_unit=[self.units.length_sd.name] * len(self.job.points))
        return _tidy(ResultTable(POINTS, values, self.units, self._crs, self.places[:, None], look=styles.points))

    def observations(self) -> ResultTable:
        units = self.units
        values: dict[str, Any] = {field.name: self._of_rows(field.name, _empty(field)) for field in OBSERVATIONS.fields}
        angular, raised = (among(values["type"], names) for names in (_ANGULAR, _RAISED))
        correlated = np.zeros(len(self.job), bool)
        correlated[[row for first, _, second, _, _ in self.job.pairs for row in (first, second)]] = True
        values.update(
            {name: np.where(raised, np.nan_to_num(values[name]), np.nan) for name in ("hi", "ht")},
            **{name: values[name] / units.length.factor**2 for name in COVARIANCES},
            obs_id=self._ids,
            unit=np.where(angular, units.angle.name, units.length.name),
            sd_unit=np.where(angular, units.angle_sd.name, units.length_sd.name),
            use=self._of_rows("use", True),
            hold=self._of_rows("hold", False),
            correlated=correlated,
        )
        lines = self._lines(values)
        return _tidy(ResultTable(OBSERVATIONS, values, units, self._crs, lines, angular, look=styles.observations))

    def _lines(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """An angle runs from its backsight over the station to its target."""
        number = {name: row for row, name in enumerate(self.job.points)}
        back, station, target = (
            np.array([number.get(name, -1) for name in values[end]], int) for end in ("back_id", "from_id", "to_id")
        )
        places = np.vstack([self.places, np.full(2, np.nan)])
        backed = np.isfinite(places[back, :1])
        return places[np.where(backed, np.c_[back, station, target], np.c_[station, target, np.full_like(back, -1)])]

    def correlations(self) -> ResultTable:
        pairs = self.job.pairs
        values = {
            "obs_a": [self._ids[pair[0]] + pair[1] for pair in pairs],
            "obs_b": [self._ids[pair[2]] + pair[3] for pair in pairs],
            "rho": np.array([pair[4] for pair in pairs], float),
        }
        return ResultTable(CORRELATIONS, values, self.units)


def _empty(field: Field) -> Any:
    return None if field.unit == "text" else 0 if field.name == "line" else math.nan


def _tidy(table: ResultTable) -> ResultTable:
    for name, column in table.columns.items():
        if column.dtype.kind == "f":
            filled, column = np.isfinite(column), column + 0.0  # which turns -0 into 0
            column[filled] = [float(f"{cell:.{_DIGITS}g}") for cell in column[filled].tolist()]
            table.columns[name] = column
    return table
