"""The verb ``transform``."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..adjustment import Adjustment
from ..catalogue.transform import TRANSFORM
from ..datum.motion import net_motion
from ..datum.moving import move_datum
from ..datum.words import motion_in_words, motion_units
from ..diagnosis.account import tell_of_solution
from ..diagnosis.causes import likely_causes
from ..diagnosis.verdict import give_verdict
from ..errors import NetworkError
from ..feedback import Feedback, counted, listed, named
from ..options import Options, read_ids
from ..reading.package import Finished, Package
from ..report import adjustment as report
from ..results.adjusted_layers import adjusted_layers
from ..results.result import Result
from ..results.run import Run
from ..results.summary import adjustment_figures, with_settings
from . import design
from .adjust import tell_of_mistakes
from .network import completed, refuse_too_many_chosen
from .reopening import ADJUSTED, MOVED_TO, retrace, stored_input, stored_options


def run(result: Finished, options: Options, feedback: Feedback) -> Result:
    refuse_too_many_chosen(options)
    package, quiet, names = Package.of(result, *ADJUSTED, "design"), feedback.muted(), read_ids(options["datum-points"])
    changed = {name: value for name, value in options.items() if value is not None and name != "datum-points"}
    if package.verb == "design":
        datum = {"datum": "partial" if names else "inner", "datum-points": options["datum-points"]}
        return _planned_again(package, {**stored_options(package), **changed, **datum}, feedback)
    feedback.stage(0.05, "Reopening the result")
    first, old = retrace(package, quiet)
    for message in quiet.messages:
        if message.level == "warning":
            feedback.say(message)
    moved = move_datum(replace(first, options={**first.options, **changed}), names, feedback)
    adjustment, problems = completed(moved, feedback)
    feedback.note(_account(package, old, adjustment))
    tell_of_solution(adjustment, problems, feedback)

    survey, causes = adjustment.survey, likely_causes(adjustment)
    figures = {**adjustment_figures(adjustment), **_motions(old, adjustment)}
    verdict = give_verdict(adjustment, problems, causes, tell_of_mistakes(first, feedback))
    stored = Run.of_survey(TRANSFORM, survey, adjustment.options, feedback)
    return Result(
        replace(
            stored,
            names={"result": [package.name]},
            options={**stored.options, "datum-points": options["datum-points"]},
            defaults={**stored.options, MOVED_TO: options["datum-points"]},
        ),
        adjusted_layers(adjustment, problems, causes),
        with_settings(figures, survey),
        replace(verdict, findings=(motion_in_words(figures, survey.units), *verdict.findings)),
        partial(report.sections, survey),
    )


def _planned_again(package: Package, options: Options, feedback: Feedback) -> Result:
    """A plan has no residuals to keep, so it is simply made in the other datum, and stays a plan."""
    plan = design.run(*stored_input(package), options, feedback)
    if plan.summary["dof"] < int(package.summary["dof"] or 0):
        raise NetworkError(
            f"{package.name} is over-constrained: its control is more than a datum, and checks the observations too. "
            "To see the plan without it, run 'design' with the datum 'inner' or 'partial'."
        )
    return plan


def _motions(old: Adjustment, new: Adjustment) -> dict[str, float]:
    """Over the new datum points: what the old coordinates showed against the given ones, and what is left."""
    units = motion_units(new.units)
    return {
        f"{prefix}_{name}": value / units[name].factor
        for prefix, adjustment in (("old", old), ("net", new))
        for name, value in net_motion(new.published, adjustment.published.coordinates).items()
    }


def _account(package: Package, old: Adjustment, new: Adjustment) -> str:
    found, points = new.estimate, new.network.points
    carrying = named("point", points.ids[points.datum_weight.any(axis=1)], 20)
    kept = [counted(int(found.set_aside.sum()), "rejection")] * bool(found.weight is None and found.set_aside.any())
    kept += ["robust weights"] * (found.weight is not None) + ["variance components"] * (found.components is not None)
    return (
        f"The datum of {package.name}, which was '{old.prepared.datum}', is now that of "
        f"{carrying if new.prepared.datum == 'partial' else 'all points'}. Its "
        f"{listed(['residuals', *kept, 'options'])} stay as they are."
    )
