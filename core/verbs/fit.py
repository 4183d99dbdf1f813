"""The verb ``fit``."""

from __future__ import annotations

from functools import partial

from ..catalogue.fit import FIT
from ..feedback import Feedback
from ..fitting import account
from ..fitting.cloud import Cloud, read_cloud
from ..fitting.fitted import fit_problem
from ..fitting.layers import Layers
from ..fitting.outcome import outcome_of
from ..fitting.problem import choose_shape, pose
from ..options import Options
from ..reading.opening import Source
from ..report import fit as report
from ..results.result import Result
from ..results.run import Run
from ..units import Unit, Units, angle_sd_unit


def run(points: Source, target: Source | None, options: Options, feedback: Feedback) -> Result:
    shape = choose_shape(options, target is not None)
    if options["shape"] == "auto" and shape == "line":
        feedback.note("No shape was chosen, so a line is fitted.")
    feedback.stage(0.02, "Reading the points")
    clouds = tuple(read_cloud(source, options, feedback) for source in (points, target) if source is not None)
    feedback.stage(0.4, "Fitting")
    fitted = fit_problem(pose(shape, clouds, options, feedback), options, feedback)
    outcome, units = outcome_of(fitted), _units(clouds[-1], options)
    layers = Layers(fitted, outcome, units)
    doubts = list(account.warnings(fitted, outcome, layers.offsets, units))
    for doubt in doubts:
        feedback.warn(doubt)
    crs, sheets = clouds[-1].crs, dict(zip(("points", "target"), (cloud.sheet for cloud in clouds)))
    settings = {"ellipse-scale": layers.scale, "crs": crs.code if crs else None, "angle-sd-unit": units.angle_sd.name}
    return Result(
        Run(
            FIT,
            {role: [sheet.name] for role, sheet in sheets.items()},
            options,
            feedback,
            {role: sheet.table for role, sheet in sheets.items()},
        ),
        {"residuals": layers.residuals, "transformed": layers.transformed, "figure": layers.figure},
        {**account.figures(fitted, outcome, layers.offsets, units), **settings},
        account.verdict(fitted, outcome, layers.offsets, units, doubts),
        partial(report.sections, units, outcome.formula),
        report.worst_points,
    )


def _units(cloud: Cloud, options: Options) -> Units:
    angle = options["angle-unit"]
    others = Unit.of(options["length-sd-unit"]), Unit.of(angle), angle_sd_unit(options["angle-sd-unit"], angle)
    return Units(cloud.unit, cloud.unit, cloud.unit, *others)
