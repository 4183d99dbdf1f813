"""The GPS vectors of STAR*NET: G1 gives one along the geocentric axes in metres, and G2 and G3 its covariances."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..earth import proj
from ..earth.ellipsoid import horizons
from ..earth.proj import Crs
from ..reading.vocabulary import COMPONENTS
from .job import Job, RecordError, number, positive
from .starnet_fields import Fields

_VARIANCES, _COVARIANCES = ("cxx", "cyy", "czz"), ("cxy", "cxz", "cyz")


class Vectors:
    def __init__(self, job: Job) -> None:
        self._job, self._row, self._description = job, -1, ""
        self._factors: dict[int, tuple[float, float]] = {}  # on the horizontal and the vertical standard errors
        self.by_code: dict[str, Callable[[Fields], None]] = {
            "G0": self._describe,
            "G1": self._vector,
            "G2": self._variances,
            "G3": self._covariances,
        }

    def _describe(self, fields: Fields) -> None:
        self._description = " ".join([*fields.words, fields.description]).strip()

    def _vector(self, fields: Fields) -> None:
        (station, target), note = fields.names(2), fields.description or self._description or None
        values = dict(zip(COMPONENTS, _three(fields, number, "a component")))
        self._row = self._job.observe("gnss", fields.line, station, target, math.nan, note=note, **values)
        self._description = ""
        if fields.settings.vector_factors != (1, 1):
            self._factors[self._row] = fields.settings.vector_factors

    def _variances(self, fields: Fields) -> None:
        self._check_turn(fields, "cxx", "dx")
        for name, value in zip(_VARIANCES, _three(fields, positive, "a variance or standard error")):
            self._job.cells[name][self._row] = value if fields.settings.covariances else value**2

    def _covariances(self, fields: Fields) -> None:
        self._check_turn(fields, "cxy", "cxx")
        cells = self._job.cells
        for name, value in zip(_COVARIANCES, _three(fields, number, "a covariance or correlation")):
            sds = math.sqrt(cells[f"c{name[1] * 2}"][self._row] * cells[f"c{name[2] * 2}"][self._row])
            cells[name][self._row] = value if fields.settings.covariances else value * sds

    def _check_turn(self, fields: Fields, own: str, before: str) -> None:
        if self._row not in self._job.cells[before] or self._row in self._job.cells[own]:
            raise RecordError("the lines of a vector are G1, G2 and G3, in that order.")
        if fields.settings.covariances is None:
            raise RecordError("write .GPS WEIGHT COVARIANCE or .GPS WEIGHT STDERRCORR above, to say what these are.")

    def apply_factors(self, crs: Crs | None, places: Mapping[str, Sequence[float]]) -> None:
        """Which way is up is taken from the middle of the network."""
        cells, up = self._job.cells, _upwards(crs, places) if self._factors else None
        for row, (level, vertical) in self._factors.items():
            if row not in cells["cxx"] or (up is None and level != vertical):
                line = f"{cells['file'][row]}, line {cells['line'][row]}"
                self._job.feedback.warn(f"{line}: .GPS FACTOR is not applied. It needs covariances and a CRS.")
                continue
            stretch = level * np.eye(3) + (0 if up is None else (vertical - level) * np.outer(up, up))
            matrix = [[cells["c" + "".join(sorted(a + b))].get(row, 0.0) for b in "xyz"] for a in "xyz"]
            scaled = stretch @ matrix @ stretch
            for name in (*_VARIANCES, *_COVARIANCES):
                cells[name][row] = float(scaled["xyz".index(name[1]), "xyz".index(name[2])])


def _three(fields: Fields, read: Callable[[str, str], float], what: str) -> list[float]:
    if len(fields.words) != 3:
        raise RecordError(f"this line of a vector needs three numbers, and has {len(fields.words)}.")
    return [read(word, what) for word in fields.words]


def _upwards(crs: Crs | None, places: Mapping[str, Sequence[float]]) -> np.ndarray | None:
    known = [place[:2] for place in places.values() if math.isfinite(place[0] + place[1])]
    if not (crs and crs.geodetic_wkt and known):
        return None
    middle = np.array([[*np.median(known, axis=0) / crs.unit.factor, 0]])
    degrees = proj.transform(middle, crs, proj.describe("EPSG:4326")).coordinates[:, :2]
    return horizons(np.radians(degrees))[0, 2] if np.isfinite(degrees).all() else None
