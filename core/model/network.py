"""A network as columns of arrays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .further import Further
from .kind import Kind
from .kinds import KINDS
from .rows import Rows
from .space import Space

EAST, NORTH, HEIGHT = range(3)
AXIS_NAMES = ("east", "north", "height")
ROTATION, SCALE = range(2)  # of a plan
_ROWS_AT_ONCE = 20_000  # so that what is computed from a group stays in the cache

Self = TypeVar("Self", bound="Columns")


@dataclass(frozen=True)
class Columns:
    """Arrays that share their first dimension."""

    ids: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)

    def take(self: Self, rows: np.ndarray) -> Self:
        return type(self)(**{f.name: getattr(self, f.name)[rows] for f in fields(self)})

    @classmethod
    def joined(cls: type[Self], parts: list[Self]) -> Self:
        return cls(**{f.name: _joined([getattr(part, f.name) for part in parts]) for f in fields(cls)})


def _joined(columns: list[Any]) -> Any:
    return Further.joined(columns) if isinstance(columns[0], Further) else np.concatenate(columns)


@dataclass(frozen=True)
class Points(Columns):
    """All but ``ids`` and ``source_row`` have a column each for east, north and height."""

    given: np.ndarray  # NaN where there is no coordinate
    fixed: np.ndarray
    sd: np.ndarray  # of weighted control, else NaN
    datum_weight: np.ndarray  # 0 where the coordinate does not carry a partial datum
    drawn: np.ndarray  # where the layer's geometry has the point, which may differ from what is given
    source_row: np.ndarray  # -1 for a point that only the observations name

    @staticmethod
    def new(ids: np.ndarray) -> Points:
        count = len(ids)
        empty = np.full((count, 3), np.nan)
        nothing = np.zeros((count, 3))
        return Points(ids, empty, nothing > 0, empty, nothing, empty, np.full(count, -1))


@dataclass(frozen=True)
class Observations(Columns):
    """One row for each observed number: a vector is three."""

    kind: np.ndarray  # index into KINDS
    ends: np.ndarray  # station, target and backsight; -1 where the type has none
    more: Further
    value: np.ndarray
    sd: np.ndarray  # NaN on held rows, and where the instrument model has yet to fill it
    hi: np.ndarray
    ht: np.ndarray
    route: np.ndarray  # the length of a levelling run, else NaN
    orientation: np.ndarray  # the number of the row's orientation unknown, of its set or its plan, else -1
    plan: np.ndarray  # index into the plans, else -1
    use: np.ndarray
    hold: np.ndarray
    group: np.ndarray
    source_row: np.ndarray  # counted on through all observation tables; -1 for weighted control

    @cached_property
    def angular(self) -> np.ndarray:
        return self.attribute("angular")

    @property
    def turning(self) -> np.ndarray:
        """The mask of the rows that are read on a horizontal circle."""
        return self.angular & self.attribute("sighted") & ~self.attribute("spatial")

    @cached_property
    def scaled_rows(self) -> np.ndarray:
        """The numbers of the rows that a scale of their plan would bear on."""
        rows = np.flatnonzero(self.plan >= 0)
        return rows[np.array([kind.taped for kind in KINDS])[self.kind[rows]] & (self.value[rows] != 0)]

    def attribute(self, name: str) -> np.ndarray:
        """An attribute of each row's type."""
        values = [getattr(kind, name) for kind in KINDS]
        return np.array(values, object if isinstance(values[0], str) else None)[self.kind]

    def by_kind(self, mask: np.ndarray | None = None) -> Iterator[tuple[Kind, Rows]]:
        """The chosen rows, in groups of one type and one number of points. Very many come in several groups."""
        for code in np.flatnonzero(np.bincount(self.kind)):
            kind = KINDS[code]
            index = np.flatnonzero(self.kind == code if mask is None else (self.kind == code) & mask)
            if kind.open_ended:
                widths = self.more.widths[index]
                yield from ((kind, self._rows(kind, index[widths == width])) for width in np.unique(widths))
            else:
                for first in range(0, len(index), _ROWS_AT_ONCE):
                    yield kind, self._rows(kind, index[first : first + _ROWS_AT_ONCE])

    def _rows(self, kind: Kind, index: np.ndarray) -> Rows:
        ends, more = self.ends.take(index, axis=0)[:, : kind.ends], self.more[index].point
        if len(more):
            ends = np.column_stack([ends, more.reshape(len(index), -1)])
        return Rows(index, ends, *(column[index] for column in (self.value, self.hi, self.ht, self.orientation)))

    def points_of(self, row: int) -> np.ndarray:
        return np.r_[self.ends[row][self.ends[row] >= 0], self.more[np.array([row])].point]

    def touching(self, points: Any) -> np.ndarray:
        """The mask of the rows that have any point of a mask."""
        station, target, back = np.append(points, False)[self.ends].T
        rows = station | target | back
        rows[self.more.row[points[self.more.point]]] = True
        return rows

    def tally(self, rows: np.ndarray, point_count: int) -> np.ndarray:
        """For each point, how many rows of a mask have it."""
        columns = (*(end[rows] for end in self.ends.T), self.more.point[rows[self.more.row]])
        return np.sum([np.bincount(points + 1, minlength=point_count + 1)[1:] for points in columns], axis=0)

    def links(self, rows: np.ndarray) -> np.ndarray:
        """For the rows of a mask, pairs of the station and each other point."""
        pairs, kept = self.ends[rows][:, [0, 1, 0, 2]].reshape(-1, 2), rows[self.more.row]
        more = np.column_stack([self.ends[self.more.row[kept], 0], self.more.point[kept]])
        return np.vstack([pairs[pairs[:, 1] >= 0], more])

    @cached_property
    def orientation_count(self) -> int:
        return int(self.orientation.max(initial=-1)) + 1


