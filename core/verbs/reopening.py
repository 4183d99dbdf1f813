"""The full solution behind a result. Its layers hold too little of the covariances, so its input is adjusted again."""

from __future__ import annotations

import numpy as np

from ..adjustment import Adjustment
from ..catalogue.adjust import ADJUST
from ..errors import InputError
from ..feedback import Feedback, named
from ..options import settle
from ..reading.package import Package
from ..trials.conclusion import conclude
from .network import read_and_prepare

ADJUSTED = ("adjust", "transform")  # the verbs whose stored input and options give their result again
_SAME_WITHIN = 1e-4  # metres


def reopen(package: Package, feedback: Feedback) -> Adjustment:
    quiet, known = feedback.muted(), {option.name for option in ADJUST.options}
    options = settle(ADJUST.options, {name: value for name, value in package.options.items() if name in known})
    points, correlations = package.table("input_points"), next(iter(package.stored("correlations")), None)
    survey, prepared = read_and_prepare(points, package.stored("observations"), correlations, options, quiet)
    adjustment = conclude(survey, prepared, options, quiet)
    _check_agreement(package, adjustment)
    return adjustment


def _check_agreement(package: Package, adjustment: Adjustment) -> None:
    table, ids = package.table("points"), adjustment.network.points.ids
    stored = np.column_stack([table[axis] for axis in ("east", "north", "height")]).astype(float)
    row_of = {name: row for row, name in enumerate(table["id"])}
    stored = np.vstack([stored * adjustment.units.axes, np.full(3, np.inf)])[[row_of.get(name, -1) for name in ids]]
    differing = (np.abs(stored - adjustment.solution.published_coordinates) > _SAME_WITHIN).any(axis=1)
    if differing.any():
        raise InputError(
            f"{package.name}: its stored input no longer gives its coordinates of {named('point', ids[differing])}, so "
            "one of them has been edited. Adjust again, and give the new result."
        )
