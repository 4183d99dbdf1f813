"""The layers of a fit."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..catalogue.fit import FIGURE, RESIDUALS, TRANSFORMED
from ..results.layer import ResultTable, carried_columns
from ..results.schema import POINTS, Layer
from ..results.shapes import round_down
from ..styles import fit as styles
from ..units import Units
from .fitted import Fitted
from .models import transformed
from .outcome import Outcome

_SHARE = 0.12  # of the figure's extent, which the longest residual keeps within


@dataclass(frozen=True)
class Layers:
    fitted: Fitted
    outcome: Outcome
    units: Units

    @cached_property
    def offsets(self) -> np.ndarray:
        """Outside a circle and right of a line are positive. Of a similarity, how far a point misses its target."""
        problem, parameters = self.fitted.problem, self.fitted.solution.parameters
        gaps = problem.model.conditions(parameters, problem.observations)[0]
        if problem.shape != "line":
            return gaps[:, 0] if problem.shape == "circle" else np.hypot(*gaps.T)
        mirrored, azimuth = problem.clouds[0].mirrored, self.outcome.parameters[2].value
        ahead = np.sign(np.cos((np.pi / 2 - azimuth if mirrored else azimuth) - parameters[0]))
        return gaps[:, 0] * ahead * (-1 if mirrored else 1)

    @cached_property
    def scale(self) -> float:
        solution, chosen = self.fitted.solution, self.fitted.options["ellipse-scale"]
        longest = np.abs(self.offsets[solution.active]).max()
        extent = np.ptp(self.fitted.problem.observations[solution.active, -2:], axis=0).max()
        return float(chosen or (round_down(max(_SHARE * extent / longest, 1)) if longest > 1e-6 else 1))

    def _table(self, layer: Layer, values: dict[str, Any], vertices: np.ndarray, **others: Any) -> ResultTable:
        crs = self.fitted.problem.clouds[-1].crs
        return ResultTable(layer, values, self.units, crs.code if crs else None, vertices, **others)

    def _carried(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Without the figures of an adjustment, which would seem to be those of the fit."""
        cloud = self.fitted.problem.clouds[0]
        columns = carried_columns([cloud.sheet], cloud.rows[rows], ())
        stale = {field.name for field in POINTS.fields} - {"height"} if "ell_a" in columns else set()
        return {name: column for name, column in columns.items() if name not in stale}

    def residuals(self) -> ResultTable:
        fitted, problem, solution = self.fitted, self.fitted.problem, self.fitted.solution
        places, residuals = (problem.observations + problem.origin)[:, -2:], solution.residuals[:, -2:]
        source = solution.residuals[:, :2] * (1 if problem.shape == "similarity" else np.nan)
        if problem.clouds[0].mirrored != problem.clouds[-1].mirrored:
            source = source[:, ::-1]
        w = np.where(problem.held, np.nan, np.sqrt(solution.squares) * np.where(self.offsets < 0, -1, 1))
        stated = 1 if problem.has_sd else np.nan
        values = {
            "id": problem.ids,
            "status": fitted.status,
            "offset": self.offsets,
            "sd": stated * np.sqrt(np.einsum("nii->n", solution.spread)),
            "redundancy": solution.redundancy,
            "w": stated * w,
            "tau": w / np.sqrt(fitted.variance_factor if solution.vtpv > 1e-12 else np.nan),
        }
        names = ("east", "north", "v_east", "v_north", "v_src_e", "v_src_n")
        values.update(zip(names, np.hstack([places + residuals, residuals, source]).T))
        look = partial(styles.residuals, self.scale, self.units.length_sd.factor / self.units.coordinate.factor)
        return self._table(RESIDUALS, values, places[:, None], carried=self._carried(problem.rows), look=look)

    def figure(self) -> ResultTable:
        east, north = self.outcome.middle[:, None]
        values = {"shape": [self.fitted.problem.shape], "east": east, "north": north}
        return self._table(FIGURE, values, self.outcome.outline[None], look=styles.figure)

    def transformed(self) -> ResultTable:
        """All points of the source; none for a line or a circle."""
        fitted, problem = self.fitted, self.fitted.problem
        rows = np.arange(len(problem.source) * (problem.shape == "similarity"))
        places = sd = np.zeros((0, 2))
        if len(rows):
            places, gradients, matrix = transformed(fitted.solution.parameters, problem.source - problem.origin[:2])
            own = fitted.variance_used * (matrix @ problem.source_covariances @ matrix.T)
            places, sd = places + problem.origin[2:], np.sqrt(np.einsum("nii->ni", own + fitted.covariances(gradients)))
        values = dict(zip(("east", "north", "sd_east", "sd_north"), np.hstack([places, sd]).T))
        values["id"] = problem.clouds[0].ids[rows]
        return self._table(TRANSFORMED, values, places[:, None], carried=self._carried(rows), look=styles.transformed)
