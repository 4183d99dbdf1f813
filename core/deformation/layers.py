"""The layers of a comparison."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..catalogue.compare import DISPLACEMENTS, ELLIPSES
from ..model.network import AXIS_NAMES
from ..quality.precision import Covariances
from ..results.layer import ResultTable, carried_columns
from ..results.point_layers import drawn_places
from ..results.schema import Layer
from ..results.shapes import ellipse_rings, round_down
from ..styles import compare as styles
from ..units import Units, positive
from .comparison import Comparison

_SHARE = 0.6  # of the spacing of the points, which all but the largest tenth of the moves keep within


@dataclass(frozen=True)
class Layers:
    """``coordinates`` are those of the earlier result as its user knows them, in its own datum."""

    comparison: Comparison
    units: Units
    coordinates: np.ndarray
    chosen_scale: float | None

    @cached_property
    def _places(self) -> np.ndarray:
        """A levelling that has no positions borrows those of the later epoch, if they are in its CRS."""
        before, after = (epoch.adjustment for epoch in self.comparison.epochs)
        places = np.where(np.isfinite(self.coordinates), self.coordinates, before.network.points.drawn)
        places = places[self.comparison.points, :2]
        if np.isnan(places).all() and before.network.space.crs == after.network.space.crs:
            row_of = {name: row for row, name in enumerate(after.network.points.ids)}
            places = drawn_places(after)[[row_of[name] for name in self.comparison.ids]]
        return places

    @cached_property
    def _covariances(self) -> Covariances:
        blocks = self.comparison.covariances
        return Covariances(blocks[:, 0, 0], blocks[:, 1, 1], blocks[:, 0, 1], blocks[:, 2, 2])

    @cached_property
    def _values(self) -> dict[str, Any]:
        comparison, moves, sd = self.comparison, self.comparison.displacements, self._covariances.sd
        line, ellipse = (math.sqrt(comparison.noise.critical(count)) for count in (1, 2))
        a, b, axis = self._covariances.ellipses()
        values = {
            "id": comparison.ids,
            "status": comparison.status,
            "moved": (comparison.status == "moved").astype(int),
            "distance": np.hypot(moves[:, 0], moves[:, 1]),
            "direction": self._azimuth(np.arctan2(moves[:, 0], moves[:, 1]), math.tau),
            "test": comparison.gathered([analysis.found.ratio for analysis in comparison.analyses]),
            "detectable": comparison.detectable,
            "a": a * ellipse,
            "b": b * ellipse,
            "azimuth": self._azimuth(axis, math.pi),
            "ci_height": sd[:, 2] * line,
        }
        for column, name in enumerate(AXIS_NAMES):
            values[name] = self.coordinates[comparison.points, column]
            values[f"rel_{name}"] = comparison.relative_moves[:, column]
            values.update({f"d_{name}": moves[:, column], f"sd_{name}": sd[:, column]})
        return values

    def _azimuth(self, on_map: np.ndarray, period: float) -> np.ndarray:
        mirrored = self.comparison.epochs[0].adjustment.network.space.mirrored
        return positive(np.pi / 2 - on_map if mirrored else on_map, period)

    @cached_property
    def scale(self) -> float:
        if self.chosen_scale:
            return self.chosen_scale
        values, places = self._values, self._places[np.isfinite(self._places).all(axis=1)]
        sizes = np.fmax.reduce([values["distance"], np.abs(values["d_height"]), values["a"], values["ci_height"]])
        extent = np.ptp(places, axis=0).max() if len(places) else 0
        size = np.quantile(np.nan_to_num(sizes), 0.9)
        return round_down(max(_SHARE * extent / math.sqrt(len(places)) / size, 1)) if extent and size else 1.0

    def _table(self, layer: Layer, values: dict[str, Any], **others: Any) -> ResultTable:
        crs = self.comparison.epochs[0].adjustment.network.space.crs
        return ResultTable(layer, values, self.units, crs.code if crs else None, **others)

    def displacements(self) -> ResultTable:
        before, sd_unit = (
            self.comparison.epochs[0].adjustment,
            self.units.length_sd.factor / self.units.coordinate.factor,
        )
        carried = carried_columns([before.survey.points], before.network.points.source_row[self.comparison.points], ())
        look = partial(styles.displacements, self.scale, sd_unit, self.comparison.noise.confidence)
        return self._table(DISPLACEMENTS, self._values, vertices=self._places[:, None], carried=carried, look=look)

    def ellipses(self) -> ResultTable:
        rows = np.flatnonzero(self._values["a"] > 1e-9)
        values = {name: self._values[name][rows] for name in ("id", "a", "b", "azimuth")}
        values.update(
            confidence=np.full(len(rows), self.comparison.noise.confidence), scale=np.full(len(rows), self.scale)
        )
        on_map = self._covariances.ellipses()[2][rows]
        rings = ellipse_rings(self._places[rows], values["a"] * self.scale, values["b"] * self.scale, on_map)
        look = partial(styles.ellipses, self.scale, self.comparison.noise.confidence)
        return self._table(ELLIPSES, values, vertices=rings, look=look)
