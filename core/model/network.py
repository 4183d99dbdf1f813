"""A network as columns of arrays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .kinds import KINDS, Kind
from .rows import Rows
from .space import Space

EAST, NORTH, HEIGHT = range(3)
AXIS_NAMES = ("east", "north", "height")

Self = TypeVar("Self", bound="Columns")


@dataclass(frozen=True)
class Columns:
    """Arrays that share their first dimension."""

    ids: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)

    def take(self: Self, rows: np.ndarray) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    @classmethod
    def joined(cls: type[Self], parts: list[Self]) -> Self:
        columns: dict[str, Any] = {
            f.name: np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)
        }
        return cls(**columns)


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
    value: np.ndarray
    sd: np.ndarray  # NaN on held rows, and where the instrument model has yet to fill it
    hi: np.ndarray
    ht: np.ndarray
    route: np.ndarray  # the length of a levelling run, else NaN
    orientation: np.ndarray  # the number of the row's orientation unknown, else -1
    use: np.ndarray
    hold: np.ndarray
    group: np.ndarray
    source_row: np.ndarray  # counted on through all observation tables; -1 for weighted control

    @cached_property
    def angular(self) -> np.ndarray:
        return self.attribute("angular")

    def attribute(self, name: str) -> np.ndarray:
        """An attribute of each row's type."""
        values = [getattr(kind, name) for kind in KINDS]
        return np.array(values, object if isinstance(values[0], str) else None)[self.kind]

    def by_kind(self, mask: np.ndarray | None = None) -> Iterator[tuple[Kind, Rows]]:
        for code in np.flatnonzero(np.bincount(self.kind)):
            index = np.flatnonzero(self.kind == code if mask is None else (self.kind == code) & mask)
            if len(index):
                station, target, back = self.ends[index].T
                columns = (self.value, self.hi, self.ht, self.orientation)
                yield KINDS[code], Rows(index, station, target, back, *(column[index] for column in columns))

    @cached_property
    def orientation_count(self) -> int:
        return int(self.orientation.max(initial=-1)) + 1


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

    @cached_property
    def needed(self) -> np.ndarray:
        """For each point and axis, whether an observation in use depends on that coordinate."""
        needed = np.zeros((len(self.points), 3), bool)
        for kind, rows in self.observations.by_kind(self.observations.use):
            for end in rows.ends[: kind.ends]:
                needed[end[:, None], kind.axes] = True
        return needed

    @cached_property
    def control(self) -> np.ndarray:
        """Coordinates that are the user's word, and no mere start value."""
        return self.points.fixed | np.isfinite(self.points.sd)

    def with_observations(self, **changes: np.ndarray) -> Network:
        return replace(self, observations=replace(self.observations, **changes))

    def with_points(self, **changes: np.ndarray) -> Network:
        return replace(self, points=replace(self.points, **changes))

    def describe(self, row: int) -> str:
        """An observation in words: ``7 (distance A-B)``."""
        kind = KINDS[self.observations.kind[row]]
        station, target, back = self.observations.ends[row]
        route = "-".join(self.points.ids[end] for end in (back, station, target) if end >= 0)
        return f"{self.observations.ids[row]} ({kind.name} {route})"
