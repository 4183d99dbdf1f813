"""The steps that the verbs share which start from points and observations."""

from __future__ import annotations

from collections.abc import Sequence

from ..adjustment import Adjustment, tolerance_of
from ..catalogue.adjust import CHOSEN
from ..catalogue.options import INSTRUMENT
from ..datum.releasing import released
from ..diagnosis.account import tell_of_settings, tell_of_start
from ..diagnosis.problems import Problem, find_problems
from ..diagnosis.projection import check_crs
from ..errors import NetworkError
from ..feedback import Feedback
from ..options import Options, read_ids
from ..preparation import Prepared, instrument_of, prepare
from ..quality.chosen import refuse_too_many
from ..reading.opening import Source
from ..reading.survey import Survey, read_survey
from ..trials.conclusion import conclude
from ..trials.starts import with_best_start


def read_and_prepare(
    points: Source, observations: Sequence[Source], correlations: Source | None, options: Options, feedback: Feedback
) -> tuple[Survey, Prepared]:
    return prepare_survey(read_survey(points, observations, correlations, options, feedback), options, feedback)


def prepare_survey(survey: Survey, options: Options, feedback: Feedback) -> tuple[Survey, Prepared]:
    survey = released(survey, options, feedback)
    instrument = instrument_of(options, survey.units)
    tell_of_settings(survey, instrument, all(options[option.name] == option.default for option in INSTRUMENT), feedback)
    check_crs(survey.network, feedback)
    prepared = with_best_start(prepare(survey.network, survey.geoid, options["datum"], instrument, feedback), feedback)
    tell_of_start(survey, prepared, feedback)
    return survey, prepared


def adjust_prepared(
    survey: Survey, prepared: Prepared, options: Options, feedback: Feedback
) -> tuple[Adjustment, list[Problem]]:
    tolerance_of(options, survey.units)
    refuse_too_many_chosen(options)
    return completed(conclude(survey, prepared, options, feedback), feedback)


def refuse_too_many_chosen(options: Options) -> None:
    for option in CHOSEN:
        refuse_too_many(read_ids(options[option.name]), option.name)


def completed(adjustment: Adjustment, feedback: Feedback) -> tuple[Adjustment, list[Problem]]:
    """With its extension, and with the places where it does not hold."""
    problems = find_problems(adjustment)
    _refuse_if_nothing_holds(adjustment, problems)
    return adjustment.extended(feedback), problems


def _refuse_if_nothing_holds(adjustment: Adjustment, problems: list[Problem]) -> None:
    solution = adjustment.solution
    sought = (solution.solver.unknowns.coordinate >= 0) & ~solution.solver.datum.marks[:, None]
    determined = (sought & ~solution.undetermined).any(axis=1).sum()
    lone_datum_point = determined == 1 and solution.defect > 0  # which the datum alone has placed
    if solution.undetermined.any() and (not determined or lone_datum_point) and not solution.keeps_loose_points:
        raise NetworkError(
            " ".join(["The observations determine no point.", *(problem.sentence for problem in problems[:5])])
        )