@dataclass(frozen=True)
class Plans(Columns):
    """The records that observations were taken from. The masks have a column each for the rotation and the scale."""

    wanted: np.ndarray  # what the user asks to have estimated
    free: np.ndarray  # what is an unknown
    held: np.ndarray  # what is none only because the observations do not determine it

    @staticmethod
    def named(ids: np.ndarray, rotation: bool = False, scale: bool = False) -> Plans:
        nothing = np.zeros((len(ids), 2), bool)
        return Plans(ids, nothing | [rotation, scale], nothing, nothing)


@dataclass(frozen=True)
class Correlations:
    """Correlation coefficients between rows of the observations, each pair once."""

    first: np.ndarray
    second: np.ndarray
    rho: np.ndarray

    @staticmethod
    def none() -> Correlations:
        return Correlations(np.zeros(0, int), np.zeros(0, int), np.zeros(0))

    def plus(self, other: Correlations) -> Correlations:
        return Correlations(
            np.r_[self.first, other.first], np.r_[self.second, other.second], np.r_[self.rho, other.rho]
        )

    def among(self, mask: np.ndarray) -> Correlations:
        keep = mask[self.first] & mask[self.second]
        return Correlations(self.first[keep], self.second[keep], self.rho[keep])


@dataclass(frozen=True)
class Network:
    points: Points
    observations: Observations
    correlations: Correlations
    space: Space
    plans: Plans = field(default_factory=lambda: Plans.named(np.zeros(0, object)))

    @cached_property
    def needed(self) -> np.ndarray:
        """For each point and axis, whether an observation in use depends on that coordinate."""
        needed = np.zeros((len(self.points), 3), bool)
        for kind, rows in self.observations.by_kind(self.observations.use):
            for axis in kind.axes:
                needed[:, axis][rows.ends] = True
        return needed

    @cached_property
    def control(self) -> np.ndarray:
        """Coordinates that are the user's word, and no mere start value."""
        return self.points.fixed | np.isfinite(self.points.sd)

    @cached_property
    def stretched(self) -> np.ndarray:
        """The mask of the rows whose scale is an unknown."""
        rows, mask = self.observations.scaled_rows, np.zeros(len(self.observations), bool)
        mask[rows] = self.plans.free[self.observations.plan[rows], SCALE]
        return mask

    def with_observations(self, **changes: Any) -> Network:
        return replace(self, observations=replace(self.observations, **changes))

    def with_points(self, **changes: np.ndarray) -> Network:
        return replace(self, points=replace(self.points, **changes))

    def kind_of(self, row: int) -> Kind:
        return KINDS[self.observations.kind[row]]

    def describe(self, row: int) -> str:
        """An observation in words: ``7 (distance A-B)``."""
        kind = self.kind_of(row)
        route = kind.in_words(self.points.ids[self.observations.points_of(row)].tolist())
        return f"{self.observations.ids[row]} ({kind.name} {route})"
