"""The layers of the observations, their sets and groups, and the joins."""

from __future__ import annotations

import numpy as np

from ..adjustment import Adjustment
from ..model.misclosure import computed_values
from ..model.network import Network, Observations
from ..model.space import View
from ..units import positive, wrap
from . import schema
from .layer import ResultTable, carried_columns
from .point_layers import drawn_places, ellipse_table, result_table, standard_ellipses

_MOST_VERTICES = 20_000_000
_CARRIED_ROLES = ("set", "face", "hi", "ht", "use", "hold", "group", "plan", "length_km")


def observations_table(adjustment: Adjustment, causes: np.ndarray) -> ResultTable:
    network, residuals = adjustment.network, adjustment.residuals
    observations = network.observations
    names = np.append(network.points.ids, np.full(1, None))
    station, target, back = observations.ends.T
    weight = adjustment.estimate.weight
    values = {
        "obs_id": observations.ids,
        "type": observations.attribute("name"),
        "from_id": names[station],
        "to_id": names[target],
        "back_id": names[back],
        "more_ids": _more_names(network),
        **_readings(adjustment),
        "residual": residuals.residual,
        "sd": adjustment.estimate.sd,
        "redundancy": residuals.redundancy,
        "w": residuals.w,
        "tau": residuals.tau,
        "mdb": residuals.mdb,
        "status": residuals.status,
        "error": np.where(residuals.suspect, residuals.error, np.nan),
        "cause": causes,
        "weight": np.where(observations.use & ~observations.hold, np.nan if weight is None else weight, np.nan),
        "ext_shift": adjustment.reliability.shift,
        "ext_point": names[adjustment.reliability.point],
        "reduction": _reductions(adjustment),
    }
    return result_table(
        adjustment,
        schema.OBSERVATIONS,
        values,
        vertices=_outlines(observations, drawn_places(adjustment)),
        angular=observations.angular,
        areas=observations.attribute("power") == 2,
        carried=carried_columns(adjustment.survey.observations, observations.source_row, _CARRIED_ROLES),
    )


def _readings(adjustment: Adjustment) -> dict[str, np.ndarray]:
    observations, units = adjustment.network.observations, adjustment.units
    adjusted = observations.value + adjustment.residuals.residual
    adjusted = np.where(observations.turning & (observations.value >= 0), positive(adjusted), adjusted)
    sd_adjusted = np.sqrt(adjustment.solution.redundancy.adjusted_cofactor * adjustment.variance_used)
    as_coordinate = np.where(observations.attribute("vertical"), units.height.factor, units.coordinate.factor)
    is_coordinate = observations.ends[:, 1] < 0  # which keeps its unit
    in_own_unit = np.where(is_coordinate, units.length.factor / as_coordinate, 1)
    return {
        "observed": observations.value * in_own_unit,
        "adjusted": adjusted * in_own_unit,
        "sd_adj": np.where(observations.use, np.where(observations.hold, 0, sd_adjusted), np.nan),
    }


def _more_names(network: Network) -> np.ndarray:
    more, texts = network.observations.more, np.full(len(network.observations), None, object)
    rows, starts = np.unique(more.row, return_index=True)
    names, bounds = network.points.ids[more.point].tolist(), [*starts.tolist(), len(more.row)]
    texts[rows] = [";".join(names[start:stop]) for start, stop in zip(bounds, bounds[1:])]
    return texts


