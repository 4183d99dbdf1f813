"""The layer of the plans: their rotations and scales, and whether those differ from none."""

from __future__ import annotations

import numpy as np

from ..adjustment import Adjustment
from ..model.network import ROTATION, SCALE
from ..solving.plans import plan_numbers, plan_orientations
from ..units import wrap
from . import schema
from .layer import ResultTable
from .point_layers import result_table


def plans_table(adjustment: Adjustment) -> ResultTable:
    network, solution = adjustment.network, adjustment.solution
    plans, observations = network.plans, network.observations
    numbers = plan_numbers(network, solution.solver.unknowns)
    loose = np.isin(numbers, solution.loose_vectors.indices) & (not solution.keeps_loose_points)
    known = np.where(plans.free & ~loose, 1, np.nan)
    turns = wrap(np.append(solution.state.orientations, 0)[plan_orientations(network)])
    estimates = np.where(plans.held, 0, known * np.column_stack([turns, solution.state.scales]))
    cofactors = solution.cofactors.at(numbers.ravel(), numbers.ravel()).reshape(numbers.shape)
    sd = known * np.sqrt(np.maximum(cofactors, 0) * adjustment.variance_used)

    tests = np.full(numbers.shape, None, object)
    tests[plans.free] = "insignificant"
    tests[np.abs(estimates) > adjustment.multiplier(1) * sd + 1e-12] = "significant"
    tests[loose], tests[plans.held] = "undetermined", "held"
    scale = np.exp(estimates[:, SCALE])
    values = {
        "plan": plans.ids,
        "count": np.bincount(observations.plan[solution.active] + 1, minlength=len(plans) + 1)[1:],
        "rotation": estimates[:, ROTATION],
        "sd_rot": sd[:, ROTATION],
        "rot_test": tests[:, ROTATION],
        "scale": scale,
        "ppm": 1e6 * (scale - 1),
        "sd_ppm": 1e6 * scale * sd[:, SCALE],
        "scale_test": tests[:, SCALE],
    }
    listed = (plans.free | plans.held).any(axis=1)
    return result_table(adjustment, schema.PLANS, {name: column[listed] for name, column in values.items()})
