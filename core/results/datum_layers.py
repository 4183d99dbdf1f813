"""The layers of the extended free net, and the covariance matrix of chosen points."""

from __future__ import annotations

import numpy as np

from ..adjustment import Adjustment
from ..catalogue.adjust import COVARIANCE, DISTORTION, FULL_POINTS
from ..datum.strain import principal_strains
from ..model.network import AXIS_NAMES
from ..quality.chosen import cofactor_matrix
from ..quality.precision import point_cofactors
from ..styles import datum as styles
from .layer import ResultTable
from .point_layers import coordinate_columns, result_table
from .schema import Layer
from .shapes import ellipse_rings, round_down

_DRAWN_STRAIN = 0.4  # at most, once it is exaggerated
_LEAST_STRAIN = 1e-9  # what is smaller is rounding, and is not blown up


def _empty(adjustment: Adjustment, layer: Layer) -> ResultTable:
    values = {field.name: np.zeros(0) for field in layer.fields}
    return result_table(adjustment, layer, values, vertices=np.zeros((0, 1, 2)), look=None)


def full_points_table(adjustment: Adjustment) -> ResultTable:
    """The coordinates of the ordinary free net."""
    if adjustment.extension is None:
        return _empty(adjustment, FULL_POINTS)
    coordinates = adjustment.solution.published_coordinates
    sd = point_cofactors(adjustment.solution).scaled(adjustment.variance_used).sd
    values = coordinate_columns(adjustment, coordinates, sd)
    return result_table(adjustment, FULL_POINTS, values, vertices=coordinates[:, None, :2], look=styles.full_points)


def distortion_table(adjustment: Adjustment) -> ResultTable:
    """A circle among the datum points, what the horizontal strain makes of it, and the axes of that ellipse."""
    extension = adjustment.extension
    if extension is None:
        return _empty(adjustment, DISTORTION)
    major, minor = principal_strains(adjustment, extension, 2)
    places = extension.solution.coordinates[extension.solution.weight[:, :2].any(axis=1), :2]
    centre = np.nanmean(places, axis=0)
    radius = np.sqrt(np.nanmean((places - centre) ** 2)) * 0.75
    # A strain that is lost in its own noise should not look large.
    scale = max(round_down(_DRAWN_STRAIN / max(abs(major.strain), abs(minor.strain), 3 * major.sd, _LEAST_STRAIN)), 1)
    long, short = (radius * (1 + scale * principal.strain) for principal in (major, minor))
    on_map = np.pi / 2 - major.azimuth if adjustment.network.space.mirrored else major.azimuth
    rows = [("circle", np.nan, np.nan, np.nan, radius, radius, 0.0)]
    if extension.kind == "scale":
        rows.append(("ellipse", major.strain, major.sd, np.nan, long, long, 0.0))
    else:
        rows.append(("ellipse", np.nan, np.nan, major.azimuth, long, short, on_map))
        rows.append(("major axis", major.strain, major.sd, major.azimuth, long, 0.0, on_map))
        rows.append(("minor axis", minor.strain, minor.sd, minor.azimuth, short, 0.0, on_map + np.pi / 2))
    shape, strain, sd, azimuth, a, b, turn = map(np.array, zip(*rows))
    values = {"shape": shape.tolist(), "strain": 1e6 * strain, "sd_strain": 1e6 * sd, "azimuth": azimuth}
    values["scale"] = np.full(len(rows), float(scale))
    rings = ellipse_rings(np.tile(centre, (len(rows), 1)), a, b, turn)
    return result_table(adjustment, DISTORTION, values, vertices=rings, look=styles.distortion)


def covariance_table(adjustment: Adjustment) -> ResultTable:
    """Row by row, with both triangles."""
    points = adjustment.named_in("covariance-points")
    size = 3 * len(points)
    matrix = cofactor_matrix(adjustment.published, points).reshape(size, size) * adjustment.variance_used
    sd = adjustment.covariances.sd[points].ravel()
    row, column = np.nonzero(np.isfinite(matrix))
    ids, axes = np.repeat(adjustment.network.points.ids[points], 3), np.tile(np.array(AXIS_NAMES, object), len(points))
    product = sd[row] * sd[column]
    values = {"id_a": ids[row], "axis_a": axes[row], "id_b": ids[column], "axis_b": axes[column]}
    values["cov"] = np.where(product > 0, matrix[row, column], 0.0)
    values["rho"] = np.clip(values["cov"] / np.where(product > 0, product, np.nan), -1, 1)
    return result_table(adjustment, COVARIANCE, values)
