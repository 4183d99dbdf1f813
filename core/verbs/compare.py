"""The verb ``compare``."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..catalogue.compare import COMPARE
from ..deformation import account
from ..deformation.comparison import compare_epochs
from ..deformation.epoch import Epoch
from ..deformation.layers import Layers
from ..deformation.noise import common_noise
from ..feedback import Feedback
from ..options import Options, read_ids
from ..reading.package import Finished, Package
from ..report import compare as report
from ..results.result import Result
from ..results.run import Run
from ..units import Unit
from .reopening import ADJUSTED, reopen


def run(before: Finished, after: Finished, options: Options, feedback: Feedback) -> Result:
    first, second = (Package.of(finished, *ADJUSTED) for finished in (before, after))
    names = (first.name, second.name) if first.name != second.name else ("Epoch 1", "Epoch 2")
    feedback.stage(0.02, "Reading the earlier epoch")
    adjustment = reopen(first, feedback)
    units, coordinates = adjustment.units, adjustment.solution.published_coordinates
    earlier = Epoch.of(names[0], adjustment, options["trust-control"], feedback)
    del adjustment  # with its factor, if the epoch was adjusted again
    feedback.stage(0.3, "Reading the later epoch")
    later = Epoch.of(names[1], reopen(second, feedback), options["trust-control"], feedback)
    epochs = (earlier, later.in_crs_of(earlier, feedback))

    noise = common_noise(epochs, options["precision"] == "aposteriori", options["confidence"], feedback)
    comparison = compare_epochs(epochs, noise, read_ids(options["stable-points"]), options["free-scale"], feedback)
    units = replace(units, length_sd=Unit.of(options["length-sd-unit"]))
    account.tell(comparison, units, feedback)
    layers = Layers(comparison, units, coordinates, options["ellipse-scale"])
    crs = earlier.adjustment.network.space.crs
    settings = {"ellipse-scale": layers.scale, "crs": crs.code if crs else None, "angle-unit": units.angle.name}
    return Result(
        Run(COMPARE, {"before": [first.name], "after": [second.name]}, options, feedback),
        {"displacements": layers.displacements, "ellipses": layers.ellipses},
        {**account.figures(comparison, units), **settings},
        account.verdict(comparison, units),
        partial(report.sections, units),
        report.largest_moves,
    )
