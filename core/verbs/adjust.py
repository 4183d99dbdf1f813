"""The verb ``adjust``."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..adjustment import Adjustment, Options, instrument_of, tolerance_of
from ..diagnosis.account import control_findings, tell_of_solution
from ..diagnosis.causes import likely_causes
from ..diagnosis.mistakes import HOPELESS_ABOVE, misreadings
from ..diagnosis.problems import Problem, find_problems
from ..diagnosis.projection import check_scale
from ..diagnosis.verdict import give_verdict
from ..errors import NetworkError
from ..feedback import Feedback
from ..reading.opening import Source
from ..results import line_layers, point_layers
from ..results.result import Result
from ..results.summary import adjustment_figures, with_settings
from .network import read_and_prepare


def run(
    points: Source, observations: Sequence[Source], correlations: Source | None, options: Options, feedback: Feedback
) -> Result:
    survey, prepared = read_and_prepare(points, observations, correlations, options, feedback)
    tolerance_of(options, survey.units)
    adjustment = Adjustment.of(survey, prepared, options, feedback)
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
    figures = with_settings(adjustment_figures(adjustment), survey, options)
    return Result(
        "adjust", survey, options, builders, figures, give_verdict(adjustment, problems, causes, mistakes), feedback
    )


def _refuse_if_nothing_holds(adjustment: Adjustment, problems: list[Problem]) -> None:
    solution = adjustment.solution
    sought = (solution.solver.unknowns.coordinate >= 0) & ~solution.solver.datum.marks[:, None]
    if sought.any() and solution.undetermined[sought].all() and not solution.keeps_loose_points:
        raise NetworkError(
            " ".join(["The observations determine no point.", *(problem.sentence for problem in problems[:5])])
        )


def _mistakes(adjustment: Adjustment, feedback: Feedback) -> list[str]:
    """The one explanation of a bad fit that goes furthest: a wrong unit, else a scale, else the control."""
    solution, survey, start = adjustment.solution, adjustment.survey, adjustment.prepared.start
    given = np.isfinite(survey.network.points.given[:, 0]) & survey.network.needed[:, 0] & ~start.placeholder
    many_discarded = 3 * (given & np.isnan(start.given[:, 0])).sum() > given.sum()
    many_rejected = 10 * adjustment.estimate.set_aside.sum() > solution.active.sum()
    hopeless = solution.vtpv > HOPELESS_ABOVE * max(solution.dof, 1) or not solution.outcome.converged
    if (hopeless or many_discarded or many_rejected) and not solution.single_step:
        instrument = instrument_of(adjustment.options, survey.units)
        if found := misreadings(survey.network, survey.units, adjustment.prepared.datum, instrument, feedback):
            return [found]
    scale = check_scale(adjustment)
    return [scale] if scale else control_findings(adjustment)