def _outlines(observations: Observations, places: np.ndarray) -> np.ndarray:
    """By row, vertex and axis, padded with NaN. Among very many rows, the longest rings are simplified."""
    spots = places[:, 0] + 1j * places[:, 1]
    groups = [(rows.index, kind.outline(spots[rows.ends])) for kind, rows in observations.by_kind()]
    width = min(max(2, *(lines.shape[1] for _, lines in groups)), max(_MOST_VERTICES // len(observations), 8))
    vertices = np.full((len(observations), width), complex(np.nan, np.nan))
    for index, lines in groups:
        kept = np.linspace(0, lines.shape[1] - 1, min(width, lines.shape[1])).round().astype(int)
        vertices[index, : len(kept)] = lines[:, kept]
    return vertices.view(float).reshape(len(observations), width, 2)


def _reductions(adjustment: Adjustment) -> np.ndarray:
    """What turns each observation into its value in the map plane. A direction's leaves out the convergence."""
    observations, view = adjustment.network.observations, adjustment.solution.state.view
    if not view.space.curved:
        return np.full(len(observations), np.nan)
    flat = View(view.space.flattened(), view.coordinates, view.origin)
    reduction = computed_values(observations, flat) - computed_values(observations, view)
    if view.space.ground:
        reduction += view.earth.convergence[observations.ends[:, 0]] * observations.attribute("oriented")
    reduction = np.where(observations.angular, wrap(reduction), reduction)
    return np.where(observations.attribute("geocentric"), np.nan, reduction)


def _pair_names(adjustment: Adjustment) -> dict[str, np.ndarray]:
    return dict(zip(("from_id", "to_id"), adjustment.network.points.ids[adjustment.joins.pairs].T))


def joins_table(adjustment: Adjustment) -> ResultTable:
    joins = adjustment.joins
    ellipses = standard_ellipses(adjustment, joins.covariances)
    reached, allowed = adjustment.tolerance_check
    values = {
        **_pair_names(adjustment),
        **ellipses,
        "distance": joins.distance,
        "sd_dist": joins.sd_distance,
        "azimuth": joins.azimuth,
        "sd_az": joins.sd_azimuth,
        "dh": joins.rise,
        "sd_dh": joins.covariances.sd[:, 2],
        "ppm": 1e6 * ellipses["ell_a"] / np.where(joins.distance > 0, joins.distance, np.nan),
        "reached": reached,
        "allowed": np.where(np.isfinite(reached), allowed, np.nan),
        "tolerance": np.array([None, "pass", "fail"], object)[(reached <= allowed) + 2 * (reached > allowed)],
    }
    return result_table(adjustment, schema.JOINS, values, vertices=drawn_places(adjustment)[joins.pairs])


def relative_ellipses_table(adjustment: Adjustment) -> ResultTable:
    middles = drawn_places(adjustment)[adjustment.joins.pairs].mean(axis=1)
    return ellipse_table(
        adjustment, schema.RELATIVE_ELLIPSES, _pair_names(adjustment), middles, adjustment.joins.covariances
    )


def orientations_table(adjustment: Adjustment) -> ResultTable:
    solution, observations = adjustment.solution, adjustment.network.observations
    rows = np.flatnonzero(observations.use & observations.attribute("oriented"))
    sets, first = np.unique(observations.orientation[rows], return_index=True)
    rows, numbers = rows[first], solution.solver.unknowns.orientation[sets]
    labels = np.concatenate([sheet.text("set") for sheet in adjustment.survey.observations])[
        observations.source_row[rows]
    ]
    known = np.where(np.isin(numbers, solution.loose_vectors.indices) & (not solution.keeps_loose_points), np.nan, 1)
    values = {
        "id": adjustment.network.points.ids[observations.ends[rows, 0]],
        "set": np.where(labels == "", None, labels),
        "azimuth": known * positive(solution.state.orientations[sets]),
        "sd": known * np.sqrt(np.maximum(solution.cofactors.at(numbers, numbers), 0) * adjustment.variance_used),
    }
    return result_table(adjustment, schema.ORIENTATIONS, values)


def groups_table(adjustment: Adjustment) -> ResultTable:
    groups, components = adjustment.groups, adjustment.estimate.components
    values = {
        "group": groups.names,
        "count": groups.count.astype(int),
        "redundancy": groups.redundancy,
        "vtpv": groups.vtpv,
        "sd_ratio": groups.sd_ratio,
        "sd_factor": components.factor if components else np.full(len(groups.names), np.nan),
    }
    return result_table(adjustment, schema.GROUPS, values)
