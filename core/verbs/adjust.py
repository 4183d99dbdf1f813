"""The verb ``adjust``."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ..adjustment import Adjustment
from ..catalogue.adjust import ADJUST
from ..diagnosis.account import control_findings, tell_of_solution
from ..diagnosis.causes import likely_causes
from ..diagnosis.mistakes import displaced_share, misreadings
from ..diagnosis.systematic import check_systematic
from ..diagnosis.verdict import give_verdict
from ..feedback import Feedback
from ..options import Options
from ..preparation import instrument_of
from ..reading.opening import Source
from ..report import adjustment as report
from ..results.adjusted_layers import adjusted_layers
from ..results.result import Result
from ..results.run import Run
from ..results.summary import adjustment_figures, with_settings
from .network import adjust_prepared, read_and_prepare


def run(
    points: Source, observations: Sequence[Source], correlations: Source | None, options: Options, feedback: Feedback
) -> Result:
    survey, prepared = read_and_prepare(points, observations, correlations, options, feedback)
    adjustment, problems = adjust_prepared(survey, prepared, options, feedback)
    tell_of_solution(adjustment, problems, feedback)
    mistakes = tell_of_mistakes(adjustment, feedback)
    causes = likely_causes(adjustment)
    return Result(
        Run.of_survey(ADJUST, survey, options, feedback),
        adjusted_layers(adjustment, problems, causes),
        with_settings(adjustment_figures(adjustment), survey),
        give_verdict(adjustment, problems, causes, mistakes),
        partial(report.sections, survey),
        report.worst_observations,
    )


def tell_of_mistakes(adjustment: Adjustment, feedback: Feedback) -> list[str]:
    mistakes = _mistakes(adjustment, feedback)
    for mistake in mistakes:
        feedback.warn(mistake)
    return mistakes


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
