"""The bearings and distances of a fabric: the recorded ones, and weak drawn ones where the records leave gaps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay

from ..reading import cells
from ..units import positive, wrap
from .arcs import as_pairs
from .fabric import Fabric
from .patches import arms_of
from .records import Records
from .rows import DRAWN, LINK, RECORD, Rows
from .topology import distinct_pairs, pair_keys, parts_of

REVERSED, TWICE = "against the drawing direction", "drawn twice"
_DRAWN_SD, _DRAWN_LENGTH = 0.5, 25.0  # metres
_SAME_VALUE = 1e-9
_LINK_SPREAD = 1.5  # times the shortest link between two parts


@dataclass(frozen=True)
class Dimensions:
    fabric: Fabric
    records: Records
    plan: np.ndarray  # by row
    mirrored: bool
    stated_sd: float | None  # of a drawn dimension

    def recorded(self) -> Rows:
        """A bearing keeps its value, and its line is turned round where it runs the other way."""
        fabric, records, row = self.fabric, self.records, self.fabric.row
        every, azimuth = np.arange(len(row)), records.azimuth[row]
        backwards = np.abs(wrap(np.nan_to_num(azimuth - self.drawn_azimuths(fabric.chords)))) > np.pi / 2
        ends = np.where(backwards[:, None], fabric.ends[:, ::-1], fabric.ends)
        bearings = Rows.of("azimuth", RECORD, ends, positive(azimuth), records.sd_azimuth[row], every)
        bearings.remark[backwards] = REVERSED
        distances = Rows.of("distance", RECORD, ends, records.distance[row], records.sd_distance[row], every)
        return Rows.joined([self._once(rows.take(np.isfinite(rows.value))) for rows in (bearings, distances)])

    def _once(self, rows: Rows) -> Rows:
        """The same value of the same plan between the same corners is one record, drawn for both neighbours."""
        pair = self._pairs(rows.ends)
        plan = cells.distinct(self.plan)[1][self.fabric.row[rows.boundary]]
        turned = (rows.kind == "azimuth") & (rows.ends[:, 0] > rows.ends[:, 1])
        value = np.where(turned, positive(rows.value + np.pi), rows.value)
        order = np.lexsort((value, plan, pair))
        repeats = np.zeros(len(rows), bool)
        repeats[1:] = (np.diff(pair[order]) == 0) & (np.diff(plan[order]) == 0) & (np.diff(value[order]) < _SAME_VALUE)
        starts = np.flatnonzero(~repeats)
        if not repeats.any():
            return rows
        kept = np.minimum.reduceat(order, starts)
        twice = kept[np.diff(starts, append=len(rows)) > 1]
        rows.remark[twice] = [", ".join(filter(None, [remark, TWICE])) for remark in rows.remark[twice]]
        return rows.take(np.sort(kept))

    def _pairs(self, ends: np.ndarray) -> np.ndarray:
        return pair_keys(ends, len(self.fabric.corners))

    def drawn_azimuths(self, chords: np.ndarray) -> np.ndarray:
        return positive(np.angle(as_north_east(chords, self.mirrored)))

    @property
    def drawn_sd(self) -> float:
        """Where there are records, they show how bad the drawing is."""
        recorded, drawn = self.records.distance[self.fabric.row], np.abs(self.fabric.chords)
        misfit = (np.abs(recorded - drawn) / np.sqrt(drawn / _DRAWN_LENGTH))[np.isfinite(recorded)]
        return self.stated_sd or max(_DRAWN_SD, 3 * float(np.median(misfit)) if len(misfit) else 0)

    def _as_drawn(self, origin: str, ends: np.ndarray, boundary: np.ndarray) -> list[Rows]:
        chords = self.fabric.corners[ends[:, 1]] - self.fabric.corners[ends[:, 0]]
        length = np.abs(chords)
        sd = self.drawn_sd * np.sqrt(length / _DRAWN_LENGTH)
        return [
            Rows.of("azimuth", origin, ends, self.drawn_azimuths(chords), sd / length, boundary),
            Rows.of("distance", origin, ends, length, sd, boundary),
        ]

    def drawn(self, recorded: Rows) -> Rows:
        """For each pair of corners, what no row records."""
        pairs = self._pairs(self.fabric.ends)
        first = np.sort(np.unique(pairs, return_index=True)[1])
        found = []
        for kind, rows in zip(("azimuth", "distance"), self._as_drawn(DRAWN, self.fabric.ends[first], first)):
            found.append(rows.take(~np.isin(pairs[first], self._pairs(recorded.ends[recorded.kind == kind]))))
        return Rows.joined(found)

    def links(self, tied: np.ndarray) -> Rows:
        """Across streets and into holes: they carry the parts along that have too little control of their own."""
        corners = self.fabric.corners
        part = parts_of(len(corners), self.fabric.ends[:, 0], self.fabric.ends[:, 1])
        lacks_control = np.bincount(part[tied], minlength=part.max() + 1) < 2
        ends = _neighbours(corners) if part.max() and lacks_control.any() else np.zeros((0, 2), int)
        ends = ends[(part[ends[:, 0]] != part[ends[:, 1]]) & lacks_control[part[ends]].any(axis=1)]
        length = np.abs(corners[ends[:, 1]] - corners[ends[:, 0]])
        between = np.unique(self._pairs(part[ends]), return_inverse=True)[1]
        shortest = np.full(len(ends), np.inf)
        np.minimum.at(shortest, between, length)
        ends = ends[length <= _LINK_SPREAD * shortest[between]]
        return Rows.joined(self._as_drawn(LINK, ends, np.full(len(ends), -1)))


def as_north_east(chords: np.ndarray, mirrored: bool) -> np.ndarray:
    """As north + i east, whose angle is the azimuth."""
    return chords if mirrored else 1j * np.conj(chords)


def _neighbours(corners: np.ndarray) -> np.ndarray:
    """The sides of a triangulation. Three places far out let it exist for corners in one line too."""
    centred = corners - corners.mean()
    around = 10 * np.abs(centred).max() * np.exp(2j * np.pi * np.arange(3) / 3)
    ends = distinct_pairs(arms_of(Delaunay(as_pairs(np.r_[centred, around])).simplices), len(corners) + 3)
    return ends[ends[:, 1] < len(corners)]
