"""The layers of the points: their coordinates, their ellipses, and what is wrong with them."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ..adjustment import Adjustment
from ..diagnosis.problems import Problem
from ..errors import NetworkError
from ..model.network import AXIS_NAMES
from ..model.space import View
from ..quality.precision import Covariances
from ..styles.network import Drawing, look_of_layer
from ..units import positive
from . import schema
from .layer import ResultTable, carried_columns
from .shapes import ellipse_rings, ragged, round_down

_ELLIPSE_SHARE = 0.2  # of a typical line, which all but the largest tenth of the ellipses keep within


def result_table(adjustment: Adjustment, layer: schema.Layer, values: dict[str, Any], **others: Any) -> ResultTable:
    crs = adjustment.network.space.crs
    if layer.geometry and "look" not in others:
        others["look"] = partial(look_of_layer, _drawing(adjustment))
    return ResultTable(layer, values, adjustment.units, crs.code if crs else None, **others)


def _drawing(adjustment: Adjustment) -> Drawing:
    """Plain numbers, so that a table that is kept does not keep the factor of the normal equations."""
    unit = adjustment.units.coordinate.factor
    return Drawing(
        ellipse_scale(adjustment),
        adjustment.units.length_sd.factor / unit,
        typical_length(adjustment) / unit,
        adjustment.options["confidence"],
        adjustment.multiplier(1),
    )


def drawn_places(adjustment: Adjustment) -> np.ndarray:
    """Where each point is shown, with a last row of NaN that answers for -1. Undetermined points are shown too."""
    solution, network = adjustment.published, adjustment.network
    places = np.where(np.isfinite(solution.coordinates), solution.coordinates, network.points.drawn)[:, :2]
    places[solution.solver.datum.marks] = np.nan
    return np.vstack([places, np.full(2, np.nan)])


def typical_length(adjustment: Adjustment) -> float:
    lengths = adjustment.joins.distance[adjustment.joins.distance > 0]
    places = adjustment.solution.coordinates[:, :2]
    places = places[np.isfinite(places).all(axis=1)]
    spacing = np.hypot(*np.ptp(places, axis=0)) / np.sqrt(len(places)) if len(places) else 0
    return float(np.median(lengths)) if len(lengths) else float(spacing) or 100.0


def ellipse_scale(adjustment: Adjustment) -> float:
    if adjustment.options["ellipse-scale"]:
        return float(adjustment.options["ellipse-scale"])
    major = adjustment.covariances.ellipses()[0] * adjustment.multiplier(2)
    major = np.fmax(major, adjustment.covariances.sd[:, 2] * adjustment.multiplier(1))
    major = major[major > 1e-9]
    return round_down(_ELLIPSE_SHARE * typical_length(adjustment) / np.quantile(major, 0.9)) if len(major) else 1.0


def standard_ellipses(adjustment: Adjustment, covariances: Covariances) -> dict[str, np.ndarray]:
    a, b, azimuth = covariances.ellipses()
    if adjustment.network.space.mirrored:
        azimuth = positive(np.pi / 2 - azimuth, np.pi)
    return {"ell_a": a, "ell_b": b, "ell_az": np.where(a > 0, azimuth, np.nan)}


def coordinate_columns(adjustment: Adjustment, coordinates: np.ndarray, sd: np.ndarray) -> dict[str, np.ndarray]:
    shifts = np.where(np.isfinite(sd), coordinates - adjustment.prepared.start.given, np.nan)
    values = {"id": adjustment.network.points.ids}
    for axis, name in enumerate(AXIS_NAMES):
        values.update({name: coordinates[:, axis], f"d_{name}": shifts[:, axis], f"sd_{name}": sd[:, axis]})
    return values


def points_table(adjustment: Adjustment) -> ResultTable:
    network, covariances = adjustment.network, adjustment.covariances
    coordinates, sd = adjustment.published.published_coordinates, covariances.sd
    values = {**coordinate_columns(adjustment, coordinates, sd), "role": _roles(adjustment), "cov_en": covariances.en}
    values.update(standard_ellipses(adjustment, covariances), **_projection_factors(adjustment, coordinates))
    values["ext_shift"] = adjustment.reliability.worst
    values["ctl_test"] = adjustment.control.ratio if adjustment.control else np.full(len(sd), np.nan)
    carried = carried_columns(
        [adjustment.survey.points], network.points.source_row, ("fix", "datum", "datum_wt", "geoid")
    )
    return result_table(
        adjustment, schema.POINTS, values, vertices=drawn_places(adjustment)[:-1, None], carried=carried
    )


def _roles(adjustment: Adjustment) -> np.ndarray:
    network, solution = adjustment.network, adjustment.solution
    points, needed = network.points, network.needed
    roles = np.full(len(points), "free", object)
    if adjustment.prepared.datum in ("partial", "fixed") and solution.defect:
        roles[((points.datum_weight > 0) & needed).any(axis=1)] = "datum"
    roles[(np.isfinite(points.sd) & needed).any(axis=1)] = "weighted"
    roles[(points.fixed & needed).any(axis=1)] = "fixed"
    roles[solution.undetermined.any(axis=1)] = "undetermined"
    roles[~needed.any(axis=1) | (solution.solver.datum.marks & ~needed[:, 2])] = "unused"
    return roles


def _projection_factors(adjustment: Adjustment, coordinates: np.ndarray) -> dict[str, np.ndarray]:
    """Where the scale depends on the direction, its geometric mean."""
    space, nothing = adjustment.network.space, np.full(len(coordinates), np.nan)
    factors = {"scale_fac": nothing, "comb_fac": nothing, "converg": nothing}
    if not (space.crs and space.crs.kind == "projected"):
        return factors
    try:
        earth = View(space, coordinates).earth
    except NetworkError:  # a grid adjustment of coordinates that are no place in their CRS
        return factors
    placed = np.where(np.isfinite(coordinates[:, 0]), 1, np.nan)
    scale = placed / np.sqrt(np.abs(np.linalg.det(earth.on_ellipsoid)))
    has_height = np.isfinite(coordinates[:, 2]) | space.ground
    return {
        "scale_fac": scale,
        "comb_fac": np.where(has_height, scale / earth.height_factor, np.nan),
        "converg": placed * earth.convergence,
    }


def ellipse_table(
    adjustment: Adjustment,
    layer: schema.Layer,
    names: dict[str, np.ndarray],
    centres: np.ndarray,
    covariances: Covariances,
) -> ResultTable:
    a, b, on_map = covariances.ellipses()
    rows = np.flatnonzero(a >= 0) if adjustment.variance_used < 1e-12 else np.flatnonzero(a > 0)
    factor, scale = adjustment.multiplier(2), ellipse_scale(adjustment)
    a, b = a[rows] * factor, b[rows] * factor
    values = {name: column[rows] for name, column in names.items()}
    values.update(a=a, b=b, azimuth=standard_ellipses(adjustment, covariances)["ell_az"][rows])
    values.update(confidence=np.full(len(rows), adjustment.options["confidence"]), scale=np.full(len(rows), scale))
    rings = ellipse_rings(centres[rows], np.where(a > 1e-9, a * scale, np.nan), b * scale, on_map[rows])
    return result_table(adjustment, layer, values, vertices=rings)


def ellipses_table(adjustment: Adjustment) -> ResultTable:
    names = {"id": adjustment.network.points.ids}
    return ellipse_table(adjustment, schema.ELLIPSES, names, drawn_places(adjustment)[:-1], adjustment.covariances)


def diagnostics_table(adjustment: Adjustment, problems: list[Problem]) -> ResultTable:
    places, ids, size = drawn_places(adjustment), adjustment.network.points.ids, 0.15 * typical_length(adjustment)
    rows, lines = [], []
    for problem in problems:
        for point, heading in zip(problem.points, problem.headings):
            shows, segments = _arrows(heading)
            rows.append(
                (ids[point], problem.kind, shows if problem.kind != "mirror" else "taken", problem.text, problem.advice)
            )
            lines.append(places[point] + size * segments)
        if problem.suggestion is not None:
            shows = "other solution" if problem.kind == "mirror" else "observation to add"
            rows.append((ids[problem.points[0]], problem.kind, shows, problem.text, problem.advice))
            lines.append(problem.suggestion)
    values = {field.name: [row[i] for row in rows] for i, field in enumerate(schema.DIAGNOSTICS.fields)}
    return result_table(adjustment, schema.DIAGNOSTICS, values, vertices=ragged(lines))


def _arrows(heading: np.ndarray) -> tuple[str, np.ndarray]:
    """Pairs of vertices about the origin: a double arrow, a cross of two, or a diamond for up and down."""
    if np.isnan(heading).any():
        return "motion", np.vstack([_arrows(axis)[1] for axis in np.eye(2)])
    if not heading.any():
        return "motion in height", 0.3 * np.array([[1, 0], [0, 1], [0, 1], [-1, 0], [-1, 0], [0, -1], [0, -1], [1, 0]])
    arrow = np.array([-1, 1, 1, 0.75 + 0.15j, 1, 0.75 - 0.15j, -1, -0.75 + 0.15j, -1, -0.75 - 0.15j]) * complex(
        *heading
    )
    return "motion", np.column_stack([arrow.real, arrow.imag])
