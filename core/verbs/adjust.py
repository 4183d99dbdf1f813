"""The verb ``adjust``."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ..adjustment import Adjustment, tolerance_of
from ..catalogue.adjust import ADJUST
from ..diagnosis.account import control_findings, tell_of_solution
from ..diagnosis.causes import likely_causes
from ..diagnosis.mistakes import displaced_share, misreadings
from ..diagnosis.problems import Problem, find_problems
from ..diagnosis.systematic import check_systematic
from ..diagnosis.verdict import give_verdict
from ..errors import NetworkError
from ..feedback import Feedback
from ..options import Options
from ..preparation import instrument_of
from ..reading.opening import Source
from ..report import adjustment as report
from ..results import line_layers, point_layers
from ..results.result import Result
from ..results.run import Run
from ..results.summary import adjustment_figures, with_settings
from ..trials.conclusion import conclude
from .network import read_and_prepare


def run(
    points: Source, observations: Sequence[Source], correlations: Source | None, options: Options, feedback: Feedback
) -> Result:
    survey, prepared = read_and_prepare(points, observations, correlations, options, feedback)
    tolerance_of(options, survey.units)
    adjustment = conclude(survey, prepared, options, feedback)
    problems = find_problems(adjustment)
    _refuse_if_nothing_holds(adjustment, problems)
    tell_of_solution(adjustment, problems, feedback)
    mistakes = _mistakes(adjustment, feedback)
    for mistake in mistakes:
        feedback.warn(mistake)
    causes = likely_causes(adjustment)
    builders = {
        "points": lambda: point_layers.points_table(adjustment),
        "observations": lambda: line_layers.observations_table(adjustment, causes),
        "ellipses": lambda: point_layers.ellipses_table(adjustment),
        "joins": lambda: line_layers.joins_table(adjustment),
        "relative_ellipses": lambda: line_layers.relative_ellipses_table(adjustment),
        "diagnostics": lambda: point_layers.diagnostics_table(adjustment, problems),
        "orientations": lambda: line_layers.orientations_table(adjustment),
        "groups": lambda: line_layers.groups_table(adjustment),
    }
    return Result(
        Run.of_survey(ADJUST, survey, options, feedback),
        builders,
        with_settings(adjustment_figures(adjustment), survey),
        give_verdict(adjustment, problems, causes, mistakes),
        partial(report.sections, survey),
        report.worst_observations,
    )


def _refuse_if_nothing_holds(adjustment: Adjustment, problems: list[Problem]) -> None:
    solution = adjustment.solution
    sought = (solution.solver.unknowns.coordinate >= 0) & ~solution.solver.datum.marks[:, None]
    determined = (sought & ~solution.undetermined).any(axis=1).sum()
    lone_datum_point = determined == 1 and solution.defect > 0  # which the datum alone has placed
    if solution.undetermined.any() and (not determined or lone_datum_point) and not solution.keeps_loose_points:
        raise NetworkError(
            " ".join(["The observations determine no point.", *(problem.sentence for problem in problems[:5])])
        )


def _mistakes(adjustment: Adjustment, feedback: Feedback) -> list[str]:
    """The one explanation of a bad fit that goes furthest: a wrong unit, else a scale, else the control."""
    found, survey = adjustment.estimate, adjustment.survey
    displaced = displaced_share(adjustment.prepared, found.solution) > 1 / 3
    many_rejected = 10 * found.set_aside.sum() > found.solution.active.sum()
    inflated = found.components is not None and found.components.factor.max() > 10
    if (found.is_hopeless or displaced or many_rejected or inflated) and not found.solution.single_step:
        instrument = instrument_of(adjustment.options, survey.units)
        if misread := misreadings(survey.network, survey.units, adjustment.prepared.datum, instrument, feedback):
            return [misread]
    systematic = check_systematic(adjustment)
    return [systematic] if systematic else control_findings(adjustment)
