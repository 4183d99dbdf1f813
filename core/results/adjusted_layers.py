"""All the layers of an adjustment, for the verbs that give one out."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..adjustment import Adjustment
from ..diagnosis.problems import Problem
from . import datum_layers, line_layers, point_layers
from .layer import ResultTable
from .plan_layer import plans_table


def adjusted_layers(
    adjustment: Adjustment, problems: list[Problem], causes: np.ndarray
) -> dict[str, Callable[[], ResultTable]]:
    adjustment.named_in("covariance-points")  # a wrong name stops the run now, and not when its layer is wanted
    return {
        "points": lambda: point_layers.points_table(adjustment),
        "observations": lambda: line_layers.observations_table(adjustment, causes),
        "ellipses": lambda: point_layers.ellipses_table(adjustment),
        "joins": lambda: line_layers.joins_table(adjustment),
        "relative_ellipses": lambda: line_layers.relative_ellipses_table(adjustment),
        "diagnostics": lambda: point_layers.diagnostics_table(adjustment, problems),
        "orientations": lambda: line_layers.orientations_table(adjustment),
        "plans": lambda: plans_table(adjustment),
        "groups": lambda: line_layers.groups_table(adjustment),
        "full_points": lambda: datum_layers.full_points_table(adjustment),
        "distortion": lambda: datum_layers.distortion_table(adjustment),
        "covariance": lambda: datum_layers.covariance_table(adjustment),
    }
