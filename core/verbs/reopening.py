"""The full solution behind a result. Its layers hold too little of the covariances, so its input is adjusted again."""

from __future__ import annotations

import numpy as np

from ..adjustment import Adjustment
from ..catalogue.adjust import ADJUST
from ..datum.moving import move_datum
from ..errors import InputError
from ..feedback import Feedback, named
from ..model.network import AXIS_NAMES
from ..options import Options, read_ids, settle
from ..reading.package import Package
from ..table import Table
from ..trials.conclusion import conclude
from .network import read_and_prepare

ADJUSTED = ("adjust", "transform")  # the verbs whose stored input and options give their result again
MOVED_TO = "transform-datum-points"  # among the stored options, beside those of the adjustment
_SAME_WITHIN = 1e-4  # metres


def reopen(package: Package, feedback: Feedback) -> Adjustment:
    """In the datum of the package. Refuses an extended free net, whose coordinates are not of the observed figure."""
    if (kind := package.options.get("extend") or "none") != "none":
        raise InputError(
            f"{package.name} is an extended free net: a {kind} is withheld from its coordinates, so they are not those "
            "of the observed figure. Adjust again with 'extend' set to none, and give that result."
        )
    return retrace(package, feedback.muted())[1]


def retrace(package: Package, quiet: Feedback) -> tuple[Adjustment, Adjustment]:
    """The adjustment that the package began with, and the one that it holds, in its datum and with its extension."""
    options = stored_options(package)
    survey, prepared = read_and_prepare(*stored_input(package), options, quiet)
    first = last = conclude(survey, prepared, options, quiet)
    if package.verb == "transform":
        last = move_datum(first, read_ids(package.options.get(MOVED_TO)), quiet)
    last = last.extended(quiet)
    _check_agreement(package, last)
    return first, last


def stored_input(package: Package) -> tuple[Table, list[Table], Table | None]:
    correlations = next(iter(package.stored("correlations")), None)
    return package.table("input_points"), package.stored("observations"), correlations


def stored_options(package: Package) -> Options:
    known = {option.name for option in ADJUST.options}
    return settle(ADJUST.options, {name: value for name, value in package.options.items() if name in known})


def _check_agreement(package: Package, adjustment: Adjustment) -> None:
    table, ids = package.table("points"), adjustment.network.points.ids
    stored = np.column_stack([table[axis] for axis in AXIS_NAMES]).astype(float)
    row_of = {name: row for row, name in enumerate(table["id"])}
    stored = np.vstack([stored * adjustment.units.axes, np.full(3, np.inf)])[[row_of.get(name, -1) for name in ids]]
    differing = (np.abs(stored - adjustment.published.published_coordinates) > _SAME_WITHIN).any(axis=1)
    if differing.any():
        raise InputError(
            f"{package.name}: its stored input no longer gives its coordinates of {named('point', ids[differing])}, so "
            "one of them has been edited. Adjust again, and give the new result."
        )
